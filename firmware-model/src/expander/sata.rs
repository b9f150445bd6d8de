//! What a phy finds when the other end is SATA, and what its bridge remembers.

use sasx_protocol::smp::PhyInfo;
use sasx_protocol::{Identify, Rate, SasAddress};

/// What a phy finds when the other end is SATA.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sata {
    /// A drive that can be opened.
    Ready {
        /// The address that the bridge gives it.
        address: SasAddress,
        /// The negotiated rate.
        rate: Rate,
        /// Whether it is behind a port selector, of which this is the active side.
        port_selector: bool,
    },
    /// A drive that is kept from spinning up until the phy is reset.
    SpinupHold {
        /// The address that the bridge gives it.
        address: SasAddress,
        /// Whether it is behind a port selector, of which this is the active side.
        port_selector: bool,
    },
    /// The inactive side of a port selector.
    InactiveSelector,
}

impl Sata {
    /// The address, if there is a drive.
    pub(super) fn drive(self) -> Option<SasAddress> {
        match self {
            Self::Ready { address, .. } | Self::SpinupHold { address, .. } => Some(address),
            Self::InactiveSelector => None,
        }
    }

    pub(super) fn fill(self, bridge: &Bridge, info: &mut PhyInfo) {
        if let Self::Ready { .. } = self {
            info.attached_device_type = Identify::END_DEVICE;
            info.attached_stp_target = bridge.stp_target;
        }
        info.attached_sata_device = self.drive().is_some();
        info.attached_address = self.drive().unwrap_or_default();
        info.attached_device_name = bridge.device_name;
        info.attached_port_selector = match self {
            Self::Ready { port_selector, .. } | Self::SpinupHold { port_selector, .. } => {
                port_selector
            }
            Self::InactiveSelector => true,
        };
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Bridge {
    pub affiliation: Option<SasAddress>,
    pub lost_initiator: Option<SasAddress>,
    pub device_name: SasAddress,
    pub stp_target: bool,
}
