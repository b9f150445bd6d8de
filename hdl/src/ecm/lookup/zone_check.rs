//! What zoning lets a request reach.

use crate::common::*;
use crate::ecm::source_group::SourceGroup;
use crate::ports::ZoneClaim;
use crate::zoning::*;

hardware! {
    /// Reads a request's permissions while its route is looked up, so that they are known as that ends.
    pub struct ZoneCheck(phys: usize, group_bits: usize) {
        /// The settings that are in force.
        pub settings: ZoneSettings<In> = ZoneSettings::new(phys, group_bits),
        /// For the copies of the permissions.
        pub copies: ZoneCopies<In> = ZoneCopies::new(phys, group_bits),
        /// The phys that are inside the ZPSDS.
        pub inside_phys: Bus<In> = Bus::new(phys),
        /// What each phy's OPEN claims.
        pub claims: Vec<ZoneClaim<In>> = many(phys, || ZoneClaim::new(group_bits)),
        /// The phy whose lookup is next, one-hot.
        pub client: Bus<In> = Bus::new(phys),
        /// It may begin.
        pub begins: Signal<In, Bit>,
        /// The group of the route entry that is being visited, and below it whether it has one.
        pub entry_group: Bus<In> = Bus::new(group_bits + 1),

        /// As the lookup ends: the phys whose own groups the request reaches.
        pub reach: Bus<Out> = Bus::new(phys),
        /// A clock later: it reaches the last entry's group, or that has none.
        pub reaches_entry: Signal<Out, Bit>,
        /// Then, too: its source group had not arrived in time, so the answer is void.
        pub early: Signal<Out, Bit>,

        source: SourceGroup = SourceGroup::new(phys, group_bits),
        phys_reach: Reach = Reach::new(phys, group_bits),
        permits: Ram = Ram::new(8, 2 << place_bits(group_bits)),
        awaited: Bus<Local> = Bus::new(phys),
        spare_bank: Signal<Local, Bit>,
        owner: DataReg<Wide> = DataReg::new(phys),
        lacked_group: DataReg<Bits<3>>,
        lane: DataReg<Bits<8>>,
        has_no_group: DataReg<Bits<2>>,
        permitted: DataReg<Bit>,
        column_at: Constant<Bits<8>> = constant(BYTE_BITS as u8 + 1),
        column_bits: Constant<Bits<8>> = constant(column_bits(group_bits) as u8),
    }
}

impl Logic for ZoneCheck {
    #[hdl_gen]
    #[rustfmt::skip]
    fn update(&mut self) {
        if self.begins.val() {
            self.owner.next = self.client.val();
        }
        self.source.phy.next = self.owner.val();
        self.source.inside_phys.next = self.inside_phys.val();
        for i in 0..self.claims.len() {
            self.source.own[i].next = self.settings.groups[i].val();
            self.source.claimed[i].next = self.claims[i].group.val();
            self.awaited.bit[i].next = self.inside_phys.val().get_bit(i) && !self.claims[i].arrived.val();
        }
        self.lacked_group.next = (self.lacked_group.val() << 1) | (self.owner.val() & self.awaited.val()).any().to_bits();
        self.early.next = self.lacked_group.val().get_bit(2);

        self.phys_reach.bank.next = self.copies.bank.val();
        self.phys_reach.write.next = self.copies.reach_write.val();
        self.phys_reach.written_group.next = self.copies.reach_group.val();
        self.phys_reach.written.next = self.copies.reach_data.val();
        self.phys_reach.group.next = self.source.group.val();
        self.reach.next = self.phys_reach.reach.val();

        self.spare_bank.next = !self.copies.bank.val();
        self.permits.write.next = self.copies.permit_write.val();
        self.permits.write_address.next = (self.copies.permit_place.val() << 1) | self.spare_bank.val().to_bits::<160>();
        self.permits.write_data.next = self.copies.permit_data.val().to_bits();
        self.permits.read_address.next = (((self.source.group.val() << self.column_bits.val())
            | (self.entry_group.val() >> self.column_at.val())) << 1) | self.copies.bank.val().to_bits::<160>();
        for i in 0..8 {
            self.lane.bit[i].next = self.entry_group.val().get_bits::<3>(1).index() == i;
        }
        self.has_no_group.next = (self.has_no_group.val() << 1) | (self.entry_group.val().get_bits::<1>(0).to_bits::<2>() ^ 1);
        self.permitted.next = (self.permits.read_data.val().to_bits::<8>() & self.lane.val()).any();
        self.reaches_entry.next = self.permitted.val() || self.has_no_group.val().get_bit(1);
    }
}
