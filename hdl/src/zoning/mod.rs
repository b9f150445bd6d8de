//! Zoning's values: the permission tables, the phys' groups, and how they are made current.
//!
//! The blocks that enforce them keep copies of their own, in `ecm/`, `bpp/` and `smp/`.

mod copier;
mod ports;
mod reach;
mod reach_builder;
mod row_writer;
mod tables;

pub use ports::*;
pub use reach::Reach;

use crate::common::*;
use copier::TableCopier;
use reach_builder::ReachBuilder;
use row_writer::RowWriter;
use tables::PermissionTables;

/// The clocks of `rezoning` before the change, in which the ECM sends what it has begun.
const DRAIN_CLOCKS: usize = 12;
/// … and in all.
const REZONING_CLOCKS: usize = DRAIN_CLOCKS + 3;

hardware! {
    /// Holds zoning's values. An activation first works out which phys each group will reach. Then
    /// it stops the ECM from making paths, and changes every value on one clock.
    pub struct ZoneValues(phys: usize, group_bits: usize) {
        /// What management asks.
        pub orders: TableOrders<In> = TableOrders::new(group_bits),
        /// The settings that the next activation makes current.
        pub staged: ZoneSettings<In> = ZoneSettings::new(phys, group_bits),
        /// An order is being carried out, from the clock after it.
        pub busy: Signal<Out, Bit>,
        /// The chosen byte of the source, from four clocks after it was chosen.
        pub byte: Signal<Out, Bits<8>>,
        /// The last comparison found a difference.
        pub differs: Signal<Out, Bit>,
        /// The settings that are in force.
        pub current: ZoneSettings<Out> = ZoneSettings::new(phys, group_bits),
        /// For the blocks' copies.
        pub copies: ZoneCopies<Out> = ZoneCopies::new(phys, group_bits),

        tables: PermissionTables = PermissionTables::new(group_bits),
        copier: TableCopier = TableCopier::new(group_bits),
        row_writer: RowWriter = RowWriter::new(group_bits),
        builder: ReachBuilder = ReachBuilder::new(phys, group_bits),

        /// A bit for each clock of `rezoning`, and its value.
        steps: Reg<Bits<REZONING_CLOCKS>>,
        is_rezoning: Reg<Bit>,
        bank: Reg<Bit>,
        enabled: Reg<Bit>,
        groups: Vec<DataReg<Wide>> = many(phys, || DataReg::new(group_bits)),
        requested: DataReg<Wide> = DataReg::new(phys),
        persistent: DataReg<Wide> = DataReg::new(phys),
        change_step: Constant<Bits<4>> = constant(DRAIN_CLOCKS as u8),
        last_step: Constant<Bits<4>> = constant(REZONING_CLOCKS as u8 - 1),
        column_bits: Constant<Bits<8>> = constant(column_bits(group_bits) as u8),

        /// One order is carried out at a time.
        orders_wait: Assumption,
    }
}

impl Logic for ZoneValues {
    #[hdl_gen]
    fn update(&mut self) {
        self.copier.orders.next = self.orders.val();
        self.copier.byte.next = self.tables.byte.val();
        self.row_writer.orders.next = self.orders.val();
        self.row_writer.byte.next = self.tables.byte.val();
        self.builder.start.next = self.orders.activate.val();
        self.builder.staged.next = self.staged.val();
        self.builder.byte.next = self.tables.byte.val();

        self.tables.bank.next = self.bank.val();
        if self.builder.reads.val() {
            self.tables.source.next = Table::Shadow;
            self.tables.place.next = self.builder.place.val();
        } else if self.row_writer.reads.val() {
            self.tables.source.next = self.orders.target.val();
            self.tables.place.next = self.row_writer.place.val();
        } else if self.copier.reads.val() {
            self.tables.source.next = self.copier.source.val();
            self.tables.place.next = self.copier.place.val();
        } else {
            self.tables.source.next = self.orders.source.val();
            self.tables.place.next =
                (self.orders.row.val() << self.column_bits.val()) | self.orders.column.val();
        }
        self.tables.target.next = self.orders.target.val();
        if self.copier.write.valid.val() {
            self.tables.write.next = self.copier.write.val();
        } else {
            self.tables.write.next = self.row_writer.write.val();
        }
        self.byte.next = self.tables.byte.val();
        self.differs.next = self.copier.differs.val();

        self.steps.next = (self.steps.val() << 1) | self.builder.ends.val().to_bits();
        self.is_rezoning.next = self.builder.ends.val()
            || (self.is_rezoning.val() && !self.steps.val().get_bit(self.last_step.val().index()));
        if self.steps.val().get_bit(self.change_step.val().index()) {
            self.bank.next = !self.bank.val();
            self.enabled.next = self.staged.enabled.val();
            self.requested.next = self.staged.requested.val();
            self.persistent.next = self.staged.persistent.val();
            for i in 0..self.groups.len() {
                self.groups[i].next = self.staged.groups[i].val();
            }
        }
        self.busy.next = self.copier.busy.val()
            || self.row_writer.busy.val()
            || self.builder.busy.val()
            || self.is_rezoning.val();

        self.current.enabled.next = self.enabled.val();
        self.current.requested.next = self.requested.val();
        self.current.persistent.next = self.persistent.val();
        for i in 0..self.groups.len() {
            self.current.groups[i].next = self.groups[i].val();
        }
        self.copies.bank.next = self.bank.val();
        self.copies.rezoning.next = self.is_rezoning.val();
        self.copies.permit_write.next = self.tables.shadow_write.valid.val();
        self.copies.permit_place.next = self.tables.shadow_write.place.val();
        self.copies.permit_data.next = self.tables.shadow_write.data.val();
        self.copies.reach_write.next = self.builder.write.val();
        self.copies.reach_group.next = self.builder.group.val();
        self.copies.reach_data.next = self.builder.reach.val();

        self.orders_wait.next = !self.busy.val()
            || !(self.orders.write.val()
                || self.orders.copy.val()
                || self.orders.fill.val()
                || self.orders.compare.val()
                || self.orders.activate.val());
    }
}
