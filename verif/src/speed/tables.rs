//! A core between 4-wide ports to other expanders, with its route tables full.

use std::hint::black_box;
use std::time::{Duration, Instant};

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use sasx_model::{Expander, ExpanderConfig};
use sasx_protocol::smp::{RouteEntry, RoutingAttribute};
use sasx_protocol::{Identify, Open, Rate, SasAddress};
use serde::Serialize;

use super::rig::{CLOCK_MHZ, OWN_ADDRESS, Rig, entries, host, open, spread};
use crate::sim::{Library, Size};
use crate::stimulus::{Collider, random_address};
use crate::wire::Fault;

const PORT_WIDTH: usize = 4;
/// Two ports ask for a third.
const FEWEST_PORTS: usize = 3;
const CLOCK_HZ: u64 = CLOCK_MHZ as u64 * 1_000_000;
const SUSTAINED_CLOCKS: u64 = 20_000;

/// Cycle counts of a core, from the edge that takes a dword in to the edge that takes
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
    /// OPENs forwarded a second at 150 MHz, with eight phys asking for four others without pause.
    pub opens_per_s: u64,
    /// OPENs rejected a second at 150 MHz, with every phy asking without pause.
    pub rejects_per_s: u64,
}

/// Whether the phys make up enough whole ports.
pub(super) fn fits(size: Size) -> bool {
    size.phys.is_multiple_of(PORT_WIDTH) && size.phys >= FEWEST_PORTS * PORT_WIDTH
}

/// The expander on the other end of a phy.
fn neighbour(phy: usize) -> Identify {
    let address = SasAddress(OWN_ADDRESS.0 + 0x100 * (1 + phy / PORT_WIDTH) as u64);
    Identify {
        device_type: Identify::EXPANDER,
        address,
        phy: phy as u8,
        capabilities: Identify::REQUESTED_INSIDE,
        ..Identify::default()
    }
}

fn rig(library: Library) -> Result<Rig, Fault> {
    Rig::new(library, RoutingAttribute::Table, neighbour, host)
}

/// The model, cabled as the core is.
fn model(size: Size, entry: impl Fn(usize, usize) -> SasAddress) -> Expander {
    let mut config = ExpanderConfig::new(OWN_ADDRESS, size.phys as u8, size.route_indexes as u16);
    config.routing.fill(RoutingAttribute::Table);
    let mut model = Expander::new(config);
    (0..size.phys).for_each(|phy| model.link_up(phy as u8, &neighbour(phy), Rate::G12));
    for (phy, index) in entries(size) {
        let written = model.write_route(phy as u8, index as u16, RouteEntry::to(entry(phy, index)));
        written.expect("every phy is a table phy");
    }
    model
}

/// For each port, the addresses behind it.
fn random_tables(size: Size, random: &mut impl Rng) -> Vec<Vec<SasAddress>> {
    let table = |_| {
        (0..size.route_indexes)
            .map(|_| SasAddress(random.random()))
            .collect()
    };
    (0..size.phys / PORT_WIDTH).map(table).collect()
}

/// Counts the cycles of a core that [`fits`].
pub(super) fn cycles(library: Library) -> Result<Cycles, Fault> {
    let size = library.size();
    let random = &mut ChaCha8Rng::seed_from_u64(1);
    let tables = random_tables(size, random);
    let mut rig = rig(library)?;
    rig.fill(|phy, index| tables[phy / PORT_WIDTH][index])?;
    let (mut forward, mut back, mut unknown) = (Vec::new(), Vec::new(), Vec::new());
    for phy in 0..size.phys {
        for &address in &tables[phy / PORT_WIDTH] {
            forward.push(rig.forward((phy + PORT_WIDTH) % size.phys, address)?);
            back.push(rig.reject(phy, address)?);
            unknown.push(rig.reject(phy, random_address(random))?);
        }
    }
    let (forward, back, unknown) = (spread(forward), spread(back), spread(unknown));
    let pass_through = spread(rig.pass_through(0, tables[1][0])?);
    let next_port =
        |phy: usize| tables[(phy / PORT_WIDTH + 1) % tables.len()][phy % size.route_indexes];
    let to_last_port =
        |phy| (phy < 2 * PORT_WIDTH).then(|| tables[2][random.random_range(0..tables[2].len())]);
    let opens = rig.sustain(SUSTAINED_CLOCKS, to_last_port)?;
    let rejects = rig.sustain(SUSTAINED_CLOCKS, |_| Some(random_address(random)))?;
    let phys = || 0..size.phys;
    Ok(Cycles {
        open_forward_cycles: forward.0,
        open_forward_worst_entry_cycles: forward.1,
        open_reject_cycles: back.0.max(unknown.0),
        open_reject_worst_entry_cycles: back.1.max(unknown.1),
        pass_through_cycles: pass_through.0,
        pass_through_worst_cycles: pass_through.1,
        all_phys_reject_cycles: rig
            .burst(phys().map(|phy| (phy, random_address(random))))?
            .0,
        all_phys_forward_cycles: rig.burst(phys().map(|phy| (phy, next_port(phy))))?.0,
        opens_per_s: opens * CLOCK_HZ / SUSTAINED_CLOCKS,
        rejects_per_s: rejects * CLOCK_HZ / SUSTAINED_CLOCKS,
    })
}

/// Fills the table with one chain, and times the entries at its two ends.
pub(super) fn worst_table(library: Library) -> Result<u64, Fault> {
    let size = library.size();
    let random = &mut ChaCha8Rng::seed_from_u64(2);
    let (collider, base) = (
        Collider::new(size.phys, size.route_indexes),
        random_address(random),
    );
    let entries = size.phys * size.route_indexes;
    let addresses: Vec<_> = (0..entries)
        .map(|_| collider.collide(base, 24, random))
        .collect();
    let mut rig = rig(library)?;
    rig.fill(|phy, index| addresses[phy * size.route_indexes + index])?;
    Ok(rig
        .forward(PORT_WIDTH, addresses[0])?
        .max(rig.forward(0, addresses[entries - 1])?))
}

/// The best of several short runs, so that a busy machine disturbs it less.
pub(super) fn model_decisions_per_s(size: Size) -> u64 {
    let random = &mut ChaCha8Rng::seed_from_u64(3);
    let tables = random_tables(size, random);
    let model = model(size, |phy, index| tables[phy / PORT_WIDTH][index]);
    let unknown = random_tables(size, random).swap_remove(0);
    let addresses = tables.iter().flatten().chain(&unknown);
    let opens: Vec<(u8, Open)> = addresses
        .map(|&address| (random.random_range(0..size.phys), address))
        .map(|(phy, address)| (phy as u8, open(host(phy), address)))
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
