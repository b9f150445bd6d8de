//! Assumes a permission table, where none is given, under which the hosts see what was captured.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::addresses::Unused;
use super::cabling::Plan;
use super::hosts;
use super::seen::{Expander, OPEN_GROUP, ZoneTable};
use super::text::Place;
use crate::PhySet;
use crate::topology::Node;

/// The groups that are shown, and those whose phys are vacant: to one listing, or to one host.
#[derive(Default)]
struct Sight {
    shown: BTreeSet<u8>,
    hidden: BTreeSet<u8>,
}

impl Sight {
    fn agrees_with(&self, other: &Self) -> bool {
        self.shown.is_disjoint(&other.hidden) && self.hidden.is_disjoint(&other.shown)
    }
}

/// Each host reaches every group, but for those that a listing of its own shows as vacant.
pub(super) fn assume(plan: &mut Plan, unused: &mut Unused) {
    plan.host_groups = host_groups(plan);
    let lacks_table = |expander: &Expander| expander.is_zoned() && expander.zone_table.is_none();
    if !plan.expanders.iter().any(lacks_table) {
        return;
    }
    let limited = plan.host_groups.iter().filter(|&&it| it > OPEN_GROUP);
    let mut hosts = Vec::from_iter(limited.map(|&group| (group, Sight::default())));
    for (index, sight) in sights(&plan.expanders) {
        // A host that may see its own phys is in the listing.
        let fitting = (0..hosts.len()).filter(|&host| hosts[host].1.agrees_with(&sight));
        match fitting.min_by_key(|&host| !sight.shown.contains(&hosts[host].0)) {
            Some(host) => {
                hosts[host].1.shown.extend(sight.shown);
                hosts[host].1.hidden.extend(sight.hidden);
            }
            None => {
                let why = "No host that is shown has the view of one listing";
                let phy = hosts::add_host(plan, index, unused, why);
                let group = phy.and_then(|phy| plan.expanders[index].zone_group(phy));
                plan.host_groups.extend(group);
                hosts.extend(group.map(|group| (group, sight)));
            }
        }
    }

    // No listing shows a host that is made up, so none may reach its group.
    let given = plan.expanders.iter().flat_map(|it| it.zone_groups.values());
    let given = given.filter(|&&(place, _)| place != Place::default());
    let used = BTreeSet::from_iter(given.map(|&(_, group)| group));
    let is_hidden = |from, group| {
        (hosts.iter()).any(|(host, sight)| *host == from && sight.hidden.contains(&group))
    };
    let row = |host: u8| {
        let is_host = |group| hosts.iter().any(|it| it.0 == group);
        let reaches = |group| {
            let is_real = used.contains(&group) && (used.contains(&host) || !is_host(group));
            is_real && !is_hidden(host, group) && !is_hidden(group, host)
        };
        (host, (0..=u8::MAX).map(reaches).collect())
    };
    let table = ZoneTable {
        in_force: true,
        size: plan.least_zone_group_count(),
        rows: hosts.iter().map(|&(host, _)| row(host)).collect(),
    };
    for expander in plan.expanders.iter_mut().filter(|it| lacks_table(it)) {
        expander.zone_table = Some(table.clone());
        expander
            .note("Its permissions are assumed: a host reaches every group not hidden from it.");
    }
}

/// That of each listing which hides a known group, with its expander.
fn sights(expanders: &[Expander]) -> Vec<(usize, Sight)> {
    let mut sights = Vec::new();
    for (index, expander) in expanders.iter().enumerate().filter(|it| it.1.is_zoned()) {
        let groups = |phys: PhySet| -> BTreeSet<u8> {
            let groups = phys.iter().filter_map(|phy| expander.zone_group(phy));
            groups.filter(|&group| group > OPEN_GROUP).collect()
        };
        for view in &expander.views {
            let shown = groups(view.shown);
            let hidden = &groups(view.vacant) - &shown;
            sights.extend((!hidden.is_empty()).then_some((index, Sight { shown, hidden })));
        }
    }
    sights
}

/// The groups of the phys by which hosts come in, each once.
fn host_groups(plan: &Plan) -> Vec<u8> {
    let mut groups = Vec::new();
    for (index, expander) in plan
        .expanders
        .iter()
        .enumerate()
        .filter(|it| it.1.is_zoned())
    {
        for (end, node) in plan.neighbours(index) {
            let group = expander.zone_group(end.phy).unwrap_or(OPEN_GROUP);
            if !groups.contains(&group) && leads_to_a_host(plan, node) {
                groups.push(group);
            }
        }
    }
    groups
}

/// Whether this is a host, or leads to one with no zoned expander on the way.
fn leads_to_a_host(plan: &Plan, first: Node) -> bool {
    let (mut next, mut met) = (vec![first], FxHashSet::from_iter([first]));
    while let Some(node) = next.pop() {
        match node {
            Node::Device(index) if plan.devices[index].is_host() => return true,
            Node::Expander(index) if !plan.expanders[index].is_zoned() => {
                let neighbours = plan.neighbours(index).map(|(_, node)| node);
                next.extend(neighbours.filter(|&node| met.insert(node)));
            }
            _ => {}
        }
    }
    false
}
