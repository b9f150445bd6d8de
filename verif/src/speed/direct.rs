//! A core with an end device on every phy: how its connection manager copes with load.

use sasx_protocol::smp::RoutingAttribute;
use sasx_protocol::{CoreOption, Identify, Protocol, SasAddress};
use serde::Serialize;

use super::rig::{Rig, host, spread};
use crate::sim::Library;
use crate::wire::Fault;

/// Clocks at the pins, from the EOAF in, when every destination is directly attached. Each is the
/// worst of several choices of phys, with addresses that rise with the phy's number and that fall.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct DirectCycles {
    /// A lone OPEN, to its SOAF.
    pub direct_open_cycles: u64,
    /// The same between phys that are inside the ZPSDS, on a core with zoning. Its other counts
    /// here are between phys that are not.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub inside_open_cycles: Option<u64>,
    /// A lone OPEN, while all other phys queue for one phy that is in a connection. It takes 5 phys.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub direct_open_beside_queue_cycles: Option<u64>,
    /// Half the phys ask at once for the other half, to the last SOAF.
    pub direct_half_ask_cycles: u64,
    /// All ask at once, in pairs that want each other, to the last SOAF.
    pub direct_pairs_ask_cycles: u64,
    /// A lone OPEN that cannot be routed, to its OPEN_REJECT.
    pub direct_reject_cycles: u64,
    /// From a destination's OPEN_REJECT in to the next waiter's SOAF. It takes 3 phys.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub direct_next_waiter_cycles: Option<u64>,
}

/// Two phys in a connection, two for the lone OPEN, and one that waits.
const FEWEST_BESIDE_QUEUE: usize = 5;
/// A destination, the phy that it rejects, and one that waits.
const FEWEST_FOR_WAITER: usize = 3;
/// Lone OPENs beside a queue.
const TRIES: usize = 8;
/// A link must send an ALIGN in every 128 dwords, which can delay any result by a clock. These
/// delays put it in different places, so that a median does not depend on where it falls.
const START_DELAYS: [u64; 3] = [0, 43, 86];

/// The source address decides between requests of equal age, so both orders are tried.
#[derive(Clone, Copy)]
enum Addresses {
    Rising,
    Falling,
}

/// The `pair`th of `pairs` pairs of phys.
type Pairing = fn(pair: usize, pairs: usize) -> (usize, usize);

/// Neighbours; each phy with the one half the core further on; the first with the last.
const PAIRINGS: [Pairing; 3] = [
    |pair, _| (2 * pair, 2 * pair + 1),
    |pair, pairs| (pair, pair + pairs),
    |pair, pairs| (pair, 2 * pairs - 1 - pair),
];

/// Which phy of each pair sends an OPEN.
#[derive(Clone, Copy)]
enum Asks {
    Lower,
    Higher,
    Both,
}

fn rig(library: Library, addresses: Addresses, inside: bool) -> Result<Rig, Fault> {
    let address = |phy| match addresses {
        Addresses::Rising => host(phy),
        Addresses::Falling => host(library.size().phys - 1 - phy),
    };
    let device = |phy| Identify {
        device_type: if inside {
            Identify::EXPANDER
        } else {
            Identify::END_DEVICE
        },
        capabilities: u8::from(inside) * Identify::REQUESTED_INSIDE,
        initiator: Protocol::Ssp.mask(),
        target: Protocol::Ssp.mask(),
        address: address(phy),
        ..Identify::default()
    };
    Rig::new(library, RoutingAttribute::Direct, device, address)
}

/// The clocks that each step of a scenario took.
type Counts = Result<Vec<u64>, Fault>;

/// The slowest step of a scenario, in either order of addresses. A step counts with its median
/// over [`START_DELAYS`].
fn worst(library: Library, scenario: impl Fn(&mut Rig) -> Counts) -> Result<u64, Fault> {
    worst_on(library, false, scenario)
}

/// The same, with every phy inside the ZPSDS or with none.
fn worst_on(
    library: Library,
    inside: bool,
    scenario: impl Fn(&mut Rig) -> Counts,
) -> Result<u64, Fault> {
    largest([Addresses::Rising, Addresses::Falling], |addresses| {
        let mut runs = Vec::new();
        for delay in START_DELAYS {
            let mut rig = rig(library, addresses, inside)?;
            rig.idle(delay)?;
            runs.push(scenario(&mut rig)?);
        }
        largest(0..runs[0].len(), |step| {
            Ok(spread(runs.iter().map(|run| run[step]).collect()).0)
        })
    })
}

fn largest<Case>(
    cases: impl IntoIterator<Item = Case>,
    mut count: impl FnMut(Case) -> Result<u64, Fault>,
) -> Result<u64, Fault> {
    (cases.into_iter()).try_fold(0, |most, case| Ok(count(case)?.max(most)))
}

/// Each phy asks for the next, for the one opposite, and for the one before.
fn lone_open(rig: &mut Rig) -> Counts {
    let phys = rig.phys();
    (0..phys)
        .flat_map(|from| [1, phys / 2, phys - 1].map(|step| (from, (from + step) % phys)))
        .map(|(from, to)| rig.forward(from, rig.source(to)))
        .collect()
}

/// Each phy asks for an address that nobody has, and for its own.
fn lone_reject(rig: &mut Rig) -> Counts {
    let unknown = host(rig.phys());
    (0..rig.phys())
        .flat_map(|phy| [unknown, rig.source(phy)].map(|to| rig.reject(phy, to)))
        .collect()
}

/// Phys 0 and 1 are connected, all but the last two wait for phy 0, and those two take turns.
fn open_beside_queue(rig: &mut Rig) -> Counts {
    let (busy, free) = (rig.source(0), [rig.phys() - 2, rig.phys() - 1]);
    rig.connect(1, busy)?;
    rig.queue(2..free[0], busy)?;
    (0..TRIES)
        .map(|turn| rig.forward(free[turn % 2], rig.source(free[1 - turn % 2])))
        .collect()
}

/// All phys wait for phy 0, which rejects them one by one, so every length of queue is met.
fn next_waiter(rig: &mut Rig) -> Counts {
    let (wanted, waiters) = (rig.source(0), 2..rig.phys());
    rig.make_pathway(1, wanted)?;
    rig.queue(waiters.clone(), wanted)?;
    waiters.map(|_| rig.pass_on(0)).collect()
}

/// With an odd number of phys, the last takes no part.
fn burst(rig: &mut Rig, pairing: Pairing, asks: Asks) -> Counts {
    let pairs = rig.phys() / 2;
    let requests = |pair| {
        let (lower, higher) = pairing(pair, pairs);
        let (up, down) = ((lower, rig.source(higher)), (higher, rig.source(lower)));
        match asks {
            Asks::Lower => vec![up],
            Asks::Higher => vec![down],
            Asks::Both => vec![up, down],
        }
    };
    let requests: Vec<(usize, SasAddress)> = (0..pairs).flat_map(requests).collect();
    let (clocks, forwarded) = rig.burst(requests)?;
    if forwarded != pairs {
        return Err(rig.fault(format!("it forwarded {forwarded} OPENs for {pairs} pairs")));
    }
    Ok(vec![clocks])
}

/// The clocks of a lone OPEN; and if the core has zoning, those of one inside the ZPSDS.
pub(crate) fn lone_opens(library: Library) -> Result<(u64, Option<u64>), Fault> {
    let has_zoning = library.spec().has(CoreOption::Zoning);
    let inside = has_zoning.then(|| worst_on(library, true, lone_open));
    Ok((worst(library, lone_open)?, inside.transpose()?))
}

pub(super) fn cycles(library: Library) -> Result<DirectCycles, Fault> {
    let bursts = |asks| {
        largest(PAIRINGS, |pairing| {
            worst(library, |rig| burst(rig, pairing, asks))
        })
    };
    let with_phys = |fewest, scenario: fn(&mut Rig) -> _| {
        let enough = library.size().phys >= fewest;
        enough.then(|| worst(library, scenario)).transpose()
    };
    let (direct_open_cycles, inside_open_cycles) = lone_opens(library)?;
    Ok(DirectCycles {
        direct_open_cycles,
        inside_open_cycles,
        direct_open_beside_queue_cycles: with_phys(FEWEST_BESIDE_QUEUE, open_beside_queue)?,
        direct_half_ask_cycles: largest([Asks::Lower, Asks::Higher], bursts)?,
        direct_pairs_ask_cycles: bursts(Asks::Both)?,
        direct_reject_cycles: worst(library, lone_reject)?,
        direct_next_waiter_cycles: with_phys(FEWEST_FOR_WAITER, next_waiter)?,
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sim::{CoreSpec, Rtl, Size, Variant};

    #[test]
    fn zoning_costs_a_lone_open_at_most_one_clock() {
        let plain = CoreSpec::new(Size {
            phys: 4,
            route_indexes: 8,
        });
        let clocks = |spec| {
            let library = Rtl::generate_for(spec).unwrap().build(Variant::Plain);
            lone_opens(library.unwrap()).unwrap()
        };
        let (without, _) = clocks(plain);
        let (boundary, inside) = clocks(plain.with_options(CoreOption::Zoning.into()));
        let most = boundary.max(inside.unwrap());
        assert!(
            most <= without + 1,
            "{boundary} and {inside:?}, against {without}"
        );
    }
}
