//! Works out, for an activation, which phys each group will reach.

use super::ports::*;
use crate::common::*;

/// A bit's clocks from its turn: its group is picked, its byte is read, and the bit is taken from that.
const TO_BYTE: usize = 1 + READ_CLOCKS;

hardware! {
    /// For each row of the shadow table, reads the bit of each phy's staged group, one a clock, and
    /// writes them as that row's reach. If zoning is to be disabled, every group reaches everything.
    pub struct ReachBuilder(phys: usize, group_bits: usize) {
        /// A pulse that starts it.
        pub start: Signal<In, Bit>,
        /// The settings that will be current.
        pub staged: ZoneSettings<In> = ZoneSettings::new(phys, group_bits),
        /// It is at work.
        pub busy: Signal<Out, Bit>,
        /// It reads a byte of the shadow table.
        pub reads: Signal<Out, Bit>,
        /// That byte's place.
        pub place: Bus<Out> = Bus::new(place_bits(group_bits)),
        /// The byte that was read three clocks ago.
        pub byte: Signal<In, Bits<8>>,
        /// A group's reach is ready.
        pub write: Signal<Out, Bit>,
        /// That group.
        pub group: Bus<Out> = Bus::new(group_bits),
        /// Its reach.
        pub reach: Bus<Out> = Bus::new(phys + RIGHTS_GROUPS.len()),
        /// That group is the last.
        pub ends: Signal<Out, Bit>,

        group_of: Select = Select::new(phys + RIGHTS_GROUPS.len(), group_bits),
        working: Reg<Bit>,
        row: Reg<Wide> = Reg::new(group_bits),
        /// A bit for each clock of a row: one for each turn, and then those until the last bit is in.
        steps: Reg<Wide> = Reg::new(phys + RIGHTS_GROUPS.len() + TO_BYTE + 1),
        wanted: DataReg<Wide> = DataReg::new(group_bits),
        lanes: Vec<DataReg<Bits<BYTE_BITS>>> = many(READ_CLOCKS, DataReg::default),
        lane: Signal<Local, Bits<BYTE_BITS>>,
        permitted: Signal<Local, Bit>,
        gathered: DataReg<Wide> = DataReg::new(phys + RIGHTS_GROUPS.len()),
        /// Each in its place after the phys.
        rights_groups: Vec<Constant<Bits<8>>> = constants(std::iter::repeat_n(0, phys).chain(RIGHTS_GROUPS)),
        last_step: Constant<Bits<8>> = constant((phys + RIGHTS_GROUPS.len() + TO_BYTE) as u8),
        top_bit: Constant<Bits<8>> = constant((phys + RIGHTS_GROUPS.len() - 1) as u8),
        byte_bits: Constant<Bits<8>> = constant(BYTE_BITS as u8),
        column_bits: Constant<Bits<8>> = constant(column_bits(group_bits) as u8),
    }
}

impl Logic for ReachBuilder {
    #[hdl_gen]
    #[rustfmt::skip]
    fn update(&mut self) {
        self.write.next = self.steps.val().get_bit(self.last_step.val().index());
        self.ends.next = self.write.val() && self.row.val().all();
        self.working.next = self.start.val() || (self.working.val() && !self.ends.val());
        self.steps.next = (self.steps.val() << 1)
            | (self.start.val() || (self.write.val() && !self.ends.val())).to_bits::<160>();
        if self.write.val() {
            self.row.next = self.row.val() + 1;
        }

        self.group_of.which.next = self.steps.val();
        for i in 0..self.staged.groups.len() {
            self.group_of.inputs[i].next = self.staged.groups[i].val();
        }
        for i in self.staged.groups.len()..self.rights_groups.len() {
            self.group_of.inputs[i].next = self.rights_groups[i].val().to_bits();
        }
        self.wanted.next = self.group_of.chosen.val();
        self.place.next = (self.row.val() << self.column_bits.val()) | (self.wanted.val() >> self.byte_bits.val());
        self.lanes[0].next = self.wanted.val().to_bits();
        self.lanes[1].next = self.lanes[0].val();
        self.lanes[2].next = self.lanes[1].val();
        self.lane.next = self.lanes[2].val();
        self.permitted.next = self.byte.val().get_bit(self.lane.val().index()) || !self.staged.enabled.val();
        self.gathered.next = (self.gathered.val() >> 1) | (self.permitted.val().to_bits::<160>() << self.top_bit.val());

        self.busy.next = self.working.val();
        self.reads.next = self.working.val();
        self.group.next = self.row.val();
        self.reach.next = self.gathered.val();
    }
}
