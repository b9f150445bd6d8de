//! One phy's part in arbitration.

use super::ports::*;
use super::route::Route;
use crate::codes::*;
use crate::common::*;
use crate::config::Features;
use crate::ports::{LinkStatus, ReceivedOpen};

hardware! {
    /// One phy's request for a path: where it may go, which of those phys it could have now, and
    /// otherwise what it waits for.
    pub struct PathRequest(phys: usize, features: Features) {
        /// The phy's OPEN.
        pub open: ReceivedOpen<In> = ReceivedOpen::new(),
        /// What its link is doing.
        pub link: LinkStatus<In> = LinkStatus::new(),
        /// What every phy is doing.
        pub all: Resources<In> = Resources::new(phys),
        /// The phys whose requests this one goes before.
        pub outranked: Bus<In> = Bus::new(phys),
        /// This phy is a candidate of some request.
        pub is_claimed: Signal<In, Bit>,
        /// One clock in each microsecond.
        pub microsecond: Signal<In, Bit>,
        /// The phy's partial pathway timeout, in microseconds.
        pub pathway_timeout: Signal<In, Bits<4>>,

        /// The lookup that it wants.
        pub lookup: LookupRequest<Out> = LookupRequest::new(),
        /// Its destination is being taken for a lookup.
        pub lookup_begins: Signal<In, Bit>,
        /// The outcome of every phy's lookups.
        pub result: LookupResult<In> = LookupResult::new(phys),
        /// A link or a table has changed.
        pub routes_changed: Signal<In, Bit>,

        /// The job that it wants, or that its link does.
        pub job: JobRequest<Out> = JobRequest::new(),
        /// That job is done.
        pub job_done: Signal<In, Bit>,
        /// With `job_done`: it beat every rival.
        pub won: Signal<In, Bit>,

        /// What it could have now.
        pub bid: Bid<Out> = Bid::new(phys),
        /// The phys that could serve it, and in the top bit the SMP target.
        pub candidates: Bus<Out> = Bus::new(phys + 1),
        /// Its place in the priority matrix is known.
        pub is_ranked: Signal<Out, Bit>,
        /// It would give its phy up for a higher request.
        pub takeable: Signal<Out, Bit>,
        /// It is refused.
        pub arb_reject: Signal<Out, Bit>,
        /// Why it is refused.
        pub reject_reason: Signal<Out, Verdict>,
        /// What it waits for.
        pub arbitrating: Signal<Out, Waiting>,
        /// What zoning adds to the lookups.
        pub zoned: With<ZonedLookups<In>> = with(features.zoning(), ZonedLookups::new()),
        /// The OPEN's source zone group has arrived.
        pub has_group: With<Signal<In, Bit>> = only_with(features.zoning()),

        extended: Switch = Switch(features.extended()),
        /// `owns_open` outlasts a refused request by a clock, in which it must not count as forwarded.
        was_requesting: With<DataReg<Bit>> = only_with(features.extended()),
        zoning: Switch = Switch(features.zoning()),
        route: Route = Route::new(phys, features),
        settled: Signal<Local, Bit>,
        idle: Bus<Local> = Bus::new(phys + 1),
        weaker: Bus<Local> = Bus::new(phys + 1),
        ranks: Signal<Local, Bit>,
        recovers: Signal<Local, Bit>,
        ranked: Reg<Bit>,
        /// That place may have changed, or was never known.
        stale: Reg<Bit>,
        /// `could_win` tells of the candidates, and is not low for some other reason.
        weighed: DataReg<Bit>,
        could_win: Reg<Bit>,
        could_have: DataReg<Wide> = DataReg::new(phys + 1),
        any_idle: DataReg<Bit>,
        late_could_have: DataReg<Wide> = DataReg::new(phys + 1),
        late_any_idle: DataReg<Bit>,
        yields: Reg<Bit>,
        routed: DataReg<Bit>,
        any_connected: DataReg<Bit>,
        all_blocked: DataReg<Bit>,
        status: Reg<Waiting>,
        blocked_us: DataReg<Bits<4>>,
        tick: DataReg<Bit>,
        expired: Reg<Bit>,
        wants_job: Reg<Bit>,
        wanted_job: DataReg<Job>,
        ranking: Reg<Bit>,
        recovering: Reg<Bit>,
    }
}

impl Logic for PathRequest {
    #[hdl_gen]
    fn update(&mut self) {
        self.route.began.next = self.open.began.val();
        self.route.addressed.next = self.open.addressed.val();
        self.route.live.next = self.open.live.val();
        self.route.forwarded.next = (self.extended.val() || self.open.live.val())
            && self.link.owns_open.val()
            && !self.link.requesting.val();
        if self.extended.val() {
            self.was_requesting.next = self.link.requesting.val();
            if self.was_requesting.val() {
                self.route.forwarded.next = false;
            }
        }
        self.route.routes_changed.next = self.routes_changed.val();
        self.route.up.next = self.all.up.val();
        self.route.own_phy_up.next = self.link.up.val();
        self.route.lookup_begins.next = self.lookup_begins.val();
        self.route.result.next = self.result.val();
        self.route.give_up.next = self.job_done.val() && self.recovering.val() && !self.won.val();
        if self.zoning.val() {
            self.route.zoned.next = self.zoned.val();
            self.route.has_group.next = self.has_group.val();
        }
        self.lookup.wanted.next = self.route.wants_lookup.val();
        self.lookup.address.next = self.open.destination.val();
        self.lookup.rate.next = self.open.rate.val();
        self.lookup.rate_valid.next = self.open.rate_valid.val();
        self.lookup.is_smp.next = self.open.is_smp.val();
        self.candidates.next = self.route.candidates.val();
        self.arb_reject.next = self.route.refused.val();
        self.reject_reason.next = self.route.verdict.val();

        if self.job_done.val() && self.ranking.val() {
            self.ranked.next = true;
            self.stale.next = false;
        }
        if !self.link.requesting.val() {
            self.ranked.next = false;
        }
        if !self.link.requesting.val() || self.open.wait_time_stepped.val() {
            self.stale.next = true;
        }

        // A request that has no rival need not wait to be ranked.
        self.settled.next = self.link.settled.val() && !self.route.refused.val();
        self.idle.next = self.candidates.val() & self.all.available.val();
        self.weaker.next = self.candidates.val() & self.outranked.val() & self.all.takeable.val();
        self.could_win.next = self.settled.val()
            && ((self.ranked.val() && (self.idle.val() | self.weaker.val()).any())
                || (self.route.uncontested.val()
                    && !self.is_claimed.val()
                    && self.idle.val().any()));
        self.could_have.next = self.idle.val() | self.weaker.val();
        self.any_idle.next = self.idle.val().any();
        self.weighed.next = self.settled.val() && self.ranked.val();
        if self.zoning.val() && self.zoned.paused.val() {
            self.could_win.next = false;
            self.weighed.next = false;
        }
        self.yields.next = self.settled.val() && self.ranked.val() && self.link.announced.val();
        self.bid.eligible.next = self.could_win.val();
        self.late_could_have.next = self.could_have.val();
        self.late_any_idle.next = self.any_idle.val();
        self.bid.options.next = self.late_could_have.val();
        self.bid.has_idle_option.next = self.late_any_idle.val();
        self.is_ranked.next = self.ranked.val();
        self.takeable.next = self.yields.val();

        self.routed.next = self.candidates.val().any();
        self.any_connected.next = (self.candidates.val() & self.all.connected.val()).any();
        self.all_blocked.next =
            (self.candidates.val() & self.all.blocked.val()) == self.candidates.val();
        if !self.link.requesting.val()
            || !self.ranked.val()
            || (!self.routed.val() && (!self.zoning.val() || !self.zoned.paused.val()))
        {
            self.status.next = Waiting::Normal;
        } else if self.weighed.val() && !self.could_win.val() {
            if self.any_connected.val() {
                self.status.next = Waiting::OnConnection;
            } else {
                self.status.next = Waiting::OnPartial;
            }
        }
        self.arbitrating.next = self.status.val();

        // The Partial Pathway Timeout timer.
        self.tick.next = self.microsecond.val() && self.all_blocked.val();
        if self.status.val() != Waiting::OnPartial
            || !self.all_blocked.val()
            || (self.job_done.val() && self.recovering.val())
        {
            self.blocked_us.next = 0.into();
            self.expired.next = false;
        } else if self.tick.val() {
            self.blocked_us.next = self.blocked_us.val() + 1;
            if self.blocked_us.val() == self.pathway_timeout.val() {
                self.expired.next = true;
            }
        }

        // The clock without a job, between two, tells the queue that the first was given up.
        self.ranks.next = self.settled.val()
            && self.link.requesting.val()
            && self.stale.val()
            && !self.open.wait_time_stepped.val()
            && !self.recovering.val();
        self.recovers.next =
            self.settled.val() && self.expired.val() && !self.stale.val() && !self.ranking.val();
        self.ranking.next = self.ranks.val();
        self.recovering.next = self.recovers.val();
        self.wants_job.next = self.link.has_job.val() || self.ranks.val() || self.recovers.val();
        if self.recovers.val() {
            self.wanted_job.next = Job::Recover;
        } else {
            self.wanted_job.next = self.link.job.val();
        }
        self.job.wanted.next = self.wants_job.val();
        self.job.job.next = self.wanted_job.val();
    }
}
