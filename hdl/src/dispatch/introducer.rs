//! Takes in a received IDENTIFY.

use crate::common::*;

hardware! {
    /// Follows an IDENTIFY on the frame bus: management gets its words, and the router its address.
    pub struct Introducer() {
        /// Word 0 is on the bus three clocks from now.
        pub start: Signal<In, Bit>,
        pub word: Signal<In, Bits<32>>,
        pub position: Signal<In, Bits<3>>,
        pub identify_write: Signal<Out, Bit>,
        pub wants_lookup: Signal<Out, Bit>,
        pub address: Signal<Out, Bits<64>>,
        pub is_expander: Signal<Out, Bit>,
        pub lookup_begins: Signal<In, Bit>,
        pub lookup_ends: Signal<In, Bit>,
        pub done: Signal<Out, Bit>,
        approaching: Reg<Bits<2>>,
        passing: Reg<Bit>,
        wanted: Reg<Bit>,
        looking: Reg<Bit>,
        high: DataReg<Bits<32>>,
        low: DataReg<Bits<32>>,
        expander: DataReg<Bit>,
    }
}

impl Logic for Introducer {
    #[hdl_gen]
    fn update(&mut self) {
        self.approaching.next = (self.approaching.val() << 1) | self.start.val().to_bits::<2>();
        if self.approaching.val().get_bit(1) {
            self.passing.next = true;
        }
        if self.passing.val() {
            match self.position.val().index() {
                0 => self.expander.next = self.word.val().get_bit(29),
                3 => self.high.next = self.word.val(),
                4 => self.low.next = self.word.val(),
                5 => {
                    self.passing.next = false;
                    self.wanted.next = true;
                }
                _ => {}
            }
        }
        if self.lookup_begins.val() {
            self.wanted.next = false;
            self.looking.next = true;
        }
        if self.lookup_ends.val() {
            self.looking.next = false;
        }
        self.identify_write.next = self.passing.val();
        self.wants_lookup.next = self.wanted.val();
        self.address.next =
            (self.high.val().to_bits::<64>() << 32) | self.low.val().to_bits::<64>();
        self.is_expander.next = self.expander.val();
        self.done.next = self.looking.val() && self.lookup_ends.val();
    }
}
