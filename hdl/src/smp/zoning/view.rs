//! What the requester may see and do.

use crate::common::*;
use crate::zoning::*;

hardware! {
    /// Keeps the source zone group of the SMP connection, and what that group reaches.
    pub struct ZoneView(phys: usize, group_bits: usize) {
        /// For the copy of the permissions.
        pub copies: ZoneCopies<In> = ZoneCopies::new(phys, group_bits),
        /// An OPEN goes to the SMP target.
        pub opening: Signal<In, Bit>,
        /// Its source zone group.
        pub opening_group: Bus<In> = Bus::new(group_bits),
        /// The phys that are identified and inside the ZPSDS.
        pub inside_phys: Bus<In> = Bus::new(phys),
        /// The selected phy, with a bit for each.
        pub chosen: Bus<In> = Bus::new(phys),
        /// Takes the state of `chosen`.
        pub capture: Signal<In, Bit>,
        /// The requester's source zone group.
        pub group: Bus<Out> = Bus::new(group_bits),
        /// It reaches group 2.
        pub may_manage: Signal<Out, Bit>,
        /// It reaches group 3.
        pub may_broadcast: Signal<Out, Bit>,
        /// The phys whose groups it does not reach.
        pub hidden: Bus<Out> = Bus::new(phys),
        /// The selected phy is one of them.
        pub is_hidden: Signal<Out, Bit>,
        /// The selected phy is inside the ZPSDS.
        pub is_inside: Signal<Out, Bit>,

        reach: Reach = Reach::new(phys + RIGHTS_GROUPS.len(), group_bits),
        source_group: Reg<Wide> = Reg::new(group_bits),
        unreached: DataReg<Wide> = DataReg::new(phys),
        rights: DataReg<Bits<{ RIGHTS_GROUPS.len() }>>,
        chosen_is_hidden: DataReg<Bit>,
        chosen_is_inside: DataReg<Bit>,
        rights_at: Constant<Bits<8>> = constant(phys as u8),
    }
}

impl Logic for ZoneView {
    #[hdl_gen]
    fn update(&mut self) {
        if self.opening.val() {
            self.source_group.next = self.opening_group.val();
        }
        self.reach.bank.next = self.copies.bank.val();
        self.reach.write.next = self.copies.reach_write.val();
        self.reach.written_group.next = self.copies.reach_group.val();
        self.reach.written.next = self.copies.reach_data.val();
        self.reach.group.next = self.source_group.val();
        self.unreached.next = !(self.reach.reach.val() | self.inside_phys.val());
        self.rights.next = (self.reach.reach.val() >> self.rights_at.val()).to_bits();
        if self.capture.val() {
            self.chosen_is_hidden.next = (self.chosen.val() & self.unreached.val()).any();
            self.chosen_is_inside.next = (self.chosen.val() & self.inside_phys.val()).any();
        }

        self.group.next = self.source_group.val();
        self.may_manage.next = self.rights.val().get_bit(0);
        self.may_broadcast.next = self.rights.val().get_bit(1);
        self.hidden.next = self.unreached.val();
        self.is_hidden.next = self.chosen_is_hidden.val();
        self.is_inside.next = self.chosen_is_inside.val();
    }
}
