//! The zone lock inactivity timer.

use crate::common::*;

const MILLISECONDS_A_UNIT: u8 = 100;

hardware! {
    /// Counts a limit down in units of 100 ms. It expires up to a millisecond late, and never early.
    pub struct LockTimer() {
        /// A pulse every millisecond.
        pub millisecond: Signal<In, Bit>,
        /// Shifts `byte` into the limit, and starts again. A limit of zero never expires.
        pub load: Signal<In, Bit>,
        /// A byte of the limit.
        pub byte: Signal<In, Bits<8>>,
        /// The limit has passed. This holds until the next load.
        pub expired: Signal<Out, Bit>,
        milliseconds: Reg<Bits<7>>,
        unit_over: DataReg<Bit>,
        left: Reg<Bits<16>>,
        running: DataReg<Bit>,
        is_last: DataReg<Bit>,
        is_expired: Reg<Bit>,
        unit: Constant<Bits<7>> = constant(MILLISECONDS_A_UNIT),
    }
}

impl Logic for LockTimer {
    #[hdl_gen]
    fn update(&mut self) {
        self.running.next = self.left.val().any();
        self.is_last.next = self.left.val() == 1;
        self.unit_over.next = false;
        if self.millisecond.val() {
            self.milliseconds.next = self.milliseconds.val() + 1;
            if self.milliseconds.val() == self.unit.val() {
                self.milliseconds.next = 1.into();
                self.unit_over.next = self.running.val() && !self.load.val();
            }
        }
        if self.load.val() {
            self.left.next = (self.left.val() << 8) | self.byte.val().to_bits::<16>();
            self.milliseconds.next = 0.into();
            self.is_expired.next = false;
        } else if self.unit_over.val() {
            self.left.next = self.left.val() - 1;
            self.is_expired.next = self.is_last.val();
        }
        self.expired.next = self.is_expired.val();
    }
}
