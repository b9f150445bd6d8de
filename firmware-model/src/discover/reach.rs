//! Follows the tables as they were read back, to find what the initiator has lost and where.

use rustc_hash::FxHashMap;
use sasx_protocol::SasAddress;

use super::problem::{Cause, Excuse};
use super::{Cable, Discovery, FoundExpander, Problem};

/// Adds to each problem what it cuts off, and a problem for each place where a route is missing.
pub(super) fn with_losses(found: &Discovery, mut problems: Vec<Problem>) -> Vec<Problem> {
    let routes = Routes::new(found);
    let mut blamed: FxHashMap<Hop, Vec<usize>> = FxHashMap::default();
    for (index, problem) in problems.iter().enumerate() {
        let cables = match &problem.cause {
            Cause::TableToTable(cable) | Cause::DirectPhy(cable) | Cause::Loop(cable, _) => {
                &[*cable][..]
            }
            Cause::Diverging(cables) => cables,
            _ => &[],
        };
        for Cable { near, far, .. } in cables {
            blamed
                .entry((near.address, far.address))
                .or_default()
                .push(index);
            blamed
                .entry((far.address, near.address))
                .or_default()
                .push(index);
        }
    }

    let mut reported: FxHashMap<Break, usize> = FxHashMap::default();
    for (host, neighbour) in found.sightings() {
        let address = neighbour.address;
        let Some(fault) = routes.find_break(host, address, neighbour.expander) else {
            continue;
        };
        let path = routes.path(host, address);
        let own = *reported.entry(fault).or_insert_with(|| {
            problems.push(routes.describe(fault, &path));
            problems.len() - 1
        });
        let on_the_way = hops(&path).filter_map(|hop| blamed.get(&hop)).flatten();
        for &index in on_the_way.chain([&own]) {
            let lost = &mut problems[index].unreachable;
            if lost.last() != Some(&address) {
                lost.push(address);
            }
        }
    }
    problems
}

/// From one device to the next.
type Hop = (SasAddress, SasAddress);

fn hops(path: &[SasAddress]) -> impl DoubleEndedIterator<Item = Hop> {
    path.windows(2).map(|pair| (pair[0], pair[1]))
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Break {
    Outward(Hop),
    Homeward(Hop),
    Silent(Hop),
}

struct Routes<'a> {
    found: &'a Discovery,
    /// For each expander, the neighbours through which it reaches an address.
    known: Vec<FxHashMap<SasAddress, Vec<SasAddress>>>,
    subtractive: Vec<Vec<SasAddress>>,
}

impl<'a> Routes<'a> {
    fn new(found: &'a Discovery) -> Self {
        let known = found.expanders.iter().map(|expander| {
            let mut known: FxHashMap<_, Vec<_>> = FxHashMap::default();
            for table in &expander.tables {
                let Some(neighbour) = expander.phys[usize::from(table.phy)].expander() else {
                    continue;
                };
                for &address in table.entries.iter().flatten() {
                    let ways = known.entry(address).or_default();
                    if !ways.contains(&neighbour) {
                        ways.push(neighbour);
                    }
                }
            }
            let attached = expander.phys.iter().filter_map(|phy| phy.attached);
            known.extend(attached.map(|neighbour| (neighbour.address, vec![neighbour.address])));
            known
        });
        let subtractive = found.expanders.iter().map(|expander| {
            let phys = expander.phys.iter().filter(|phy| phy.is_subtractive());
            phys.filter_map(|phy| phy.expander()).collect()
        });
        Self {
            found,
            known: known.collect(),
            subtractive: subtractive.collect(),
        }
    }

    /// Where an OPEN for `goal` goes after this hop.
    fn next(&self, (from, at): Hop, goal: SasAddress) -> Option<SasAddress> {
        let position = self.found.position(at)?;
        match self.known[position].get(&goal) {
            Some(ways) => ways.iter().copied().find(|&way| way != from),
            // What an expander will not show cannot be held against it.
            None if hides_its_tables(&self.found.expanders[position]) => Some(goal),
            None => {
                let upstream = &self.subtractive[position];
                upstream
                    .first()
                    .copied()
                    .filter(|_| !upstream.contains(&from))
            }
        }
    }

    fn arrives(&self, first: Hop, goal: SasAddress) -> bool {
        let way = std::iter::successors(Some(first), |&hop| Some((hop.1, self.next(hop, goal)?)));
        way.take(self.found.expanders.len() + 2)
            .any(|(_, at)| at == goal)
    }

    /// The way on which the process found `address`, from the initiator.
    fn path(&self, host: Option<&FoundExpander>, address: SasAddress) -> Vec<SasAddress> {
        let hosts = std::iter::successors(host, |host| self.found.expander(host.parent?));
        let mut path = vec![address];
        path.extend(hosts.map(|host| host.address).chain([self.found.initiator]));
        path.reverse();
        path
    }

    /// The first hop of a path that an OPEN for its end does not take.
    fn first_missing(&self, path: &[SasAddress]) -> Option<Hop> {
        let goal = *path.last()?;
        let wrong = path
            .windows(3)
            .find(|way| self.next((way[0], way[1]), goal) != Some(way[2]));
        wrong.map(|way| (way[1], way[2]))
    }

    fn find_break(
        &self,
        host: Option<&FoundExpander>,
        address: SasAddress,
        is_expander: bool,
    ) -> Option<Break> {
        let initiator = self.found.initiator;
        let last_hop = (host.map_or(initiator, |host| host.address), address);
        let mut ports = self.found.phys.iter().filter_map(|phy| phy.attached);
        if self.found.position(address).is_some() || self.found.is_zoned_off(address) {
            None
        } else if !ports.any(|port| self.arrives((initiator, port.address), address)) {
            self.first_missing(&self.path(host, address))
                .map(Break::Outward)
        } else if is_expander {
            Some(Break::Silent(last_hop))
        } else if !self.arrives((address, last_hop.0), initiator) {
            let mut path = self.path(host, address);
            path.reverse();
            self.first_missing(&path).map(Break::Homeward)
        } else {
            None
        }
    }

    fn cable(&self, (from, to): Hop) -> Option<Cable> {
        let phys = self
            .found
            .expander(from)
            .map_or(&self.found.phys, |expander| &expander.phys);
        self.found
            .cables_of(from, phys)
            .into_iter()
            .find(|cable| cable.far.address == to)
    }

    fn describe(&self, fault: Break, path: &[SasAddress]) -> Problem {
        let (Break::Outward(hop) | Break::Homeward(hop) | Break::Silent(hop)) = fault;
        let cable = self.cable(hop).or_else(|| self.cable((hop.1, hop.0)));
        let Some(cable) = cable.map(|cable| cable.seen_from(hop.0)) else {
            return Problem::new(Cause::NotCabled(self.found.initiator), Vec::new());
        };
        let cause = match (fault, self.found.silent.get(&hop.1)) {
            (Break::Silent(_), Some(failure)) => Cause::Silent(cable, failure.clone()),
            (Break::Homeward(_), _) => {
                Cause::NoWayBack(cable, self.excuse(hop.0, path), self.found.initiator)
            }
            _ => Cause::NoRoute(cable, self.excuse(hop.0, path)),
        };
        Problem::new(cause, vec![cable.near, cable.far])
    }

    fn excuse(&self, at: SasAddress, path: &[SasAddress]) -> Excuse {
        let general = self
            .found
            .expander(at)
            .map(|expander| expander.general)
            .unwrap_or_default();
        let supported = |address| {
            self.found
                .expander(address)
                .is_some_and(|it| it.general.table_to_table)
        };
        let mut lawful = hops(path)
            .filter(|hop| supported(hop.0) && supported(hop.1))
            .filter_map(|hop| self.cable(hop));
        if general.configuring {
            Excuse::Configuring
        } else if self.found.forbidden.contains(&at) {
            Excuse::Forbidden
        } else if general.externally_configurable && lawful.any(|cable| cable.is_table_to_table()) {
            Excuse::BeyondTableToTable
        } else {
            Excuse::None
        }
    }
}

fn hides_its_tables(expander: &FoundExpander) -> bool {
    let mut table_phys = expander.phys.iter().filter(|phy| phy.is_table());
    let shows_none = !expander.general.externally_configurable && expander.tables.is_empty();
    table_phys.any(|phy| shows_none || phy.hidden && phy.expander().is_some())
}
