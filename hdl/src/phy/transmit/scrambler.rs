//! The scrambled zeros of a training pattern.

use crate::common::*;

const TAPS: u16 = 0xa011;

/// The scrambler's next 16 bits of output, the first in bit 0.
fn output(state: &mut u16) -> u16 {
    (0..16).fold(0, |bits, place| {
        let out = *state >> 15;
        *state = (*state << 1) ^ (out * TAPS);
        bits | out << place
    })
}

/// The output that follows any 16 bits of it, by the polynomial's recurrence.
fn following(bits: u16) -> u16 {
    (0..16).fold(bits, |bits, _| {
        bits >> 1 | ((bits & TAPS).count_ones() as u16 & 1) << 15
    })
}

fn taps(place: usize) -> u16 {
    (0..16).fold(0, |taps, from| {
        taps | (following(1 << from) >> place & 1) << from
    })
}

fn first_output() -> u16 {
    output(&mut 0xffff)
}

hardware! {
    /// The scrambler, at half a dword a clock. It makes a dword's low half first, which is sent last.
    pub struct TrainingScrambler() {
        /// Synchronous reset, active high.
        pub rst: Signal<In, Bit>,
        /// `mask` is being sent.
        pub step: Signal<In, Bit>,
        /// It is the second half of its dword.
        pub second_half: Signal<In, Bit>,
        /// Half a dword of scrambled zeros.
        pub mask: Signal<Out, Bits<16>>,
        newest: Reg<Bits<16>> = Reg::reset_to(u64::from(following(first_output())).into()),
        low_half: Reg<Bits<16>> = Reg::reset_to(u64::from(first_output()).into()),
        taps: Vec<Constant<Bits<16>>> = constants((0..16).map(taps)),
    }
}

impl Logic for TrainingScrambler {
    #[hdl_gen]
    fn update(&mut self) {
        if self.second_half.val() {
            self.mask.next = self.low_half.val();
        } else {
            self.mask.next = self.newest.val();
        }
        if self.step.val() {
            for i in 0..16 {
                self.newest.bit[i].next = (self.newest.val() & self.taps[i].val()).xor();
            }
            if self.second_half.val() {
                self.low_half.next = self.newest.val();
            }
        }
    }
}
