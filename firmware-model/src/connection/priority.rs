//! Who wins each contest. Every choice that the sources leave in doubt is made here.

use std::ops::RangeInclusive;

use sasx_protocol::{Open, SasAddress};

use super::request::Request;
use super::timing::Timing;
use super::wait_time::least_lead;

/// Under an allowance, wait times this close may rank either way.
const ALLOWED_TICKS: i64 = 2;

/// Of two OPENs that cross on a link, whether the received one wins.
pub(super) fn wins_crossing(received: &Open, sent: &Open, after_aip: bool) -> bool {
    after_aip || (received.wait_time, received.source) > (sent.wait_time, sent.source)
}

/// Whether the winner of a crossing can use the loser's path backwards.
pub(super) fn reverses_path(winner: &Open, loser: &Open) -> bool {
    winner.destination == loser.source && winner.rate_code == loser.rate_code
}

/// Whether `a` is certain to rank above `b`, at whichever of these times they were compared.
pub(super) fn outranks(
    a: &Request,
    b: &Request,
    compared: &RangeInclusive<u64>,
    timing: &Timing,
) -> bool {
    let wins_tie = (a.open.source, a.open.rate_code) > (b.open.source, b.open.rate_code);
    if a.ignores_wait_time || b.ignores_wait_time {
        return a.ignores_wait_time && (wins_tie || !b.ignores_wait_time);
    }
    let lead = least_lead(a, b, compared, timing);
    match timing.is_strict || a.open.wait_time.min(b.open.wait_time) == u16::MAX {
        true => lead > 0 || (lead == 0 && wins_tie),
        false => lead > ALLOWED_TICKS,
    }
}

/// What pathway recovery compares. The connection rate takes no part.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct RecoveryKey(u8, SasAddress);

impl RecoveryKey {
    pub(super) const HIGHEST: Self = Self(u8::MAX, SasAddress(u64::MAX));

    pub(super) fn of(open: &Open) -> Self {
        Self(open.pathway_blocked_count, open.source)
    }

    /// A request is given up for any one blocker that it does not beat, so a tie loses.
    pub(super) fn loses_to(self, mut blockers: impl Iterator<Item = Self>) -> bool {
        blockers.any(|blocker| self <= blocker)
    }
}
