//! Works out how a text is laid out, and which of its lines are the dump.

use super::DumpError;
use super::hex::{Reader, Word, starts_with_offset};
use super::line::{Line, lines, plain};
use super::table::Table;
use super::token::{Token, tokens};

/// The most line numbers that a note lists.
const LINES_NAMED: usize = 8;

/// What was read of a text.
#[derive(Default)]
pub(super) struct Reading {
    /// One run of dwords, or one for each frame that the text sets apart.
    pub runs: Vec<Vec<Word>>,
    /// What was left out.
    pub notes: Vec<String>,
}

pub(super) fn read(text: &str) -> Result<Reading, DumpError> {
    let text = plain(text);
    let is_transcript = lines(&text, false).all(|line| line.is_chatter())
        && !lines(&text, true).all(|line| line.is_chatter());
    let lines = lines(&text, is_transcript);
    let is_log = is_transcript
        || ["'h", "$finish", "$stop", "VCD info"]
            .iter()
            .any(|sign| text.contains(sign))
        || lines.clone().any(|line| line.is_stamped);
    match lines.clone().filter(is_heading).take(2).count() {
        0 => one_run(lines, is_log),
        1 => one_run(lines.clone(), is_log).or_else(|error| headed_frames(lines).or(Err(error))),
        _ => headed_frames(lines),
    }
}

fn one_run<'a>(
    lines: impl Iterator<Item = Line<'a>> + Clone,
    is_log: bool,
) -> Result<Reading, DumpError> {
    let lines = lines.filter(|line| !line.content.is_empty());
    let is_kept = |line: &Line| !(is_log && line.is_chatter());
    let kept = lines.clone().filter(is_kept);
    let has_offsets = (kept.clone().next()).is_some_and(|line| starts_with_offset(line.content));
    // A time may start at zero too, but only an offset goes on to count the bytes.
    let counts_bytes = || {
        let mut reader = Reader::default();
        (kept.clone().take(2)).all(|line| reader.line_with_offset(line.content).is_ok())
    };
    let table = match has_offsets && counts_bytes() {
        true => None,
        false => Table::of(kept.clone()),
    };

    let mut reader = Reader::default();
    let mut skipped = Vec::new();
    for line in lines {
        let read = match table.map(|table| table.row(line)) {
            Some(Ok(Some(row))) => reader.tokens(row).map(|()| true),
            // A simulation starts with unknown bits.
            Some(Err(why)) if !reader.is_empty() || !line.is_chatter() => Err(why),
            Some(_) => Ok(false),
            None if !is_kept(&line) => Ok(false),
            None if has_offsets => reader.line_with_offset(line.content).map(|()| true),
            None => reader.tokens(tokens(line.content)).map(|()| true),
        };
        let number = line.number;
        if !read.map_err(|why| DumpError::Line { line: number, why })? {
            skipped.push(number);
        }
    }
    let columns = table.map(|_| "only the dwords were read, not the times or names beside them");
    Ok(Reading {
        runs: vec![reader.finish()?],
        notes: Vec::from_iter(columns.map(String::from).into_iter().chain(note(&skipped))),
    })
}

/// Whether it is like `Discover request:`, with which smp_utils starts a frame.
fn is_heading(line: &Line) -> bool {
    let label = line.message.split_once(':').map_or("", |(label, _)| label);
    let last = label.rsplit(' ').next().unwrap_or(label);
    last.eq_ignore_ascii_case("request") || last.eq_ignore_ascii_case("response")
}

/// The frames of smp_utils' verbose output. Its other lines hold numbers too, but after words.
fn headed_frames<'a>(lines: impl Iterator<Item = Line<'a>> + Clone) -> Result<Reading, DumpError> {
    let is_hex = |line: &Line| {
        let mut start = tokens(line.message);
        let is_number = |token: Option<Token>| token.is_some_and(|token| !token.is_word());
        is_number(start.next()) && (start.next()).is_none_or(|token| !token.is_word())
    };
    // With -H the response follows, with offsets and no heading.
    let goes_on = |line: &Line| is_hex(line) && !starts_with_offset(line.content);
    let (mut reading, mut skipped, mut dwords) = (Reading::default(), Vec::new(), 0);
    let mut rest = lines.peekable();
    while let Some(first) = rest.peek().copied() {
        let frame = rest.clone();
        rest.next();
        if !is_heading(&first) && !is_hex(&first) {
            skipped.push(first.number);
            continue;
        }
        let more = std::iter::from_fn(|| rest.next_if(goes_on)).count();
        match one_run(frame.take(1 + more), false) {
            Ok(frame) => reading.runs.extend(frame.runs),
            Err(DumpError::Empty) => continue,
            Err(error @ DumpError::Line { .. }) => return Err(error),
            Err(error) => {
                let (line, why) = (first.number, error.to_string());
                return Err(DumpError::Line { line, why });
            }
        }
        dwords += reading.runs.last().map_or(0, Vec::len);
        super::hex::check_length(4 * dwords).map_err(|why| DumpError::Line {
            line: first.number,
            why,
        })?;
    }
    reading.notes.extend(note(&skipped));
    (!reading.runs.is_empty())
        .then_some(reading)
        .ok_or(DumpError::Empty)
}

fn note(skipped: &[usize]) -> Option<String> {
    let named = Vec::from_iter(skipped.iter().take(LINES_NAMED).map(usize::to_string)).join(", ");
    match skipped.len() {
        0 => None,
        1 => Some(format!(
            "line {named} is no part of the dump, and was skipped"
        )),
        count => {
            let more = match count.saturating_sub(LINES_NAMED) {
                0 => String::new(),
                more => format!(" and {more} more"),
            };
            Some(format!(
                "lines {named}{more} are no part of the dump, and were skipped"
            ))
        }
    }
}
