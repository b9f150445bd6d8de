//! The STP/SATA bridge of a phy, as far as SMP and connection requests see it.

use sasx_protocol::smp::{FunctionResult, PhyInfo, PhySata};
use sasx_protocol::{Identify, Open, Protocol, Rate, Reject, SasAddress};

use super::Expander;
use super::phy::Link;

/// A Register - Device to Host FIS with the signature of an ATA disk that passed its diagnostics.
const DISK_SIGNATURE: [u8; 20] = [
    0x34, 0, 0x50, 0x01, 0x01, 0, 0, 0, 0, 0, 0, 0, 0x01, 0, 0, 0, 0, 0, 0, 0,
];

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
    fn drive(self) -> Option<SasAddress> {
        match self {
            Self::Ready { address, .. } | Self::SpinupHold { address, .. } => Some(address),
            Self::InactiveSelector => None,
        }
    }

    pub(super) fn fill(self, bridge: &Bridge, info: &mut PhyInfo) {
        if let Self::Ready { .. } = self {
            info.attached_device_type = Identify::END_DEVICE;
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
}

impl Expander {
    /// The phy has found a SATA drive or a port selector. A disabled phy finds nothing, and nor
    /// does an expander without bridges.
    pub fn sata_up(&mut self, phy: u8, sata: Sata) {
        if self.config.profile.has_bridges() && !self.phy(phy).is_disabled() {
            self.link_down(phy);
            self.set_link(phy, Link::Sata(sata));
        }
    }

    /// The answer of the bridge to an OPEN routed to its phy, if it has a drive ready.
    ///
    /// The first initiator that it accepts holds the affiliation. It has no buffer, so a
    /// connection must run at the drive's own rate.
    pub fn open_bridge(&mut self, phy: u8, open: &Open) -> Option<Result<(), Reject>> {
        let state = &mut self.phys[usize::from(phy)];
        let Link::Sata(Sata::Ready { address, rate, .. }) = state.link else {
            return None;
        };
        Some(if open.destination != address {
            Err(Reject::WrongDestination)
        } else if open.protocol() != Some(Protocol::Stp) {
            Err(Reject::ProtocolNotSupported)
        } else if open.rate() != Some(rate) {
            Err(Reject::ConnectionRateNotSupported)
        } else if *state.bridge.affiliation.get_or_insert(open.source) != open.source {
            Err(Reject::StpResourcesBusy)
        } else {
            Ok(())
        })
    }

    /// The bridge has given up on reaching the initiator that holds its affiliation.
    pub fn lose_stp_nexus(&mut self, phy: u8) {
        let bridge = &mut self.phys[usize::from(phy)].bridge;
        bridge.lost_initiator = bridge.affiliation.take().or(bridge.lost_initiator);
    }

    pub(super) fn report_phy_sata(&self, phy: u8) -> Result<PhySata, FunctionResult> {
        let state = self.phy(phy);
        let Link::Sata(sata) = state.link else {
            return Err(FunctionResult::PHY_DOES_NOT_SUPPORT_SATA);
        };
        let mut report = PhySata::default();
        report.stp_address = sata
            .drive()
            .ok_or(FunctionResult::PHY_DOES_NOT_SUPPORT_SATA)?;
        report.change_count = self.change_count;
        report.phy = phy;
        if let Sata::Ready { .. } = sata {
            report.register_fis = DISK_SIGNATURE;
        }
        report.affiliations_supported = true;
        report.max_affiliations = 1;
        report.affiliation_valid = state.bridge.affiliation.is_some();
        report.affiliations = report.affiliation_valid.into();
        report.affiliated_initiator = state.bridge.affiliation.unwrap_or_default();
        report.nexus_loss = state.bridge.lost_initiator.is_some();
        report.lost_initiator = state.bridge.lost_initiator.unwrap_or_default();
        Ok(report)
    }
}
