//! An OPEN that goes out though no phy holds it: the expander's own, or a damaged copy of another.

use sasx_protocol::Open;

use super::event::Signal;
use super::fields::{differences, open_fields};
use super::reading::{Context, Reading};
use super::request::{Request, Source};
use super::routes::candidates;
use super::violation::Verdict;
use super::xl::Xl;
use crate::Expander;

/// An OPEN that differs from a waiting one in more fields than this is not a damaged copy of it.
const MOST_DAMAGED_FIELDS: usize = 3;

impl Context<'_> {
    pub(super) fn check_own_route(&self, egress: u8, open: &Open) -> Verdict {
        // A device inside has no link of its own, so there is none that it could be too fast for.
        let inside = Expander::INTERNAL_PHY;
        require!(
            (self.routes.decisions(inside, open)).any(|to| candidates(to).contains(egress)),
            self,
            Routing,
            egress,
            "sent the expander's own OPEN to {}; the model says: {}",
            open.destination,
            self.routes.route(inside, open)
        );
        Ok(())
    }
}

impl Reading {
    /// No phy is known to hold this OPEN.
    pub(super) fn sent_unasked_open(
        &mut self,
        cx: &mut Context,
        egress: u8,
        open: Open,
    ) -> Verdict {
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
        cx.check_own_route(egress, &open)?;
        if matches!(self[egress].state, Xl::ForwardOpen { .. }) || self[egress].partner.is_some() {
            return broken!(
                cx,
                Backoff,
                egress,
                "sent an OPEN of its own on a reversed path"
            );
        }
        let offer = self.depart(cx, egress, open).offer(true);
        let crossing = self[egress].request().copied().filter(|own| !own.sent_aip);
        self[egress].state = Xl::OpenResponseWait(offer);
        if let Some(crossing) = crossing {
            self.cross(cx, egress, offer, crossing);
        }
        self.replay_early_signals(cx, egress);
        Ok(())
    }
}
