//! One phy's part in arbitration.

use crate::common::*;
use crate::wire::*;

hardware! {
    /// Works out which phys a request could have now, and otherwise what it waits for. Each bus
    /// has a bit for each phy, and the wider ones a top bit for the SMP target.
    pub struct Contender(phys: usize) {
        /// The phy has a request; and it will still be in XL1 on the next clock.
        pub asking: Signal<In, Bit>,
        pub settled: Signal<In, Bit>,
        pub others_asking: Signal<In, Bit>,
        pub candidates: Bus<In> = Bus::new(phys + 1),
        pub outranked: Bus<In> = Bus::new(phys),
        pub available: Bus<In> = Bus::new(phys + 1),
        pub takeable: Bus<In> = Bus::new(phys),
        pub connected: Bus<In> = Bus::new(phys + 1),
        pub blocked: Bus<In> = Bus::new(phys),
        pub microsecond: Signal<In, Bit>,
        pub pathway_timeout: Signal<In, Bits<4>>,
        pub job_done: Signal<In, Bit>,
        pub rank_all_again: Signal<In, Bit>,
        pub job: Signal<Out, Job>,
        pub ranked: Signal<Out, Bit>,
        pub eligible: Signal<Out, Bit>,
        pub options: Bus<Out> = Bus::new(phys + 1),
        pub has_idle_option: Signal<Out, Bit>,
        pub waiting: Signal<Out, Waiting>,
        /// The partial pathway timeout has run out.
        pub overdue: Signal<Out, Bit>,

        idle: Bus<Local> = Bus::new(phys + 1),
        weaker: Bus<Local> = Bus::new(phys + 1),
        is_ranked: Reg<Bit>,
        /// `could_win` tells of the candidates, and is not low for some other reason.
        weighed: DataReg<Bit>,
        could_win: Reg<Bit>,
        could_have: DataReg<Wide> = DataReg::new(phys + 1),
        any_idle: DataReg<Bit>,
        routed: DataReg<Bit>,
        any_connected: DataReg<Bit>,
        all_blocked: DataReg<Bit>,
        status: Reg<Waiting>,
        blocked_us: DataReg<Bits<4>>,
        tick: DataReg<Bit>,
        expired: Reg<Bit>,
    }
}

impl Logic for Contender {
    #[hdl_gen]
    fn update(&mut self) {
        // A lone request outranks nobody, and skips the queue.
        self.is_ranked.next = self.asking.val()
            && !self.rank_all_again.val()
            && (self.is_ranked.val() || !self.others_asking.val() || self.job_done.val());
        self.ranked.next = self.is_ranked.val();

        self.idle.next = self.candidates.val() & self.available.val();
        self.weaker.next = self.candidates.val() & self.outranked.val() & self.takeable.val();
        self.could_have.next = self.idle.val() | self.weaker.val();
        self.any_idle.next = self.idle.val().any();
        self.weighed.next = self.settled.val() && self.is_ranked.val();
        self.could_win.next = self.settled.val()
            && self.is_ranked.val()
            && (self.idle.val() | self.weaker.val()).any();
        self.eligible.next = self.could_win.val();
        self.options.next = self.could_have.val();
        self.has_idle_option.next = self.any_idle.val();

        self.routed.next = self.candidates.val().any();
        self.any_connected.next = (self.candidates.val() & self.connected.val()).any();
        self.all_blocked.next =
            (self.candidates.val() & self.blocked.val()) == self.candidates.val();
        if !self.asking.val() || !self.is_ranked.val() || !self.routed.val() {
            self.status.next = Waiting::Normal;
        } else if self.weighed.val() && !self.could_win.val() {
            if self.any_connected.val() {
                self.status.next = Waiting::OnConnection;
            } else {
                self.status.next = Waiting::OnPartial;
            }
        }
        self.waiting.next = self.status.val();

        if self.status.val() != Waiting::OnPartial || !self.all_blocked.val() || self.job_done.val()
        {
            self.blocked_us.next = 0.into();
            self.expired.next = false;
        } else if self.tick.val() {
            self.blocked_us.next = self.blocked_us.val() + 1;
            if self.blocked_us.val() == self.pathway_timeout.val() {
                self.expired.next = true;
            }
        }
        self.tick.next = self.microsecond.val() && self.all_blocked.val();
        self.overdue.next = self.expired.val();

        self.job.next = Job::Nothing;
        if self.settled.val() {
            if !self.is_ranked.val() {
                self.job.next = Job::Rank;
            } else if self.expired.val() {
                self.job.next = Job::Recover;
            }
        }
    }
}
