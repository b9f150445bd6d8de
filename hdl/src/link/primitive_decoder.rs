//! Recognizes primitives in two steps. They are all spelt from a few characters, so each byte is
//! first compared with that alphabet, and a primitive is then an AND of three bits.

use crate::common::*;
use crate::wire::codes;
use sasx_protocol::Primitive;
use std::collections::BTreeSet;

const ALPHABET: usize = 15;

/// A bit for each character of the alphabet, for each of a dword's last three bytes.
pub type Letters = Bits<{ 3 * ALPHABET }>;

fn alphabet() -> Vec<u8> {
    let last_three = |code: u32| code.to_le_bytes().into_iter().take(3);
    let bytes: BTreeSet<u8> = codes(|_| true).into_iter().flat_map(last_three).collect();
    assert_eq!(bytes.len(), ALPHABET, "the primitives' characters");
    bytes.into_iter().collect()
}

fn spell(code: u32) -> Constant<Letters> {
    let alphabet = alphabet();
    let letter = |(byte, place): (u8, usize)| {
        1_u64 << (place * ALPHABET + alphabet.partition_point(|&other| other < byte))
    };
    constant(
        code.to_le_bytes()
            .into_iter()
            .zip(0..3)
            .map(letter)
            .sum::<u64>(),
    )
}

pub fn spelling(primitive: Primitive) -> Constant<Letters> {
    spell(primitive.dword())
}

pub fn spellings(wanted: impl Fn(Primitive) -> bool) -> Vec<Constant<Letters>> {
    codes(wanted).into_iter().map(spell).collect()
}

hardware! {
    /// Compares a primitive's last three bytes with every character that primitives use. Bit
    /// 15 * b + c is set if byte b, counted from the last, is CHARACTER_c.
    pub struct PrimitiveDecoder() {
        /// `dword` is a primitive.
        pub enable: Signal<In, Bit>,
        /// The dword at the pins.
        pub dword: Signal<In, Bits<32>>,
        /// The first byte is K28.5.
        pub has_comma: Signal<Out, Bit>,
        /// The characters found, a clock later.
        pub letters: Signal<Out, Letters>,
        found: DataReg<Letters>,
        comma: Constant<Bits<8>> = constant(Primitive::Soaf.dword() >> 24),
        character: Vec<Constant<Bits<8>>> = constants(alphabet()),
    }
}

impl Logic for PrimitiveDecoder {
    #[hdl_gen]
    fn update(&mut self) {
        self.has_comma.next = self.dword.val().get_bits::<8>(24) == self.comma.val();
        self.letters.next = self.found.val();
        if self.enable.val() {
            for place in 0..3 {
                for i in 0..ALPHABET {
                    self.found.bit[15 * place + i].next =
                        self.dword.val().get_bits::<8>(8 * place) == self.character[i].val();
                }
            }
        }
    }
}

hardware! {
    /// Whether the decoder's letters are those of a primitive in a fixed set.
    pub struct PrimitiveSet(wanted: impl Fn(Primitive) -> bool) {
        /// `letters` belongs to a primitive.
        pub enable: Signal<In, Bit>,
        /// The primitive's characters.
        pub letters: Signal<In, Letters>,
        /// It is in the set.
        pub found: Signal<Out, Bit>,
        spelling: Vec<Constant<Letters>> = spellings(wanted),
    }
}

impl Logic for PrimitiveSet {
    #[hdl_gen]
    fn update(&mut self) {
        self.found.next = false;
        if self.enable.val() {
            for i in 0..self.spelling.len() {
                self.found.next = self.found.val()
                    || (self.letters.val() & self.spelling[i].val()) == self.spelling[i].val();
            }
        }
    }
}
