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

        /// `push` comes late, from across the chip, so it goes straight into this register.
        was_pushed: Reg<Bit>,
        /// The dword that was pushed then has been kept.
        grew: Signal<Local, Bit>,
        /// The tail and the level without that dword.
        last_tail: Reg<Bits<4>>,
        backlog: Signal<Local, Bits<4>>,
        has_backlog: Reg<Bit>,
        tail: Signal<Local, Bits<4>>,
        head: Reg<Bits<4>>,
        next_head: Signal<Local, Bits<4>>,
        holds_one: Signal<Local, Bit>,
        crowded: Reg<Bit>,
        was_crowded: Reg<Bit>,
        /// Dwords were being lost, and their ERROR is queued.
        was_overrun: Reg<Bit>,
        roomy: Reg<Bit>,
        store: RegisterFile = RegisterFile::new(TAGGED, DEPTH),
        /// Bit n is set if a level of n is crowded. A table takes less logic than a comparison.
        crowded_levels: Constant<Bits<DEPTH>> = constant(u16::MAX << CROWDED_LEVEL),
        roomy_levels: Constant<Bits<DEPTH>> = constant(!(u16::MAX << ROOMY_LEVEL)),
        /// The same for a level of n + 1.
        crowded_backlogs: Constant<Bits<DEPTH>> = constant(u16::MAX << (CROWDED_LEVEL - 1)),
        roomy_backlogs: Constant<Bits<DEPTH>> = constant(!(u16::MAX << (ROOMY_LEVEL - 1))),
        invalid_bit: Constant<Bits<8>> = constant(INVALID_BIT),

        /// An empty FIFO is not popped.
        pops_what_it_holds: Assumption,
        /// `holds` is a quicker way to tell that the pointers differ.
        holds_follows_pointers: Assertion,
        /// The tail never catches up with the head, however many dwords come.
        one_word_stays_free: Assertion,
    }
}

impl Logic for Fifo {
    #[hdl_gen]
    fn update(&mut self) {
        self.was_pushed.next = self.push.val();
        self.grew.next = self.was_pushed.val() && !self.was_overrun.val();
        self.was_crowded.next = self.crowded.val();
        self.was_overrun.next = self.crowded.val()
            && (self.was_overrun.val() || (self.was_crowded.val() && self.was_pushed.val()));
        self.tail.next = self.last_tail.val() + self.grew.val().to_bits::<4>();
        self.last_tail.next = self.tail.val();

        // The word at the tail is always free, so every dword is written there, pushed or not.
        self.store.write.next = true;
        self.store.write_address.next = self.tail.val().to_bits();
        self.store.write_data.next = self.pushed.val().to_bits::<160>()
            | (self.crowded.val().to_bits::<160>() << self.invalid_bit.val());
        if self.pop.val() {
            self.next_head.next = self.head.val() + 1;
        } else {
            self.next_head.next = self.head.val();
        }
        self.head.next = self.next_head.val();
        self.store.read_address.next = self.next_head.val().to_bits();
        self.front.next = self.store.read_data.val().to_bits();

        self.backlog.next = self.last_tail.val() - self.head.val();
        if self.grew.val() {
            self.holds_one.next = !self.has_backlog.val();
            self.crowded.next = self
                .crowded_backlogs
                .val()
                .get_bit(self.backlog.val().index());
            self.roomy.next = self
                .roomy_backlogs
                .val()
                .get_bit(self.backlog.val().index());
        } else {
            self.holds_one.next = self.backlog.val() == 1;
            self.crowded.next = self
                .crowded_levels
                .val()
                .get_bit(self.backlog.val().index());
            self.roomy.next = self.roomy_levels.val().get_bit(self.backlog.val().index());
        }
        self.holds.next = self.has_backlog.val() || self.was_pushed.val();
        self.has_backlog.next = self.holds.val() && !(self.pop.val() && self.holds_one.val());
        self.room.next = self.roomy.val();
        if self.clear.val() {
            self.was_pushed.next = false;
            self.last_tail.next = 0.into();
            self.head.next = 0.into();
            self.has_backlog.next = false;
        }

        self.pops_what_it_holds.next = !self.pop.val() || self.holds.val();
        self.holds_follows_pointers.next = self.holds.val() == (self.tail.val() != self.head.val());
        self.one_word_stays_free.next = !(self.grew.val() && self.backlog.val().all());
    }
}
