//! The two halves of a symbol, as they are sent when the running disparity before them is negative.

/// `abcdei` for each value of a byte's low five bits.
#[rustfmt::skip]
const SIX: [u8; 32] = [
    0b100111, 0b011101, 0b101101, 0b110001, 0b110101, 0b101001, 0b011001, 0b111000,
    0b111001, 0b100101, 0b010101, 0b110100, 0b001101, 0b101100, 0b011100, 0b010111,
    0b011011, 0b100011, 0b010011, 0b110010, 0b001011, 0b101010, 0b011010, 0b111010,
    0b110011, 0b100110, 0b010110, 0b110110, 0b001110, 0b101110, 0b011110, 0b101011,
];
/// `fghj` for each value of its high three.
const FOUR: [u8; 8] = [
    0b1011, 0b1001, 0b0101, 0b1100, 0b1101, 0b1010, 0b0110, 0b1110,
];

/// The six bits of K28, with `a` in bit 0 as in all that follows.
pub const K28: usize = 0b111100;
/// The other form of x.7, which avoids a run of five and marks a control character.
pub const ALTERNATE_SEVEN: usize = 0b1110;

pub fn six(x: usize) -> usize {
    usize::from(SIX[x].reverse_bits() >> 2)
}

pub fn four(y: usize) -> usize {
    usize::from(FOUR[y].reverse_bits() >> 4)
}

pub fn six_is_unbalanced(x: usize) -> bool {
    six(x).count_ones() != 3
}

pub fn four_is_unbalanced(y: usize) -> bool {
    four(y).count_ones() != 2
}

/// Whether the six bits are inverted when the disparity is positive.
pub fn six_has_two_forms(x: usize) -> bool {
    six_is_unbalanced(x) || x == 7
}

/// The same for the four.
pub fn four_has_two_forms(y: usize) -> bool {
    four_is_unbalanced(y) || y == 3
}
