//! Takes off a line what terminals, mail, logs and simulators put around the dump.

use std::borrow::Cow;

use super::token::{Token, tokens};

const MONTHS: [&str; 12] = [
    "Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec",
];

/// A line that has something on it.
#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    /// Its number, from 1.
    pub number: usize,
    /// What is left without quoting, comment and a log's date and time.
    pub message: &'a str,
    /// The same, without labels such as `kernel:`.
    pub content: &'a str,
    /// Whether it had a log's date or time.
    pub is_stamped: bool,
}

impl Line<'_> {
    /// Whether it is prose, as a log has between the lines of a dump, and not a damaged such line.
    pub fn is_chatter(&self) -> bool {
        let (mut numbers, mut words) = (0, 0);
        for token in tokens(self.content) {
            match token {
                Token::Digits(digits, _) if digits.len() == 8 => return false,
                Token::Digits(digits, _) if digits.len() > 8 => numbers += 2,
                Token::Digits(..) => numbers += 1,
                Token::Word(word) if word.contains("'h") => return false,
                Token::Word(_) => words += 2,
                _ => return false,
            }
        }
        self.content != "*" && (numbers < 2 || numbers <= words)
    }
}

/// The text without colour codes and invisible characters, and with plain spaces.
pub fn plain(text: &str) -> Cow<'_, str> {
    if text.is_ascii() && !text.contains('\x1b') {
        return text.into();
    }
    let mut plain = String::with_capacity(text.len());
    let mut chars = text.chars().peekable();
    while let Some(c) = chars.next() {
        match c {
            '\x1b' if chars.next_if_eq(&'[').is_some() => {
                while chars.next_if(|c| (' '..='?').contains(c)).is_some() {}
                chars.next_if(|c| ('@'..='~').contains(c));
            }
            '\u{200b}' | '\u{2060}' | '\u{feff}' => {}
            c if c.is_whitespace() && !c.is_ascii() => plain.push(' '),
            c => plain.push(c),
        }
    }
    plain.into()
}

/// The lines of a text. In a transcript a `#` at the start is the simulator's, and no comment.
pub(super) fn lines(text: &str, is_transcript: bool) -> impl Iterator<Item = Line<'_>> + Clone {
    let line = move |(number, text): (usize, _)| {
        let is_quoting = |c| matches!(c, '>' | ' ' | '\t') || is_transcript && c == '#';
        let text = str::trim_start_matches(text, is_quoting);
        let end = ["#", "//"].iter().filter_map(|mark| text.find(mark)).min();
        let text = text[..end.unwrap_or(text.len())].trim();
        let message = strip_all(text, without_stamp);
        let content = strip_all(message, |rest| without_stamp(rest).or(without_label(rest)));
        Line {
            number,
            message,
            content,
            is_stamped: message != text,
        }
    };
    ((1..).zip(text.lines()).map(line)).filter(|line| !line.message.is_empty())
}

fn strip_all(mut text: &str, strip: impl Fn(&str) -> Option<&str>) -> &str {
    while let Some(rest) = strip(text) {
        text = rest.trim_start();
    }
    text
}

/// What follows dmesg's `<6>`, `kern  :info  :`, `[ 20.1]`, `[Fri Jan 5 …]` or `[ T12]`, or syslog's date and host.
fn without_stamp(text: &str) -> Option<&str> {
    let between = |open, close| {
        let rest: &str = text.strip_prefix(open)?;
        let end = rest.char_indices().take(48).find(|&(_, c)| c == close)?.0;
        Some((rest[..end].trim(), &rest[end + 1..]))
    };
    if let Some((level, rest)) = between('<', '>') {
        return is_decimal(level).then_some(rest);
    }
    if let Some((inside, rest)) = between('[', ']') {
        let is_time = inside.contains('.') && !inside.contains(['K', 'D'])
            || MONTHS.iter().any(|month| inside.contains(month));
        return (is_time || inside.strip_prefix('T').is_some_and(is_decimal)).then_some(rest);
    }
    if let Some(level) = text.strip_prefix("kern  :") {
        return Some(level.split_once(':')?.1);
    }
    let mut rest = without_date(text)?;
    // The host's name may look like hex, so everything up to the program's name goes.
    let after_date = rest;
    for _ in 0..3 {
        let word;
        (word, rest) = first_word(rest);
        if word.ends_with(':') && without_label(word).is_some() {
            return Some(rest);
        }
    }
    Some(after_date)
}

/// What follows `Jan  5 10:00:01`, `2026-01-05T10:00:01+01:00` or `2026-01-05 10:00:01`.
fn without_date(text: &str) -> Option<&str> {
    let (first, mut rest) = first_word(text);
    let is_iso = first.len() >= 10
        && first.get(..4).is_some_and(is_decimal)
        && (first.as_bytes()[4], first.as_bytes()[7]) == (b'-', b'-');
    if is_iso && first.as_bytes().get(10) == Some(&b'T') {
        return Some(rest);
    }
    if MONTHS.contains(&first) {
        rest = first_word(rest).1;
    } else if !is_iso {
        return None;
    }
    let (time, rest) = first_word(rest);
    (time.matches(':').count() >= 2).then_some(rest)
}

/// What follows words and a colon, as in `DISCOVER request:` or `mvsas 0000:01:00.0:`.
fn without_label(text: &str) -> Option<&str> {
    let Token::Word(first) = tokens(text).next()? else {
        return None;
    };
    let (label, rest) = text.split_once(':').filter(|_| first.len() > 1)?;
    // Verilog's literals are never a part of a label.
    if label.contains("'h") {
        return None;
    }
    let glued = rest.split(char::is_whitespace).next().unwrap_or("");
    Some(match glued.ends_with(':') {
        true => &rest[glued.len()..],
        false => rest,
    })
}

fn first_word(text: &str) -> (&str, &str) {
    let (word, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
    (word, rest.trim_start())
}

pub(super) fn is_decimal(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}
