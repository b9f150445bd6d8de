//! BREAK and the loss of a link.

use sasx_protocol::Primitive;

use super::Signal;
use super::phy::{BreakDue, Role, SmpStage, Trace};
use super::reading::{Context, Reading};
use super::routes::candidates;
use super::violation::Verdict;

/// How long a phy waits for the answer to its BREAK.
const BREAK_TIMEOUT_US: u64 = 1000;

impl Reading {
    /// From now on `phy` owes a BREAK of its own, unless it owes one already.
    pub(super) fn owe_break(&mut self, cx: &Context, phy: u8) {
        self[phy].break_due.get_or_insert(BreakDue {
            since: cx.now,
            is_answer: false,
        });
    }

    pub(super) fn received_break(&mut self, cx: &mut Context, phy: u8) {
        let answering = self[phy].break_due.is_some_and(|due| due.is_answer);
        if answering || matches!(self[phy].role, Role::Identifying { .. }) {
            return self[phy].ignore(cx.now, Signal::Primitive(Primitive::Break));
        }
        if matches!(self[phy].role, Role::BreakWait { .. }) {
            self[phy].role = Role::Idle;
            self[phy].take_ignored();
            return;
        }
        if self[phy].role == Role::Idle && self[phy].lately(Trace::SentBreak) {
            // The rest of the last BREAK may still be going out, and serve as the answer.
            self.fork(cx, |_, _| Ok(()));
        }
        self[phy].take_ignored();
        self[phy].note(cx.now, Trace::Lost);
        self[phy].break_due = Some(BreakDue {
            since: cx.now,
            is_answer: true,
        });
        if let Some(partner) = self[phy].partner {
            self.owe_break(cx, partner);
        }
    }

    pub(super) fn link_lost(&mut self, cx: &Context, phy: u8) {
        self[phy].take_ignored();
        self[phy].note(cx.now, Trace::Lost);
        self.abandon(cx, phy, Role::Down);
    }

    pub(super) fn sent_break(&mut self, cx: &mut Context, phy: u8) -> Verdict {
        require!(
            self.may_break(cx, phy),
            cx,
            Break,
            phy,
            "sent BREAK for no reason while {}",
            self[phy].role.describe()
        );
        self[phy].forget(|trace| matches!(trace, Trace::MayBreak | Trace::PartnerOf(_)));
        if self[phy].break_due.is_some_and(|due| due.is_answer) {
            self.abandon(cx, phy, Role::Idle);
            self[phy].note(cx.now, Trace::SentBreak);
            self.replay_early_signals(cx, phy);
        } else {
            self.abandon(cx, phy, Role::BreakWait { since: cx.now });
        }
        Ok(())
    }

    fn may_break(&self, cx: &Context, phy: u8) -> bool {
        let lost = |other: u8| self[other].lately(Trace::Lost);
        let raced = self[phy].traces().any(|trace| match *trace {
            Trace::MayBreak => true,
            Trace::PartnerOf(other) => lost(other),
            _ => false,
        });
        let own_reason = match &self[phy].role {
            // It may have been granted a phy that was lost before the OPEN showed there.
            Role::Requesting(request) => (cx.routes.decisions(phy, &request.open))
                .any(|decision| candidates(decision).iter().any(lost)),
            Role::Smp(connection) => connection.stage == SmpStage::Receiving,
            _ => false,
        };
        self[phy].break_due.is_some() || raced || own_reason
    }

    /// Takes a phy out of whatever it was doing. A partner that is left behind must break.
    fn abandon(&mut self, cx: &Context, phy: u8, next: Role) {
        self[phy].break_due = None;
        if let Role::Requesting(request) = std::mem::replace(&mut self[phy].role, next) {
            self[phy].note(cx.now, Trace::Withdrew(request));
        }
        if let Some(partner) = self[phy].partner.take() {
            self[partner].partner = None;
            self.owe_break(cx, partner);
        }
    }

    /// When the break timer of `phy` runs out, if it is running.
    pub(super) fn break_timeout(&self, cx: &Context, phy: u8) -> Option<u64> {
        match self[phy].role {
            Role::BreakWait { since } => Some(since + cx.timing.clocks(BREAK_TIMEOUT_US)),
            _ => None,
        }
    }

    pub(super) fn break_timer_may_have_run_out(&self, cx: &Context, phy: u8) -> bool {
        let doubt = cx.timing.allowance + cx.timing.clocks(1);
        self.break_timeout(cx, phy)
            .is_some_and(|timeout| cx.now + doubt >= timeout)
    }
}
