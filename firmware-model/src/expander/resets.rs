//! Resetting and disabling a phy.

use sasx_protocol::smp::NegotiatedRate;

use super::phy::Link;
use super::{Action, Expander};

impl Expander {
    /// What PHY CONTROL (LINK RESET) does once it is accepted. A phy under test stays as it is.
    pub fn link_reset(&mut self, phy: u8) {
        if !self.is_under_test(phy) {
            self.begin_reset(phy);
            self.ask(Action::LinkReset(phy));
        }
    }

    /// What PHY CONTROL (DISABLE) does once it is accepted.
    pub fn disable(&mut self, phy: u8) {
        self.phys[usize::from(phy)].bridge.affiliation = None;
        self.set_link(phy, Link::Down(NegotiatedRate::DISABLED));
        self.ask(Action::Disable(phy));
    }

    /// Nothing answered a reset within the hot-plug timeout, so it is no longer in progress.
    pub fn reset_timed_out(&mut self, phy: u8) {
        if self.phy(phy).negotiated_rate() == NegotiatedRate::RESET_IN_PROGRESS {
            self.phys[usize::from(phy)].bridge.affiliation = None;
            self.set_link(phy, Link::EMPTY);
        }
    }

    pub(super) fn begin_reset(&mut self, phy: u8) {
        let before = self.phy(phy).negotiated_rate();
        let was_up = before.link_rate().is_some() || before == NegotiatedRate::RESET_IN_PROGRESS;
        if was_up && !self.config.profile.is_sas1() {
            self.set_link(phy, Link::Down(NegotiatedRate::RESET_IN_PROGRESS));
        } else {
            self.set_link(phy, Link::EMPTY);
        }
    }
}
