//! How fast the core, the model and the bench are.

mod direct;
mod rig;
mod tables;
mod text;

use serde::Serialize;

use crate::parallel;
use crate::sim::{Library, SimError, Size};
use crate::verify::{Options, Source, verify};
use crate::wire::Fault;
pub use direct::DirectCycles;
pub(crate) use direct::lone_opens;
pub use tables::Cycles;

/// The size of the reference core.
pub const REFERENCE: Size = Size {
    phys: 12,
    route_indexes: 128,
};

const VERIFIED_OPENS: u64 = 4000;

/// Why there are no figures.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SpeedError {
    /// The core could not be built.
    #[error(transparent)]
    Sim(#[from] SimError),
    /// The core did something wrong.
    #[error("the core misbehaved, so it was not timed: {0}")]
    Core(String),
}

impl From<Fault> for SpeedError {
    fn from(fault: Fault) -> Self {
        Self::Core(fault.to_string())
    }
}

/// All that `sasx bench` measures at the [`REFERENCE`] size. It prints as a table.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Speed {
    /// The core with ordinary tables.
    #[serde(flatten)]
    pub cycles: Cycles,
    /// The core with an end device on every phy.
    #[serde(flatten)]
    pub direct: DirectCycles,
    /// EOAF in to SOAF out for the slowest entry, when all 1,536 differ and share one bucket.
    pub open_forward_worst_table_cycles: u64,
    /// The model's routing decisions a second, on one processor, with the same full tables.
    pub model_decisions_per_s: u64,
    /// Clocks simulated a second by `verify`, on every processor.
    pub bench_clocks_per_s: u64,
    /// OPENs checked a second by `verify`, with all its other stimulus counted in the time.
    pub bench_opens_per_s: u64,
}

/// The cycle counts of a core of any size. It prints as a table.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CoreSpeed {
    /// The size of the core.
    #[serde(skip)]
    pub size: Size,
    /// The core with ordinary tables, if its phys make up three or more whole 4-wide ports.
    #[serde(flatten)]
    pub cycles: Option<Cycles>,
    /// The core with an end device on every phy.
    #[serde(flatten)]
    pub direct: DirectCycles,
}

/// Counts the cycles of a core of the [`REFERENCE`] size.
pub fn cycles(library: Library) -> Result<Cycles, SpeedError> {
    require_reference(library)?;
    Ok(tables::cycles(library)?)
}

fn require_reference(library: Library) -> Result<(), SpeedError> {
    match library.size() {
        REFERENCE => Ok(()),
        size => Err(SpeedError::Core(format!("it has {size}, not {REFERENCE}"))),
    }
}

/// Counts the cycles of a core of any size.
pub fn measure_core(library: Library) -> Result<CoreSpeed, SpeedError> {
    let size = library.size();
    let (cycles, direct) = parallel::join(
        || tables::fits(size).then(|| tables::cycles(library)),
        || direct::cycles(library),
    );
    Ok(CoreSpeed {
        size,
        cycles: cycles.transpose()?,
        direct: direct?,
    })
}

/// Measures everything, on a core of the [`REFERENCE`] size.
pub fn measure(library: Library) -> Result<Speed, SpeedError> {
    require_reference(library)?;
    let (cycles, (worst, direct)) = parallel::join(
        || tables::cycles(library),
        || (tables::worst_table(library), direct::cycles(library)),
    );
    let options = Options {
        opens: VERIFIED_OPENS,
        source: Source::Library(library),
        ..Options::default()
    };
    let report = verify(None, &options, &|_| ())?;
    if let Some(failure) = report.mismatch {
        return Err(SpeedError::Core(format!(
            "run `sasx verify`\n{}",
            failure.mismatch
        )));
    }
    Ok(Speed {
        cycles: cycles?,
        direct: direct?,
        open_forward_worst_table_cycles: worst?,
        model_decisions_per_s: tables::model_decisions_per_s(REFERENCE),
        bench_clocks_per_s: (report.clocks as f64 / report.seconds) as u64,
        bench_opens_per_s: (report.opens as f64 / report.seconds) as u64,
    })
}
