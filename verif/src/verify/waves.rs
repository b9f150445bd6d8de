//! The waveform of a mismatch or of a whole round, made by playing the round again on a core that can record.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use super::plan::{Job, Plan, Round};
use super::rounds::Done;
use super::{Cores, Libraries, Source};
use crate::domain::DomainError;
use crate::scoreboard::Mismatch;
use crate::sim::{Core, Probe, SimError, Variant, probed};

const CLOCKS_BEFORE: u64 = 300;
/// A stimulus that is never answered would otherwise fill the disk with idle dwords.
const MOST_CLOCKS: u64 = 4000;

struct Window {
    clocks: Range<u64>,
    path: PathBuf,
    failure: Arc<Mutex<Option<SimError>>>,
}

impl Probe for Window {
    fn clocked(&mut self, core: &mut dyn Core) {
        if core.clocks() == self.clocks.start {
            if let (Err(why), Ok(mut failure)) = (core.start_waves(&self.path), self.failure.lock())
            {
                *failure = Some(why);
            }
        } else if core.clocks() == self.clocks.end {
            core.stop_waves();
        }
    }

    /// The judge speaks just before an edge, and `sasx check` must find that edge in the file.
    fn finish(&mut self, core: &mut dyn Core) {
        if core.design().is_some() {
            core.clock();
        }
    }
}

/// Writes the top's signals to `path`, from reset to the end of the plan's one round.
pub(super) fn record_round(plan: &Plan, cores: &Cores, path: &Path) -> Result<(), SimError> {
    let ([round], Source::Design(_)) = (&plan.rounds[..], cores.source) else {
        let why = "only one round of another team's design can be recorded";
        return Err(SimError::Rtl(why.into()));
    };
    let libraries = cores.build(plan.builds.iter().copied(), Variant::TopWaves)?;
    play_recording(plan, round, &libraries, 1..u64::MAX, path).map(drop)
}

/// Writes `path`. Returns whether the same mismatch came again: a recording build gives the
/// registers other random values to start from.
pub(super) fn record(
    plan: &Plan,
    round: &Round,
    cores: &Cores,
    mismatch: &Mismatch,
    path: &Path,
) -> Result<bool, SimError> {
    if let Job::Traffic(segment) | Job::ZonedTraffic(segment) = round.job {
        let libraries = cores.build(plan.builds.iter().copied(), Variant::Waves)?;
        let waves = Some((mismatch.clock.saturating_sub(MOST_CLOCKS), path));
        return match segment.run_with_specs(
            &plan.topology_of(round),
            &|spec, seed| libraries.start(spec, seed),
            waves,
        ) {
            Err(DomainError::Waves(why)) => Err(why),
            again => {
                Ok(matches!(again, Err(DomainError::Fault(fault)) if fault.clock == mismatch.clock))
            }
        };
    }
    let libraries = cores.build([round.core], Variant::Waves)?;
    let first = mismatch.began.saturating_sub(CLOCKS_BEFORE).max(1);
    let again = play_recording(plan, round, &libraries, first..first + MOST_CLOCKS, path)?;
    Ok(again.is_some_and(|again| again.clock == mismatch.clock))
}

fn play_recording(
    plan: &Plan,
    round: &Round,
    libraries: &Libraries,
    clocks: Range<u64>,
    path: &Path,
) -> Result<Option<Box<Mismatch>>, SimError> {
    let failure = Arc::new(Mutex::new(None));
    let start = |spec, seed| {
        let window = Window {
            clocks: clocks.clone(),
            path: path.to_owned(),
            failure: failure.clone(),
        };
        probed(libraries.start(spec, seed), window)
    };
    let again = plan.play(round, &start, &mut Done::default()).err();
    match failure.lock().ok().and_then(|mut failure| failure.take()) {
        Some(why) => Err(why),
        None => Ok(again),
    }
}
