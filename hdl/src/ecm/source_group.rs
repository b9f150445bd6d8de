//! The source zone group of an OPEN.

use crate::common::*;

hardware! {
    /// Picks one phy's source zone group. Only a phy inside the ZPSDS is believed.
    pub struct SourceGroup(phys: usize, group_bits: usize) {
        /// The phy, one-hot.
        pub phy: Bus<In> = Bus::new(phys),
        /// The phys that are inside the ZPSDS.
        pub inside_phys: Bus<In> = Bus::new(phys),
        /// Each phy's own group.
        pub own: Vec<Bus<In>> = many(phys, || Bus::new(group_bits)),
        /// The group that each phy's OPEN claims.
        pub claimed: Vec<Bus<In>> = many(phys, || Bus::new(group_bits)),
        /// The source group, a clock later.
        pub group: Bus<Out> = Bus::new(group_bits),
        own_of: Select = Select::new(phys, group_bits),
        claimed_of: Select = Select::new(phys, group_bits),
        is_believed: DataReg<Bit>,
        own_group: DataReg<Wide> = DataReg::new(group_bits),
        claimed_group: DataReg<Wide> = DataReg::new(group_bits),
    }
}

impl Logic for SourceGroup {
    #[hdl_gen]
    fn update(&mut self) {
        self.own_of.which.next = self.phy.val();
        self.claimed_of.which.next = self.phy.val();
        for i in 0..self.own.len() {
            self.own_of.inputs[i].next = self.own[i].val();
            self.claimed_of.inputs[i].next = self.claimed[i].val();
        }
        self.is_believed.next = (self.phy.val() & self.inside_phys.val()).any();
        self.own_group.next = self.own_of.chosen.val();
        self.claimed_group.next = self.claimed_of.chosen.val();
        if self.is_believed.val() {
            self.group.next = self.claimed_group.val();
        } else {
            self.group.next = self.own_group.val();
        }
    }
}
