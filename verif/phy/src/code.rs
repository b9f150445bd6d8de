//! 8b10b, by its rules. Bit 0 of a symbol is the first on the wire.

use std::sync::LazyLock;

/// A byte, and whether it is a control character.
pub type Character = (u8, bool);

/// The sub-blocks that follow a negative running disparity, in the order of sending.
const SIXES: &str = "100111 011101 101101 110001 110101 101001 011001 111000 111001 100101 010101 \
    110100 001101 101100 011100 010111 011011 100011 010011 110010 001011 101010 011010 111010 \
    110011 100110 010110 110110 001110 101110 011110 101011";
const FOURS: &str = "1011 1001 0101 1100 1101 1010 0110 1110";
const CONTROL_FOURS: &str = "1011 0110 1010 1100 1101 0101 1001 0111";

/// The 256 data characters, then the twelve control characters.
pub fn characters() -> impl Iterator<Item = Character> {
    let k28 = (0..8).map(|y| y << 5 | 28);
    let controls = k28.chain([23, 27, 29, 30].map(|x| 0xe0 | x));
    let data = (0..=255).map(|byte| (byte, false));
    data.chain(controls.map(|byte| (byte, true)))
}

/// The running disparity after a sub-block, lawful or not.
fn after_block(bits: u16, width: u32, positive: bool) -> bool {
    let low_half = (1 << (width / 2)) - 1;
    match (2 * bits.count_ones()).cmp(&width) {
        std::cmp::Ordering::Equal if bits & low_half == 0 => true,
        std::cmp::Ordering::Equal => positive && bits != low_half,
        unequal => unequal.is_gt(),
    }
}

/// Whether the running disparity is positive after a symbol, lawful or not.
pub fn after(symbol: u16, positive: bool) -> bool {
    after_block(symbol >> 6, 4, after_block(symbol & 0x3f, 6, positive))
}

fn block(text: &str, positive: bool, always_inverts: bool) -> u16 {
    let balanced = 2 * text.matches('1').count() == text.len();
    let inverts = positive && (always_inverts || !balanced || ["111000", "1100"].contains(&text));
    let bits = text.bytes().rev().map(|bit| (bit == b'1') != inverts);
    bits.fold(0, |block, bit| block << 1 | u16::from(bit))
}

fn work_out((byte, control): Character, positive: bool) -> u16 {
    let pick = |table: &'static str, n: u8| table.split(' ').nth(n.into()).expect("a full table");
    let (x, y) = (byte & 31, byte >> 5);
    let six = match (control, x) {
        (true, 28) => block("001111", positive, false),
        _ => block(pick(SIXES, x), positive, false),
    };
    let positive = after_block(six, 6, positive);
    let would_run = [[17, 18, 20], [11, 13, 14]][usize::from(positive)].contains(&x);
    let is_special = control || (y == 7 && would_run);
    let fours = if is_special { CONTROL_FOURS } else { FOURS };
    six | block(pick(fours, y), positive, is_special) << 6
}

struct Tables {
    symbols: [[Option<u16>; 256]; 2],
    characters: [Option<Character>; 1024],
}

static TABLES: LazyLock<[Tables; 2]> = LazyLock::new(|| {
    [false, true].map(|positive| {
        let mut tables = Tables {
            symbols: [[None; 256]; 2],
            characters: [None; 1024],
        };
        for (byte, control) in characters() {
            let symbol = work_out((byte, control), positive);
            tables.symbols[usize::from(control)][usize::from(byte)] = Some(symbol);
            tables.characters[usize::from(symbol)] = Some((byte, control));
        }
        tables
    })
});

/// A character's symbol. It panics if there is no such control character.
pub fn encode((byte, control): Character, positive: bool) -> u16 {
    TABLES[usize::from(positive)].symbols[usize::from(control)][usize::from(byte)]
        .expect("one of the twelve control characters")
}

/// The character that has this symbol at this disparity.
pub fn decode(symbol: u16, positive: bool) -> Option<Character> {
    TABLES[usize::from(positive)].characters[usize::from(symbol)]
}
