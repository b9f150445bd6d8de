//! Some host read the captures, so each set of expanders gets one.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use rustc_hash::FxHashSet;
use sasx_protocol::LinkRate;

use super::addresses::Unused;
use super::cabling::{Lane, Plan};
use super::seen::{Far, Kind, Phy, Routing, State};
use super::text::Place;
use crate::topology::{End, Node};

pub(super) fn provide(plan: &mut Plan, unused: &mut Unused) {
    for island in plan.islands() {
        if !find_host(plan, &island) {
            // An expander with no listing can take it without contradicting one.
            let is_unlisted = |&index: &usize| plan.expanders[index].attached().next().is_none();
            let index = (island.iter().copied().find(is_unlisted)).unwrap_or(island[0]);
            add_host(plan, index, unused, "No host is shown");
        }
    }
    number_phys(plan);
}

/// Returns whether a device is shown to be a host, or can be taken for one.
fn find_host(plan: &mut Plan, island: &[usize]) -> bool {
    // For each device: whether it is on a subtractive phy, and how wide its port is.
    let mut ports: BTreeMap<usize, (bool, usize)> = BTreeMap::new();
    for (end, node) in island.iter().flat_map(|&index| plan.neighbours(index)) {
        if let Node::Device(device) = node {
            let port = ports.entry(device).or_default();
            port.0 |= plan.line(end).and_then(|line| line.routing) == Some(Routing::Subtractive);
            port.1 += 1;
        }
    }
    if ports.keys().any(|&device| plan.devices[device].is_host()) {
        return true;
    }
    let likely = ports.into_iter().filter(|&(device, (subtractive, width))| {
        let seen = plan.devices[device].seen;
        seen.kind == Kind::Unknown && seen.target.is_empty() && (subtractive || width > 1)
    });
    let likeliest = likely.max_by_key(|&(device, port)| (port, Reverse(device)));
    let Some((device, (subtractive, _))) = likeliest else {
        return false;
    };
    let why = match subtractive {
        true => "it is on a subtractive phy",
        false => "its port is the widest",
    };
    let device = &mut plan.devices[device];
    device.seen = Far::logged(device.seen.address, "host");
    device.note(&format!("Taken to be the host, since {why}."));
    true
}

/// Makes up a host on this expander, and gives the phy that it is on.
pub(super) fn add_host(
    plan: &mut Plan,
    index: usize,
    unused: &mut Unused,
    why: &str,
) -> Option<u8> {
    const FIRST_FREE_GROUP: u8 = 8;
    let used = plan.zone_groups_in_use();
    let expander = &mut plan.expanders[index];
    let is_zoned = expander.is_zoned();
    // Zoning often hides a host's own phys from it.
    let vacant = expander.phys_that(|phy| is_zoned && phy.is_vacant());
    let unlisted = (0..u8::MAX).filter(|phy| !expander.phys.contains_key(phy));
    let mut free = vacant.iter().chain(unlisted);
    let phy = free.find(|phy| !is_zoned || !expander.zone_groups.contains_key(phy))?;
    drop(free);
    if is_zoned && expander.zone_table.is_none() {
        let group = (FIRST_FREE_GROUP..=u8::MAX).find(|group| !used.contains(group));
        (expander.zone_groups).extend(group.map(|group| (phy, (Place::default(), group))));
    }
    expander.phys.insert(
        phy,
        Phy {
            routing: Some(Routing::Direct),
            ..Phy::new(Place::default(), State::Empty)
        },
    );

    let host = Far {
        logged: false,
        ..Far::logged(unused.make_up(), "host")
    };
    let device = plan.add_device(host, false);
    plan.devices[device].note(&format!("{why}: this one and its cable are made up."));
    let from = End {
        node: Node::Expander(index),
        phy,
    };
    let to = End {
        node: Node::Device(device),
        phy: 0,
    };
    let lane = Lane {
        to,
        rate: Some(LinkRate::G12),
        assumed: false,
    };
    plan.lay(from, lane);
    Some(phy)
}

/// Puts the host's own phy numbers in place of assumed ones, where they are known and fit.
fn number_phys(plan: &mut Plan) {
    let mut lanes = plan.lanes.clone();
    for (index, expander) in plan.expanders.iter().enumerate() {
        let end = |phy| End {
            node: Node::Expander(index),
            phy,
        };
        let to_host = |lane: &&mut Lane| {
            lane.assumed && matches!(lane.to.node, Node::Device(to) if plan.devices[to].is_host())
        };
        let port = lanes.range_mut(end(0)..=end(u8::MAX)).map(|(_, lane)| lane);
        let port = Vec::from_iter(port.filter(to_host));
        let one_host = port.iter().all(|lane| lane.to.node == port[0].to.node);
        if one_host && port.len() <= expander.host_phys.len() {
            for (lane, &(phy, rate)) in port.into_iter().zip(&expander.host_phys) {
                (lane.to.phy, lane.rate) = (phy, lane.rate.or(rate));
            }
        }
    }
    let mut used = FxHashSet::default();
    if lanes.values().all(|lane| used.insert(lane.to)) {
        plan.lanes = lanes;
    }
}
