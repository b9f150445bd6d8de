//! Errors that show the line at fault.

use std::ops::Range;

use miette::{LabeledSpan, NamedSource};
use toml::Spanned;

use crate::text::TextError;

/// Longer lines are not shown, and longer messages are cut: they would fill the screen.
const MAX_SHOWN: usize = 400;

/// Why a topology file or a core description was refused. As a [`miette::Diagnostic`] it shows the line.
#[derive(Debug, thiserror::Error, miette::Diagnostic)]
#[error(transparent)]
#[diagnostic(transparent)]
pub struct TopologyError(Box<Details>);

#[derive(Debug, thiserror::Error, miette::Diagnostic)]
#[error("{message}")]
struct Details {
    message: String,
    line: Option<usize>,
    #[source_code]
    text: Option<NamedSource<String>>,
    #[label(collection)]
    labels: Vec<LabeledSpan>,
    #[help]
    help: Option<String>,
}

impl TopologyError {
    /// The line at fault, counted from 1, if one line is.
    pub fn line(&self) -> Option<usize> {
        self.0.line
    }

    /// For what was written in no file.
    pub(super) fn unplaced(fault: Fault) -> Self {
        Self(Box::new(Details {
            message: printable(&shorten(&fault.message)),
            line: None,
            text: None,
            labels: Vec::new(),
            help: fault.help,
        }))
    }

    pub(crate) fn new(name: &str, text: &str, fault: Fault) -> Self {
        let line_of = |span: &Range<usize>| {
            1 + text
                .bytes()
                .take(span.start)
                .filter(|&byte| byte == b'\n')
                .count()
        };
        let line = fault.span.as_ref().map(line_of);
        let place = line.map_or(name.into(), |line| format!("{name}, line {line}"));
        let mut message = format!("{place}: {}", printable(&shorten(&fault.message)));
        if let Some(first) = &fault.first {
            message += &format!(" (first on line {})", line_of(first));
        }

        let mut labels = Vec::new();
        if text.lines().all(|line| line.len() <= MAX_SHOWN) {
            // A table's span is all its lines; the first is enough.
            let first_line = |span: Range<usize>| {
                let length = text.get(span.clone()).and_then(|part| part.find('\n'));
                span.start..length.map_or(span.end, |length| span.start + length)
            };
            let here = fault.span.map(first_line);
            labels.extend(
                here.map(|span| LabeledSpan::new_primary_with_span(Some("here".into()), span)),
            );
            labels.extend(
                fault
                    .first
                    .map(|span| LabeledSpan::at(first_line(span), "first here")),
            );
        }
        Self(Box::new(Details {
            message,
            line,
            text: (!labels.is_empty()).then(|| NamedSource::new(name, printable(text))),
            labels,
            help: fault.help,
        }))
    }
}

impl From<TextError> for TopologyError {
    fn from(error: TextError) -> Self {
        Self(Box::new(Details {
            message: error.to_string(),
            line: None,
            text: None,
            labels: Vec::new(),
            help: miette::Diagnostic::help(&error).map(|help| help.to_string()),
        }))
    }
}

fn shorten(message: &str) -> String {
    let characters: Vec<char> = message.chars().collect();
    if characters.len() <= MAX_SHOWN {
        return message.into();
    }
    let tail = &characters[characters.len() - MAX_SHOWN / 2..];
    characters[..MAX_SHOWN / 4]
        .iter()
        .chain(&['…'])
        .chain(tail)
        .collect()
}

/// Keeps a file's control characters from the terminal, without moving any byte offset.
fn printable(text: &str) -> String {
    let replace = |character: char| match character {
        '\n' | '\t' => character,
        _ if character.is_ascii_control() => '?',
        _ if character.is_control() => '¿',
        _ => character,
    };
    text.chars().map(replace).collect()
}

/// What is wrong and where, before the file's name and text are added.
pub(crate) struct Fault {
    message: String,
    span: Option<Range<usize>>,
    first: Option<Range<usize>>,
    help: Option<String>,
}

impl Fault {
    pub(crate) fn new(span: Option<Range<usize>>, message: impl ToString) -> Self {
        Self {
            message: message.to_string(),
            span,
            first: None,
            help: None,
        }
    }

    pub(crate) fn at<T>(value: &Spanned<T>, message: impl ToString) -> Self {
        Self::new(Some(value.span()), message)
    }

    /// Points also at the earlier use of something that may be used once.
    pub(crate) fn first_at(self, span: Range<usize>) -> Self {
        Self {
            first: Some(span),
            ..self
        }
    }

    pub(crate) fn help(self, help: impl Into<String>) -> Self {
        Self {
            help: Some(help.into()),
            ..self
        }
    }

    pub(crate) fn suggest(self, word: Option<&str>) -> Self {
        Self {
            help: word.map(|word| format!("did you mean `{word}`?")),
            ..self
        }
    }
}

pub(crate) fn most_similar<'a>(
    word: &str,
    known: impl Iterator<Item = &'a str>,
) -> Option<&'a str> {
    let word = word.to_lowercase();
    let scored = known
        .filter(|candidate| candidate.len().abs_diff(word.len()) <= 3)
        .map(|candidate| {
            (
                strsim::osa_distance(&word, &candidate.to_lowercase()),
                candidate,
            )
        });
    let (distance, best) = scored.min_by_key(|&(distance, _)| distance)?;
    (distance <= word.len().div_ceil(3).min(3)).then_some(best)
}
