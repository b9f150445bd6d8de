//! One waveform file for a whole domain. Each core writes its own, and they are merged.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Lines, Write};
use std::path::PathBuf;

use tempfile::TempDir;

use super::{DomainError, RtlDomain};
use crate::sim::SimError;

/// The waveforms that the cores of a domain are writing.
pub struct Recording {
    folder: TempDir,
    names: Vec<String>,
}

impl RtlDomain {
    /// Records every signal from clock `from` on, or from now if that is past. The cores must be built with
    /// [`Variant::Waves`](crate::sim::Variant::Waves).
    pub fn record(&mut self, from: u64) -> Result<Recording, DomainError> {
        let folder = TempDir::new().map_err(SimError::at(&std::env::temp_dir()))?;
        let names = self
            .topology
            .expanders
            .iter()
            .map(|spec| scope_name(&spec.name));
        let recording = Recording {
            folder,
            names: names.collect(),
        };
        let files = (0..recording.names.len()).map(|core| recording.part(core));
        self.harness.start_waves(from, files.collect())?;
        Ok(recording)
    }
}

impl Recording {
    /// Ends the simulation, and gives the text of a VCD file with a scope for each expander.
    pub fn finish(self, domain: RtlDomain) -> Result<Vec<u8>, SimError> {
        drop(domain);
        let mut text = Vec::new();
        let open = |core| File::open(self.part(core)).map(BufReader::new);
        let parts: io::Result<Vec<_>> = (0..self.names.len()).map(open).collect();
        let names = self.names.iter().map(String::as_str);
        (parts.and_then(|parts| merge(names.zip(parts), &mut text)))
            .map_err(SimError::at(self.folder.path()))?;
        Ok(text)
    }

    fn part(&self, core: usize) -> PathBuf {
        self.folder.path().join(format!("{core}.vcd"))
    }
}

/// A name that cannot end or break a VCD declaration.
fn scope_name(name: &str) -> String {
    name.replace(|c: char| !c.is_alphanumeric() && c != '-', "_")
}

/// One core's file, read as far as `next_time`.
struct Part<R> {
    lines: Lines<R>,
    /// Put before each identifier code, to keep the cores' signals apart.
    prefix: String,
    next_time: Option<u64>,
}

impl<R: BufRead> Part<R> {
    fn copy_declarations(&mut self, name: &str, out: &mut impl Write) -> io::Result<()> {
        let mut outermost = Some(name);
        for line in &mut self.lines {
            let line = line?;
            match line.split_whitespace().collect::<Vec<_>>()[..] {
                ["$enddefinitions", ..] => break,
                ["$scope", kind, scope, ..] => {
                    writeln!(
                        out,
                        "$scope {kind} {} $end",
                        outermost.take().unwrap_or(scope)
                    )?;
                }
                ["$upscope", ..] => writeln!(out, "$upscope $end")?,
                ["$var", kind, bits, code, ref rest @ ..] => {
                    writeln!(
                        out,
                        "$var {kind} {bits} {}{code} {}",
                        self.prefix,
                        rest.join(" ")
                    )?;
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// Copies value changes up to the next time stamp.
    fn copy_changes(&mut self, out: &mut impl Write) -> io::Result<()> {
        self.next_time = None;
        for line in &mut self.lines {
            let line = line?;
            let code_at = match line.as_bytes().first() {
                Some(b'#') => {
                    self.next_time = Some(line[1..].parse().map_err(io::Error::other)?);
                    break;
                }
                Some(b'b' | b'r') => line.find(' ').map_or(0, |space| space + 1),
                Some(b'0' | b'1' | b'x' | b'z') => 1,
                _ => continue,
            };
            let (value, code) = line.split_at(code_at);
            writeln!(out, "{value}{}{code}", self.prefix)?;
        }
        Ok(())
    }
}

fn merge<'a, R: BufRead>(
    files: impl IntoIterator<Item = (&'a str, R)>,
    out: &mut impl Write,
) -> io::Result<()> {
    writeln!(out, "$timescale 1ps $end")?;
    let mut parts = Vec::new();
    for (name, file) in files {
        let mut part = Part {
            lines: file.lines(),
            prefix: format!("{}_", parts.len()),
            next_time: None,
        };
        part.copy_declarations(name, out)?;
        part.copy_changes(&mut io::sink())?;
        parts.push(part);
    }
    writeln!(out, "$enddefinitions $end")?;
    while let Some(time) = parts.iter().filter_map(|part| part.next_time).min() {
        writeln!(out, "#{time}")?;
        for part in parts.iter_mut().filter(|part| part.next_time == Some(time)) {
            part.copy_changes(out)?;
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn files_merge_in_time_order_with_their_signals_apart() {
        let file = |changes: &str| {
            let head =
                "$timescale 1ps $end\n $scope module TOP $end\n  $var wire  2 # s [1:0] $end\n";
            io::Cursor::new(format!(
                "{head} $upscope $end\n$enddefinitions $end\n\n{changes}"
            ))
        };
        let (a, b) = (file("#0\nb01 #\n#10\nb10 #\n"), file("#0\n1#\n#5\n0#\n"));
        let mut out = Vec::new();
        merge([("a", a), (&*scope_name("b $end"), b)], &mut out).unwrap();
        let expected = "$timescale 1ps $end\n\
            $scope module a $end\n$var wire 2 0_# s [1:0] $end\n$upscope $end\n\
            $scope module b__end $end\n$var wire 2 1_# s [1:0] $end\n$upscope $end\n\
            $enddefinitions $end\n#0\nb01 0_#\n11_#\n#5\n01_#\n#10\nb10 0_#\n";
        assert_eq!(String::from_utf8(out).unwrap(), expected);
    }
}
