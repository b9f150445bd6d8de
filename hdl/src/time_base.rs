//! The time base.

use crate::common::*;
use crate::ports::Ticks;

pub const MICROSECONDS_PER_MILLISECOND: u16 = 1000;

hardware! {
    /// One pulse a microsecond and one a millisecond, for every timer in the core.
    pub struct TimeBase() {
        /// The clock rate in MHz.
        pub clocks_per_us: Signal<In, Bits<10>>,
        /// The pulses.
        pub ticks: Ticks<Out> = Ticks::new(),
        clocks_left: Reg<Bits<10>>,
        microseconds: Reg<Bits<10>>,
        microsecond_over: Reg<Bit>,
        millisecond_over: Reg<Bit>,
        last_microsecond: Constant<Bits<10>> = constant(MICROSECONDS_PER_MILLISECOND - 1),
    }
}

impl Logic for TimeBase {
    #[hdl_gen]
    fn update(&mut self) {
        self.ticks.microsecond.next = self.microsecond_over.val();
        self.ticks.millisecond.next = self.millisecond_over.val();
        self.microsecond_over.next = false;
        self.millisecond_over.next = false;
        self.clocks_left.next = self.clocks_left.val() - 1;
        if !(self.clocks_left.val() >> 1).any() {
            self.clocks_left.next = self.clocks_per_us.val();
            self.microsecond_over.next = true;
        }
        if self.microsecond_over.val() {
            self.microseconds.next = self.microseconds.val() + 1;
            if self.microseconds.val() == self.last_microsecond.val() {
                self.microseconds.next = 0.into();
                self.millisecond_over.next = true;
            }
        }
    }
}
