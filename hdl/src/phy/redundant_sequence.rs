//! Detects BREAK and BROADCAST.

use crate::kit::*;

hardware! {
    /// Detects three of one kind in a row, and that kind again only after six other dwords.
    pub struct RedundantSequence() {
        pub step: Signal<In, Bit>,
        /// One bit, or none for any other dword.
        pub kind: Signal<In, Bits<9>>,
        pub detected: Signal<Out, Bits<9>>,
        last_kind: Reg<Bits<9>>,
        /// These two are counts in unary, which needs no adder.
        run: Reg<Bits<2>>,
        deaf: Reg<Bits<6>>,
        complete: Reg<Bit>,
    }
}

impl Logic for RedundantSequence {
    #[hdl_gen]
    fn update(&mut self) {
        self.complete.next = false;
        if self.step.val() {
            if !self.kind.val().any() {
                self.run.next = 0.into();
                self.deaf.next = self.deaf.val() >> 1;
            } else {
                self.last_kind.next = self.kind.val();
                if !(self.kind.val() & self.last_kind.val()).any() {
                    self.run.next = 1.into();
                    self.deaf.next = 0.into();
                } else if self.deaf.val().get_bit(0) || self.run.val().get_bit(1) {
                    self.complete.next = !self.deaf.val().get_bit(0);
                    self.deaf.next = 0x3f.into();
                } else {
                    self.run.next = (self.run.val() << 1) | 1;
                }
            }
        }
        if self.complete.val() {
            self.detected.next = self.last_kind.val();
        } else {
            self.detected.next = 0.into();
        }
    }
}
