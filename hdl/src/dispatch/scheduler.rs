//! Chooses the dispatcher's next job, and steps through it.

use crate::common::*;
use crate::wire::*;

one_hot! {
    enum Phase {
        Idle, Pick, Inspect, Begin,
        Target, Choose, Commit, Stream,
        Gather, Launch, Compare,
        Introduce, Settle,
    }
}

hardware! {
    /// Takes the phys' jobs in batches, with a grant after each job, so that neither starves the
    /// other. A job that sends goes Target, Choose, Commit, Stream; a grant starts at Target.
    /// One that finds its phys taken runs through all the same, and sends to nobody.
    pub struct Scheduler(phys: usize) {
        pub jobs: Vec<Signal<In, Job>> = many(phys, Signal::default),
        pub eligible: Bus<In> = Bus::new(phys),
        pub winner: Bus<In> = Bus::new(phys),
        /// Where the subject could send.
        pub destinations: Bus<In> = Bus::new(phys + 1),
        pub last_dword: Signal<In, Bit>,
        pub comparing: Signal<In, Bit>,
        pub introduced: Signal<In, Bit>,

        pub job: Signal<Out, Job>,
        pub subject: Bus<Out> = Bus::new(phys),
        pub busy: Signal<Out, Bit>,
        pub hold: Signal<Out, Bit>,
        pub job_begins: Bus<Out> = Bus::new(phys),
        pub job_ends: Signal<Out, Bit>,
        pub rank_all_again: Signal<Out, Bit>,
        pub wins_path: Bus<Out> = Bus::new(phys),
        pub gets_path: Bus<Out> = Bus::new(phys + 1),
        pub filling: Bus<Out> = Bus::new(phys),
        pub start_sending: Signal<Out, Bit>,
        pub start_comparing: Signal<Out, Bit>,
        pub start_introducing: Signal<Out, Bit>,
        pub comparer_has_bus: Signal<Out, Bit>,
        pub choosing_winner: Signal<Out, Bit>,
        /// The stored word to read. It rests at 0, so that a grant has its first word at once.
        pub address: Signal<Out, Bits<4>>,

        wants: Bus<Local> = Bus::new(phys),
        first_in_batch: Lowest = Lowest::new(phys),
        first_option: Lowest = Lowest::new(phys + 1),
        job_of: Select = Select::new(phys, Job::BITS),
        phase: Reg<Phase>,
        batch: Reg<Wide> = Reg::new(phys),
        has_batch: Reg<Bit>,
        after_job: Reg<Bit>,
        /// Every request is being ranked again, so none goes until the batch is done.
        reranking: Reg<Bit>,
        grants: Signal<Local, Bit>,
        current: Reg<Job>,
        chosen: Reg<Wide> = Reg::new(phys),
        options: DataReg<Wide> = DataReg::new(phys + 1),
        makes_path: DataReg<Bit>,
        withdrawn: DataReg<Bit>,
        source: Reg<Wide> = Reg::new(phys),
        destination: Reg<Wide> = Reg::new(phys + 1),
        fill: Reg<Wide> = Reg::new(phys),
        word: Reg<Bits<4>>,
        working: Reg<Bit>,
        holding: Reg<Bit>,
        comparer_reads: Reg<Bit>,
        introduction_starts: Reg<Bit>,
        no_winner: Reg<Bit>,
        /// The clocks that a job's outcome takes to show in the phys' wants.
        settling: Reg<Bits<3>>,
    }
}

impl Logic for Scheduler {
    #[hdl_gen]
    fn update(&mut self) {
        self.job_of.which.next = self.chosen.val();
        for i in 0..self.jobs.len() {
            self.job_of.inputs[i].next = self.jobs[i].val().to_bits();
            self.wants.next = self
                .wants
                .val()
                .replace_bit(i, self.jobs[i].val() != Job::Nothing);
        }
        self.has_batch.next = self.batch.val().any();
        self.first_in_batch.bits.next = self.batch.val();
        self.first_option.bits.next = self.options.val();
        self.options.next = self.destinations.val();
        self.makes_path.next =
            self.current.val() == Job::Grant || self.current.val() == Job::Reverse;
        // A phy that has only just come free may be wanted by a higher request.
        self.withdrawn.next =
            self.current.val() == Job::Grant && !(self.chosen.val() & self.winner.val()).any();

        self.grants.next = self.eligible.val().any()
            && ((self.after_job.val() && !self.reranking.val()) || !self.has_batch.val());
        self.source.next = 0.into();
        self.destination.next = 0.into();
        self.no_winner.next = false;
        self.introduction_starts.next = false;
        self.settling.next = self.settling.val() << 1;
        self.word.next = self.word.val() + 1;
        match self.phase.val() {
            Phase::Idle => {
                self.current.next = Job::Grant;
                self.word.next = 0.into();
                self.chosen.next = self.winner.val();
                self.after_job.next = false;
                if !self.has_batch.val() {
                    self.batch.next = self.wants.val();
                    self.reranking.next = self.reranking.val() && !self.after_job.val();
                }
                if self.grants.val() {
                    self.word.next = 1.into();
                    self.phase.next = Phase::Target;
                } else if self.has_batch.val() {
                    self.phase.next = Phase::Pick;
                }
                self.working.next = self.has_batch.val() || self.eligible.val().any();
                self.holding.next = self.grants.val();
            }
            Phase::Pick => {
                self.after_job.next = true;
                self.chosen.next = self.first_in_batch.lowest.val();
                self.holding.next = true;
                self.phase.next = Phase::Inspect;
            }
            Phase::Inspect => {
                self.current.next = self.job_of.chosen.val().into();
                self.batch.next = self.batch.val() & !self.chosen.val();
                self.word.next = 0.into();
                self.phase.next = Phase::Begin;
            }
            Phase::Begin => {
                if self.current.val() == Job::Nothing {
                    self.phase.next = Phase::Settle;
                    self.settling.next = 4.into();
                    self.holding.next = false;
                } else if self.current.val() == Job::Introduce {
                    self.phase.next = Phase::Introduce;
                    self.word.next = 8.into();
                    self.introduction_starts.next = true;
                    self.holding.next = false;
                } else if self.current.val() == Job::Rank
                    || self.current.val() == Job::Cross
                    || self.current.val() == Job::Recover
                {
                    self.phase.next = Phase::Gather;
                    self.comparer_reads.next = true;
                    self.holding.next = false;
                } else {
                    self.phase.next = Phase::Target;
                }
            }
            Phase::Target => {
                self.no_winner.next = !self.chosen.val().any();
                self.phase.next = Phase::Choose;
            }
            Phase::Choose => {
                if !self.withdrawn.val() {
                    self.fill.next = self.first_option.lowest.val();
                    if self.makes_path.val() && self.options.val().any() {
                        self.source.next = self.chosen.val();
                    }
                    if self.makes_path.val() {
                        self.destination.next = self.first_option.lowest.val();
                    }
                }
                self.phase.next = Phase::Commit;
            }
            Phase::Commit => {
                self.holding.next = false;
                self.phase.next = Phase::Stream;
            }
            Phase::Stream => {
                if self.last_dword.val() {
                    self.fill.next = 0.into();
                    self.settling.next = 1.into();
                    self.phase.next = Phase::Settle;
                }
            }
            Phase::Gather => self.phase.next = Phase::Launch,
            Phase::Launch => self.phase.next = Phase::Compare,
            Phase::Compare => {
                if !self.comparing.val() {
                    self.comparer_reads.next = false;
                    self.settling.next = 1.into();
                    self.phase.next = Phase::Settle;
                }
            }
            Phase::Introduce => {
                if self.introduced.val() {
                    self.settling.next = 1.into();
                    self.phase.next = Phase::Settle;
                }
            }
            Phase::Settle => {
                self.word.next = 0.into();
                if self.settling.val().get_bit(2) {
                    self.working.next = false;
                    self.phase.next = Phase::Idle;
                }
            }
        }

        if self.no_winner.val() {
            self.reranking.next = true;
            self.batch.next = 0.into();
        }

        self.job_begins.next = 0.into();
        if self.phase.val() == Phase::Begin && self.current.val() != Job::Nothing {
            self.job_begins.next = self.chosen.val();
        }
        self.job.next = self.current.val();
        self.subject.next = self.chosen.val();
        self.busy.next = self.working.val();
        self.hold.next = self.holding.val();
        self.job_ends.next = self.settling.val().get_bit(0);
        self.rank_all_again.next = self.no_winner.val();
        self.wins_path.next = self.source.val();
        self.gets_path.next = self.destination.val();
        self.filling.next = self.fill.val();
        self.start_sending.next = self.phase.val() == Phase::Choose;
        self.start_comparing.next = self.phase.val() == Phase::Launch;
        self.start_introducing.next = self.introduction_starts.val();
        self.comparer_has_bus.next = self.comparer_reads.val();
        self.choosing_winner.next = self.phase.val() == Phase::Idle;
        self.address.next = self.word.val();
    }
}
