//! What is attached to each phy.

use crate::common::*;

hardware! {
    /// Each phy's attached address, and the wide ports that follow from them.
    pub struct AttachedAddresses(phys: usize) {
        /// The phys that are up.
        pub up: Bus<In> = Bus::new(phys),
        /// The address being looked up.
        pub address: Signal<In, Bits<64>>,
        /// Two clocks after `address`: the phys that are up and have it attached.
        pub attached_to: Bus<Out> = Bus::new(phys),
        /// A clock after `address`: it is zero, which is attached nowhere.
        pub is_zero: Signal<Out, Bit>,
        /// This phy has received an IDENTIFY with `address`.
        pub newcomer: Bus<In> = Bus::new(phys),
        /// With `newcomer`: that IDENTIFY is an expander's.
        pub newcomer_is_expander: Signal<In, Bit>,
        /// The phys whose last IDENTIFY was an expander's.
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

impl Logic for AttachedAddresses {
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
            self.same_high.bit[i].next =
                self.attached[i].val().get_bits::<32>(32) == self.address.val().get_bits::<32>(32);
            self.same_low.bit[i].next =
                self.attached[i].val().get_bits::<32>(0) == self.address.val().get_bits::<32>(0);
            if self.newcomer.val().get_bit(i) {
                self.attached[i].next = self.address.val();
                self.is_expander.bit[i].next = self.newcomer_is_expander.val();
            }
            self.ports[i].bit[i].next = true;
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
                    self.ports[i].bit[k + 1].next = self.mates[k].val().get_bit(i);
                    self.ports[k + 1].bit[i].next = self.mates[k].val().get_bit(i);
                }
            }
        }
    }
}
