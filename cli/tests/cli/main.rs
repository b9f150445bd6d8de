//! The `sasx` binary, run as a user runs it. One module a subcommand.

mod bench;
mod check;
mod conformance;
mod decode;
mod discover;
mod emit;
mod exec;
mod general;
mod import;
mod linux;
mod max_rate;
mod open;
mod other_core;
mod serial;
mod session;
mod smp;
mod smp_utils;
mod synth;
mod vectors;
mod verify;
mod zoning;

use std::io::Write;
use std::path::Path;
use std::process::{Command, Output, Stdio};

/// The binary, to be run from the root of the checkout.
fn command(args: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_sasx"));
    command.args(args);
    command.current_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(".."));
    command
}

/// What a run left behind.
struct Run {
    status: Option<i32>,
    stdout: String,
    stderr: String,
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        Self {
            status: output.status.code(),
            stdout: String::from_utf8_lossy(&output.stdout).into(),
            stderr: String::from_utf8_lossy(&output.stderr).into(),
        }
    }
}

impl Run {
    #[track_caller]
    fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "{}{}", self.stdout, self.stderr);
        self
    }

    /// Asserts that stdout holds this text.
    #[track_caller]
    fn prints(self, text: &str) -> Self {
        assert!(
            self.stdout.contains(text),
            "no {text:?} in:\n{}",
            self.stdout
        );
        self
    }

    /// Asserts exit status 2, with this text in the message.
    #[track_caller]
    fn refuses(self, text: &str) {
        assert!(
            self.stderr.contains(text),
            "no {text:?} in:\n{}",
            self.stderr
        );
        self.exits(2);
    }

    #[track_caller]
    fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).expect("stdout is JSON")
    }
}

fn sasx(args: &[&str]) -> Run {
    command(args).output().unwrap().into()
}

fn sasx_with_input(args: &[&str], input: impl AsRef<[u8]>) -> Run {
    let mut command = command(args);
    command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    // A command that refuses early need not read its input.
    let _ = child.stdin.take().unwrap().write_all(input.as_ref());
    child.wait_with_output().unwrap().into()
}
