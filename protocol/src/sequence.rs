//! Primitive sequences: how often a primitive is sent, and when it counts as received.

use crate::{Dword, Primitive};

/// How a primitive is repeated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sequence {
    /// Sent once.
    Single,
    /// Sent three times, and received after three in a row.
    Triple,
    /// Sent six times, and received after three in a row.
    Redundant,
}

impl Sequence {
    /// How many copies a transmitter sends.
    pub const fn sent(self) -> usize {
        match self {
            Self::Single => 1,
            Self::Triple => 3,
            Self::Redundant => 6,
        }
    }
}

impl Primitive {
    /// How this primitive is repeated. AIP is single: SAS-2 may send three, and each one counts.
    pub const fn sequence(self) -> Sequence {
        match self {
            Self::Close(_) => Sequence::Triple,
            Self::Break | Self::BreakReply | Self::Broadcast(_) | Self::HardReset => {
                Sequence::Redundant
            }
            _ => Sequence::Single,
        }
    }

    /// The whole sequence, as a transmitter sends it.
    pub fn to_wire(self) -> Vec<Dword> {
        vec![self.into(); self.sequence().sent()]
    }
}

/// Copies in a row that make a triple or redundant sequence count.
const COPIES_TO_DETECT: u8 = 3;
/// Other dwords in a row after which a redundant sequence can be detected again.
const GAP_TO_REARM: u8 = 6;

/// Finds primitive sequences in a stream of dwords.
///
/// ALIGN and NOTIFY neither count nor interrupt, and are never reported. A longer run than the
/// sequence needs is reported once.
#[derive(Clone, Debug, Default)]
pub struct SequenceDetector {
    run: Option<(Primitive, u8)>,
    /// Redundant sequences lately detected, each with the other dwords seen since its last copy.
    recent: Vec<(Primitive, u8)>,
}

impl SequenceDetector {
    /// A detector that has seen nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes the next dword, and returns the primitive whose sequence it completes.
    pub fn push(&mut self, dword: Dword) -> Option<Primitive> {
        let primitive = dword.primitive();
        if primitive.is_some_and(Primitive::is_deletable) {
            return None;
        }
        self.recent.retain_mut(|(seen, gap)| {
            *gap = if primitive == Some(*seen) {
                0
            } else {
                *gap + 1
            };
            *gap < GAP_TO_REARM
        });
        let before = self.run.take().filter(|(last, _)| Some(*last) == primitive);
        let primitive = primitive?;
        let copies = before.map_or(1, |(_, copies)| copies.saturating_add(1));
        self.run = Some((primitive, copies));
        match primitive.sequence() {
            Sequence::Single => Some(primitive),
            _ if copies != COPIES_TO_DETECT => None,
            Sequence::Triple => Some(primitive),
            Sequence::Redundant if self.recent.contains(&(primitive, 0)) => None,
            Sequence::Redundant => {
                self.recent.push((primitive, 0));
                Some(primitive)
            }
        }
    }
}
