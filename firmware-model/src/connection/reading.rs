//! One reading of the events so far, and which rule each new event falls under.
//!
//! The pins do not always tell what the core did: two phys may hold the same OPEN, or a
//! neighbour may speak just as a state changes. Each possibility is then followed as a reading
//! of its own, until an event rules it out.

use std::ops::{Index, IndexMut};

use sasx_protocol::{Dword, Identify, Primitive};

use super::phy::{Phy, Role, Trace};
use super::routes::Routes;
use super::violation::Verdict;
use super::{Direction, Signal, Timing};
use crate::PhySet;

/// What all readings share while they judge one event.
pub(super) struct Context<'a> {
    pub(super) now: u64,
    pub(super) timing: Timing,
    pub(super) routes: &'a Routes,
    /// Phys whose neighbours may overrun a connection.
    pub(super) excused: &'a PhySet,
    /// Further readings that the event gave rise to.
    pub(super) forks: &'a mut Vec<Reading>,
}

impl Context<'_> {
    /// Whether a whole allowance has gone by since then.
    pub(super) fn is_long_after(&self, time: u64) -> bool {
        self.now > time.saturating_add(self.timing.allowance)
    }

    pub(super) fn is_overdue(&self, due: Option<u64>) -> bool {
        due.is_some_and(|since| self.is_long_after(since))
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Reading {
    phys: Vec<Phy>,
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
        }
    }

    pub(super) fn ids(&self) -> std::ops::Range<u8> {
        0..self.phys.len() as u8
    }

    pub(super) fn forget_before(&mut self, time: u64) {
        self.phys.iter_mut().for_each(|phy| phy.forget_before(time));
    }

    pub(super) fn settle(&mut self, now: u64) {
        self.phys.iter_mut().for_each(|phy| phy.settle(now));
    }

    /// Also follows the reading that `other` makes of this one, if the rules allow it.
    pub(super) fn fork(
        &self,
        cx: &mut Context,
        other: impl FnOnce(&mut Self, &mut Context) -> Verdict,
    ) {
        let mut reading = self.clone();
        if other(&mut reading, cx).is_ok() {
            cx.forks.push(reading);
        }
    }

    /// The core is in a state before its pins show it, so it may have taken what came just before.
    pub(super) fn replay_early_signals(&mut self, cx: &mut Context, phy: u8) {
        let early = self[phy].take_ignored();
        for first in 0..early.len() {
            self.fork(cx, |reading, cx| {
                let mut signals = early[first..].iter();
                signals.try_for_each(|signal| reading.step(cx, phy, Direction::In, *signal))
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
                reading[phy].role = Role::Idle;
                reading.step(cx, phy, direction, signal)
            });
        }
        match (direction, signal) {
            (_, Signal::LinkDown) => self.link_lost(cx, phy),
            (_, Signal::LinkUp(_)) => self.link_up(cx, phy),
            (Direction::In, _) => self.received(cx, phy, signal),
            (Direction::Out, _) => return self.sent(cx, phy, signal),
        }
        Ok(())
    }

    /// A neighbour may send anything: what has no meaning in the phy's role is ignored.
    fn received(&mut self, cx: &mut Context, phy: u8, signal: Signal) {
        let answering_break = self[phy].break_due.is_some_and(|due| due.is_answer);
        match (signal, &mut self[phy].role) {
            (_, Role::Down) | (Signal::Primitive(Primitive::Broadcast(_)), _) => {}
            (Signal::Identify(_), Role::Identifying { heard, .. }) => {
                *heard = true;
                self.finish_identifying(cx, phy);
            }
            (Signal::Open(open), Role::Idle | Role::Offered(_)) if !answering_break => {
                self.received_open(cx, phy, open);
            }
            (Signal::Open(open), _) => self[phy].ignore(cx.now, Signal::Open(open)),
            (Signal::Primitive(Primitive::Break), _) => self.received_break(cx, phy),
            (_, Role::Smp(_)) => self.smp_received(cx, phy, signal),
            (Signal::Primitive(primitive), Role::Connected(_)) => {
                self.relay_received(cx, phy, primitive.into());
            }
            (Signal::Dword(dword), Role::Connected(_)) => self.relay_received(cx, phy, dword),
            (Signal::Primitive(primitive), Role::Offered(_)) if !answering_break => {
                self.received_answer(cx, phy, primitive);
            }
            (
                Signal::Primitive(
                    answer @ (Primitive::Aip(_) | Primitive::OpenAccept | Primitive::OpenReject(_)),
                ),
                Role::Idle | Role::Requesting(_) | Role::Reversed { .. },
            ) => self[phy].ignore(cx.now, Signal::Primitive(answer)),
            _ => {}
        }
    }

    fn sent(&mut self, cx: &mut Context, phy: u8, signal: Signal) -> Verdict {
        match (signal, &self[phy].role) {
            (_, Role::Down) => Ok(()),
            (Signal::Primitive(Primitive::Break), _) => self.sent_break(cx, phy),
            (Signal::Primitive(Primitive::Broadcast(_)), _) => self.sent_broadcast(cx, phy),
            (_, Role::Smp(_)) => self.smp_sent(cx, phy, signal),
            (Signal::Primitive(primitive), Role::Connected(_)) => {
                self.relay_sent(cx, phy, primitive.into())
            }
            (Signal::Dword(dword), Role::Connected(_)) => self.relay_sent(cx, phy, dword),
            (Signal::Open(open), _) => self.sent_open(cx, phy, open),
            (Signal::Identify(identify), _) => self.sent_identify(cx, phy, identify),
            (Signal::Dword(Dword::Data(_)), _) => self.sent_idle_dword(cx, phy),
            (Signal::Primitive(Primitive::Soaf | Primitive::Eoaf), _) => Ok(()),
            (Signal::Primitive(Primitive::HardReset), Role::Identifying { .. }) => Ok(()),
            (Signal::Primitive(Primitive::Aip(kind)), _) => self.sent_aip(cx, phy, kind),
            (Signal::Primitive(Primitive::OpenAccept), _) => self.smp_accepted(cx, phy),
            (Signal::Primitive(Primitive::OpenReject(why)), _) => self.sent_reject(cx, phy, why),
            (Signal::Primitive(Primitive::Close(_)), role) => {
                broken!(cx, Close, phy, "sent {signal} while {}", role.describe())
            }
            (_, role) => broken!(cx, Relay, phy, "sent {signal} while {}", role.describe()),
        }
    }

    fn link_up(&mut self, cx: &Context, phy: u8) {
        self[phy].role = Role::Identifying {
            since: cx.now,
            sent: false,
            heard: false,
        };
    }

    fn sent_identify(&mut self, cx: &mut Context, phy: u8, identify: Identify) -> Verdict {
        let expected = cx.routes.present().identify(phy);
        match &mut self[phy].role {
            // Its dwords have been judged one by one.
            Role::Connected(_) => return Ok(()),
            Role::Identifying { sent, .. } => *sent = true,
            role => return broken!(cx, Identify, phy, "sent IDENTIFY while {}", role.describe()),
        }
        require!(
            identify == expected,
            cx,
            Identify,
            phy,
            "sent {identify:?}, not {expected:?}"
        );
        self.finish_identifying(cx, phy);
        Ok(())
    }

    fn finish_identifying(&mut self, cx: &mut Context, phy: u8) {
        if let Role::Identifying { sent, heard, .. } = self[phy].role
            && sent
            && heard
        {
            self[phy].role = Role::Idle;
            self.replay_early_signals(cx, phy);
        }
    }

    fn sent_broadcast(&self, cx: &Context, phy: u8) -> Verdict {
        let role = &self[phy].role;
        let allowed = match role {
            Role::Offered(_) | Role::Smp(_) => false,
            // One that was under way when the OPEN came may still end before the answer.
            Role::Connected(connection) => connection.accept_due.is_some(),
            _ => true,
        };
        require!(
            allowed,
            cx,
            Broadcast,
            phy,
            "sent BROADCAST while {}",
            role.describe()
        );
        Ok(())
    }

    /// Makes two phys partners. If either is being broken, so is the other.
    pub(super) fn tie(&mut self, cx: &Context, a: u8, b: u8) {
        for (phy, partner) in [(a, b), (b, a)] {
            self[phy].partner = Some(partner);
            if self[partner].break_due.is_some() {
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
    pub(super) fn release(&mut self, cx: &Context, phy: u8, next: Role) -> Option<u8> {
        self[phy].role = next;
        if self[phy].break_due.take_if(|due| !due.is_answer).is_some() {
            self[phy].note(cx.now, Trace::MayBreak);
        }
        self.untie(cx, phy)
    }
}
