//! Options that several commands share. Add them with `#[command(flatten)]`.

use std::fmt::Display;

use miette::{IntoDiagnostic, Result};
use serde::Serialize;

use crate::output;

/// `--json`.
#[derive(clap::Args, Clone, Copy)]
pub struct Format {
    /// Print JSON, for scripts
    #[arg(long)]
    pub json: bool,
}

impl Format {
    /// Prints a command's result in the form that was asked for.
    pub fn print(self, json: &impl Serialize, text: impl Display) -> Result<()> {
        if self.json {
            output::print(serde_json::to_string_pretty(json).into_diagnostic()?)
        } else {
            output::print(text)
        }
    }
}

/// The value of `--backend`.
#[derive(clap::ValueEnum, Clone, Copy, Default, PartialEq, Eq)]
pub enum Backend {
    /// The golden model
    #[default]
    Model,
    /// The emitted Verilog, under Verilator
    Rtl,
}

/// `--backend`.
#[derive(clap::Args, Clone, Copy)]
pub struct BackendOption {
    /// Who plays the expanders
    #[arg(long, value_enum, default_value_t)]
    pub backend: Backend,
}
