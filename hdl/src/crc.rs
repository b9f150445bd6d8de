//! The frame CRC, a dword a clock. The matrix comes from the polynomial here, not from the `crc`
//! crate that the bench checks it with.

use crate::common::*;

pub(crate) const REFLECTED_POLYNOMIAL: u32 = 0xedb8_8320;

/// One dword's worth of shifts. The state is kept in wire byte order, so data needs no swap.
fn step(state: u32, dword: u32) -> u32 {
    let shift = |state: u32, _| (state >> 1) ^ ((state & 1) * REFLECTED_POLYNOMIAL);
    (0..32)
        .fold((state ^ dword).swap_bytes(), shift)
        .swap_bytes()
}

/// The state after any good frame and its CRC, if each dword was first XORed with its mask.
pub fn residue(masks: &[u32]) -> u32 {
    step(u32::MAX, 0) ^ masks.iter().fold(0, |state, &mask| step(state, mask))
}

fn taps(output: usize) -> u32 {
    (0..32).fold(0, |taps, input| {
        taps | (step(0, 1 << input) >> output & 1) << input
    })
}

/// Sets of up to four inputs that several outputs have in common, found by a random search. Taking
/// each set's parity once saves LUTs. Any sets would give the right CRC.
#[rustfmt::skip]
const SHARED_TAPS: [u32; 31] = [
    0x8401_1000, 0x0110_0220, 0x4082_0010, 0x0020_4004, 0x2402_0400, 0x8400_2080, 0x0140_9000,
    0x0200_8808, 0x8004_0080, 0x0200_0260, 0x8800_0003, 0x0800_8024, 0x1040_0840, 0xa000_8001,
    0x0080_4480, 0x1202_0200, 0x08c4_0000, 0x3010_0000, 0x0400_9001, 0x2200_0802, 0x1000_0011,
    0x0801_2008, 0x4900_4000, 0x8008_0100, 0x0120_0080, 0x2000_0210, 0x0800_0405, 0x0008_0042,
    0x4010_0012, 0x0000_012a, 0x400c_0000,
];
const TERMS: usize = 5;

/// An output's taps, split into shared sets and the rest.
fn terms(output: usize) -> [u32; TERMS] {
    let mut rest = taps(output);
    let mut shared = SHARED_TAPS.into_iter();
    let mut terms = [0; TERMS];
    for term in &mut terms[1..] {
        *term = shared.find(|&set| rest & set == set).unwrap_or(0);
        rest ^= *term;
    }
    terms[0] = rest;
    terms
}

hardware! {
    /// CRC-32 of a frame. After its data, the CRC dword is the inverse of `state`.
    pub struct Crc() {
        /// Begins a new frame.
        pub start: Signal<In, Bit>,
        /// Takes in `dword`.
        pub step: Signal<In, Bit>,
        /// The next dword of the frame.
        pub dword: Signal<In, Bits<32>>,
        /// The CRC register.
        pub state: Signal<Out, Bits<32>>,
        mixed: Signal<Local, Bits<32>>,
        sum: DataReg<Bits<32>>,
        preset: Constant<Bits<32>> = constant(u32::MAX),
        taps: Vec<Constant<Bits<32>>> = constants((0..32).flat_map(terms)),
    }
}

impl Logic for Crc {
    #[hdl_gen]
    fn update(&mut self) {
        self.state.next = self.sum.val();
        self.mixed.next = self.sum.val() ^ self.dword.val();
        if self.start.val() {
            self.sum.next = self.preset.val();
        } else if self.step.val() {
            for i in 0..32 {
                self.sum.next = self.sum.val().replace_bit(
                    i,
                    (self.mixed.val() & self.taps[5 * i].val()).xor()
                        ^ (self.mixed.val() & self.taps[5 * i + 1].val()).xor()
                        ^ (self.mixed.val() & self.taps[5 * i + 2].val()).xor()
                        ^ (self.mixed.val() & self.taps[5 * i + 3].val()).xor()
                        ^ (self.mixed.val() & self.taps[5 * i + 4].val()).xor(),
                );
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_published_frame_leaves_the_residue() {
        let frame = [0x4000_0000, 0x2187_50ba];
        assert_eq!(!step(u32::MAX, frame[0]), frame[1]);
        assert_eq!(frame.into_iter().fold(u32::MAX, step), residue(&[]));
        assert_eq!(residue(&[]).swap_bytes(), 0xdebb_20e3);
    }
}
