//! SAS addresses.

use std::fmt;
use std::str::FromStr;

/// A 64-bit SAS address.
///
/// It parses from 16 hex digits in either case, with or without `0x`, `_`, `:`, `-` or spaces,
/// and prints as 16 lower-case hex digits.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SasAddress(pub u64);

impl SasAddress {
    /// The address of nothing: what an empty phy reports.
    pub const ZERO: Self = Self(0);

    /// Whether this is [`SasAddress::ZERO`].
    pub const fn is_zero(self) -> bool {
        self.0 == 0
    }

    /// The address in wire order.
    pub const fn to_bytes(self) -> [u8; 8] {
        self.0.to_be_bytes()
    }

    /// Reads an address in wire order.
    pub const fn from_bytes(bytes: [u8; 8]) -> Self {
        Self(u64::from_be_bytes(bytes))
    }

    /// The 24-bit hash that stands for the address in an SSP frame header.
    pub fn hashed(self) -> u32 {
        const GENERATOR: u32 = 0x1db_2777;
        (0..64).rev().fold(0, |register, bit| {
            let feedback = (register >> 23) ^ (self.0 >> bit & 1) as u32;
            ((register << 1) ^ (feedback * GENERATOR)) & 0xff_ffff
        })
    }
}

/// Why some text is not a SAS address.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ParseAddressError {
    /// A character that is neither a hex digit nor a separator.
    #[error("{0:?} is not a hex digit")]
    Character(char),
    /// Too few or too many digits.
    #[error("a SAS address has 16 hex digits, and this has {0}")]
    Length(usize),
}

impl FromStr for SasAddress {
    type Err = ParseAddressError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let text = text.trim();
        let text = (text.strip_prefix("0x").or(text.strip_prefix("0X"))).unwrap_or(text);
        let (mut value, mut digits) = (0, 0);
        for character in text.chars().filter(|c| !matches!(c, '_' | ':' | '-' | ' ')) {
            let digit = (character.to_digit(16)).ok_or(ParseAddressError::Character(character))?;
            value = value << 4 | u64::from(digit);
            digits += 1;
        }
        match digits {
            16 => Ok(Self(value)),
            _ => Err(ParseAddressError::Length(digits)),
        }
    }
}

impl fmt::Display for SasAddress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{:016x}", self.0))
    }
}

impl fmt::Debug for SasAddress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "SasAddress(0x{self})")
    }
}
