//! Assumes the routing attributes that are not shown.

use rustc_hash::FxHashMap;

use super::cabling::Plan;
use super::seen::{Phy, Routing};
use super::text::Place;
use crate::topology::{End, Node};

/// A link between expanders gets table on the side of the host, and subtractive on the other.
/// Other phys stay direct.
pub(super) fn assume(plan: &mut Plan) {
    for expander in &mut plan.expanders {
        let is_cabled = |phy: &Phy| phy.far().is_some() || phy.place == Place::default();
        if expander
            .phys
            .values()
            .any(|phy| is_cabled(phy) && phy.routing.is_none())
        {
            expander.note("Routing attributes that are not shown are assumed.");
        }
    }
    let mut rank = FxHashMap::default();
    for island in plan.islands() {
        let is_host = |node| matches!(node, Node::Device(index) if plan.devices[index].is_host());
        let has_host = |&index: &usize| plan.neighbours(index).any(|(_, node)| is_host(node));
        let first = island.iter().copied().find(has_host).unwrap_or(island[0]);
        rank.extend(
            plan.outwards_from(first)
                .into_iter()
                .map(Node::Expander)
                .zip(0..),
        );
    }
    let trunks = (plan.lanes.iter()).filter(|(_, lane)| rank.contains_key(&lane.to.node));
    let trunks = Vec::from_iter(trunks.map(|(&from, lane)| (from, lane.to)));
    for (from, to) in trunks {
        for (near, far) in [(from, to), (to, from)] {
            let routing = match plan.line(far).and_then(|line| line.routing) {
                Some(Routing::Subtractive) => Routing::Table,
                None if rank[&near.node] < rank[&far.node] => Routing::Table,
                _ => Routing::Subtractive,
            };
            set_if_unknown(plan, near, routing);
        }
    }
}

fn set_if_unknown(plan: &mut Plan, end: End, routing: Routing) {
    if let Node::Expander(index) = end.node
        && let Some(phy) = plan.expanders[index].phys.get_mut(&end.phy)
        && phy.routing.is_none()
    {
        (phy.routing, phy.lettered) = (Some(routing), false);
    }
}
