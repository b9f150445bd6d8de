//! The step-and-compare interface.

use sasx_protocol::Primitive;

use super::choices::{Choices, Sight};
use super::event::{Direction, Event, Signal};
use super::reading::Reading;
use super::timing::Timing;
use super::upkeep::Upkeep;
use super::usage::Usage;
use super::violation::{Rule, Verdict, Violation};
use super::xl::Xl;
use crate::{Expander, PhySet};

/// Deadlines are looked at this many times in an allowance, or in the longest bound of a leap.
const SWEEPS_A_BOUND: u64 = 8;
/// Under the rules' own bounds, deadlines are looked at every so many clocks.
const STRICT_SWEEP_CLOCKS: u64 = 8;

/// Judges what one core does at its pins, event by event.
///
/// The first violation is final: every later call returns it again.
#[derive(Clone, Debug)]
pub struct Checker {
    pub(super) upkeep: Upkeep,
    pub(super) readings: Vec<Reading>,
    pub(super) excused: PhySet,
    /// Whether each phy is idle or down in every reading.
    pub(super) idle: Vec<bool>,
    pub(super) now: u64,
    next_sweep: u64,
    violation: Option<Violation>,
    /// If checking goes on after a violation, those that have not been taken.
    pub(super) found: Option<Vec<Violation>>,
    /// What is wrong unless a supposed crossing is borne out, while every reading supposes one.
    pub(super) suspected: Option<Vec<Violation>>,
    pub(super) has_news: bool,
}

impl Checker {
    /// For a core that has just been reset. `expander` is its model, with every link down.
    pub fn new(expander: Expander, timing: Timing) -> Self {
        Self::with_choices(expander, timing, Choices::sasx(), Sight::FULL)
    }

    pub(super) fn with_choices(
        expander: Expander,
        timing: Timing,
        choices: Choices,
        sight: Sight,
    ) -> Self {
        let phys = expander.config().phys;
        Self {
            upkeep: Upkeep::new(expander, timing, choices, sight),
            found: None,
            suspected: None,
            has_news: false,
            readings: vec![Reading::new(phys)],
            excused: PhySet::EMPTY,
            idle: vec![true; phys.into()],
            now: 0,
            next_sweep: 0,
            violation: None,
        }
    }

    /// The model, with every link change and SMP request so far applied.
    pub fn expander(&self) -> &Expander {
        self.upkeep.routes.present()
    }

    /// The bounds that the core is held to.
    pub fn timing(&self) -> Timing {
        self.upkeep.timing
    }

    /// Changes the bound of one rule from now on.
    pub fn set_bound(&mut self, rule: Rule, clocks: u32) {
        self.upkeep.timing = self.upkeep.timing.with_bound(rule, clocks);
    }

    /// Applies to the model what the events do not show: firmware's writes, or error pulses.
    pub fn change<T>(&mut self, now: u64, change: impl FnOnce(&mut Expander) -> T) -> T {
        self.upkeep.change(now, change)
    }

    /// The same for a change that takes a core with options up to so many clocks, such as RESTORE.
    pub fn change_within<T>(
        &mut self,
        now: u64,
        clocks: u64,
        change: impl FnOnce(&mut Expander) -> T,
    ) -> T {
        self.upkeep.last_change = Some(now);
        self.upkeep.routes.target_busy_until = now + clocks;
        self.upkeep.change_by(now, now + clocks, 1, change)
    }

    /// Says that the neighbour of `phy` may send faster than its connection's rate, so that no
    /// expander can keep every dword. ERROR must stand for those that are lost; under an allowance,
    /// the rest of that connection is not compared.
    pub fn excuse_overrun(&mut self, phy: u8, excused: bool) {
        match excused {
            true => self.excused.insert(phy),
            false => self.excused.remove(phy),
        }
    }

    /// Whether the phy has no request, no connection and no BREAK to finish.
    #[inline]
    pub fn is_idle(&self, phy: u8) -> bool {
        self.idle.get(usize::from(phy)) == Some(&true)
    }

    pub(super) fn is_identifying(&self, phy: u8) -> bool {
        (self.readings.iter()).any(|reading| matches!(reading[phy].state, Xl::Identifying { .. }))
    }

    /// Whether BREAK_REPLY may be a sequence of the link's own, and not mere payload.
    pub(super) fn may_use_break_reply(&self, phy: u8) -> bool {
        let doubts = &self.upkeep.routes.doubts;
        doubts.break_replies.contains(phy) || self.upkeep.may_have_offered_break_reply(phy)
    }

    pub(super) fn is_at_smp_target(&self, phy: u8) -> bool {
        self.readings
            .iter()
            .any(|reading| matches!(reading[phy].state, Xl::Smp(_)))
            || self.is_unknown_at_smp_target(phy)
    }

    /// Its connection is not judged, but the model must still follow what is asked in it.
    pub(super) fn is_unknown_at_smp_target(&self, phy: u8) -> bool {
        self.upkeep.links[usize::from(phy)].smp.is_for_target
            && (self.readings.iter()).any(|reading| matches!(reading[phy].state, Xl::Unknown(_)))
    }

    /// Says whether the rules allow this event, after all those before it.
    #[inline]
    pub fn step(&mut self, event: Event) -> Result<(), Violation> {
        self.advance(event.time)?;
        self.judge(event)
            .inspect_err(|violation| self.stop(violation))
    }

    /// Time has reached `now`: says whether the core has left undone something that it owed.
    #[inline]
    pub fn advance(&mut self, now: u64) -> Result<(), Violation> {
        if now >= self.next_sweep {
            self.sweep(now)
                .inspect_err(|violation| self.stop(violation))?;
        }
        self.now = self.now.max(now);
        Ok(())
    }

    #[cold]
    fn stop(&mut self, violation: &Violation) {
        self.violation = Some(violation.clone());
        self.next_sweep = 0;
    }

    fn sweep(&mut self, now: u64) -> Verdict {
        if let Some(violation) = &self.violation {
            return Err(violation.clone());
        }
        if now > u64::MAX / 2 {
            return Err(Violation::new(
                Rule::BadEvent,
                0,
                now,
                "the time is negative or absurd",
            ));
        }
        // A timer that one sweep starts needs a later one to run out, so a leap gets several.
        let timing = self.upkeep.timing;
        let stride = timing.longest_limit().div_ceil(SWEEPS_A_BOUND);
        let period = if timing.is_strict {
            STRICT_SWEEP_CLOCKS
        } else {
            stride
        };
        let first = self.next_sweep.max(self.now);
        let early = (0..4 * SWEEPS_A_BOUND).map(|sweep| first + sweep * stride);
        for time in early.take_while(|time| time + period <= now).chain([now]) {
            self.now = time;
            self.judge_each(None, true, |reading, cx| reading.check_deadlines(cx))?;
            let verdict = self.upkeep.check_deadlines(time);
            self.blame(verdict)?;
            let bound = timing.deadline(Rule::Broadcast);
            let is_free = |phy: u8| {
                self.readings.iter().all(|reading| {
                    reading[phy].usage.steady_since(time.saturating_sub(bound)) == Some(Usage::Free)
                })
            };
            let verdict = (self.upkeep.broadcasts).check_deadlines(time, bound, is_free);
            self.blame(verdict)?;
        }
        self.next_sweep = now + period;
        Ok(())
    }

    pub(super) fn judge(&mut self, event: Event) -> Verdict {
        let Event {
            time,
            phy,
            direction,
            mut signal,
        } = event;
        if usize::from(phy) >= self.idle.len() || time < self.now {
            let detail = format_args!(
                "there are {} phys, and it is clock {}",
                self.idle.len(),
                self.now
            );
            return Err(Violation::new(Rule::BadEvent, phy, time, detail));
        }
        if let Signal::Dword(dword) = signal {
            match dword.primitive() {
                Some(primitive) => signal = Signal::Primitive(primitive),
                // The common case: such a dword changes no phy's state.
                None => {
                    return self.judge_each(Some(phy), false, |reading, cx| {
                        reading.step(cx, phy, direction, signal)
                    });
                }
            }
        }
        let Some(signal) = self.keep_up(phy, direction, signal)? else {
            return Ok(());
        };
        let found = |checker: &Self| checker.found.as_ref().map(Vec::len);
        let (before, found_before) = (self.view(phy), found(self));
        self.judge_each(Some(phy), true, |reading, cx| {
            reading.step(cx, phy, direction, signal)
        })?;
        if direction == Direction::Out && self.found.is_some() && found(self) == found_before {
            self.learn_from(phy, signal, before);
        }
        let verdict = match (direction, signal) {
            (Direction::Out, Signal::SmpFrame(response)) if self.upkeep.is_up(phy) => {
                self.upkeep.sent_response(time, phy, response)
            }
            (Direction::Out, Signal::Primitive(Primitive::Broadcast(kind)))
                if self.upkeep.is_up(phy) =>
            {
                self.upkeep.sent_broadcast(time, phy, kind)
            }
            _ => Ok(()),
        };
        self.blame(verdict)
    }

    /// Notes a violation if checking goes on, and otherwise returns it.
    pub(super) fn blame(&mut self, verdict: Verdict) -> Verdict {
        match (&mut self.found, verdict) {
            (Some(found), Err(violation)) => found.push(violation),
            (_, verdict) => return verdict,
        }
        Ok(())
    }
}
