//! Every timer and counter, measured at its limits.
//!
//! Unless it says otherwise, each needs every phy up at 12 Gbit/s, in a port of its own.

use rand::Rng;
use sasx_model::LinkError;
use sasx_protocol::smp::{Form, PhyControl, PhyOperation, Request};

use super::Stimulus;
use super::keys::{Duel, MILLISECONDS};
use super::links::{ERRORS, link_reset};
use crate::scoreboard::{Arrival, Checked, Contest};

/// Both ends of the range, the recommended value, and each bit alone.
const PARTIAL_PATHWAY_TIMEOUTS: [u8; 7] = [15, 0, 7, 1, 2, 4, 8];
/// More than a counter of 16 bits holds.
const MANY_ERRORS: u32 = 66_000;
/// Long enough to tell a millisecond from 1,024 microseconds.
const LONG_WAIT_MS: u64 = 90;

impl Stimulus<'_> {
    /// The millisecond timers of so many phys.
    pub fn timers(&mut self, phys: usize) -> Checked {
        for phy in self.a_dozen_phys().into_iter().take(phys) {
            self.board.ignore_break(phy)?;
            self.board.pull_during_break(phy, 0)?;
            self.board.stay_silent(phy)?;
            self.attach_someone(phy)?;
            self.note("timer-expiry");
        }
        Ok(())
    }

    /// The timeout that reset gives, and then those that PHY CONTROL sets. The microsecond must be
    /// long beside the core's latency.
    pub fn partial_pathway_timeouts(&mut self) -> Checked {
        let phys = self.a_dozen_phys();
        self.time_out(phys[0], false)?;
        self.time_out(phys[1], true)?;
        let count = phys.len().max(PARTIAL_PATHWAY_TIMEOUTS.len());
        let timeouts = PARTIAL_PATHWAY_TIMEOUTS.into_iter().cycle();
        for (&phy, timeout) in phys.iter().cycle().zip(timeouts).take(count) {
            // The complement is the next that this phy gets, so each bit is seen both ways.
            for partial_pathway_timeout in [timeout, timeout ^ 0xf] {
                self.request(Request::PhyControl(PhyControl {
                    phy,
                    update_timeout: true,
                    partial_pathway_timeout,
                    ..PhyControl::default()
                }))?;
                self.time_out(phy, false)?;
            }
        }
        Ok(())
    }

    fn time_out(&mut self, phy: u8, interrupted: bool) -> Checked {
        // The timer may start anywhere between two ticks.
        let phase = self.random.random_range(0..self.board.microsecond());
        self.board.idle(phase)?;
        let duel = Duel::new("the pathway blocked count", &mut self.random);
        self.block(
            &duel.with_blocked_counts(1, 0),
            Some(phy),
            true,
            interrupted,
        )
    }

    /// A carry into each bit of the wait time, while it counts microseconds.
    pub fn wait_microseconds(&mut self) -> Checked {
        (1..u16::BITS).try_for_each(|bit| self.wait_from((1 << bit) - 1, 2))
    }

    /// Into milliseconds and up to FFFFh, where the wait time must stop, and nowhere sooner.
    pub fn wait_milliseconds(&mut self) -> Checked {
        self.wait_from(0, 2500)?;
        self.wait_from(MILLISECONDS - 100, 3200)?;
        self.wait_from(u16::MAX - 1, 3200)?;
        (0..u16::BITS - 1).try_for_each(|bit| self.wait_from(u16::MAX ^ 1 << bit, 1100))
    }

    /// The length of the wait time's millisecond.
    pub fn wait_long(&mut self) -> Checked {
        self.wait_from(MILLISECONDS, 1000 * LONG_WAIT_MS)
    }

    pub(super) fn wait_from(&mut self, wait_time: u16, micros: u64) -> Checked {
        let Some([holder, phy]) = self.distinct_phys() else {
            return Ok(());
        };
        let duel = Duel::new(format!("alone, for {micros} us"), &mut self.random);
        let duel = duel.with_wait_times(wait_time, 0);
        self.note("timed-wait");
        self.board
            .contest(&Contest {
                entrants: vec![(self.ask(phy, duel.winner, holder), Arrival::After(0))],
                reason: duel.reason,
                holder,
                wait: micros * self.board.microsecond(),
                served: vec![0],
            })
            .or_else(|why| self.board.forgive(why))
    }

    /// Resets every phy but the first, and lets none come back. The long wait for the hot-plug
    /// timeout is used to carry the first phy's error counters past 16 bits.
    pub fn hot_plug_timeout(&mut self) -> Checked {
        for phy in 1..self.board.model().config().phys {
            self.board.smp(0, &link_reset(phy).encode(Form::Short), 0)?;
        }
        self.note("hot-plug-timeout");
        self.board.outwait_resets(0, |board| {
            let report = Request::ReportPhyErrorLog { phy: 0 }.encode(Form::Short);
            // Each step doubles the counts, so that every bit is seen set.
            let mut counted = 0;
            while counted < MANY_ERRORS {
                let more = counted.clamp(1, MANY_ERRORS - counted);
                board.error_burst(&[0], &ERRORS, more)?;
                board.smp(0, &report, 0)?;
                counted += more;
            }
            Ok(())
        })
    }

    /// Errors in every clock, on every phy at once and then of one kind on one phy, and the
    /// clearing of one phy's counters.
    pub fn error_counters(&mut self) -> Checked {
        let phys = self.a_dozen_phys();
        let burst = 100 + 16 * u32::from(self.board.model().config().phys);
        self.board.error_burst(&phys, &ERRORS, burst)?;
        for &phy in &phys {
            for (error, count) in ERRORS.into_iter().zip(1..) {
                self.board.link_errors(phy, error, count)?;
            }
            self.request(Request::ReportPhyErrorLog { phy })?;
            self.request(Request::PhyControl(PhyControl {
                phy,
                operation: PhyOperation::CLEAR_ERROR_LOG,
                ..PhyControl::default()
            }))?;
            self.board.link_errors(phy, LinkError::Disparity, 1)?;
            self.request(Request::ReportPhyErrorLog { phy })?;
        }
        self.note("error-burst");
        Ok(())
    }

    /// Resets the links of so many phys, each until its change count has wrapped.
    pub fn wrap_phy_change_counts(&mut self, phys: usize) -> Checked {
        for phy in self.a_dozen_phys().into_iter().take(phys) {
            // A link's going and its coming are a change each.
            for resets in 1..=130u8 {
                self.attach_someone(phy)?;
                if resets.is_power_of_two() || self.one_in(16) {
                    self.request(Request::Discover { phy })?;
                }
            }
            self.request(Request::Discover { phy })?;
            self.note("phy-change-count-wrap");
        }
        Ok(())
    }

    /// Takes the expander's change count through each of its 16 bits, and from FFFFh to 1. No link
    /// may be up.
    pub fn wrap_expander_change_count(&mut self) -> Checked {
        // A link's coming and going add two more, and then the count has carried.
        let stops = (3..=u16::BITS).map(|bits| ((1u32 << bits) - 2) as u16);
        for stop in stops {
            let count = self.board.model().change_count();
            self.board.clear_configuring_often(stop - count)?;
            self.report_change_count()?;
        }
        self.report_change_count()?;
        self.note("expander-change-count-wrap");
        Ok(())
    }

    fn report_change_count(&mut self) -> Checked {
        let phy = self.up_phy()?;
        self.request(Request::ReportGeneral)?;
        self.board.detach(phy)?;
        self.board.read_registers(phy, 0)
    }
}
