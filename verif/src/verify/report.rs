//! The result of a run.

use std::collections::BTreeMap;
use std::fmt;
use std::path::PathBuf;

use serde::Serialize;

use super::left_out::LeftOut;
use super::rounds::Done;
use crate::coverage::Coverage;
use crate::scoreboard::Mismatch;
use crate::traffic::TrafficReport;

/// How one round of a run went.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct RoundResult {
    /// Its name, as `--only` takes it.
    pub name: String,
    /// Whether it passed; `None` if it comes after a mismatch, and does not count.
    pub passed: Option<bool>,
    /// Its wall time.
    pub seconds: f64,
}

/// The first mismatch of a run.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Failure {
    /// The round that it came in.
    pub round: String,
    /// What each side did.
    #[serde(flatten)]
    pub mismatch: Mismatch,
    /// The command that repeats it, for the caller to fill in.
    pub repeat: Option<String>,
    /// A VCD file of the clocks around it.
    pub waveform: Option<PathBuf>,
}

/// What [`verify`](super::verify) compared, and what it found. It prints as tables.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// The OPENs that were compared, not counting those that only carry an SMP request.
    pub opens: u64,
    /// 0 or 1: a run stops at its first mismatch.
    pub mismatches: u64,
    /// Those OPENs by outcome.
    pub outcomes: BTreeMap<&'static str, u64>,
    /// The SMP requests whose responses were compared.
    pub smp_requests: u64,
    /// How often each kind of stimulus was used.
    pub stimuli: BTreeMap<&'static str, u64>,
    /// The phase of concurrent traffic.
    pub traffic: TrafficReport,
    /// The expanders that were played.
    pub expanders: Vec<String>,
    /// The rounds, in order.
    pub rounds: Vec<RoundResult>,
    /// What another team's design could not be given.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub left_out: Vec<LeftOut>,
    /// The seed of the run.
    pub seed: u64,
    /// Simulated clocks.
    pub clocks: u64,
    /// Wall time, without the builds.
    pub seconds: f64,
    /// Where the run differs from what was asked for.
    pub notes: Vec<String>,
    /// The mismatch, if there was one.
    pub mismatch: Option<Failure>,
    /// What was covered, if that was asked for.
    pub coverage: Option<Coverage>,
}

impl Report {
    pub(super) fn count(&mut self, done: &Done) {
        let tally = &done.tally;
        (self.opens, self.clocks, self.outcomes) = (
            tally.opens,
            tally.clocks + done.traffic.clocks,
            tally.outcomes(),
        );
        self.traffic.clone_from(&done.traffic);
        self.smp_requests = tally.smp.values().sum();
        self.stimuli.clone_from(&tally.stimuli);
        if let Some(first) = &tally.first_given_up {
            self.notes.push(format!(
                "{} scenarios were cut short, with no rule broken. In the first, {first}",
                tally.given_up
            ));
        }
        let waived = tally.waived + done.traffic.waived;
        if waived > 0 {
            (self.notes).push(format!("the profile waived {waived} violations"));
        }
        if done.unswept > 0 {
            self.notes.push(format!(
                "too few OPENs to try every address from every port: {} pairs were left out",
                done.unswept
            ));
        }
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{:32}{:>9}", "outcome", "OPENs")?;
        for (outcome, count) in &self.outcomes {
            writeln!(f, "{outcome:32}{count:>9}")?;
        }
        writeln!(f)?;
        if self.traffic.requests > 0 {
            writeln!(f, "{}\n", self.traffic)?;
        }
        if let Some(coverage) = &self.coverage {
            writeln!(f, "{coverage}")?;
        }
        if !self.left_out.is_empty() {
            writeln!(f, "{:20}needs", "left out")?;
            for LeftOut { name, needs } in &self.left_out {
                writeln!(f, "{name:20}{needs}")?;
            }
            writeln!(f)?;
        }
        for note in &self.notes {
            writeln!(f, "note: {note}")?;
        }
        if let Some(failure) = &self.mismatch {
            writeln!(
                f,
                "MISMATCH in round {}\n{}",
                failure.round, failure.mismatch
            )?;
            if let Some(repeat) = &failure.repeat {
                writeln!(f, "repeat:   {repeat}")?;
            }
            if let Some(waveform) = &failure.waveform {
                writeln!(f, "waveform: {}", waveform.display())?;
            }
            writeln!(f)?;
        }
        let verdict = if self.mismatch.is_some() {
            "FAIL: 1 mismatch after"
        } else {
            "PASS: 0 mismatches in"
        };
        write!(
            f,
            "{verdict} {} OPENs and {} SMP requests (seed {}, {} clocks, {:.1} s)",
            self.opens, self.smp_requests, self.seed, self.clocks, self.seconds
        )
    }
}
