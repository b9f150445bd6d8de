//! A phy whose state is not known: watching began in mid-run, or it has broken a rule.
//!
//! Nothing is held against it until its pins show it to be idle, or a new request begins.

use sasx_protocol::Primitive;

use super::event::{Direction, Signal};
use super::phy::Trace;
use super::reading::{Context, Reading};
use super::violation::Rule;
use super::xl::{Unknown, Xl};

/// No request goes without AIP or answer, and no BREAK without its answer, for so long.
const LONGEST_SILENCE_US: u64 = 2000;

impl Reading {
    /// Whether this violation may be nothing but a wrong guess at the state of `phy` or its partner.
    pub(super) fn may_be_misguessed(&self, now: u64, rule: Rule, phy: u8) -> bool {
        use Rule::{Close, Identify, OpenContents, Relay, Routing, Smp};
        let mut ends = [Some(phy), self[phy].partner].into_iter().flatten();
        !matches!(
            rule,
            Close | Identify | OpenContents | Relay | Routing | Smp
        ) && ends.any(|end| now < self[end].guessed_until)
    }

    /// Takes an unknown phy for idle, as its new OPEN suggests. It may instead have been waiting in
    /// silence for the answer to an earlier one.
    pub(super) fn guess_idle(&mut self, cx: &Context, phy: u8) {
        if let Xl::Unknown(own) = self[phy].state {
            self[phy].guessed_until = own.asking + cx.timing.clocks(LONGEST_SILENCE_US);
            self[phy].state = Xl::Idle;
        }
    }

    /// Gives up following `phy` and the other phy of its pathway.
    pub(super) fn lose_track(&mut self, now: u64, phy: u8) {
        for lost in [Some(phy), self[phy].partner].into_iter().flatten() {
            let closed = match &self[lost].state {
                Xl::Down => continue,
                Xl::Connected(own) => [own.close_received, own.close_sent],
                Xl::Smp(own) => [own.close_received.is_some(), own.close_sent],
                Xl::Inner { closed } | Xl::Unknown(Unknown { closed, .. }) => *closed,
                _ => [false; 2],
            };
            let own = &mut self[lost];
            (own.partner, own.break_due, own.reply_due) = (None, None, None);
            (own.sent_soaf, own.queued_loser) = (None, None);
            own.state = Xl::Unknown(Unknown {
                asking: now,
                closed,
                broken: [false; 2],
            });
        }
    }

    /// Whether `phy` is unknown, and may hold a request or be in the middle of a crossing.
    pub(super) fn may_be_asking(&self, cx: &Context, phy: u8) -> bool {
        // A request that waits gets an AIP in every 128 dwords, which is four of that rule's bounds.
        let window = cx.timing.limit(Rule::Routing) + 4 * cx.timing.limit(Rule::KeepAlive);
        matches!(self[phy].state, Xl::Unknown(own) if cx.now <= own.asking + window)
    }

    /// Takes any signal but an OPEN that the phy sends.
    pub(super) fn follow_unknown(
        &mut self,
        cx: &mut Context,
        phy: u8,
        direction: Direction,
        signal: Signal,
    ) {
        if (direction, signal) == (Direction::Out, Signal::Primitive(Primitive::Soaf)) {
            self[phy].sent_soaf = Some(cx.now);
        }
        let may_be_asking = self.may_be_asking(cx, phy);
        let Xl::Unknown(own) = &mut self[phy].state else {
            return;
        };
        let primitive = match signal {
            Signal::Open(_) if may_be_asking && own.closed == [false; 2] => {
                return own.asking = cx.now;
            }
            Signal::Open(open) => {
                self.guess_idle(cx, phy);
                return self.received_open(cx, phy, open, cx.now);
            }
            Signal::Primitive(primitive) => primitive,
            _ => return,
        };
        let way = direction as usize;
        let mut is_idle = false;
        match primitive {
            Primitive::Aip(_) => own.asking = cx.now,
            Primitive::OpenAccept => (own.closed, own.broken) = Default::default(),
            Primitive::OpenReject(_) => is_idle = direction == Direction::Out,
            Primitive::Close(_) => own.closed[way] = true,
            Primitive::Break | Primitive::BreakReply => own.broken[way] = true,
            _ => {}
        }
        let was_broken = own.broken != [false; 2];
        if is_idle || own.closed == [true; 2] || own.broken == [true; 2] {
            self[phy].state = Xl::Idle;
            // Its unknown partner may have been lost just now.
            self[phy].note(cx.now, Trace::MayBreak);
        }
        if was_broken {
            self[phy].guessed_until = cx.now + cx.timing.clocks(LONGEST_SILENCE_US);
            self[phy].note(cx.now, Trace::Lost);
            self[phy].note(cx.now, Trace::MayReply);
        }
    }
}
