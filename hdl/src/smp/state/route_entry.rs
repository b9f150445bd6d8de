//! Management's side of the route table.

use crate::common::*;
use crate::ports::{RouteAccess, RouteAnswer};
use crate::smp::bus::{Command, Sink, Store};

hardware! {
    /// Holds one route entry on its way to the table, and one on its way back.
    pub struct RouteEntry(phy_bits: usize, index_bits: usize) {
        /// The byte that the engine stores.
        pub store: Store<In> = Store::new(),
        /// The selected phy.
        pub phy: Bus<In> = Bus::new(phy_bits),
        /// What is asked of the table.
        pub access: RouteAccess<Out> = RouteAccess::new(phy_bits, index_bits),
        /// Its answer.
        pub answer: RouteAnswer<In> = RouteAnswer::new(),
        /// The address that was read last.
        pub last_address: Signal<Out, Bits<64>>,
        /// That entry is disabled.
        pub last_disabled: Signal<Out, Bit>,

        asking: Reg<Bit>,
        writing: Reg<Bit>,
        entry_index: Reg<Wide> = Reg::new(index_bits),
        new_address: Reg<Bits<64>>,
        new_enabled: Reg<Bit>,
        old_address: DataReg<Bits<64>>,
        old_enabled: DataReg<Bit>,
    }
}

impl Logic for RouteEntry {
    #[hdl_gen]
    fn update(&mut self) {
        if self.answer.done.val() {
            self.asking.next = false;
            self.old_address.next = self.answer.address.val();
            self.old_enabled.next = self.answer.enable.val();
        }
        match self.store.sink.val() {
            Sink::RouteIndex => {
                self.entry_index.next =
                    (self.entry_index.val() << 8) | self.store.data.val().to_bits::<160>();
            }
            Sink::RouteEntry => {
                self.new_enabled.next = !self.new_address.val().get_bit(63);
                self.new_address.next =
                    (self.new_address.val() << 8) | self.store.data.val().to_bits::<64>();
            }
            Sink::Command => {
                self.writing.next = self.store.command.val() == Command::WriteRoute;
                self.asking.next = self.store.command.val() == Command::WriteRoute
                    || self.store.command.val() == Command::ReadRoute;
            }
            _ => {}
        }

        self.access.request.next = self.asking.val();
        self.access.write.next = self.writing.val();
        self.access.phy.next = self.phy.val();
        self.access.index.next = self.entry_index.val();
        self.access.address.next = self.new_address.val();
        self.access.enable.next = self.new_enabled.val();
        self.last_address.next = self.old_address.val();
        self.last_disabled.next = !self.old_enabled.val();
    }
}
