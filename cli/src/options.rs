//! Options that several commands share. Add them with `#[command(flatten)]`.

use std::fmt::Display;
use std::path::PathBuf;
use std::str::FromStr;

use clap::builder::ArgPredicate;
use miette::{IntoDiagnostic, Result};
use sasx_protocol::Rate;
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
#[derive(Clone, PartialEq, Eq)]
pub enum Backend {
    Model,
    Rtl,
    Serial(PathBuf),
}

impl FromStr for Backend {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match (text, text.strip_prefix("serial:")) {
            ("model", _) => Ok(Self::Model),
            ("rtl", _) => Ok(Self::Rtl),
            (_, Some(port)) if !port.is_empty() => Ok(Self::Serial(port.into())),
            _ => Err("use model, rtl or serial:PORT, such as serial:/dev/ttyUSB1"),
        }
    }
}

/// `--backend`.
#[derive(clap::Args, Clone)]
pub struct BackendOption {
    /// Who plays the expanders: `model`, the golden model; `rtl`, the emitted Verilog under
    /// Verilator; or `serial:PORT`, a board
    #[arg(
        long,
        default_value = "model",
        default_value_if("rtl", ArgPredicate::IsPresent, "rtl")
    )]
    pub backend: Backend,
    /// Play every expander with this Verilog, which `sasx emit` wrote and you may have changed;
    /// implies `--backend rtl`
    #[arg(long, value_name = "DIR")]
    pub rtl: Option<PathBuf>,
}

/// `--max-rate`.
#[derive(clap::Args, Clone, Copy)]
pub struct MaxRate {
    /// The fastest rate that the core offers, in Gbit/s: 1.5, 3, 6 or 12. It needs a clock of 25 MHz
    /// for each Gbit/s
    #[arg(long, value_name = "RATE", default_value_t = Rate::G12)]
    pub max_rate: Rate,
}
