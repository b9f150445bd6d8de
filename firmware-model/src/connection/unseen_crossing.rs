//! A crossing that the core has decided while the loser is still in a transmit queue.
//!
//! The winner may then leave, and the loser's source ask again, before the pins show any crossing.
//! So whenever one may have happened, a reading of its own supposes that it has. That reading
//! stands only if the loser is the next thing that the phy says.

use sasx_protocol::{Dword, Open, Primitive};

use super::event::Signal;
use super::phy::QueuedLoser;
use super::priority::wins_crossing;
use super::reading::{Context, Reading};
use super::request::{Request, Source, Target};
use super::usage::Usage;
use super::violation::{Rule, Verdict};
use super::wait_time;

impl Reading {
    /// How many crossings it supposes that the pins have yet to show.
    pub(super) fn suppositions(&self) -> usize {
        let ids = self.ids();
        ids.filter(|&phy| self[phy].queued_loser.is_some()).count()
    }

    /// The request of `phy`, if it came to an idle phy that has said nothing since.
    fn fresh_request(&self, phy: u8) -> Option<Request> {
        let is_fresh = |request: &Request| {
            !request.sent_aip
                && !request.ignores_wait_time
                && request.retried.is_none()
                && request.reversed_to.is_none()
        };
        let request = self[phy].request().copied().filter(is_fresh);
        request.filter(|_| self[phy].queued_loser.is_none())
    }

    /// `phy` has just taken a request, which may be the winner of a crossing or its loser.
    pub(super) fn suppose_crossings(&self, cx: &mut Context, phy: u8) {
        if !cx.choices.liberties.deep_queues {
            return;
        }
        for other in self.ids().filter(|&other| other != phy) {
            self.suppose_crossing(cx, other, phy);
            // The core may hear of an earlier OPEN later, if that link is the slower one.
            if (self[other].request()).is_some_and(|it| it.arrived >= cx.horizon(Rule::WaitTime)) {
                self.suppose_crossing(cx, phy, other);
            }
        }
    }

    /// Forks if the request of `ingress` may have been given `egress`, and lost to the one there.
    fn suppose_crossing(&self, cx: &mut Context, ingress: u8, egress: u8) {
        let (Some(&loser), Some(winner)) = (self[ingress].request(), self.fresh_request(egress))
        else {
            return;
        };
        let earliest = cx.horizon(Rule::OpenContents);
        let window = earliest..=cx.now + cx.timing.limit(Rule::ArbitrationOrder);
        let weakest = Open {
            wait_time: *wait_time::fields(&loser, &window, cx.timing).start(),
            ..loser.open
        };
        if loser.reversed_to.is_some()
            || !wins_crossing(&winner.open, &weakest, false)
            || !self.may_want(cx, ingress, egress)
        {
            return;
        }
        self.fork(cx, |reading, cx| {
            let chosen = reading.choice_times(cx, &loser, egress, window);
            reading.grant(cx, ingress, &loser, Target::Phy(egress), &chosen)?;
            reading.tie(cx, ingress, egress);
            reading.await_answer(cx, ingress, loser);
            for end in [ingress, egress] {
                reading[end].usage.note(cx.now, Usage::Partial);
            }
            reading.back_off(cx, egress, &loser.open, winner);
            reading[egress].queued_loser = Some(QueuedLoser {
                source: Some((ingress, loser)),
                winner: winner.open,
                since: cx.now,
            });
            Ok(())
        });
    }

    /// The request of `source` leaves, and may first have beaten an OPEN of the expander's own.
    /// That changes nothing for other phys, so it need not be supposed any sooner.
    pub(super) fn suppose_own_loser(
        &self,
        cx: &mut Context,
        source: &Source,
        egress: u8,
        open: Open,
    ) {
        if !cx.choices.liberties.deep_queues
            || cx.choices.own_opens == Some(false)
            || self.fresh_request(source.phy) != Some(source.request)
        {
            return;
        }
        let mut marked = *source;
        marked.request.ignores_wait_time = true;
        self.fork(cx, |reading, cx| {
            reading[source.phy].queued_loser = Some(QueuedLoser {
                source: None,
                winner: source.request.open,
                since: cx.now,
            });
            reading.forward(cx, &marked, egress, open)
        });
    }

    /// Judges what `phy` sends while a loser is in its queue. Gives `None` for what may lie ahead
    /// of that in the queue, or may flush it: that is judged as ever.
    pub(super) fn sent_before_loser(
        &mut self,
        cx: &mut Context,
        phy: u8,
        signal: Signal,
    ) -> Option<Verdict> {
        use Primitive::{Break, BreakReply, Broadcast, Eoaf, Soaf};
        self[phy].queued_loser.as_ref()?;
        match signal {
            Signal::Identify(_) | Signal::Primitive(Break | BreakReply | Broadcast(_)) => {
                return None;
            }
            Signal::Primitive(Soaf) => self[phy].sent_soaf = Some(cx.now),
            Signal::Primitive(Eoaf) | Signal::Dword(Dword::Data(_)) => {}
            Signal::Open(open) => return Some(self.sent_loser(cx, phy, open)),
            _ => return Some(self.give_up_loser(cx, phy)),
        }
        Some(Ok(()))
    }

    fn sent_loser(&mut self, cx: &mut Context, phy: u8, open: Open) -> Verdict {
        let is_it = |queued: &QueuedLoser| {
            wins_crossing(&queued.winner, &open, false)
                && match queued.source {
                    Some((ingress, loser)) => cx.is_copy(&open, &loser.open, ingress, phy),
                    None => cx.is_own(&open) || cx.may_be_own(&open),
                }
        };
        let Some(queued) = self[phy].queued_loser.take_if(|queued| is_it(queued)) else {
            return self.give_up_loser(cx, phy);
        };
        let departure = self.depart(cx, phy, open);
        self.has_just_been_borne_out = true;
        match queued.source {
            Some((ingress, loser)) => {
                self.forget_aips_before_grant(ingress, queued.since);
                departure.check_wait_time(cx, ingress, &loser)
            }
            None => cx.check_own_route(phy, &open),
        }
    }

    pub(super) fn check_loser_deadline(&mut self, cx: &Context, phy: u8) -> Verdict {
        let since = self[phy].queued_loser.map(|queued| queued.since);
        match cx.is_overdue(Rule::OpenContents, since) {
            true => self.give_up_loser(cx, phy),
            false => Ok(()),
        }
    }

    /// The supposition was wrong, and so is what followed from it for the loser's source.
    fn give_up_loser(&mut self, cx: &Context, phy: u8) -> Verdict {
        if let Some((ingress, _)) = self[phy].queued_loser.take().and_then(|it| it.source) {
            self.lose_track(cx.now, ingress);
        }
        broken!(
            cx,
            Backoff,
            phy,
            "its request was served as the winner of a crossing, but it sent no OPEN that lost"
        )
    }
}
