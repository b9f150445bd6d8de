//! The built-in cascade as one ZPSDS.

use sasx_model::ZoneSettings;
use sasx_model::topology::{Node, Topology};

use super::built_in_topology;
use crate::domain::equip;
use crate::sim::{CoreSpec, Size};

/// Firmware takes one phy, and a cascade three.
const FEWEST_PHYS: usize = 4;
const FIRST_FREE_GROUP: usize = 8;
/// It has no factor in common with 120 or 248, so the first devices' groups differ.
const GROUP_STRIDE: usize = 37;

/// Self-configuring expanders that `core` can play, if it has the phys. Each device has a group of
/// its own, and two pairs in three may reach each other.
pub(super) fn topology(core: CoreSpec) -> Option<Topology> {
    let Size {
        phys,
        route_indexes,
    } = core.size;
    let phys = (phys >= FEWEST_PHYS).then(|| phys - 1)?;
    let mut topology = built_in_topology(Size {
        phys,
        route_indexes,
    });
    let free_groups = core.zone_groups() - FIRST_FREE_GROUP;
    let group = |device: usize| (FIRST_FREE_GROUP + device * GROUP_STRIDE % free_groups) as u8;
    let mut values = ZoneSettings::new(phys as u8, core.zone_group_count);
    values.enabled = true;
    for one in 0..topology.devices.len() {
        for other in (0..one).filter(|other| (one + other) % 3 != 0) {
            values.permissions.set(group(one), group(other), true);
        }
    }
    for (index, spec) in topology.expanders.iter_mut().enumerate() {
        let mut values = values.clone();
        let ends = topology
            .links
            .iter()
            .flat_map(|it| [(it.from, it.to), (it.to, it.from)]);
        for (near, far) in ends.filter(|(near, _)| near.node == Node::Expander(index)) {
            let zone = &mut values.phys[usize::from(near.phy)];
            (zone.group, zone.requested_inside) = match far.node {
                Node::Device(device) => (group(device), false),
                Node::Expander(_) => (0, true),
            };
        }
        equip(spec, core);
        (spec.max_rate, spec.self_configuring, spec.zoning) = (core.max_rate, true, Some(values));
    }
    Some(topology)
}
