//! Splits a line into numbers, primitives and words, in the notations of C, Verilog and 8b10b.

use std::sync::LazyLock;

use crate::Primitive;

/// One piece of a line.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Token<'a> {
    /// Hex digits, and whether `0x` came before them.
    Digits(&'a str, bool),
    /// A value of a stated number of bytes, and whether it is a primitive, if the notation says.
    Sized(u64, usize, Option<bool>),
    /// `K:` or `D:`, which says whether the next dword is a primitive.
    Mark(bool),
    /// `@` and the index of the next word, as `$readmemh` takes it.
    Address(usize),
    /// Anything else.
    Word(&'a str),
}

impl Token<'_> {
    pub fn is_dword(&self) -> bool {
        match *self {
            Self::Digits(digits, prefixed) => digits.len() == 8 || prefixed && digits.len() == 7,
            Self::Sized(_, bytes, _) => bytes == 4,
            _ => false,
        }
    }

    pub fn is_word(&self) -> bool {
        matches!(self, Self::Word(_))
    }
}

pub(super) fn tokens(mut rest: &str) -> impl Iterator<Item = Token<'_>> + Clone {
    std::iter::from_fn(move || {
        while let Some(after) = rest.strip_prefix(is_separator)
            && !rest.starts_with("'h")
        {
            rest = after;
        }
        let (token, length) = (!rest.is_empty()).then(|| first_token(rest))?;
        rest = &rest[length..];
        Some(token)
    })
}

fn first_token(text: &str) -> (Token<'_>, usize) {
    match text.get(..2) {
        Some("K:" | "k:") => return (Token::Mark(true), 2),
        Some("D:" | "d:") => return (Token::Mark(false), 2),
        Some("x\"" | "X\"") => return vhdl_literal(text),
        _ => {}
    }
    if let Some(literal) = verilog_literal(text) {
        return literal;
    }
    let word = text.split(is_separator).next().unwrap_or(text);
    let address = || usize::from_str_radix(word.strip_prefix('@')?, 16).ok();
    let token = if let Some(digits) = digits(word.strip_prefix('x').unwrap_or(word)) {
        Token::Digits(digits, word.starts_with("0x") || word.starts_with("0X"))
    } else if let Some(address) = address() {
        Token::Address(address)
    } else if let Some(character) = character(word) {
        character
    } else if let Some((length, primitive)) = named_primitive(text) {
        return (
            Token::Sized(primitive.dword().into(), 4, Some(true)),
            length,
        );
    } else {
        Token::Word(word)
    };
    (token, word.len())
}

/// `x"BC18E467"`.
fn vhdl_literal(text: &str) -> (Token<'_>, usize) {
    let word = text[2..].split(is_separator).next().unwrap_or("");
    let token = digits(word).map_or(Token::Word(word), |digits| Token::Digits(digits, false));
    (token, 2 + word.len())
}

/// `32'hBC18_E467`, `8'b0100_0000` or `'h0`. One with unknown bits or a part of a byte is a word.
fn verilog_literal(text: &str) -> Option<(Token<'_>, usize)> {
    let quote = (text.bytes().take(3)).position(|byte| !byte.is_ascii_digit())?;
    let radix = match text.get(quote..quote + 2)? {
        "'h" | "'H" => 16,
        "'b" | "'B" if quote > 0 => 2,
        "'d" | "'D" if quote > 0 => 10,
        _ => return None,
    };
    let rest = &text[quote + 2..];
    let digits = rest.split(|c| c != '_' && is_separator(c)).next()?;
    let length = quote + 2 + digits.len();
    let bits: u32 = text[..quote].parse().unwrap_or(32);
    let value = (u64::from_str_radix(&digits.replace('_', ""), radix).ok())
        .filter(|value| matches!(bits, 8 | 16 | 32 | 64) && 64 - value.leading_zeros() <= bits);
    let sized = |value| Token::Sized(value, bits as usize / 8, None);
    Some((value.map_or(Token::Word(&text[..length]), sized), length))
}

/// `K28.5` or `D24.0`: the low five bits of a byte, then the high three.
fn character(word: &str) -> Option<Token<'static>> {
    let (low, high) = word.strip_prefix(['K', 'k', 'D', 'd'])?.split_once('.')?;
    let (low, high): (u8, u8) = (low.parse().ok()?, high.parse().ok()?);
    let is_control = word.starts_with(['K', 'k']);
    (low < 32 && high < 8).then_some(Token::Sized(
        u64::from(high) << 5 | u64::from(low),
        1,
        Some(is_control),
    ))
}

/// The digits of a hex number, without its `0x` or `h`.
pub(super) fn digits(token: &str) -> Option<&str> {
    let digits = token.strip_prefix("0x").or(token.strip_prefix("0X"));
    let digits = digits.or(token.strip_suffix(['h', 'H'])).unwrap_or(token);
    (!digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_hexdigit())).then_some(digits)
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
        let same = start.iter().map(|&(_, c)| c).eq(name.chars());
        let end = start.last().filter(|_| same)?.0;
        (!text[end..].starts_with(char::is_alphanumeric)).then_some((end, *primitive))
    });
    matches.max()
}

fn is_separator(c: char) -> bool {
    c.is_whitespace() || ",;:_-=[]{}()\"'\\".contains(c)
}
