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
