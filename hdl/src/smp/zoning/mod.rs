//! Zoning's bank of ports. What the functions remember is in the work RAM: see `functions/zoning/`.

mod broadcasts;
mod lock_timer;
pub mod ports;
mod view;

use super::bus::Load;
use super::extension::PortStore;
use crate::common::*;
use crate::ports::{FromZoning, ToZoning};
use crate::zoning::*;
use broadcasts::ZonedBroadcasts;
use lock_timer::LockTimer;
use ports::*;
use view::ZoneView;

hardware! {
    /// Joins the engine to zoning's values, its lock timer and its broadcasts.
    pub struct ZoneManagement(phys: usize, group_bits: usize) {
        /// The port that the engine wants.
        pub load: Load<In> = Load::new(),
        /// That port, a clock later.
        pub answer: Signal<Out, Bits<8>>,
        /// A store to a port.
        pub store: PortStore<In> = PortStore::new(),
        /// What a store started is not over.
        pub busy: Signal<Out, Bit>,
        /// The lock has expired, and the engine is to end it.
        pub chore: Signal<Out, Bit>,

        /// The selected phy, with a bit for each.
        pub chosen: Bus<In> = Bus::new(phys),
        /// `chosen` may be new.
        pub moved: Signal<In, Bit>,
        /// The phy that the request came by, one-hot.
        pub requester: Bus<In> = Bus::new(phys),
        /// The phys that are identified.
        pub identified: Bus<In> = Bus::new(phys),
        /// The phys that a list is to leave out.
        pub omitted: Bus<Out> = Bus::new(phys),
        /// An OPEN goes to the SMP target.
        pub opening: Signal<In, Bit>,
        /// A route entry has been read.
        pub entry_read: Signal<In, Bit>,
        /// A pulse every millisecond.
        pub millisecond: Signal<In, Bit>,
        /// Someone is at the enclosure.
        pub physical_presence: Signal<In, Bit>,
        /// Firmware's CONFIGURING.
        pub firmware_configuring: Signal<In, Bit>,
        /// That, or ZONE CONFIGURING.
        pub configuring: Signal<Out, Bit>,

        /// What the ECM and the BPP say.
        pub from_core: ToZoning<In> = ToZoning::new(phys, group_bits),
        /// What they are told.
        pub to_core: FromZoning<Out> = FromZoning::new(phys, group_bits),

        values: ZoneValues = ZoneValues::new(phys, group_bits),
        view: ZoneView = ZoneView::new(phys, group_bits),
        timer: LockTimer = LockTimer::new(),
        broadcasts: ZonedBroadcasts = ZonedBroadcasts::new(phys, group_bits),

        written_port: Signal<Local, ZoneOutput>,
        flag: Signal<Local, Bit>,
        /// The engine waits for each order. Were it not to, its stores would be lost, but zoning would hold.
        stores: Signal<Local, Bit>,
        ordered: Reg<Bit>,
        occupied: Reg<Bit>,
        source: DataReg<Table>,
        target: DataReg<Table>,
        row: DataReg<Wide> = DataReg::new(group_bits),
        column: DataReg<Wide> = DataReg::new(column_bits(group_bits)),
        row_byte: DataReg<Bits<8>>,
        writes: Reg<Bit>,
        copies: Reg<Bit>,
        fills: Reg<Bit>,
        compares: Reg<Bit>,
        activates: Reg<Bit>,
        stages_group: DataReg<Bit>,
        stages_flags: DataReg<Bit>,
        late_byte: DataReg<Bits<8>>,
        staged_enabled: DataReg<Bit>,
        staged_groups: Vec<DataReg<Wide>> = many(phys, || DataReg::new(group_bits)),
        staged_requested: DataReg<Wide> = DataReg::new(phys),
        staged_persistent: DataReg<Wide> = DataReg::new(phys),
        sets_type: DataReg<Bit>,
        sends: Reg<Bit>,
        loads_limit: Reg<Bit>,
        locked: Reg<Bit>,
        zone_configuring: Reg<Bit>,
        changed: Reg<Bit>,
        hides: DataReg<Bit>,
        new_group: DataReg<Wide> = DataReg::new(group_bits),
        new_has_group: DataReg<Bit>,
        old_group: DataReg<Wide> = DataReg::new(group_bits + 1),
        presence: DataReg<Bit>,

        read_port: Signal<Local, ZoneInput>,
        shown: DataReg<Bits<8>>,
        shown_flag: DataReg<Bit>,
        requested_bit: Constant<Bits<3>> = constant(REQUESTED_INSIDE_BIT),
        persistent_bit: Constant<Bits<3>> = constant(INSIDE_PERSISTENT_BIT),
    }
}

impl Logic for ZoneManagement {
    #[hdl_gen]
    #[rustfmt::skip]
    fn update(&mut self) {
        self.written_port.next = self.store.port.val().into();
        self.occupied.next = self.ordered.val() || self.values.busy.val();
        self.stores.next = self.store.valid.val() && !self.ordered.val() && !self.occupied.val();
        self.flag.next = self.store.data.val().get_bit(0);
        if self.stores.val() {
            match self.written_port.val() {
                ZoneOutput::Source => self.source.next = self.store.data.val().to_bits::<160>().into(),
                ZoneOutput::Target => self.target.next = self.store.data.val().to_bits::<160>().into(),
                ZoneOutput::Row => self.row.next = self.store.data.val().to_bits(),
                ZoneOutput::Column => self.column.next = self.store.data.val().to_bits(),
                ZoneOutput::Write => self.row_byte.next = self.store.data.val(),
                ZoneOutput::StagedEnabled => self.staged_enabled.next = self.flag.val(),
                ZoneOutput::Locked => self.locked.next = self.flag.val(),
                ZoneOutput::ZoneConfiguring => self.zone_configuring.next = self.flag.val(),
                ZoneOutput::Hides => self.hides.next = self.flag.val(),
                ZoneOutput::EntryGroup => self.new_group.next = self.store.data.val().to_bits(),
                ZoneOutput::EntryHasGroup => self.new_has_group.next = self.flag.val(),
                _ => {}
            }
        }
        self.writes.next = self.stores.val() && self.written_port.val() == ZoneOutput::Write;
        self.copies.next = self.stores.val() && self.written_port.val() == ZoneOutput::Copy;
        self.fills.next = self.stores.val() && self.written_port.val() == ZoneOutput::Fill;
        self.compares.next = self.stores.val() && self.written_port.val() == ZoneOutput::Compare;
        self.activates.next = self.stores.val() && self.written_port.val() == ZoneOutput::Activate;
        self.ordered.next = self.stores.val()
            && (self.written_port.val() == ZoneOutput::Write || self.written_port.val() == ZoneOutput::Copy
                || self.written_port.val() == ZoneOutput::Fill || self.written_port.val() == ZoneOutput::Compare
                || self.written_port.val() == ZoneOutput::Activate);
        self.sets_type.next = self.stores.val() && self.written_port.val() == ZoneOutput::BroadcastType;
        self.sends.next = self.stores.val() && self.written_port.val() == ZoneOutput::BroadcastGroup;
        self.changed.next = self.stores.val() && self.written_port.val() == ZoneOutput::Changed;
        self.loads_limit.next = self.stores.val() && self.written_port.val() == ZoneOutput::Limit;
        self.stages_group.next = self.stores.val() && self.written_port.val() == ZoneOutput::StagedGroup;
        self.stages_flags.next = self.stores.val() && self.written_port.val() == ZoneOutput::StagedFlags;
        self.late_byte.next = self.store.data.val();

        self.values.orders.source.next = self.source.val();
        self.values.orders.target.next = self.target.val();
        self.values.orders.row.next = self.row.val();
        self.values.orders.column.next = self.column.val();
        self.values.orders.write.next = self.writes.val();
        self.values.orders.data.next = self.row_byte.val();
        self.values.orders.copy.next = self.copies.val();
        self.values.orders.fill.next = self.fills.val();
        self.values.orders.compare.next = self.compares.val();
        self.values.orders.activate.next = self.activates.val();
        self.values.staged.enabled.next = self.staged_enabled.val();
        self.values.staged.requested.next = self.staged_requested.val();
        self.values.staged.persistent.next = self.staged_persistent.val();
        for i in 0..self.staged_groups.len() {
            self.values.staged.groups[i].next = self.staged_groups[i].val();
            if self.stages_group.val() && self.chosen.val().get_bit(i) {
                self.staged_groups[i].next = self.late_byte.val().to_bits();
            }
            if self.stages_flags.val() && self.chosen.val().get_bit(i) {
                self.staged_requested.bit[i].next = self.late_byte.val().get_bit(self.requested_bit.val().index());
                self.staged_persistent.bit[i].next = self.late_byte.val().get_bit(self.persistent_bit.val().index());
            }
        }

        self.view.copies.next = self.values.copies.val();
        self.view.opening.next = self.opening.val();
        self.view.opening_group.next = self.from_core.source_group.val();
        self.view.inside_phys.next = self.from_core.inside_phys.val() & self.identified.val();
        self.view.chosen.next = self.chosen.val();
        self.view.capture.next = self.moved.val();
        if self.hides.val() {
            self.omitted.next = self.view.hidden.val();
        } else {
            self.omitted.next = 0.into();
        }

        self.timer.millisecond.next = self.millisecond.val();
        self.timer.load.next = self.loads_limit.val();
        self.timer.byte.next = self.late_byte.val();
        self.chore.next = self.timer.expired.val();

        self.broadcasts.byte.next = self.late_byte.val();
        self.broadcasts.set_type.next = self.sets_type.val();
        self.broadcasts.send.next = self.sends.val();
        self.broadcasts.take_note.next = self.stores.val() && self.written_port.val() == ZoneOutput::TakeNote;
        self.broadcasts.take_loss.next = self.stores.val() && self.written_port.val() == ZoneOutput::TakeLoss;
        self.broadcasts.requester.next = self.requester.val();
        self.broadcasts.taken.next = self.from_core.zoned_taken.val();
        self.broadcasts.note.next = self.from_core.note.val();
        self.busy.next = self.values.busy.val() || self.broadcasts.busy.val();

        if self.entry_read.val() {
            self.old_group.next = self.from_core.entry_group.val();
        }
        self.presence.next = self.physical_presence.val();
        self.configuring.next = self.firmware_configuring.val() || self.zone_configuring.val();
        self.to_core.settings.next = self.values.current.val();
        self.to_core.copies.next = self.values.copies.val();
        self.to_core.zoned.next = self.broadcasts.zoned.val();
        self.to_core.locked.next = self.locked.val();
        self.to_core.changed.next = self.changed.val();
        self.to_core.entry_group.next = (self.new_group.val() << 1) | self.new_has_group.val().to_bits::<160>();

        self.read_port.next = self.load.offset.val().into();
        self.shown.next = 0.into();
        self.shown_flag.next = false;
        match self.read_port.val() {
            ZoneInput::Byte => self.shown.next = self.values.byte.val(),
            ZoneInput::SourceGroup => self.shown.next = self.view.group.val().to_bits(),
            ZoneInput::EntryGroup => self.shown.next = (self.old_group.val() >> 1).to_bits(),
            ZoneInput::NoteTypes => self.shown.next = self.broadcasts.oldest.kinds.val().to_bits(),
            ZoneInput::NoteGroup => self.shown.next = self.broadcasts.oldest.group.val().to_bits(),
            ZoneInput::NotePhy => self.shown.next = self.broadcasts.oldest.phy.val().to_bits(),
            ZoneInput::HasNote => self.shown_flag.next = self.broadcasts.oldest.valid.val(),
            ZoneInput::NoteActivates => self.shown_flag.next = self.broadcasts.oldest.activates.val(),
            ZoneInput::NotesLost => self.shown_flag.next = self.broadcasts.lost.val(),
            ZoneInput::EntryHasGroup => self.shown_flag.next = self.old_group.val().get_bit(0),
            ZoneInput::Differs => self.shown_flag.next = self.values.differs.val(),
            ZoneInput::Enabled => self.shown_flag.next = self.values.current.enabled.val(),
            ZoneInput::Locked => self.shown_flag.next = self.locked.val(),
            ZoneInput::ZoneConfiguring => self.shown_flag.next = self.zone_configuring.val(),
            ZoneInput::Configuring => self.shown_flag.next = self.configuring.val(),
            ZoneInput::Presence => self.shown_flag.next = self.presence.val(),
            ZoneInput::Expired => self.shown_flag.next = self.timer.expired.val(),
            ZoneInput::Inside => self.shown_flag.next = self.view.is_inside.val(),
            ZoneInput::Hidden => self.shown_flag.next = self.view.is_hidden.val(),
            ZoneInput::MayManage => self.shown_flag.next = self.view.may_manage.val(),
            ZoneInput::MayBroadcast => self.shown_flag.next = self.view.may_broadcast.val(),
        }
        if self.shown_flag.val() {
            self.answer.next = 0xff.into();
        } else {
            self.answer.next = self.shown.val();
        }
    }
}
