//! Commands under `sasx exec`, and what they must print.

use std::fs;
use std::process::Command;

use tempfile::TempDir;

use crate::{Run, command};

pub struct Exec {
    pub folder: TempDir,
    backend: &'static str,
    options: Vec<String>,
}

impl Exec {
    pub fn new(backend: &'static str, topology: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("t.toml"), topology).unwrap();
        Self {
            folder,
            backend,
            options: Vec::new(),
        }
    }

    pub fn with(mut self, option: impl Into<String>) -> Self {
        self.options.push(option.into());
        self
    }

    pub fn command(&self, words: &[&str]) -> Command {
        let mut command = command(&["exec", "--backend", self.backend, "t.toml"]);
        command.args(&self.options).arg("--");
        command.args(words).env("SASX", env!("CARGO_BIN_EXE_sasx"));
        command.current_dir(&self.folder);
        command
    }

    pub fn run(&self, words: &[&str]) -> Run {
        self.command(words).output().unwrap().into()
    }

    /// Runs each `$ command` of a transcript in one domain. The lines after a command must be in
    /// its output, in order, apart from spacing; a line that starts with `!` must not be. Gives all
    /// of the output.
    pub fn check(&self, transcript: &str) -> String {
        let steps = transcript.split("$ ").skip(1);
        let steps = Vec::from_iter(steps.map(|step| step.split_once('\n').unwrap()));
        let script = steps
            .iter()
            .map(|(command, _)| format!("{command} 2>&1; echo \"exit $?.\x0c\"\n"));
        let output = self
            .run(&["sh", "-c", &script.collect::<String>()])
            .exits(0)
            .stdout;
        let outputs = Vec::from_iter(output.split_terminator("\x0c\n"));
        assert_eq!(outputs.len(), steps.len());

        let tidy = |line: &str| Vec::from_iter(line.split_whitespace()).join(" ");
        for ((command, expected), output) in steps.into_iter().zip(outputs) {
            let context = format!("$ {command}\n{output}");
            let mut lines = output.lines().map(tidy);
            for wanted in expected.lines().map(tidy).filter(|line| !line.is_empty()) {
                match wanted.strip_prefix("! ") {
                    Some(unwanted) => assert!(!output.contains(unwanted), "{context}"),
                    None => assert!(
                        lines.any(|line| line == wanted),
                        "no {wanted:?} in {context}"
                    ),
                }
            }
            assert!(
                expected.contains("exit ") || output.ends_with("exit 0."),
                "{context}"
            );
        }
        output
    }
}
