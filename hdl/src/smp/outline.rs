//! What SMP says of the expander as a whole.

use crate::common::*;

hardware! {
    /// The phys that SMP sees, and whether a host may configure their route tables.
    pub struct Outline(phys: usize) {
        pub private_phy: Signal<In, Bit>,
        pub self_configuring: Signal<In, Bit>,
        pub attributes: Vec<Signal<In, Bits<2>>> = many(phys, Signal::default),
        pub visible: Bus<Out> = Bus::new(phys),
        pub phy_count: Signal<Out, Bits<8>>,
        pub configurable: Signal<Out, Bit>,
        tables: Bus<Local> = Bus::new(phys),
        has_table: Reg<Bit>,
        phys: Constant<Bits<8>> = constant(phys as u64),
        public_phys: Constant<Bits<8>> = constant(phys as u64 - 1),
        all: Constant<Bits<128>> = constant(u128::MAX >> (128 - phys)),
    }
}

impl Logic for Outline {
    #[hdl_gen]
    fn update(&mut self) {
        if self.private_phy.val() {
            self.visible.next = (self.all.val() >> 1).to_bits::<160>();
            self.phy_count.next = self.public_phys.val();
        } else {
            self.visible.next = self.all.val().to_bits::<160>();
            self.phy_count.next = self.phys.val();
        }
        for i in 0..self.attributes.len() {
            self.tables.next = self
                .tables
                .val()
                .replace_bit(i, self.attributes[i].val() == 2);
        }
        self.has_table.next = (self.tables.val() & self.visible.val()).any();
        self.configurable.next = self.has_table.val() && !self.self_configuring.val();
    }
}
