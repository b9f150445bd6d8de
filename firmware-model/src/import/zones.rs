//! Gives each zoned expander its groups and its permission table.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use sasx_protocol::{ZoneGroupCount, ZoneGroupSet, ZonePermissions};

use super::cabling::{Lane, Plan};
use super::seen::{Expander, OPEN_GROUP, Phy, Seen, ZoneFile, ZoneFileContent, ZoneTable};
use crate::PhySet;
use crate::topology::{End, Node};

/// Applies each permission file and phy file to the expander that it is about.
pub(super) fn apply_files(expanders: &mut [Expander], seen: &mut Seen) {
    let mut last_table = None;
    for file in std::mem::take(&mut seen.zone_files) {
        let (place, index) = (file.place, owner(&file, expanders));
        let expander = &mut expanders[index];
        match file.content {
            ZoneFileContent::UnusedGroups => seen.warn(
                place,
                format!("{place}: zoning is disabled, so these groups are left out"),
            ),
            ZoneFileContent::Groups(phys) => {
                for (place, phy, group) in phys {
                    // A listing from before the zones were set up shows the default group.
                    let shown = expander.zone_groups.get(&phy);
                    if expander.phy_count.is_some_and(|count| phy >= count) {
                        seen.warn(place, format!("{place}: the expander has no phy {phy}"));
                    } else if shown.is_none_or(|old| old.0 < place || old.1 == OPEN_GROUP) {
                        expander.zone_groups.insert(phy, (place, group));
                    }
                }
            }
            ZoneFileContent::Permissions(new) => {
                match &mut expander.zone_table {
                    Some(old) if old.in_force && !new.in_force => {}
                    Some(old) if old.in_force == new.in_force => {
                        old.size = old.size.max(new.size);
                        old.rows.extend(new.rows);
                    }
                    other => *other = Some(new),
                }
                last_table = Some((place, index));
            }
        }
    }
    let Some((place, index)) = last_table else {
        return;
    };
    if !expanders.iter().any(Expander::is_zoned) {
        let why = "no phy is shown in a zone group, so the permission table is left out";
        seen.warn(place, format!("{place}: {why}"));
    }
    let table = expanders[index].zone_table.clone();
    for expander in expanders.iter_mut().filter(|it| it.is_zoned()) {
        if expander.zone_table.is_none() {
            expander.zone_table.clone_from(&table);
            expander.note("Its permission table is taken to be that of the other expanders.");
        }
        let rows = expander.zone_table.iter().flat_map(|table| &table.rows);
        let given = ZoneGroupSet::from_iter(rows.map(|row| row.0));
        let used = expander.zone_groups.values().map(|&(_, group)| group);
        let lacking = used.filter(|&it| !given.contains(it) && !ZonePermissions::is_fixed(it));
        let lacking = ZoneGroupSet::from_iter(lacking);
        if lacking != ZoneGroupSet::default() {
            expander.note(format!(
                "Rows {lacking} of its permissions are not shown: only the other rows count."
            ));
        }
    }
}

/// The expander that the file's command names, or else the one that was shown last before it.
fn owner(file: &ZoneFile, expanders: &[Expander]) -> usize {
    let (address, device) = (file.about.expander.address, file.about.device.as_ref());
    let is_named = |expander: &Expander| {
        address.is_some() && address == expander.address
            || device.is_some_and(|device| expander.devices.contains(device))
    };
    let last_shown = |index: usize| {
        let earlier = expanders[index].places().filter(|&at| at < file.place);
        Some((earlier.max()?, index))
    };
    let latest = || (0..expanders.len()).filter_map(last_shown).max();
    (expanders.iter().position(is_named)).unwrap_or_else(|| latest().map_or(0, |last| last.1))
}

/// Puts all the phys of each wide port in one group: the one that was given last.
pub(super) fn unify_ports(plan: &mut Plan) {
    for index in 0..plan.expanders.len() {
        let mut ports: FxHashMap<Node, Vec<u8>> = FxHashMap::default();
        for (end, node) in plan.neighbours(index) {
            ports.entry(node).or_default().push(end.phy);
        }
        let expander = &mut plan.expanders[index];
        for port in ports.into_values() {
            let given = port.iter().filter_map(|phy| expander.zone_groups.get(phy));
            let Some(&last) = given.clone().max() else {
                continue;
            };
            if given.clone().any(|other| other.1 != last.1) {
                let phys = PhySet::from_iter(port.iter().copied());
                expander.note(format!(
                    "Phys {phys} are one port, and shown in several zone groups: the last counts."
                ));
            }
            (expander.zone_groups).extend(port.into_iter().map(|phy| (phy, last)));
        }
    }
}

/// The zoning keys of one expander.
pub(super) struct Zoning {
    /// Without the phys that are inside a ZPSDS.
    pub groups: BTreeMap<u8, PhySet>,
    pub permissions: ZonePermissions,
    /// The vacant phys that their group explains.
    pub hidden: PhySet,
}

/// Those of each expander, or `None` for one that is not zoned.
pub(super) fn zonings(plan: &Plan) -> Vec<Option<Zoning>> {
    let size = plan.least_zone_group_count();
    let table = |expander: &Expander| {
        let table = expander.zone_table.as_ref().filter(|_| expander.is_zoned());
        table.map(|table| permissions(table, size))
    };
    let tables = Vec::from_iter(plan.expanders.iter().map(table));
    let is_inside = |end: End, other: End| match (end.node, other.node) {
        (Node::Expander(near), Node::Expander(far)) => {
            let group = plan.expanders[near].zone_group(end.phy);
            near != far && tables[near] == tables[far] && group.is_none_or(|it| it == OPEN_GROUP)
        }
        _ => false,
    };
    let mut inside = vec![PhySet::EMPTY; tables.len()];
    for (&from, &Lane { to, .. }) in &plan.lanes {
        for end in [from, to] {
            if let Node::Expander(index) = end.node
                && is_inside(from, to)
                && is_inside(to, from)
            {
                inside[index].insert(end.phy);
            }
        }
    }
    let each = plan.expanders.iter().zip(tables).zip(inside);
    each.map(|((expander, table), inside)| {
        Some(zoning(expander, table?, inside, &plan.host_groups))
    })
    .collect()
}

/// The rows are taken in order, as an expander takes them: each also writes its column.
fn permissions(table: &ZoneTable, least: ZoneGroupCount) -> ZonePermissions {
    let mut permissions = ZonePermissions::new(table.size.max(least));
    for (source, row) in &table.rows {
        for (destination, &allowed) in (0..=u8::MAX).zip(row) {
            permissions.set(*source, destination, allowed);
        }
    }
    permissions
}

fn zoning(
    expander: &Expander,
    permissions: ZonePermissions,
    inside: PhySet,
    hosts: &[u8],
) -> Zoning {
    let (mut groups, mut hidden) = (BTreeMap::<_, PhySet>::new(), PhySet::EMPTY);
    for phy in (0..expander.size()).filter(|&phy| !inside.contains(phy)) {
        let is_vacant = expander.phys.get(&phy).is_some_and(Phy::is_vacant);
        let unknown = if is_vacant { 0 } else { OPEN_GROUP };
        let group = expander.zone_group(phy).unwrap_or(unknown);
        if is_vacant && !hosts.iter().all(|&host| permissions.allows(host, group)) {
            hidden.insert(phy);
        }
        groups.entry(group).or_default().insert(phy);
    }
    Zoning {
        groups,
        permissions,
        hidden,
    }
}
