//! An OPEN that leaves by another phy: whose it is, and whether it may.

use std::ops::RangeInclusive;

use sasx_protocol::Open;

use super::phy::Trace;
use super::priority::{outranks, wins_crossing};
use super::reading::{Context, Reading};
use super::request::{Request, Source, Target};
use super::violation::{Rule, Verdict};
use super::xl::Xl;

impl Context<'_> {
    /// Whether `sent` is `held`, which came in on `ingress`, as it may leave by `egress`.
    pub(super) fn is_copy(&self, sent: &Open, held: &Open, ingress: u8, egress: u8) -> bool {
        let due = Open {
            wait_time: sent.wait_time,
            zone_group: sent.zone_group,
            ..*held
        };
        *sent == due && (self.routes).may_carry_group(ingress, egress, held, sent.zone_group)
    }
}

impl Reading {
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
            // No phy asked for it, so it is payload, whose dwords have been judged one by one.
            Xl::Connected(own) if sources.is_empty() && cx.takes_for_payload(own) => {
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
        self.suppose_own_loser(cx, likeliest, egress, open);
        self.forward(cx, likeliest, egress, open)
    }

    /// The requests that hold this frame, the likeliest first.
    fn sources_of(&self, cx: &Context, open: &Open, egress: u8) -> Vec<Source> {
        let mut sources = Vec::new();
        for phy in self.ids().filter(|&phy| phy != egress) {
            for (&request, withdrawn) in self[phy].requests() {
                if cx.is_copy(open, &request.open, phy, egress) {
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

    pub(super) fn forward(
        &mut self,
        cx: &mut Context,
        source: &Source,
        egress: u8,
        open: Open,
    ) -> Verdict {
        let (ingress, request) = (source.phy, &source.request);
        let departure = self.depart(cx, egress, open);
        let window = departure.window(cx, Rule::ArbitrationOrder);
        let chosen = self.choice_times(cx, request, egress, window);
        let own = self[egress].request().copied();
        departure.check_wait_time(cx, ingress, request)?;
        self.check_path(cx, source, egress, &chosen)?;
        // The neighbour takes an OPEN after an AIP as final, and one without as a crossing.
        if let Some(loser) = own.filter(|own| own.sent_aip) {
            check_yielding(cx, source, egress, &loser, &chosen)?;
        }
        // Only after a broken rule can either still be tied to a third phy.
        for (end, other) in [(egress, ingress), (ingress, egress)] {
            let is_third =
                |third: &u8| cx.goes_on && *third != other && !(source.withdrawn && end == ingress);
            if let Some(third) = self[end].partner.filter(is_third) {
                self.untie(cx, end);
                self.lose_track(cx.now, third);
            }
        }
        let offer = departure.offer(false);
        self[egress].state = Xl::OpenResponseWait(offer);
        if source.withdrawn {
            self[ingress].forget(|trace| *trace == Trace::Withdrew(*request));
            self.lose_partner(cx, egress);
        } else {
            self.tie(cx, ingress, egress);
            self.await_answer(cx, ingress, *request);
        }
        if let Some(crossing) = own.filter(|own| !own.sent_aip) {
            self.has_just_backed_off = wins_crossing(&crossing.open, &open, false);
            self.cross(cx, egress, offer, crossing);
        }
        self.replay_early_signals(cx, egress);
        Ok(())
    }

    /// Checks that `egress` is the reversed path of the request, or else may be granted to it.
    fn check_path(
        &mut self,
        cx: &Context,
        source: &Source,
        egress: u8,
        chosen: &RangeInclusive<u64>,
    ) -> Verdict {
        let ingress = source.phy;
        if let Some(back) = source.request.reversed_to {
            require!(
                back == egress,
                cx,
                Backoff,
                egress,
                "sent the OPEN from phy {ingress}, whose path was reversed to phy {back}"
            );
            return Ok(());
        }
        require!(
            !matches!(self[egress].state, Xl::ForwardOpen { .. }),
            cx,
            Backoff,
            egress,
            "its path was reversed, but it sent the OPEN from phy {ingress}"
        );
        self.grant(cx, ingress, &source.request, Target::Phy(egress), chosen)
    }
}

/// Checks that `egress` may drop `loser`, its own request, for that of `source`.
fn check_yielding(
    cx: &Context,
    source: &Source,
    egress: u8,
    loser: &Request,
    chosen: &RangeInclusive<u64>,
) -> Verdict {
    require!(
        !outranks(
            loser,
            &source.request,
            &cx.comparison_times(chosen),
            cx.timing
        ),
        cx,
        ArbLost,
        egress,
        "dropped its request for the lower one of phy {}",
        source.phy
    );
    require!(
        loser.reversed_to.is_none(),
        cx,
        Backoff,
        egress,
        "dropped a request that holds a reversed path"
    );
    Ok(())
}
