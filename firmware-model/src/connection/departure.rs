//! When an OPEN went out, and so when the core may have chosen it and read its timer.

use std::ops::RangeInclusive;

use sasx_protocol::Open;

use super::reading::{Context, Reading};
use super::request::Request;
use super::violation::{Rule, Verdict};
use super::wait_time;
use super::xl::Offer;

/// From the SOAF of an address frame to its EOAF.
const FRAME_DWORDS: u64 = 9;
/// A SOAF may wait in the transmitter for a strobe, the dword on the pins, an AIP and an ALIGN.
const DWORDS_BEFORE_SOAF: u64 = 4;
/// With `extended` that AIP has two more copies.
const FURTHER_AIPS: u64 = 2;
/// A design may choose by a ranking that is this much older than the phy's coming free.
const RANKING_CLOCKS: u64 = 16;

/// An OPEN that has just ended on the pins of a phy.
#[derive(Clone, Copy)]
pub(super) struct Departure {
    pub(super) phy: u8,
    pub(super) open: Open,
    /// The time of its SOAF, unless the events leave that out.
    soaf: Option<u64>,
    eoaf: u64,
}

impl Departure {
    fn dword_clocks(self) -> u64 {
        (self.soaf).map_or(0, |soaf| (self.eoaf - soaf) / FRAME_DWORDS)
    }

    pub(super) fn offer(self, is_own: bool) -> Offer {
        Offer {
            sent: self.open,
            last_aip: None,
            dword_clocks: self.dword_clocks(),
            is_own,
        }
    }

    /// The times, around the SOAF, at which the core may have done what `rule` is about.
    pub(super) fn window(self, cx: &Context, rule: Rule) -> RangeInclusive<u64> {
        let (middle, doubt) = match self.soaf.filter(|_| cx.timing.is_strict) {
            Some(soaf) => {
                let dwords = DWORDS_BEFORE_SOAF + u64::from(cx.routes.is_extended()) * FURTHER_AIPS;
                let queued = dwords * self.dword_clocks();
                (soaf, cx.timing.limit(rule) + queued)
            }
            None => (self.eoaf, cx.timing.in_turn(rule, Rule::OpenContents)),
        };
        // The bounds count a clock for each register, but these may move only with a dword.
        let lag = cx.timing.transmit_stages() * self.dword_clocks().saturating_sub(1);
        middle.saturating_sub(doubt + lag)..=middle + doubt
    }

    /// Checks its wait time against `request`, which came in by `ingress`.
    pub(super) fn check_wait_time(self, cx: &Context, ingress: u8, request: &Request) -> Verdict {
        let waits = wait_time::fields(request, &self.window(cx, Rule::WaitTime), cx.timing);
        let wait = self.open.wait_time;
        require!(
            waits.contains(&wait),
            cx,
            WaitTime,
            self.phy,
            "the OPEN from phy {ingress} left with wait time {wait} where {} to {} is due",
            waits.start(),
            waits.end()
        );
        Ok(())
    }
}

impl Reading {
    pub(super) fn depart(&mut self, cx: &Context, phy: u8, open: Open) -> Departure {
        Departure {
            phy,
            open,
            soaf: self[phy].sent_soaf.take(),
            eoaf: cx.now,
        }
    }

    /// Those times of `window` at which `request` may have been chosen for `egress`.
    pub(super) fn choice_times(
        &self,
        cx: &Context,
        request: &Request,
        egress: u8,
        window: RangeInclusive<u64>,
    ) -> RangeInclusive<u64> {
        if !cx.choices.liberties.deep_queues {
            return window;
        }
        // However deep its pipelines, it cannot choose before its pins have given it cause.
        let cause = (self[egress].freed.max(request.arrived)).saturating_sub(RANKING_CLOCKS);
        cause.clamp(*window.start(), *window.end())..=*window.end()
    }
}
