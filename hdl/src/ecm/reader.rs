//! Runs the jobs that only read stored frames.

use super::ports::*;
use crate::codes::*;
use crate::common::*;
use crate::wire::{FRAME_DWORDS, FrameWord, STORE_ADDRESS};

/// Every comparison reads these, least significant first.
const KEY: [FrameWord; 3] = [
    FrameWord::SourceLow,
    FrameWord::SourceHigh,
    FrameWord::Priority,
];
/// A crossing goes on with these: the subject's destination, and the rival's source, in turn.
const PATH: [FrameWord; 4] = [
    FrameWord::DestinationHigh,
    FrameWord::SourceHigh,
    FrameWord::DestinationLow,
    FrameWord::SourceLow,
];
/// An IDENTIFY has nothing of use after its `Priority` word.
const IDENTIFY_WORDS: usize = FrameWord::Priority as usize + 1;
/// The clocks from a word's address to the word on the bus, and to its comparison's outcome.
const TO_BUS: usize = 3;
const TO_OUTCOME: usize = TO_BUS + 1;

fn addresses(words: impl IntoIterator<Item = usize>) -> Vec<Constant<Bits<STORE_ADDRESS>>> {
    constants(words.into_iter().map(|word| word as u8))
}

hardware! {
    /// Reads keys to compare them, and IDENTIFY frames to take them in, a word a clock. It is a
    /// pipeline: the next job's first word may follow this one's last.
    pub struct Reader(phys: usize) {
        /// The job to do.
        pub head: NextJob<In> = NextJob::new(phys),
        /// It starts, and has the bus from the next clock.
        pub start: Signal<In, Bit>,
        /// A clock after `start`: the other phys that it is about, and that store an OPEN.
        pub rivals: Bus<In> = Bus::new(phys),
        /// It has the bus on this clock.
        pub active: Signal<Out, Bit>,
        /// It has the bus on the next clock too.
        pub continues: Signal<Out, Bit>,
        /// The word to read. Zero unless active.
        pub address: Signal<Out, Bits<STORE_ADDRESS>>,
        /// Whose word goes on the bus, one-hot.
        pub source: Bus<Out> = Bus::new(phys),
        /// What to make of the word.
        pub shape: WordShape<Out> = WordShape::new(),
        /// The first word of an IDENTIFY is being read.
        pub introduces: Signal<Out, Bit>,

        /// The dword on the bus.
        pub dword: Signal<In, Bits<32>>,
        /// The word on the bus is not the first of its key.
        pub key_continues: Signal<Out, Bit>,
        /// The phys whose keys are less than the one that was on the bus.
        pub beaten: Bus<In> = Bus::new(phys),
        /// The phy whose comparison ends, one-hot; or none.
        pub ends: Bus<Out> = Bus::new(phys),
        /// The same, if the job was to rank it.
        pub ranked: Bus<Out> = Bus::new(phys),
        /// From a clock after `ends`: it beat every rival.
        pub won: Signal<Out, Bit>,
        /// Then, too, after a crossing: its destination is its rival's source.
        pub same_address: Signal<Out, Bit>,

        /// One bit of these three is set, for the word that is being read.
        key_step: Reg<Bits<{ KEY.len() }>>,
        path_step: Reg<Bits<{ PATH.len() }>>,
        identify_step: Reg<Bits<IDENTIFY_WORDS>>,
        reading: Reg<Bit>,
        more: Reg<Bit>,
        job: DataReg<Job>,
        subject: DataReg<Wide> = DataReg::new(phys),
        rival: DataReg<Wide> = DataReg::new(phys),
        reads_rate: Signal<Local, Bit>,
        reads_priority: Signal<Local, Bit>,

        /// Delay lines, from a word's address on.
        ending: Vec<Reg<Wide>> = many(TO_OUTCOME, || Reg::new(phys)),
        late_rival: Vec<DataReg<Wide>> = many(TO_OUTCOME - 1, || DataReg::new(phys)),
        late_first: DataReg<Bits<TO_BUS>>,
        late_ranks: DataReg<Bits<TO_OUTCOME>>,
        late_priority: DataReg<Bits<TO_OUTCOME>>,
        late_high_half: DataReg<Bits<TO_OUTCOME>>,
        late_low_half: DataReg<Bits<TO_OUTCOME>>,
        previous: DataReg<Bits<32>>,
        equal: DataReg<Bit>,
        unbeaten: DataReg<Bit>,
        same: DataReg<Bit>,

        key_address: Vec<Constant<Bits<STORE_ADDRESS>>> = addresses(KEY.map(|word| word as usize)),
        path_address: Vec<Constant<Bits<STORE_ADDRESS>>> = addresses(PATH.map(|word| word as usize)),
        identify_address: Vec<Constant<Bits<STORE_ADDRESS>>> = addresses(FRAME_DWORDS..FRAME_DWORDS + IDENTIFY_WORDS),
        at_bus: Constant<Bits<2>> = constant(TO_BUS as u8 - 1),
        at_outcome: Constant<Bits<2>> = constant(TO_OUTCOME as u8 - 1),
    }
}

impl Logic for Reader {
    #[hdl_gen]
    fn update(&mut self) {
        if !self.more.val() {
            self.job.next = self.head.job.val();
            self.subject.next = self.head.subject.val();
        }
        self.reads_rate.next = self.key_step.val().get_bit(0);
        self.reads_priority.next = self.key_step.val().get_bit(2);
        self.key_step.next = (self.key_step.val() << 1)
            | (self.start.val() && self.head.job.val() != Job::Introduce).to_bits();
        self.path_step.next = (self.path_step.val() << 1)
            | (self.reads_priority.val() && self.job.val() == Job::Cross).to_bits();
        self.identify_step.next = (self.identify_step.val() << 1)
            | (self.start.val() && self.head.job.val() == Job::Introduce).to_bits();
        self.reading.next = self.start.val() || self.more.val();
        self.more.next = self.start.val()
            || (self.more.val()
                && (!self.key_step.val().get_bit(1) || self.job.val() == Job::Cross)
                && !self.path_step.val().get_bit(2)
                && !self.identify_step.val().get_bit(4));
        self.active.next = self.reading.val();
        self.continues.next = self.more.val();
        self.introduces.next = self.identify_step.val().get_bit(0);

        self.address.next = 0.into();
        for step in 0..self.key_address.len() {
            if self.key_step.val().get_bit(step) {
                self.address.next = self.address.val() | self.key_address[step].val();
            }
        }
        for step in 0..self.path_address.len() {
            if self.path_step.val().get_bit(step) {
                self.address.next = self.address.val() | self.path_address[step].val();
            }
        }
        for step in 0..self.identify_address.len() {
            if self.identify_step.val().get_bit(step) {
                self.address.next = self.address.val() | self.identify_address[step].val();
            }
        }
        if self.reads_rate.val() {
            self.rival.next = self.rivals.val() & !self.subject.val();
        }
        if self.path_step.val().get_bit(1) || self.path_step.val().get_bit(3) {
            self.source.next = self.rival.val();
        } else {
            self.source.next = self.subject.val();
        }

        self.shape.with_rate.next = self.reads_rate.val() && self.job.val() == Job::Rank;
        self.shape.with_mark.next = self.reads_priority.val() && self.job.val() == Job::Rank;
        self.shape.current_wait_time.next = self.reads_priority.val();
        self.shape.no_zone_group.next = self.reads_priority.val();
        self.shape.no_blocked_count.next =
            self.reads_priority.val() && self.job.val() != Job::Recover;
        self.shape.no_wait_time.next = self.reads_priority.val() && self.job.val() == Job::Recover;

        self.late_first.next = (self.late_first.val() << 1) | self.reads_rate.val().to_bits();
        self.late_ranks.next = (self.late_ranks.val() << 1) | self.shape.with_mark.val().to_bits();
        self.late_priority.next =
            (self.late_priority.val() << 1) | self.reads_priority.val().to_bits();
        self.late_high_half.next =
            (self.late_high_half.val() << 1) | self.path_step.val().get_bit(1).to_bits();
        self.late_low_half.next =
            (self.late_low_half.val() << 1) | self.path_step.val().get_bit(3).to_bits();
        if self.reading.val() && !self.more.val() && self.job.val() != Job::Introduce {
            self.ending[0].next = self.subject.val();
        } else {
            self.ending[0].next = 0.into();
        }
        for i in 0..self.late_rival.len() {
            self.ending[i + 1].next = self.ending[i].val();
        }
        self.late_rival[0].next = self.rival.val();
        self.late_rival[1].next = self.late_rival[0].val();
        self.late_rival[2].next = self.late_rival[1].val();

        self.key_continues.next = !self.late_first.val().get_bit(self.at_bus.val().index());
        self.ends.next = self.ending[3].val();
        if self.late_ranks.val().get_bit(self.at_outcome.val().index()) {
            self.ranked.next = self.ends.val();
        } else {
            self.ranked.next = 0.into();
        }
        if self
            .late_priority
            .val()
            .get_bit(self.at_outcome.val().index())
        {
            self.unbeaten.next = !(self.late_rival[2].val() & !self.beaten.val()).any();
        }
        self.previous.next = self.dword.val();
        self.equal.next = self.previous.val() == self.dword.val();
        if self
            .late_high_half
            .val()
            .get_bit(self.at_outcome.val().index())
        {
            self.same.next = self.equal.val();
        } else if self
            .late_low_half
            .val()
            .get_bit(self.at_outcome.val().index())
        {
            self.same.next = self.same.val() && self.equal.val();
        }
        self.won.next = self.unbeaten.val();
        self.same_address.next = self.same.val();
    }
}
