//! What stands in for two transceivers and a cable.

use sasx_hdl::common::*;

hardware! {
    /// Brings a link down and up as the core asks. The far end has every rate that the core has.
    pub struct Link() {
        /// Takes the link down, and starts to negotiate again.
        pub phy_reset: Signal<In, Bit>,
        /// Keeps the link down.
        pub phy_disable: Signal<In, Bit>,
        /// The rate that the next negotiation ends at.
        pub max_rate: Signal<In, Bits<2>>,
        /// The link is up.
        pub link_ready: Signal<Out, Bit>,
        /// Its rate.
        pub link_rate: Signal<Out, Bits<2>>,
        /// Fills with ones as the link comes up.
        negotiation: Reg<Bits<4>>,
        agreed: Reg<Bits<2>>,
    }
}

impl Logic for Link {
    #[hdl_gen]
    fn update(&mut self) {
        self.link_ready.next = self.negotiation.val().get_bit(3);
        self.link_rate.next = self.agreed.val();
        if self.phy_reset.val() || self.phy_disable.val() {
            self.negotiation.next = 0.into();
        } else if !self.link_ready.val() {
            self.negotiation.next = (self.negotiation.val() << 1) | 1;
            self.agreed.next = self.max_rate.val();
        }
    }
}
