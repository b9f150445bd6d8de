//! The STP/SATA bridge of a phy, as far as connection requests see it.

use sasx_protocol::{Open, Protocol, Reject};

use super::Expander;
use super::phy::Link;
use super::sata::Sata;

impl Expander {
    /// The phy has found a SATA drive or a port selector. A disabled phy finds nothing, and nor
    /// does an expander without bridges.
    pub fn sata_up(&mut self, phy: u8, sata: Sata) {
        if self.config.profile.has_bridges() && !self.phy(phy).is_disabled() {
            self.link_down(phy);
            self.zoning.agreed_inside.remove(phy);
            self.set_link(phy, Link::Sata(sata));
        }
    }

    /// Some real bridges set ATTACHED STP TARGET beside ATTACHED SATA DEVICE.
    pub(crate) fn report_stp_target(&mut self, phy: u8, stp_target: bool) {
        self.phys[usize::from(phy)].bridge.stp_target = stp_target;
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
}
