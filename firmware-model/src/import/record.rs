//! Gathers the lines of the forms that print one field a line.

use super::scan::Found;
use super::seen::Seen;
use super::text::{Place, Text};

/// The lines about one phy.
pub(super) struct Record {
    pub found: Found,
    /// The lines among which a field that it lacks would have stood.
    first: Place,
    last_line: usize,
}

/// A record starts at a line with the field `opener`, or with one that the record before has.
pub(super) fn gather(text: &Text, lines: impl Iterator<Item = Found>, opener: &str) -> Vec<Record> {
    let mut records: Vec<Record> = Vec::new();
    let mut before = None;
    for line in lines {
        let place = line.place;
        let goes_on = |record: &Record| {
            !line.has(opener) && !line.fields.iter().any(|field| record.found.has(field.0))
        };
        match records.last_mut() {
            Some(record) if goes_on(record) => record.found.fields.extend(line.fields),
            last => {
                last.into_iter()
                    .for_each(|last| last.last_line = place.line);
                let first = match line.has(opener) {
                    true => place,
                    false => before.unwrap_or(place.top()),
                };
                records.push(Record {
                    found: line,
                    first,
                    last_line: text.last_line(),
                });
            }
        }
        before = Some(place);
    }
    records
}

impl Record {
    /// Warns of the first of these fields that it lacks. Each comes with the tool's name for it.
    pub fn expect(&self, fields: &[(&str, &str)], seen: &mut Seen) {
        if let Some((_, label)) = fields.iter().find(|(name, _)| !self.found.has(name)) {
            self.lacks(label, seen);
        }
    }

    pub fn lacks(&self, label: &str, seen: &mut Seen) {
        seen.missing(
            &format!("the \"{label}\" of a phy"),
            self.first,
            self.last_line,
        );
    }
}
