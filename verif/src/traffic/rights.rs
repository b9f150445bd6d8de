//! Who may reach whom in a ZPSDS, from the topology alone.

use std::collections::BTreeMap;

use sasx_model::topology::{End, Node, Topology};
use sasx_protocol::{Open, SasAddress, ZonePermissions};

/// What is known of the zones of a domain.
#[derive(Clone)]
pub(super) enum Rights {
    /// No expander has zoning enabled.
    Unzoned,
    /// The whole domain is one ZPSDS, so only the groups at the two ends count.
    OneZpsds(BTreeMap<SasAddress, u8>, ZonePermissions),
    /// Anything else is judged hop by hop, by the monitors alone.
    Mixed,
}

impl Rights {
    pub fn of(topology: &Topology) -> Self {
        match topology.expanders.iter().any(|spec| spec.zoning.is_some()) {
            true => Self::of_one_zpsds(topology).unwrap_or(Self::Mixed),
            false => Self::Unzoned,
        }
    }

    fn of_one_zpsds(topology: &Topology) -> Option<Self> {
        let all = topology.expanders.iter().map(|spec| spec.zoning.as_ref());
        let all: Vec<_> = all.collect::<Option<_>>()?;
        let table = &all.first()?.permissions;
        let mut is_one = (all.iter()).all(|it| it.enabled && it.permissions == *table);
        let mut groups = BTreeMap::new();
        let ends = topology
            .links
            .iter()
            .flat_map(|it| [(it.from, it.to), (it.to, it.from)]);
        for (End { node, phy }, far) in ends {
            if let Node::Expander(index) = node {
                let zone = all[index].phy(phy);
                is_one &= match far.node {
                    Node::Expander(_) => zone.requested_inside,
                    device => {
                        *groups.entry(topology.address(device)).or_insert(zone.group) == zone.group
                    }
                };
            }
        }
        is_one.then(|| Self::OneZpsds(groups, table.clone()))
    }

    /// Whether the zones let this OPEN through, if that is known. An expander is open to all.
    pub fn permits(&self, open: &Open) -> Option<bool> {
        match self {
            Self::Unzoned => Some(true),
            Self::OneZpsds(groups, table) => {
                let ends = groups.get(&open.source).zip(groups.get(&open.destination));
                Some(ends.is_none_or(|(&from, &to)| table.allows(from, to)))
            }
            Self::Mixed => None,
        }
    }

    /// Whether the source zone group that a device `claimed` may reach another as `arrived`.
    pub fn delivers_group(&self, claimed: u8, arrived: u8) -> bool {
        match self {
            Self::Unzoned => arrived == claimed,
            Self::OneZpsds(..) => arrived == 0,
            Self::Mixed => arrived == claimed || arrived == 0,
        }
    }
}
