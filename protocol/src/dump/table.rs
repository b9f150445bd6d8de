//! A dump in columns, as a simulator prints one: a time, names or flags beside each dword.

use super::line::{Line, is_decimal};
use super::token::{Token, tokens};

/// What the rows of a table have in common.
#[derive(Clone, Copy)]
pub(super) struct Table {
    /// Whether a row's first number is a time, even if it has eight digits.
    is_timed: bool,
    /// The number of tokens in the first row.
    width: usize,
}

impl Table {
    /// The table that these lines are: two rows or more, each with something beside its dwords.
    pub fn of<'a>(lines: impl Iterator<Item = Line<'a>> + Clone) -> Option<Self> {
        let rows = lines.filter(|line| tokens(line.content).any(|token| token.is_dword()));
        let table = Self {
            is_timed: has_time_column(rows.clone()),
            width: tokens(rows.clone().next()?.content).count(),
        };
        let has_more = |row: Line| {
            let is_column = |token: &Token| !matches!(token, Token::Mark(_) | Token::Address(_));
            let columns = tokens(row.content).filter(is_column).count();
            columns > table.dwords(row).filter(Token::is_dword).count()
        };
        let is_even = |row: Line| tokens(row.content).count() == table.width;
        let is_table = rows.clone().all(has_more) && (table.is_timed || rows.clone().all(is_even));
        (is_table && rows.clone().nth(1).is_some()).then_some(table)
    }

    fn dwords(self, row: Line<'_>) -> impl Iterator<Item = Token<'_>> {
        let time = (tokens(row.content).position(|token| !token.is_word()))
            .filter(|_| self.is_timed && time_of(row).is_some());
        let is_data = move |&(at, token): &(usize, Token)| {
            Some(at) != time && (token.is_dword() || matches!(token, Token::Mark(_)))
        };
        (tokens(row.content).enumerate().filter(is_data)).map(|(_, token)| token)
    }

    /// The dwords of a row, or `None` for a line that is no row.
    pub fn row(self, line: Line<'_>) -> Result<Option<impl Iterator<Item = Token<'_>>>, String> {
        let dwords = self.dwords(line).filter(Token::is_dword).count();
        let is_like_a_row = tokens(line.content).count() == self.width
            && (!self.is_timed || time_of(line).is_some());
        let is_stray = |token| matches!(token, Token::Digits(digits, _) if digits.len() > 4);
        let has_stray = (tokens(line.content).skip_while(|token| !token.is_dword()))
            .any(|token| !token.is_dword() && is_stray(token));
        if dwords == 0 && is_like_a_row || has_stray {
            Err("a dword is missing, or has unknown bits or not eight digits".into())
        } else if dwords > 1 && line.content.matches('=').count() > 1 {
            Err("it has the dwords of several signals: keep one".into())
        } else {
            Ok((dwords > 0).then(|| self.dwords(line)))
        }
    }
}

/// The row's first number, if that is decimal and more follows.
fn time_of(row: Line<'_>) -> Option<&str> {
    let mut rest = tokens(row.content).skip_while(Token::is_word);
    match (rest.next()?, rest.next()?) {
        (Token::Digits(digits, false), _) => is_decimal(digits).then_some(digits),
        _ => None,
    }
}

/// Times never go back. Three that rise are too unlikely as data, even if each has eight digits.
fn has_time_column<'a>(rows: impl Iterator<Item = Line<'a>>) -> bool {
    let (mut last, mut rises, mut is_dword_wide) = (None, 0, true);
    for row in rows {
        let digits = time_of(row).unwrap_or("");
        let time = digits.parse::<u64>().ok();
        is_dword_wide &= digits.len() == 8;
        if time.is_none() || time < last || time == last && is_dword_wide {
            return false;
        }
        rises += usize::from(last.is_some() && time > last);
        last = time;
    }
    rises > usize::from(is_dword_wide)
}
