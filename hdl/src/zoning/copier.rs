//! The orders that go through a whole table.

use super::ports::*;
use crate::common::*;

hardware! {
    /// Copies or fills a table, a byte a clock; or compares two, a byte in two clocks.
    pub struct TableCopier(group_bits: usize) {
        /// What management asks.
        pub orders: TableOrders<In> = TableOrders::new(group_bits),
        /// It is at work.
        pub busy: Signal<Out, Bit>,
        /// It reads a byte.
        pub reads: Signal<Out, Bit>,
        /// That byte's table.
        pub source: Signal<Out, Table>,
        /// Its place.
        pub place: Bus<Out> = Bus::new(place_bits(group_bits)),
        /// The byte that was read three clocks ago.
        pub byte: Signal<In, Bits<8>>,
        /// What it writes to the target.
        pub write: TableWrite<Out> = TableWrite::new(group_bits),
        /// The last comparison found a difference.
        pub differs: Signal<Out, Bit>,

        reading: Reg<Bit>,
        filling: DataReg<Bit>,
        comparing: DataReg<Bit>,
        /// A comparison reads the target's byte after the source's.
        second: Reg<Bit>,
        moves_on: Signal<Local, Bit>,
        next_read: Reg<Wide> = Reg::new(place_bits(group_bits)),
        /// A bit for each clock that a byte is on its way, if it is the last of its place.
        arriving: Reg<Bits<READ_CLOCKS>>,
        arrives: Signal<Local, Bit>,
        next_write: Reg<Wide> = Reg::new(place_bits(group_bits)),
        previous: DataReg<Bits<8>>,
        different: DataReg<Bit>,
        at_arrival: Constant<Bits<2>> = constant(READ_CLOCKS as u8 - 1),
        column_bits: Constant<Bits<8>> = constant(column_bits(group_bits) as u8),
        column_mask: Constant<Bits<8>> = constant((1_u8 << column_bits(group_bits)) - 1),
        universal_group: Constant<Bits<8>> = constant(UNIVERSAL_GROUP),
        universal_bit: Constant<Bits<8>> = constant(1_u8 << UNIVERSAL_GROUP),
    }
}

impl Logic for TableCopier {
    #[hdl_gen]
    #[rustfmt::skip]
    fn update(&mut self) {
        self.moves_on.next = self.reading.val() && (self.second.val() || !self.comparing.val());
        self.second.next = self.reading.val() && !self.moves_on.val();
        if self.moves_on.val() {
            self.next_read.next = self.next_read.val() + 1;
            self.reading.next = !self.next_read.val().all();
        }
        self.arriving.next = (self.arriving.val() << 1) | self.moves_on.val().to_bits();
        self.arrives.next = self.arriving.val().get_bit(self.at_arrival.val().index());
        self.previous.next = self.byte.val();
        if self.arrives.val() {
            self.next_write.next = self.next_write.val() + 1;
            self.different.next = self.different.val() || self.byte.val() != self.previous.val();
        }
        if self.orders.copy.val() || self.orders.fill.val() || self.orders.compare.val() {
            self.reading.next = true;
            self.filling.next = self.orders.fill.val();
            self.comparing.next = self.orders.compare.val();
            self.different.next = false;
        }

        self.busy.next = self.reading.val() || self.arriving.val().any();
        self.reads.next = self.reading.val();
        if self.second.val() {
            self.source.next = self.orders.target.val();
        } else {
            self.source.next = self.orders.source.val();
        }
        self.place.next = self.next_read.val();
        self.write.valid.next = self.arrives.val() && !self.comparing.val();
        self.write.place.next = self.next_write.val();
        if !self.filling.val() {
            self.write.data.next = self.byte.val();
        } else if (self.next_write.val() >> self.column_bits.val()).to_bits::<8>() == self.universal_group.val() {
            self.write.data.next = 0xff.into();
        } else if (self.next_write.val().to_bits::<8>() & self.column_mask.val()).any() {
            self.write.data.next = 0.into();
        } else {
            self.write.data.next = self.universal_bit.val();
        }
        self.differs.next = self.different.val();
    }
}
