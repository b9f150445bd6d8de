//! The main job: the Verilog against the model.
//!
//! A run is a list of rounds. Each starts its own core from its own seed, so they run side by side,
//! and the one that finds a mismatch can be played again alone for its waveform.

mod builtin;
mod junit;
mod left_out;
mod option_rounds;
#[cfg(test)]
mod option_tests;
mod other_design;
mod plan;
#[cfg(test)]
mod planted_bugs;
mod report;
mod rounds;
mod shard;
mod waves;
mod zpsds;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

use sasx_model::topology::{ExpanderSpec, Topology};
use sasx_protocol::{CoreOptions, Nameplate, Rate, ZoneGroupCount};

use crate::coverage::Collector;
use crate::parallel;
use crate::scoreboard::Mismatch;
use crate::sim::{Core, CoreSpec, Design, Library, Rtl, SimError, Size, Variant};
pub use builtin::{BUILT_IN_SIZE, built_in_topology};
pub use left_out::LeftOut;
pub(crate) use plan::Plan;
use plan::Round;
pub use report::{Failure, Report, RoundResult};
use rounds::{Done, Start};
pub use shard::{ParseShardError, Shard};

/// Where the cores come from.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub enum Source {
    /// Verilog is written for each size that the topology needs.
    #[default]
    Generated,
    /// This Verilog plays every expander.
    Rtl(Rtl),
    /// So does this, which is already compiled. It gives neither waveform nor code coverage.
    Library(Library),
    /// Another team's expander. It takes no topology and gives no coverage, and it is held to the
    /// standard and to its own profile, not to sasx's choices.
    Design(Box<Design>),
}

impl Source {
    /// The fastest rate of every core, if there is only one piece of Verilog.
    fn max_rate(&self) -> Option<Rate> {
        match self {
            Self::Generated => None,
            Self::Rtl(rtl) => Some(rtl.max_rate()),
            Self::Library(library) => Some(library.max_rate()),
            Self::Design(design) => Some(design.max_rate()),
        }
    }
}

/// How to run [`verify`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The OPENs to compare, in all.
    pub opens: u64,
    /// The connections of the traffic phase; by default, one for every five OPENs.
    pub connections: Option<u64>,
    /// The same seed gives the same run.
    pub seed: u64,
    /// The name of the only round to play, exactly as the whole run would.
    pub only: Option<String>,
    /// The part of the run to play, if not all of it.
    pub shard: Option<Shard>,
    /// The cores.
    pub source: Source,
    /// Where to write the waveform of a mismatch, if anywhere.
    pub waves: Option<PathBuf>,
    /// Where to write the waveform of the whole of round `only`, at the top of a
    /// [`Source::Design`].
    pub record: Option<PathBuf>,
    /// Whether to measure coverage, which needs a slower build of each core.
    pub coverage: bool,
    /// Options to give every expander, besides those that the topology does.
    pub with: CoreOptions,
    /// The zone groups of every expander that has zoning, if not as the topology says.
    pub zone_group_count: Option<ZoneGroupCount>,
    /// What every expander that has an option calls itself, if not as the topology says.
    pub nameplate: Option<Nameplate>,
}

impl Options {
    fn equip(&self, spec: &mut ExpanderSpec) {
        spec.options = spec.options.iter().chain(self.with.iter()).collect();
        spec.zone_group_count = self.zone_group_count.unwrap_or(spec.zone_group_count);
        spec.nameplate = self.nameplate.unwrap_or(spec.nameplate);
    }
}

impl Default for Options {
    fn default() -> Self {
        Self {
            opens: 10_000,
            connections: None,
            seed: 1,
            only: None,
            shard: None,
            source: Source::Generated,
            waves: None,
            record: None,
            coverage: false,
            with: CoreOptions::NONE,
            zone_group_count: None,
            nameplate: None,
        }
    }
}

/// How far a run has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Progress {
    /// A core is not in the cache, and is being compiled.
    Building(Size, Variant),
    /// So many rounds, of so many, are over.
    Rounds(usize, usize),
}

type Failed<'a> = (&'a Round, Box<Mismatch>);

struct Libraries(BTreeMap<CoreSpec, Library>);

impl Libraries {
    /// The user's Verilog has one size, which serves for any that is asked for.
    fn start(&self, spec: CoreSpec, seed: u64) -> Box<dyn Core> {
        let library = self.0.get(&spec).or(self.0.values().next());
        library.expect("a plan has an expander").start(seed)
    }
}

struct Cores<'a> {
    source: &'a Source,
    progress: &'a (dyn Fn(Progress) + Sync),
}

impl Cores<'_> {
    fn build(
        &self,
        builds: impl IntoIterator<Item = CoreSpec>,
        variant: Variant,
    ) -> Result<Libraries, SimError> {
        let compiling = |size| move || (self.progress)(Progress::Building(size, variant));
        let build = |rtl: &Rtl| rtl.build_noting(variant, compiling(rtl.size()));
        let library = |spec: CoreSpec| match self.source {
            Source::Generated => build(&Rtl::generate_for(spec)?),
            Source::Rtl(rtl) => build(rtl),
            Source::Library(library) => Ok(*library),
            Source::Design(design) => design.build_noting(variant, compiling(spec.size)),
        };
        builds
            .into_iter()
            .map(|wanted| Ok((wanted, library(wanted)?)))
            .collect::<Result<_, _>>()
            .map(Libraries)
    }
}

/// Holds the core against the model, as every expander of `topology` or of the built-in one.
///
/// A mismatch is no error: it is in the report.
pub fn verify(
    topology: Option<&Topology>,
    options: &Options,
    progress: &(dyn Fn(Progress) + Sync),
) -> Result<Report, SimError> {
    let fixed = match &options.source {
        Source::Generated | Source::Design(_) => None,
        Source::Rtl(rtl) => Some(rtl.spec()),
        Source::Library(library) => Some(library.spec()),
    };
    let plan = match (topology, &options.source) {
        (None, Source::Design(design))
            if !options.coverage && options.with == CoreOptions::NONE =>
        {
            Plan::new(&other_design::topology(design)?, None, false, options)?
        }
        (_, Source::Design(_)) => {
            let why =
                "another team's design takes no topology and no option, and gives no coverage";
            return Err(SimError::Rtl(why.into()));
        }
        (Some(topology), _) => Plan::new(topology, fixed, false, options)?,
        (None, _) => {
            let mut topology = built_in_topology(fixed.map_or(BUILT_IN_SIZE, |core| core.size));
            for spec in &mut topology.expanders {
                spec.max_rate = options.source.max_rate().unwrap_or(spec.max_rate);
                fixed.inspect(|core| spec.zone_group_count = core.zone_group_count);
            }
            Plan::new(&topology, fixed, fixed.is_none(), options)?
        }
    };
    let cores = Cores {
        source: &options.source,
        progress,
    };
    if let Some(path) = &options.record {
        waves::record_round(&plan, &cores, path)?;
    }
    let variant = if options.coverage {
        Variant::Coverage
    } else {
        Variant::Plain
    };
    let libraries = cores.build(plan.builds.iter().copied(), variant)?;
    let collector = options.coverage.then(Collector::default);
    let start = |spec, seed| match &collector {
        Some(collector) => collector.watch(libraries.start(spec, seed)),
        None => libraries.start(spec, seed),
    };

    let rtl = match &options.source {
        Source::Rtl(rtl) => Some(rtl),
        _ => None,
    };

    let began = Instant::now();
    let (done, failed, rounds) = plan.play_all(&start, progress);
    let mut report = Report {
        expanders: plan
            .topology
            .expanders
            .iter()
            .map(|spec| spec.name.clone())
            .collect(),
        seed: options.seed,
        seconds: began.elapsed().as_secs_f64(),
        notes: plan.notes.clone(),
        left_out: plan.left_out.clone(),
        rounds,
        coverage: collector
            .map(|collector| collector.finish(&done.tally, rtl))
            .transpose()?,
        ..Report::default()
    };
    report.count(&done);
    if let Some((round, mismatch)) = failed {
        let waveform = options.waves.clone().filter(|path| {
            let recorded = waves::record(&plan, round, &cores, &mismatch, path);
            report.notes.extend(match &recorded {
                Ok(true) => None,
                Ok(false) => Some("the mismatch depends on what the core holds at power-on, and the waveform may not show it".into()),
                Err(why) => Some(format!("no waveform: {why}")),
            });
            recorded.is_ok()
        });
        report.mismatches = 1;
        report.mismatch = Some(Failure {
            round: round.name.clone(),
            mismatch: *mismatch,
            repeat: None,
            waveform,
        });
    }
    Ok(report)
}

impl Plan {
    /// Puts the rounds of the options first.
    pub(crate) fn start_with_options(&mut self) {
        self.rounds
            .sort_by_key(|round| !round.job.is_of_an_option());
    }

    /// The name of the first round that fails.
    pub(crate) fn first_failure(&self, start: Start) -> Option<String> {
        self.play_all(start, &|_| ())
            .1
            .map(|(round, _)| round.name.clone())
    }

    /// Plays the rounds up to the first that fails. Which one that is does not depend on timing.
    fn play_all(
        &self,
        start: Start,
        progress: &(dyn Fn(Progress) + Sync),
    ) -> (Done, Option<Failed<'_>>, Vec<RoundResult>) {
        let (first_failed, over) = (AtomicUsize::new(usize::MAX), AtomicUsize::new(0));
        progress(Progress::Rounds(0, self.rounds.len()));
        let results = parallel::map(self.rounds.iter().enumerate(), |(at, round)| {
            let mut done = Done::default();
            if at > first_failed.load(Ordering::Relaxed) {
                return (done, Ok(()), 0.0);
            }
            let began = Instant::now();
            let result = self.play(round, start, &mut done);
            if result.is_err() {
                first_failed.fetch_min(at, Ordering::Relaxed);
            }
            progress(Progress::Rounds(
                over.fetch_add(1, Ordering::Relaxed) + 1,
                self.rounds.len(),
            ));
            (done, result, began.elapsed().as_secs_f64())
        });
        let (mut all, mut failed, mut rounds) = (Done::default(), None, Vec::new());
        for (round, (done, result, seconds)) in self.rounds.iter().zip(results) {
            rounds.push(RoundResult {
                name: round.name.clone(),
                passed: failed.is_none().then_some(result.is_ok()),
                seconds,
            });
            if failed.is_none() {
                all.add(done);
                failed = result.err().map(|mismatch| (round, mismatch));
            }
        }
        (all, failed, rounds)
    }
}
