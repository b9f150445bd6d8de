//! Finds one tool's lines in a text, and warns of those that look like them and are not.

use std::str::FromStr;

use rustc_hash::FxHashSet;
use sasx_protocol::SasAddress;

use super::pattern::{Groups, Pattern};
use super::seen::Seen;
use super::text::{Place, Text};

/// What one tool prints, as [`Pattern`]s. `Line` tells its kinds of line apart.
pub(super) struct Form<Line: 'static> {
    /// What is read. The first that fits wins.
    pub lines: &'static [(Line, &'static str)],
    /// What is passed over, although it holds a clue or the like of a line.
    pub ignored: &'static [&'static str],
    /// Parts of those lines, so that one is left wherever a line is damaged.
    pub clues: &'static [&'static str],
    /// Clues too common to count, except in a line next to one that was read.
    pub weak_clues: &'static [&'static str],
}

#[derive(Clone, Copy)]
enum Role<Line> {
    Line(Line),
    Ignored,
    Clue,
    WeakClue,
}

/// A [`Form`], ready for use.
pub(super) struct Scanner<Line> {
    patterns: Vec<(Role<Line>, Pattern)>,
    /// For a match's first and second character: the patterns that allow each byte, a bit for each.
    allowing: [[u32; 256]; 2],
}

impl<Line: Copy> Scanner<Line> {
    pub fn new(form: Form<Line>) -> Self {
        let lines = (form.lines.iter()).map(|&(line, written)| (Role::Line(line), written));
        let others = [
            (Role::Ignored, form.ignored),
            (Role::Clue, form.clues),
            (Role::WeakClue, form.weak_clues),
        ];
        let others = (others.into_iter())
            .flat_map(|(role, all)| all.iter().map(move |&written| (role, written)));
        let patterns = lines.chain(others);
        let patterns = Vec::from_iter(patterns.map(|(role, text)| (role, Pattern::new(text))));
        assert!(patterns.len() <= u32::BITS as usize);
        let mut allowing = [[0; 256]; 2];
        for (index, (_, pattern)) in patterns.iter().enumerate() {
            for (table, characters) in allowing.iter_mut().zip(pattern.openings()) {
                (0..128).for_each(|byte| {
                    table[byte] |= u32::from(characters >> byte & 1 == 1) << index
                });
            }
        }
        Self { patterns, allowing }
    }

    /// The first pattern that fits here, with its end and its groups.
    fn first_fit(&self, bytes: &[u8], at: usize) -> Option<(Role<Line>, (usize, Groups))> {
        let is_word = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'_';
        let second = match *bytes.get(at + 1)? {
            byte if byte.is_ascii_graphic() => byte,
            separator => *bytes.get(at + 2).unwrap_or(&separator),
        };
        let mut allowed =
            self.allowing[0][usize::from(bytes[at])] & self.allowing[1][usize::from(second)];
        while allowed != 0 {
            let (role, pattern) = &self.patterns[allowed.trailing_zeros() as usize];
            allowed &= allowed - 1;
            let inside_word = at > 0 && is_word(bytes[at - 1]) && is_word(bytes[at]);
            if (!inside_word || matches!(role, Role::Clue))
                && let Some(fit) = pattern.match_at(bytes, at)
            {
                return Some((*role, fit));
            }
        }
        None
    }

    pub fn scan(&self, text: &Text, seen: &mut Seen) -> Vec<(Line, Found)> {
        let (mut found, mut suspects) = (Vec::new(), Vec::new());
        let mut rows_read = FxHashSet::default();
        let mut at = 0;
        while at < text.bytes.len() {
            let start = at;
            at += 1;
            match self.first_fit(&text.bytes, start) {
                Some((Role::Line(line), (end, groups))) => {
                    found.push((line, Found::new(text, start, groups)));
                    rows_read.extend(text.row(start)..=text.row(end - 1));
                    at = end;
                }
                Some((Role::Ignored, (end, _))) => at = end,
                Some((Role::Clue, _)) => seen.unread(text, start),
                Some((Role::WeakClue, _)) => suspects.push(start),
                None => {}
            }
        }
        for offset in suspects {
            let was_read = |row| rows_read.contains(&row);
            let row = text.row(offset);
            if !was_read(row) && (was_read(row + 1) || was_read(row.saturating_sub(1))) {
                seen.unread(text, offset);
            }
        }
        found
    }

    /// Gives each line to `take`, and warns of those for which it returns `None`.
    pub fn read(
        &self,
        text: &Text,
        seen: &mut Seen,
        mut take: impl FnMut(Line, &Found, &mut Seen) -> Option<()>,
    ) {
        for (line, found) in self.scan(text, seen) {
            if take(line, &found, seen).is_none() {
                seen.unread(text, found.place.offset);
            }
        }
    }
}

/// The named fields of a line, in lower case and with no blanks.
pub(super) struct Found {
    pub place: Place,
    pub fields: Vec<(&'static str, String)>,
}

impl Found {
    fn new(text: &Text, start: usize, groups: Groups) -> Self {
        let words = |bytes: &[u8]| {
            let letters = bytes.iter().filter(|byte| byte.is_ascii_graphic());
            String::from_iter(letters.map(|byte| char::from(byte.to_ascii_lowercase())))
        };
        let fields = groups
            .into_iter()
            .map(|(name, span)| (name, words(&text.bytes[span])));
        Self {
            place: text.place(start),
            fields: fields.collect(),
        }
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        let field = self.fields.iter().find(|field| field.0 == name)?;
        Some(&field.1)
    }

    pub fn has(&self, name: &str) -> bool {
        self.get(name).is_some()
    }

    pub fn text(&self, name: &str) -> &str {
        self.get(name).unwrap_or("")
    }

    pub fn number<T: FromStr>(&self, name: &str) -> Option<T> {
        self.text(name).replace(',', ".").parse().ok()
    }

    pub fn hex(&self, name: &str) -> Option<u32> {
        u32::from_str_radix(self.text(name), 16).ok()
    }

    pub fn address(&self, name: &str) -> Option<SasAddress> {
        self.get(name)?.parse().ok()
    }

    pub fn phy(&self, name: &str) -> Option<u8> {
        self.number(name).filter(|&phy| phy < u8::MAX)
    }
}
