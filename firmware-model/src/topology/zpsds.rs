//! Finds the links that are inside a ZPSDS, and checks the zoning of a file against its cabling.

use rustc_hash::FxHashMap;
use toml::Spanned;

use super::error::Fault;
use super::file::{File, Text, ZoneGroups};
use super::{Action, End, Link, Node, Topology};
use crate::{PhySet, ZoneSettings};

/// Makes each link between two unlisted phys of zoned expanders an inside one, be it there from
/// the start or plugged later.
pub(super) fn add(file: &File, mut topology: Topology) -> Result<Topology, Fault> {
    if topology.expanders.iter().all(|spec| spec.zoning.is_none()) {
        return Ok(topology);
    }
    let checker = Checker {
        file,
        topology: &topology,
    };
    let inside = checker.inside_phys()?;
    for (spec, phys) in topology.expanders.iter_mut().zip(inside) {
        for (phy, zone) in (0..=u8::MAX).zip(spec.zoning.iter_mut().flat_map(|it| &mut it.phys)) {
            zone.requested_inside = phys.contains(phy);
        }
    }
    Checker {
        file,
        topology: &topology,
    }
    .check_ports()?;
    Ok(topology)
}

/// The phys of a list that has been checked.
fn phys_in(list: &Text) -> PhySet {
    list.get_ref().parse().unwrap_or_default()
}

struct Checker<'a> {
    file: &'a File,
    topology: &'a Topology,
}

impl<'a> Checker<'a> {
    /// The index, the values and the `zone_groups` of a node that has them.
    fn zoned(&self, node: Node) -> Option<(usize, &'a ZoneSettings, &'a Spanned<ZoneGroups>)> {
        let Node::Expander(index) = node else {
            return None;
        };
        let groups = self.file.expander[index].get_ref().zone_groups.as_ref()?;
        Some((
            index,
            self.topology.expanders[index].zoning.as_ref()?,
            groups,
        ))
    }

    /// By expander.
    fn inside_phys(&self) -> Result<Vec<PhySet>, Fault> {
        let listed = Vec::from_iter(self.file.expander.iter().map(|written| {
            let lists = written
                .get_ref()
                .zone_groups
                .iter()
                .flat_map(|it| it.get_ref().values());
            lists.fold(PhySet::EMPTY, |all, list| all | phys_in(list))
        }));
        let unlisted = |end: End| {
            let (index, settings, _) = self.zoned(end.node)?;
            (!listed[index].contains(end.phy)).then_some((index, settings))
        };
        let mut inside = vec![PhySet::EMPTY; self.topology.expanders.len()];
        let later = self.topology.events.iter().flat_map(|event| &event.links);
        for link in self.topology.links.iter().chain(later) {
            if link.from.node != link.to.node
                && let Some((one, its)) = unlisted(link.from)
                && let Some((other, others)) = unlisted(link.to)
            {
                if its.permissions != others.permissions {
                    return Err(self.tables_differ([(one, its), (other, others)]));
                }
                inside[one].insert(link.from.phy);
                inside[other].insert(link.to.phy);
            }
        }
        Ok(inside)
    }

    /// Blames the expander that comes later in the file.
    fn tables_differ(&self, mut both: [(usize, &ZoneSettings); 2]) -> Fault {
        both.sort_by_key(|&(index, _)| index);
        let [first, second] = both.map(|(index, _)| &self.topology.expanders[index].name);
        let [one, other] = both.map(|(_, settings)| &settings.permissions);
        let mut pairs = one.pairs().chain(other.pairs());
        let written = self.file.expander[both[1].0].get_ref();
        let (place, difference) = match pairs.find(|&(a, b)| one.allows(a, b) != other.allows(a, b))
        {
            Some((a, b)) if one.count() == other.count() => {
                let name = if one.allows(a, b) { first } else { second };
                let place = written.zone_permits.as_ref().map(Spanned::span);
                (place, format!("only `{name}` permits [{a}, {b}]"))
            }
            _ => {
                let place = written.zone_group_count.as_ref().map(Spanned::span);
                (
                    place,
                    format!(
                        "they have {} and {} zone groups",
                        one.count(),
                        other.count()
                    ),
                )
            }
        };
        let message = format!(
            "`{first}` and `{second}` are in one ZPSDS and must have one permission table, but {difference}"
        );
        Fault::new(
            place.or(written.zone_groups.as_ref().map(Spanned::span)),
            message,
        )
        .help("to keep them apart, put the phys of their link in a zone group")
    }

    /// Refuses a wide port whose phys differ, at the start or after any event.
    fn check_ports(&self) -> Result<(), Fault> {
        let mut ports: FxHashMap<(Node, Node), PhySet> = FxHashMap::default();
        let events = (self.topology.events.iter()).map(|event| (event.action, &event.links));
        for (action, links) in [(Action::Plug, &self.topology.links)]
            .into_iter()
            .chain(events)
        {
            let both_ways = |&Link { from, to, .. }: &Link| [(from, to), (to, from)];
            for (near, far) in links.iter().flat_map(both_ways) {
                let port = ports.entry((near.node, far.node)).or_default();
                if action == Action::Pull {
                    port.remove(near.phy);
                    continue;
                }
                if let Some(other) = port.first() {
                    self.check_same_zone(near, other, far.node)?;
                }
                port.insert(near.phy);
            }
        }
        Ok(())
    }

    fn check_same_zone(&self, End { node, phy }: End, other: u8, far: Node) -> Result<(), Fault> {
        let zoned = self.zoned(node);
        let Some((_, settings, groups)) = zoned.filter(|(_, it, _)| it.phy(phy) != it.phy(other))
        else {
            return Ok(());
        };
        let whereabouts = |phy| match settings.phy(phy) {
            zone if zone.requested_inside => format!("phy {phy} is inside the ZPSDS"),
            zone => format!("phy {phy} is in zone group {}", zone.group),
        };
        let (name, far) = (self.topology.name(node), self.topology.name(far));
        let (one, another) = (whereabouts(other), whereabouts(phy));
        let message =
            format!("the wide port from `{name}` to `{far}` is split: {one}, and {another}");
        let listing = |phy| {
            groups
                .get_ref()
                .values()
                .find(|list| phys_in(list).contains(phy))
        };
        let list = listing(phy).or(listing(other));
        Err(
            Fault::new(Some(list.map_or(groups.span(), Spanned::span)), message).help(
                "all phys of a port must be in one zone group; an unlisted phy is in group 0",
            ),
        )
    }
}
