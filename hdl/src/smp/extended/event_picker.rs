//! Picks out the events that one phy's slots count.

use crate::common::*;
use crate::smp::state::SLOTS;

/// The sources that are counted, in the order of [`EventPicker::events`].
pub const COUNTED: [u8; SOURCES] = [
    0x01, 0x02, 0x03, 0x04, 0x05, 0x06, 0x20, 0x21, 0x22, 0x23, 0x24, 0x25, 0x26, 0x27, 0x28, 0x29,
    0x2a, 0x60, 0x61, 0x63,
];
pub const SOURCES: usize = 2 * PAIRS;
pub const PAIRS: usize = 10;

/// A choice has a bit for each pair of sources, and below them one that means the pair's second.
pub const CHOICE_BITS: usize = PAIRS + 1;

fn choice_after_reset(slot: usize) -> Reg<Bits<CHOICE_BITS>> {
    Reg::reset_to((2 << (slot / 2) | (slot % 2) as u64).into())
}

hardware! {
    /// Gives each slot of a phy the pulses of its source, up to ten clocks late. A slot is a chain
    /// with one small cell for each pair of sources. The choice within the pair runs down the chain
    /// until the chosen pair's cell replaces it with the event, which runs down the rest.
    pub struct EventPicker() {
        /// A pulse for each event, with a bit for each source.
        pub events: Signal<In, Bits<SOURCES>>,
        /// Moves each slot's choice to the slot before, and gives the last slot `choice`.
        pub shift: Signal<In, Bit>,
        /// A bit for each pair of sources, and below them one for the second of that pair. Zero counts nothing.
        pub choice: Signal<In, Bits<CHOICE_BITS>>,
        /// A pulse for each event, with a bit for each slot.
        pub picked: Bus<Out> = Bus::new(SLOTS),

        choices: Vec<Reg<Bits<CHOICE_BITS>>> = (0..SLOTS).map(choice_after_reset).collect(),
        chains: Vec<Reg<Bits<PAIRS>>> = many(SLOTS, Reg::default),
        firsts: Bus<Local> = Bus::new(PAIRS),
        seconds: Bus<Local> = Bus::new(PAIRS),
        pairs: Vec<Signal<Local, Bits<PAIRS>>> = many(SLOTS, Signal::default),
        passed: Vec<Signal<Local, Bits<PAIRS>>> = many(SLOTS, Signal::default),
    }
}

impl Logic for EventPicker {
    #[hdl_gen]
    fn update(&mut self) {
        for i in 0..PAIRS {
            self.firsts.bit[i].next = self.events.val().get_bit(2 * i);
            self.seconds.bit[i].next = self.events.val().get_bit(2 * i + 1);
        }
        for i in 0..SLOTS {
            self.pairs[i].next = self.choices[i].val().get_bits::<PAIRS>(1);
            self.passed[i].next =
                (self.chains[i].val() << 1) | self.choices[i].val().get_bit(0).to_bits::<PAIRS>();
            self.chains[i].next = (self.passed[i].val()
                & (self.seconds.val().to_bits::<PAIRS>() | !self.pairs[i].val()))
                | (!self.passed[i].val()
                    & self.firsts.val().to_bits::<PAIRS>()
                    & self.pairs[i].val());
            self.picked.bit[i].next = self.chains[i].val().get_bit(9);
        }
        if self.shift.val() {
            for i in 0..3 {
                self.choices[i].next = self.choices[i + 1].val();
            }
            self.choices[3].next = self.choice.val();
        }
    }
}
