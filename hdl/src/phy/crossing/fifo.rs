//! A FIFO between two clocks.

use super::cells::{CrossingRam, Synchronizer};
use crate::common::*;

hardware! {
    /// One end of a FIFO. Its place goes to the other end in Gray code, with a bit for the lap.
    pub struct FifoEnd(address_width: usize) {
        /// This end's clock.
        pub clk: Signal<In, Bit>,
        /// Synchronous reset, active high.
        pub rst: Signal<In, Bit>,
        /// Moves on, if it may.
        pub step: Signal<In, Bit>,
        /// The other end's `place`.
        pub other: Bus<In> = Bus::new(address_width + 1),
        /// The bits in which the two places differ when this end must wait.
        pub apart: Bus<In> = Bus::new(address_width + 1),
        /// Where this end is.
        pub place: Bus<Out> = Bus::new(address_width + 1),
        /// Its word of the RAM.
        pub address: Bus<Out> = Bus::new(address_width),
        /// It need not wait.
        pub may_step: Signal<Out, Bit>,
        seen: Synchronizer = Synchronizer::new(address_width + 1),
        limit: Bus<Local> = Bus::new(address_width + 1),
        gray: Reg<Wide> = Reg::new(address_width + 1),
        /// The next place, in binary.
        ahead: Reg<Wide> = Reg::reset_to(Wide::from(1)).narrowed(address_width + 1),
        gray_ahead: Bus<Local> = Bus::new(address_width + 1),
        free: Reg<Bit>,
    }
}

impl Logic for FifoEnd {
    #[hdl_gen]
    fn update(&mut self) {
        self.seen.foreign.next = self.other.val();
        self.limit.next = self.seen.safe.val() ^ self.apart.val();
        self.gray_ahead.next = self.ahead.val() ^ (self.ahead.val() >> 1);
        if self.step.val() && self.free.val() {
            self.gray.next = self.gray_ahead.val();
            self.ahead.next = self.ahead.val() + 1;
            self.free.next = self.gray_ahead.val() != self.limit.val();
        } else {
            self.free.next = self.gray.val() != self.limit.val();
        }
        self.place.next = self.gray.val();
        self.address.next = self.ahead.val();
        self.may_step.next = self.free.val();
    }
}

hardware! {
    /// A FIFO between two clocks. Both ends must be reset before either is used again.
    pub struct CrossingFifo(width: usize, address_width: usize) {
        /// The writer's clock.
        pub write_clk: Signal<In, Bit>,
        /// Resets the writer's end.
        pub write_rst: Signal<In, Bit>,
        /// Adds `pushed`, if there is room.
        pub push: Signal<In, Bit>,
        /// What to add.
        pub pushed: Bus<In> = Bus::new(width),
        /// There is room.
        pub room: Signal<Out, Bit>,
        /// The reader's clock.
        pub read_clk: Signal<In, Bit>,
        /// Resets the reader's end.
        pub read_rst: Signal<In, Bit>,
        /// Removes `front`, if there is one.
        pub pop: Signal<In, Bit>,
        /// The oldest word.
        pub front: Bus<Out> = Bus::new(width),
        /// There is one.
        pub holds: Signal<Out, Bit>,
        clk: Signal<Local, Bit>,
        tail: FifoEnd = FifoEnd::new(address_width),
        head: FifoEnd = FifoEnd::new(address_width),
        store: CrossingRam = CrossingRam::new(width, address_width),
        /// In Gray code, places that are a lap apart differ in the top two bits.
        lap: Constant<Bits<8>> = constant(3_u8 << (address_width - 1)),
    }
}

impl Logic for CrossingFifo {
    #[hdl_gen]
    fn update(&mut self) {
        self.tail.clk.next = self.write_clk.val();
        self.tail.rst.next = self.write_rst.val();
        self.tail.step.next = self.push.val();
        self.tail.other.next = self.head.place.val();
        self.tail.apart.next = self.lap.val().to_bits();
        self.room.next = self.tail.may_step.val();

        self.head.clk.next = self.read_clk.val();
        self.head.rst.next = self.read_rst.val();
        self.head.step.next = self.pop.val();
        self.head.other.next = self.tail.place.val();
        self.head.apart.next = 0.into();
        self.holds.next = self.head.may_step.val();

        // While there is room the word at the tail is free, so the late `push` need only move it.
        self.clk.next = self.write_clk.val();
        self.store.write.next = self.tail.may_step.val();
        self.store.write_address.next = self.tail.address.val();
        self.store.write_data.next = self.pushed.val();
        self.store.read_address.next = self.head.address.val();
        self.front.next = self.store.read_data.val();
    }
}
