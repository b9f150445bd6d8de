//! A share of bins, lines or toggles.

use std::fmt;

use serde::Serialize;

/// So many reached, of so many.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Ratio {
    /// How many were reached.
    pub reached: usize,
    /// How many there are.
    pub total: usize,
}

impl Ratio {
    /// Of points that were each reached so many times.
    pub fn of(counts: impl IntoIterator<Item = u64>) -> Self {
        counts
            .into_iter()
            .map(|count| Self {
                reached: usize::from(count > 0),
                total: 1,
            })
            .sum()
    }
}

impl std::iter::Sum for Ratio {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), |a, b| Self {
            reached: a.reached + b.reached,
            total: a.total + b.total,
        })
    }
}

impl fmt::Display for Ratio {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Rounded down, so that 100.0% means all.
        let tenths = (1000 * self.reached)
            .checked_div(self.total)
            .unwrap_or(1000);
        write!(
            f,
            "{} of {} ({}.{}%)",
            self.reached,
            self.total,
            tenths / 10,
            tenths % 10
        )
    }
}
