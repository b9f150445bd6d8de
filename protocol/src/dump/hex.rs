//! Reads hex as people and tools write it.

use std::sync::LazyLock;

use super::{DumpError, MAX_DWORDS};
use crate::{Dword, Primitive};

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

pub(super) fn read(text: &str) -> Result<Vec<Word>, DumpError> {
    let lines = (1..)
        .zip(text.lines().map(content))
        .filter(|(_, line)| !line.is_empty());
    let has_offsets = lines
        .clone()
        .next()
        .is_some_and(|(_, line)| starts_with_offset(line));
    let mut reader = Reader::default();
    for (number, line) in lines {
        let read = if has_offsets {
            reader.line_with_offset(line)
        } else {
            reader.line(line)
        };
        read.map_err(|why| DumpError::Line { line: number, why })?;
    }
    match reader.bytes {
        0 => Err(DumpError::Empty),
        bytes if bytes % 4 != 0 => Err(DumpError::Length(bytes)),
        _ => Ok(reader.words),
    }
}

/// A line without its mail quoting, its comment, and a log's timestamp and labels.
fn content(line: &str) -> &str {
    let end = ["#", "//"].iter().filter_map(|mark| line.find(mark)).min();
    let mut line = line[..end.unwrap_or(line.len())]
        .trim_start_matches(['>', ' ', '\t'])
        .trim();
    if let Some((time, rest)) = line.strip_prefix('[').and_then(|rest| rest.split_once(']'))
        && time.contains('.')
    {
        line = rest.trim_start();
    }
    while let Some((label, rest)) = line.split_once(':')
        && is_label(label)
    {
        line = rest.trim_start();
    }
    line
}

/// Whether the text before a colon is words, as in `DISCOVER request:`, and so no part of the dump.
fn is_label(text: &str) -> bool {
    let first = text.split(is_separator).next().unwrap_or(text);
    first.len() > 1 && digits(first).is_none() && named_primitive(text).is_none()
}

fn digits(token: &str) -> Option<&str> {
    let digits = token.strip_prefix("0x").or(token.strip_prefix("0X"));
    let digits = digits.or(token.strip_suffix(['h', 'H'])).unwrap_or(token);
    (!digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_hexdigit())).then_some(digits)
}

/// An offset ends in a colon, or is a zero that stands apart from the bytes after it.
fn starts_with_offset(line: &str) -> bool {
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

/// The letters and digits of a name, in upper case, each with the offset at which it ends.
fn letters(text: &str) -> impl Iterator<Item = (usize, char)> {
    let kept = text
        .char_indices()
        .filter(|(_, c)| !matches!(c, ' ' | '_' | '-' | '(' | ')'));
    kept.map(|(at, c)| (at + c.len_utf8(), c.to_ascii_uppercase()))
}

/// The primitive whose name `text` starts with, and the length of that name.
fn named_primitive(text: &str) -> Option<(usize, Primitive)> {
    static NAMES: LazyLock<Vec<(String, Primitive)>> = LazyLock::new(|| {
        let name =
            |primitive: &Primitive| letters(&primitive.to_string()).map(|(_, c)| c).collect();
        Primitive::ALL
            .iter()
            .map(|primitive| (name(primitive), *primitive))
            .collect()
    });
    let start = Vec::from_iter(letters(text).take(48));
    let matches = NAMES.iter().filter_map(|(name, primitive)| {
        let start = start.get(..name.len())?;
        let end = start.last()?.0;
        let same = start.iter().map(|&(_, c)| c).eq(name.chars());
        (same && !text[end..].starts_with(char::is_alphanumeric)).then_some((end, *primitive))
    });
    matches.max()
}

fn is_separator(c: char) -> bool {
    c.is_whitespace() || ",;:_-[]{}()\"'\\".contains(c)
}

fn too_long() -> String {
    format!("the dump is longer than the limit of {MAX_DWORDS} dwords")
}

#[derive(Default)]
struct Reader {
    words: Vec<Word>,
    bytes: usize,
    /// The offset of the first line.
    base: Option<usize>,
    /// The bytes of the last line, and whether a `*` has said that they repeat.
    last_line: String,
    repeats: bool,
}

impl Reader {
    fn line(&mut self, mut rest: &str) -> Result<(), String> {
        loop {
            rest = rest.trim_start_matches(is_separator);
            let marked = match rest.get(..2) {
                _ if rest.is_empty() => return Ok(()),
                Some("K:" | "k:") => Some(true),
                Some("D:" | "d:") => Some(false),
                _ => None,
            };
            rest = &rest[marked.map_or(0, |_| 2)..];
            let token = rest.split(is_separator).next().unwrap_or(rest);
            let length = if let Some(digits) = digits(token.strip_prefix('x').unwrap_or(token)) {
                self.hex(digits, marked)?;
                token.len()
            } else if let Some((length, primitive)) = named_primitive(rest) {
                self.hex(&format!("{:08x}", primitive.dword()), Some(true))?;
                length
            } else {
                let shown: String = token.chars().take(24).collect();
                return Err(format!(
                    "{shown:?} is neither hex nor the name of a primitive"
                ));
            };
            rest = &rest[length..];
        }
    }

    fn hex(&mut self, digits: &str, marked: Option<bool>) -> Result<(), String> {
        if marked.is_some() && (digits.len() != 8 || !self.bytes.is_multiple_of(4)) {
            return Err("a primitive, or what follows K: or D:, must be one whole dword".into());
        }
        if digits.len() > 1 && digits.len() % 2 == 1 {
            return Err(format!("{digits:.24} has an odd number of digits"));
        }
        if self.bytes + digits.len() / 2 > 4 * MAX_DWORDS {
            return Err(too_long());
        }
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
    fn line_with_offset(&mut self, line: &str) -> Result<(), String> {
        if line == "*" {
            self.repeats = !self.last_line.is_empty();
            return Ok(());
        }
        let (first, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        let offset = digits(first.trim_end_matches(':'))
            .and_then(|digits| usize::from_str_radix(digits, 16).ok());
        let offset = offset.ok_or("it does not start with an offset, as the first line does")?;
        let offset = offset.checked_sub(*self.base.get_or_insert(offset));
        if offset > Some(4 * MAX_DWORDS) {
            return Err(too_long());
        }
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
