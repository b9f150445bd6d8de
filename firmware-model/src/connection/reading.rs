//! One reading of the events so far, and which rule each new event falls under.
//!
//! The pins do not always tell what the core did: two phys may hold the same OPEN, or a
//! neighbour may speak just as a state changes. Each possibility is then followed as a reading
//! of its own, until an event rules it out.

use std::cell::RefCell;
use std::ops::{Index, IndexMut, RangeInclusive};

use sasx_protocol::{Dword, Primitive};

use super::choices::Choices;
use super::event::{Direction, Signal};
use super::phy::{Phy, Trace};
use super::routes::Routes;
use super::timing::Timing;
use super::usage::Usage;
use super::violation::{Rule, Verdict, Violation};
use super::xl::Xl;
use crate::PhySet;

/// What all readings share while they judge one event.
pub(super) struct Context<'a> {
    pub(super) now: u64,
    pub(super) timing: &'a Timing,
    pub(super) routes: &'a Routes,
    /// Phys whose neighbours may overrun a connection.
    pub(super) excused: &'a PhySet,
    pub(super) choices: &'a Choices,
    /// Further readings that the event gave rise to, each with the rules that it breaks.
    pub(super) forks: Vec<(Reading, Vec<Violation>)>,
    /// Whether a reading can be followed past a broken rule.
    pub(super) goes_on: bool,
    /// The rules that the reading in hand has broken so.
    pub(super) blamed: RefCell<Vec<Violation>>,
}

impl Context<'_> {
    /// Notes a violation if checking goes on, and otherwise returns it.
    #[cold]
    pub(super) fn blame(&self, verdict: Verdict) -> Verdict {
        match verdict {
            Err(violation) if self.goes_on => self.blamed.borrow_mut().push(violation),
            _ => return verdict,
        }
        Ok(())
    }

    /// Under this rule, the core must have done all that was due before the time returned.
    pub(super) fn due_by(&self, rule: Rule) -> u64 {
        self.now.saturating_sub(self.timing.deadline(rule))
    }

    /// Under this rule, the core must know of all that happened before the time returned.
    pub(super) fn horizon(&self, rule: Rule) -> u64 {
        self.now.saturating_sub(self.timing.limit(rule))
    }

    /// Whether more than the rule's deadline has gone by since then.
    pub(super) fn is_late(&self, rule: Rule, since: u64) -> bool {
        since < self.due_by(rule)
    }

    pub(super) fn is_overdue(&self, rule: Rule, due: Option<u64>) -> bool {
        due.is_some_and(|since| self.is_late(rule, since))
    }

    /// When the ranking may have been made, for a choice at one of these times.
    pub(super) fn comparison_times(&self, chosen: &RangeInclusive<u64>) -> RangeInclusive<u64> {
        (chosen.start()).saturating_sub(self.timing.limit(Rule::Progress))..=*chosen.end()
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Reading {
    phys: Vec<Phy>,
    /// The event in hand is the loser of a crossing that it had supposed.
    pub(super) has_just_been_borne_out: bool,
    /// The event in hand is the loser of a crossing that it had not supposed.
    pub(super) has_just_backed_off: bool,
}

impl Index<u8> for Reading {
    type Output = Phy;

    fn index(&self, phy: u8) -> &Phy {
        &self.phys[usize::from(phy)]
    }
}

impl IndexMut<u8> for Reading {
    fn index_mut(&mut self, phy: u8) -> &mut Phy {
        &mut self.phys[usize::from(phy)]
    }
}

impl Reading {
    pub(super) fn new(phys: u8) -> Self {
        Self {
            phys: vec![Phy::default(); phys.into()],
            has_just_been_borne_out: false,
            has_just_backed_off: false,
        }
    }

    pub(super) fn ids(&self) -> std::ops::Range<u8> {
        0..self.phys.len() as u8
    }

    pub(super) fn forget_stale(&mut self, now: u64, timing: &Timing) {
        (self.phys.iter_mut()).for_each(|phy| phy.forget_stale(now, timing));
    }

    pub(super) fn settle(&mut self, now: u64, timing: &Timing) {
        self.phys.iter_mut().for_each(|phy| phy.settle(now, timing));
    }

    /// Takes in a reading that differs only in how its phys have been used. Says whether it did.
    pub(super) fn absorb(&mut self, other: &Self) -> bool {
        let is_alike = (self.phys.iter().zip(&other.phys)).all(|(own, other)| own.is_like(other));
        if is_alike {
            for (own, other) in self.phys.iter_mut().zip(&other.phys) {
                own.usage.include(&other.usage);
            }
        }
        is_alike
    }

    /// The usage of `phy`, if it has lasted for the whole bound of `rule`.
    pub(super) fn steady_usage(&self, cx: &Context, phy: u8, rule: Rule) -> Option<Usage> {
        let steady = self[phy].usage.steady_since(cx.horizon(rule));
        steady.filter(|_| !(cx.choices.liberties.deep_queues && self.may_have_closed(phy)))
    }

    /// Whether the connection of `phy` may be over, with its last CLOSE still on the way to the pins.
    fn may_have_closed(&self, phy: u8) -> bool {
        let has_received_close = |end: u8| match &self[end].state {
            Xl::Connected(connection) => connection.close_received,
            Xl::Smp(connection) => connection.close_received.is_some(),
            Xl::Inner { closed } => closed[Direction::In as usize],
            _ => false,
        };
        has_received_close(phy) && self[phy].partner.is_none_or(has_received_close)
    }

    /// Also follows the reading that `other` makes of this one, if the rules allow it.
    pub(super) fn fork(
        &self,
        cx: &mut Context,
        other: impl FnOnce(&mut Self, &mut Context) -> Verdict,
    ) {
        let mut reading = self.clone();
        let so_far = cx.blamed.get_mut().clone();
        let verdict = other(&mut reading, cx);
        let blamed = cx.blamed.replace(so_far);
        if verdict.is_ok() {
            cx.forks.push((reading, blamed));
        }
    }

    /// The core is in a state before its pins show it, so it may have taken what came just before.
    pub(super) fn replay_early_signals(&mut self, cx: &mut Context, phy: u8) {
        let early = self[phy].take_ignored();
        for first in 0..early.len() {
            self.fork(cx, |reading, cx| {
                for &(time, signal) in &early[first..] {
                    match signal {
                        Signal::Open(open) => reading.received_open(cx, phy, open, time),
                        _ => reading.step(cx, phy, Direction::In, signal)?,
                    }
                }
                Ok(())
            });
        }
    }

    pub(super) fn step(
        &mut self,
        cx: &mut Context,
        phy: u8,
        direction: Direction,
        signal: Signal,
    ) -> Verdict {
        if !matches!(signal, Signal::Dword(_)) && self.break_timer_may_have_run_out(cx, phy) {
            self.fork(cx, |reading, cx| {
                reading[phy].state = Xl::Idle;
                reading.step(cx, phy, direction, signal)
            });
        }
        match (direction, signal) {
            (_, Signal::LinkDown) => self.link_lost(cx, phy),
            (_, Signal::LinkUp(_)) => self.link_up(cx, phy),
            (Direction::Out, Signal::Open(_) | Signal::Identify(_)) => {
                return self.sent(cx, phy, signal);
            }
            _ if matches!(self[phy].state, Xl::Unknown(_)) => {
                self.follow_unknown(cx, phy, direction, signal);
            }
            (Direction::In, _) => self.received(cx, phy, signal),
            (Direction::Out, _) => return self.sent(cx, phy, signal),
        }
        Ok(())
    }

    /// A neighbour may send anything: what has no meaning in the phy's state is ignored.
    fn received(&mut self, cx: &mut Context, phy: u8, signal: Signal) {
        let answering_break = self[phy].is_answering_break();
        match (signal, &mut self[phy].state) {
            (_, Xl::Down) | (Signal::Primitive(Primitive::Broadcast(_)), _) => {}
            (Signal::Identify(_), Xl::Identifying { heard, .. }) => {
                *heard = true;
                self.finish_identifying(cx, phy);
            }
            (Signal::Open(open), state) => {
                let may_be_unheard = *state == Xl::Idle && self.may_be_deaf(cx, phy);
                self.received_open(cx, phy, open, cx.now);
                if may_be_unheard {
                    self.fork_unheard(cx, phy);
                }
            }
            (Signal::Primitive(Primitive::BreakReply), _) if cx.uses_break_reply(phy) => {
                self.received_break_reply(phy);
            }
            // It belongs to one link, so a core that knows it never passes it on.
            (Signal::Primitive(Primitive::BreakReply), _) if cx.routes.is_extended() => {}
            (Signal::Primitive(Primitive::Break), _) => self.received_break(cx, phy),
            (_, Xl::Smp(_)) => self.smp_received(cx, phy, signal),
            (_, Xl::Inner { .. }) => self.follow_inner(cx, phy, Direction::In, signal),
            (Signal::Primitive(primitive), Xl::Connected(_)) => {
                self.relay_received(cx, phy, primitive.into());
            }
            (Signal::Dword(dword), Xl::Connected(_)) => self.relay_received(cx, phy, dword),
            (Signal::Primitive(primitive), Xl::OpenResponseWait(_)) if !answering_break => {
                self.received_answer(cx, phy, primitive);
            }
            (
                Signal::Primitive(
                    answer @ (Primitive::Aip(_) | Primitive::OpenAccept | Primitive::OpenReject(_)),
                ),
                Xl::Idle | Xl::RequestPath(_) | Xl::ForwardOpen { .. },
            ) => self[phy].ignore(cx.now, Signal::Primitive(answer)),
            _ => {}
        }
    }

    fn sent(&mut self, cx: &mut Context, phy: u8, signal: Signal) -> Verdict {
        if let Some(verdict) = self.sent_before_loser(cx, phy, signal) {
            return verdict;
        }
        match (signal, &self[phy].state) {
            (_, Xl::Down) => Ok(()),
            (Signal::Primitive(Primitive::Break), _) => self.sent_break(cx, phy),
            (Signal::Primitive(Primitive::Broadcast(_)), _) => self.sent_broadcast(cx, phy),
            (Signal::Primitive(Primitive::BreakReply), _) if cx.uses_break_reply(phy) => {
                self.sent_break_reply(cx, phy)
            }
            (_, Xl::Smp(_)) => self.smp_sent(cx, phy, signal),
            (Signal::Open(open), Xl::Inner { .. }) => self.sent_open(cx, phy, open),
            (_, Xl::Inner { .. }) => {
                self.follow_inner(cx, phy, Direction::Out, signal);
                Ok(())
            }
            (Signal::Primitive(primitive), Xl::Connected(_)) => {
                self.relay_sent(cx, phy, primitive.into())
            }
            (Signal::Dword(dword), Xl::Connected(_)) => self.relay_sent(cx, phy, dword),
            (Signal::Open(open), _) => self.sent_open(cx, phy, open),
            // Its dwords have been judged one by one.
            (Signal::Identify(_), Xl::Connected(own)) if cx.takes_for_payload(own) => Ok(()),
            (Signal::Identify(identify), _) => self.sent_identify(cx, phy, identify),
            (Signal::Dword(Dword::Data(_)), _) => self.sent_idle_dword(cx, phy),
            (Signal::Primitive(Primitive::Soaf), _) => {
                self[phy].sent_soaf = Some(cx.now);
                Ok(())
            }
            (Signal::Primitive(Primitive::Eoaf), _) => Ok(()),
            (Signal::Primitive(Primitive::HardReset), Xl::Identifying { .. }) => Ok(()),
            (Signal::Primitive(Primitive::Aip(kind)), _) => self.sent_aip(cx, phy, kind),
            (Signal::Primitive(Primitive::OpenAccept), _) => self.smp_accepted(cx, phy),
            (Signal::Primitive(Primitive::OpenReject(why)), _) => self.sent_reject(cx, phy, why),
            (Signal::Primitive(Primitive::BreakReply), _) => {
                broken!(
                    cx,
                    Break,
                    phy,
                    "sent BREAK_REPLY, which not both ends have offered in IDENTIFY"
                )
            }
            (Signal::Primitive(Primitive::Close(_)), state) => {
                broken!(cx, Close, phy, "sent {signal} while {}", state.describe())
            }
            (_, state) => broken!(cx, Relay, phy, "sent {signal} while {}", state.describe()),
        }
    }

    fn sent_broadcast(&self, cx: &Context, phy: u8) -> Verdict {
        let state = &self[phy].state;
        let allowed = match state {
            Xl::OpenResponseWait(_) | Xl::Smp(_) | Xl::Inner { .. } => false,
            // One that was under way when the OPEN came may still end before the answer.
            Xl::Connected(connection) => connection.accept_due.is_some(),
            _ => true,
        };
        require!(
            allowed,
            cx,
            Broadcast,
            phy,
            "sent BROADCAST while {}",
            state.describe()
        );
        Ok(())
    }

    /// Makes two phys partners. If either is being broken, so is the other.
    pub(super) fn tie(&mut self, cx: &Context, a: u8, b: u8) {
        for (phy, partner) in [(a, b), (b, a)] {
            self[phy].partner = Some(partner);
            if self[partner].is_answering_break() {
                self.lose_partner(cx, phy);
            } else if self[partner].break_due.is_some() {
                self.owe_break(cx, phy);
            }
        }
    }

    /// Parts a phy from its partner, and returns the partner.
    pub(super) fn untie(&mut self, cx: &Context, phy: u8) -> Option<u8> {
        let partner = self[phy].partner.take()?;
        self[partner].partner = None;
        self[phy].note(cx.now, Trace::PartnerOf(partner));
        self[partner].note(cx.now, Trace::PartnerOf(phy));
        Some(partner)
    }

    /// Ends a phy's part in a pathway in good order, and returns the partner that it had.
    pub(super) fn release(&mut self, cx: &Context, phy: u8, next: Xl) -> Option<u8> {
        self[phy].state = next;
        self.relieve_of_break(cx, phy);
        self.untie(cx, phy)
    }
}
