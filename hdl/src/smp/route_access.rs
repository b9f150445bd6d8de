//! Management's side of the route table.

use crate::common::*;

hardware! {
    /// Holds one route entry on its way to or from the table.
    pub struct RouteAccess(index_bits: usize) {
        /// Takes the index and state of an SMP request.
        pub from_request: Signal<In, Bit>,
        pub request_index: Bus<In> = Bus::new(index_bits),
        pub request_enabled: Signal<In, Bit>,
        /// Shifts a byte into the low end of the address, and one out of the high end.
        pub shift: Signal<In, Bit>,
        pub shifted_in: Signal<In, Bits<8>>,
        /// Takes the whole entry from the APB registers.
        pub from_apb: Signal<In, Bit>,
        pub apb_index: Bus<In> = Bus::new(index_bits),
        pub apb_enabled: Signal<In, Bit>,
        pub apb_address: Signal<In, Bits<64>>,
        pub start: Signal<In, Bit>,
        pub write: Signal<In, Bit>,
        pub request: Signal<Out, Bit>,
        pub index: Bus<Out> = Bus::new(index_bits),
        pub address: Signal<Out, Bits<64>>,
        pub enabled: Signal<Out, Bit>,
        pub done: Signal<In, Bit>,
        pub read_address: Signal<In, Bits<64>>,
        pub read_enabled: Signal<In, Bit>,
        asking: Reg<Bit>,
        fetching: Reg<Bit>,
        entry_index: Reg<Wide> = Reg::new(index_bits),
        entry_address: Reg<Bits<64>>,
        entry_enabled: Reg<Bit>,
    }
}

impl Logic for RouteAccess {
    #[hdl_gen]
    fn update(&mut self) {
        self.request.next = self.asking.val();
        self.index.next = self.entry_index.val();
        self.address.next = self.entry_address.val();
        self.enabled.next = self.entry_enabled.val();

        self.asking.next = self.start.val() || (self.asking.val() && !self.done.val());
        self.fetching.next =
            (self.start.val() && !self.write.val()) || (self.fetching.val() && !self.done.val());
        if self.from_request.val() {
            self.entry_index.next = self.request_index.val();
            self.entry_enabled.next = self.request_enabled.val();
        }
        if self.from_apb.val() {
            self.entry_index.next = self.apb_index.val();
            self.entry_enabled.next = self.apb_enabled.val();
            self.entry_address.next = self.apb_address.val();
        } else if self.fetching.val() {
            if self.done.val() {
                self.entry_enabled.next = self.read_enabled.val();
                self.entry_address.next = self.read_address.val();
            }
        } else if self.shift.val() {
            self.entry_address.next =
                (self.entry_address.val() << 8) | self.shifted_in.val().to_bits::<64>();
        }
    }
}
