//! What is fixed when an expander is built.

use sasx_protocol::smp::RoutingAttribute;
use sasx_protocol::{CoreOptions, LinkRate, Nameplate, Rate, SasAddress, ZoneGroupCount};

use crate::{PhySet, ZoneSettings};

/// Which features an expander has. `docs/smp.md` lists the differences.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Profile {
    /// A SAS-2 expander with STP/SATA bridges.
    #[default]
    Sas2,
    /// Exactly what the sasx core has: no bridge, no vacant or virtual phy, and without an option no
    /// REPORT EXPANDER ROUTE TABLE LIST.
    Core,
    /// A SAS-1.1 edge expander.
    Sas1Edge,
    /// A SAS-1.1 fanout expander.
    Sas1Fanout,
}

impl Profile {
    pub(crate) fn is_sas1(self) -> bool {
        matches!(self, Self::Sas1Edge | Self::Sas1Fanout)
    }

    pub(crate) fn has_bridges(self) -> bool {
        self != Self::Core
    }

    pub(crate) fn max_rate(self) -> Rate {
        if self.is_sas1() { Rate::G3 } else { Rate::G12 }
    }
}

/// The size and the straps of an [`Expander`](super::Expander).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ExpanderConfig {
    /// Its SAS address.
    pub address: SasAddress,
    /// The number of phys, a private one included.
    pub phys: u8,
    /// Route entries for each table phy.
    pub route_indexes: u16,
    /// The routing attribute of each phy. Phys beyond the list are direct.
    pub routing: Vec<RoutingAttribute>,
    /// Whether its own firmware fills its tables.
    pub self_configuring: bool,
    /// Which features it has.
    pub profile: Profile,
    /// Whether the last phy is hidden from SMP, as the core's `private_phy` input does.
    pub private_phy: bool,
    /// The phys for which SMP answers PHY VACANT.
    pub vacant: PhySet,
    /// The phys of devices inside the expander.
    pub virtual_phys: PhySet,
    /// The fastest rate of its phys. A SAS-1.1 profile lowers it to 3 Gbit/s.
    pub max_rate: Rate,
    /// Whether phys that reach 12 Gbit/s go on to 22.5.
    pub reaches_22_5: bool,
    /// Its options. A SAS-1.1 expander has none.
    pub options: CoreOptions,
    /// With an option: its vendor, product and revision.
    pub nameplate: Nameplate,
    /// With an option: the enclosure logical identifier.
    pub enclosure: SasAddress,
    /// With an option: the milliseconds between its phys' turns to send NOTIFY (ENABLE SPINUP).
    pub spinup_interval_ms: u16,
    /// With `zoning`: how many zone groups it has.
    pub zone_group_count: ZoneGroupCount,
    /// With `zoning`: the values that firmware loads at power on, if it loads any.
    pub zoning: Option<ZoneSettings>,
    /// With `zoning`: whether physical presence is asserted from the start.
    pub physical_presence: bool,
    /// With `zoning`: whether firmware offers from the start to keep saved values.
    pub saves_zoning: bool,
}

impl ExpanderConfig {
    /// An externally configurable SAS-2 expander whose phys are all direct.
    pub fn new(address: SasAddress, phys: u8, route_indexes: u16) -> Self {
        Self {
            address,
            phys,
            route_indexes,
            routing: vec![RoutingAttribute::Direct; phys.into()],
            self_configuring: false,
            profile: Profile::default(),
            private_phy: false,
            vacant: PhySet::EMPTY,
            virtual_phys: PhySet::EMPTY,
            max_rate: Rate::G12,
            reaches_22_5: false,
            options: CoreOptions::NONE,
            nameplate: Nameplate::default(),
            enclosure: SasAddress::ZERO,
            spinup_interval_ms: 0,
            zone_group_count: ZoneGroupCount::default(),
            zoning: None,
            physical_presence: false,
            saves_zoning: false,
        }
    }

    /// The routing attribute of a phy.
    pub fn attribute(&self, phy: u8) -> RoutingAttribute {
        self.routing
            .get(usize::from(phy))
            .copied()
            .unwrap_or_default()
    }

    pub(crate) fn phys_with(&self, attribute: RoutingAttribute) -> PhySet {
        (0..self.phys)
            .filter(|&phy| self.attribute(phy) == attribute)
            .collect()
    }

    pub(super) fn hardware_max_rate(&self) -> LinkRate {
        match self.max_rate.min(self.profile.max_rate()) {
            Rate::G12 if self.reaches_22_5 => LinkRate::G22_5,
            rate => rate.into(),
        }
    }

    /// Whether any phy that SMP can see routes by table.
    pub(crate) fn shows_table_phy(&self) -> bool {
        (0..self.visible_phys()).any(|phy| self.attribute(phy) == RoutingAttribute::Table)
    }

    /// NUMBER OF PHYS.
    pub(crate) fn visible_phys(&self) -> u8 {
        self.phys.saturating_sub(self.private_phy.into())
    }
}
