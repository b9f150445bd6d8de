//! Who may hear a broadcast.

use crate::common::*;
use crate::ports::{BroadcastNote, ZonedBroadcast};
use crate::wire::BROADCASTS;
use crate::zoning::*;

hardware! {
    /// Leaves out the phys that a broadcast's source group does not reach, in two clocks. A primitive
    /// carries no group, so phys inside the ZPSDS get it only from group 1: for any other, firmware
    /// gets a note. A ZONED BROADCAST takes the turn of the phy that its request came by.
    pub struct ZoneFilter(phys: usize, group_bits: usize) {
        /// The settings that are in force.
        pub settings: ZoneSettings<In> = ZoneSettings::new(phys, group_bits),
        /// For the copy of the permissions.
        pub copies: ZoneCopies<In> = ZoneCopies::new(phys, group_bits),
        /// The phys that are inside the ZPSDS.
        pub inside_phys: Bus<In> = Bus::new(phys),
        /// The phys that are up.
        pub up: Bus<In> = Bus::new(phys),
        /// A ZONED BROADCAST, until it is taken.
        pub zoned: ZonedBroadcast<In> = ZonedBroadcast::new(phys, group_bits),
        /// A pulse: it is taken.
        pub zoned_taken: Signal<Out, Bit>,
        /// The phy whose turn it is, one-hot.
        pub polled: Bus<In> = Bus::new(phys),
        /// A clock later: what that phy has heard.
        pub heard: Signal<In, Bits<BROADCASTS>>,
        /// Then, too: the phys of its port.
        pub source_port: Bus<In> = Bus::new(phys),
        /// Two clocks after that: the broadcasts to spread.
        pub spreading: Signal<Out, Bits<BROADCASTS>>,
        /// The phys that do not get them.
        pub left_out: Bus<Out> = Bus::new(phys),
        /// What firmware is to pass on.
        pub note: BroadcastNote<Out> = BroadcastNote::new(clog2(phys), group_bits),

        group_of: Select = Select::new(phys, group_bits),
        reach: Reach = Reach::new(phys, group_bits),
        is_zoned: Reg<Bit>,
        is_inside: DataReg<Bit>,
        own_group: DataReg<Wide> = DataReg::new(group_bits),
        source_group: Bus<Local> = Bus::new(group_bits),
        /// The number of the phy that was polled two clocks ago.
        number: DataReg<Wide> = DataReg::new(clog2(phys)),
        kinds: Reg<Bits<BROADCASTS>>,
        activates: Reg<Bit>,
        group: DataReg<Wide> = DataReg::new(group_bits),
        port: DataReg<Wide> = DataReg::new(phys),
        is_universal: Signal<Local, Bit>,
        late_kinds: Reg<Bits<BROADCASTS>>,
        unreached: DataReg<Wide> = DataReg::new(phys),
        has_peer: DataReg<Bit>,
        was_first: DataReg<Bit>,
        universal_group: Constant<Bits<8>> = constant(UNIVERSAL_GROUP),
    }
}

impl Logic for ZoneFilter {
    #[hdl_gen]
    #[rustfmt::skip]
    fn update(&mut self) {
        self.group_of.which.next = self.polled.val();
        for i in 0..self.settings.groups.len() {
            self.group_of.inputs[i].next = self.settings.groups[i].val();
        }
        self.own_group.next = self.group_of.chosen.val();
        self.is_inside.next = (self.polled.val() & self.inside_phys.val()).any();
        self.is_zoned.next = (self.polled.val() & self.zoned.phy.val()).any();
        self.zoned_taken.next = self.is_zoned.val();
        self.was_first.next = self.polled.val().get_bit(0);

        if self.is_zoned.val() {
            self.source_group.next = self.zoned.group.val();
            self.kinds.next = self.zoned.kinds.val().to_bits();
        } else {
            self.kinds.next = self.heard.val();
            if self.is_inside.val() {
                self.source_group.next = self.universal_group.val().to_bits();
            } else {
                self.source_group.next = self.own_group.val();
            }
        }
        self.activates.next = self.is_zoned.val() && self.zoned.activates.val();
        self.group.next = self.source_group.val();
        self.port.next = self.source_port.val();
        self.has_peer.next = (self.inside_phys.val() & self.up.val() & !self.source_port.val()).any();
        if self.was_first.val() {
            self.number.next = 0.into();
        } else {
            self.number.next = self.number.val() + 1;
        }
        self.reach.bank.next = self.copies.bank.val();
        self.reach.write.next = self.copies.reach_write.val();
        self.reach.written_group.next = self.copies.reach_group.val();
        self.reach.written.next = self.copies.reach_data.val();
        self.reach.group.next = self.source_group.val();

        self.is_universal.next = self.group.val().to_bits::<8>() == self.universal_group.val();
        self.late_kinds.next = self.kinds.val();
        if self.is_universal.val() {
            self.unreached.next = self.port.val();
        } else {
            self.unreached.next = self.port.val() | self.inside_phys.val() | !self.reach.reach.val();
        }
        self.spreading.next = self.late_kinds.val();
        self.left_out.next = self.unreached.val();

        self.note.valid.next = self.has_peer.val()
            && (self.activates.val() || (self.kinds.val().any() && !self.is_universal.val()));
        self.note.kinds.next = self.kinds.val().to_bits();
        self.note.activates.next = self.activates.val();
        self.note.group.next = self.group.val();
        self.note.phy.next = self.number.val();
    }
}
