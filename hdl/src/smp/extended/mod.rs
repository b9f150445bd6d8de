//! The blocks that the option `extended` adds to management. The engine's side of each is in
//! `functions/extended/`.

mod event_picker;
mod event_sources;
mod peaks;
mod phy_test;
pub mod ports;
mod reduced;
mod sgpio;
mod stopwatch;

pub use event_picker::COUNTED;
pub use peaks::{DETECTORS, FIRST_PEAK_SOURCE};

use super::bus::Load;
use super::extension::PortStore;
use super::state::{ERROR_KINDS, SLOTS};
use crate::common::*;
use crate::ports::{PhyEvents, SgpioPins, TestPattern};
use event_sources::{EventSources, SmpEvents};
use peaks::PeakDetectors;
use phy_test::PhyTest;
use ports::{Flag, Input, Output};
use reduced::ReducedFunctionality;
use sgpio::SgpioPort;

bundle! {
    /// From the rest of the core to the blocks of `extended`. Each bus has a bit for each phy.
    pub struct ToExtended<D>(phys: usize) {
        /// The enclosure logical identifier.
        enclosure: Signal<D, Bits<64>>,
        /// A pulse every microsecond.
        microsecond: Signal<D, Bit>,
        /// A pulse for each overflow of an elasticity buffer.
        overflow: Bus<D> = Bus::new(phys),
        /// A pulse: an OPEN for the phy to send starts on the frame bus.
        forward_open: Bus<D> = Bus::new(phys),
        /// SDataIn.
        sgpio_data_in: Signal<D, Bit>,
    }
}

bundle! {
    /// From the blocks of `extended` to the rest of the core.
    pub struct FromExtended<D>(phys: usize) {
        /// The phy under test, with a bit for each.
        testing: Bus<D> = Bus::new(phys),
        /// Its rate.
        test_rate: Signal<D, Bits<2>>,
        /// A bit for each phy that is out of reach, and on top one for the SMP target.
        inaccessible: Bus<D> = Bus::new(phys + 1),
        /// A pulse as those are set anew.
        inaccessible_changed: Signal<D, Bit>,
        /// A pulse: originate BROADCAST (EXPANDER).
        broadcast_expander: Signal<D, Bit>,
        /// A pulse: originate BROADCAST (CHANGE).
        broadcast_change: Signal<D, Bit>,
    }
}

hardware! {
    /// Phy events, SGPIO, phy tests and reduced functionality, behind two banks of the engine's ports.
    pub struct Extended(phys: usize) {
        /// What comes from outside management.
        pub from_core: ToExtended<In> = ToExtended::new(phys),
        /// What each link has seen.
        pub links: Vec<PhyEvents<In>> = many(phys, PhyEvents::new),
        /// What goes outside management.
        pub to_core: FromExtended<Out> = FromExtended::new(phys),
        /// What the phy under test sends.
        pub pattern: TestPattern<Out> = TestPattern::new(),
        /// The SGPIO outputs.
        pub sgpio_pins: SgpioPins<Out> = SgpioPins::new(),

        /// The byte that the engine wants.
        pub load: Load<In> = Load::new(),
        /// That byte of each bank, a clock later.
        pub answers: Vec<Signal<Out, Bits<8>>> = many(2, Signal::default),
        /// A store to the first bank.
        pub store: PortStore<In> = PortStore::new(),
        /// The engine must wait.
        pub busy: Signal<Out, Bit>,
        /// There is a chore for it.
        pub has_chore: Signal<Out, Bit>,
        /// The selected phy.
        pub phy: Bus<In> = Bus::new(clog2(phys)),
        /// The same, with a bit for each phy, as the buses below have.
        pub chosen: Bus<In> = Bus::new(phys),

        /// A pulse every millisecond.
        pub millisecond: Signal<In, Bit>,
        /// A count of those.
        pub milliseconds: Signal<In, Bits<8>>,
        /// The low three bytes of the ECM's frame bus.
        pub word: Signal<In, Bits<24>>,
        /// The events of the error log.
        pub errors: Vec<Bus<In>> = many(ERROR_KINDS, || Bus::new(phys)),
        /// What the SMP target has done.
        pub smp: SmpEvents<In> = SmpEvents::new(),
        /// The phy of its connection.
        pub smp_phy: Bus<In> = Bus::new(phys),
        /// For each slot, a pulse for each event to count.
        pub counted: Vec<Bus<Out>> = many(SLOTS, || Bus::new(phys)),
        /// A pulse: zero the counts of the selected phy's slots.
        pub clear_counts: Signal<Out, Bit>,
        /// A route has been read.
        pub route_done: Signal<In, Bit>,
        /// With that: the phys that have an enabled entry with its address.
        pub route_holders: Bus<In> = Bus::new(phys),
        /// With that: it is the newest such entry.
        pub route_is_newest: Signal<In, Bit>,

        sources: EventSources = EventSources::new(phys),
        peaks: PeakDetectors = PeakDetectors::new(phys),
        sgpio: SgpioPort = SgpioPort::new(phys),
        test: PhyTest = PhyTest::new(phys),
        reduced: ReducedFunctionality = ReducedFunctionality::new(phys),

        stored: ports::Stored<Local> = ports::Stored::new(),
        port: Reg<Output>,
        data: DataReg<Bits<8>>,
        wanted: Signal<Local, Input>,
        flags: Bus<Local> = Bus::new(8),
        first_bank: DataReg<Bits<8>>,
        enclosure_dword: Signal<Local, Bits<32>>,
        enclosure_pair: Signal<Local, Bits<16>>,
        second_bank: DataReg<Bits<8>>,
        /// The phys are far away.
        awaiting_answer: DataReg<Wide> = DataReg::new(phys),
        connected: DataReg<Wide> = DataReg::new(phys),
        was_connected: DataReg<Wide> = DataReg::new(phys),
        connecting: Bus<Local> = Bus::new(phys),
        millisecond_due: DataReg<Bit>,
        holders: DataReg<Wide> = DataReg::new(phys),
        is_holder: DataReg<Bit>,
        is_newest: DataReg<Bit>,

        peak_reached: Constant<Bits<3>> = Flag::PeakReached.place(),
        sgpio_due: Constant<Bits<3>> = Flag::SgpioDue.place(),
        sgpio_data_in: Constant<Bits<3>> = Flag::SgpioDataIn.place(),
        connection_began: Constant<Bits<3>> = Flag::ConnectionBegan.place(),
        connection_ended: Constant<Bits<3>> = Flag::ConnectionEnded.place(),
        marked: Constant<Bits<3>> = Flag::Marked.place(),
        holds_route: Constant<Bits<3>> = Flag::HoldsRoute.place(),
        newest_route: Constant<Bits<3>> = Flag::NewestRoute.place(),
    }
}

impl Logic for Extended {
    #[hdl_gen]
    #[rustfmt::skip]
    fn update(&mut self) {
        for i in 0..self.port.bit.len() {
            self.port.bit[i].next = self.store.valid.val() && self.store.port.val().index() == i;
        }
        self.data.next = self.store.data.val();
        self.stored.port.next = self.port.val();
        self.stored.data.next = self.data.val();
        self.clear_counts.next = self.port.val() == Output::ClearCounts;
        self.to_core.broadcast_expander.next = self.port.val() == Output::BroadcastExpander;
        self.to_core.broadcast_change.next = self.port.val() == Output::BroadcastChange;
        self.millisecond_due.next = self.millisecond.val()
            || (self.millisecond_due.val() && self.port.val() != Output::MillisecondSeen);
        self.has_chore.next = self.millisecond_due.val() || self.peaks.reached.val() || self.sgpio.due.val();
        self.busy.next = self.peaks.busy.val();

        for i in 0..self.links.len() {
            self.sources.links[i].next = self.links[i].val();
            self.awaiting_answer.bit[i].next = self.links[i].awaiting_answer.val();
            self.connected.bit[i].next = self.links[i].connected.val();
        }
        self.was_connected.next = self.connected.val();
        self.connecting.next = self.connected.val() & !self.was_connected.val();

        self.sources.stored.next = self.stored.val();
        self.sources.chosen.next = self.chosen.val();
        self.sources.overflow.next = self.from_core.overflow.val();
        self.sources.connecting.next = self.connecting.val();
        self.sources.smp.next = self.smp.val();
        self.sources.smp_phy.next = self.smp_phy.val();
        for i in 0..ERROR_KINDS {
            self.sources.errors[i].next = self.errors[i].val();
        }
        for i in 0..SLOTS {
            self.counted[i].next = self.sources.counted[i].val();
        }

        self.peaks.stored.next = self.stored.val();
        self.peaks.phy.next = self.phy.val();
        self.peaks.microsecond.next = self.from_core.microsecond.val();
        self.peaks.awaiting_answer.next = self.awaiting_answer.val();
        self.peaks.connected.next = self.connected.val();
        self.peaks.forward_open.next = self.from_core.forward_open.val();
        self.peaks.word.next = self.word.val();

        self.sgpio.stored.next = self.stored.val();
        self.sgpio.chosen.next = self.chosen.val();
        self.sgpio.connecting.next = self.connecting.val();
        self.sgpio.disconnecting.next = self.was_connected.val() & !self.connected.val();
        self.sgpio.microsecond.next = self.from_core.microsecond.val();
        self.sgpio.data_in.next = self.from_core.sgpio_data_in.val();
        self.sgpio_pins.next = self.sgpio.pins.val();

        self.test.stored.next = self.stored.val();
        self.test.chosen.next = self.chosen.val();
        self.to_core.testing.next = self.test.testing.val();
        self.to_core.test_rate.next = self.test.rate.val();
        self.pattern.next = self.test.pattern.val();

        self.reduced.stored.next = self.stored.val();
        self.reduced.chosen.next = self.chosen.val();
        self.to_core.inaccessible.next = self.reduced.inaccessible.val();
        self.to_core.inaccessible_changed.next = self.reduced.changed.val();

        if self.route_done.val() {
            self.holders.next = self.route_holders.val();
            self.is_newest.next = self.route_is_newest.val();
        }
        self.is_holder.next = (self.holders.val() & self.chosen.val()).any();

        self.flags.next = (self.peaks.reached.val().to_bits::<160>() << self.peak_reached.val())
            | (self.sgpio.due.val().to_bits::<160>() << self.sgpio_due.val())
            | (self.sgpio.received.val().to_bits::<160>() << self.sgpio_data_in.val())
            | (self.sgpio.began.val().to_bits::<160>() << self.connection_began.val())
            | (self.sgpio.ended.val().to_bits::<160>() << self.connection_ended.val())
            | (self.reduced.is_marked.val().to_bits::<160>() << self.marked.val())
            | (self.is_holder.val().to_bits::<160>() << self.holds_route.val())
            | (self.is_newest.val().to_bits::<160>() << self.newest_route.val());
        self.wanted.next = self.load.offset.val().get_bits::<2>(0).to_bits::<160>().into();
        match self.wanted.val() {
            Input::Flags => self.first_bank.next = self.flags.val().to_bits::<8>(),
            Input::Milliseconds => self.first_bank.next = self.milliseconds.val(),
            Input::PeakHigh => self.first_bank.next = self.peaks.found.val().get_bits::<8>(8),
            Input::PeakLow => self.first_bank.next = self.peaks.found.val().get_bits::<8>(0),
        }
        self.enclosure_dword.next = self.from_core.enclosure.val().get_bits::<32>(32);
        if self.load.offset.val().get_bit(2) {
            self.enclosure_dword.next = self.from_core.enclosure.val().get_bits::<32>(0);
        }
        self.enclosure_pair.next = self.enclosure_dword.val().get_bits::<16>(16);
        if self.load.offset.val().get_bit(1) {
            self.enclosure_pair.next = self.enclosure_dword.val().get_bits::<16>(0);
        }
        self.second_bank.next = self.enclosure_pair.val().get_bits::<8>(8);
        if self.load.offset.val().get_bit(0) {
            self.second_bank.next = self.enclosure_pair.val().get_bits::<8>(0);
        }
        self.answers[0].next = self.first_bank.val();
        self.answers[1].next = self.second_bank.val();
    }
}
