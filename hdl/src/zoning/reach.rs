//! A block's own copy of what each group reaches.

use crate::common::*;

hardware! {
    /// Tells which phys a source group reaches by the current values: `width` bits of its reach.
    pub struct Reach(width: usize, group_bits: usize) {
        /// The bank that is in force. The other one is written.
        pub bank: Signal<In, Bit>,
        /// A group's reach is written.
        pub write: Signal<In, Bit>,
        /// That group.
        pub written_group: Bus<In> = Bus::new(group_bits),
        /// Its reach.
        pub written: Bus<In> = Bus::new(width),
        /// The source group.
        pub group: Bus<In> = Bus::new(group_bits),
        /// Its reach, a clock later.
        pub reach: Bus<Out> = Bus::new(width),
        ram: Ram = Ram::new(width, 2 << group_bits),
        spare_bank: Signal<Local, Bit>,
    }
}

impl Logic for Reach {
    #[hdl_gen]
    fn update(&mut self) {
        self.spare_bank.next = !self.bank.val();
        self.ram.write.next = self.write.val();
        self.ram.write_address.next =
            (self.written_group.val() << 1) | self.spare_bank.val().to_bits::<160>();
        self.ram.write_data.next = self.written.val();
        self.ram.read_address.next = (self.group.val() << 1) | self.bank.val().to_bits::<160>();
        self.reach.next = self.ram.read_data.val();
    }
}
