//! Compares stored OPENs.

use super::frame_bus::Shape;
use crate::common::*;
use crate::wire::*;

hardware! {
    /// Compares one phy's OPEN with each rival's, a word at a time: first the wait time or the
    /// pathway blocked count, then the source address, then, when ranking, the rate. Even steps
    /// read the phy's word and odd steps the rival's. For OPENs that crossed, four more steps ask
    /// whether the inbound one is for the sender of the outbound one, at the same rate.
    pub struct Comparer(phys: usize) {
        pub start: Signal<In, Bit>,
        pub job: Signal<In, Job>,
        pub subject: Bus<In> = Bus::new(phys),
        pub rivals: Bus<In> = Bus::new(phys),
        pub address: Signal<Out, Bits<3>>,
        pub reading: Bus<Out> = Bus::new(phys),
        pub shape: Signal<Out, Shape>,
        pub word: Signal<In, Bits<32>>,
        pub rate: Signal<In, Bits<2>>,
        /// A rival whose comparison has just ended, and whether the subject's key is greater.
        pub judged: Bus<Out> = Bus::new(phys),
        pub beats_judged: Signal<Out, Bit>,
        pub busy: Signal<Out, Bit>,
        pub beats_all: Signal<Out, Bit>,
        pub same_path: Signal<Out, Bit>,

        next_rival: Lowest = Lowest::new(phys),
        waiting: Reg<Wide> = Reg::new(phys),
        rival: DataReg<Wide> = DataReg::new(phys),
        last_rival: DataReg<Wide> = DataReg::new(phys),
        verdict_for: Reg<Wide> = Reg::new(phys),
        /// The step, and whether there is one, at each stage from the address to the comparison.
        steps: Vec<DataReg<Bits<4>>> = many(5, DataReg::default),
        running: Reg<Bits<5>>,
        working: Reg<Bit>,
        last_step: Signal<Local, Bits<4>>,

        /// The word and the rate, under a bit for the borrow.
        current: Signal<Local, Bits<35>>,
        difference: Signal<Local, Bits<35>>,
        previous: DataReg<Bits<35>>,
        word_greater: DataReg<Bit>,
        word_equal: DataReg<Bit>,
        greater: DataReg<Bit>,
        equal: DataReg<Bit>,
        unbeaten: DataReg<Bit>,
        reverses: DataReg<Bit>,
    }
}

impl Logic for Comparer {
    #[hdl_gen]
    fn update(&mut self) {
        if self.job.val() == Job::Cross {
            self.last_step.next = 9.into();
        } else {
            self.last_step.next = 5.into();
        }
        self.next_rival.bits.next = self.waiting.val();
        self.running.next = (self.running.val() << 1) | 1;
        self.steps[0].next = self.steps[0].val() + 1;
        if !self.running.val().get_bit(0) || self.steps[0].val() == self.last_step.val() {
            self.running.next = self.running.val().replace_bit(0, self.waiting.val().any());
            self.steps[0].next = 0.into();
            self.rival.next = self.next_rival.lowest.val();
            self.waiting.next = self.waiting.val() & !self.next_rival.lowest.val();
            if self.running.val().get_bit(0) {
                self.last_rival.next = self.rival.val();
            }
        }
        if self.start.val() {
            self.waiting.next = self.rivals.val();
        }
        for i in 0..4 {
            self.steps[i + 1].next = self.steps[i].val();
        }
        self.working.next =
            self.start.val() || self.waiting.val().any() || self.running.val().any();
        self.busy.next = self.working.val();

        match self.steps[0].val().index() {
            0 => self.address.next = 5.into(),
            1 => self.address.next = 5.into(),
            4 => self.address.next = 4.into(),
            5 => self.address.next = 4.into(),
            6 => self.address.next = 1.into(),
            8 => self.address.next = 2.into(),
            9 => self.address.next = 4.into(),
            _ => self.address.next = 3.into(),
        }
        if self.steps[0].val().get_bit(0) {
            self.reading.next = self.rival.val();
        } else {
            self.reading.next = self.subject.val();
        }
        self.shape.next = Shape::Stored;
        if !(self.steps[0].val() >> 1).any() {
            if self.job.val() == Job::Rank {
                self.shape.next = Shape::Rank;
            } else if self.job.val() == Job::Recover {
                self.shape.next = Shape::BlockedCount;
            } else if self.steps[0].val().get_bit(0) {
                self.shape.next = Shape::SentWait;
            } else {
                self.shape.next = Shape::ReceivedWait;
            }
        } else if self.steps[0].val().get_bit(3)
            || (self.steps[0].val().get_bit(2) && self.job.val() == Job::Rank)
        {
            self.shape.next = Shape::WithRate;
        }

        self.current.next =
            (self.word.val().to_bits::<35>() << 2) | self.rate.val().to_bits::<35>();
        self.previous.next = self.current.val();
        // Synthesis adds an equality test to `>`, but not to a subtraction.
        self.difference.next = self.current.val() - self.previous.val();
        self.word_greater.next = self.difference.val().get_bit(34);
        self.word_equal.next = self.previous.val() == self.current.val();

        self.verdict_for.next = 0.into();
        if self.running.val().get_bit(4) && self.steps[4].val().get_bit(0) {
            if self.steps[4].val() == 1 {
                self.greater.next = self.word_greater.val();
                self.equal.next = self.word_equal.val();
                self.reverses.next = true;
            } else if self.steps[4].val() == 7 || self.steps[4].val() == 9 {
                self.reverses.next = self.reverses.val() && self.word_equal.val();
            } else if self.equal.val() {
                self.greater.next = self.word_greater.val();
                self.equal.next = self.word_equal.val();
            }
            if self.steps[4].val() == self.last_step.val() {
                self.verdict_for.next = self.last_rival.val();
            }
        }
        if self.start.val() {
            self.unbeaten.next = true;
            self.reverses.next = false;
        } else if self.verdict_for.val().any() && !self.greater.val() {
            self.unbeaten.next = false;
        }
        self.judged.next = self.verdict_for.val();
        self.beats_judged.next = self.greater.val();
        self.beats_all.next = self.unbeaten.val();
        self.same_path.next = self.reverses.val();
    }
}
