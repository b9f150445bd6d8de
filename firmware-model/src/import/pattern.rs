//! Patterns that read like a tool's format strings, and match however the line was folded.
//!
//! | Written | Matches |
//! |---|---|
//! | `#`, `%`, `*` | a decimal number, a hex number, a run of letters |
//! | `@`, `&` | the 16 hex digits of a SAS address, the 4 of a device handle |
//! | `^`, `$` | the start and the end of a line |
//! | `{a\|b}`, `{a\|}` | the first that fits |
//! | `{name=a}` | `a`, which is kept under that name |
//! | anything else | itself, in either case |
//!
//! Spaces in a pattern are for its reader. In the text, blanks may stand anywhere but inside a
//! field, and a line may end anywhere at all, which is why these are not regular expressions.

use std::ops::{Range, RangeInclusive};

use super::text::{BREAK, CUT};

pub(super) struct Pattern(Vec<Step>);

/// Where each named group matched.
pub(super) type Groups = Vec<(&'static str, Range<usize>)>;

/// A set of ASCII characters, one bit for each.
pub(super) type Characters = u128;

enum Step {
    Byte(u8),
    /// All of a run of some characters, which must be of one of these lengths.
    Field(fn(&u8) -> bool, RangeInclusive<usize>),
    LineStart,
    LineEnd,
    /// Try what follows, and failing that, go on at this step.
    Either(usize),
    Jump(usize),
    Open(&'static str),
    Close(&'static str),
}

impl Pattern {
    pub fn new(mut written: &'static str) -> Self {
        let mut pattern = Self(Vec::new());
        pattern.compile_choice(&mut written);
        assert!(written.is_empty(), "a brace is not matched: {written}");
        pattern
    }

    fn compile_choice(&mut self, rest: &mut &'static str) {
        let either = self.0.len();
        self.0.push(Step::Jump(either + 1));
        while let Some(byte) = rest.bytes().next().filter(|byte| !b"|}".contains(byte)) {
            *rest = &rest[1..];
            self.compile_item(byte, rest);
        }
        if let Some(others) = rest.strip_prefix('|') {
            *rest = others;
            let jump = self.0.len();
            self.0.push(Step::Jump(0));
            self.0[either] = Step::Either(self.0.len());
            self.compile_choice(rest);
            self.0[jump] = Step::Jump(self.0.len());
        }
    }

    fn compile_item(&mut self, byte: u8, rest: &mut &'static str) {
        let step = match byte {
            b' ' => return,
            b'{' => return self.compile_group(rest),
            b'#' => Step::Field(u8::is_ascii_digit, 1..=5),
            b'%' => Step::Field(u8::is_ascii_hexdigit, 1..=16),
            b'&' => Step::Field(u8::is_ascii_hexdigit, 4..=4),
            b'@' => Step::Field(u8::is_ascii_hexdigit, 16..=16),
            b'*' => Step::Field(u8::is_ascii_alphabetic, 1..=16),
            b'^' => Step::LineStart,
            b'$' => Step::LineEnd,
            // A fold beside one of these makes it look like a mail's mark, which is taken off.
            b'=' | b'>' => {
                self.0.push(Step::Either(self.0.len() + 2));
                Step::Byte(byte)
            }
            _ => Step::Byte(byte.to_ascii_lowercase()),
        };
        self.0.push(step);
    }

    fn compile_group(&mut self, rest: &mut &'static str) {
        let is_name = |name: &str| name.bytes().all(|c| c.is_ascii_lowercase() || c == b'_');
        let named = rest.split_once('=').filter(|(name, _)| is_name(name));
        if let Some((name, body)) = named {
            *rest = body;
            self.0.push(Step::Open(name));
        }
        self.compile_choice(rest);
        *rest = rest.strip_prefix('}').expect("the group is closed");
        self.0.extend(named.map(|(name, _)| Step::Close(name)));
    }

    /// The characters that may be the first of a match, and those that may be its second.
    pub fn openings(&self) -> [Characters; 2] {
        let mut openings = [0; 2];
        let (mut next, mut done) = (vec![(0, 0)], Vec::new());
        while let Some((step, length)) = next.pop() {
            if length == 2 || done.contains(&(step, length)) {
                continue;
            }
            done.push((step, length));
            match self.0.get(step) {
                None => openings[length..].fill(Characters::MAX),
                Some(Step::Byte(byte)) => {
                    openings[length] |= 1 << byte | 1 << byte.to_ascii_uppercase();
                    next.push((step + 1, length + 1));
                }
                Some(Step::Field(is_part, _)) => {
                    let parts = (0..128).filter(is_part);
                    openings[length] |= parts.fold(0, |all: Characters, byte| all | 1 << byte);
                    next.extend([(step, length + 1), (step + 1, length + 1)]);
                }
                Some(Step::Either(other)) => next.extend([(step + 1, length), (*other, length)]),
                Some(Step::Jump(to)) => next.push((*to, length)),
                Some(_) => next.push((step + 1, length)),
            }
        }
        openings
    }

    /// Where a match that starts at `start` ends.
    pub fn match_at(&self, text: &[u8], start: usize) -> Option<(usize, Groups)> {
        let mut groups = Groups::new();
        Some((self.run(0, text, start, &mut groups)?, groups))
    }

    fn run(
        &self,
        mut step: usize,
        text: &[u8],
        mut at: usize,
        groups: &mut Groups,
    ) -> Option<usize> {
        let is_line_end = |at: usize| matches!(text.get(at), Some(&(CUT | BREAK)));
        while let Some(current) = self.0.get(step) {
            step += 1;
            let word = at + usize::from(text.get(at).is_some_and(|c| !c.is_ascii_graphic()));
            let kept = groups.len();
            match current {
                Step::Byte(byte) if text.get(word)?.to_ascii_lowercase() == *byte => at = word + 1,
                Step::LineStart if word == 0 || is_line_end(word - 1) => {}
                Step::LineEnd if is_line_end(at) => {}
                Step::Byte(_) | Step::LineStart | Step::LineEnd => return None,
                Step::Jump(to) => step = *to,
                Step::Open(name) => groups.push((name, at..at)),
                Step::Close(name) => groups.iter_mut().rfind(|group| group.0 == *name)?.1.end = at,
                Step::Either(other) => {
                    if let Some(end) = self.run(step, text, at, groups) {
                        return Some(end);
                    }
                    groups.truncate(kept);
                    step = *other;
                }
                Step::Field(is_part, lengths) => {
                    let mut ends = field_ends(text, word, *is_part, lengths).into_iter().rev();
                    return ends.find_map(|end| {
                        groups.truncate(kept);
                        self.run(step, text, end, groups)
                    });
                }
            }
        }
        Some(at)
    }
}

/// Where a field may end: it may or may not go on past each line end.
fn field_ends(
    text: &[u8],
    start: usize,
    is_part: fn(&u8) -> bool,
    lengths: &RangeInclusive<usize>,
) -> Vec<usize> {
    let (mut ends, mut length) = (Vec::new(), 0);
    for (at, byte) in (start..).zip(&text[start..]) {
        if is_part(byte) && length < *lengths.end() {
            length += 1;
            continue;
        }
        if !is_part(byte) && lengths.contains(&length) && is_part(&text[at - 1]) {
            ends.push(at);
        }
        if *byte != CUT {
            break;
        }
    }
    ends
}
