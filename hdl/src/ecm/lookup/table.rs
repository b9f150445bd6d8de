//! The route table: SMP's phy × index array, threaded with hash chains for lookup by address.

use crate::common::*;
use crate::config::{Features, TableShape};
use crate::ports::RouteHolders;

one_hot! {
    enum Step { Wake, Clear, Idle, Load, Loaded, Hash, Head, Walk, Unlink, Replace, Store }
}

states! {
    /// Why a chain is walked.
    enum Walk { Find, Remove, Insert, Read }
}

hardware! {
    /// The route table. Each entry has its own word, so no write is ever refused. The enabled
    /// entries whose addresses hash alike form a chain, and the first one with a given address
    /// also lists every phy that has it: a lookup stops there. One operation runs at a time, so a
    /// lookup never sees half a write.
    pub struct RouteTable(shape: TableShape, features: Features) {
        /// The RAMs are cleared.
        pub ready: Signal<Out, Bit>,
        /// An operation may start.
        pub idle: Signal<Out, Bit>,
        /// Starts a lookup. Give this or `access` only while `idle`.
        pub find: Signal<In, Bit>,
        /// With `find`: the address to look up.
        pub find_address: Signal<In, Bits<64>>,
        /// From four clocks after `find`: the answer is not needed, so the lookup may end.
        pub abandon: Signal<In, Bit>,
        /// A clock before `found`: some phy has an enabled entry with the address.
        pub hit: Signal<Out, Bit>,
        /// With `hit`: all such phys.
        pub hit_phys: Bus<Out> = Bus::new(shape.phys),
        /// The lookup has ended.
        pub found: Signal<Out, Bit>,
        /// The address being looked up; or, with `accessed`, that of the entry read.
        pub address: Signal<Out, Bits<64>>,
        /// Starts a read or write. Hold the five inputs below until `accessed`.
        pub access: Signal<In, Bit>,
        /// The access is a write.
        pub write: Signal<In, Bit>,
        /// The entry's phy.
        pub phy: Bus<In> = Bus::new(shape.phy_bits()),
        /// The entry's route index.
        pub index: Bus<In> = Bus::new(shape.index_bits()),
        /// The address to write.
        pub new_address: Signal<In, Bits<64>>,
        /// The entry is to be enabled.
        pub new_enable: Signal<In, Bit>,
        /// The access has ended.
        pub accessed: Signal<Out, Bit>,
        /// With `accessed`, after a read: the entry is enabled.
        pub was_enabled: Signal<Out, Bit>,
        /// Then, too: who else has its address.
        pub read_holders: With<RouteHolders<Out>> = with(features.extended(), RouteHolders::new(shape.phys)),
        /// The zone group to write, and below it whether there is one.
        pub new_group: With<Bus<In>> = with(features.zoning(), Bus::new(features.group_bits() + 1)),
        /// The same, of the entry that `hit` tells of.
        pub hit_group: With<Bus<Out>> = with(features.zoning(), Bus::new(features.group_bits() + 1)),
        /// The same, with `accessed`, after a read.
        pub old_group: With<Bus<Out>> = with(features.zoning(), Bus::new(features.group_bits() + 1)),

        extended: Switch = Switch(features.extended()),
        zoning: Switch = Switch(features.zoning()),
        is_newest: With<DataReg<Bit>> = only_with(features.extended()),
        groups: With<Ram> = with(features.zoning(), Ram::new(features.group_bits() + 1, shape.slots())),
        visit_group: With<DataReg<Wide>> = with(features.zoning(), DataReg::new(features.group_bits() + 1)),
        loaded_group: With<DataReg<Wide>> = with(features.zoning(), DataReg::new(features.group_bits() + 1)),
        /// An address, and below it the enable bit.
        entries: Ram = Ram::new(65, shape.slots()),
        /// A link is a slot number, and below it a bit that is clear at the end of a chain.
        links: Ram = Ram::new(shape.slot_bits() + 1, shape.slots()),
        heads: Ram = Ram::new(shape.slot_bits() + 1, 1 << shape.slot_bits()),
        holders: Ram = Ram::new(shape.phys, shape.slots()),

        step: Reg<Step>,
        purpose: DataReg<Walk>,
        cleared: Reg<Bit>,
        past_last_slot: Reg<Bit>,
        key: DataReg<Bits<64>>,
        enabled: DataReg<Bit>,
        hash: Bus<Local> = Bus::new(shape.slot_bits()),
        bucket: DataReg<Wide> = DataReg::new(shape.slot_bits()),
        slot: Reg<Wide> = Reg::new(shape.slot_bits()),
        /// What an insertion links to; or, in a removal, what followed the entry.
        head: DataReg<Wide> = DataReg::new(shape.slot_bits() + 1),
        link: Bus<Local> = Bus::new(shape.slot_bits() + 1),

        /// The walk is a pipeline, an entry a clock: first the one at the RAMs' outputs,
        read_real: DataReg<Bit>,
        read_slot: DataReg<Wide> = DataReg::new(shape.slot_bits()),
        /// then the one being visited.
        visiting: Reg<Bit>,
        visit_real: DataReg<Bit>,
        visit_last: DataReg<Bit>,
        visit_is_target: DataReg<Bit>,
        visit_same: DataReg<Bits<4>>,
        visit_slot: DataReg<Wide> = DataReg::new(shape.slot_bits()),
        visit_link: DataReg<Wide> = DataReg::new(shape.slot_bits() + 1),
        visit_holders: DataReg<Wide> = DataReg::new(shape.phys),
        visit_phy: Bus<Local> = Bus::new(shape.phys),

        /// What a removal learns: the entry's neighbours, and who else has its address.
        passed_target: DataReg<Bit>,
        has_before: DataReg<Bit>,
        before_slot: DataReg<Wide> = DataReg::new(shape.slot_bits()),
        has_first: DataReg<Bit>,
        first_slot: DataReg<Wide> = DataReg::new(shape.slot_bits()),
        others: DataReg<Wide> = DataReg::new(shape.phys),
        target_phy: DataReg<Wide> = DataReg::new(shape.phys),

        /// What an insertion learns: who has its address already.
        result: DataReg<Wide> = DataReg::new(shape.phys),
        find_over: Reg<Bit>,
        access_over: Reg<Bit>,

        index_bits: Constant<Bits<8>> = constant(shape.index_bits() as u8),
        last_slot: Constant<Bits<32>> = constant(shape.slots() as u64 - 1),
        folds: Vec<Constant<Bits<8>>> = constants(shape.folds()),
    }
}

impl Logic for RouteTable {
    #[hdl_gen]
    fn update(&mut self) {
        self.ready.next = self.cleared.val();
        self.found.next = self.find_over.val();
        self.idle.next = self.step.val() == Step::Idle;
        self.hit_phys.next = self.visit_holders.val();
        self.address.next = self.key.val();
        self.accessed.next = self.access_over.val();
        self.was_enabled.next = self.enabled.val();

        self.hash.next = 0.into();
        for i in 0..self.folds.len() {
            self.hash.next =
                self.hash.val() ^ (self.key.val() >> self.folds[i].val()).to_bits::<160>();
        }
        self.heads.read_address.next = self.hash.val();
        if self.step.val() == Step::Walk {
            self.link.next = self.links.read_data.val();
        } else if self.step.val() == Step::Head {
            self.link.next = self.heads.read_data.val();
        } else {
            self.link.next = self.slot.val() << 1;
        }
        self.entries.read_address.next = self.link.val() >> 1;
        self.links.read_address.next = self.link.val() >> 1;
        self.holders.read_address.next = self.link.val() >> 1;

        self.read_slot.next = self.link.val() >> 1;
        self.read_real.next =
            self.link.val().get_bit(0) && (self.step.val() == Step::Head || self.read_real.val());
        self.visiting.next = self.step.val() == Step::Walk;
        self.visit_real.next = self.read_real.val();
        self.visit_last.next = !self.read_real.val() || !self.links.read_data.val().get_bit(0);
        self.visit_is_target.next = self.read_slot.val() == self.slot.val();
        for i in 0..4 {
            self.visit_same.bit[i].next = self.entries.read_data.val().get_bits::<16>(16 * i + 1)
                == self.key.val().get_bits::<16>(16 * i);
        }
        self.visit_slot.next = self.read_slot.val();
        self.visit_link.next = self.links.read_data.val();
        self.visit_holders.next = self.holders.read_data.val();
        self.hit.next = self.visit_real.val() && self.visit_same.val().all();
        for i in 0..self.visit_phy.width() {
            self.visit_phy.bit[i].next =
                (self.visit_slot.val() >> self.index_bits.val()).index() == i;
            self.target_phy.bit[i].next = self.phy.val().index() == i;
        }

        self.find_over.next = false;
        self.access_over.next = false;
        match self.step.val() {
            Step::Wake => {
                self.key.next = 0.into();
                self.enabled.next = false;
                self.head.next = 0.into();
                self.step.next = Step::Clear;
            }
            Step::Clear => {
                self.slot.next = self.slot.val() + 1;
                if self.slot.val() == self.last_slot.val().to_bits::<160>() {
                    self.past_last_slot.next = true;
                }
                if self.slot.val().all() {
                    self.step.next = Step::Idle;
                    self.cleared.next = true;
                }
            }
            Step::Idle => {
                self.purpose.next = Walk::Find;
                self.key.next = self.find_address.val();
                if self.find.val() {
                    self.step.next = Step::Hash;
                }
                if self.access.val() {
                    self.slot.next = (self.phy.val() << self.index_bits.val()) | self.index.val();
                    self.step.next = Step::Load;
                }
            }
            Step::Load => self.step.next = Step::Loaded,
            Step::Loaded => {
                self.key.next = self.entries.read_data.val().get_bits::<64>(1);
                self.enabled.next = self.entries.read_data.val().get_bit(0);
                self.purpose.next = Walk::Remove;
                self.passed_target.next = false;
                self.has_before.next = false;
                self.has_first.next = false;
                self.others.next = 0.into();
                if self.extended.val() && !self.write.val() {
                    self.purpose.next = Walk::Read;
                    self.step.next = Step::Hash;
                } else if !self.extended.val() && !self.write.val() {
                    self.step.next = Step::Idle;
                    self.access_over.next = true;
                } else if self.entries.read_data.val().get_bit(0) {
                    self.step.next = Step::Hash;
                } else {
                    self.step.next = Step::Replace;
                }
            }
            Step::Hash => {
                self.bucket.next = self.hash.val();
                self.step.next = Step::Head;
            }
            Step::Head => {
                self.head.next = self.heads.read_data.val();
                self.step.next = Step::Walk;
            }
            Step::Walk => {
                if self.hit.val() {
                    self.result.next = self.visit_holders.val();
                } else {
                    self.result.next = 0.into();
                }
                if self.visiting.val() && self.purpose.val() == Walk::Remove {
                    if self.visit_is_target.val() {
                        self.passed_target.next = true;
                        self.head.next = self.visit_link.val();
                    } else {
                        if !self.passed_target.val() {
                            self.has_before.next = true;
                            self.before_slot.next = self.visit_slot.val();
                        }
                        if !self.has_first.val() {
                            self.first_slot.next = self.visit_slot.val();
                        }
                        if self.hit.val() {
                            self.has_first.next = true;
                            self.others.next = self.others.val() | self.visit_phy.val();
                        }
                    }
                    if self.visit_last.val() {
                        self.step.next = Step::Unlink;
                    }
                } else if self.visiting.val()
                    && (self.hit.val()
                        || self.visit_last.val()
                        || (self.abandon.val() && self.purpose.val() == Walk::Find))
                {
                    if self.purpose.val() == Walk::Find {
                        self.step.next = Step::Idle;
                        self.find_over.next = true;
                    } else if self.extended.val() && self.purpose.val() == Walk::Read {
                        self.step.next = Step::Idle;
                        self.access_over.next = true;
                    } else {
                        self.step.next = Step::Store;
                    }
                }
            }
            Step::Unlink => self.step.next = Step::Replace,
            Step::Replace => {
                self.key.next = self.new_address.val();
                self.enabled.next = self.new_enable.val();
                self.purpose.next = Walk::Insert;
                self.step.next = Step::Hash;
            }
            Step::Store => {
                self.step.next = Step::Idle;
                self.access_over.next = true;
            }
        }

        self.entries.write_address.next = self.slot.val();
        self.entries.write_data.next =
            (self.key.val().to_bits::<160>() << 1) | self.enabled.val().to_bits::<160>();
        self.entries.write.next = self.step.val() == Step::Store
            || (self.step.val() == Step::Clear && !self.past_last_slot.val());
        if self.cleared.val() {
            self.heads.write_address.next = self.bucket.val();
        } else {
            self.heads.write_address.next = self.slot.val();
        }
        if self.step.val() == Step::Unlink {
            self.heads.write.next = !self.has_before.val();
            self.heads.write_data.next = self.head.val();
            self.links.write.next = self.has_before.val();
            self.links.write_address.next = self.before_slot.val();
            self.holders.write.next = self.has_first.val();
            self.holders.write_address.next = self.first_slot.val();
            self.holders.write_data.next = self.others.val();
        } else {
            self.heads.write.next =
                !self.cleared.val() || (self.step.val() == Step::Store && self.enabled.val());
            self.heads.write_data.next = 0.into();
            if self.cleared.val() {
                self.heads.write_data.next = (self.slot.val() << 1) | 1;
            }
            self.links.write.next = self.entries.write.val();
            self.links.write_address.next = self.slot.val();
            self.holders.write.next = self.step.val() == Step::Store;
            self.holders.write_address.next = self.slot.val();
            self.holders.write_data.next = self.result.val() | self.target_phy.val();
        }
        self.links.write_data.next = self.head.val();

        // A read walks to the first entry with its address, which is the newest.
        if self.extended.val() {
            self.is_newest.next = self.visit_real.val() && self.visit_is_target.val();
            self.read_holders.is_newest.next = self.is_newest.val();
            self.read_holders.phys.next = self.result.val();
        }
        if self.zoning.val() {
            self.groups.read_address.next = self.link.val() >> 1;
            self.visit_group.next = self.groups.read_data.val();
            if self.step.val() == Step::Hash {
                self.loaded_group.next = self.visit_group.val();
            }
            self.hit_group.next = self.visit_group.val();
            self.old_group.next = self.loaded_group.val();
            self.groups.write.next = self.entries.write.val();
            self.groups.write_address.next = self.slot.val();
            self.groups.write_data.next = 0.into();
            if self.cleared.val() {
                self.groups.write_data.next = self.new_group.val();
            }
        }
    }
}
