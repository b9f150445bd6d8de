//! Keeps requests in their order across an activation.

use crate::common::*;

hardware! {
    /// An activation voids every route. No path is made until each has been looked up again, lest the
    /// first to be looked up pass a higher one. Clients take turns, so one round of them is enough.
    pub struct RezoningPause(clients: usize) {
        /// The routes are being voided.
        pub rezoning: Signal<In, Bit>,
        /// A lookup is wanted or under way.
        pub looking: Signal<In, Bit>,
        /// A lookup ends.
        pub found: Signal<In, Bit>,
        /// No path may be made.
        pub paused: Signal<Out, Bit>,
        is_paused: Reg<Bit>,
        lookups: DataReg<Wide> = DataReg::new(clog2(clients + 3)),
        /// The one under way may be void, and the last takes two clocks to reach its request.
        enough: Constant<Bits<8>> = constant(clients as u8 + 2),
        was_looking: DataReg<Bits<3>>,
    }
}

impl Logic for RezoningPause {
    #[hdl_gen]
    fn update(&mut self) {
        self.was_looking.next = (self.was_looking.val() << 1) | self.looking.val().to_bits();
        if self.found.val() {
            self.lookups.next = self.lookups.val() + 1;
        }
        if !self.was_looking.val().any() || self.lookups.val().to_bits::<8>() == self.enough.val() {
            self.is_paused.next = false;
        }
        if self.rezoning.val() {
            self.is_paused.next = true;
            self.lookups.next = 0.into();
        }
        self.paused.next = self.is_paused.val();
    }
}
