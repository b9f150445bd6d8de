//! A received OPEN, which may cross one that the phy has sent.

use sasx_protocol::{Aip, Open};

use super::event::Signal;
use super::phy::Trace;
use super::priority::{reverses_path, wins_crossing};
use super::reading::{Context, Reading};
use super::request::Request;
use super::violation::Rule;
use super::xl::{Forwarded, Offer, Xl};

/// Half the AIP interval. A core that has not decided a crossing by then must send AIP in case.
const CROSSING_DWORDS: u64 = 64;

impl Reading {
    /// `arrived` is before the present if the core may have taken the OPEN early.
    pub(super) fn received_open(&mut self, cx: &mut Context, phy: u8, open: Open, arrived: u64) {
        let request = Request::new(open, arrived, cx.now + cx.timing.deadline(Rule::Routing));
        let listens = !self[phy].is_answering_break();
        match self[phy].state {
            Xl::Idle if listens => {
                self[phy].state = Xl::RequestPath(request);
                self.suppose_crossings(cx, phy);
            }
            Xl::OpenResponseWait(offer) if listens => self.cross(cx, phy, offer, request),
            _ => self[phy].ignore(arrived, Signal::Open(open)),
        }
    }

    /// Two OPENs have crossed on the link of `phy`. A received one that loses is dropped.
    pub(super) fn cross(&mut self, cx: &mut Context, phy: u8, offer: Offer, received: Request) {
        if !cx.timing.is_strict {
            for waiting in [Some(phy), self[phy].partner].into_iter().flatten() {
                self[waiting].note(cx.now, Trace::MaySend(Aip::Normal));
            }
        }
        if !wins_crossing(&received.open, &offer.sent, offer.last_aip.is_some()) {
            let from = received.arrived + CROSSING_DWORDS * offer.dword_clocks;
            return self[phy].note(cx.now, Trace::MayKeepLoserAlive(from));
        }
        self.back_off(cx, phy, &offer.sent, received);
    }

    /// The OPEN that `phy` has sent, `loser`, gives way to the one that it has received.
    pub(super) fn back_off(&mut self, cx: &mut Context, phy: u8, loser: &Open, received: Request) {
        // A reversed path would skip the zone check.
        let is_zoned = cx.routes.is_zoning_enabled();
        let reverses = reverses_path(&received.open, loser) && is_zoned != Some(true);
        if reverses && is_zoned.is_none() {
            self.fork(cx, |reading, cx| {
                reading.give_way(cx, phy, received, false);
                Ok(())
            });
        }
        self.give_way(cx, phy, received, reverses);
    }

    fn give_way(&mut self, cx: &Context, phy: u8, mut received: Request, reverses: bool) {
        let ranking_due = cx.now
            + cx.timing.in_turn(Rule::Backoff, Rule::Routing)
            + cx.timing.patience(Rule::Routing);
        received.ranking_due = ranking_due;
        if reverses && let Some(source) = self[phy].partner {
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
}
