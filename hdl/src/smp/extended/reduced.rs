//! The phys that reduced functionality puts out of reach. The engine keeps its timers.

use super::ports::{Output, Stored, place_of, reduce};
use crate::common::*;

hardware! {
    /// Holds firmware's marks, and shows them to the ECM while functionality is reduced.
    pub struct ReducedFunctionality(phys: usize) {
        /// The byte that the engine stores.
        pub stored: Stored<In> = Stored::new(),
        /// The selected phy, with a bit for each.
        pub chosen: Bus<In> = Bus::new(phys),
        /// It was marked a clock ago.
        pub is_marked: Signal<Out, Bit>,
        /// A bit for each phy that is out of reach, and on top one for the SMP target.
        pub inaccessible: Bus<Out> = Bus::new(phys + 1),
        /// A pulse as those are set anew.
        pub changed: Signal<Out, Bit>,

        marks: Reg<Wide> = Reg::new(phys),
        chosen_mark: DataReg<Bit>,
        out_of_reach: Reg<Wide> = Reg::new(phys + 1),
        changing: DataReg<Bit>,
        phys: Constant<Bits<8>> = constant(phys as u8),
        smp_target: Constant<Bits<3>> = place_of(reduce::SMP_TARGET),
        active: Constant<Bits<3>> = place_of(reduce::ACTIVE),
    }
}

impl Logic for ReducedFunctionality {
    #[hdl_gen]
    #[rustfmt::skip]
    fn update(&mut self) {
        for i in 0..self.marks.width() {
            if self.stored.port.val() == Output::Mark && self.chosen.val().get_bit(i) {
                self.marks.bit[i].next = self.stored.data.val().get_bit(0);
            }
        }
        self.chosen_mark.next = (self.marks.val() & self.chosen.val()).any();
        self.changing.next = self.stored.port.val() == Output::Reduce;
        if self.stored.port.val() == Output::Reduce {
            self.out_of_reach.next = 0.into();
            if self.stored.data.val().get_bit(self.active.val().index()) {
                self.out_of_reach.next = self.marks.val()
                    | (self.stored.data.val().get_bit(self.smp_target.val().index()).to_bits::<160>() << self.phys.val());
            }
        }
        self.is_marked.next = self.chosen_mark.val();
        self.inaccessible.next = self.out_of_reach.val();
        self.changed.next = self.changing.val();
    }
}
