//! The elastic buffer before a transmitter.

use crate::common::*;
use crate::wire::*;

hardware! {
    /// Sixteen dwords: enough for a whole address frame, and for the drift between two links.
    /// A neighbour that sends no ALIGNs can fill it, and then loses only its own dwords.
    pub struct Fifo() {
        pub clear: Signal<In, Bit>,
        pub push: Signal<In, Bit>,
        pub pushed: Signal<In, Bits<TAGGED>>,
        pub pop: Signal<In, Bit>,
        pub front: Signal<Out, Bits<TAGGED>>,
        pub holds: Signal<Out, Bit>,
        /// Under four dwords, a clock ago.
        pub room: Signal<Out, Bit>,
        tail: Reg<Bits<4>>,
        head: Reg<Bits<4>>,
        next_head: Signal<Local, Bits<4>>,
        level: Signal<Local, Bits<4>>,
        grows: Signal<Local, Bit>,
        filled: Reg<Bit>,
        crowded: Reg<Bit>,
        roomy: Reg<Bit>,
        store: RegisterFile = RegisterFile::new(TAGGED, 16),
    }
}

impl Logic for Fifo {
    #[hdl_gen]
    fn update(&mut self) {
        // The word at the tail is always free, so the late `push` need only move the pointer.
        self.store.write.next = true;
        self.store.write_address.next = self.tail.val().to_bits();
        self.store.write_data.next = self.pushed.val().to_bits();
        self.grows.next = self.push.val() && !self.crowded.val();
        if self.grows.val() {
            self.tail.next = self.tail.val() + 1;
        }
        if self.pop.val() {
            self.next_head.next = self.head.val() + 1;
        } else {
            self.next_head.next = self.head.val();
        }
        self.head.next = self.next_head.val();
        self.store.read_address.next = self.next_head.val().to_bits();
        self.front.next = self.store.read_data.val().to_bits();

        self.level.next = self.tail.val() - self.head.val();
        self.filled.next =
            self.grows.val() || (self.filled.val() && !(self.pop.val() && self.level.val() == 1));
        self.crowded.next = self.level.val().get_bits::<3>(1).all();
        self.roomy.next = !self.level.val().get_bits::<2>(2).any();
        self.holds.next = self.filled.val();
        self.room.next = self.roomy.val();
        if self.clear.val() {
            self.tail.next = 0.into();
            self.head.next = 0.into();
            self.filled.next = false;
        }
    }
}
