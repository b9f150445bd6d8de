//! What is attached to each phy.

use crate::common::*;

hardware! {
    /// Each phy's attached address, and the wide ports that follow from them.
    pub struct Neighbours(phys: usize) {
        pub up: Bus<In> = Bus::new(phys),
        pub address: Signal<In, Bits<64>>,
        /// Two clocks after `address`: the phys that are up and have it attached.
        pub attached_to: Bus<Out> = Bus::new(phys),
        pub is_zero: Signal<Out, Bit>,
        /// This phy has received an IDENTIFY with `address`.
        pub newcomer: Bus<In> = Bus::new(phys),
        pub newcomer_is_expander: Signal<In, Bit>,
        pub expanders: Bus<Out> = Bus::new(phys),
        /// The phys of each phy's port. It outlasts the link, until the next IDENTIFY.
        pub ports: Vec<Bus<Out>> = many(phys, || Bus::new(phys)),
        attached: Vec<DataReg<Bits<64>>> = many(phys, DataReg::default),
        same_high: DataReg<Wide> = DataReg::new(phys),
        same_low: DataReg<Wide> = DataReg::new(phys),
        zero: DataReg<Bit>,
        same: DataReg<Wide> = DataReg::new(phys),
        is_expander: Reg<Wide> = Reg::new(phys),
        /// Bit i of row k: phys i and k + 1 are one port. The relation is symmetric.
        mates: Vec<Reg<Wide>> = (1..phys).map(Reg::new).collect(),
    }
}

impl Logic for Neighbours {
    #[hdl_gen]
    fn update(&mut self) {
        self.zero.next = !self.address.val().any();
        self.is_zero.next = self.zero.val();
        if self.zero.val() {
            self.same.next = 0.into();
        } else {
            self.same.next = self.same_high.val() & self.same_low.val() & self.up.val();
        }
        self.attached_to.next = self.same.val();
        self.expanders.next = self.is_expander.val();

        for i in 0..self.attached.len() {
            self.same_high.next = self.same_high.val().replace_bit(
                i,
                self.attached[i].val().get_bits::<32>(32) == self.address.val().get_bits::<32>(32),
            );
            self.same_low.next = self.same_low.val().replace_bit(
                i,
                self.attached[i].val().get_bits::<32>(0) == self.address.val().get_bits::<32>(0),
            );
            if self.newcomer.val().get_bit(i) {
                self.attached[i].next = self.address.val();
                self.is_expander.next = self
                    .is_expander
                    .val()
                    .replace_bit(i, self.newcomer_is_expander.val());
            }
            self.ports[i].next = self.ports[i].val().replace_bit(i, true);
        }
        for k in 0..self.mates.len() {
            if self.newcomer.val().get_bit(k + 1) {
                self.mates[k].next = self.same.val();
            } else if self.same.val().get_bit(k + 1) {
                self.mates[k].next = self.mates[k].val() | self.newcomer.val();
            } else {
                self.mates[k].next = self.mates[k].val() & !self.newcomer.val();
            }
            for i in 0..self.mates.len() {
                if i <= k {
                    self.ports[i].next = self.ports[i]
                        .val()
                        .replace_bit(k + 1, self.mates[k].val().get_bit(i));
                    self.ports[k + 1].next = self.ports[k + 1]
                        .val()
                        .replace_bit(i, self.mates[k].val().get_bit(i));
                }
            }
        }
    }
}
