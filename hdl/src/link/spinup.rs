//! Gives the phys their turns to send NOTIFY (ENABLE SPINUP).

use crate::common::*;
use crate::wire::SPINUP_INTERVAL;

hardware! {
    /// Staggers the drives: each phy in order has a turn to send NOTIFY (ENABLE SPINUP), for ever.
    pub struct SpinupTurns(phys: usize) {
        /// Milliseconds from one phy's turn to the next one's. With zero, all have one each millisecond.
        pub interval: Signal<In, Bits<SPINUP_INTERVAL>>,
        /// One clock in each millisecond.
        pub millisecond: Signal<In, Bit>,
        /// A pulse for each phy's turn.
        pub turns: Bus<Out> = Bus::new(phys),
        milliseconds_left: Reg<Bits<SPINUP_INTERVAL>>,
        last_millisecond: DataReg<Bit>,
        all_at_once: DataReg<Bit>,
        next_phy: Reg<Wide> = Reg::reset_to(1.into()).narrowed(phys),
        pulses: DataReg<Wide> = DataReg::new(phys),
        last_phy: Constant<Bits<8>> = constant(phys as u8 - 1),
    }
}

impl Logic for SpinupTurns {
    #[hdl_gen]
    fn update(&mut self) {
        self.last_millisecond.next = !(self.milliseconds_left.val() >> 1).any();
        self.all_at_once.next = !self.interval.val().any();
        self.pulses.next = 0.into();
        if self.millisecond.val() && self.last_millisecond.val() {
            self.milliseconds_left.next = self.interval.val();
            self.next_phy.next = self.next_phy.val() << 1;
            self.next_phy.bit[0].next = self.next_phy.val().get_bit(self.last_phy.val().index());
            for i in 0..self.pulses.width() {
                self.pulses.bit[i].next = self.next_phy.val().get_bit(i) || self.all_at_once.val();
            }
        } else if self.millisecond.val() {
            self.milliseconds_left.next = self.milliseconds_left.val() - 1;
        }
        self.turns.next = self.pulses.val();
    }
}
