//! The model of an expander that a file describes.

use sasx_protocol::smp::RoutingAttribute;

use super::{ExpanderKind, ExpanderSpec};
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
            vacant: spec.vacant,
            virtual_phys: spec.virtual_phys,
            ..Self::new(spec.address, spec.phys, spec.route_indexes)
        }
    }
}
