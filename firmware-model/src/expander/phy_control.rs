//! The PHY CONTROL function.

use sasx_protocol::smp::{ErrorLog, FunctionResult, NegotiatedRate, PhyControl, PhyOperation};
use sasx_protocol::{Rate, SasAddress};

use super::phy::Link;
use super::smp_target::require;
use super::{Action, Expander};

impl Expander {
    /// Carries out a request for a phy that exists, or changes nothing.
    pub(super) fn phy_control(
        &mut self,
        ingress: u8,
        requester: SasAddress,
        request: &PhyControl,
    ) -> Result<(), FunctionResult> {
        let phy = request.phy;
        self.check_operation(ingress, requester, request)?;
        let min_rate = self.programmed(request.min_rate, self.phy(phy).min_rate)?;
        let max_rate = self.programmed(request.max_rate, self.phy(phy).max_rate)?;
        if min_rate > max_rate {
            return Err(FunctionResult::FAILED);
        }

        let state = &mut self.phys[usize::from(phy)];
        (state.min_rate, state.max_rate) = (min_rate, max_rate);
        if request.update_timeout {
            state.partial_pathway_timeout = request.partial_pathway_timeout;
        }
        match request.operation {
            PhyOperation::LINK_RESET => self.link_reset(phy),
            PhyOperation::HARD_RESET => {
                state.bridge.affiliation = None;
                self.begin_reset(phy);
                self.ask(Action::HardReset(phy));
            }
            PhyOperation::DISABLE => self.disable(phy),
            PhyOperation::CLEAR_ERROR_LOG => state.errors = ErrorLog::default(),
            PhyOperation::CLEAR_AFFILIATION => state.bridge.affiliation = None,
            PhyOperation::SELECT_SATA_PORT => {
                state.bridge.affiliation = None;
                self.ask(Action::SelectSataPort(phy));
            }
            PhyOperation::CLEAR_NEXUS_LOSS => state.bridge.lost_initiator = None,
            PhyOperation::SET_DEVICE_NAME if matches!(state.link, Link::Sata(_)) => {
                state.bridge.device_name = request.device_name;
            }
            _ => {}
        }
        Ok(())
    }

    /// What PHY CONTROL (LINK RESET) does once it is accepted.
    pub fn link_reset(&mut self, phy: u8) {
        self.begin_reset(phy);
        self.ask(Action::LinkReset(phy));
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

    fn begin_reset(&mut self, phy: u8) {
        let before = self.phy(phy).negotiated_rate();
        let was_up = before.rate().is_some() || before == NegotiatedRate::RESET_IN_PROGRESS;
        if was_up && !self.config.profile.is_sas1() {
            self.set_link(phy, Link::Down(NegotiatedRate::RESET_IN_PROGRESS));
        } else {
            self.set_link(phy, Link::EMPTY);
        }
    }

    fn check_operation(
        &self,
        ingress: u8,
        requester: SasAddress,
        request: &PhyControl,
    ) -> Result<(), FunctionResult> {
        let (state, profile) = (self.phy(request.phy), self.config.profile);
        let possible = match request.operation {
            PhyOperation::NOP | PhyOperation::CLEAR_ERROR_LOG => true,
            PhyOperation::LINK_RESET | PhyOperation::HARD_RESET | PhyOperation::DISABLE => {
                request.phy != ingress
            }
            PhyOperation::CLEAR_AFFILIATION => state.bridge.affiliation == Some(requester),
            PhyOperation::SELECT_SATA_PORT if !profile.has_bridges() => {
                return Err(FunctionResult::PHY_DOES_NOT_SUPPORT_SATA);
            }
            PhyOperation::SELECT_SATA_PORT => state.attached().is_none(),
            PhyOperation::CLEAR_NEXUS_LOSS | PhyOperation::SET_DEVICE_NAME
                if !profile.is_sas1() =>
            {
                true
            }
            _ => return Err(FunctionResult::UNKNOWN_PHY_OPERATION),
        };
        require(possible, FunctionResult::FAILED)
    }

    /// The rate that a programmed rate field leaves in force.
    fn programmed(&self, field: NegotiatedRate, present: Rate) -> Result<Rate, FunctionResult> {
        if field == NegotiatedRate::UNKNOWN {
            return Ok(present);
        }
        let supported = field
            .rate()
            .filter(|&rate| rate <= self.config.profile.max_rate());
        supported.ok_or(FunctionResult::FAILED)
    }
}
