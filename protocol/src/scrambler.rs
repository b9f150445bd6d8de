//! The scrambler of data dwords.

/// The shift register x¹⁶ + x¹⁵ + x¹³ + x⁴ + 1, which starts afresh at each SOF and SOAF.
///
/// Scrambling and descrambling are the same operation. Primitives do not step it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Scrambler {
    state: u16,
}

impl Scrambler {
    /// The scrambler as it stands after SOF or SOAF.
    pub const fn new() -> Self {
        Self { state: 0xffff }
    }

    /// The mask to XOR with the next data dword.
    pub fn next_mask(&mut self) -> u32 {
        let [high, low] = self.state.to_be_bytes();
        let (high, low) = (STEPS[usize::from(high)][1], STEPS[usize::from(low)][0]);
        self.state = high.1 ^ low.1;
        high.0 ^ low.0
    }
}

impl Default for Scrambler {
    fn default() -> Self {
        Self::new()
    }
}

/// The mask that a state gives, and the state 32 shifts later.
const fn step(mut state: u16) -> (u32, u16) {
    const TAPS: u16 = 0xa011;
    let (mut mask, mut bit) = (0, 0);
    while bit < 32 {
        let out = state >> 15;
        state = (state << 1) ^ (out * TAPS);
        mask |= (out as u32) << bit;
        bit += 1;
    }
    (mask, state)
}

/// [`step`] is linear, so a table for each byte of the state does it in two loads.
static STEPS: [[(u32, u16); 2]; 256] = {
    let mut steps = [[(0, 0); 2]; 256];
    let mut byte = 0;
    while byte < 256 {
        steps[byte as usize] = [step(byte), step(byte << 8)];
        byte += 1;
    }
    steps
};
