//! An OPEN's way through the expander: forwarding, crossing and the answer.

use std::ops::RangeInclusive;

use sasx_protocol::{Aip, Open, Primitive, Protocol, Reject};

use super::event::Signal;
use super::fields::{differences, open_fields};
use super::phy::Trace;
use super::priority::{outranks, reverses_path, wins_crossing};
use super::reading::{Context, Reading};
use super::request::{Request, Target};
use super::routes::candidates;
use super::usage::Usage;
use super::violation::{Rule, Verdict};
use super::wait_time;
use super::xl::{Connection, Forwarded, Offer, Xl};
use crate::Expander;

/// From the SOAF of an address frame to its EOAF.
const FRAME_DWORDS: u64 = 9;
/// A SOAF may wait in the transmitter for a strobe, the dword on the pins, an AIP and an ALIGN.
const DWORDS_BEFORE_SOAF: u64 = 4;
/// Half the AIP interval. A core that has not decided a crossing by then must send AIP in case.
const CROSSING_DWORDS: u64 = 64;

/// A design may choose by a ranking that is this much older than the phy's coming free.
const RANKING_CLOCKS: u64 = 16;
/// An OPEN that differs from a waiting one in more fields than this is not a damaged copy of it.
const MOST_DAMAGED_FIELDS: usize = 3;

/// What a receiver takes a reserved OPEN_REJECT for, and so may pass it on as.
fn meaning_of(reject: Reject) -> Reject {
    use Reject::*;
    match reject {
        ReservedAbandon1 | ReservedAbandon2 | ReservedAbandon3 => WrongDestination,
        ReservedContinue0 | ReservedContinue1 => Retry,
        ReservedInitialize0 | ReservedInitialize1 => NoDestination,
        ReservedStop0 | ReservedStop1 => PathwayBlocked,
        known => known,
    }
}

fn ranking_due_after_backoff(cx: &Context) -> u64 {
    cx.now + cx.timing.in_turn(Rule::Backoff, Rule::Routing) + cx.timing.patience(Rule::Routing)
}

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
        let request = Request::new(open, arrived, cx.now + cx.timing.deadline(Rule::Routing));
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
        let ranking_due = ranking_due_after_backoff(cx);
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
            self.release(
                cx,
                source,
                Xl::RequestPath(request.again(cx.now, ranking_due)),
            );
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
                let mut connection = Connection::default();
                if let Xl::OpenResponseWait(offer) = self[phy].state {
                    if offer.is_own {
                        self[phy].state = Xl::Inner { closed: [false; 2] };
                        return;
                    }
                    connection.is_buffered =
                        !cx.choices.is_sasx && offer.sent.protocol() == Some(Protocol::Stp);
                }
                if let Some(source) = self[phy].partner {
                    self[source].state = Xl::Connected(Connection {
                        accept_due: Some(cx.now),
                        unannounced: self[source].state.unannounced(),
                        ..connection.clone()
                    });
                }
                self[phy].state = Xl::Connected(connection);
            }
            Primitive::OpenReject(reason) => {
                self[phy].freed = cx.now;
                if let Some(source) = self.release(cx, phy, Xl::Idle) {
                    self[source].state = Xl::OpenReject {
                        reason,
                        since: cx.now,
                        unannounced: self[source].state.unannounced(),
                    };
                }
            }
            _ => {}
        }
    }

    pub(super) fn sent_open(&mut self, cx: &mut Context, egress: u8, open: Open) -> Verdict {
        let sources = self.sources_of(cx, &open, egress);
        match &self[egress].state {
            Xl::Idle | Xl::RequestPath(_) | Xl::ForwardOpen { .. } => {}
            // It may be crossing a request that was never seen.
            Xl::Unknown(_) if self.may_be_asking(cx, egress) => {
                (sources.iter()).for_each(|source| self.lose_track(cx.now, source.phy));
                self[egress].state = Xl::Idle;
                self.lose_track(cx.now, egress);
                return Ok(());
            }
            Xl::Unknown(_) => self.guess_idle(cx, egress),
            _ if self.may_be_late_loser(cx, egress, &open, &sources) => {
                self.sent_late_loser(cx, egress, &sources);
                return Ok(());
            }
            // No phy asked for it, so it is payload, whose dwords have been judged one by one.
            Xl::Connected(own)
                if sources.is_empty() && (cx.choices.is_sasx || own.accept_due.is_none()) =>
            {
                return Ok(());
            }
            state => {
                let busy = state.describe();
                if cx.goes_on {
                    (sources.iter()).for_each(|source| self.lose_track(cx.now, source.phy));
                }
                return broken!(cx, OneConnection, egress, "sent an OPEN while {busy}");
            }
        }
        let Some((likeliest, others)) = sources.split_first() else {
            return self.sent_unasked_open(cx, egress, open);
        };
        for source in others {
            self.fork(cx, |reading, cx| reading.forward(cx, source, egress, open));
        }
        self.forward(cx, likeliest, egress, open)
    }

    /// Whether `open` may have lost a crossing on `egress`, and been so long in a transmit queue that
    /// the winner has left by another phy first.
    fn may_be_late_loser(&self, cx: &Context, egress: u8, open: &Open, sources: &[Source]) -> bool {
        let is_it = |held: Open| {
            let wait_time = open.wait_time;
            *open == Open { wait_time, ..held }
        };
        let yielded = |trace: &Trace| matches!(*trace, Trace::Yielded(held) if is_it(held));
        // After Backoff Retry it may already have left again, by another phy.
        let left_again = |phy: u8| matches!(&self[phy].state, Xl::OpenConfirmWait(left) if is_it(left.request.open));
        let was_held = !sources.is_empty()
            || (self.ids()).any(|phy| left_again(phy) || self[phy].traces().any(yielded));
        let winner = self[egress].state.unannounced();
        !cx.choices.is_sasx && was_held && winner.is_some_and(|it| wins_crossing(&it, open, false))
    }

    /// Whether the request of `ingress` may be marked IGNORE AWT, for winning against a third phy's
    /// OPEN that is still in a transmit queue.
    fn may_have_won_unseen_crossing(
        &self,
        cx: &Context,
        ingress: u8,
        request: &Request,
        egress: u8,
    ) -> bool {
        let mut others = self.ids().filter(|phy| ![ingress, egress].contains(phy));
        !cx.choices.is_sasx
            && !request.sent_aip
            && others.any(|phy| self.may_want(cx, phy, ingress))
    }

    /// If its source still holds it, that was Backoff Retry, and the winner was marked IGNORE AWT.
    fn sent_late_loser(&mut self, cx: &Context, egress: u8, sources: &[Source]) {
        self[egress].sent_soaf = None;
        for phy in self.ids() {
            if let Xl::RequestPath(request) = &mut self[phy].state {
                request.passed_over.take_if(|passed| passed.by == egress);
                if sources
                    .first()
                    .is_some_and(|source| source.phy == phy && !source.withdrawn)
                {
                    *request = request.again(cx.now, ranking_due_after_backoff(cx));
                }
            }
        }
    }

    /// No phy is known to hold this OPEN.
    fn sent_unasked_open(&mut self, cx: &mut Context, egress: u8, open: Open) -> Verdict {
        if self.ids().any(|phy| self.may_be_asking(cx, phy)) {
            self.lose_track(cx.now, egress);
            return Ok(());
        }
        let fields = open_fields(&open);
        let others = self.ids().filter(|&phy| phy != egress);
        let held = others.filter_map(|phy| Some((phy, *self[phy].request()?)));
        let wrong = |request: &Request| differences(&fields, &open_fields(&request.open)).collect();
        let nearest = held
            .map(|(phy, request)| (wrong(&request), phy, request))
            .filter(|(wrong, ..): &(Vec<String>, u8, Request)| wrong.len() <= MOST_DAMAGED_FIELDS)
            .min_by_key(|(wrong, _, request)| (request.announced.is_none(), wrong.len()));
        // The OPEN of a device inside may well resemble one that waits.
        let is_announced = |(wrong, _, request): &(Vec<String>, u8, Request)| {
            request.announced.is_some() && wrong.len() == 1
        };
        if cx.is_own(&open) || (cx.may_be_own(&open) && !nearest.as_ref().is_some_and(is_announced))
        {
            return self.sent_own_open(cx, egress, open);
        }
        let Some((wrong, phy, request)) = nearest else {
            return broken!(
                cx,
                OpenContents,
                egress,
                "sent an {}, which no phy holds",
                Signal::Open(open)
            );
        };
        let wrong = wrong.join(", and ");
        require!(
            false,
            cx,
            OpenContents,
            egress,
            "in the OPEN from phy {phy}, {wrong}"
        );
        let source = Source {
            phy,
            request,
            withdrawn: false,
        };
        self.forward(cx, &source, egress, open)
    }

    fn sent_own_open(&mut self, cx: &mut Context, egress: u8, open: Open) -> Verdict {
        let inside = Expander::INTERNAL_PHY;
        // A device inside has no link of its own, so there is none that it could be too fast for.
        let mut decisions = cx.routes.decisions(inside, &open);
        require!(
            decisions.any(|decision| candidates(decision).contains(egress)),
            cx,
            Routing,
            egress,
            "sent the expander's own OPEN to {}; the model says: {}",
            open.destination,
            cx.routes.route(inside, &open)
        );
        drop(decisions);
        if matches!(self[egress].state, Xl::ForwardOpen { .. }) || self[egress].partner.is_some() {
            return broken!(
                cx,
                Backoff,
                egress,
                "sent an OPEN of its own on a reversed path"
            );
        }
        let departure = Departure {
            soaf: self[egress].sent_soaf.take(),
            eoaf: cx.now,
        };
        let offer = Offer {
            sent: open,
            last_aip: None,
            dword_clocks: departure.dword_clocks(),
            is_own: true,
        };
        let crossing = self[egress].request().copied().filter(|own| !own.sent_aip);
        self[egress].state = Xl::OpenResponseWait(offer);
        if let Some(crossing) = crossing {
            self.cross(cx, egress, offer, crossing);
        }
        self.replay_early_signals(cx, egress);
        Ok(())
    }

    /// The requests that hold this frame, the likeliest first.
    fn sources_of(&self, cx: &Context, open: &Open, egress: u8) -> Vec<Source> {
        // A zoning expander writes the source's group for the next one, and clears it for others.
        let may_be_zoned = match cx.routes.doubts.zoning {
            Some(is_on) => is_on,
            None => open.zone_group == 0 || cx.routes.has_expander(egress),
        };
        let mut sources = Vec::new();
        for phy in self.ids().filter(|&phy| phy != egress) {
            for (&request, withdrawn) in self[phy].requests() {
                let wait_time = open.wait_time;
                let zone_group = if may_be_zoned { open } else { &request.open }.zone_group;
                if (Open {
                    wait_time,
                    zone_group,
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
        let mut chosen = departure.window(cx, Rule::ArbitrationOrder);
        if !cx.choices.is_sasx {
            // However deep its pipelines, it cannot choose before its pins have given it cause.
            let cause = self[egress]
                .freed
                .max(request.arrived)
                .saturating_sub(RANKING_CLOCKS);
            chosen = cause.clamp(*chosen.start(), *chosen.end())..=*chosen.end();
        }
        let own = self[egress].request().copied();
        // It may have won a crossing whose loser has yet to show, and so have needed no grant.
        let may_be_reversed = !cx.choices.is_sasx
            && !request.sent_aip
            && own.is_some_and(|own| {
                own.announced.is_some() && reverses_path(&request.open, &own.open)
            });
        let waits = wait_time::fields(request, &departure.window(cx, Rule::WaitTime), cx.timing);
        let wait = open.wait_time;
        require!(
            waits.contains(&wait),
            cx,
            WaitTime,
            egress,
            "the OPEN from phy {ingress} left with wait time {wait} where {} to {} is due",
            waits.start(),
            waits.end()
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
                if !may_be_reversed {
                    self.grant(cx, ingress, request, Target::Phy(egress), &chosen)?;
                }
            }
        }

        // The neighbour takes an OPEN after an AIP as final, and one without as a crossing.
        if let Some(loser) = own.filter(|own| own.sent_aip) {
            if !cx.choices.is_sasx {
                self[egress].note(cx.now, Trace::Yielded(loser.open));
            }
            require!(
                may_be_reversed
                    || self.may_have_won_unseen_crossing(cx, ingress, request, egress)
                    || !outranks(&loser, request, &cx.comparison_times(&chosen), cx.timing),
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
            is_own: false,
        };
        // Only after a broken rule can either still be tied to a third phy.
        for (end, other) in [(egress, ingress), (ingress, egress)] {
            let is_third =
                |third: &u8| cx.goes_on && *third != other && !(source.withdrawn && end == ingress);
            if let Some(third) = self[end].partner.filter(is_third) {
                self.untie(cx, end);
                self.lose_track(cx.now, third);
            }
        }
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
                reason == *given || (reason == meaning_of(*given) && !cx.choices.is_sasx),
                cx,
                Answer,
                phy,
                "rejected with {reason}, but the reject from downstream was {given}"
            ),
            Xl::RequestPath(request) if request.reversed_to.is_some() => {
                return broken!(
                    cx,
                    Backoff,
                    phy,
                    "rejected an OPEN that holds a reversed path"
                );
            }
            Xl::RequestPath(request) if reason == Reject::PathwayBlocked => {
                self.check_pathway_blocked(cx, phy, request)?;
            }
            Xl::RequestPath(Request { open, .. }) => require!(
                cx.routes.may_reject(cx.choices, phy, open, reason),
                cx,
                Routing,
                phy,
                "rejected the OPEN to {} with {reason}; the model says: {}",
                open.destination,
                cx.routes.route(phy, open)
            ),
            state => {
                return broken!(
                    cx,
                    Answer,
                    phy,
                    "rejected with {reason} while {}",
                    state.describe()
                );
            }
        }
        self.release(cx, phy, Xl::Idle);
        self.replay_early_signals(cx, phy);
        Ok(())
    }
}
