//! The dispatcher: the connection manager, and whatever else needs a stored frame.

mod comparer;
mod composer;
mod frame_bus;
mod introducer;
mod ranking;
mod scheduler;

use crate::common::*;
use crate::wire::*;
use comparer::Comparer;
use composer::Composer;
use frame_bus::{FrameBus, Shape};
use introducer::Introducer;
use ranking::Ranking;
use scheduler::Scheduler;

hardware! {
    /// Arbitrates, forwards OPENs, and sends IDENTIFY, HARD_RESET and BROADCAST, one job at a
    /// time. All phys thus share one comparator, one CRC generator and one scrambler.
    pub struct Dispatcher(phys: usize) {
        pub sas_address: Signal<In, Bits<64>>,
        pub self_configuring: Signal<In, Bit>,
        pub jobs: Vec<Signal<In, Job>> = many(phys, Signal::default),
        pub ranked: Bus<In> = Bus::new(phys),
        pub eligible: Bus<In> = Bus::new(phys),
        pub has_idle_option: Bus<In> = Bus::new(phys),
        pub owns_open: Bus<In> = Bus::new(phys),
        pub awaits_open: Bus<In> = Bus::new(phys),
        pub available: Bus<In> = Bus::new(phys + 1),
        pub takeable: Bus<In> = Bus::new(phys),
        pub candidates: Vec<Bus<In>> = many(phys, || Bus::new(phys)),
        pub options: Vec<Bus<In>> = many(phys, || Bus::new(phys + 1)),
        pub paths: Vec<Bus<In>> = many(phys, || Bus::new(phys)),
        pub words: Vec<Signal<In, Bits<STORED>>> = many(phys, Signal::default),
        pub read_address: Signal<Out, Bits<4>>,
        pub reading: Bus<Out> = Bus::new(phys),
        pub read_sampled_wait: Signal<Out, Bit>,

        /// Whose job it is, from its second clock.
        pub subject: Bus<Out> = Bus::new(phys),
        pub outranked: Vec<Bus<Out>> = many(phys, || Bus::new(phys)),
        pub rank_all_again: Signal<Out, Bit>,
        pub busy: Signal<Out, Bit>,
        pub hold: Signal<Out, Bit>,
        pub job_begins: Bus<Out> = Bus::new(phys),
        pub job_ends: Signal<Out, Bit>,
        pub won: Signal<Out, Bit>,
        pub same_path: Signal<Out, Bit>,
        pub wins_path: Bus<Out> = Bus::new(phys),
        pub gets_path: Bus<Out> = Bus::new(phys + 1),
        pub path_rate: Signal<Out, Bits<2>>,
        pub filling: Bus<Out> = Bus::new(phys),
        pub dword: Signal<Out, Bits<TAGGED>>,

        /// The subject's next BROADCAST, which is then taken.
        pub broadcast_kind: Signal<In, Bits<BROADCASTS>>,
        pub broadcast_taken: Signal<Out, Bit>,

        /// The subject's IDENTIFY.
        pub identify_write: Signal<Out, Bit>,
        pub identify_word: Signal<Out, Bits<3>>,
        pub identify_data: Signal<Out, Bits<32>>,
        pub wants_lookup: Signal<Out, Bit>,
        pub attached_address: Signal<Out, Bits<64>>,
        pub attached_is_expander: Signal<Out, Bit>,
        pub lookup_begins: Signal<In, Bit>,
        pub lookup_ends: Signal<In, Bit>,

        scheduler: Scheduler = Scheduler::new(phys),
        ranking: Ranking = Ranking::new(phys),
        bus: FrameBus = FrameBus::new(phys),
        comparer: Comparer = Comparer::new(phys),
        composer: Composer = Composer::new(),
        introducer: Introducer = Introducer::new(),
        candidates_of: Select = Select::new(phys, phys),
        options_of: Select = Select::new(phys, phys + 1),

        /// The phys that the job is about, and those on a path with one of them.
        concerned: DataReg<Wide> = DataReg::new(phys),
        facing: Bus<Local> = Bus::new(phys),
        /// A phy that forwards an OPEN is judged by the phy that stores it.
        rivals: DataReg<Wide> = DataReg::new(phys),
        late_subject: DataReg<Wide> = DataReg::new(phys),
        read_from: DataReg<Wide> = DataReg::new(phys),
        shape: DataReg<Shape>,
    }
}

impl Logic for Dispatcher {
    #[hdl_gen]
    fn update(&mut self) {
        self.late_subject.next = self.scheduler.subject.val();
        self.subject.next = self.late_subject.val();
        self.candidates_of.which.next = self.subject.val();
        self.options_of.which.next = self.scheduler.subject.val();
        for i in 0..self.jobs.len() {
            self.scheduler.jobs[i].next = self.jobs[i].val();
            self.candidates_of.inputs[i].next = self.candidates[i].val();
            self.options_of.inputs[i].next = self.options[i].val();

            self.bus.words[i].next = self.words[i].val();
            self.outranked[i].next = self.ranking.outranked[i].val();
            self.facing.next = self
                .facing
                .val()
                .replace_bit(i, (self.paths[i].val() & self.concerned.val()).any());
        }
        match self.scheduler.job.val() {
            Job::Rank => self.concerned.next = self.ranked.val(),
            Job::Recover => self.concerned.next = self.candidates_of.chosen.val(),
            _ => self.concerned.next = self.subject.val(),
        }
        self.rivals.next =
            (self.concerned.val() | self.facing.val()) & self.owns_open.val() & !self.subject.val();

        match self.scheduler.job.val() {
            Job::Grant => {
                if (self.scheduler.subject.val() & self.has_idle_option.val()).any() {
                    self.scheduler.destinations.next =
                        self.options_of.chosen.val() & self.available.val();
                } else {
                    self.scheduler.destinations.next =
                        self.options_of.chosen.val() & self.takeable.val();
                }
            }
            Job::Reverse => {
                self.scheduler.destinations.next = self.facing.val() & self.awaits_open.val()
            }
            _ => self.scheduler.destinations.next = self.subject.val(),
        }
        self.scheduler.eligible.next = self.eligible.val();
        self.scheduler.winner.next = self.ranking.winner.val();
        self.scheduler.last_dword.next = self.composer.last.val();
        self.scheduler.comparing.next = self.comparer.busy.val();
        self.scheduler.introduced.next = self.introducer.done.val();
        self.rank_all_again.next = self.scheduler.rank_all_again.val();
        self.busy.next = self.scheduler.busy.val();
        self.hold.next = self.scheduler.hold.val();
        self.job_begins.next = self.scheduler.job_begins.val();
        self.job_ends.next = self.scheduler.job_ends.val();
        self.wins_path.next = self.scheduler.wins_path.val();
        self.gets_path.next = self.scheduler.gets_path.val();
        self.filling.next = self.scheduler.filling.val();

        self.ranking.subject.next = self.subject.val();
        self.ranking.eligible.next = self.eligible.val();
        self.ranking.beats_judged.next = self.comparer.beats_judged.val();
        if self.scheduler.job.val() == Job::Rank {
            self.ranking.judged.next = self.comparer.judged.val();
        } else {
            self.ranking.judged.next = 0.into();
        }

        if self.scheduler.comparer_has_bus.val() {
            self.read_address.next = self.comparer.address.val().to_bits();
            self.read_from.next = self.comparer.reading.val();
            self.shape.next = self.comparer.shape.val();
        } else {
            self.read_address.next = self.scheduler.address.val();
            self.read_from.next = self.scheduler.subject.val();
            if self.scheduler.job.val() == Job::SendIdentify && self.busy.val() {
                self.shape.next = Shape::Identify;
            } else if self.scheduler.address.val() == 5 {
                self.shape.next = Shape::Forwarded;
            } else {
                self.shape.next = Shape::Stored;
            }
        }
        if self.scheduler.choosing_winner.val() {
            self.read_from.next = self.ranking.winner.val();
        }
        self.reading.next = self.read_from.val();
        self.read_sampled_wait.next = self.bus.read_sampled_wait.val();
        self.bus.address.next = self.read_address.val().get_bits::<3>(0);
        self.bus.shape.next = self.shape.val();
        self.bus.sender.next = self.subject.val();
        self.bus.sas_address.next = self.sas_address.val();
        self.bus.self_configuring.next = self.self_configuring.val();

        self.comparer.start.next = self.scheduler.start_comparing.val();
        self.comparer.job.next = self.scheduler.job.val();
        self.comparer.subject.next = self.subject.val();
        self.comparer.rivals.next = self.rivals.val();
        self.comparer.word.next = self.bus.word.val();
        self.comparer.rate.next = self.bus.rate.val();
        self.won.next = self.comparer.beats_all.val();
        self.same_path.next = self.comparer.same_path.val();

        self.composer.start.next = self.scheduler.start_sending.val();
        self.composer.job.next = self.scheduler.job.val();
        self.composer.broadcast_kind.next = self.broadcast_kind.val();
        self.composer.word.next = self.bus.word.val();
        self.dword.next = self.composer.dword.val();
        self.path_rate.next = self.composer.rate.val();
        self.broadcast_taken.next =
            self.scheduler.start_sending.val() && self.scheduler.job.val() == Job::SendBroadcast;

        self.introducer.start.next = self.scheduler.start_introducing.val();
        self.introducer.word.next = self.bus.word.val();
        self.introducer.position.next = self.bus.position.val();
        self.introducer.lookup_begins.next = self.lookup_begins.val();
        self.introducer.lookup_ends.next = self.lookup_ends.val();
        self.identify_write.next = self.introducer.identify_write.val();
        self.identify_word.next = self.bus.position.val();
        self.identify_data.next = self.bus.word.val();
        self.wants_lookup.next = self.introducer.wants_lookup.val();
        self.attached_address.next = self.introducer.address.val();
        self.attached_is_expander.next = self.introducer.is_expander.val();
    }
}
