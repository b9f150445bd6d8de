//! What each phy has its own logic for, and random stimulus reaches too seldom.

use sasx_model::LinkError;
use sasx_protocol::smp::{Form, NegotiatedRate, PhyControl, PhyOperation, Request};
use sasx_protocol::{Broadcast, Primitive, Rate};

use super::links::expander;
use super::{Stimulus, random_address};
use crate::scoreboard::Checked;

#[derive(Clone, Copy)]
enum PhyEvent {
    Attach,
    Detach,
    Problem,
    Reset,
    Disable,
}

impl Stimulus<'_> {
    /// Every phy must be up, each in a port of its own.
    pub fn every_phy(&mut self) -> Checked {
        let mut phys = self.a_dozen_phys();
        for &phy in &phys {
            for &kind in Broadcast::ALL {
                self.board.stutter_broadcast(phy, kind)?;
                self.board.broadcast(phy, kind, 0)?;
            }
            self.every_rate_limit(phy)?;
            self.disable_during_reset(phy)?;
            let neighbour = expander(random_address(&mut self.random));
            self.board.attach_and_break(phy, &neighbour)?;
            self.board.read_registers(phy, 0)?;
        }
        // In both orders, so that each phy of a pair is once the later to join.
        self.one_wide_port(&phys)?;
        phys.reverse();
        self.one_wide_port(&phys)
    }

    /// Every phy must be up at 12 Gbit/s, each in a port of its own.
    pub fn link_faults(&mut self) -> Checked {
        let phys = self.a_dozen_phys();
        for (&phy, &next) in phys.iter().zip(phys.iter().cycle().skip(1)) {
            self.board.ignore_in_idle(phy, Primitive::Break)?;
            self.board.ignore_in_idle(phy, Primitive::HardReset)?;
            self.board.glitch(phy, next)?;
            self.board.broadcast_in_connection(phy, next)?;
            self.board.broadcast_unidentified(phy)?;
            for rate in [Rate::G1_5, Rate::G3, Rate::G6] {
                self.board.rate_matching(phy, next, rate)?;
                self.board.overrun(phy, next, rate)?;
            }
            let address = self.board.address_on(phy);
            self.board.hard_reset(phy)?;
            self.attach_expander(phy, address, Rate::G12)?;
            self.request(Request::ReportPhyErrorLog { phy })?;
            self.note("link-faults");
        }
        Ok(())
    }

    /// Every phy must be up at 12 Gbit/s, each in a port of its own.
    pub fn pacing(&mut self) -> Checked {
        let phys = self.a_dozen_phys();
        for (&phy, &next) in phys.iter().zip(phys.iter().cycle().skip(1)) {
            for rate in Rate::ALL {
                self.board.pace_of_request(phy, next, rate, true)?;
                self.board.pace_of_request(phy, next, rate, false)?;
            }
            let waiter = self.ask_for(phy, self.board.address_on(next), 0);
            self.board.pace_of_waiting(next, waiter)?;
            self.note("pacing");
        }
        Ok(())
    }

    /// Takes each phy through every state that DISCOVER reports, by every way into it. Every phy
    /// must be up.
    pub fn phy_states(&mut self) -> Checked {
        use PhyEvent::{Attach, Detach, Disable, Problem, Reset};
        const WALKS: [&[PhyEvent]; 6] = [
            &[Detach, Reset, Problem, Attach, Detach, Attach],
            &[Detach, Problem, Reset, Disable, Problem, Reset, Attach],
            &[Problem, Reset, Reset, Problem, Disable, Reset, Attach],
            &[Reset, Attach, Detach, Attach],
            &[Reset, Disable, Reset, Attach],
            &[Disable, Reset, Attach],
        ];
        for phy in self.a_dozen_phys() {
            let address = self.board.address_on(phy);
            for event in WALKS.concat() {
                match event {
                    Attach => self.attach_expander(phy, address, Rate::G12)?,
                    Detach => self.board.detach(phy)?,
                    Problem => self.board.link_errors(phy, LinkError::ResetProblem, 1)?,
                    Reset => self.control_from_another(phy, PhyOperation::LINK_RESET)?,
                    Disable => self.control_from_another(phy, PhyOperation::DISABLE)?,
                }
                self.request(Request::Discover { phy })?;
            }
            self.note("phy-states");
        }
        Ok(())
    }

    /// A phy refuses to be reset or disabled over its own link.
    fn control_from_another(&mut self, phy: u8, operation: PhyOperation) -> Checked {
        let mut control = PhyControl::default();
        (control.phy, control.operation) = (phy, operation);
        let request = Request::PhyControl(control).encode(Form::Short);
        self.board.smp(u8::from(phy == 0), &request, 0).map(drop)
    }

    /// Ends at the limits that a reset gives.
    fn every_rate_limit(&mut self, phy: u8) -> Checked {
        let widest = (Rate::G1_5, self.board.model().config().max_rate);
        for (least, most) in Rate::ALL
            .map(|rate| (rate, rate))
            .into_iter()
            .chain([widest])
        {
            let (min_rate, max_rate) = (NegotiatedRate::from(least), NegotiatedRate::from(most));
            let control = PhyControl {
                phy,
                min_rate,
                max_rate,
                ..PhyControl::default()
            };
            self.request(Request::PhyControl(control))?;
            self.request(Request::Discover { phy })?;
        }
        Ok(())
    }

    /// Leaves the phy enabled and down.
    fn disable_during_reset(&mut self, phy: u8) -> Checked {
        let reset = PhyOperation::LINK_RESET;
        for operation in [reset, PhyOperation::DISABLE, reset] {
            self.control_from_another(phy, operation)?;
            self.request(Request::Discover { phy })?;
        }
        Ok(())
    }

    /// No phy of the port may repeat a broadcast that another received.
    pub(super) fn one_wide_port(&mut self, phys: &[u8]) -> Checked {
        let address = random_address(&mut self.random);
        for &phy in phys {
            self.attach_expander(phy, address, Rate::G12)?;
        }
        (phys.iter()).try_for_each(|&phy| self.board.broadcast(phy, Broadcast::Change, 0))
    }
}
