//! The four error counters of each phy, and with `extended` the counts of its four slots for events.

use super::event_tally::{EventTally, Sequence};
use super::tally_decoder::TallyDecoder;
use crate::common::*;
use crate::config::Features;
use crate::smp::bus::{Command, Sink, Store};

pub const ERROR_KINDS: usize = 4;
/// With an option, each phy also counts this many events of its choice.
pub const SLOTS: usize = 4;

/// The clocks that a sweep may take to start.
const WAKING_CLOCKS: usize = 3;

/// Once a tally has been taken it is decoded while its counter is read, added, and written back.
const STAGES: usize = 3;
const ADDING: u8 = 1;
const WRITING: u8 = 2;

/// The slots follow the error counters.
fn kinds(features: Features) -> usize {
    ERROR_KINDS + SLOTS * usize::from(features.extended())
}

/// A tally must hold an event on every clock of a sweep, and of the wait for one to start.
fn sequence(phys: usize, features: Features) -> Sequence {
    Sequence::counting_to(kinds(features) * phys + WAKING_CLOCKS)
}

hardware! {
    /// Counts every error on every phy. The counters are in RAM; events gather in small tallies,
    /// and a sweep adds one tally a clock to its counter. With nothing to do, it sleeps.
    pub struct ErrorLog(phys: usize, features: Features) {
        /// One bus for each kind, in the order of REPORT PHY ERROR LOG, with a bit for each phy.
        pub events: Vec<Bus<In>> = many(kinds(features), || Bus::new(phys)),
        /// The phy to fetch from or to clear. Hold it while `busy`.
        pub chosen: Bus<In> = Bus::new(phys),
        /// The byte that the engine stores.
        pub store: Store<In> = Store::new(),
        /// A pulse: zero that phy's counts of events, which are the kinds after the first four.
        pub clear_counts: With<Signal<In, Bit>> = only_with(features.extended()),
        /// A counter is being fetched, or the log cleared.
        pub busy: Signal<Out, Bit>,
        /// The counter that was fetched last.
        pub counter: Signal<Out, Bits<32>>,

        tallies: Vec<EventTally> = many(kinds(features), || EventTally::new(phys, sequence(phys, features))),
        decoder: With<Rom> = with(!features.extended(), Rom::new(sequence(phys, features).bits, &sequence(phys, features).counts())),
        wide_decoder: With<TallyDecoder> = with(features.extended(), TallyDecoder::new(sequence(phys, features))),
        counters: Ram = Ram::new(32, kinds(features) * phys),
        noticed: Reg<Wide> = Reg::new(kinds(features)),
        due: Reg<Bit> = Reg::reset_to(true),
        wanted: Reg<Wide> = Reg::new(kinds(features)),
        wiping: Reg<Bit>,
        working: Reg<Bit>,
        /// The first sweep after reset clears the RAM.
        swept_once: Reg<Bit>,

        /// The sweep's place: a bit for each phy, and a bit for each kind.
        at_phy: Reg<Wide> = Reg::new(phys),
        at_kind: Reg<Wide> = Reg::new(kinds(features)),
        at_last_phy: Signal<Local, Bit>,
        at_end: Signal<Local, Bit>,
        was_chosen: Reg<Bit>,
        was_kind: Reg<Wide> = Reg::new(kinds(features)),
        at_start: Reg<Bit>,
        /// These follow a counter through the stages.
        valid: Reg<Bits<STAGES>>,
        is_wanted: Reg<Bits<STAGES>>,
        any_taken: Bus<Local> = Bus::new(sequence(phys, features).bits),
        in_ram: Reg<Bit>,
        taken_address: DataReg<Wide> = DataReg::new(clog2(kinds(features) * phys)),
        addresses: Vec<DataReg<Wide>> = many(STAGES, || DataReg::new(clog2(kinds(features) * phys))),
        old: DataReg<Bits<33>>,
        tally: DataReg<Wide> = DataReg::new(sequence(phys, features).bits),
        sum: DataReg<Bits<33>>,
        saturated: Signal<Local, Bits<32>>,
        fetched: Reg<Bits<32>>,
        extended: Switch = Switch(features.extended()),
        /// `at_kind` is zero, which is slow to tell from eight bits.
        resting: With<Reg<Bit>> = with(features.extended(), Reg::reset_to(true)),
        /// The wide decoder takes a clock more, and these hold the sweep's place back by as much.
        early_start: With<Reg<Bit>> = only_with(features.extended()),
        early_chosen: With<DataReg<Bit>> = only_with(features.extended()),
        early_kind: With<Reg<Wide>> = with(features.extended(), Reg::new(kinds(features))),
        /// Follows a count of events through the stages. Unlike an error counter, it wraps.
        wraps: With<DataReg<Bits<STAGES>>> = only_with(features.extended()),

        last_phy: Constant<Bits<8>> = constant(phys as u8 - 1),
        last_kind: Constant<Bits<3>> = constant(kinds(features) as u8 - 1),
        every_kind: Constant<Bits<ERROR_KINDS>> = constant((1_u8 << ERROR_KINDS) - 1),
        every_slot: With<Constant<Bits<8>>> = with(features.extended(), constant(u8::MAX << ERROR_KINDS)),
        most: Constant<Bits<32>> = constant(u32::MAX),
        adding: Constant<Bits<2>> = constant(ADDING),
        writing: Constant<Bits<2>> = constant(WRITING),
    }
}

impl Logic for ErrorLog {
    #[hdl_gen]
    fn update(&mut self) {
        self.busy.next = self.working.val();
        self.counter.next = self.fetched.val();

        if self.extended.val() {
            self.wide_decoder.code.next = self.tally.val();
        } else {
            self.decoder.enable.next = true;
            self.decoder.address.next = self.tally.val();
        }
        self.any_taken.next = 0.into();
        for i in 0..self.tallies.len() {
            self.tallies[i].events.next = self.events[i].val();
            self.tallies[i].which.next = self.at_phy.val();
            self.tallies[i].take.next = self.at_kind.val().get_bit(i);
            self.noticed.bit[i].next = self.events[i].val().any();
            self.any_taken.next = self.any_taken.val() | self.tallies[i].taken.val();
        }
        self.tally.next = self.any_taken.val();

        self.at_last_phy.next = self.at_phy.val().get_bit(self.last_phy.val().index());
        self.at_end.next =
            self.at_last_phy.val() && self.at_kind.val().get_bit(self.last_kind.val().index());
        self.at_phy.next = (self.at_phy.val() << 1) | self.at_last_phy.val().to_bits::<160>();
        if self.at_last_phy.val() {
            self.at_kind.next = self.at_kind.val() << 1;
        }
        self.at_start.next = false;
        if (!self.extended.val() && self.at_kind.val() == 0)
            || (self.extended.val() && self.resting.val())
            || self.at_end.val()
        {
            self.at_phy.next = 1.into();
            self.at_kind.next = self.due.val().to_bits::<160>();
            self.at_start.next = true;
            self.due.next = false;
        }
        if self.at_start.val() && self.was_kind.val().any() {
            self.swept_once.next = true;
        }
        if self.noticed.val().any() || self.wanted.val().any() {
            self.due.next = true;
        }

        self.was_chosen.next = (self.at_phy.val() & self.chosen.val()).any();
        self.was_kind.next = self.at_kind.val();
        if self.extended.val() {
            self.resting.next = (self.resting.val() || self.at_end.val()) && !self.due.val();
            self.early_start.next = self.resting.val() || self.at_end.val();
            self.early_chosen.next = (self.at_phy.val() & self.chosen.val()).any();
            self.early_kind.next = self.at_kind.val();
            self.at_start.next = self.early_start.val();
            self.was_chosen.next = self.early_chosen.val();
            self.was_kind.next = self.early_kind.val();
        }
        self.is_wanted.next = self.is_wanted.val() << 1;
        if self.was_chosen.val() {
            self.wanted.next = self.wanted.val() & !self.was_kind.val();
            self.is_wanted.bit[0].next = (self.wanted.val() & self.was_kind.val()).any();
        }
        if self.wanted.val() == 0 && self.is_wanted.val().get_bit(self.adding.val().index()) {
            self.working.next = false;
        }
        if self.store.sink.val() == Sink::Fetch {
            self.working.next = true;
            self.wiping.next = false;
            self.wanted.next = self.store.data.val().to_bits::<160>();
        }
        if self.store.sink.val() == Sink::Command
            && self.store.command.val() == Command::ClearErrorLog
        {
            self.working.next = true;
            self.wiping.next = true;
            self.wanted.next = self.every_kind.val().to_bits::<160>();
        }
        if self.extended.val() {
            if self.clear_counts.val() {
                self.working.next = true;
                self.wiping.next = true;
                self.wanted.next = self.every_slot.val().to_bits::<160>();
            }
            self.wraps.next = (self.wraps.val() << 1)
                | (self.was_kind.val().to_bits::<8>() & self.every_slot.val())
                    .any()
                    .to_bits::<STAGES>();
        }

        self.valid.next = (self.valid.val() << 1) | self.was_kind.val().any().to_bits::<STAGES>();
        self.in_ram.next = self.swept_once.val();
        if self.at_start.val() {
            self.taken_address.next = 0.into();
        } else {
            self.taken_address.next = self.taken_address.val() + 1;
        }
        self.addresses[0].next = self.taken_address.val();
        self.addresses[1].next = self.addresses[0].val();
        self.addresses[2].next = self.addresses[1].val();
        self.counters.read_address.next = self.taken_address.val();
        self.old.next = self.counters.read_data.val().to_bits::<33>();
        if !self.in_ram.val() {
            self.old.next = 0.into();
        }
        if self.extended.val() {
            self.sum.next = self.old.val() + self.wide_decoder.count.val().to_bits::<33>();
        } else {
            self.sum.next = self.old.val() + self.decoder.data.val().to_bits::<33>();
        }
        if self.wiping.val() && self.is_wanted.val().get_bit(self.adding.val().index()) {
            self.sum.next = 0.into();
        }
        if self.sum.val().get_bit(32)
            && (!self.extended.val() || !self.wraps.val().get_bit(self.writing.val().index()))
        {
            self.saturated.next = self.most.val();
        } else {
            self.saturated.next = self.sum.val().get_bits::<32>(0);
        }
        self.counters.write.next = self.valid.val().get_bit(self.writing.val().index());
        self.counters.write_address.next = self.addresses[2].val();
        self.counters.write_data.next = self.saturated.val().to_bits::<160>();
        if self.is_wanted.val().get_bit(self.writing.val().index()) {
            self.fetched.next = self.saturated.val();
        }
    }
}
