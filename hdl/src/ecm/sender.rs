//! Makes paths, and runs the jobs that send.

use super::ports::*;
use crate::codes::*;
use crate::common::*;
use crate::wire::{FrameWord, STORE_ADDRESS};

/// The clocks after a start, from 0. Its first word was read on the clock of the start.
const CHECK: u8 = 0;
const CHOOSE: u8 = 1;
const COMMIT: u8 = 2;
const READ_PRIORITY: u8 = FrameWord::Priority as u8 - 1;
const READ_LAST: u8 = FrameWord::Features as u8 - 1;
/// The last of six HARD_RESETs or BROADCASTs leaves.
const LAST_PRIMITIVE: u8 = COMMIT + 5;
const LAST_BUSY: u8 = 8;
const MAKE_CRC: u8 = COMMIT + FrameWord::Crc as u8;
const MAKE_EOAF: u8 = MAKE_CRC + 1;
const SEND_EOAF: u8 = MAKE_EOAF + 1;
const STEPS: usize = SEND_EOAF as usize + 1;

bundle! {
    /// From the sender to the maker of its dwords.
    pub struct SendStep<D>() {
        /// The job.
        job: Signal<D, Job>,
        /// Make SOAF, or the primitive to be repeated.
        opening: Signal<D, Bit>,
        /// The frame's first word is on the bus.
        header: Signal<D, Bit>,
        /// Make the CRC.
        crc: Signal<D, Bit>,
        /// Make EOAF.
        eoaf: Signal<D, Bit>,
    }
}

hardware! {
    /// Sends an OPEN, an IDENTIFY or a primitive sequence every ten clocks. It takes three to
    /// check the choice and pick a destination, which overlap the end of the frame before.
    ///
    ///   clock   start 0     1      2      3  4  5  6  7  8  9   10   11
    ///   read    w0    w1    w2     w3     w4 w5 w6
    ///           .     check choose commit
    ///   sent                       SOAF   w0 w1 w2 w3 w4 w5 w6  CRC  EOAF
    ///
    /// If the choice no longer holds, it sends nothing, and is free again at clock 3.
    pub struct Sender(phys: usize) {
        /// The job at the head of the queue.
        pub head: NextJob<In> = NextJob::new(phys),
        /// That job starts.
        pub start_job: Signal<In, Bit>,
        /// A path is granted to `winner`.
        pub start_grant: Signal<In, Bit>,
        /// The highest request that could have a path, one-hot.
        pub winner: Bus<In> = Bus::new(phys),
        /// What each request could have.
        pub bids: Vec<Bid<In>> = many(phys, || Bid::new(phys)),
        /// What every phy is doing.
        pub all: Resources<In> = Resources::new(phys),
        /// The phys that still want their job.
        pub still_wanted: Bus<In> = Bus::new(phys),
        /// A clock after a job starts: the subject's partner, if it waits for an OPEN.
        pub awaiting: Bus<In> = Bus::new(phys),

        /// Nothing else may start to send.
        pub busy: Signal<Out, Bit>,
        /// It has the bus on the next clock too.
        pub continues: Signal<Out, Bit>,
        /// It reads its last word.
        pub reads_last: Signal<Out, Bit>,
        /// The word to read. It rests at 0, so that a grant has its first word at once.
        pub address: Signal<Out, Bits<STORE_ADDRESS>>,
        /// Whose word goes on the bus, one-hot.
        pub source: Bus<Out> = Bus::new(phys),
        /// That word holds the wait time.
        pub reads_priority: Signal<Out, Bit>,
        /// A word of the expander's own IDENTIFY was addressed a clock ago.
        pub identifies: Signal<Out, Bit>,
        /// Whose job or request it is, one-hot.
        pub subject: Bus<Out> = Bus::new(phys),
        /// What to make.
        pub step: SendStep<Out> = SendStep::new(),

        /// The links must keep their state.
        pub hold: Signal<Out, Bit>,
        /// The source of a new path.
        pub arb_won: Bus<Out> = Bus::new(phys),
        /// Its destination, with the SMP target in the top bit.
        pub forward_open: Bus<Out> = Bus::new(phys + 1),
        /// The phy whose FIFO takes the dwords.
        pub filling: Bus<Out> = Bus::new(phys),
        /// The word on the bus is one of an OPEN for the SMP target.
        pub to_smp: Signal<Out, Bit>,
        /// The last dword of a frame leaves.
        pub open_sent: Signal<Out, Bit>,
        /// The first BROADCAST of a sequence leaves.
        pub broadcast_taken: Signal<Out, Bit>,
        /// The phy whose job ends, one-hot; or none.
        pub ends: Bus<Out> = Bus::new(phys),

        options_of: Select = Select::new(phys, phys + 1),
        first_option: Lowest = Lowest::new(phys + 1),
        eligible: Bus<Local> = Bus::new(phys),
        has_idle_option: Bus<Local> = Bus::new(phys),
        starts: Signal<Local, Bit>,
        stops: Signal<Local, Bit>,

        /// A bit for each clock. Two are set while one frame follows another.
        steps: Reg<Bits<STEPS>>,
        sending: Reg<Bit>,
        reading: Reg<Bit>,
        word: Reg<Bits<3>>,
        holding: Reg<Bit>,
        granting: DataReg<Bit>,
        /// A grant counts as `Reverse`: both send a stored OPEN, and make a path.
        job: DataReg<Job>,
        chosen: DataReg<Wide> = DataReg::new(phys),
        /// `chosen`, if it still should be.
        confirmed: DataReg<Wide> = DataReg::new(phys),
        options: DataReg<Wide> = DataReg::new(phys + 1),
        makes_path: Reg<Bit>,
        withdrawn: Reg<Bit>,
        path_source: Reg<Wide> = Reg::new(phys),
        path_destination: Reg<Wide> = Reg::new(phys + 1),
        fill: Reg<Wide> = Reg::new(phys),
        opens_smp: Reg<Bit>,

        check: Constant<Bits<4>> = constant(CHECK),
        choose: Constant<Bits<4>> = constant(CHOOSE),
        commit: Constant<Bits<4>> = constant(COMMIT),
        read_priority: Constant<Bits<4>> = constant(READ_PRIORITY),
        read_last: Constant<Bits<4>> = constant(READ_LAST),
        last_primitive: Constant<Bits<4>> = constant(LAST_PRIMITIVE),
        last_busy: Constant<Bits<4>> = constant(LAST_BUSY),
        make_crc: Constant<Bits<4>> = constant(MAKE_CRC),
        make_eoaf: Constant<Bits<4>> = constant(MAKE_EOAF),
        send_eoaf: Constant<Bits<4>> = constant(SEND_EOAF),
        smp_target: Constant<Bits<8>> = constant(phys as u8),

        /// Nothing is started while it is busy.
        starts_when_idle: Assumption,
        /// A path has a source and a destination, and they differ.
        path_has_two_ends: Assertion,
    }
}

impl Logic for Sender {
    #[hdl_gen]
    fn update(&mut self) {
        self.starts.next = self.start_job.val() || self.start_grant.val();
        self.stops.next =
            self.withdrawn.val() || self.steps.val().get_bit(self.last_busy.val().index());
        self.steps.next = (self.steps.val() << 1) | self.starts.val().to_bits();
        if self.withdrawn.val() {
            self.steps.next = 0.into();
        }
        self.sending.next = self.starts.val() || (self.sending.val() && !self.stops.val());
        self.holding.next = self.starts.val()
            || (self.holding.val() && !self.steps.val().get_bit(self.commit.val().index()));
        self.reads_priority.next = self.steps.val().get_bit(self.read_priority.val().index());
        self.reads_last.next = self.steps.val().get_bit(self.read_last.val().index());
        self.reading.next = self.starts.val()
            || (self.reading.val() && !self.withdrawn.val() && !self.reads_priority.val());
        if self.reading.val() && !self.withdrawn.val() {
            self.word.next = self.word.val() + 1;
        } else {
            self.word.next = self.starts.val().to_bits();
        }
        self.busy.next = self.sending.val();
        self.continues.next = self.reading.val();
        self.address.next = self.word.val().to_bits();
        self.hold.next = self.holding.val();

        if !self.sending.val() {
            self.granting.next = !self.start_job.val();
            if self.start_job.val() {
                self.job.next = self.head.job.val();
                self.chosen.next = self.head.subject.val();
            } else {
                self.job.next = Job::Reverse;
                self.chosen.next = self.winner.val();
            }
        }
        self.source.next = 0.into();
        if self.sending.val() {
            if self.job.val() == Job::Reverse {
                self.source.next = self.chosen.val();
            }
        } else if !self.start_job.val() {
            self.source.next = self.winner.val();
        } else if self.head.job.val() == Job::Reverse {
            self.source.next = self.head.subject.val();
        }
        self.subject.next = self.chosen.val();
        self.identifies.next = self.job.val() == Job::SendIdentify
            && !self.withdrawn.val()
            && (self.reading.val() || self.reads_last.val());

        // Check. The options are those that the request won with: a phy that has come free since
        // may be wanted by a higher one.
        self.options_of.which.next = self.chosen.val();
        for i in 0..self.bids.len() {
            self.options_of.inputs[i].next = self.bids[i].options.val();
            self.eligible.bit[i].next = self.bids[i].eligible.val();
            self.has_idle_option.bit[i].next = self.bids[i].has_idle_option.val();
        }
        if self.granting.val() {
            self.confirmed.next = self.chosen.val() & self.eligible.val();
            if (self.chosen.val() & self.has_idle_option.val()).any() {
                self.options.next = self.options_of.chosen.val() & self.all.available.val();
            } else {
                self.options.next = self.options_of.chosen.val() & self.all.takeable.val();
            }
        } else {
            self.confirmed.next = self.chosen.val() & self.still_wanted.val();
            if self.job.val() == Job::Reverse {
                self.options.next = self.awaiting.val();
            } else {
                self.options.next = self.chosen.val();
            }
        }
        self.makes_path.next =
            self.steps.val().get_bit(self.check.val().index()) && self.job.val() == Job::Reverse;

        // Choose.
        self.first_option.bits.next = self.options.val();
        self.step.opening.next = self.steps.val().get_bit(self.choose.val().index());
        self.withdrawn.next =
            self.step.opening.val() && !(self.confirmed.val().any() && self.options.val().any());
        self.path_source.next = 0.into();
        self.path_destination.next = 0.into();
        if self.makes_path.val() && self.options.val().any() {
            self.path_source.next = self.confirmed.val();
        }
        if self.makes_path.val() && self.confirmed.val().any() {
            self.path_destination.next = self.first_option.lowest.val();
        }
        self.open_sent.next = self.steps.val().get_bit(self.send_eoaf.val().index());
        if self.open_sent.val()
            || (self.steps.val().get_bit(self.last_primitive.val().index())
                && (self.job.val() == Job::SendHardReset || self.job.val() == Job::SendBroadcast))
        {
            self.fill.next = 0.into();
        }
        if self.step.opening.val() && self.confirmed.val().any() {
            self.fill.next = self.first_option.lowest.val();
        }

        // Commit, and send.
        self.arb_won.next = self.path_source.val();
        self.forward_open.next = self.path_destination.val();
        self.filling.next = self.fill.val();
        self.to_smp.next = self.opens_smp.val()
            || self
                .path_destination
                .val()
                .get_bit(self.smp_target.val().index());
        self.opens_smp.next = self.to_smp.val() && !self.stops.val();
        self.step.job.next = self.job.val();
        self.step.header.next = self.steps.val().get_bit(self.commit.val().index());
        self.step.crc.next = self.steps.val().get_bit(self.make_crc.val().index());
        self.step.eoaf.next = self.steps.val().get_bit(self.make_eoaf.val().index());
        self.broadcast_taken.next =
            self.step.header.val() && !self.withdrawn.val() && self.job.val() == Job::SendBroadcast;
        if self.stops.val() && !self.granting.val() {
            self.ends.next = self.chosen.val();
        } else {
            self.ends.next = 0.into();
        }

        self.starts_when_idle.next = !(self.starts.val() && self.sending.val());
        self.path_has_two_ends.next = self.path_source.val().any()
            == self.path_destination.val().any()
            && !(self.path_source.val() & self.path_destination.val()).any();
    }
}
