//! The route table and its baseline, between registers.

use sasx_hdl::common::*;
use sasx_hdl::{Features, RouteTable, TableShape};

use super::Border;
use super::cam::Cam;

hardware! {
    /// The route table with a register on each of its ports.
    pub struct LookupAlone(shape: TableShape, phys: usize) {
        pub reset: Signal<In, Bit>,
        pub chain_in: Signal<In, Bits<3>>,
        pub chain_out: Signal<Out, Bits<3>>,
        rst: Signal<Local, Bit>,
        resets: DataReg<Bits<2>>,
        table: RouteTable = RouteTable::new(shape, Features::default()),
        finder: Border = Border::new(66, 4 + phys),
        writer: Border = Border::new(75 + shape.index_bits(), 66),
    }
}

impl Logic for LookupAlone {
    #[hdl_gen]
    fn update(&mut self) {
        self.resets.next = (self.resets.val() << 1) | self.reset.val().to_bits();
        self.rst.next = self.resets.val().get_bit(1);
        self.finder.chain_in.next = self.chain_in.val();
        self.writer.chain_in.next = self.finder.chain_out.val();
        self.chain_out.next = self.writer.chain_out.val();

        self.table.find_address.next = self.finder.to_block.val().get_bits::<64>(0);
        self.table.find.next = self.finder.to_block.val().get_bit(64);
        self.finder.from_block.next = self.table.ready.val().to_bits::<160>()
            | (self.table.found.val().to_bits::<160>() << 1)
            | (self.table.idle.val().to_bits::<160>() << 2)
            | (self.table.hit.val().to_bits::<160>() << 3)
            | (self.table.hit_phys.val() << 4);
        self.table.abandon.next = self.finder.to_block.val().get_bit(65);

        self.table.new_address.next = self.writer.to_block.val().get_bits::<64>(0);
        self.table.new_enable.next = self.writer.to_block.val().get_bit(64);
        self.table.write.next = self.writer.to_block.val().get_bit(65);
        self.table.access.next = self.writer.to_block.val().get_bit(66);
        self.table.phy.next = self.writer.to_block.val() >> 67;
        self.table.index.next = self.writer.to_block.val() >> 75;
        self.writer.from_block.next = self.table.address.val().to_bits::<160>()
            | (self.table.accessed.val().to_bits::<160>() << 64)
            | (self.table.was_enabled.val().to_bits::<160>() << 65);
    }
}

hardware! {
    /// The parallel CAM with a register on each of its ports.
    pub struct CamAlone(shape: TableShape, phys: usize) {
        pub reset: Signal<In, Bit>,
        pub chain_in: Signal<In, Bits<3>>,
        pub chain_out: Signal<Out, Bits<3>>,
        rst: Signal<Local, Bit>,
        resets: DataReg<Bits<2>>,
        cam: Cam = Cam::new(shape),
        finder: Border = Border::new(64, phys),
        writer: Border = Border::new(74 + shape.index_bits(), 1),
    }
}

impl Logic for CamAlone {
    #[hdl_gen]
    fn update(&mut self) {
        self.resets.next = (self.resets.val() << 1) | self.reset.val().to_bits();
        self.rst.next = self.resets.val().get_bit(1);
        self.finder.chain_in.next = self.chain_in.val();
        self.writer.chain_in.next = self.finder.chain_out.val();
        self.chain_out.next = self.writer.chain_out.val();

        self.cam.find_address.next = self.finder.to_block.val().get_bits::<64>(0);
        self.finder.from_block.next = self.cam.found_phys.val();

        self.cam.new_address.next = self.writer.to_block.val().get_bits::<64>(0);
        self.cam.new_enable.next = self.writer.to_block.val().get_bit(64);
        self.cam.write.next = self.writer.to_block.val().get_bit(65);
        self.cam.phy.next = self.writer.to_block.val() >> 66;
        self.cam.index.next = self.writer.to_block.val() >> 74;
        self.writer.from_block.next = 0.into();
    }
}
