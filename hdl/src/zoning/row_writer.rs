//! Writes permissions both ways.

use super::ports::*;
use crate::common::*;

/// The eight columns are read, then each is written as it arrives, then the row's own byte.
const STEPS: usize = 8 + READ_CLOCKS + 1;

hardware! {
    /// Writes one byte of a row: its eight bits each to the row of its own group, and then the byte.
    /// So a table stays symmetric. Fixed permissions stay as they are.
    pub struct RowWriter(group_bits: usize) {
        /// What management asks.
        pub orders: TableOrders<In> = TableOrders::new(group_bits),
        /// It is at work.
        pub busy: Signal<Out, Bit>,
        /// It reads a byte of the target.
        pub reads: Signal<Out, Bit>,
        /// That byte's place.
        pub place: Bus<Out> = Bus::new(place_bits(group_bits)),
        /// The byte that was read three clocks ago.
        pub byte: Signal<In, Bits<8>>,
        /// What it writes to the target.
        pub write: TableWrite<Out> = TableWrite::new(group_bits),

        working: Reg<Bit>,
        step: DataReg<Bits<4>>,
        /// Which of the byte's eight groups has its row arriving on the next clock, and on this one.
        next_lane: Signal<Local, Bits<3>>,
        lane: DataReg<Bits<3>>,
        permitted: DataReg<Bit>,
        in_column: Reg<Bit>,
        in_row: Reg<Bit>,
        row_is_free: DataReg<Bit>,
        has_fixed_groups: DataReg<Bit>,
        row_bit: DataReg<Bits<8>>,
        /// The byte of the other rows that holds this one's group.
        own_column: Bus<Local> = Bus::new(column_bits(group_bits)),
        first_write: Constant<Bits<4>> = constant(READ_CLOCKS as u8 - 1),
        last_step: Constant<Bits<4>> = constant(STEPS as u8 - 2),
        free_low_groups: Constant<Bits<8>> = constant(FREE_LOW_GROUPS),
        universal_bit: Constant<Bits<8>> = constant(1_u8 << UNIVERSAL_GROUP),
        byte_bits: Constant<Bits<8>> = constant(BYTE_BITS as u8),
        column_bits: Constant<Bits<8>> = constant(column_bits(group_bits) as u8),
    }
}

impl Logic for RowWriter {
    #[hdl_gen]
    #[rustfmt::skip]
    fn update(&mut self) {
        self.own_column.next = self.orders.row.val() >> self.byte_bits.val();
        self.row_is_free.next = self.own_column.val().any()
            || self.free_low_groups.val().get_bit(self.orders.row.val().get_bits::<3>(0).index());
        self.has_fixed_groups.next = !self.orders.column.val().any();
        for i in 0..8 {
            self.row_bit.bit[i].next = self.orders.row.val().get_bits::<3>(0).index() == i;
        }

        self.step.next = self.step.val() + 1;
        if !self.working.val() {
            self.step.next = 0.into();
        }
        self.working.next = self.orders.write.val() || (self.working.val() && self.step.val() != self.last_step.val());
        self.next_lane.next = self.step.val().get_bits::<3>(0) - self.first_write.val().get_bits::<3>(0);
        self.lane.next = self.next_lane.val();
        self.permitted.next = self.orders.data.val().get_bit(self.next_lane.val().index());
        self.in_row.next = self.working.val() && self.row_is_free.val() && self.step.val() == self.last_step.val();
        self.in_column.next = self.working.val()
            && self.row_is_free.val()
            && self.step.val() >= self.first_write.val()
            && self.step.val() != self.last_step.val()
            && (!self.has_fixed_groups.val() || self.free_low_groups.val().get_bit(self.next_lane.val().index()));

        self.busy.next = self.working.val() || self.in_row.val();
        self.reads.next = self.working.val();
        self.place.next = (((self.orders.column.val() << self.byte_bits.val()) | self.step.val().get_bits::<3>(0).to_bits::<160>())
            << self.column_bits.val()) | self.own_column.val();
        self.write.valid.next = self.in_row.val() || self.in_column.val();
        if !self.in_row.val() {
            self.write.place.next = (((self.orders.column.val() << self.byte_bits.val()) | self.lane.val().to_bits::<160>())
                << self.column_bits.val()) | self.own_column.val();
            if self.permitted.val() {
                self.write.data.next = self.byte.val() | self.row_bit.val();
            } else {
                self.write.data.next = self.byte.val() & !self.row_bit.val();
            }
        } else {
            self.write.place.next = (self.orders.row.val() << self.column_bits.val()) | self.orders.column.val();
            if self.has_fixed_groups.val() {
                self.write.data.next = (self.orders.data.val() & self.free_low_groups.val()) | self.universal_bit.val();
            } else {
                self.write.data.next = self.orders.data.val();
            }
        }
    }
}
