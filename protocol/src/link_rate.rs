//! The rates of every generation of SAS.

use std::fmt;
use std::str::FromStr;

use crate::Rate;

/// A link or connection rate of any generation. A faster rate compares greater.
///
/// [`Rate`] has the four that the core carries, and cannot gain another without breaking programs
/// that match on it. Where a function gives a `Rate`, a faster link counts as 12 Gbit/s.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum LinkRate {
    /// 1.5 Gbit/s.
    G1_5,
    /// 3 Gbit/s.
    G3,
    /// 6 Gbit/s.
    G6,
    /// 12 Gbit/s.
    G12,
    /// 22.5 Gbit/s, of SAS-4.
    G22_5,
}

impl LinkRate {
    /// Every rate, slowest first.
    pub const ALL: &[Self] = &[Self::G1_5, Self::G3, Self::G6, Self::G12, Self::G22_5];

    /// The code in OPEN and SMP frames, from 8h.
    pub const fn code(self) -> u8 {
        8 + self as u8
    }

    /// The rate with this code, if there is one.
    #[inline]
    pub fn from_code(code: u8) -> Option<Self> {
        Self::ALL.get(usize::from(code.checked_sub(8)?)).copied()
    }

    /// The rate in Gbit/s.
    pub fn gbits(self) -> f64 {
        match self {
            Self::G22_5 => 22.5,
            slower => slower.capped().gbits(),
        }
    }

    /// The rate of exactly this many Gbit/s, if there is one.
    pub fn from_gbits(gbits: f64) -> Option<Self> {
        (Self::ALL.iter().copied()).find(|rate| rate.gbits() == gbits)
    }

    /// This rate, or 12 Gbit/s if it is faster.
    pub fn capped(self) -> Rate {
        Rate::from_code(self.code()).unwrap_or(Rate::G12)
    }
}

impl From<Rate> for LinkRate {
    fn from(rate: Rate) -> Self {
        Self::ALL[usize::from(rate.index())]
    }
}

/// Some text is not a link rate.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0:?} is not a rate: use 1.5, 3, 6, 12 or 22.5")]
pub struct ParseLinkRateError(String);

impl FromStr for LinkRate {
    type Err = ParseLinkRateError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        (crate::rate::parse_gbits(text).and_then(Self::from_gbits))
            .ok_or_else(|| ParseLinkRateError(text.to_owned()))
    }
}

impl fmt::Display for LinkRate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.gbits().to_string())
    }
}
