//! Which of a core's logic its options add.

use std::collections::BTreeSet;

use crate::sim::Rtl;

/// The lines of a core's Verilog, each with the name of its file.
#[derive(Default)]
pub(super) struct KnownLines(BTreeSet<(String, String)>);

impl KnownLines {
    pub fn of(rtl: &Rtl) -> Self {
        let lines = rtl.files.iter().flat_map(|(file, text)| {
            let text = String::from_utf8_lossy(text);
            Vec::from_iter(
                text.lines()
                    .map(|line| (file.clone(), line.trim().to_owned())),
            )
        });
        Self(lines.collect())
    }

    pub fn has(&self, file: &str, line: &str) -> bool {
        self.0.contains(&(file.to_owned(), line.to_owned()))
    }
}
