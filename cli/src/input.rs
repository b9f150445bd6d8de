//! Text that comes from a file or a pipe.

use std::io::{self, IsTerminal};
use std::path::Path;

use miette::Result;
use sasx_model::text;

use crate::output;

/// Reads a file, or standard input for `-`.
pub fn read(path: &Path) -> Result<String> {
    if path != "-" {
        return Ok(text::read(path)?);
    }
    if io::stdin().is_terminal() {
        output::note("Reading standard input: paste the text, then press Ctrl-D.");
    }
    Ok(text::read_from(io::stdin(), "standard input")?)
}
