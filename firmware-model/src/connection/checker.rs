//! The step-and-compare interface.

use sasx_protocol::{Primitive, Reject};

use super::choices::{Choices, Sight};
use super::event::{Direction, Event, Signal};
use super::reading::{Context, Reading};
use super::timing::Timing;
use super::upkeep::Upkeep;
use super::usage::Usage;
use super::view::{PhyState, PhyView};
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
    pub(super) upkeep: Upkeep,
    pub(super) readings: Vec<Reading>,
    excused: PhySet,
    /// Whether each phy is idle or down in every reading.
    idle: Vec<bool>,
    pub(super) now: u64,
    next_sweep: u64,
    violation: Option<Violation>,
    /// If checking goes on after a violation, those that have not been taken.
    pub(super) found: Option<Vec<Violation>>,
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
    fn is_unknown_at_smp_target(&self, phy: u8) -> bool {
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

    /// Draws from what `phy` has lawfully sent, in the state `before`, what the model lacked.
    fn learn_from(&mut self, phy: u8, signal: Signal, before: PhyView) {
        let request = before.request;
        let own = self.expander().address();
        let inner = match (signal, &self.readings[0][phy].state) {
            (Signal::Open(open), Xl::OpenResponseWait(offer)) if offer.is_own => Some(open.source),
            (Signal::Primitive(Primitive::OpenAccept), Xl::Inner { .. }) => {
                request.map(|open| open.destination)
            }
            _ => None,
        };
        // A reversed path is not routed, and leads to whatever source the loser claimed.
        let is_routed = matches!(self.readings[0][phy].state, Xl::OpenResponseWait(_))
            && before.state != PhyState::ForwardOpen;
        let doubts = &mut self.upkeep.routes.doubts;
        if let Some(address) = inner.filter(|&address| address != own)
            && doubts.strangers.is_empty()
        {
            doubts.add_inner_device(address, true);
        }
        match signal {
            Signal::Open(open) => {
                doubts.most_pathways = doubts.most_pathways.max(self.readings[0].pathways());
                self.upkeep.sent_open(self.now, phy, &open, is_routed);
            }
            Signal::Primitive(Primitive::OpenReject(Reject::ZoneViolation)) => {
                doubts.zoning_is_guessed |= request.is_some() && doubts.zoning.is_none();
            }
            _ => {}
        }
    }

    /// If the first things on a link that was up from the start are both IDENTIFY frames, it is new.
    fn rejoin(&mut self, phy: u8, direction: Direction, signal: Signal) {
        if self
            .upkeep
            .follow_untouched(self.now, phy, direction, signal)
        {
            for reading in &mut self.readings {
                reading[phy].state = match direction {
                    Direction::In => Xl::Idle,
                    // That frame has yet to be judged.
                    Direction::Out => Xl::Identifying {
                        since: self.now,
                        sent: false,
                        heard: true,
                    },
                };
            }
            self.tidy_readings();
        }
    }

    /// Applies a signal to what all readings share, and returns what is left for them to judge.
    fn keep_up<'a>(
        &mut self,
        phy: u8,
        direction: Direction,
        signal: Signal<'a>,
    ) -> Result<Option<Signal<'a>>, Violation> {
        if self.upkeep.links[usize::from(phy)].is_untouched {
            self.rejoin(phy, direction, signal);
        }
        let is_at_target =
            matches!(signal, Signal::SmpFrame(_)) && self.is_unknown_at_smp_target(phy);
        let may_reply =
            signal == Signal::Primitive(Primitive::BreakReply) && self.may_use_break_reply(phy);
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
                let verdict = upkeep.reset_of(phy).requested(now, phy, &timing);
                // Its cause may have come before watching began.
                let is_unmet = upkeep.routes.doubts.unmet.contains(phy);
                if upkeep.choices.own_resets == Some(false) && !is_unmet {
                    self.blame(verdict)?;
                }
                return Ok(None);
            }
            (_, Signal::Primitive(primitive)) if primitive.is_deletable() => return Ok(None),
            (Direction::In, Signal::Identify(identify)) => {
                return Ok(upkeep
                    .received_identify(now, phy, &identify)
                    .then_some(signal));
            }
            (Direction::Out, Signal::Identify(identify)) => {
                upkeep.sent_identify(now, phy, &identify)
            }
            (Direction::In, Signal::Open(open)) => upkeep.received_open(phy, &open),
            // The first one shows that both offered it, before watching began.
            _ if may_reply && !upkeep.routes.doubts.break_replies.contains(phy) => {
                upkeep.routes.doubts.break_replies.insert(phy);
                self.lose_track(phy);
                return Ok(None);
            }
            (Direction::Out, _) if may_reply => upkeep.end_exchange(phy),
            (Direction::In, Signal::SmpFrame(request)) => {
                let awaited = self
                    .readings
                    .iter()
                    .any(|reading| reading.awaits_smp_request(phy));
                if !((awaited || is_at_target) && upkeep.received_request(now, phy, request)) {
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
                        Xl::Connected(_)
                            | Xl::Smp(_)
                            | Xl::Identifying { .. }
                            | Xl::Inner { .. }
                            | Xl::Unknown(_)
                    )
                });
                upkeep.received_broadcast(now, phy, kind, certain);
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
    /// `phy` is that of the event, or none for a look at the deadlines.
    #[inline]
    fn judge_each(
        &mut self,
        phy: Option<u8>,
        changes_states: bool,
        judge: impl Fn(&mut Reading, &mut Context) -> Verdict,
    ) -> Verdict {
        if changes_states {
            self.upkeep.move_horizon(self.now);
            (self.readings.iter_mut())
                .for_each(|reading| reading.forget_stale(self.now, &self.upkeep.timing));
        }
        let mut cx = Context {
            now: self.now,
            timing: &self.upkeep.timing,
            routes: &self.upkeep.routes,
            excused: &self.excused,
            choices: &self.upkeep.choices,
            forks: Vec::new(),
            // A missed deadline would be missed again at every sweep.
            goes_on: self.found.is_some() && phy.is_some(),
            blamed: Default::default(),
        };
        // Those that broke a rule, and whether they cannot be followed past it.
        let mut faulty: Vec<(Reading, Vec<Violation>, bool)> = Vec::new();
        let mut next = 0;
        while let Some(reading) = self.readings.get_mut(next) {
            let verdict = judge(reading, &mut cx);
            if verdict.is_ok() && cx.blamed.get_mut().is_empty() {
                next += 1;
                continue;
            }
            let (mut blamed, is_lost) = (cx.blamed.take(), verdict.is_err());
            blamed.extend(verdict.err());
            faulty.push((self.readings.remove(next), blamed, is_lost));
        }
        if !changes_states && faulty.is_empty() && cx.forks.is_empty() {
            return Ok(());
        }
        for (fork, blamed) in cx.forks {
            match blamed.is_empty() {
                true => self.readings.push(fork),
                false => faulty.push((fork, blamed, false)),
            }
        }
        let verdict = match self.readings.is_empty() {
            true => self.convict(faulty, phy),
            false => Ok(()),
        };
        self.tidy_readings();
        verdict
    }

    /// Every reading has broken a rule. If checking goes on, it is with those that broke fewest.
    #[cold]
    fn convict(
        &mut self,
        faulty: Vec<(Reading, Vec<Violation>, bool)>,
        phy: Option<u8>,
    ) -> Verdict {
        let Some(found) = &mut self.found else {
            let likeliest = faulty.into_iter().flat_map(|(_, blamed, _)| blamed).next();
            return likeliest.map_or(Ok(()), Err);
        };
        let gravity =
            |(_, blamed, is_lost): &(Reading, Vec<Violation>, bool)| (*is_lost, blamed.len());
        let least = faulty.iter().map(gravity).min();
        for (mut reading, blamed, is_lost) in
            faulty.into_iter().filter(|it| Some(gravity(it)) == least)
        {
            let involved: Vec<u8> = blamed.iter().map(Violation::phy).chain(phy).collect();
            let is_misguessed = blamed.iter().all(|violation| {
                (involved.iter())
                    .any(|&phy| reading.may_be_misguessed(self.now, violation.rule(), phy))
            });
            if is_lost || is_misguessed {
                (involved.iter()).for_each(|&phy| reading.lose_track(self.now, phy));
            }
            if self.readings.is_empty() && !is_misguessed {
                found.extend(blamed);
            }
            self.readings.push(reading);
        }
        Ok(())
    }

    /// Notes a violation if checking goes on, and otherwise returns it.
    fn blame(&mut self, verdict: Verdict) -> Verdict {
        match (&mut self.found, verdict) {
            (Some(found), Err(violation)) => found.push(violation),
            (_, verdict) => return verdict,
        }
        Ok(())
    }

    pub(super) fn tidy_readings(&mut self) {
        self.has_news = true;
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
                    && reading[phy].reply_due.is_none()
            };
            // With no reading left, every dword must reach `step` and get the violation.
            *idle = !self.readings.is_empty() && self.readings.iter().all(is_idle);
        }
    }
}
