//! Makes the frames and primitive sequences that go into the phys' FIFOs.

use crate::common::*;
use crate::crc::Crc;
use crate::wire::*;
use sasx_protocol::Primitive;

hardware! {
    /// From the clock after `start`, a dword a clock: an address frame from the frame bus,
    /// scrambled and with a new CRC; or six HARD_RESETs or BROADCASTs.
    pub struct Composer() {
        pub start: Signal<In, Bit>,
        pub job: Signal<In, Job>,
        pub broadcast_kind: Signal<In, Bits<BROADCASTS>>,
        pub word: Signal<In, Bits<32>>,
        pub dword: Signal<Out, Bits<TAGGED>>,
        /// `dword` is the last.
        pub last: Signal<Out, Bit>,
        /// The frame's connection rate, from its second dword on.
        pub rate: Signal<Out, Bits<2>>,

        crc: Crc = Crc::new(),
        active: Reg<Bit>,
        ending: Reg<Bit>,
        broadcasts: DataReg<Bit>,
        resets: DataReg<Bit>,
        position: DataReg<Bits<4>>,
        mask: Signal<Local, Bits<32>>,
        opening: Signal<Local, Bits<32>>,
        data: DataReg<Bits<32>>,
        is_primitive: DataReg<Bit>,
        frame_rate: Reg<Bits<2>>,
        masks: Vec<Constant<Bits<32>>> = constants(frame_masks()),
        broadcast: Vec<Constant<Bits<32>>> = broadcast_codes(),
        soaf: Constant<Bits<32>> = code(Primitive::Soaf),
        eoaf: Constant<Bits<32>> = code(Primitive::Eoaf),
        hard_reset: Constant<Bits<32>> = code(Primitive::HardReset),
        primitive_bit: Constant<Bits<8>> = constant(PRIMITIVE_BIT),
    }
}

impl Logic for Composer {
    #[hdl_gen]
    fn update(&mut self) {
        self.crc.start.next = self.start.val();
        self.crc.step.next = self.active.val();
        self.crc.dword.next = self.word.val();
        self.mask.next = self.masks[0].val();
        for i in 1..FRAME_DWORDS {
            if self.position.val().get_bits::<3>(0).index() == i {
                self.mask.next = self.masks[i].val();
            }
        }
        self.broadcasts.next = self.job.val() == Job::SendBroadcast;
        self.resets.next = self.job.val() == Job::SendHardReset;
        if self.broadcasts.val() {
            self.opening.next = 0.into();
            for i in 0..BROADCASTS {
                if self.broadcast_kind.val().get_bit(i) {
                    self.opening.next = self.opening.val() | self.broadcast[i].val();
                }
            }
        } else if self.resets.val() {
            self.opening.next = self.hard_reset.val();
        } else {
            self.opening.next = self.soaf.val();
        }

        self.ending.next = false;
        self.position.next = self.position.val() + 1;
        if !self.active.val() {
            self.active.next = self.start.val();
            self.position.next = 0.into();

            self.data.next = self.opening.val();
            self.is_primitive.next = true;
        } else if self.broadcasts.val() || self.resets.val() {
            self.active.next = !self.position.val().get_bit(2);
            self.ending.next = self.position.val().get_bit(2);
        } else if self.position.val().get_bit(3) {
            self.data.next = self.eoaf.val();
            self.is_primitive.next = true;
            self.active.next = false;
            self.ending.next = true;
        } else {
            self.is_primitive.next = false;
            if self.position.val().get_bits::<3>(0).all() {
                self.data.next = !self.crc.state.val() ^ self.mask.val();
            } else {
                self.data.next = self.word.val() ^ self.mask.val();
            }
            if self.position.val() == 0 {
                self.frame_rate.next = self.word.val().get_bits::<2>(16);
            }
        }
        self.dword.next = self.data.val().to_bits::<TAGGED>()
            | (self.is_primitive.val().to_bits::<TAGGED>() << self.primitive_bit.val());
        self.last.next = self.ending.val();
        self.rate.next = self.frame_rate.val();
    }
}
