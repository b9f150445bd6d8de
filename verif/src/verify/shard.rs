//! Splitting a run among machines.

use std::fmt;
use std::str::FromStr;

/// The Ith of N parts of a run, written `I/N` and counted from 1. The N parts together play each
/// round exactly once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    number: usize,
    count: usize,
}

/// Some text is not a [`Shard`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("a shard is I/N with I from 1 to N, such as 1/4")]
#[non_exhaustive]
pub struct ParseShardError;

impl Shard {
    /// Keeps this shard's items. They are dealt in turn, so that the long ones spread out.
    pub(super) fn select<T>(self, items: Vec<T>) -> Vec<T> {
        items
            .into_iter()
            .skip(self.number - 1)
            .step_by(self.count)
            .collect()
    }
}

impl FromStr for Shard {
    type Err = ParseShardError;

    fn from_str(text: &str) -> Result<Self, ParseShardError> {
        let (number, count) = text.split_once('/').ok_or(ParseShardError)?;
        match (number.parse(), count.parse()) {
            (Ok(number), Ok(count)) if (1..=count).contains(&number) => Ok(Self { number, count }),
            _ => Err(ParseShardError),
        }
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.number, self.count)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_shards_of_a_run_hold_each_round_once() {
        for count in [1, 3, 10, 25] {
            let part = |number| Shard { number, count }.select((0..10).collect());
            let mut all: Vec<u32> = (1..=count).flat_map(part).collect();
            all.sort_unstable();
            assert!(all.into_iter().eq(0..10));
        }
    }

    #[test]
    fn only_one_to_n_of_n_is_a_shard() {
        assert_eq!("2/2".parse::<Shard>().unwrap().to_string(), "2/2");
        for text in [
            "0/2",
            "3/2",
            "0/0",
            "1",
            "1/",
            "-1/2",
            "1/2/3",
            "1/99999999999999999999",
        ] {
            assert_eq!(text.parse::<Shard>(), Err(ParseShardError), "{text}");
        }
    }
}
