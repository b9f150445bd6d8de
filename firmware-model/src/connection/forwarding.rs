//! An OPEN's way through the expander: forwarding, crossing and the answer.

use std::ops::RangeInclusive;

use sasx_protocol::{Aip, Open, Primitive, Reject};

use super::event::Signal;
use super::phy::Trace;
use super::priority::{outranks, reverses_path, wins_crossing};
use super::reading::{Context, Reading};
use super::request::{Request, Target};
use super::usage::Usage;
use super::violation::{Rule, Verdict};
use super::wait_time;
use super::xl::{Connection, Forwarded, Offer, Xl};
use crate::Decision;

/// From the SOAF of an address frame to its EOAF.
const FRAME_DWORDS: u64 = 9;
/// A SOAF may wait in the transmitter for a strobe, the dword on the pins, an AIP and an ALIGN.
const DWORDS_BEFORE_SOAF: u64 = 4;
/// Half the AIP interval. A core that has not decided a crossing by then must send AIP in case.
const CROSSING_DWORDS: u64 = 64;

/// When an OPEN went out.
#[derive(Clone, Copy)]
struct Departure {
    /// The time of its SOAF, unless the events leave that out.
    soaf: Option<u64>,
    eoaf: u64,
}

impl Departure {
    fn dword_clocks(self) -> u64 {
        (self.soaf).map_or(0, |soaf| (self.eoaf - soaf) / FRAME_DWORDS)
    }

    /// The times, around the SOAF, at which the core may have done what `rule` is about.
    fn window(self, cx: &Context, rule: Rule) -> RangeInclusive<u64> {
        let (middle, doubt) = match self.soaf.filter(|_| cx.timing.is_strict) {
            Some(soaf) => {
                let queued = DWORDS_BEFORE_SOAF * self.dword_clocks();
                (soaf, cx.timing.limit(rule) + queued)
            }
            None => (self.eoaf, cx.timing.in_turn(rule, Rule::OpenContents)),
        };
        middle.saturating_sub(doubt)..=middle + doubt
    }
}

/// A request that an outgoing OPEN may stem from.
#[derive(Clone, Copy)]
struct Source {
    phy: u8,
    request: Request,
    withdrawn: bool,
}

impl Reading {
    /// `arrived` is before the present if the core may have taken the OPEN early.
    pub(super) fn received_open(&mut self, cx: &Context, phy: u8, open: Open, arrived: u64) {
        let request = Request::new(open, arrived, cx.now + cx.timing.limit(Rule::Routing));
        let listens = !self[phy].is_answering_break();
        match self[phy].state {
            Xl::Idle if listens => self[phy].state = Xl::RequestPath(request),
            Xl::OpenResponseWait(offer) if listens => self.cross(cx, phy, offer, request),
            _ => self[phy].ignore(arrived, Signal::Open(open)),
        }
    }

    /// Two OPENs have crossed on the link of `phy`. A received one that loses is dropped.
    fn cross(&mut self, cx: &Context, phy: u8, offer: Offer, mut received: Request) {
        if !cx.timing.is_strict {
            for waiting in [Some(phy), self[phy].partner].into_iter().flatten() {
                self[waiting].note(cx.now, Trace::MaySend(Aip::Normal));
            }
        }
        if !wins_crossing(&received.open, &offer.sent, offer.last_aip.is_some()) {
            let from = received.arrived + CROSSING_DWORDS * offer.dword_clocks;
            return self[phy].note(cx.now, Trace::MayKeepLoserAlive(from));
        }
        let ranking_due = cx.now + cx.timing.in_turn(Rule::Backoff, Rule::Routing);
        received.ranking_due = ranking_due;
        if reverses_path(&received.open, &offer.sent)
            && let Some(source) = self[phy].partner
        {
            received.reversed_to = Some(source);
            self[phy].state = Xl::RequestPath(received);
            self[source].state = Xl::ForwardOpen { since: cx.now };
            return;
        }
        // Backoff Retry: the path is freed and both ask again.
        received.ignores_wait_time = true;
        if let Some(source) = self.release(cx, phy, Xl::RequestPath(received))
            && let Xl::OpenConfirmWait(Forwarded { request, .. }) = self[source].state
        {
            let again = Request {
                retried: Some(cx.now),
                sent_aip: request.sent_aip,
                ..Request::new(request.open, request.arrived, ranking_due)
            };
            self.release(cx, source, Xl::RequestPath(again));
        }
    }

    /// The neighbour of a phy that has sent an OPEN replies.
    pub(super) fn received_answer(&mut self, cx: &Context, phy: u8, answer: Primitive) {
        match answer {
            Primitive::Aip(kind) => self.received_aip(cx, phy, kind),
            Primitive::OpenAccept => {
                // Even a phy that is being broken may be connected for a moment.
                for end in [Some(phy), self[phy].partner].into_iter().flatten() {
                    self[end].usage.note(cx.now, Usage::Connection);
                }
                self[phy].state = Xl::Connected(Connection::default());
                if let Some(source) = self[phy].partner {
                    self[source].state = Xl::Connected(Connection {
                        accept_due: Some(cx.now),
                        ..Connection::default()
                    });
                }
            }
            Primitive::OpenReject(reason) => {
                if let Some(source) = self.release(cx, phy, Xl::Idle) {
                    let since = cx.now;
                    self[source].state = Xl::OpenReject { reason, since };
                }
            }
            _ => {}
        }
    }

    pub(super) fn sent_open(&mut self, cx: &mut Context, egress: u8, open: Open) -> Verdict {
        let sources = self.sources_of(&open, egress);
        match &self[egress].state {
            Xl::Idle | Xl::RequestPath(_) | Xl::ForwardOpen { .. } => {}
            // No phy asked for it, so it is payload, whose dwords have been judged one by one.
            Xl::Connected(_) if sources.is_empty() => return Ok(()),
            state => {
                let busy = state.describe();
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
        let departure = Departure {
            soaf: self[egress].sent_soaf.take(),
            eoaf: cx.now,
        };
        let chosen = departure.window(cx, Rule::ArbitrationOrder);
        let waits = wait_time::fields(request, &departure.window(cx, Rule::WaitTime), cx.timing);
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
                    !matches!(self[egress].state, Xl::ForwardOpen { .. }),
                    cx,
                    Backoff,
                    egress,
                    "its path was reversed, but it sent the OPEN from phy {ingress}"
                );
                self.grant(cx, ingress, request, Target::Phy(egress), &chosen)?;
            }
        }

        // The neighbour takes an OPEN after an AIP as final, and one without as a crossing.
        let own = self[egress].request().copied();
        if let Some(loser) = own.filter(|own| own.sent_aip) {
            require!(
                !outranks(&loser, request, &cx.comparison_times(&chosen), cx.timing),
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
            dword_clocks: departure.dword_clocks(),
        };
        self[egress].state = Xl::OpenResponseWait(offer);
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

    pub(super) fn sent_reject(&mut self, cx: &mut Context, phy: u8, reason: Reject) -> Verdict {
        match &self[phy].state {
            Xl::OpenReject { reason: given, .. } => require!(
                reason == *given, cx, Answer, phy,
                "rejected with {reason}, but the reject from downstream was {given}"
            ),
            Xl::RequestPath(request) if request.reversed_to.is_some() => {
                return broken!(cx, Backoff, phy, "rejected an OPEN that holds a reversed path");
            }
            Xl::RequestPath(request) if reason == Reject::PathwayBlocked => {
                self.check_pathway_blocked(cx, phy, request)?;
            }
            Xl::RequestPath(Request { open, .. }) => require!(
                cx.routes.decisions(phy, open).any(
                    |decision| matches!(decision, Decision::Reject(why) if why.primitive() == reason)
                ),
                cx, Routing, phy,
                "rejected the OPEN to {} with {reason}; the model says: {}",
                open.destination,
                cx.routes.present().route(phy, open)
            ),
            state => {
                return broken!(cx, Answer, phy, "rejected with {reason} while {}", state.describe());
            }
        }
        self.release(cx, phy, Xl::Idle);
        self.replay_early_signals(cx, phy);
        Ok(())
    }
}
