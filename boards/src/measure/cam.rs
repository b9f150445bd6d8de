//! The baseline that the route table is measured against. The core does not use it.

use sasx_hdl::TableShape;
use sasx_hdl::common::*;

hardware! {
    /// A plain parallel CAM: a register and a comparator for each entry. It cannot be read back.
    pub struct Cam(shape: TableShape) {
        pub find_address: Signal<In, Bits<64>>,
        /// Three clocks after the address.
        pub found_phys: Bus<Out> = Bus::new(shape.phys()),
        pub write: Signal<In, Bit>,
        pub phy: Bus<In> = Bus::new(shape.phy_bits()),
        pub index: Bus<In> = Bus::new(shape.index_bits()),
        pub new_address: Signal<In, Bits<64>>,
        pub new_enable: Signal<In, Bit>,
        key: DataReg<Bits<64>>,
        rows: Vec<CamRow> = many(shape.phys(), || CamRow::new(shape)),
    }
}

impl Logic for Cam {
    #[hdl_gen]
    fn update(&mut self) {
        self.key.next = self.find_address.val();
        for i in 0..self.rows.len() {
            self.rows[i].key.next = self.key.val();
            self.rows[i].write.next = self.write.val() && self.phy.val().index() == i;
            self.rows[i].index.next = self.index.val();
            self.rows[i].new_address.next = self.new_address.val();
            self.rows[i].new_enable.next = self.new_enable.val();
            self.found_phys.next = self
                .found_phys
                .val()
                .replace_bit(i, self.rows[i].found.val());
        }
    }
}

hardware! {
    /// One phy's entries.
    struct CamRow(shape: TableShape) {
        pub key: Signal<In, Bits<64>>,
        pub found: Signal<Out, Bit>,
        pub write: Signal<In, Bit>,
        pub index: Bus<In> = Bus::new(shape.index_bits()),
        pub new_address: Signal<In, Bits<64>>,
        pub new_enable: Signal<In, Bit>,
        address: Vec<DataReg<Bits<64>>> = many(shape.indexes(), DataReg::default),
        enabled: Vec<Reg<Bit>> = many(shape.indexes(), Reg::default),
        hit: Vec<DataReg<Bit>> = many(shape.indexes(), DataReg::default),
        /// Hits are gathered by groups: one long chain of ORs overflows Yosys's stack.
        padded: Vec<Signal<Local, Bit>> = many(shape.indexes().next_multiple_of(64), Signal::default),
        groups: Vec<Bus<Local>> = many(shape.indexes().div_ceil(64), || Bus::new(64)),
        any_hit: Signal<Local, Bit>,
        result: DataReg<Bit>,
    }
}

impl Logic for CamRow {
    #[hdl_gen]
    fn update(&mut self) {
        for i in 0..self.address.len() {
            if self.write.val() && self.index.val().index() == i {
                self.address[i].next = self.new_address.val();
                self.enabled[i].next = self.new_enable.val();
            }
            self.hit[i].next = self.enabled[i].val() && self.address[i].val() == self.key.val();
            self.padded[i].next = self.hit[i].val();
        }
        for i in self.hit.len()..self.padded.len() {
            self.padded[i].next = false;
        }
        self.any_hit.next = false;
        for group in 0..self.groups.len() {
            for i in 0..64 {
                self.groups[group].next = self.groups[group]
                    .val()
                    .replace_bit(i, self.padded[64 * group + i].val());
            }
            self.any_hit.next = self.any_hit.val() || self.groups[group].val().any();
        }
        self.result.next = self.any_hit.val();
        self.found.next = self.result.val();
    }
}
