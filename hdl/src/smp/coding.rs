//! The scrambler and the CRC, a byte a clock. Requests and responses take turns on them.

use crate::common::*;
use crate::crc::REFLECTED_POLYNOMIAL;
use crate::wire::frame_masks;

/// The scrambler's next 16 output bits, from its last 16. The output of a shift register obeys
/// the register's polynomial, here x¹⁶ + x¹⁵ + x¹³ + x⁴ + 1.
fn next_half(half: u32) -> u32 {
    let shift = |bits: u32, _| (bits >> 1) | ((bits & 0xa011).count_ones() & 1) << 15;
    (0..16).fold(half, shift)
}

/// What eight shifts of the CRC register feed back.
fn feedback(byte: u32) -> u32 {
    (0..8).fold(byte, |sum, _| {
        (sum >> 1) ^ ((sum & 1) * REFLECTED_POLYNOMIAL)
    })
}

/// For each output bit of a linear function, the input bits that it is the XOR of.
fn taps(function: fn(u32) -> u32, inputs: u32, outputs: u32) -> impl Iterator<Item = u32> {
    let bit = move |output: u32, input: u32| (function(1 << input) >> output & 1u32) << input;
    (0..outputs).map(move |output: u32| (0..inputs).map(|input| bit(output, input)).sum())
}

hardware! {
    /// The scrambler's mask for each byte of a frame.
    pub struct ByteScrambler() {
        pub start: Signal<In, Bit>,
        pub step: Signal<In, Bit>,
        pub mask: Signal<Out, Bits<8>>,
        lane: DataReg<Bits<2>>,
        /// The low half of a mask is made first and used last, so the high half runs ahead.
        high: DataReg<Bits<16>>,
        low: DataReg<Bits<16>>,
        first_mask: Constant<Bits<32>> = constant(frame_masks()[0]),
        taps: Vec<Constant<Bits<16>>> = constants(taps(next_half, 16, 16)),
    }
}

impl Logic for ByteScrambler {
    #[hdl_gen]
    fn update(&mut self) {
        match self.lane.val().index() {
            0 => self.mask.next = self.high.val().get_bits::<8>(8),
            1 => self.mask.next = self.high.val().get_bits::<8>(0),
            2 => self.mask.next = self.low.val().get_bits::<8>(8),
            _ => self.mask.next = self.low.val().get_bits::<8>(0),
        }
        if self.start.val() {
            self.lane.next = 0.into();
            self.high.next = self.first_mask.val().get_bits::<16>(16);
            self.low.next = self.first_mask.val().get_bits::<16>(0);
        } else if self.step.val() {
            self.lane.next = self.lane.val() + 1;
            if self.lane.val().get_bit(1) {
                for i in 0..16 {
                    self.high.next = self
                        .high
                        .val()
                        .replace_bit(i, (self.high.val() & self.taps[i].val()).xor());
                }
            }
            if self.lane.val() == 3 {
                self.low.next = self.high.val();
            }
        }
    }
}

hardware! {
    /// CRC-32 of a frame. A byte counts two clocks after its `step`.
    pub struct ByteCrc() {
        pub start: Signal<In, Bit>,
        pub step: Signal<In, Bit>,
        pub data: Signal<In, Bits<8>>,
        /// Moves `field` on to the CRC's next byte.
        pub drain: Signal<In, Bit>,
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
        taps: Vec<Constant<Bits<8>>> = constants(taps(feedback, 8, 32)),
    }
}

impl Logic for ByteCrc {
    #[hdl_gen]
    fn update(&mut self) {
        self.field.next = !self.sum.val().get_bits::<8>(0);
        self.good.next = self.at_residue.val();
        self.at_residue.next = self.sum.val() == self.residue.val();
        self.stepping.next = self.step.val();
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
                self.sum.next = self.sum.val().replace_bit(
                    i,
                    self.shifted.val().get_bit(i) ^ (self.mixed.val() & self.taps[i].val()).xor(),
                );
            }
        }
    }
}
