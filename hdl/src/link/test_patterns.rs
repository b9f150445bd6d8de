//! The phy test patterns, as the words of the generator's ROM.

use crate::wire::PRIMITIVE_BIT;
use sasx_protocol::{Primitive, Scrambler, crc::crc_dword};
use std::iter::repeat_n;

/// Above a word's dword and its primitive flag: send the scrambler's next mask.
pub const SCRAMBLED_BIT: u8 = PRIMITIVE_BIT + 1;
/// Send one of the request's dwords: the first at an even address, the second at an odd one.
pub const REQUESTED_BIT: u8 = PRIMITIVE_BIT + 2;
/// The pattern's last word is being addressed.
pub const WRAPS_BIT: u8 = PRIMITIVE_BIT + 3;
pub const WORD: usize = WRAPS_BIT as usize + 1;

/// The steps from a word's address to the generator's seeing it.
const READ_STEPS: usize = 2;
/// A pattern's first words are read while it is stopped, so none of them may wrap.
const SHORTEST: usize = READ_STEPS + 2;

const TRAIN: u32 = 0xbc7e_7e7e;
const TRAIN_DONE: u32 = 0xbc7e_7e4a;
const TRAINING_PRIMITIVES: usize = 6;
const ZERO_DWORDS: usize = 58;
const CJTPAT_HEADER: [u32; 6] = [0x0100_0000, 0, 0, 0, 0, 0];

/// Runs of few and of many transitions: once for each running disparity.
#[rustfmt::skip]
const JTPAT: [(u32, usize); 10] = [
    (0x7e7e_7e7e, 41), (0x7e7e_7e74, 1), (0x7eab_b5b5, 1), (0xb5b5_b5b5, 12), (0xb55e_4a7e, 1),
    (0x7e7e_7e7e, 41), (0x7e7e_7e6b, 1), (0x7e54_4a4a, 1), (0x4a4a_4a4a, 12), (0x4abe_b57e, 1),
];

fn primitive(dword: u32) -> u64 {
    u64::from(dword) | 1 << PRIMITIVE_BIT
}

fn scramble(dwords: impl IntoIterator<Item = u32>) -> Vec<u32> {
    let mut scrambler = Scrambler::new();
    let scramble = |dword| dword ^ scrambler.next_mask();
    dwords.into_iter().map(scramble).collect()
}

fn jtpat() -> impl Iterator<Item = u32> {
    (JTPAT.into_iter()).flat_map(|(dword, count)| repeat_n(dword, count))
}

/// A frame whose payload is JTPAT once it is scrambled, and the ALIGNs for clock tolerance.
fn cjtpat() -> Vec<u64> {
    let mut plain = scramble(scramble(CJTPAT_HEADER).into_iter().chain(jtpat()));
    plain.push(crc_dword(&plain));
    let mut words = vec![primitive(Primitive::Sof.dword())];
    words.extend(scramble(plain).into_iter().map(u64::from));
    words.push(primitive(Primitive::Eof.dword()));
    words.extend((0..4).map(|n| primitive(Primitive::Align(n).dword())));
    words
}

fn training(code: u32) -> Vec<u64> {
    repeat_n(primitive(code), TRAINING_PRIMITIVES)
        .chain(repeat_n(1 << SCRAMBLED_BIT, ZERO_DWORDS))
        .collect()
}

/// The ROM, and where each `TestPattern::kind` starts in it.
pub fn rom() -> (Vec<u64>, Vec<u16>) {
    let zeros = scramble([0; ZERO_DWORDS]).into_iter().map(u64::from);
    let kinds = [
        vec![1 << REQUESTED_BIT; SHORTEST],
        jtpat().map(u64::from).collect(),
        cjtpat(),
        Vec::new(),
        training(TRAIN),
        training(TRAIN_DONE),
        vec![1 << SCRAMBLED_BIT; SHORTEST],
        zeros.collect(),
    ];
    let (mut words, mut starts) = (Vec::new(), Vec::new());
    for mut pattern in kinds {
        if let Some(wraps) = pattern.iter_mut().nth_back(READ_STEPS) {
            *wraps |= 1 << WRAPS_BIT;
        }
        starts.push(words.len() as u16);
        words.append(&mut pattern);
    }
    (words, starts)
}
