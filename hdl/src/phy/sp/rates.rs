//! Which rate to try.

use crate::common::*;

hardware! {
    /// Keeps the rates that are still to be tried, and sets the transceiver to the fastest of them.
    /// A set of rates has a bit for each of 1.5, 3 and 6 Gbit/s.
    pub struct RateChoice() {
        /// The rates that the transceiver has.
        pub possible: Signal<In, Bits<3>>,
        /// The slowest rate that is allowed.
        pub min_rate: Signal<In, Bits<2>>,
        /// The fastest.
        pub max_rate: Signal<In, Bits<2>>,
        /// Takes those three in, and starts afresh.
        pub load: Signal<In, Bit>,
        /// Leaves those of `wanted` to try that are supported.
        pub narrow: Signal<In, Bit>,
        /// A set of rates.
        pub wanted: Signal<In, Bits<3>>,
        /// Gives the fastest up.
        pub give_up: Signal<In, Bit>,
        /// The transmitter has had time to stop, so the rate may change.
        pub may_change: Signal<In, Bit>,
        /// The rates that were loaded.
        pub supported: Signal<Out, Bits<3>>,
        /// There is a rate to try.
        pub has_rate: Signal<Out, Bit>,
        /// There is a slower one too.
        pub has_slower: Signal<Out, Bit>,
        /// The transceiver's rate. It stays as it is while there is none to try.
        pub rate: Signal<Out, Bits<2>>,
        allowed: Bus<Local> = Bus::new(3),
        slower: Bus<Local> = Bus::new(3),
        loaded: Reg<Bits<3>>,
        left: Reg<Bits<3>>,
        chosen: Reg<Bits<2>>,
    }
}

impl Logic for RateChoice {
    #[hdl_gen]
    fn update(&mut self) {
        self.allowed.bit[0].next = !self.min_rate.val().any();
        self.allowed.bit[1].next = !self.min_rate.val().get_bit(1) && self.max_rate.val().any();
        self.allowed.bit[2].next = !self.min_rate.val().all() && self.max_rate.val().get_bit(1);
        self.slower.bit[0].next =
            self.left.val().get_bit(0) && self.left.val().get_bits::<2>(1).any();
        self.slower.bit[1].next = self.left.val().get_bit(1) && self.left.val().get_bit(2);
        self.slower.bit[2].next = false;

        if self.load.val() {
            self.loaded.next = self.possible.val() & self.allowed.val().to_bits::<3>();
            self.left.next = self.loaded.val();
        } else if self.narrow.val() {
            self.left.next = self.loaded.val() & self.wanted.val();
        } else if self.give_up.val() {
            self.left.next = self.slower.val().to_bits();
        }
        if self.may_change.val() && self.left.val().any() {
            self.chosen.bit[0].next = self.left.val().get_bit(1) && !self.left.val().get_bit(2);
            self.chosen.bit[1].next = self.left.val().get_bit(2);
        }

        self.supported.next = self.loaded.val();
        self.has_rate.next = self.left.val().any();
        self.has_slower.next = self.slower.val().any();
        self.rate.next = self.chosen.val();
    }
}
