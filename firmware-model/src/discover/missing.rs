//! Holds a discovery against its topology file, which knows of things that SMP cannot see.

use rustc_hash::{FxHashMap, FxHashSet};
use sasx_protocol::SasAddress;

use super::problem::Cause;
use super::{Discovery, Problem, Side};
use crate::topology::{Action, End, Node, Topology};

/// Reports what the file cables at the start and the process did not see.
///
/// Another host's own domain is no problem, and neither is what an event plugs in later.
pub(super) fn report(found: &mut Discovery, topology: &Topology) {
    let mut seen: FxHashSet<SasAddress> = found
        .neighbours()
        .map(|neighbour| neighbour.address)
        .collect();
    seen.insert(found.initiator);
    let is_unseen = |node| !seen.contains(&topology.address(node));
    let mut cabled: FxHashMap<Node, Vec<End>> = FxHashMap::default();
    for link in &topology.links {
        for (near, far) in [(link.from, link.to), (link.to, link.from)] {
            if is_unseen(near.node) {
                cabled.entry(near.node).or_default().push(far);
            }
        }
    }
    let plugs = topology
        .events
        .iter()
        .filter(|event| event.action == Action::Plug);
    let spares: FxHashSet<Node> = plugs
        .flat_map(|event| &event.links)
        .flat_map(|link| [link.from.node, link.to.node])
        .collect();
    let has_a_link = found.phys.iter().any(|phy| phy.attached.is_some());
    let is_host =
        |node| matches!(node, Node::Device(index) if !topology.devices[index].initiator.is_empty());

    let mut hidden: FxHashMap<SasAddress, Vec<SasAddress>> = FxHashMap::default();
    let mut uncabled = Problem::new(Cause::NotCabled(found.initiator), Vec::new());
    let mut taken = FxHashSet::default();
    for start in topology.nodes().filter(|&node| is_unseen(node)) {
        if !taken.insert(start) {
            continue;
        }
        let (mut island, mut shore) = (vec![start], Vec::new());
        let mut next = 0;
        while let Some(&node) = island.get(next) {
            for &far in cabled.get(&node).into_iter().flatten() {
                if !is_unseen(far.node) {
                    shore.push((topology.address(far.node), far.phy));
                } else if taken.insert(far.node) {
                    island.push(far.node);
                }
            }
            next += 1;
        }

        let addresses = island.iter().map(|&node| topology.address(node));
        let is_a_domain =
            has_a_link && island.len() > 1 && island.iter().any(|&node| is_host(node));
        let is_hidden = |&(address, phy): &(SasAddress, u8)| {
            let phy = (found.expander(address)).and_then(|it| it.phys.get(usize::from(phy)));
            found.is_zoned_off(address) || phy.is_some_and(|phy| phy.hidden)
        };
        if shore.iter().any(is_hidden) {
            continue;
        }
        if let Some(&(silent, _)) = shore
            .iter()
            .find(|(address, _)| found.silent.contains_key(address))
        {
            hidden.entry(silent).or_default().extend(addresses);
        } else if let Some(problem) = link_down(found, &shore) {
            let same_place = found
                .problems
                .iter()
                .position(|other| other.places == problem.places);
            let index = same_place.unwrap_or_else(|| {
                found.problems.push(problem);
                found.problems.len() - 1
            });
            found.problems[index].unreachable.extend(addresses);
        } else if !is_a_domain && !island.iter().any(|node| spares.contains(node)) {
            uncabled.unreachable.extend(addresses);
        }
    }

    for problem in &mut found.problems {
        let behind = problem
            .unreachable
            .iter()
            .filter_map(|address| hidden.get(address));
        let behind: Vec<_> = behind.flatten().copied().collect();
        problem.unreachable.extend(behind);
    }
    found
        .problems
        .extend(Some(uncabled).filter(|problem| !problem.unreachable.is_empty()));
}

/// The problem of a cable whose near end answered, and shows nothing attached.
fn link_down(found: &Discovery, shore: &[(SasAddress, u8)]) -> Option<Problem> {
    shore.iter().find_map(|&(address, phy)| {
        let own = (address == found.initiator).then_some(&found.phys);
        let phys = own.or_else(|| Some(&found.expander(address)?.phys))?;
        let state = phys
            .get(usize::from(phy))
            .map(|phy| phy.state)
            .unwrap_or_default();
        let lanes = shore
            .iter()
            .filter(|lane| lane.0 == address)
            .map(|lane| lane.1);
        let place = Side::new(address, lanes.collect());
        Some(Problem::new(Cause::LinkDown(place, state), vec![place]))
    })
}
