//! The zone group that the firmware of a zoning expander gives each address in its tables.

use rustc_hash::{FxHashMap, FxHashSet};
use sasx_protocol::SasAddress;

use super::Discovery;

/// By address. Empty if the first expander, which is the firmware's own, has zoning disabled.
///
/// An address has the group of the last phy of the ZPSDS on the way to it. What an expander beyond
/// that says of its own groups counts for nothing here.
pub(super) fn route_groups(found: &Discovery) -> FxHashMap<SasAddress, u8> {
    let mut groups = FxHashMap::default();
    let own = found.expanders.first().map(|own| own.address);
    let mut zpsds = FxHashSet::from_iter(own);
    // In level order, so each expander has its group before its phys are looked at.
    for expander in &found.expanders {
        let is_inside = zpsds.contains(&expander.address);
        let boundary = groups.get(&expander.address).copied();
        for phy in &expander.phys {
            let group = if is_inside { phy.zone_group } else { boundary };
            if let (Some(neighbour), Some(group)) = (phy.attached, group) {
                groups.entry(neighbour.address).or_insert(group);
                zpsds.extend((is_inside && phy.inside).then_some(neighbour.address));
            }
        }
    }
    groups
}
