//! The model of an expander that a file describes.

use sasx_protocol::smp::RoutingAttribute;

use super::{ExpanderKind, ExpanderSpec};
use crate::PhySet;
use crate::expander::{ExpanderConfig, Profile};

impl ExpanderKind {
    pub(super) fn profile(self) -> Profile {
        match self {
            Self::Sas2 => Profile::Sas2,
            Self::Edge => Profile::Sas1Edge,
            Self::Fanout => Profile::Sas1Fanout,
        }
    }
}

impl ExpanderSpec {
    /// The name of the one expander in a core description, unless it is given another.
    pub(super) const UNNAMED: &str = "expander";

    pub(crate) fn unnamed(config: &ExpanderConfig) -> Self {
        let phys_with =
            |wanted| (0..config.phys).filter(move |&phy| config.attribute(phy) == wanted);
        Self {
            name: Self::UNNAMED.into(),
            address: config.address,
            phys: config.phys,
            route_indexes: config.route_indexes,
            table: phys_with(RoutingAttribute::Table).collect(),
            subtractive: phys_with(RoutingAttribute::Subtractive).collect(),
            vacant: config.vacant,
            virtual_phys: config.virtual_phys,
            disabled: PhySet::EMPTY,
            reset_problem: PhySet::EMPTY,
            self_configuring: config.self_configuring,
            kind: match config.profile {
                Profile::Sas1Edge => ExpanderKind::Edge,
                Profile::Sas1Fanout => ExpanderKind::Fanout,
                Profile::Sas2 | Profile::Core => ExpanderKind::Sas2,
            },
            max_rate: config.max_rate,
            reaches_22_5: config.reaches_22_5,
            options: config.options,
            nameplate: config.nameplate,
            enclosure: config.enclosure,
            spinup_interval_ms: config.spinup_interval_ms,
            zone_group_count: config.zone_group_count,
            zoning: config.zoning.clone(),
            physical_presence: config.physical_presence,
            saves_zoning: config.saves_zoning,
        }
    }
}

impl From<&ExpanderSpec> for ExpanderConfig {
    fn from(spec: &ExpanderSpec) -> Self {
        let attribute = |phy| match (spec.table.contains(phy), spec.subtractive.contains(phy)) {
            (true, _) => RoutingAttribute::Table,
            (_, true) => RoutingAttribute::Subtractive,
            _ => RoutingAttribute::Direct,
        };
        Self {
            routing: (0..spec.phys).map(attribute).collect(),
            self_configuring: spec.self_configuring,
            profile: spec.kind.profile(),
            max_rate: spec.max_rate,
            reaches_22_5: spec.reaches_22_5,
            options: spec.options,
            nameplate: spec.nameplate,
            enclosure: spec.enclosure,
            spinup_interval_ms: spec.spinup_interval_ms,
            zone_group_count: spec.zone_group_count,
            zoning: spec.zoning.clone(),
            physical_presence: spec.physical_presence,
            saves_zoning: spec.saves_zoning,
            vacant: spec.vacant,
            virtual_phys: spec.virtual_phys,
            ..Self::new(spec.address, spec.phys, spec.route_indexes)
        }
    }
}
