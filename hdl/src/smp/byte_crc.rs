//! The CRC, a byte a clock. Requests and responses take turns on it.

use crate::common::*;
use crate::crc::REFLECTED_POLYNOMIAL;

/// What eight shifts of the CRC register feed back.
fn feedback(byte: u32) -> u32 {
    (0..8).fold(byte, |sum, _| {
        (sum >> 1) ^ ((sum & 1) * REFLECTED_POLYNOMIAL)
    })
}

/// For each bit of the feedback, the bits of the byte that it is the XOR of.
fn taps() -> impl Iterator<Item = u32> {
    let bit = |output: u32, input: u32| (feedback(1 << input) >> output & 1u32) << input;
    (0..32).map(move |output: u32| (0..8).map(|input| bit(output, input)).sum())
}

hardware! {
    /// CRC-32 of a frame. A byte counts two clocks after its `step`.
    pub struct ByteCrc() {
        /// Starts a frame, and forgets any byte that has yet to count.
        pub start: Signal<In, Bit>,
        /// Takes `data`.
        pub step: Signal<In, Bit>,
        /// The frame's next byte.
        pub data: Signal<In, Bits<8>>,
        /// Moves `field` on to the CRC's next byte.
        pub drain: Signal<In, Bit>,
        /// A byte of the CRC, as it is sent.
        pub field: Signal<Out, Bits<8>>,
        /// The bytes so far end in their own CRC. It comes one clock after `field`.
        pub good: Signal<Out, Bit>,
        stepping: DataReg<Bit>,
        taken: DataReg<Bits<8>>,
        mixed: Signal<Local, Bits<8>>,
        sum: DataReg<Bits<32>>,
        shifted: Signal<Local, Bits<32>>,
        at_residue: DataReg<Bit>,
        preset: Constant<Bits<32>> = constant(u32::MAX),
        residue: Constant<Bits<32>> = constant(crate::crc::residue(&[]).swap_bytes()),
        taps: Vec<Constant<Bits<8>>> = constants(taps()),
    }
}

impl Logic for ByteCrc {
    #[hdl_gen]
    fn update(&mut self) {
        self.field.next = !self.sum.val().get_bits::<8>(0);
        self.good.next = self.at_residue.val();
        self.at_residue.next = self.sum.val() == self.residue.val();
        self.stepping.next = self.step.val() && !self.start.val();
        self.taken.next = self.data.val();
        self.shifted.next = self.sum.val() >> 8;
        if self.drain.val() {
            self.mixed.next = 0.into();
        } else {
            self.mixed.next = self.sum.val().get_bits::<8>(0) ^ self.taken.val();
        }
        if self.start.val() {
            self.sum.next = self.preset.val();
        } else if self.stepping.val() || self.drain.val() {
            for i in 0..32 {
                self.sum.bit[i].next =
                    self.shifted.val().get_bit(i) ^ (self.mixed.val() & self.taps[i].val()).xor();
            }
        }
    }
}
