//! Makes the frames and primitive sequences that go into the phys' FIFOs.

use super::sender::SendStep;
use crate::codes::Job;
use crate::common::*;
use crate::crc::Crc;
use crate::wire::*;
use sasx_protocol::Primitive;

hardware! {
    /// Makes a dword a clock: an address frame from the frame bus, scrambled and with a new CRC; or
    /// HARD_RESET or a BROADCAST, again and again. All phys share this CRC generator and scrambler.
    pub struct AddressFrameTx() {
        /// What to make.
        pub step: SendStep<In> = SendStep::new(),
        /// The BROADCAST to send, one-hot.
        pub broadcast_kind: Signal<In, Bits<BROADCASTS>>,
        /// The dword on the frame bus.
        pub word: Signal<In, Bits<32>>,
        /// Its place in its frame.
        pub position: Signal<In, Bits<3>>,
        /// The dword made, a clock later, with its flags.
        pub dword: Signal<Out, Bits<TAGGED>>,
        /// The frame's connection rate, from its second dword on.
        pub rate: Signal<Out, Bits<2>>,

        crc: Crc = Crc::new(),
        broadcasts: DataReg<Bit>,
        resets: DataReg<Bit>,
        mask: Signal<Local, Bits<32>>,
        opening: Signal<Local, Bits<32>>,
        data: DataReg<Bits<32>>,
        is_primitive: DataReg<Bit>,
        frame_rate: Reg<Bits<2>>,
        masks: Vec<Constant<Bits<32>>> = constants(frame_masks()[..FrameWord::Crc as usize].to_vec()),
        crc_mask: Constant<Bits<32>> = constant(frame_masks()[FrameWord::Crc as usize]),
        broadcast: Vec<Constant<Bits<32>>> = broadcast_codes(),
        soaf: Constant<Bits<32>> = code(Primitive::Soaf),
        eoaf: Constant<Bits<32>> = code(Primitive::Eoaf),
        hard_reset: Constant<Bits<32>> = code(Primitive::HardReset),
        primitive_bit: Constant<Bits<8>> = constant(PRIMITIVE_BIT),
    }
}

impl Logic for AddressFrameTx {
    #[hdl_gen]
    fn update(&mut self) {
        self.crc.start.next = self.step.opening.val();
        self.crc.step.next = true;
        self.crc.dword.next = self.word.val();
        self.mask.next = self.masks[0].val();
        for i in 1..self.masks.len() {
            if self.position.val().index() == i {
                self.mask.next = self.masks[i].val();
            }
        }
        self.broadcasts.next = self.step.job.val() == Job::SendBroadcast;
        self.resets.next = self.step.job.val() == Job::SendHardReset;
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

        if self.step.opening.val() {
            self.data.next = self.opening.val();
            self.is_primitive.next = true;
        } else if !self.broadcasts.val() && !self.resets.val() {
            self.is_primitive.next = self.step.eoaf.val();
            if self.step.eoaf.val() {
                self.data.next = self.eoaf.val();
            } else if self.step.crc.val() {
                self.data.next = !self.crc.state.val() ^ self.crc_mask.val();
            } else {
                self.data.next = self.word.val() ^ self.mask.val();
            }
        }
        if self.step.header.val() {
            self.frame_rate.next = self.word.val().get_bits::<2>(16);
        }
        self.dword.next = self.data.val().to_bits::<TAGGED>()
            | (self.is_primitive.val().to_bits::<TAGGED>() << self.primitive_bit.val());
        self.rate.next = self.frame_rate.val();
    }
}
