//! How fast the reference core, the model and the bench are.

mod rig;

use std::fmt;
use std::hint::black_box;
use std::time::{Duration, Instant};

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use sasx_protocol::{Open, SasAddress};
use serde::Serialize;

use crate::parallel;
use crate::sim::{Library, SimError, Size};
use crate::stimulus::{Collider, random_address};
use crate::verify::{Options, Source, verify};
use crate::wire::Fault;
use rig::{PORT_WIDTH, PORTS, Rig};

/// The size of the reference core.
pub const REFERENCE: Size = Size {
    phys: 12,
    route_indexes: 128,
};

/// The clock that carries 6 Gbit/s, at which rates in clocks are given as rates a second.
const CLOCK_HZ: u64 = 150_000_000;
const SUSTAINED_CLOCKS: u64 = 20_000;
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

/// Cycle counts of the reference core, from the edge that takes a dword in to the edge that takes
/// the result out. All links carry a dword a clock, and the tables are full, with 4-wide ports.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Cycles {
    /// EOAF in to SOAF out: the median over all entries.
    pub open_forward_cycles: u64,
    /// The same for the slowest entry.
    pub open_forward_worst_entry_cycles: u64,
    /// EOAF in to OPEN_REJECT out: the median over all entries, each asked for from its own port,
    /// or over as many unknown addresses, whichever is larger.
    pub open_reject_cycles: u64,
    /// The slowest of all those.
    pub open_reject_worst_entry_cycles: u64,
    /// A dword through a connection: the median.
    pub pass_through_cycles: u64,
    /// The slowest dword.
    pub pass_through_worst_cycles: u64,
    /// Every phy sends an OPEN in the same clock, each for the next port: to the last SOAF out.
    pub all_phys_forward_cycles: u64,
    /// Every phy sends an OPEN to an unknown address in the same clock: to the last OPEN_REJECT.
    pub all_phys_reject_cycles: u64,
    /// OPENs forwarded a second at 150 MHz, with eight phys asking for the other four without pause.
    pub opens_per_s: u64,
    /// OPENs rejected a second at 150 MHz, with every phy asking without pause.
    pub rejects_per_s: u64,
}

/// All that `sasx bench` measures. It prints as a table.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Speed {
    /// The core with ordinary tables.
    #[serde(flatten)]
    pub cycles: Cycles,
    /// EOAF in to SOAF out for the slowest entry, when all 1,536 differ and share one bucket.
    pub open_forward_worst_table_cycles: u64,
    /// The model's routing decisions a second, on one processor, with the same full tables.
    pub model_decisions_per_s: u64,
    /// Clocks simulated a second by `verify`, on every processor.
    pub bench_clocks_per_s: u64,
    /// OPENs checked a second by `verify`, with all its other stimulus counted in the time.
    pub bench_opens_per_s: u64,
}

/// The median and the largest.
fn spread(mut values: Vec<u64>) -> (u64, u64) {
    values.sort_unstable();
    (values[values.len() / 2], values[values.len() - 1])
}

/// For each port, the addresses behind it.
fn random_tables(random: &mut impl Rng) -> Vec<Vec<SasAddress>> {
    let table = |_| {
        (0..REFERENCE.route_indexes)
            .map(|_| SasAddress(random.random()))
            .collect()
    };
    (0..PORTS).map(table).collect()
}

/// Counts the cycles of a core of the [`REFERENCE`] size.
pub fn cycles(library: Library) -> Result<Cycles, SpeedError> {
    let random = &mut ChaCha8Rng::seed_from_u64(1);
    let tables = random_tables(random);
    let mut rig = Rig::new(library)?;
    rig.fill(|phy, index| tables[phy / PORT_WIDTH][index])?;
    let (mut forward, mut back, mut unknown) = (Vec::new(), Vec::new(), Vec::new());
    for phy in 0..REFERENCE.phys {
        for &address in &tables[phy / PORT_WIDTH] {
            forward.push(rig.forward((phy + PORT_WIDTH) % REFERENCE.phys, address)?);
            back.push(rig.reject(phy, address)?);
            unknown.push(rig.reject(phy, random_address(random))?);
        }
    }
    let (forward, back, unknown) = (spread(forward), spread(back), spread(unknown));
    let pass_through = spread(rig.pass_through(0, tables[1][0])?);
    let next_port = |phy: usize| tables[(phy / PORT_WIDTH + 1) % PORTS][phy];
    let to_last_port =
        |phy| (phy < 2 * PORT_WIDTH).then(|| tables[2][random.random_range(0..tables[2].len())]);
    let opens = rig.sustain(SUSTAINED_CLOCKS, to_last_port)?;
    let rejects = rig.sustain(SUSTAINED_CLOCKS, |_| Some(random_address(random)))?;
    Ok(Cycles {
        open_forward_cycles: forward.0,
        open_forward_worst_entry_cycles: forward.1,
        open_reject_cycles: back.0.max(unknown.0),
        open_reject_worst_entry_cycles: back.1.max(unknown.1),
        pass_through_cycles: pass_through.0,
        pass_through_worst_cycles: pass_through.1,
        all_phys_reject_cycles: rig.burst(|_| random_address(random))?,
        all_phys_forward_cycles: rig.burst(next_port)?,
        opens_per_s: opens * CLOCK_HZ / SUSTAINED_CLOCKS,
        rejects_per_s: rejects * CLOCK_HZ / SUSTAINED_CLOCKS,
    })
}

/// Fills the table with one chain, and times the entries at its two ends.
fn worst_table(library: Library) -> Result<u64, SpeedError> {
    let random = &mut ChaCha8Rng::seed_from_u64(2);
    let (collider, base) = (
        Collider::new(REFERENCE.phys, REFERENCE.route_indexes),
        random_address(random),
    );
    let entries = REFERENCE.phys * REFERENCE.route_indexes;
    let addresses: Vec<_> = (0..entries)
        .map(|_| collider.collide(base, 24, random))
        .collect();
    let mut rig = Rig::new(library)?;
    rig.fill(|phy, index| addresses[phy * REFERENCE.route_indexes + index])?;
    Ok(rig
        .forward(PORT_WIDTH, addresses[0])?
        .max(rig.forward(0, addresses[entries - 1])?))
}

/// The best of several short runs, so that a busy machine disturbs it less.
fn model_decisions_per_s() -> u64 {
    let random = &mut ChaCha8Rng::seed_from_u64(3);
    let tables = random_tables(random);
    let model = rig::model(|phy, index| tables[phy / PORT_WIDTH][index]);
    let unknown = random_tables(random).swap_remove(0);
    let addresses = tables.iter().flatten().chain(&unknown);
    let opens: Vec<(u8, Open)> = addresses
        .map(|&address| (random.random_range(0..REFERENCE.phys), address))
        .map(|(phy, address)| (phy as u8, rig::open(phy, address)))
        .collect();
    let run = |_| {
        let (began, mut decisions) = (Instant::now(), 0);
        while began.elapsed() < Duration::from_millis(20) {
            for (phy, open) in &opens {
                black_box(model.route(*phy, black_box(open)));
            }
            decisions += opens.len();
        }
        (decisions as f64 / began.elapsed().as_secs_f64()) as u64
    };
    (0..20).map(run).max().unwrap_or(0)
}

/// Measures everything, on a core of the [`REFERENCE`] size.
pub fn measure(library: Library) -> Result<Speed, SpeedError> {
    let (cycles, worst) = parallel::join(|| cycles(library), || worst_table(library));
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
        open_forward_worst_table_cycles: worst?,
        model_decisions_per_s: model_decisions_per_s(),
        bench_clocks_per_s: (report.clocks as f64 / report.seconds) as u64,
        bench_opens_per_s: (report.opens as f64 / report.seconds) as u64,
    })
}

impl fmt::Display for Speed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let cycles = &self.cycles;
        writeln!(
            f,
            "Reference core: {REFERENCE} a phy, tables full, 4-wide ports\n"
        )?;
        writeln!(
            f,
            "{:44}{:>8}{:>8}",
            "clocks at the pins", "median", "worst"
        )?;
        for (what, median, worst) in [
            (
                "EOAF in to SOAF out",
                Some(cycles.open_forward_cycles),
                cycles.open_forward_worst_entry_cycles,
            ),
            (
                "  with every entry in one bucket",
                None,
                self.open_forward_worst_table_cycles,
            ),
            (
                "  with all 12 phys asking at once",
                None,
                cycles.all_phys_forward_cycles,
            ),
            (
                "EOAF in to OPEN_REJECT out",
                Some(cycles.open_reject_cycles),
                cycles.open_reject_worst_entry_cycles,
            ),
            (
                "  with all 12 phys asking at once",
                None,
                cycles.all_phys_reject_cycles,
            ),
            (
                "a dword through a connection",
                Some(cycles.pass_through_cycles),
                cycles.pass_through_worst_cycles,
            ),
        ] {
            writeln!(
                f,
                "{what:44}{:>8}{worst:>8}",
                median.map_or(String::new(), |count| count.to_string())
            )?;
        }
        writeln!(f, "\n{:44}{:>16}", "", "a second")?;
        for (what, rate) in [
            ("core at 150 MHz: OPENs forwarded", cycles.opens_per_s),
            ("core at 150 MHz: OPENs rejected", cycles.rejects_per_s),
            ("model: routing decisions", self.model_decisions_per_s),
            ("bench: clocks simulated", self.bench_clocks_per_s),
            ("bench: OPENs checked", self.bench_opens_per_s),
        ] {
            writeln!(f, "{what:44}{rate:>16}")?;
        }
        Ok(())
    }
}
