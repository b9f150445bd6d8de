//! The elastic buffer before a transmitter.

use crate::common::*;
use crate::wire::*;

const DEPTH: usize = 16;
/// One more dword may come before this level is seen, then the ERROR, and one word stays free.
const CROWDED_LEVEL: u8 = DEPTH as u8 - 3;
const ROOMY_LEVEL: u8 = 4;

hardware! {
    /// Holds a whole address frame, or the drift between two links. A neighbour that sends too few
    /// ALIGNs can fill it, and then one ERROR stands for each run of its dwords that is lost.
    pub struct Fifo() {
        /// Empties it.
        pub clear: Signal<In, Bit>,
        /// Adds `pushed`.
        pub push: Signal<In, Bit>,
        /// A dword with its flags.
        pub pushed: Signal<In, Bits<TAGGED>>,
        /// Removes `front`.
        pub pop: Signal<In, Bit>,
        /// The oldest dword.
        pub front: Signal<Out, Bits<TAGGED>>,
        /// It is not empty.
        pub holds: Signal<Out, Bit>,
        /// It held fewer than four dwords, a clock ago.
        pub room: Signal<Out, Bit>,
        tail: Reg<Bits<4>>,
        head: Reg<Bits<4>>,
        next_head: Signal<Local, Bits<4>>,
        level: Signal<Local, Bits<4>>,
        grows: Signal<Local, Bit>,
        filled: Reg<Bit>,
        crowded: Reg<Bit>,
        /// Dwords are being lost, and their ERROR is queued.
        overrun: Reg<Bit>,
        roomy: Reg<Bit>,
        store: RegisterFile = RegisterFile::new(TAGGED, DEPTH),
        /// Bit n is set if a level of n is crowded. A table takes less logic than a comparison.
        crowded_levels: Constant<Bits<DEPTH>> = constant(u16::MAX << CROWDED_LEVEL),
        roomy_levels: Constant<Bits<DEPTH>> = constant(!(u16::MAX << ROOMY_LEVEL)),
        invalid_bit: Constant<Bits<8>> = constant(INVALID_BIT),

        /// An empty FIFO is not popped.
        pops_what_it_holds: Assumption,
        /// `filled` is a quicker way to tell that the pointers differ.
        filled_follows_level: Assertion,
        /// The tail never catches up with the head, however many dwords come.
        one_word_stays_free: Assertion,
    }
}

impl Logic for Fifo {
    #[hdl_gen]
    fn update(&mut self) {
        // The word at the tail is always free, so the late `push` need only move the pointer.
        self.store.write.next = true;
        self.store.write_address.next = self.tail.val().to_bits();
        self.store.write_data.next = self.pushed.val().to_bits::<160>()
            | (self.crowded.val().to_bits::<160>() << self.invalid_bit.val());
        self.grows.next = self.push.val() && !(self.crowded.val() && self.overrun.val());
        self.overrun.next = self.crowded.val() && (self.overrun.val() || self.push.val());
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
        self.crowded.next = self.crowded_levels.val().get_bit(self.level.val().index());
        self.roomy.next = self.roomy_levels.val().get_bit(self.level.val().index());
        self.holds.next = self.filled.val();
        self.room.next = self.roomy.val();
        if self.clear.val() {
            self.tail.next = 0.into();
            self.head.next = 0.into();
            self.filled.next = false;
        }

        self.pops_what_it_holds.next = !self.pop.val() || self.filled.val();
        self.filled_follows_level.next = self.filled.val() == self.level.val().any();
        self.one_word_stays_free.next = !(self.grows.val() && self.level.val().all());
    }
}
