//! Reduced functionality: who is out of reach, and for how long.

use rand::Rng;
use sasx_hdl::registers::reduced_setup::MAX_SECONDS;
use sasx_protocol::smp::{BroadcastType, ExtendedRequest, Form, GeneralSettings, Request};
use sasx_protocol::{Open, Protocol};

use super::Stimulus;
use crate::scoreboard::Checked;

/// More requests than the low byte of their count holds.
const MANY_REQUESTS: u32 = 260;
/// The time to reduced functionality of the timed part, in 100 ms.
const TENTHS: u8 = 2;

impl Stimulus<'_> {
    /// Marks that come and go, with no time to wait.
    pub fn reduce_at_once(&mut self) -> Checked {
        self.attach_pairs()?;
        for _ in 0..MANY_REQUESTS {
            self.request_reduction(true)?;
            self.request_reduction(false)?;
        }
        self.set_time_to_reduce(0)?;
        // With no longest time either, both broadcasts are due at once, in an order that is free.
        (0..self.board.model().config().phys).try_for_each(|phy| self.board.detach(phy))?;
        self.request_reduction(true)?;
        self.board.read_reduction(0)?;
        let pairs = self.attach_pairs()?;
        if let [(phy, holder), (_, waiter), _, ..] = pairs[..] {
            self.board.set_up_reduction(MAX_SECONDS.mask())?;
            self.request_reduction(true)?;
            self.board.mark_awaited_phy([holder, phy, waiter])?;
        }
        for &(phy, other) in pairs.iter().cycle().take(12 * pairs.len()) {
            let (marked, noise) = (self.one_in(2), self.random.random());
            self.board.mark_phy(phy, marked, noise)?;
            if self.one_in(2) {
                let setup = self.random.random::<u32>() | MAX_SECONDS.encode(2);
                self.board.set_up_reduction(setup)?;
            }
            if self.one_in(3) {
                let requested = !self.one_in(3);
                self.request_reduction(requested)?;
            }
            self.board.read_reduction(phy)?;
            self.probe_reach(other, phy)?;
        }
        self.request_reduction(false)?;
        let kind = BroadcastType::EXPANDER;
        self.ask_extended(0, &ExtendedRequest::ReportBroadcast { kind })
    }

    /// The wait, and then the longest time, each to the millisecond.
    pub fn reduce_on_time(&mut self) -> Checked {
        let (phy, other) = self.attach_pairs()?[0];
        self.set_time_to_reduce(TENTHS)?;
        self.board.mark_phy(phy, true, 0)?;
        self.board.set_up_reduction(MAX_SECONDS.encode(1))?;
        let since = self.request_reduction(true)?;
        let waits = (1..=u64::from(TENTHS)).map(|_| 100);
        let mut passed = 0;
        for step in waits.chain([1000]) {
            self.request_reduction(true)?;
            self.probe_reach(other, phy)?;
            self.board
                .smp(other, &Request::ReportGeneral.encode(Form::Long), 0)?;
            passed += step;
            self.board.await_reduction_timer(since, passed, step)?;
        }
        self.probe_reach(other, phy)?;
        (self
            .board
            .smp(other, &Request::ReportGeneral.encode(Form::Long), 0))
        .map(drop)
    }

    fn request_reduction(&mut self, requested: bool) -> Checked<u64> {
        let noise = self.random.random();
        self.board.request_reduction(requested, noise)
    }

    fn set_time_to_reduce(&mut self, tenths: u8) -> Checked {
        let settings = GeneralSettings {
            update_initial_time_to_reduced: true,
            initial_time_to_reduced: tenths,
            ..GeneralSettings::default()
        };
        self.ask_extended(0, &ExtendedRequest::ConfigureGeneral(settings))
    }

    /// OPENs each way between two phys, and one for the SMP target.
    fn probe_reach(&mut self, one: u8, other: u8) -> Checked {
        let [first, second] = [one, other].map(|phy| self.board.address_on(phy));
        let (target, rate) = (self.board.model().address(), self.board.fastest());
        for (phy, open) in [
            (one, Open::new(first, second, Protocol::Ssp, rate)),
            (other, Open::new(second, first, Protocol::Ssp, rate)),
            (one, Open::new(first, target, Protocol::Smp, rate)),
        ] {
            self.board.open(phy, &open, 0)?;
        }
        Ok(())
    }
}
