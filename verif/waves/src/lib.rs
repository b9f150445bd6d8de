//! Judges a SAS expander by its VCD or FST waveform. `docs/check.md` is the manual.
//!
//! The file is read as a stream, so its length does not matter to the memory that is needed.
//!
//! ```no_run
//! let report = sasx_waves::check("run.vcd".as_ref(), &Default::default(), &|_| {})?;
//! assert_eq!(report.violation_count, 0, "{report}");
//! # Ok::<(), sasx_waves::WavesError>(())
//! ```

mod activity;
mod bins;
mod error;
mod file;
mod link_use;
mod names;
mod page;
mod report;
mod sampler;
mod sasx_ports;
mod time;
mod trace;
mod watch;
mod wiring;

use std::path::Path;
use std::time::Instant;

use sasx_model::description::CoreDescription;

pub use error::WavesError;
pub use link_use::LinkUse;
pub use report::{CoreReport, Coverage, Report, Violation};

use error::Result;
use file::Waveform;
use names::Names;
use sampler::{Sampler, Tick};
use watch::{Subject, Watch};

/// What to check, and what to keep.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The core. Without one, or without its `[signals]`, sasx cores are found by their port names.
    pub core: Option<CoreDescription>,
    /// Of several sasx cores, only those in this scope.
    pub scope: Option<String>,
    /// Whether to report functional coverage.
    pub coverage: bool,
    /// Whether to keep what [`Report::html`] draws.
    pub timeline: bool,
    /// The time, in the waveform's own steps, at which the timeline's detail starts. It is for a
    /// run that is too long for all of it to be kept.
    pub detail_from: u64,
}

/// Reads a waveform and judges the expanders in it. `progress` gets the share that is done.
pub fn check(path: &Path, options: &Options, progress: &dyn Fn(f64)) -> Result<Report> {
    let began = Instant::now();
    let mut waveform = Waveform::open(path)?;
    let timescale = waveform.timescale();
    let mut sampler = Sampler::default();
    let subjects = Subject::find(&Names::new(waveform.hierarchy()), options, &mut sampler)?;
    let cores = subjects.len();
    let watch = |subject| Watch::new(subject, timescale, options, cores);
    let mut watches = Vec::from_iter(subjects.into_iter().map(watch));

    let mut on_tick = |core: usize, time, tick: Tick<'_>| watches[core].tick(time, tick);
    let doubt = waveform.read(&sampler.signals(), progress, |time, signal, value| {
        sampler.change(time, signal, value, &mut on_tick)
    })?;
    sampler.end_step(on_tick)?;
    watches.iter_mut().try_for_each(Watch::catch_up)?;
    if watches.iter().all(|watch| watch.require_life().is_err()) {
        watches.iter().try_for_each(Watch::require_life)?;
    }

    let mut report = Report::new(timescale, options.coverage);
    report.notes.extend(doubt);
    watches
        .into_iter()
        .for_each(|watch| watch.finish(&mut report));
    report.close(began.elapsed());
    Ok(report)
}
