//! The responses of fixed size.

use std::fmt;

use super::layout::{Field, layout};
use super::{NegotiatedRate, RouteEntry, RoutingAttribute};
use crate::{Identify, SasAddress};

/// ASCII padded with spaces. It prints without them, and with other bytes escaped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Text<const N: usize>(pub [u8; N]);

impl<const N: usize> Text<N> {
    /// Pads or cuts the text to `N` bytes.
    pub fn new(text: &str) -> Self {
        Self(std::array::from_fn(|i| {
            *text.as_bytes().get(i).unwrap_or(&b' ')
        }))
    }
}

impl<const N: usize> Default for Text<N> {
    fn default() -> Self {
        Self([0; N])
    }
}

impl<const N: usize> fmt::Display for Text<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let last = self.0.iter().rposition(|byte| !matches!(byte, b' ' | 0));
        self.0[..last.map_or(0, |last| last + 1)]
            .escape_ascii()
            .fmt(f)
    }
}

impl<const N: usize> Field for Text<N> {
    const BYTES: usize = N;
    fn read(bytes: &[u8]) -> Self {
        Self(Field::read(bytes))
    }
    fn write(&self, bytes: &mut [u8]) {
        self.0.write(bytes);
    }
    fn show(&self) -> String {
        self.to_string()
    }
}

layout! {
    /// What REPORT GENERAL says of an expander.
    #[non_exhaustive]
    pub struct General {
        /// Counts the BROADCAST (CHANGE)s that the expander originated.
        change_count: u16 = 4,
        /// Entries in each table phy's route table, if initiators are to fill them.
        route_indexes: u16 = 6,
        /// Whether it understands SAS-2 lengths.
        long_response: bool = 8[7],
        /// The number of phys, vacant and virtual ones included.
        phys: u8 = 9,
        /// Whether its table phys may be attached to table phys.
        table_to_table: bool = 10[7],
        /// Whether its own discover process is why `configuring` is set.
        self_configuring: bool = 10[5],
        /// Whether it sends RETRY in place of NO DESTINATION while `configuring`.
        open_reject_retry: bool = 10[3],
        /// Whether it fills the tables of externally configurable expanders.
        configures_others: bool = 10[2],
        /// Whether its route table is being changed.
        configuring: bool = 10[1],
        /// Whether initiators must fill its route table.
        externally_configurable: bool = 10[0],
        /// The enclosure logical identifier; zero if there is none.
        enclosure: SasAddress = 12,
        /// Whether it is a zoning expander.
        zoning_supported: bool = 36[1],
        /// Whether zoning is on.
        zoning_enabled: bool = 36[0],
        /// Whether shadow values that differ from the current ones are why `configuring` is set.
        zone_configuring: bool = 10[6] if set,
        /// The [code](crate::ZoneGroupCount::code) of the number of zone groups.
        zone_group_count: u8 = 36[7, 6] if set,
        /// Whether a zone manager holds the lock.
        zone_locked: bool = 36[4] if set,
        /// Whether it can tell that someone is at the enclosure.
        physical_presence_supported: bool = 36[3] if set,
        /// Whether someone is.
        physical_presence: bool = 36[2] if set,
        /// Whether saved values are still to be stored.
        saving: bool = 37[4] if set,
        /// Whether it can save the zone manager password.
        saves_password: bool = 37[3] if set,
        /// Whether it can save zone phy information.
        saves_phys: bool = 37[2] if set,
        /// Whether it can save the zone permission table.
        saves_permissions: bool = 37[1] if set,
        /// Whether it can save that zoning is enabled.
        saves_enabled: bool = 37[0] if set,
        /// How many addresses a self-configuring expander can route.
        routed_addresses: u16 = 38 if set,
        /// Who last took the zone lock.
        zone_manager: SasAddress = 40 if set,
        /// The inactivity limit that it gave, in units of 100 ms.
        zone_lock_limit: u16 = 48 if set,
        /// How long an STP connection may be idle, in units of 100 us; zero for no limit.
        stp_bus_inactivity_limit: u16 = 30 if set,
        /// How long one may last, likewise.
        stp_max_connect_time: u16 = 32 if set,
        /// How long its own ports try to reach another, in ms.
        nexus_loss_time: u16 = 34 if set,
        /// Whether reduced functionality has been announced, or has begun.
        reduced_functionality: bool = 56[7] if set,
        /// The time until it begins, in units of 100 ms.
        time_to_reduced: u8 = 57 if set,
        /// What that time starts from.
        initial_time_to_reduced: u8 = 58 if set,
        /// The longest that it lasts, in seconds.
        max_reduced_time: u8 = 59 if set,
        /// The index of the newest self-configuration status descriptor.
        last_status_index: u16 = 60 if set,
        /// How many of those it can hold.
        max_status_descriptors: u16 = 62 if set,
        /// The index of the last descriptor of REPORT PHY EVENT LIST.
        last_phy_event_index: u16 = 64 if set,
        /// How many of those it can hold.
        max_phy_event_descriptors: u16 = 66 if set,
        /// How long a bridge waits after a retry-class OPEN_REJECT, in units of 10 us.
        stp_reject_to_open_limit: u16 = 68 if set,
    }
}

layout! {
    /// What REPORT MANUFACTURER INFORMATION says.
    #[non_exhaustive]
    pub struct Manufacturer {
        /// As in [`General`].
        change_count: u16 = 4,
        /// Whether the component fields have their SAS-1.1 meaning.
        sas_1_1_format: bool = 8[0],
        /// Who made the product.
        vendor: Text<8> = 12,
        /// The product.
        product: Text<16> = 20,
        /// Its revision.
        revision: Text<4> = 36,
        /// Who made the chip.
        component_vendor: Text<8> = 40,
        /// The chip.
        component_id: u16 = 48,
        /// Its revision.
        component_revision: u8 = 50,
    }
}

layout! {
    /// What DISCOVER says of a phy.
    #[non_exhaustive]
    pub struct PhyInfo {
        /// As in [`General`].
        change_count: u16 = 4,
        /// The phy.
        phy: u8 = 9,
        /// 0 nothing, 1 an end device, 2 an expander, 3 a fanout expander.
        attached_device_type: u8 = 12[6, 4],
        /// Why the attached phy last reset the link.
        attached_reason: u8 = 12[3, 0],
        /// The rate of the link, or why it is not up.
        negotiated_rate: NegotiatedRate = 13[3, 0],
        /// The attached port is an SSP initiator.
        attached_ssp_initiator: bool = 14[3],
        /// The attached port is an STP initiator.
        attached_stp_initiator: bool = 14[2],
        /// The attached port is an SMP initiator.
        attached_smp_initiator: bool = 14[1],
        /// A SATA host is attached.
        attached_sata_host: bool = 14[0],
        /// A SATA port selector is attached.
        attached_port_selector: bool = 15[7],
        /// The attached port is an SSP target.
        attached_ssp_target: bool = 15[3],
        /// The attached port is an STP target.
        attached_stp_target: bool = 15[2],
        /// The attached port is an SMP target.
        attached_smp_target: bool = 15[1],
        /// A SATA device is attached.
        attached_sata_device: bool = 15[0],
        /// The expander's own address.
        address: SasAddress = 16,
        /// The address of the attached port.
        attached_address: SasAddress = 24,
        /// The identifier of the attached phy.
        attached_phy: u8 = 32,
        /// The attached phy offered BREAK_REPLY.
        attached_break_reply: bool = 33[0],
        /// The slowest rate that the phy is to negotiate.
        programmed_min_rate: NegotiatedRate = 40[7, 4],
        /// The slowest that it can.
        hardware_min_rate: NegotiatedRate = 40[3, 0],
        /// The fastest rate that the phy is to negotiate.
        programmed_max_rate: NegotiatedRate = 41[7, 4],
        /// The fastest that it can.
        hardware_max_rate: NegotiatedRate = 41[3, 0],
        /// Counts the BROADCAST (CHANGE)s that this phy caused.
        phy_change_count: u8 = 42,
        /// The attached device is inside the expander.
        virtual_phy: bool = 43[7],
        /// In microseconds.
        partial_pathway_timeout: u8 = 43[3, 0],
        /// The routing attribute.
        routing: RoutingAttribute = 44[3, 0],
        /// The name of the attached device. Not in the short form.
        attached_device_name: SasAddress = 52,
        /// The rate before multiplexing. Not in the short form.
        physical_rate: NegotiatedRate = 94[3, 0],
        /// The attached phy's IDENTIFY had INSIDE ZPSDS PERSISTENT.
        attached_inside_persistent: bool = 33[2] if set,
        /// The attached phy's IDENTIFY had REQUESTED INSIDE ZPSDS.
        attached_requested_inside: bool = 33[1] if set,
        /// As in [`PhyZone`](crate::PhyZone).
        inside_persistent: bool = 60[5] if set,
        /// As in [`PhyZone`](crate::PhyZone).
        requested_inside: bool = 60[4] if set,
        /// As in [`PhyZone`](crate::PhyZone).
        zone_group_persistent: bool = 60[2] if set,
        /// The link is inside a ZPSDS.
        inside_zpsds: bool = 60[1] if set,
        /// As in [`General`]. Not in a short descriptor.
        zoning_enabled: bool = 60[0] if set,
        /// The phy's zone group.
        zone_group: u8 = 63 if set,
        /// The default value of `inside_persistent`.
        default_inside_persistent: bool = 96[5] if set,
        /// The default value of `requested_inside`.
        default_requested_inside: bool = 96[4] if set,
        /// The default value of `zone_group_persistent`.
        default_zone_group_persistent: bool = 96[2] if set,
        /// The default value of `zoning_enabled`.
        default_zoning_enabled: bool = 96[0] if set,
        /// The default value of `zone_group`.
        default_zone_group: u8 = 99 if set,
        /// The saved value of `inside_persistent`.
        saved_inside_persistent: bool = 100[5] if set,
        /// The saved value of `requested_inside`.
        saved_requested_inside: bool = 100[4] if set,
        /// The saved value of `zone_group_persistent`.
        saved_zone_group_persistent: bool = 100[2] if set,
        /// The saved value of `zoning_enabled`.
        saved_zoning_enabled: bool = 100[0] if set,
        /// The saved value of `zone_group`.
        saved_zone_group: u8 = 103 if set,
        /// The shadow value of `inside_persistent`.
        shadow_inside_persistent: bool = 104[5] if set,
        /// The shadow value of `requested_inside`.
        shadow_requested_inside: bool = 104[4] if set,
        /// The shadow value of `zone_group_persistent`.
        shadow_zone_group_persistent: bool = 104[2] if set,
        /// The shadow value of `zoning_enabled`.
        shadow_zoning_enabled: bool = 104[0] if set,
        /// The shadow value of `zone_group`.
        shadow_zone_group: u8 = 107 if set,
    }
}

impl PhyInfo {
    /// The dwords after the header of the long response.
    pub(super) const DWORDS: u8 = 26;

    /// Whether an expander of either type is attached.
    pub const fn has_expander(&self) -> bool {
        matches!(self.attached_device_type, 2 | 3)
    }

    /// Fills in the fields that come from the attached phy's IDENTIFY.
    pub fn set_attached(&mut self, identify: &Identify) {
        let bytes = identify.encode();
        let bit = |byte: usize, bit: u8| bytes[byte] >> bit & 1 == 1;
        self.attached_device_type = identify.device_type;
        self.attached_reason = identify.reason;
        self.attached_ssp_initiator = bit(2, 3);
        self.attached_stp_initiator = bit(2, 2);
        self.attached_smp_initiator = bit(2, 1);
        self.attached_ssp_target = bit(3, 3);
        self.attached_stp_target = bit(3, 2);
        self.attached_smp_target = bit(3, 1);
        self.attached_address = identify.address;
        self.attached_phy = identify.phy;
        self.attached_break_reply = bit(21, 0);
        self.attached_device_name = identify.device_name;
    }
}

layout! {
    /// What REPORT PHY ERROR LOG says. The counters stop at their maximum.
    #[non_exhaustive]
    pub struct ErrorLog {
        /// As in [`General`].
        change_count: u16 = 4,
        /// The phy.
        phy: u8 = 9,
        /// Invalid dwords received.
        invalid_dwords: u32 = 12,
        /// Dwords received with a running disparity error.
        disparity_errors: u32 = 16,
        /// Times that dword synchronization was lost.
        sync_losses: u32 = 20,
        /// Phy reset sequences that failed.
        reset_problems: u32 = 24,
    }
}

layout! {
    /// What REPORT PHY SATA says of an STP/SATA bridge.
    #[non_exhaustive]
    pub struct PhySata {
        /// As in [`General`].
        change_count: u16 = 4,
        /// The phy.
        phy: u8 = 9,
        /// The bridge gave up on reaching `lost_initiator`.
        nexus_loss: bool = 11[2],
        /// The bridge keeps the drive for one initiator at a time.
        affiliations_supported: bool = 11[1],
        /// It is keeping it for `affiliated_initiator`.
        affiliation_valid: bool = 11[0],
        /// The bridge's address.
        stp_address: SasAddress = 16,
        /// The drive's first Register - Device to Host FIS.
        register_fis: [u8; 20] = 24,
        /// Who holds the affiliation.
        affiliated_initiator: SasAddress = 48,
        /// Whose nexus was lost. Not in the short form.
        lost_initiator: SasAddress = 56,
        /// Affiliations held. Not in the short form.
        affiliations: u8 = 66,
        /// Affiliations that can be held. Not in the short form.
        max_affiliations: u8 = 67,
    }
}

layout! {
    /// What REPORT ROUTE INFORMATION says.
    #[non_exhaustive]
    pub struct RouteInfo {
        /// As in [`General`].
        change_count: u16 = 4,
        /// Which entry this is.
        index: u16 = 6,
        /// Whose table it is in.
        phy: u8 = 9,
        /// Whether routing ignores it.
        disabled: bool = 12[7],
        /// Its address.
        routed_address: SasAddress = 16,
    }
}

impl RouteInfo {
    /// The entry alone.
    pub const fn entry(&self) -> RouteEntry {
        RouteEntry {
            address: self.routed_address,
            disabled: self.disabled,
        }
    }
}
