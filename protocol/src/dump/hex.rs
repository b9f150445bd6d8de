//! Joins the numbers of a dump into dwords.

use super::token::{Token, digits};
use super::{DumpError, MAX_DWORDS};
use crate::{Dword, Primitive};

const WHOLE_DWORD: &str = "a primitive, or what follows K: or D:, must be one whole dword";

/// One dword of a dump.
#[derive(Clone, Copy)]
pub(super) struct Word {
    pub value: u32,
    /// Whether it is a primitive, if the dump says.
    marked: Option<bool>,
}

impl Word {
    pub fn is_named(&self) -> bool {
        self.marked == Some(true)
    }

    pub fn dword(self) -> Dword {
        match self
            .marked
            .unwrap_or(Primitive::from_dword(self.value).is_some())
        {
            true => Dword::Primitive(self.value),
            false => Dword::Data(self.value),
        }
    }
}

/// An offset ends in a colon, or is a zero that stands apart from the bytes after it.
pub(super) fn starts_with_offset(line: &str) -> bool {
    let Some((first, rest)) = line.split_once(char::is_whitespace) else {
        return false;
    };
    let second = rest.split_whitespace().next().unwrap_or("");
    match first.strip_suffix(':') {
        Some(offset) => digits(offset).is_some() && offset.len() > 1 && !second.ends_with(':'),
        None => {
            let apart = if second.len() == 2 {
                first.len() > 2 || rest.starts_with("  ")
            } else {
                first.len() % 2 == 1
            };
            first.bytes().all(|digit| digit == b'0') && apart
        }
    }
}

pub(super) fn check_length(bytes: usize) -> Result<(), String> {
    match bytes > 4 * MAX_DWORDS {
        true => Err(format!(
            "the dump is longer than the limit of {MAX_DWORDS} dwords"
        )),
        false => Ok(()),
    }
}

#[derive(Default)]
pub(super) struct Reader {
    words: Vec<Word>,
    bytes: usize,
    /// The offset of the first line.
    base: Option<usize>,
    /// The bytes of the last line, and whether a `*` has said that they repeat.
    last_line: String,
    repeats: bool,
    /// Whether a number with `0x` is a dword that lacks its leading zeros. The first one tells.
    prints_dwords: Option<bool>,
    /// What the next `@` must say, once there has been one.
    address: Option<usize>,
}

impl Reader {
    pub fn is_empty(&self) -> bool {
        self.bytes == 0
    }

    pub fn finish(mut self) -> Result<Vec<Word>, DumpError> {
        self.words.shrink_to_fit();
        match self.bytes {
            0 => Err(DumpError::Empty),
            bytes if bytes % 4 != 0 => Err(DumpError::Length(bytes)),
            _ => Ok(self.words),
        }
    }

    pub fn tokens<'a>(&mut self, tokens: impl Iterator<Item = Token<'a>>) -> Result<(), String> {
        let mut mark = None;
        for token in tokens {
            let marked = mark.take();
            if marked.is_some() && !token.is_dword() {
                return Err(WHOLE_DWORD.into());
            }
            match token {
                Token::Mark(is_primitive) => mark = Some(is_primitive),
                Token::Address(address) => self.go_to(address)?,
                Token::Digits(digits, true) if self.is_short_dword(digits) => {
                    self.hex(&format!("{digits:0>8}"), marked)?;
                }
                Token::Digits(digits, _) => self.hex(digits, marked)?,
                Token::Sized(value, bytes, kind) => {
                    self.hex(&format!("{value:00$x}", 2 * bytes), marked.or(kind))?;
                }
                Token::Word(word) => {
                    let shown: String = word.chars().take(24).collect();
                    return Err(format!(
                        "{shown:?} is neither hex nor the name of a primitive"
                    ));
                }
            }
            if matches!(token, Token::Digits(..) | Token::Sized(..)) {
                self.address = self.address.map(|address| address.saturating_add(1));
            }
        }
        mark.map_or(Ok(()), |_| Err(WHOLE_DWORD.into()))
    }

    fn is_short_dword(&mut self, digits: &str) -> bool {
        let prints_dwords = self
            .prints_dwords
            .get_or_insert(matches!(digits.len(), 7 | 8));
        *prints_dwords && digits.len() < 8
    }

    fn go_to(&mut self, address: usize) -> Result<(), String> {
        match self.address.replace(address) {
            Some(due) if due != address => {
                Err(format!("@{address:x} stands where @{due:x} is due"))
            }
            _ => Ok(()),
        }
    }

    fn hex(&mut self, digits: &str, marked: Option<bool>) -> Result<(), String> {
        if !self.bytes.is_multiple_of(4) {
            if marked == Some(true) || marked.is_some() && digits.len() == 8 {
                return Err(WHOLE_DWORD.into());
            }
            if digits.len() == 8 {
                return Err(format!(
                    "{digits} would lie across two dwords: is a number before it a time or a flag?"
                ));
            }
        }
        if digits.len() > 1 && digits.len() % 2 == 1 {
            return Err(format!("{digits:.24} has an odd number of digits"));
        }
        check_length(self.bytes + digits.len() / 2)?;
        for pair in digits.as_bytes().chunks(2) {
            let nibbles = pair
                .iter()
                .filter_map(|&digit| char::from(digit).to_digit(16));
            let byte = nibbles.fold(0, |high, low| high << 4 | low);
            match self.words.last_mut() {
                Some(word) if !self.bytes.is_multiple_of(4) => word.value = word.value << 8 | byte,
                _ => self.words.push(Word {
                    value: byte,
                    marked,
                }),
            }
            self.bytes += 1;
        }
        Ok(())
    }

    /// A line of `xxd`, `hexdump -C` or the like: an offset, bytes, and perhaps the bytes as text.
    pub fn line_with_offset(&mut self, line: &str) -> Result<(), String> {
        if line == "*" {
            self.repeats = !self.last_line.is_empty();
            return Ok(());
        }
        let (first, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        let offset = digits(first.trim_end_matches(':'))
            .and_then(|digits| usize::from_str_radix(digits, 16).ok());
        let offset = offset.ok_or("it does not start with an offset, as the first line does")?;
        let offset = offset.checked_sub(*self.base.get_or_insert(offset));
        check_length(offset.unwrap_or(0))?;
        let repeated = std::mem::take(&mut self.last_line);
        while self.repeats && Some(self.bytes) < offset {
            self.hex(&repeated, None)?;
        }
        self.repeats = false;
        if offset != Some(self.bytes) {
            return Err(format!(
                "its offset does not follow from the {} bytes before it",
                self.bytes
            ));
        }

        let rest = rest.trim_start();
        let width = rest.split_whitespace().next().map_or(0, str::len);
        if width == 4 && !first.ends_with(':') {
            return Err(
                "hexdump and od swap the bytes of 16-bit words: use hexdump -C or xxd".into(),
            );
        }
        // The text column comes after a wider gap than any between the bytes.
        let rest = rest
            .split(if width == 2 { "   " } else { "  " })
            .next()
            .unwrap_or(rest);
        let tokens = rest
            .split_whitespace()
            .take_while(|token| token.len() <= width);
        let bytes: String = tokens.map_while(digits).collect();
        self.hex(&bytes, None)?;
        self.last_line = bytes;
        Ok(())
    }
}
