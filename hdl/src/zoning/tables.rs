//! The RAM of the four permission tables.

use super::ports::*;
use crate::common::*;

hardware! {
    /// The permission tables. The current and the shadow one trade places when `bank` changes, so
    /// an activation copies nothing, and no write reaches the current one.
    pub struct PermissionTables(group_bits: usize) {
        /// Which of the first two quarters of the RAM is current.
        pub bank: Signal<In, Bit>,
        /// The table to read.
        pub source: Signal<In, Table>,
        /// The byte to read: its row, then its column.
        pub place: Bus<In> = Bus::new(place_bits(group_bits)),
        /// That byte, three clocks later.
        pub byte: Signal<Out, Bits<8>>,
        /// The table to write.
        pub target: Signal<In, Table>,
        /// What to write.
        pub write: TableWrite<In> = TableWrite::new(group_bits),
        /// A clock later: the same, if it is for the shadow table.
        pub shadow_write: TableWrite<Out> = TableWrite::new(group_bits),

        ram: Ram = Ram::new(8, 1 << (Table::BITS + place_bits(group_bits))),
        read_quarter: DataReg<Bits<2>>,
        read_place: DataReg<Wide> = DataReg::new(place_bits(group_bits)),
        fetched: DataReg<Bits<8>>,
        writing: Reg<Bit>,
        write_quarter: DataReg<Bits<2>>,
        write_place: DataReg<Wide> = DataReg::new(place_bits(group_bits)),
        write_data: DataReg<Bits<8>>,
        place_bits: Constant<Bits<8>> = constant(place_bits(group_bits) as u8),
    }
}

impl Logic for PermissionTables {
    #[hdl_gen]
    #[rustfmt::skip]
    fn update(&mut self) {
        match self.source.val() {
            Table::Current => self.read_quarter.next = self.bank.val().to_bits(),
            Table::Shadow => self.read_quarter.next = self.bank.val().to_bits::<2>() ^ 1,
            _ => self.read_quarter.next = self.source.val().to_bits(),
        }
        self.read_place.next = self.place.val();
        self.ram.read_address.next = (self.read_quarter.val().to_bits::<160>() << self.place_bits.val()) | self.read_place.val();
        self.fetched.next = self.ram.read_data.val().to_bits();
        self.byte.next = self.fetched.val();

        self.writing.next = self.write.valid.val();
        if self.target.val() == Table::Saved || self.target.val() == Table::Staged {
            self.write_quarter.next = self.target.val().to_bits();
        } else {
            self.write_quarter.next = self.bank.val().to_bits::<2>() ^ 1;
        }
        self.write_place.next = self.write.place.val();
        self.write_data.next = self.write.data.val();
        self.ram.write.next = self.writing.val();
        self.ram.write_address.next = (self.write_quarter.val().to_bits::<160>() << self.place_bits.val()) | self.write_place.val();
        self.ram.write_data.next = self.write_data.val().to_bits();
        self.shadow_write.valid.next = self.writing.val() && !self.write_quarter.val().get_bit(1);
        self.shadow_write.place.next = self.write_place.val();
        self.shadow_write.data.next = self.write_data.val();
    }
}
