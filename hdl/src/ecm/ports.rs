//! The bundles inside the ECM.

use crate::codes::*;
use crate::common::*;

/// A word of a key: the connection rate in the low two bits, then a dword, then IGNORE AWT.
pub const KEY_WORD: usize = 35;
pub const KEY_DWORD_BIT: u8 = 2;

bundle! {
    /// From a request to the route lookup.
    pub struct LookupRequest<D>() {
        /// It wants a lookup.
        wanted: Signal<D, Bit>,
        /// The address to look up.
        address: Signal<D, Bits<64>>,
        /// The connection rate.
        rate: Signal<D, Bits<2>>,
        /// The rate code is not reserved, and the source's link is that fast.
        rate_valid: Signal<D, Bit>,
        /// The protocol is SMP.
        is_smp: Signal<D, Bit>,
    }
}

bundle! {
    /// The outcome of a lookup, for the request whose lookup began last.
    pub struct LookupResult<D>(phys: usize) {
        /// The other fields are valid.
        valid: Signal<D, Bit>,
        /// The verdict is not to forward.
        refused: Signal<D, Bit>,
        /// What becomes of the request.
        verdict: Signal<D, Verdict>,
        /// The phys that could serve it, and in the top bit the SMP target. None if it is refused.
        candidates: Bus<D> = Bus::new(phys + 1),
        /// One of those is a candidate of a request already.
        contested: Signal<D, Bit>,
    }
}

bundle! {
    /// From the route lookup to every request, with zoning.
    pub struct ZonedLookups<D>() {
        /// The result is void, since the request's source zone group had not arrived.
        early: Signal<D, Bit>,
        /// Zoning's values are changing, so every route is void.
        rezoning: Signal<D, Bit>,
        /// Some routes may not have been looked up again since.
        paused: Signal<D, Bit>,
    }
}

bundle! {
    /// What every phy is doing. The wider fields have the SMP target in their top bit.
    pub struct Resources<D>(phys: usize) {
        /// It has exchanged IDENTIFY frames.
        up: Bus<D> = Bus::new(phys + 1),
        /// It is idle.
        available: Bus<D> = Bus::new(phys + 1),
        /// It is in a connection.
        connected: Bus<D> = Bus::new(phys + 1),
        /// It holds a waiting request, which it would give up for a higher one.
        takeable: Bus<D> = Bus::new(phys),
        /// It is part of a blocked partial pathway.
        blocked: Bus<D> = Bus::new(phys),
    }
}

bundle! {
    /// From one phy's request to the arbiter.
    pub struct Bid<D>(phys: usize) {
        /// The request could have a path now.
        eligible: Signal<D, Bit>,
        /// A clock later: the phys that it could have, and in the top bit the SMP target.
        options: Bus<D> = Bus::new(phys + 1),
        /// Then, too: one of them is idle.
        has_idle_option: Signal<D, Bit>,
    }
}

bundle! {
    /// From one phy to the job queue.
    pub struct JobRequest<D>() {
        /// It has a job. This falls between two jobs, unless the first was done.
        wanted: Signal<D, Bit>,
        /// The job.
        job: Signal<D, Job>,
    }
}

bundle! {
    /// The job at the head of the queue.
    pub struct NextJob<D>(phys: usize) {
        /// It is ready, and only reads.
        reads: Signal<D, Bit>,
        /// It is ready, and sends.
        sends: Signal<D, Bit>,
        /// The job.
        job: Signal<D, Job>,
        /// Whose it is, one-hot: from a clock before it is ready until a clock after it starts.
        subject: Bus<D> = Bus::new(phys),
    }
}

bundle! {
    /// What every phy makes of the stored word that is being read.
    pub struct WordShape<D>() {
        /// Put the timer in place of the stored wait time.
        current_wait_time: Signal<D, Bit>,
        /// Clear the source zone group.
        no_zone_group: Signal<D, Bit>,
        /// Clear the pathway blocked count.
        no_blocked_count: Signal<D, Bit>,
        /// Clear the wait time.
        no_wait_time: Signal<D, Bit>,
        /// Put the IGNORE AWT mark above the word, and clear the wait time of a marked request.
        with_mark: Signal<D, Bit>,
        /// Put the connection rate below the word.
        with_rate: Signal<D, Bit>,
    }
}
