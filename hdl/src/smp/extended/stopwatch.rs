//! Times how long each phy has been waiting for an answer, and how long it has been connected.

use crate::common::*;

hardware! {
    /// Visits two states of each phy in turn. A RAM holds the time of the last visit that found the
    /// state to have been left, so one subtraction serves them all.
    pub struct Stopwatch(phys: usize) {
        /// High on every other clock. It moves on then, and writes its RAM only then.
        pub step: Signal<In, Bit>,
        /// A pulse every microsecond.
        pub microsecond: Signal<In, Bit>,
        /// The two states, each with a bit for each phy.
        pub states: Vec<Bus<In>> = many(2, || Bus::new(phys)),
        /// A phy, and in the lowest bit a state.
        pub timed: Bus<Out> = Bus::new(clog2(2 * phys)),
        /// How long it has been in that state, in microseconds, or zero. It wraps.
        pub elapsed: Signal<Out, Bits<16>>,

        now: Reg<Bits<16>>,
        starts: Ram = Ram::new(16, 2 * phys),
        place: Reg<Wide> = Reg::new(clog2(2 * phys)),
        /// The phy of `place`, with a bit for each.
        at_phy: Reg<Wide> = Reg::reset_to(1.into()).narrowed(phys),
        /// The same for each state, on the clock of its visit.
        visiting: Vec<DataReg<Wide>> = many(2, || DataReg::new(phys)),
        /// The state has been left since its last visit.
        left: Vec<DataReg<Wide>> = many(2, || DataReg::new(phys)),
        found_left: DataReg<Bits<2>>,
        restarting: DataReg<Bit>,
        start: DataReg<Bits<16>>,
        visited: DataReg<Wide> = DataReg::new(clog2(2 * phys)),
        subtracted: DataReg<Wide> = DataReg::new(clog2(2 * phys)),
        difference: DataReg<Bits<16>>,
        last_phy: Constant<Bits<8>> = constant(phys as u8 - 1),
    }
}

impl Logic for Stopwatch {
    #[hdl_gen]
    fn update(&mut self) {
        if self.microsecond.val() {
            self.now.next = self.now.val() + 1;
        }
        for i in 0..self.states.len() {
            self.visiting[i].next = 0.into();
            if !self.step.val() && self.place.val().get_bits::<1>(0).index() == i {
                self.visiting[i].next = self.at_phy.val();
            }
            self.left[i].next =
                !self.states[i].val() | (self.left[i].val() & !self.visiting[i].val());
            self.found_left.bit[i].next = (self.left[i].val() & self.visiting[i].val()).any();
        }
        self.restarting.next = self.found_left.val().any();

        self.starts.read_address.next = self.place.val();
        self.starts.write.next = self.restarting.val();
        self.starts.write_address.next = self.visited.val();
        self.starts.write_data.next = self.now.val().to_bits::<160>();
        if self.step.val() {
            self.place.next = self.place.val() + 1;
            if self.place.val().get_bit(0) {
                self.at_phy.next = self.at_phy.val() << 1;
                if self.at_phy.val().get_bit(self.last_phy.val().index()) {
                    self.at_phy.next = 1.into();
                    self.place.next = 0.into();
                }
            }
            self.start.next = self.starts.read_data.val().to_bits::<16>();
            self.visited.next = self.place.val();
            self.subtracted.next = self.visited.val();
            self.difference.next = self.now.val() - self.start.val();
            if self.restarting.val() {
                self.difference.next = 0.into();
            }
        }
        self.timed.next = self.subtracted.val();
        self.elapsed.next = self.difference.val();
    }
}
