//! Link and connection rates.

use std::fmt;
use std::str::FromStr;

/// A link or connection rate that the core can carry. A faster rate compares greater.
/// [`LinkRate`](crate::LinkRate) also has 22.5 Gbit/s.
///
/// It parses from and prints as its number of Gbit/s: `1.5`, `3`, `6` or `12`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Rate {
    /// 1.5 Gbit/s.
    G1_5,
    /// 3 Gbit/s.
    G3,
    /// 6 Gbit/s.
    G6,
    /// 12 Gbit/s.
    G12,
}

impl Rate {
    /// Every rate, slowest first.
    pub const ALL: [Self; 4] = [Self::G1_5, Self::G3, Self::G6, Self::G12];

    /// The place in [`Rate::ALL`]: how many times 1.5 Gbit/s is doubled.
    pub const fn index(self) -> u8 {
        self as u8
    }

    /// The code in OPEN and SMP frames, 8h to Bh.
    pub const fn code(self) -> u8 {
        8 + self.index()
    }

    /// The rate with this code, if there is one.
    pub const fn from_code(code: u8) -> Option<Self> {
        match code {
            0x8..=0xb => Some(Self::ALL[code as usize - 8]),
            _ => None,
        }
    }

    /// The rate in Gbit/s.
    pub fn gbits(self) -> f64 {
        1.5 * f64::from(1 << self.index())
    }

    /// The rate of exactly this many Gbit/s, if there is one.
    pub fn from_gbits(gbits: f64) -> Option<Self> {
        Self::ALL.into_iter().find(|rate| rate.gbits() == gbits)
    }
}

/// Some text is not a rate.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0:?} is not a rate that the core carries: use 1.5, 3, 6 or 12")]
pub struct ParseRateError(String);

impl FromStr for Rate {
    type Err = ParseRateError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        (parse_gbits(text).and_then(Self::from_gbits)).ok_or_else(|| ParseRateError(text.into()))
    }
}

pub(crate) fn parse_gbits(text: &str) -> Option<f64> {
    text.trim().trim_end_matches(['G', 'g']).parse().ok()
}

impl fmt::Display for Rate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.gbits().to_string())
    }
}
