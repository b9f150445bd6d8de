//! Why a waveform cannot be judged.

use std::fmt::Display;

/// A waveform cannot be read, or does not fit the description of its core.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error, miette::Diagnostic)]
#[error("{message}")]
pub struct WavesError {
    message: String,
    #[help]
    advice: Option<String>,
}

impl WavesError {
    #[cold]
    pub(crate) fn new(message: impl Display) -> Self {
        Self {
            message: printable(&message.to_string()),
            advice: None,
        }
    }

    pub(crate) fn advise(mut self, advice: impl Display) -> Self {
        self.advice = Some(printable(&advice.to_string()));
        self
    }

    /// What to try, if anything is known to help.
    pub fn advice(&self) -> Option<&str> {
        self.advice.as_deref()
    }
}

pub(crate) type Result<T> = std::result::Result<T, WavesError>;

/// Text from a file, made safe for a terminal.
pub(crate) fn printable(text: &str) -> String {
    text.replace(char::is_control, "\u{fffd}")
}
