//! What SMP says of the expander as a whole.

use crate::common::*;
use sasx_protocol::smp::RoutingAttribute;

bundle! {
    /// The state of the expander as a whole.
    pub struct ExpanderStatus<D>() {
        /// Its SAS address.
        address: Signal<D, Bits<64>>,
        /// Its change count, as it was when the engine started.
        change_count: Signal<D, Bits<16>>,
        /// The highest phy that SMP sees.
        last_phy: Signal<D, Bits<8>>,
        /// The route table has been cleared.
        ready: Signal<D, Bit>,
        /// Firmware fills the route table.
        self_configuring: Signal<D, Bit>,
        /// The last phy is hidden from SMP.
        private_phy: Signal<D, Bit>,
        /// A host may write the route table.
        configurable: Signal<D, Bit>,
    }
}

hardware! {
    /// The phys that SMP sees, and whether a host may configure their route tables.
    pub struct Outline(phys: usize) {
        /// The last phy is hidden from SMP.
        pub private_phy: Signal<In, Bit>,
        /// Firmware fills the route table.
        pub self_configuring: Signal<In, Bit>,
        /// Each phy's routing attribute.
        pub attributes: Vec<Signal<In, Bits<2>>> = many(phys, Signal::default),
        /// The phys that SMP sees.
        pub visible: Bus<Out> = Bus::new(phys),
        /// The highest of them.
        pub last_phy: Signal<Out, Bits<8>>,
        /// A host may write the route table of one of them.
        pub configurable: Signal<Out, Bit>,
        tables: Bus<Local> = Bus::new(phys),
        has_table: Reg<Bit>,
        last: Constant<Bits<8>> = constant(phys as u64 - 1),
        last_public: Constant<Bits<8>> = constant(phys as u64 - 2),
        table: Constant<Bits<2>> = constant(RoutingAttribute::Table as u8),
        all: Constant<Bits<128>> = constant(u128::MAX >> (128 - phys)),
    }
}

impl Logic for Outline {
    #[hdl_gen]
    fn update(&mut self) {
        if self.private_phy.val() {
            self.visible.next = (self.all.val() >> 1).to_bits::<160>();
            self.last_phy.next = self.last_public.val();
        } else {
            self.visible.next = self.all.val().to_bits::<160>();
            self.last_phy.next = self.last.val();
        }
        for i in 0..self.attributes.len() {
            self.tables.bit[i].next = self.attributes[i].val() == self.table.val();
        }
        self.has_table.next = (self.tables.val() & self.visible.val()).any();
        self.configurable.next = self.has_table.val() && !self.self_configuring.val();
    }
}
