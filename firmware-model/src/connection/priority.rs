//! Who wins each contest. Every choice that the sources leave in doubt is made here.

use std::ops::RangeInclusive;

use sasx_protocol::{Open, SasAddress, wait_time_after};

use super::Timing;
use super::phy::Request;

/// Wait time fields this close may rank either way: timers tick and are sampled out of step.
const WAIT_TIME_DOUBT: u16 = 2;

/// Of two OPENs that cross on a link, whether the received one wins.
pub(super) fn wins_crossing(received: &Open, sent: &Open, after_aip: bool) -> bool {
    after_aip || (received.wait_time, received.source) > (sent.wait_time, sent.source)
}

/// Whether the winner of a crossing can use the loser's path backwards.
pub(super) fn reverses_path(winner: &Open, loser: &Open) -> bool {
    winner.destination == loser.source && winner.rate_code == loser.rate_code
}

/// Whether `a` is certain to rank above `b` inside the expander.
pub(super) fn outranks(a: &Request, b: &Request, now: u64, timing: Timing) -> bool {
    let tie_break = |request: &Request| (request.open.source, request.open.rate_code);
    let wait = |request: &Request| {
        wait_time_after(request.open.wait_time, timing.micros(now - request.arrived))
    };
    let both_saturated = a.open.wait_time == u16::MAX && b.open.wait_time == u16::MAX;
    if a.ignores_wait_time != b.ignores_wait_time {
        a.ignores_wait_time
    } else if a.ignores_wait_time || both_saturated {
        tie_break(a) > tie_break(b)
    } else {
        wait(a) > wait(b).saturating_add(WAIT_TIME_DOUBT)
    }
}

/// The wait time fields with which this request may be seen to leave now.
pub(super) fn wait_times(request: &Request, now: u64, timing: Timing) -> RangeInclusive<u16> {
    let held = now - request.arrived;
    let after = |clocks| wait_time_after(request.open.wait_time, timing.micros(clocks));
    let least = after(held.saturating_sub(timing.allowance)).saturating_sub(1);
    least.max(request.open.wait_time)..=after(held + timing.allowance).saturating_add(1)
}

/// What pathway recovery compares. The connection rate takes no part.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct RecoveryKey(u8, SasAddress);

impl RecoveryKey {
    pub(super) fn of(open: &Open) -> Self {
        Self(open.pathway_blocked_count, open.source)
    }

    /// A request is given up for any one blocker that it does not beat, so a tie loses.
    pub(super) fn loses_to(self, mut blockers: impl Iterator<Item = Self>) -> bool {
        blockers.any(|blocker| self <= blocker)
    }
}
