//! The part of the directed stimulus that suits an expander of any make.

use rand::Rng;
use sasx_protocol::smp::{Function, Request, RoutingAttribute};
use sasx_protocol::{Broadcast, Identify, Open, Primitive, Protocol, Rate, SasAddress};

use super::keys::MILLISECONDS;
use super::{Stimulus, random_address};
use crate::scoreboard::{Checked, Scoreboard};

/// The functions from here up change an expander.
const FIRST_OUTPUT_FUNCTION: u8 = 0x80;
/// Enough for a millisecond's tick, and within the 2 ms that an SMP connection may be held.
const OVER_A_MILLISECOND: u64 = 1300;
/// After this, even firmware must know of a link that has come up.
const SETTLING_US: u64 = 2200;

/// Whether a request might change a design in a way that the bench cannot follow.
pub(super) fn has_unknown_effects(request: &[u8]) -> bool {
    (request.get(1))
        .is_some_and(|&code| code >= FIRST_OUTPUT_FUNCTION && code != Function::CONFIGURE_ROUTE.0)
}

impl Stimulus<'_> {
    /// Each phy's broadcasts, rates and address bits, and what SMP says of it. Every phy must be up.
    pub fn every_phy_of_any_design(&mut self) -> Checked {
        let phys = self.a_dozen_phys();
        for (&phy, &next) in phys.iter().zip(phys.iter().cycle().skip(1)) {
            for &kind in Broadcast::ALL {
                self.note("broadcast");
                self.attempt(|board| board.broadcast(phy, kind, 0))?;
            }
            let address = random_address(&mut self.random);
            for link_rate in Rate::ALL {
                self.note("link-up");
                self.attach_expander(phy, address, link_rate)?;
                for rate in Rate::ALL {
                    self.open_between(next, address, rate, "every-rate")?;
                }
            }
            for bit in 0..u64::BITS {
                let miss = SasAddress(address.0 ^ 1 << bit);
                self.open_between(next, miss, self.board.fastest(), "one-bit-near-miss")?;
            }
        }
        self.one_wide_port(&phys)?;
        self.settled_reports(&phys)
    }

    fn open_between(&mut self, phy: u8, to: SasAddress, rate: Rate, kind: &'static str) -> Checked {
        let open = Open::new(self.board.address_on(phy), to, Protocol::Ssp, rate);
        self.note(kind);
        self.attempt(|board| board.open(phy, &open, 0))
    }

    /// Just after a change, a stale report is lawful.
    fn settled_reports(&mut self, phys: &[u8]) -> Checked {
        phys.iter().try_for_each(|&phy| self.attach_someone(phy))?;
        self.attempt(|board| board.idle(SETTLING_US * board.microsecond()))?;
        self.request(Request::ReportGeneral)?;
        self.request(Request::ReportManufacturer)?;
        (phys.iter()).try_for_each(|&phy| self.request(Request::Discover { phy }))
    }

    /// Every phy must be up at its fastest, each in a port of its own.
    pub fn link_faults_of_any_design(&mut self) -> Checked {
        let (phys, fastest) = (self.a_dozen_phys(), self.board.fastest());
        for (&phy, &next) in phys.iter().zip(phys.iter().cycle().skip(1)) {
            self.attempt(|board| board.ignore_in_idle(phy, Primitive::Break))?;
            self.attempt(|board| board.ignore_in_idle(phy, Primitive::HardReset))?;
            self.attempt(|board| board.glitch(phy, next))?;
            for rate in Rate::ALL.into_iter().filter(|&rate| rate < fastest) {
                self.attempt(|board| board.rate_matching(phy, next, rate))?;
            }
            self.note("link-faults");
        }
        Ok(())
    }

    /// The millisecond timers of one phy, since they run at their real length.
    pub fn timers_of_any_design(&mut self) -> Checked {
        let phy = self.any_phy();
        self.note("timer-expiry");
        self.attempt(|board| board.ignore_break(phy))?;
        match (self.board.design()).and_then(|design| design.signals().phy_reset.as_ref()) {
            Some(_) => self.attempt(|board| board.stay_silent(phy)),
            None => Ok(()),
        }
    }

    /// The wait time's first millisecond, and its end at FFFFh.
    pub fn wait_a_millisecond(&mut self) -> Checked {
        self.wait_from(MILLISECONDS - 100, OVER_A_MILLISECOND)?;
        self.wait_from(u16::MAX, OVER_A_MILLISECOND)
    }

    /// Puts end devices on the subtractive phys, so that an unknown address has no route.
    pub(super) fn close_subtractive_route(&mut self) -> Checked {
        for phy in 0..self.board.model().config().phys {
            if self.board.model().config().attribute(phy) == RoutingAttribute::Subtractive {
                let identify = Identify {
                    device_type: Identify::END_DEVICE,
                    address: random_address(&mut self.random),
                    ..Identify::default()
                };
                self.board.attach(phy, &identify, Rate::G12, 0)?;
            }
        }
        Ok(())
    }

    /// Takes out of a random IDENTIFY what no device may send, since any reaction to that is lawful.
    pub(super) fn make_lawful(&mut self, identify: &mut Identify) {
        let protocols = (Protocol::ALL.iter()).fold(0, |mask, protocol| mask | protocol.mask());
        identify.initiator &= protocols;
        identify.target &= protocols;
        identify.capabilities &= Identify::BREAK_REPLY;
        identify.reason = self.random.random_range(0..5);
        if identify.address.is_zero() || identify.address == self.board.model().address() {
            identify.address = random_address(&mut self.random);
        }
    }

    fn attempt(&mut self, scenario: impl FnOnce(&mut Scoreboard) -> Checked) -> Checked {
        scenario(self.board).or_else(|why| self.board.forgive(why))
    }
}
