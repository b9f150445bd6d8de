//! A number that seldom changes, taken to another clock whole.

use super::cells::Synchronizer;
use crate::common::*;

hardware! {
    /// Takes a value only when two samples in a row agree, so a mix of old and new bits is never used.
    pub struct Steady(width: usize) {
        /// From a register of another clock.
        pub foreign: Bus<In> = Bus::new(width),
        /// Its last value that held still.
        pub value: Bus<Out> = Bus::new(width),
        /// `value` is about to change.
        pub changing: Signal<Out, Bit>,
        sample: Synchronizer = Synchronizer::new(width),
        earlier: DataReg<Wide> = DataReg::new(width),
        agreed: DataReg<Wide> = DataReg::new(width),
        differed: DataReg<Bit>,
    }
}

impl Logic for Steady {
    #[hdl_gen]
    fn update(&mut self) {
        self.sample.foreign.next = self.foreign.val();
        self.earlier.next = self.sample.safe.val();
        self.differed.next = self.sample.safe.val() != self.earlier.val();
        if self.sample.safe.val() == self.earlier.val() {
            self.agreed.next = self.earlier.val();
        }
        self.value.next = self.agreed.val();
        self.changing.next = self.differed.val();
    }
}
