//! What stands in for two transceivers and a cable.

use sasx_hdl::common::*;
use sasx_protocol::Rate;

hardware! {
    /// Brings a link down and up as the core asks, at the fastest rate that both ends allow.
    pub struct Link(rate: Rate) {
        pub phy_reset: Signal<In, Bit>,
        pub phy_disable: Signal<In, Bit>,
        pub min_rate: Signal<In, Bits<2>>,
        pub max_rate: Signal<In, Bits<2>>,
        pub link_ready: Signal<Out, Bit>,
        pub link_rate: Signal<Out, Bits<2>>,
        /// Fills with ones as the link comes up.
        negotiation: Reg<Bits<4>>,
        agreed: Reg<Bits<2>>,
        possible: Signal<Local, Bit>,
        /// A bit for each rate that the far end has.
        supported: Constant<Bits<4>> = constant((2_u8 << rate.index()) - 1),
        fastest: Constant<Bits<2>> = constant(rate.index()),
    }
}

impl Logic for Link {
    #[hdl_gen]
    fn update(&mut self) {
        self.link_ready.next = self.negotiation.val().get_bit(3);
        self.link_rate.next = self.agreed.val();
        self.possible.next = self.supported.val().get_bit(self.min_rate.val().index());
        if self.phy_reset.val() || self.phy_disable.val() {
            self.negotiation.next = 0.into();
        } else if !self.link_ready.val() && self.possible.val() {
            self.negotiation.next = (self.negotiation.val() << 1) | 1;
            if self.supported.val().get_bit(self.max_rate.val().index()) {
                self.agreed.next = self.max_rate.val();
            } else {
                self.agreed.next = self.fastest.val();
            }
        }
    }
}
