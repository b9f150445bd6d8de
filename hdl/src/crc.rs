//! The frame CRC, a dword a clock. The matrix comes from the polynomial here, not from the `crc`
//! crate that the bench checks it with.

use crate::kit::*;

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

hardware! {
    /// CRC-32 of a frame. After its data, the CRC dword is the inverse of `state`.
    pub struct Crc() {
        pub start: Signal<In, Bit>,
        pub step: Signal<In, Bit>,
        pub dword: Signal<In, Bits<32>>,
        pub state: Signal<Out, Bits<32>>,
        mixed: Signal<Local, Bits<32>>,
        sum: DataReg<Bits<32>>,
        preset: Constant<Bits<32>> = constant(u32::MAX),
        taps: Vec<Constant<Bits<32>>> = constants((0..32).map(taps)),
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
                self.sum.next = self
                    .sum
                    .val()
                    .replace_bit(i, (self.mixed.val() & self.taps[i].val()).xor());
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
