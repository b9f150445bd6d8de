//! Verilator's line and toggle counts, merged over every instance and every round.

use std::collections::BTreeMap;
use std::{env, fs};

use serde::Serialize;

use super::Ratio;
use crate::sim::{Core, Rtl, SimError};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    /// A block of statements, with the lines that it covers.
    Block(Vec<usize>),
    /// One arm of an `if`.
    Branch(Vec<usize>),
    Toggle,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Point {
    file: String,
    line: usize,
    column: String,
    /// `if`, `else`, `case`, or a signal's bit.
    what: String,
    kind: Kind,
}

impl Point {
    /// A key is a run of `\x01 name \x02 value`.
    fn parse(key: &str) -> Option<Self> {
        let fields: BTreeMap<_, _> = key
            .split('\x01')
            .filter_map(|field| field.split_once('\x02'))
            .collect();
        let span = |span: &str| {
            let (first, last) = span.split_once('-').unwrap_or((span, span));
            Some(first.parse::<usize>().ok()?..=last.parse().ok()?)
        };
        let lines = fields
            .get("S")
            .unwrap_or(&"")
            .split(',')
            .filter_map(span)
            .flatten()
            .collect();
        Some(Self {
            file: fields.get("f")?.trim_start_matches("./").to_owned(),
            line: fields.get("l")?.parse().ok()?,
            column: (*fields.get("n").unwrap_or(&"")).to_owned(),
            what: (*fields.get("o")?).to_owned(),
            kind: match fields.get("page")?.split('/').next()? {
                "v_line" => Kind::Block(lines),
                "v_branch" => Kind::Branch(lines),
                "v_toggle" => Kind::Toggle,
                _ => return None,
            },
        })
    }
}

#[derive(Default)]
pub(super) struct Points(BTreeMap<Point, u64>);

impl Points {
    /// Adds the text of a coverage file, whose lines read `C 'key' count`.
    pub fn add(&mut self, text: &str) {
        for (key, count) in text
            .lines()
            .filter_map(|line| line.strip_prefix("C '")?.rsplit_once("' "))
        {
            if let (Some(point), Ok(count)) = (Point::parse(key), count.parse::<u64>()) {
                *self.0.entry(point).or_default() += count;
            }
        }
    }
}

/// The text of a core's coverage file.
pub(super) fn counts(core: &mut dyn Core) -> Result<String, SimError> {
    let file = tempfile::NamedTempFile::new().map_err(SimError::at(&env::temp_dir()))?;
    core.write_coverage(file.path())?;
    fs::read_to_string(file.path()).map_err(SimError::at(file.path()))
}

/// The coverage of one file of Verilog.
#[derive(Clone, Debug, Default)]
pub(super) struct FileCoverage {
    pub lines: Ratio,
    pub branches: Ratio,
    pub toggles: Ratio,
    /// The number and the text of each line that never ran.
    pub dead_lines: Vec<(usize, String)>,
    /// The line of each `if` with an arm that was never taken, and which arm.
    pub dead_branches: Vec<(usize, String)>,
    /// Each signal with bits that never changed, and how many.
    pub still: BTreeMap<String, usize>,
}

/// The coverage of one size of core.
#[derive(Clone, Debug, Serialize)]
pub(super) struct CodeCoverage {
    pub phys: usize,
    pub route_indexes: usize,
    /// The names of the core's options.
    pub options: Vec<&'static str>,
    pub lines: Ratio,
    pub branches: Ratio,
    pub toggles: Ratio,
    #[serde(skip)]
    pub files: BTreeMap<String, FileCoverage>,
}

impl CodeCoverage {
    /// What to put after the core's size. The last option brings the others with it.
    pub fn with(&self) -> String {
        (self.options.last()).map_or(String::new(), |option| format!(", {option}"))
    }

    pub fn new(rtl: &Rtl, points: &Points) -> Self {
        let points: Vec<_> = points
            .0
            .iter()
            .map(|(point, &count)| (point, count))
            .collect();
        let files: BTreeMap<_, _> = (points.chunk_by(|(a, _), (b, _)| a.file == b.file))
            .map(|points| {
                let name = &points[0].0.file;
                let text = String::from_utf8_lossy(rtl.files.get(name).map_or(&[], Vec::as_slice));
                (name.clone(), FileCoverage::new(&text, points))
            })
            .collect();
        Self {
            phys: rtl.size().phys,
            route_indexes: rtl.size().route_indexes,
            options: rtl.spec().options.iter().map(|it| it.name()).collect(),
            lines: files.values().map(|file| file.lines).sum(),
            branches: files.values().map(|file| file.branches).sum(),
            toggles: files.values().map(|file| file.toggles).sum(),
            files,
        }
    }
}

impl FileCoverage {
    fn new(text: &str, points: &[(&Point, u64)]) -> Self {
        let mut file = Self::default();
        let (mut lines, mut branches, mut toggles) = (BTreeMap::new(), Vec::new(), Vec::new());
        for &(point, count) in points {
            match &point.kind {
                // A line that several blocks share counts as run only if all of them ran.
                Kind::Block(covered) | Kind::Branch(covered) => covered.iter().for_each(|&line| {
                    let least = lines.entry(line).or_insert(count);
                    *least = count.min(*least);
                }),
                Kind::Toggle => toggles.push(count),
            }
            if let Kind::Branch(_) = point.kind {
                branches.push(count);
            }
            match point.kind {
                Kind::Branch(_) if count == 0 => {
                    file.dead_branches.push((point.line, point.what.clone()))
                }
                Kind::Toggle if count == 0 => {
                    let signal = point.what.split('[').next().unwrap_or_default();
                    *file.still.entry(signal.to_owned()).or_default() += 1;
                }
                _ => {}
            }
        }
        let source: Vec<&str> = text.lines().collect();
        for (&line, _) in lines.iter().filter(|(_, count)| **count == 0) {
            let text = source.get(line.wrapping_sub(1)).unwrap_or(&"");
            file.dead_lines.push((line, text.trim().to_owned()));
        }
        file.lines = Ratio::of(lines.into_values());
        (file.branches, file.toggles) = (Ratio::of(branches), Ratio::of(toggles));
        file
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn instances_and_rounds_merge_and_holes_are_named() {
        let line = |page: &str, line: u32, what: &str, span: &str, instance: &str, count: u32| {
            format!(
                "C '\x01f\x02./a.v\x01l\x02{line}\x01page\x02{page}/a\x01o\x02{what}\x01S\x02{span}\x01h\x02{instance}' {count}\n"
            )
        };
        let mut points = Points::default();
        points.add(&line("v_branch", 1, "if", "1-2", "x", 0));
        points.add(&line("v_branch", 1, "if", "1-2", "y", 5));
        points.add(&line("v_branch", 1, "else", "4", "x", 0));
        points.add(
            &(line("v_toggle", 9, "q[0]", "", "x", 2) + &line("v_toggle", 9, "q[1]", "", "x", 0)),
        );
        let points: Vec<_> = points
            .0
            .iter()
            .map(|(point, &count)| (point, count))
            .collect();
        let file = FileCoverage::new("if (a)\n q = 1;\nelse\n q = 2;\n", &points);
        assert_eq!(
            file.lines,
            Ratio {
                reached: 2,
                total: 3
            }
        );
        assert_eq!(file.dead_lines, [(4, "q = 2;".to_owned())]);
        assert_eq!(file.dead_branches, [(1, "else".to_owned())]);
        assert_eq!((file.toggles.reached, file.still["q"]), (1, 1));
    }
}
