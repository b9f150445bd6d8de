//! Descrambles, checks and stores address frames.

use crate::common::*;
use crate::crc::{self, Crc};
use crate::wire::*;

hardware! {
    /// Receives IDENTIFY and OPEN frames into a small RAM: the OPEN at words 0 to 7, the IDENTIFY
    /// at 8 to 15. The fields that routing needs also go to registers as they pass.
    pub struct FrameReceiver() {
        pub dword: Signal<In, Bits<32>>,
        pub is_data: Signal<In, Bit>,
        pub is_soaf: Signal<In, Bit>,
        pub is_eoaf: Signal<In, Bit>,
        /// The dword before this one spoils a frame.
        pub damaged: Signal<In, Bit>,
        pub expect_identify: Signal<In, Bit>,
        /// The stored OPEN is in use, or is about to be: a frame that starts now is dropped.
        pub frozen: Signal<In, Bit>,

        /// Pulses, for a whole frame of the right type with a good CRC.
        pub got_identify: Signal<Out, Bit>,
        pub got_open: Signal<Out, Bit>,
        pub receiving: Signal<Out, Bit>,
        /// A new frame overwrites the fields below.
        pub began: Signal<Out, Bit>,
        /// They are complete on the next clock. The CRC is not known yet.
        pub addressed: Signal<Out, Bit>,
        pub destination: Signal<Out, Bits<64>>,
        pub rate_code: Signal<Out, Bits<4>>,
        pub is_smp: Signal<Out, Bit>,
        pub wait_time_passes: Signal<Out, Bit>,
        pub wait_time: Signal<Out, Bits<16>>,

        pub read_address: Signal<In, Bits<4>>,
        /// One clock after the address.
        pub read_select: Signal<In, Bit>,
        /// With it: put this in place of the stored wait time.
        pub read_sampled_wait: Signal<In, Bit>,
        pub sampled_wait: Signal<In, Bits<16>>,
        pub ignore_wait_time: Signal<In, Bit>,
        /// One clock after that. Zero unless selected, so that the phys' words can be ORed.
        /// Above the word are the IGNORE AWT mark, and then the rate.
        pub read_data: Signal<Out, Bits<STORED>>,

        in_frame: Reg<Bit>,
        position: DataReg<Bits<3>>,
        /// The frame lacks dwords. Whatever is at the input is stored, until the real one is.
        short: Reg<Bit>,
        mask: Signal<Local, Bits<32>>,
        plain: Signal<Local, Bits<32>>,
        takes: Signal<Local, Bit>,
        is_identify: Reg<Bit>,
        is_open: Reg<Bit>,
        ended: Reg<Bit>,
        crc_good: DataReg<Bit>,
        destination_high: DataReg<Bits<32>>,
        destination_low: DataReg<Bits<32>>,
        rate: DataReg<Bits<4>>,
        smp: DataReg<Bit>,
        low_half: Signal<Local, Bits<16>>,
        word: DataReg<Bits<STORED>>,

        /// It runs on the scrambled dwords, which only changes the residue.
        crc: Crc = Crc::new(),
        store: RegisterFile = RegisterFile::new(32, 2 * FRAME_DWORDS),
        masks: Vec<Constant<Bits<32>>> = constants(frame_masks()),
        residue: Constant<Bits<32>> = constant(crc::residue(&frame_masks())),
    }
}

impl Logic for FrameReceiver {
    #[hdl_gen]
    fn update(&mut self) {
        self.mask.next = self.masks[0].val();
        for i in 1..FRAME_DWORDS {
            if self.position.val().index() == i {
                self.mask.next = self.masks[i].val();
            }
        }
        self.plain.next = self.dword.val() ^ self.mask.val();
        self.takes.next = self.is_data.val() && self.short.val();

        if self.is_soaf.val() {
            self.in_frame.next = !self.frozen.val();
            self.short.next = !self.frozen.val();
            self.position.next = 0.into();
        } else {
            if self.takes.val() {
                self.position.next = self.position.val() + 1;
                self.short.next = !self.position.val().all();
            }
            if self.is_eoaf.val() || self.damaged.val() || (self.is_data.val() && !self.short.val())
            {
                self.in_frame.next = false;
                self.short.next = false;
            }
        }

        self.crc.start.next = self.is_soaf.val();
        self.crc.step.next = self.takes.val();
        self.crc.dword.next = self.dword.val();
        self.crc_good.next = self.crc.state.val() == self.residue.val();
        self.ended.next =
            self.is_eoaf.val() && self.in_frame.val() && !self.short.val() && !self.damaged.val();
        self.got_identify.next = self.ended.val() && self.crc_good.val() && self.is_identify.val();
        self.got_open.next = self.ended.val() && self.crc_good.val() && self.is_open.val();
        self.receiving.next = self.in_frame.val() || self.ended.val();

        self.began.next = self.short.val() && self.position.val() == 0;
        if self.began.val() {
            self.is_open.next =
                !self.expect_identify.val() && self.plain.val().get_bits::<4>(24) == 1;
            // Device types 1 to 3 exist.
            self.is_identify.next = self.expect_identify.val()
                && self.plain.val().get_bits::<4>(24) == 0
                && self.plain.val().get_bits::<2>(28).any()
                && !self.plain.val().get_bit(30);
            self.rate.next = self.plain.val().get_bits::<4>(16);
            self.smp.next = self.plain.val().get_bits::<3>(28) == 0;
        }
        if self.short.val() && self.position.val() == 1 {
            self.destination_high.next = self.plain.val();
        }
        if self.short.val() && self.position.val() == 2 {
            self.destination_low.next = self.plain.val();
        }
        self.addressed.next = self.takes.val() && self.position.val() == 2 && self.is_open.val();
        self.destination.next = (self.destination_high.val().to_bits::<64>() << 32)
            | self.destination_low.val().to_bits::<64>();
        self.rate_code.next = self.rate.val();
        self.is_smp.next = self.smp.val();
        self.wait_time_passes.next = self.short.val() && self.position.val() == 5;
        self.wait_time.next = self.plain.val().get_bits::<16>(0);

        self.store.write.next = self.short.val();
        self.store.write_address.next =
            (self.expect_identify.val().to_bits::<160>() << 3) | self.position.val().to_bits();
        self.store.write_data.next = self.plain.val().to_bits();
        self.store.read_address.next = self.read_address.val().to_bits();
        if self.read_sampled_wait.val() {
            self.low_half.next = self.sampled_wait.val();
        } else {
            self.low_half.next = self.store.read_data.val().get_bits::<16>(0);
        }
        if self.read_select.val() {
            self.word.next = (self.rate.val().get_bits::<2>(0).to_bits::<STORED>() << 33)
                | (self.ignore_wait_time.val().to_bits::<STORED>() << 32)
                | (self
                    .store
                    .read_data
                    .val()
                    .get_bits::<16>(16)
                    .to_bits::<STORED>()
                    << 16)
                | self.low_half.val().to_bits::<STORED>();
        } else {
            self.word.next = 0.into();
        }
        self.read_data.next = self.word.val();
    }
}
