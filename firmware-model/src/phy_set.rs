//! Sets of phys, and the `"0-3,8"` notation for them.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::{BitAnd, BitOr, Sub};
use std::str::FromStr;

use bitvec::array::BitArray;

const WORD: u8 = usize::BITS as u8;

/// A set of phy identifiers.
///
/// ```
/// let phys: sasx_model::PhySet = "8, 0-3".parse()?;
/// assert!(phys.contains(2));
/// assert_eq!(phys.to_string(), "0-3,8");
/// # Ok::<(), sasx_model::PhyListError>(())
/// ```
#[derive(Clone, Copy, Default)]
pub struct PhySet(BitArray<[usize; 256 / WORD as usize]>);

impl PhySet {
    /// The set with no phy in it.
    pub const EMPTY: Self = Self(BitArray::ZERO);

    /// Adds a phy.
    pub fn insert(&mut self, phy: u8) {
        self.0.set(phy.into(), true);
    }

    /// Takes a phy out.
    pub fn remove(&mut self, phy: u8) {
        self.0.set(phy.into(), false);
    }

    /// Whether the phy is in the set.
    #[inline]
    pub fn contains(&self, phy: u8) -> bool {
        self.0.data[usize::from(phy / WORD)] >> (phy % WORD) & 1 == 1
    }

    /// Whether the set has no phy.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.data.iter().fold(0, |any, word| any | word) == 0
    }

    /// The number of phys in the set.
    pub fn len(&self) -> usize {
        self.0.count_ones()
    }

    /// The lowest phy.
    #[inline]
    pub fn first(&self) -> Option<u8> {
        let (index, word) = (0..).zip(self.0.data).find(|&(_, word)| word != 0)?;
        Some((index * usize::BITS + word.trailing_zeros()) as u8)
    }

    /// The phys, lowest first.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = u8> + use<> {
        let mut rest = *self;
        std::iter::from_fn(move || {
            let phy = rest.first()?;
            rest.0.data[usize::from(phy / WORD)] ^= 1 << (phy % WORD);
            Some(phy)
        })
    }

    // Whole words at a time: the routing decision is made of these.
    #[inline]
    fn combine(self, other: Self, operation: impl Fn(usize, usize) -> usize) -> Self {
        Self(BitArray::new(std::array::from_fn(|word| {
            operation(self.0.data[word], other.0.data[word])
        })))
    }
}

impl PartialEq for PhySet {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.0.data == other.0.data
    }
}

impl Eq for PhySet {}

impl Hash for PhySet {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.data.hash(state);
    }
}

impl BitAnd for PhySet {
    type Output = Self;
    #[inline]
    fn bitand(self, other: Self) -> Self {
        self.combine(other, |a, b| a & b)
    }
}

impl BitOr for PhySet {
    type Output = Self;
    #[inline]
    fn bitor(self, other: Self) -> Self {
        self.combine(other, |a, b| a | b)
    }
}

impl Sub for PhySet {
    type Output = Self;
    #[inline]
    fn sub(self, other: Self) -> Self {
        self.combine(other, |a, b| a & !b)
    }
}

impl FromIterator<u8> for PhySet {
    fn from_iter<I: IntoIterator<Item = u8>>(phys: I) -> Self {
        let mut set = Self::EMPTY;
        phys.into_iter().for_each(|phy| set.insert(phy));
        set
    }
}

impl fmt::Display for PhySet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format_list(&self.iter().collect::<Vec<_>>()))
    }
}

impl fmt::Debug for PhySet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{{{self}}}")
    }
}

impl FromStr for PhySet {
    type Err = PhyListError;

    fn from_str(text: &str) -> Result<Self, PhyListError> {
        Ok(parse_list(text)?.into_iter().collect())
    }
}

/// Why a text is not a list of phys.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum PhyListError {
    /// An item is neither a number nor a range.
    #[error("{0:?} is not a phy number; write a list such as \"0-3,8\"")]
    NotANumber(String),
    /// A number is above 254.
    #[error("phy {0} is out of range: the highest phy identifier is 254")]
    OutOfRange(String),
    /// A phy is in the list twice.
    #[error("phy {0} is listed twice")]
    Repeated(u8),
}

/// The phys of a list in the order written. A range may count down, for reversed lanes.
pub(crate) fn parse_list(text: &str) -> Result<Vec<u8>, PhyListError> {
    let mut phys = Vec::new();
    if text.trim().is_empty() {
        return Ok(phys);
    }
    let mut seen = PhySet::EMPTY;
    for item in text.split(',') {
        let (first, last) = item.split_once('-').unwrap_or((item, item));
        let (first, last) = (parse_phy(first, item)?, parse_phy(last, item)?);
        for step in 0..=first.abs_diff(last) {
            let phy = if first < last {
                first + step
            } else {
                first - step
            };
            if seen.contains(phy) {
                return Err(PhyListError::Repeated(phy));
            }
            seen.insert(phy);
            phys.push(phy);
        }
    }
    Ok(phys)
}

fn parse_phy(number: &str, item: &str) -> Result<u8, PhyListError> {
    let number = number.trim();
    let shorten = |text: &str| text.trim().chars().take(24).collect();
    if number.is_empty() || !number.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(PhyListError::NotANumber(shorten(item)));
    }
    let phy = number.parse().ok().filter(|&phy| phy < u8::MAX);
    phy.ok_or_else(|| PhyListError::OutOfRange(shorten(number)))
}

/// Writes phys in the order given, with runs in either direction as ranges.
pub(crate) fn format_list(phys: &[u8]) -> String {
    let runs = phys
        .chunk_by(|a, b| a.abs_diff(*b) == 1)
        .map(|run| match run {
            [first, .., last] => format!("{first}-{last}"),
            _ => run[0].to_string(),
        });
    runs.collect::<Vec<_>>().join(",")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lists_keep_their_order() {
        assert_eq!(
            parse_list("3-0, 254 ,8-9").unwrap(),
            [3, 2, 1, 0, 254, 8, 9]
        );
        assert_eq!(format_list(&[3, 2, 1, 0, 254, 8, 9]), "3-0,254,8-9");
    }

    #[test]
    fn bad_lists_are_refused() {
        for list in [
            "1,",
            "-1",
            "1-",
            "1-2-3",
            "+1",
            "a",
            "255",
            "0-99999999999",
            "0-3,2",
        ] {
            assert!(parse_list(list).is_err(), "{list}");
        }
    }

    #[test]
    fn sets_reach_past_a_machine_word() {
        let set = |list: &str| list.parse::<PhySet>().unwrap();
        let (low, high) = (set("31-64,254"), set("64-70,254"));
        assert_eq!((low & high).iter().collect::<Vec<_>>(), [64, 254]);
        assert_eq!(low | high, set("31-70,254"));
        assert_eq!((high - low).first(), Some(65));
        assert!(low.contains(254) && !low.contains(255) && (low - low).is_empty());
    }
}
