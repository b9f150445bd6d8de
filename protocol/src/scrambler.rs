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
        const TAPS: u16 = 0xa011;
        (0..32).fold(0, |mask, bit| {
            let out = self.state >> 15;
            self.state = (self.state << 1) ^ (out * TAPS);
            mask | u32::from(out) << bit
        })
    }
}

impl Default for Scrambler {
    fn default() -> Self {
        Self::new()
    }
}
