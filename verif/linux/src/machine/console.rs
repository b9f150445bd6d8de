//! The guest's console log.

use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

/// A guest may print without end, so only about this much of the end is kept.
const KEPT_BYTES: usize = 8 << 20;
const SHOWN_LINES: usize = 20;
/// What starts the first line of a kernel's report of its death.
const FAULTS: [&str; 5] = [
    "kernel BUG at",
    "BUG: ",
    "general protection fault",
    "Oops: ",
    PANIC,
];
const PANIC: &str = "Kernel panic";
/// What starts the last words of guest/init.sh.
const INIT_FAILED: &str = "sasx init: ";

#[derive(Default)]
pub struct Console(String);

impl Console {
    /// Reads until the machine has ended.
    pub fn record(mut line: impl Read) -> Self {
        let mut log = Vec::new();
        while (&mut line)
            .take(KEPT_BYTES as u64)
            .read_to_end(&mut log)
            .is_ok_and(|got| got > 0)
        {
            log.drain(..log.len().saturating_sub(KEPT_BYTES));
        }
        Self(String::from_utf8_lossy(&log).replace('\r', ""))
    }

    /// The line that says why the kernel panicked, if it did.
    pub fn panic(&self) -> Option<&str> {
        let mut lines = self.0.lines().map(without_time);
        let fault = lines.find(|line| FAULTS.iter().any(|start| line.starts_with(start)));
        fault.filter(|_| self.0.contains(PANIC))
    }

    /// Why init gave up, if it did. The kernel then panics too.
    pub fn failure_of_init(&self) -> Option<&str> {
        self.0
            .lines()
            .find_map(|line| line.strip_prefix(INIT_FAILED))
    }

    pub fn save_as(&self, file: &Path) -> io::Result<()> {
        fs::write(file, &self.0)
    }

    /// Shows the end, and names a file with all of it: `saved`, or else a new one.
    pub fn describe(&self, saved: Option<&Path>) -> String {
        if self.0.is_empty() {
            return "The console is empty.".into();
        }
        let lines: Vec<_> = self.0.lines().collect();
        let end = lines[lines.len().saturating_sub(SHOWN_LINES)..].join("\n  ");
        let end = end.replace(|letter: char| letter.is_control() && letter != '\n', " ");
        match saved.map_or_else(|| self.save(), |file| Ok(file.into())) {
            Ok(file) => format!(
                "The console ends:\n  {end}\nAll of it is in {}",
                file.display()
            ),
            Err(error) => format!("The console ends:\n  {end}\nIt could not be saved: {error}"),
        }
    }

    fn save(&self) -> io::Result<PathBuf> {
        let mut name = tempfile::Builder::new();
        let (_, file) = name
            .prefix("sasx-console-")
            .suffix(".log")
            .tempfile()?
            .keep()?;
        self.save_as(&file).map(|()| file)
    }
}

fn without_time(line: &str) -> &str {
    let stamped = line
        .strip_prefix('[')
        .and_then(|rest| rest.split_once("] "));
    stamped.map_or(line, |(_, text)| text)
}
