//! The result of a check: as data, as text and as JUnit XML.

use std::collections::BTreeMap;
use std::fmt;
use std::time::Duration;

use sasx_model::judge;
use sasx_report::coverage::{self, Group, Ratio};
use sasx_report::junit::{Suite, Verdict};
use serde::Serialize;

use crate::bins::{self, Bins};
use crate::error::printable;
use crate::link_use::LinkUse;
use crate::time::Timescale;
use crate::trace::Trace;

/// Past so many violations of a core, a report lists only the first few of each further rule.
const MOST_LISTED: usize = 1000;
const FIRST_FEW: u64 = 10;
const MOST_PRINTED: usize = 20;

/// A rule that a core broke.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Violation {
    /// The rule's name.
    pub rule: &'static str,
    /// The phy on which it showed.
    pub phy: u8,
    /// The edge of the clock at which it became certain, in the waveform's own steps.
    pub time: u64,
    /// The same in nanoseconds, if the waveform has a timescale.
    pub time_ns: Option<f64>,
    /// What was seen, and what was due.
    pub message: String,
    /// The scope of the core.
    pub core: String,
    /// Whether the rule is only recalled from the standard.
    pub recalled: bool,
    /// The reason of the waiver that covers it.
    pub waiver: Option<String>,
}

/// The violations of one core.
#[derive(Default)]
pub(crate) struct Findings {
    /// Those that count, and those that are waived.
    listed: [Vec<Violation>; 2],
    counts: [BTreeMap<&'static str, u64>; 2],
}

impl Findings {
    /// Returns whether it is listed, and not waived.
    pub fn add(
        &mut self,
        core: &str,
        time: u64,
        timescale: Timescale,
        found: judge::Violation,
    ) -> bool {
        let kind = usize::from(found.waiver.is_some());
        let count = self.counts[kind].entry(found.rule).or_default();
        *count += 1;
        let is_listed = self.listed[kind].len() < MOST_LISTED || *count <= FIRST_FEW;
        if is_listed {
            self.listed[kind].push(Violation {
                rule: found.rule,
                phy: found.phy,
                time,
                time_ns: timescale.nanoseconds(time as f64),
                message: found.message,
                core: core.into(),
                recalled: found.recalled,
                waiver: found.waiver,
            });
        }
        is_listed && kind == 0
    }
}

/// What one core did.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct CoreReport {
    /// Its scope.
    pub name: String,
    /// Its SAS address.
    pub address: String,
    /// The rising edges of its clock.
    pub clocks: u64,
    /// The good OPENs that it received.
    pub opens: u64,
    /// Whether checking had to start, or start again, while links were up.
    pub mid_run: bool,
    /// How often an attached device broke a rule. That is not held against the core.
    pub neighbour_faults: u64,
    /// Each phy's link.
    pub links: Vec<LinkUse>,
    /// The times of its first and last edges.
    #[serde(skip)]
    pub(crate) times: [u64; 2],
    #[serde(skip)]
    pub(crate) period: u64,
    #[serde(skip)]
    pub(crate) is_sasx: bool,
    #[serde(skip)]
    pub(crate) has_states: bool,
    #[serde(skip)]
    pub(crate) outcomes: BTreeMap<&'static str, u64>,
    #[serde(skip)]
    pub(crate) trace: Option<Trace>,
}

impl CoreReport {
    pub(crate) fn new(name: &str) -> Self {
        Self {
            name: name.into(),
            ..Self::default()
        }
    }

    #[inline]
    pub(crate) fn count_clock(&mut self, time: u64) {
        self.times = [
            if self.clocks == 0 {
                time
            } else {
                self.times[0]
            },
            time,
        ];
        self.clocks += 1;
    }
}

/// The functional bins that a waveform reached. It prints as a summary.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Coverage {
    functional: Vec<Group>,
}

impl Coverage {
    fn summary(&self) -> Vec<(String, Ratio)> {
        Vec::from_iter(
            self.functional
                .iter()
                .map(|group| (group.title.into(), group.bins)),
        )
    }

    /// Every bin, as a page. `about` says what was run, and stays text.
    pub fn html(&self, about: &str) -> String {
        coverage::page(about, &self.summary(), &self.functional)
    }
}

impl fmt::Display for Coverage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&coverage::table(&self.summary()))
    }
}

/// What [`check`](crate::check) saw, and what it found. It prints as tables.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// The good OPENs that the cores received.
    pub opens: u64,
    /// The violations in the order of time: each core's first thousand, and the first ten of each rule.
    pub violations: Vec<Violation>,
    /// How many there were in all.
    pub violation_count: u64,
    /// The same, by rule.
    pub by_rule: BTreeMap<&'static str, u64>,
    /// The violations that a waiver covers, listed likewise. They do not count above.
    pub waived: Vec<Violation>,
    /// How many of those there were.
    pub waived_count: u64,
    /// The received OPENs by how they ended.
    pub outcomes: BTreeMap<&'static str, u64>,
    /// What could not be known or judged.
    pub notes: Vec<String>,
    /// Each core.
    pub cores: Vec<CoreReport>,
    /// What was covered, if that was asked for.
    pub coverage: Option<Coverage>,
    /// Wall time.
    pub seconds: f64,
    #[serde(skip)]
    pub(crate) timescale: Timescale,
    #[serde(skip)]
    bins: Bins,
    #[serde(skip)]
    notes_of_cores: Vec<(String, String)>,
}

impl Report {
    pub(crate) fn new(timescale: Timescale, coverage: bool) -> Self {
        Self {
            opens: 0,
            violations: Vec::new(),
            violation_count: 0,
            by_rule: BTreeMap::new(),
            waived: Vec::new(),
            waived_count: 0,
            outcomes: BTreeMap::new(),
            notes: Vec::new(),
            cores: Vec::new(),
            coverage: coverage.then(Coverage::default),
            seconds: 0.0,
            timescale,
            bins: Bins::default(),
            notes_of_cores: Vec::new(),
        }
    }

    pub(crate) fn add(
        &mut self,
        core: CoreReport,
        notes: Vec<String>,
        findings: Findings,
        bins: &Bins,
    ) {
        let Findings {
            listed: [violations, waived],
            counts,
        } = findings;
        self.opens += core.opens;
        self.violations.extend(violations);
        self.waived.extend(waived);
        self.violation_count += counts[0].values().sum::<u64>();
        self.waived_count += counts[1].values().sum::<u64>();
        bins::add(&mut self.by_rule, &counts[0]);
        bins::add(&mut self.outcomes, &core.outcomes);
        self.bins.add(bins);
        (self.notes_of_cores).extend(notes.into_iter().map(|note| (core.name.clone(), note)));
        self.cores.push(core);
    }

    pub(crate) fn close(&mut self, elapsed: Duration) {
        self.seconds = elapsed.as_secs_f64();
        self.violations.sort_by_key(|violation| violation.time);
        self.waived.sort_by_key(|violation| violation.time);
        for (core, note) in std::mem::take(&mut self.notes_of_cores) {
            let note = printable(&if self.cores.len() > 1 {
                format!("{core}: {note}")
            } else {
                note
            });
            if !self.notes.contains(&note) {
                self.notes.push(note);
            }
        }
        if let Some(Coverage { functional }) = &mut self.coverage {
            functional.push(coverage::routing(&self.bins.routes));
            if self.cores.iter().any(|core| core.has_states) {
                functional.push(coverage::link_states(&self.bins.transitions));
            }
            functional.push(coverage::smp(&self.bins.smp));
            if !self.cores.iter().all(|core| core.is_sasx) {
                *functional = functional.drain(..).map(Group::legal_only).collect();
            }
        }
    }

    /// The last line of the text.
    pub fn verdict(&self) -> String {
        let clocks = self.cores.iter().map(|core| core.clocks).max().unwrap_or(0);
        let found = match self.violation_count {
            0 => "PASS: 0 violations".into(),
            1 => "FAIL: 1 violation".into(),
            count => format!("FAIL: {count} violations"),
        };
        let waived = match self.waived_count {
            0 => String::new(),
            count => format!(", and {count} waived,"),
        };
        format!(
            "{found}{waived} in {} OPENs and {clocks} clocks",
            self.opens
        )
    }

    fn line(&self, violation: &Violation) -> String {
        let Violation {
            rule,
            phy,
            message,
            core,
            ..
        } = violation;
        let core = if self.cores.len() > 1 {
            format!("{core} ")
        } else {
            String::new()
        };
        let time = self.timescale.show(violation.time);
        format!(
            "{time}, {core}phy {phy}, rule {rule}: {}",
            printable(message)
        )
    }

    /// One test suite of this name, with a test case for each rule.
    pub fn junit(&self, suite: &str) -> String {
        let mut suite = Suite::new(suite, "sasx.check");
        for rule in judge::rules() {
            let is_its = |violation: &&Violation| violation.rule == rule.name;
            let waiver = self
                .waived
                .iter()
                .find(is_its)
                .and_then(|waived| waived.waiver.as_ref());
            let verdict = match (self.by_rule.get(rule.name), waiver) {
                (Some(count), _) => {
                    let lines = self
                        .violations
                        .iter()
                        .filter(is_its)
                        .map(|one| self.line(one) + "\n");
                    Verdict::Failed(
                        format!("{count} violation(s) of: {}", rule.statement),
                        lines.collect(),
                    )
                }
                (None, Some(reason)) => Verdict::Skipped(format!("waived: {reason}")),
                (None, None) => Verdict::Passed,
            };
            suite.add(rule.name, 0.0, verdict);
        }
        suite.xml(self.seconds, &self.to_string())
    }
}

impl fmt::Display for CoreReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (name, address, phys) = (&self.name, &self.address, self.links.len());
        writeln!(
            f,
            "{name}: expander {address}, {phys} phys; waits are in clocks"
        )?;
        let live = self.links.iter().filter(|link| link.rate.is_some());
        let mut rows = vec![LinkUse::HEADINGS.map(String::from)];
        rows.extend(live.map(LinkUse::cells));
        let width = |column: usize| rows.iter().map(|row| row[column].len()).max().unwrap_or(0);
        for row in &rows {
            let cells =
                (row.iter().enumerate()).map(|(column, cell)| format!("{cell:>0$}", width(column)));
            writeln!(f, "{}", Vec::from_iter(cells).join("  "))?;
        }
        Ok(())
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.cores
            .iter()
            .try_for_each(|core| writeln!(f, "{core}"))?;
        let mut counts = |what: &str, of: &str, counts: &BTreeMap<&str, u64>| {
            if counts.is_empty() {
                return Ok(());
            }
            writeln!(f, "{what:32}{of:>10}")?;
            (counts.iter()).try_for_each(|(name, count)| writeln!(f, "{name:32}{count:>10}"))?;
            writeln!(f)
        };
        counts("outcome", "OPENs", &self.outcomes)?;
        counts("rule", "violations", &self.by_rule)?;
        if let Some(coverage) = &self.coverage {
            writeln!(f, "{coverage}")?;
        }
        self.notes
            .iter()
            .try_for_each(|note| writeln!(f, "note: {note}"))?;
        for violation in self.violations.iter().take(MOST_PRINTED) {
            writeln!(f, "VIOLATION at {}", self.line(violation))?;
        }
        if self.violations.len() > MOST_PRINTED {
            writeln!(
                f,
                "These are the first {MOST_PRINTED}; --json and --html list more."
            )?;
        }
        f.write_str(&self.verdict())
    }
}
