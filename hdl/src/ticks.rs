//! The time base.

use crate::common::*;

hardware! {
    /// One pulse a microsecond and one a millisecond, for every timer in the core.
    pub struct Ticks() {
        pub clocks_per_us: Signal<In, Bits<10>>,
        pub microsecond: Signal<Out, Bit>,
        pub millisecond: Signal<Out, Bit>,
        clocks_left: Reg<Bits<10>>,
        microseconds: Reg<Bits<10>>,
        microsecond_over: Reg<Bit>,
        millisecond_over: Reg<Bit>,
    }
}

impl Logic for Ticks {
    #[hdl_gen]
    fn update(&mut self) {
        self.microsecond.next = self.microsecond_over.val();
        self.millisecond.next = self.millisecond_over.val();
        self.microsecond_over.next = false;
        self.millisecond_over.next = false;
        self.clocks_left.next = self.clocks_left.val() - 1;
        if !(self.clocks_left.val() >> 1).any() {
            self.clocks_left.next = self.clocks_per_us.val();
            self.microsecond_over.next = true;
        }
        if self.microsecond_over.val() {
            self.microseconds.next = self.microseconds.val() + 1;
            if self.microseconds.val() == 999 {
                self.microseconds.next = 0.into();
                self.millisecond_over.next = true;
            }
        }
    }
}
