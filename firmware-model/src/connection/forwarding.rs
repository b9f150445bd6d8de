//! An OPEN's way through the expander: routing, arbitration, crossing and the answer.

use sasx_protocol::{Aip, Open, Primitive, Reject};

use super::phy::{Connection, Forwarded, Offer, PassedOver, Request, Role, Target, Trace, Usage};
use super::priority::{outranks, reverses_path, wait_times, wins_crossing};
use super::reading::{Context, Reading};
use super::routes::leads_to;
use super::violation::Verdict;
use crate::Decision;

/// A request that an outgoing OPEN may stem from.
#[derive(Clone, Copy)]
struct Source {
    phy: u8,
    request: Request,
    withdrawn: bool,
}

impl Reading {
    pub(super) fn received_open(&mut self, cx: &Context, phy: u8, open: Open) {
        self[phy].note(cx.now, Trace::MaySend(Aip::Normal));
        let request = Request::new(open, cx.now);
        match self[phy].role {
            Role::Offered(offer) => self.cross(cx, phy, offer, request),
            _ => self[phy].role = Role::Requesting(request),
        }
    }

    /// Two OPENs have crossed on the link of `phy`. A received one that loses is dropped.
    fn cross(&mut self, cx: &Context, phy: u8, offer: Offer, mut received: Request) {
        // Until the core has compared them, either may turn out to be a request to keep alive.
        for waiting in [Some(phy), self[phy].partner].into_iter().flatten() {
            self[waiting].note(cx.now, Trace::MaySend(Aip::Normal));
        }
        if !wins_crossing(&received.open, &offer.sent, offer.last_aip.is_some()) {
            return;
        }
        if reverses_path(&received.open, &offer.sent)
            && let Some(source) = self[phy].partner
        {
            received.reversed_to = Some(source);
            self[phy].role = Role::Requesting(received);
            self[source].role = Role::Reversed { since: cx.now };
            return;
        }
        // Backoff Retry: the path is freed and both ask again.
        received.ignores_wait_time = true;
        if let Some(source) = self.release(cx, phy, Role::Requesting(received))
            && let Role::Forwarded(Forwarded { request, .. }) = self[source].role
        {
            let again = Request {
                arrived: request.arrived,
                sent_aip: request.sent_aip,
                ..Request::new(request.open, cx.now)
            };
            self.release(cx, source, Role::Requesting(again));
            self[source].note(cx.now, Trace::MaySend(Aip::Normal));
        }
    }

    /// The neighbour of a phy that has sent an OPEN replies.
    pub(super) fn received_answer(&mut self, cx: &Context, phy: u8, answer: Primitive) {
        match answer {
            Primitive::Aip(kind) => self.received_aip(cx, phy, kind),
            Primitive::OpenAccept => {
                // Even a phy that is being broken may be connected for a moment.
                for end in [Some(phy), self[phy].partner].into_iter().flatten() {
                    self[end].note(cx.now, Trace::Was(Usage::Connection));
                }
                self[phy].role = Role::Connected(Connection::default());
                if let Some(source) = self[phy].partner {
                    self[source].role = Role::Connected(Connection {
                        accept_due: Some(cx.now),
                        ..Connection::default()
                    });
                }
            }
            Primitive::OpenReject(reason) => {
                if let Some(source) = self.release(cx, phy, Role::Idle) {
                    let since = cx.now;
                    self[source].role = Role::Refused { reason, since };
                }
            }
            _ => {}
        }
    }

    pub(super) fn sent_open(&mut self, cx: &mut Context, egress: u8, open: Open) -> Verdict {
        let sources = self.sources_of(&open, egress);
        match &self[egress].role {
            Role::Idle | Role::Requesting(_) | Role::Reversed { .. } => {}
            // No phy asked for it, so it is payload, whose dwords have been judged one by one.
            Role::Connected(_) if sources.is_empty() => return Ok(()),
            role => {
                let busy = role.describe();
                return broken!(cx, OneConnection, egress, "sent an OPEN while {busy}");
            }
        }
        let Some((likeliest, others)) = sources.split_first() else {
            return broken!(
                cx,
                OpenContents,
                egress,
                "sent {open:?}, which no phy holds"
            );
        };
        for source in others {
            self.fork(cx, |reading, cx| reading.forward(cx, source, egress, open));
        }
        self.forward(cx, likeliest, egress, open)
    }

    /// The requests that hold this frame, the likeliest first.
    fn sources_of(&self, open: &Open, egress: u8) -> Vec<Source> {
        let mut sources = Vec::new();
        for phy in self.ids().filter(|&phy| phy != egress) {
            for (&request, withdrawn) in self[phy].requests() {
                let wait_time = open.wait_time;
                if (Open {
                    wait_time,
                    ..request.open
                }) == *open
                {
                    sources.push(Source {
                        phy,
                        request,
                        withdrawn,
                    });
                }
            }
        }
        sources.sort_by_key(|source| source.request.announced.unwrap_or(u64::MAX));
        sources
    }

    fn forward(&mut self, cx: &mut Context, source: &Source, egress: u8, open: Open) -> Verdict {
        let (ingress, request) = (source.phy, &source.request);
        let waits = wait_times(request, cx.now, cx.timing);
        let wait = open.wait_time;
        require!(
            waits.contains(&wait),
            cx,
            WaitTime,
            egress,
            "the OPEN from phy {ingress} left with wait time {wait}, outside {waits:?}"
        );
        match request.reversed_to {
            Some(back) => require!(
                back == egress,
                cx,
                Backoff,
                egress,
                "sent the OPEN from phy {ingress}, whose path was reversed to phy {back}"
            ),
            None => {
                require!(
                    !matches!(self[egress].role, Role::Reversed { .. }),
                    cx,
                    Backoff,
                    egress,
                    "its path was reversed, but it sent the OPEN from phy {ingress}"
                );
                self.grant(cx, ingress, request, Target::Phy(egress))?;
            }
        }

        // The neighbour takes an OPEN after an AIP as final, and one without as a crossing.
        let own = self[egress].request().copied();
        if let Some(loser) = own.filter(|own| own.sent_aip) {
            require!(
                !outranks(&loser, request, cx.now, cx.timing),
                cx,
                ArbLost,
                egress,
                "dropped its request for the lower one of phy {ingress}"
            );
            require!(
                loser.reversed_to.is_none(),
                cx,
                Backoff,
                egress,
                "dropped a request that holds a reversed path"
            );
        }
        let offer = Offer {
            sent: open,
            last_aip: None,
        };
        self[egress].role = Role::Offered(offer);
        if source.withdrawn {
            self[ingress].forget(|trace| *trace == Trace::Withdrew(*request));
            self.owe_break(cx, egress);
        } else {
            self.tie(cx, ingress, egress);
            self.await_answer(cx, ingress, *request);
        }
        if let Some(crossing) = own.filter(|own| !own.sent_aip) {
            self.cross(cx, egress, offer, crossing);
        }
        self.replay_early_signals(cx, egress);
        Ok(())
    }

    /// Checks that routing and arbitration let the request of `phy` have `target`.
    pub(super) fn grant(
        &mut self,
        cx: &Context,
        phy: u8,
        request: &Request,
        target: Target,
    ) -> Verdict {
        let destination = request.open.destination;
        require!(
            cx.routes
                .decisions(phy, &request.open)
                .any(|decision| leads_to(decision, target)),
            cx,
            Routing,
            phy,
            "its OPEN to {destination} went to {target}; the model says: {}",
            cx.routes.present().route(phy, &request.open)
        );
        if let Some(earlier) = request
            .passed_over
            .filter(|earlier| earlier.target == target)
        {
            return earlier.violation(cx, phy);
        }
        for rival in self.ids().filter(|&rival| rival != phy) {
            if self[rival].break_due.is_none()
                && let Role::Requesting(waiting) = &mut self[rival].role
                && cx.is_overdue(waiting.ranked)
                && outranks(waiting, request, cx.now, cx.timing)
                && (cx.routes.decisions(rival, &waiting.open)).all(|to| leads_to(to, target))
            {
                let time = cx.now;
                waiting.passed_over.get_or_insert(PassedOver {
                    time,
                    target,
                    by: phy,
                });
            }
        }
        Ok(())
    }

    pub(super) fn sent_reject(&mut self, cx: &mut Context, phy: u8, reason: Reject) -> Verdict {
        match &self[phy].role {
            Role::Refused { reason: given, .. } => require!(
                reason == *given, cx, Answer, phy,
                "rejected with {reason}, but the reject from downstream was {given}"
            ),
            Role::Requesting(request) if request.reversed_to.is_some() => {
                return broken!(cx, Backoff, phy, "rejected an OPEN that holds a reversed path");
            }
            Role::Requesting(request) if reason == Reject::PathwayBlocked => {
                self.check_recovery(cx, phy, request)?;
            }
            Role::Requesting(Request { open, .. }) => require!(
                cx.routes.decisions(phy, open).any(
                    |decision| matches!(decision, Decision::Reject(why) if why.primitive() == reason)
                ),
                cx, Routing, phy,
                "rejected the OPEN to {} with {reason}; the model says: {}",
                open.destination,
                cx.routes.present().route(phy, open)
            ),
            role => {
                return broken!(cx, Answer, phy, "rejected with {reason} while {}", role.describe());
            }
        }
        self.release(cx, phy, Role::Idle);
        self.replay_early_signals(cx, phy);
        Ok(())
    }
}

impl PassedOver {
    pub(super) fn violation(self, cx: &Context, phy: u8) -> Verdict {
        let Self { time, target, by } = self;
        broken!(
            cx,
            ArbitrationOrder,
            phy,
            "its request was waiting for {target}, which at clock {time} went to the lower \
             request of phy {by}"
        )
    }
}

impl std::fmt::Display for Target {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Phy(phy) => write!(f, "phy {phy}"),
            Self::Smp => f.write_str("the SMP target"),
        }
    }
}
