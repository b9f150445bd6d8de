//! BREAK and the loss of a link.

use sasx_protocol::Primitive;

use super::event::Signal;
use super::phy::{BreakDue, Trace};
use super::reading::{Context, Reading};
use super::routes::candidates;
use super::usage::Usage;
use super::violation::{Rule, Verdict};
use super::xl::{SmpStage, Xl};

/// How long a phy waits for the answer to its BREAK.
const BREAK_TIMEOUT_US: u64 = 1000;

impl Context<'_> {
    pub(super) fn uses_break_reply(&self, phy: u8) -> bool {
        self.routes.doubts.break_replies.contains(phy)
    }

    pub(super) fn break_timer_drift(&self) -> u64 {
        self.timing.drift(self.timing.clocks(BREAK_TIMEOUT_US))
    }
}

impl Reading {
    /// From now on `phy` owes a BREAK of its own, unless it owes one already.
    pub(super) fn owe_break(&mut self, cx: &Context, phy: u8) {
        self[phy].break_due.get_or_insert(BreakDue {
            since: cx.now,
            is_answer: false,
        });
    }

    /// `phy` may learn of this before a BREAK that it has just received, and so send one of its own.
    pub(super) fn lose_partner(&mut self, cx: &Context, phy: u8) {
        if self[phy].is_answering_break() {
            self[phy].note(cx.now, Trace::MayBreak);
        }
        self.owe_break(cx, phy);
    }

    pub(super) fn received_break(&mut self, cx: &Context, phy: u8) {
        if cx.uses_break_reply(phy) && !matches!(self[phy].state, Xl::Identifying { .. }) {
            // The reply to an earlier BREAK may have begun, though it does not show yet.
            if self[phy].reply_due.is_some() {
                self[phy].note(cx.now, Trace::MayReply);
            }
            self[phy].reply_due.get_or_insert(cx.now);
            match self[phy].state {
                // The two BREAKs have crossed, and each gets its own reply.
                Xl::BreakWait { .. } => return,
                Xl::Idle => return self[phy].note(cx.now, Trace::Lost),
                _ if self[phy].break_due.is_some_and(|due| !due.is_answer) => {
                    self[phy].note(cx.now, Trace::MayBreak);
                }
                _ => {}
            }
        }
        if self[phy].is_answering_break() || matches!(self[phy].state, Xl::Identifying { .. }) {
            return self[phy].ignore(cx.now, Signal::Primitive(Primitive::Break));
        }
        if matches!(self[phy].state, Xl::BreakWait { .. }) {
            self[phy].state = Xl::Idle;
            self[phy].take_ignored();
            return;
        }
        if self[phy].state == Xl::Idle {
            return self.received_break_in_idle(cx, phy);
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

    pub(super) fn received_break_reply(&mut self, phy: u8) {
        if matches!(self[phy].state, Xl::BreakWait { .. }) {
            self[phy].state = Xl::Idle;
            self[phy].take_ignored();
        }
    }

    pub(super) fn sent_break_reply(&mut self, cx: &mut Context, phy: u8) -> Verdict {
        let is_due = self[phy].reply_due.take().is_some();
        require!(
            is_due || self[phy].lately(Trace::MayReply),
            cx,
            Break,
            phy,
            "sent BREAK_REPLY, but no BREAK had come"
        );
        match self[phy].state {
            _ if self[phy].is_answering_break() => self.answer_break(cx, phy),
            // The BREAK seemed to find it idle, but its OPEN was already on the way to the pins.
            Xl::OpenResponseWait(_) if is_due => {
                self.fork(cx, |_, _| Ok(()));
                self.answer_break(cx, phy)
            }
            // An OPEN that came before the reply had gone may not have been heard.
            Xl::RequestPath(request) if is_due && !request.sent_aip => {
                self.fork_unheard(cx, phy);
                Ok(())
            }
            _ => Ok(()),
        }
    }

    /// Whether a request that `source` holds, or lately held, may be routed to `phy`.
    pub(super) fn may_want(&self, cx: &Context, source: u8, phy: u8) -> bool {
        self[source].requests().any(|(request, _)| {
            (cx.routes.decisions(source, &request.open)).any(|to| candidates(to).contains(phy))
        })
    }

    /// XL0 ignores BREAK, or two phys would echo one for ever. But the core may not be in XL0 yet,
    /// or may have left it for an OPEN that does not show yet.
    fn received_break_in_idle(&mut self, cx: &Context, phy: u8) {
        let is_in_xl0 = self.steady_usage(cx, phy, Rule::OneConnection) == Some(Usage::Free)
            && !self.ids().any(|other| self.may_want(cx, other, phy));
        // SAS-1.1 still had it answered.
        let is_sas_1 =
            cx.routes.present().config().profile.is_sas1() && cx.choices.liberties.sas_1_ways;
        if !(is_in_xl0 && cx.timing.is_strict) || is_sas_1 {
            self[phy].note(cx.now, Trace::Lost);
            self[phy].note(cx.now, Trace::MayAnswerBreak(cx.now));
            self[phy].usage.note(cx.now, Usage::Unavailable);
        }
    }

    /// The pathway of `phy` has ended in good order, perhaps before the core saw cause for BREAK.
    pub(super) fn relieve_of_break(&mut self, cx: &Context, phy: u8) {
        let Some(due) = self[phy].break_due else {
            return;
        };
        let trace = match due.is_answer {
            false => Trace::MayBreak,
            true if self[phy].state == Xl::Idle && !cx.is_late(Rule::OneConnection, due.since) => {
                Trace::MayAnswerBreak(due.since)
            }
            true => return,
        };
        self[phy].break_due = None;
        self[phy].note(cx.now, trace);
    }

    pub(super) fn link_lost(&mut self, cx: &Context, phy: u8) {
        self[phy].take_ignored();
        self[phy].note(cx.now, Trace::Lost);
        self[phy].reply_due = None;
        self[phy].identified = None;
        if let Some(partner) = self[phy].partner {
            self.lose_partner(cx, partner);
        }
        self.abandon(cx, phy, Xl::Down);
    }

    pub(super) fn sent_break(&mut self, cx: &mut Context, phy: u8) -> Verdict {
        if cx.uses_break_reply(phy) {
            if self[phy].break_due.take_if(|due| due.is_answer).is_some()
                && !self.may_break(cx, phy)
            {
                return broken!(
                    cx,
                    Break,
                    phy,
                    "answered BREAK with BREAK where BREAK_REPLY is due"
                );
            }
            return self.begin_break_wait(cx, phy);
        }
        if self[phy].is_answering_break() {
            return self.answer_break(cx, phy);
        }
        let doubtful = self[phy].traces().find_map(|trace| match *trace {
            Trace::MayAnswerBreak(time) => Some(time),
            _ => None,
        });
        let Some(received) = doubtful else {
            return self.begin_break_wait(cx, phy);
        };
        self.fork(cx, |reading, cx| reading.begin_break_wait(cx, phy));
        self[phy].forget(|trace| *trace == Trace::MayAnswerBreak(received));
        if self[phy].request().is_some() {
            // The core may have been idle again, and taken this OPEN, before its answer showed.
            self.fork(cx, |_, _| Ok(()));
        }
        self[phy].usage.note(cx.now, Usage::Unavailable);
        self.answer_break(cx, phy)
    }

    /// XL9.
    fn answer_break(&mut self, cx: &mut Context, phy: u8) -> Verdict {
        self.abandon(cx, phy, Xl::Idle);
        self.replay_early_signals(cx, phy);
        Ok(())
    }

    /// XL10.
    fn begin_break_wait(&mut self, cx: &Context, phy: u8) -> Verdict {
        require!(
            self.may_break(cx, phy),
            cx,
            Break,
            phy,
            "sent BREAK for no reason while {}",
            self[phy].state.describe()
        );
        self.abandon(cx, phy, Xl::BreakWait { since: cx.now });
        Ok(())
    }

    fn may_break(&self, cx: &Context, phy: u8) -> bool {
        let lost = |other: u8| self[other].lately(Trace::Lost);
        let raced = self[phy].traces().any(|trace| match *trace {
            Trace::MayBreak => true,
            Trace::PartnerOf(other) => lost(other),
            _ => false,
        });
        let own_reason = match &self[phy].state {
            // It may have been granted a phy that was lost before the OPEN showed there.
            Xl::RequestPath(request) => (cx.routes.decisions(phy, &request.open))
                .any(|decision| candidates(decision).iter().any(lost)),
            Xl::Smp(connection) => {
                // A target may give up on a connection after as long as any link timer runs.
                let patience = cx.timing.clocks(BREAK_TIMEOUT_US - 1) - cx.break_timer_drift();
                connection.stage == SmpStage::Receiving
                    || (cx.choices.liberties.smp_firmware && cx.now >= connection.since + patience)
            }
            Xl::Inner { .. } => true,
            Xl::OpenResponseWait(offer) => offer.is_own,
            _ => false,
        };
        let may_answer = |trace: &Trace| matches!(trace, Trace::MayAnswerBreak(_));
        let partner_may_answer =
            (self[phy].partner).is_some_and(|partner| self[partner].traces().any(may_answer));
        self[phy].break_due.is_some() || raced || own_reason || partner_may_answer
    }

    /// Takes a phy out of whatever it was doing. A partner that is left behind must break.
    fn abandon(&mut self, cx: &Context, phy: u8, next: Xl) {
        (self[phy].break_due, self[phy].sent_soaf) = (None, None);
        self[phy].queued_loser = None;
        self[phy].forget(|trace| matches!(trace, Trace::MayBreak | Trace::PartnerOf(_)));
        if let Xl::RequestPath(request) = std::mem::replace(&mut self[phy].state, next) {
            self[phy].note(cx.now, Trace::Withdrew(request));
        }
        if let Some(partner) = self[phy].partner.take() {
            self[partner].partner = None;
            self.owe_break(cx, partner);
        }
    }

    /// When the break timer of `phy` runs out, if it is running.
    pub(super) fn break_timeout(&self, cx: &Context, phy: u8) -> Option<u64> {
        match self[phy].state {
            Xl::BreakWait { since } => Some(since + cx.timing.clocks(BREAK_TIMEOUT_US)),
            _ => None,
        }
    }

    pub(super) fn break_timer_may_have_run_out(&self, cx: &Context, phy: u8) -> bool {
        let doubt = cx.timing.limit(Rule::Break) + cx.timing.clocks(1) + cx.break_timer_drift();
        self.break_timeout(cx, phy)
            .is_some_and(|timeout| cx.now + doubt >= timeout)
    }
}
