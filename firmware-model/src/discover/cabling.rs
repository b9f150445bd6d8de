//! The cables that were found, and the rules of cabling that they break.

use rustc_hash::FxHashSet;
use sasx_protocol::SasAddress;
use sasx_protocol::smp::RoutingAttribute::{self, Subtractive, Table};

use super::problem::Cause;
use super::{Cable, Discovery, FoundExpander, FoundPhy, Neighbour, Problem, Side};
use crate::PhySet;

impl Discovery {
    /// Every cable once: the initiator's, then each expander's in level order.
    pub fn cables(&self) -> Vec<Cable> {
        let mut cables = self.cables_of(self.initiator, &self.phys);
        cables
            .iter_mut()
            .for_each(|cable| cable.near.routing = None);
        for (position, expander) in self.expanders.iter().enumerate() {
            let listed =
                |far| far == self.initiator || self.position(far).is_some_and(|far| far < position);
            let own = self.cables_of(expander.address, &expander.phys);
            cables.extend(own.into_iter().filter(|cable| !listed(cable.far.address)));
        }
        cables
    }

    pub(super) fn cables_of(&self, address: SasAddress, phys: &[FoundPhy]) -> Vec<Cable> {
        let mut cables: Vec<Cable> = Vec::new();
        for (id, phy) in (0..u8::MAX).zip(phys) {
            let Some(neighbour) = phy.attached else {
                continue;
            };
            let (far_phy, far_routing) = self.far_end(address, neighbour);
            if neighbour.address == address && far_phy < id {
                continue;
            }
            let near = Side {
                routing: phy.routing,
                ..Side::new(address, PhySet::EMPTY)
            };
            let far = Side {
                routing: far_routing,
                ..Side::new(neighbour.address, PhySet::EMPTY)
            };
            let same = |cable: &Cable| {
                (cable.far.address, cable.far.routing, cable.near.routing)
                    == (far.address, far.routing, near.routing)
            };
            let index = cables.iter().position(same).unwrap_or_else(|| {
                cables.push(Cable {
                    near,
                    far,
                    link_rates: None,
                    rates: None,
                });
                cables.len() - 1
            });
            let cable = &mut cables[index];
            cable.near.phys.insert(id);
            cable.far.phys.insert(far_phy);
            if let Some(rate) = phy.state.link_rate() {
                let (slowest, fastest) = cable.link_rates.unwrap_or((rate, rate));
                let (slowest, fastest) = (slowest.min(rate), fastest.max(rate));
                cable.link_rates = Some((slowest, fastest));
                cable.rates = Some((slowest.capped(), fastest.capped()));
            }
        }
        cables
    }

    fn far_end(&self, from: SasAddress, neighbour: Neighbour) -> (u8, Option<RoutingAttribute>) {
        let facing = self
            .expander(neighbour.address)
            .and_then(|far| far.facing(from, neighbour.phy));
        facing.map_or((neighbour.phy, None), |(id, phy)| (id, phy.routing))
    }
}

/// Every broken rule of cabling, and every table that is too small.
pub(super) fn problems(found: &Discovery) -> Vec<Problem> {
    let is_expander = |side: Side| {
        found.position(side.address).is_some() || found.silent.contains_key(&side.address)
    };
    let mut cables = found.cables();
    cables.retain(|cable| is_expander(cable.near) && is_expander(cable.far));

    let mut problems: Vec<_> = cables
        .iter()
        .filter_map(|&cable| wrong_attributes(found, cable))
        .collect();
    // A cable that is wrong in itself is the likeliest to have closed a loop by mistake.
    cables.sort_by_cached_key(|&cable| {
        (
            wrong_attributes(found, cable).is_some(),
            cable.is_table_to_table(),
        )
    });
    problems.extend(loops(found, &cables));
    for expander in &found.expanders {
        problems.extend(diverging(found, expander));
        problems.extend(overflows(expander));
    }
    problems
}

fn wrong_attributes(found: &Discovery, cable: Cable) -> Option<Problem> {
    let is_direct = |side: Side| {
        side.routing
            .is_some_and(|routing| !matches!(routing, Table | Subtractive))
    };
    let supports = |side: Side| {
        found
            .expander(side.address)
            .is_some_and(|it| it.general.table_to_table)
    };
    if let Some(cable) = [cable, cable.reversed()]
        .into_iter()
        .find(|cable| is_direct(cable.near))
    {
        return Some(Problem::new(
            Cause::DirectPhy(cable),
            vec![cable.near, cable.far],
        ));
    }
    let wrong = cable.is_table_to_table() && !(supports(cable.near) && supports(cable.far));
    wrong.then(|| Problem::new(Cause::TableToTable(cable), vec![cable.near, cable.far]))
}

/// Joins the expanders cable by cable. A cable between two that are joined already closes a loop.
fn loops(found: &Discovery, cables: &[Cable]) -> Vec<Problem> {
    let mut forest = Forest(vec![None; found.expanders.len()]);
    let mut ports = FxHashSet::default();
    let mut problems = Vec::new();
    for &cable in cables {
        let ends = found
            .position(cable.near.address)
            .zip(found.position(cable.far.address));
        // All the lanes between two expanders are one wide link, whatever their attributes.
        let Some((near, far)) = ends.filter(|&ends| ports.insert(ends)) else {
            continue;
        };
        if let Some(members) = forest.join(near, far) {
            let members = members
                .into_iter()
                .map(|member| found.expanders[member].address);
            problems.push(Problem::new(
                Cause::Loop(cable, members.collect()),
                vec![cable.near, cable.far],
            ));
        }
    }
    problems
}

/// The parent of each expander.
struct Forest(Vec<Option<usize>>);

impl Forest {
    /// Joins two trees, or gives the path between two nodes of one tree.
    fn join(&mut self, one: usize, other: usize) -> Option<Vec<usize>> {
        let to_root =
            |node| std::iter::successors(Some(node), |&node| self.0[node]).collect::<Vec<_>>();
        let (mut up, mut down) = (to_root(one), to_root(other));
        if up.last() != down.last() {
            let parents = std::iter::once(one).chain(down.iter().copied());
            down.iter()
                .zip(parents)
                .for_each(|(&node, parent)| self.0[node] = Some(parent));
            return None;
        }
        let shared = up
            .iter()
            .rev()
            .zip(down.iter().rev())
            .take_while(|(a, b)| a == b)
            .count();
        up.truncate(up.len() + 1 - shared);
        down.truncate(down.len() - shared);
        up.extend(down.into_iter().rev());
        Some(up)
    }
}

fn diverging(found: &Discovery, expander: &FoundExpander) -> Option<Problem> {
    let subtractive = expander.phys.iter().filter(|phy| phy.is_subtractive());
    let upstream: FxHashSet<_> = subtractive.filter_map(FoundPhy::expander).collect();
    if upstream.len() < 2 {
        return None;
    }
    let mut cables = found.cables_of(expander.address, &expander.phys);
    cables.retain(|cable| {
        cable.near.routing == Some(Subtractive) && upstream.contains(&cable.far.address)
    });
    let places = cables.iter().map(|cable| cable.near).collect();
    Some(Problem::new(Cause::Diverging(cables), places))
}

/// One problem for each port, however wide.
fn overflows(expander: &FoundExpander) -> Vec<Problem> {
    let mut problems = Vec::new();
    let mut reported = PhySet::EMPTY;
    let full: Vec<_> = expander
        .tables
        .iter()
        .filter(|table| table.needed.entries > table.capacity)
        .collect();
    let full_phys: PhySet = full.iter().map(|table| table.phy).collect();
    for table in full {
        let neighbour = expander.phys[usize::from(table.phy)].expander();
        let Some(neighbour) = neighbour.filter(|_| !reported.contains(table.phy)) else {
            continue;
        };
        let port = Side::new(expander.address, expander.port_to(neighbour) & full_phys);
        reported = reported | port.phys;
        let cause = Cause::Overflow {
            port,
            needed: table.needed.entries,
            capacity: table.capacity,
        };
        // Without the optimization, a table also lists what direct routing reaches.
        let lost = table
            .left_out
            .iter()
            .filter(|&&address| expander.port_to(address).is_empty());
        problems.push(Problem {
            unreachable: lost.copied().collect(),
            ..Problem::new(cause, vec![port])
        });
    }
    problems
}
