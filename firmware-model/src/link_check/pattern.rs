//! What a phy under test sends.

use std::iter::repeat_n;

use sasx_protocol::{Dword, Primitive, Scrambler};

use super::fault::LinkFault;

/// What may go out between the start of a test and its pattern.
const LEAD_IN_DWORDS: usize = 32;
const TRAIN: u32 = 0xbc7e_7e7e;
const TRAIN_DONE: u32 = 0xbc7e_7e4a;
const ZEROS: usize = 58;
/// As T10 published it, after scrambling.
const CJTPAT_CRC: u32 = 0x79c2_11aa;

/// A pattern of PHY TEST FUNCTION.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TestPattern {
    /// The jitter tolerance pattern, for both running disparities.
    Jtpat,
    /// JTPAT inside a frame.
    Cjtpat,
    /// Six TRAIN primitives and 58 scrambled dwords.
    Train,
    /// The same, with TRAIN_DONE.
    TrainDone,
    /// Idle dwords.
    Idle,
    /// 58 scrambled zeros, from the scrambler's start each time.
    ScrambledZeros,
    /// These two in turn, unscrambled.
    TwoDwords([Dword; 2]),
}

impl TestPattern {
    /// Its code in byte 11 of the request.
    pub const fn code(self) -> u8 {
        match self {
            Self::Jtpat => 0x01,
            Self::Cjtpat => 0x02,
            Self::Train => 0x10,
            Self::TrainDone => 0x11,
            Self::Idle => 0x12,
            Self::ScrambledZeros => 0x13,
            Self::TwoDwords(_) => 0x40,
        }
    }

    /// The dwords on the wire, without end.
    pub fn dwords(self) -> impl Iterator<Item = Dword> {
        let mut running = Scrambler::new();
        std::iter::repeat_with(move || self.period(&mut running)).flatten()
    }

    /// Judges all that a phy has sent since its test began.
    pub fn judge(self, sent: &[Dword]) -> Result<(), LinkFault> {
        let first = self.dwords().next();
        let mut may_be_first = sent.iter().take(LEAD_IN_DWORDS + 1);
        let start = may_be_first.position(|&dword| Some(dword) == first);
        let pairs = (sent[start.ok_or(LinkFault::PatternMissing)?..].iter()).zip(self.dwords());
        match pairs.enumerate().find(|(_, (sent, due))| *sent != due) {
            Some((at, (&sent, due))) => Err(LinkFault::PatternBroken { at, sent, due }),
            None => Ok(()),
        }
    }

    fn period(self, running: &mut Scrambler) -> Vec<Dword> {
        let training = |code, running: &mut Scrambler| {
            (repeat_n(Dword::Primitive(code), 6).chain(zeros(running, ZEROS))).collect()
        };
        match self {
            Self::Jtpat => jtpat().collect(),
            Self::Cjtpat => cjtpat(),
            Self::Train => training(TRAIN, running),
            Self::TrainDone => training(TRAIN_DONE, running),
            Self::Idle => zeros(running, ZEROS).collect(),
            Self::ScrambledZeros => zeros(&mut Scrambler::new(), ZEROS).collect(),
            Self::TwoDwords(both) => both.into(),
        }
    }
}

fn zeros(scrambler: &mut Scrambler, count: usize) -> impl Iterator<Item = Dword> {
    (0..count).map(|_| Dword::Data(scrambler.next_mask()))
}

/// Each half goes from few transitions to many, and back.
fn jtpat() -> impl Iterator<Item = Dword> {
    let half = |[leave, enter, dense, back]: [u32; 4]| {
        (repeat_n(0x7e7e_7e7e, 41).chain([leave, enter]))
            .chain(repeat_n(dense, 12))
            .chain([back])
    };
    half([0x7e7e_7e74, 0x7eab_b5b5, 0xb5b5_b5b5, 0xb55e_4a7e])
        .chain(half([0x7e7e_7e6b, 0x7e54_4a4a, 0x4a4a_4a4a, 0x4abe_b57e]))
        .map(Dword::Data)
}

fn cjtpat() -> Vec<Dword> {
    let mut scrambler = Scrambler::new();
    let mut wire = vec![Primitive::Sof.into()];
    wire.push(Dword::Data(0x0100_0000 ^ scrambler.next_mask()));
    wire.extend(zeros(&mut scrambler, 5).chain(jtpat()));
    wire.extend([Dword::Data(CJTPAT_CRC), Primitive::Eof.into()]);
    wire.extend((0..4).map(|kind| Dword::from(Primitive::Align(kind))));
    wire
}
