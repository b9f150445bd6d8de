//! The step-and-compare interface.

use sasx_protocol::Primitive;

use super::event::{Direction, Event, Signal};
use super::reading::{Context, Reading};
use super::timing::Timing;
use super::upkeep::Upkeep;
use super::usage::Usage;
use super::violation::{Rule, Verdict, Violation};
use super::xl::Xl;
use crate::{Expander, PhySet};

/// Readings beyond this many, the least likely ones, are dropped.
const MOST_READINGS: usize = 128;
/// Deadlines are looked at this many times in an allowance, or in the longest bound of a leap.
const SWEEPS_A_BOUND: u64 = 8;
/// Under the rules' own bounds, deadlines are looked at every so many clocks.
const STRICT_SWEEP_CLOCKS: u64 = 8;

/// Judges what one core does at its pins, event by event.
///
/// The first violation is final: every later call returns it again.
#[derive(Clone, Debug)]
pub struct Checker {
    upkeep: Upkeep,
    readings: Vec<Reading>,
    excused: PhySet,
    /// Whether each phy is idle or down in every reading.
    idle: Vec<bool>,
    now: u64,
    next_sweep: u64,
    violation: Option<Violation>,
}

impl Checker {
    /// For a core that has just been reset. `expander` is its model, with every link down.
    pub fn new(expander: Expander, timing: Timing) -> Self {
        let phys = expander.config().phys;
        Self {
            upkeep: Upkeep::new(expander, timing),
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

    pub(super) fn is_at_smp_target(&self, phy: u8) -> bool {
        self.readings
            .iter()
            .any(|reading| matches!(reading[phy].state, Xl::Smp(_)))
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
            self.judge_each(true, |reading, cx| reading.check_deadlines(cx))?;
            self.upkeep.check_deadlines(time)?;
            let bound = timing.limit(Rule::Broadcast);
            let is_free = |phy: u8| {
                self.readings.iter().all(|reading| {
                    reading[phy].usage.steady_since(time.saturating_sub(bound)) == Some(Usage::Free)
                })
            };
            (self.upkeep.broadcasts).check_deadlines(time, bound, is_free)?;
        }
        self.next_sweep = now + period;
        Ok(())
    }

    fn judge(&mut self, event: Event) -> Verdict {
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
                    return self.judge_each(false, |reading, cx| {
                        reading.step(cx, phy, direction, signal)
                    });
                }
            }
        }
        let Some(signal) = self.keep_up(phy, direction, signal)? else {
            return Ok(());
        };
        self.judge_each(true, |reading, cx| reading.step(cx, phy, direction, signal))?;
        match (direction, signal) {
            (Direction::Out, Signal::SmpFrame(response)) if self.upkeep.is_up(phy) => {
                self.upkeep.sent_response(time, phy, response)
            }
            (Direction::Out, Signal::Primitive(Primitive::Broadcast(kind)))
                if self.upkeep.is_up(phy) =>
            {
                let bound = self.upkeep.timing.limit(Rule::Broadcast);
                self.upkeep.broadcasts.sent(time, bound, phy, kind)
            }
            _ => Ok(()),
        }
    }

    /// Applies a signal to what all readings share, and returns what is left for them to judge.
    fn keep_up<'a>(
        &mut self,
        phy: u8,
        direction: Direction,
        signal: Signal<'a>,
    ) -> Result<Option<Signal<'a>>, Violation> {
        let (now, upkeep) = (self.now, &mut self.upkeep);
        match (direction, signal) {
            (_, Signal::LinkDown) if !upkeep.is_up(phy) => return Ok(None),
            (_, Signal::LinkDown) => upkeep.link_down(now, phy),
            (_, Signal::LinkUp(rate)) => {
                self.judge(Event {
                    time: now,
                    phy,
                    direction,
                    signal: Signal::LinkDown,
                })?;
                self.upkeep.link_up(now, phy, rate);
            }
            (_, Signal::PhyReset) => {
                let timing = upkeep.timing;
                upkeep.reset_of(phy).requested(now, phy, &timing)?;
                return Ok(None);
            }
            (_, Signal::Primitive(primitive)) if primitive.is_deletable() => return Ok(None),
            (Direction::In, Signal::Identify(identify)) => {
                return Ok(upkeep
                    .received_identify(now, phy, &identify)
                    .then_some(signal));
            }
            (Direction::In, Signal::Open(open)) => upkeep.received_open(phy, open.source),
            (Direction::In, Signal::SmpFrame(request)) => {
                let awaited = self
                    .readings
                    .iter()
                    .any(|reading| reading.awaits_smp_request(phy));
                if !(awaited && upkeep.received_request(now, phy, request)) {
                    return Ok(Some(Signal::BadSmpFrame));
                }
            }
            (Direction::In, Signal::Primitive(Primitive::Broadcast(kind)))
                if upkeep.broadcasts.is_identified(phy) =>
            {
                // One that comes inside a connection is the neighbour's fault, and may be dropped.
                let certain = self.readings.iter().all(|reading| {
                    !matches!(
                        reading[phy].state,
                        Xl::Connected(_) | Xl::Smp(_) | Xl::Identifying { .. }
                    )
                });
                upkeep.broadcasts.cause(now, kind, Some(phy), certain);
            }
            (Direction::Out, Signal::Primitive(Primitive::HardReset))
                if !upkeep.broadcasts.is_identified(phy) =>
            {
                upkeep.reset_of(phy).sent_hard_reset();
            }
            (Direction::In, Signal::Primitive(Primitive::HardReset)) => {
                upkeep.reset_of(phy).received_hard_reset(now);
            }
            (Direction::Out, Signal::Primitive(Primitive::Break | Primitive::Close(_))) => {
                upkeep.end_exchange(phy);
            }
            _ => {}
        }
        Ok(Some(signal))
    }

    /// Keeps the readings that `judge` allows. If there is none, returns the likeliest's violation.
    #[inline]
    fn judge_each(
        &mut self,
        changes_states: bool,
        judge: impl Fn(&mut Reading, &mut Context) -> Verdict,
    ) -> Verdict {
        if changes_states {
            self.upkeep.move_horizon(self.now);
            (self.readings.iter_mut())
                .for_each(|reading| reading.forget_stale(self.now, &self.upkeep.timing));
        }
        let mut forks = Vec::new();
        let mut cx = Context {
            now: self.now,
            timing: &self.upkeep.timing,
            routes: &self.upkeep.routes,
            excused: &self.excused,
            forks: &mut forks,
        };
        let mut first_violation = None;
        self.readings
            .retain_mut(|reading| match judge(reading, &mut cx) {
                Ok(()) => true,
                Err(violation) => {
                    first_violation.get_or_insert(violation);
                    false
                }
            });
        if changes_states || first_violation.is_some() || !forks.is_empty() {
            self.readings.append(&mut forks);
            self.tidy_readings();
        }
        match first_violation {
            Some(violation) if self.readings.is_empty() => Err(violation),
            _ => Ok(()),
        }
    }

    fn tidy_readings(&mut self) {
        self.readings
            .iter_mut()
            .for_each(|reading| reading.settle(self.now, &self.upkeep.timing));
        if self.readings.len() > 1 {
            for reading in std::mem::take(&mut self.readings) {
                if self.readings.len() < MOST_READINGS && !self.readings.contains(&reading) {
                    self.readings.push(reading);
                }
            }
        }
        for (phy, idle) in (0..=u8::MAX).zip(&mut self.idle) {
            let is_idle = |reading: &Reading| {
                matches!(reading[phy].state, Xl::Idle | Xl::Down)
                    && reading[phy].break_due.is_none()
            };
            // With no reading left, every dword must reach `step` and get the violation.
            *idle = !self.readings.is_empty() && self.readings.iter().all(is_idle);
        }
    }
}
