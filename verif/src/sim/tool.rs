//! Runs Verilator, the compiler and other tools.

use std::io;
use std::process::{Command, Stdio};

use super::SimError;

/// Runs a tool to its end and returns what it wrote to standard output.
pub fn run_tool(command: &mut Command, package: &'static str) -> Result<String, SimError> {
    let tool = command.get_program().to_string_lossy().into_owned();
    let output = match command.stdin(Stdio::null()).output() {
        Ok(output) => output,
        Err(error) if error.kind() == io::ErrorKind::NotFound => {
            return Err(SimError::MissingTool { tool, package });
        }
        Err(error) => {
            return Err(SimError::Tool {
                tool,
                log: error.to_string(),
            });
        }
    };
    if output.status.success() {
        return Ok(String::from_utf8_lossy(&output.stdout).trim().to_owned());
    }
    let printed = String::from_utf8_lossy(&output.stderr);
    let error = |line: &&str| line.to_lowercase().contains("error");
    let first = printed.lines().position(|line| error(&line)).unwrap_or(0);
    let mut log = printed
        .lines()
        .skip(first)
        .take(20)
        .collect::<Vec<_>>()
        .join("\n");
    if log.is_empty() {
        log = output.status.to_string();
    }
    Err(SimError::Tool { tool, log })
}
