//! From the core's dwords to the transceiver's bits.

mod oob;
mod scrambler;
mod source;

use super::codes::{OobSignals, Sending};
use super::coding::Encoder;
use super::crossing::{CrossingFifo, Steady, Synchronizer};
use crate::common::*;
use oob::OobSender;
use source::DwordSource;

hardware! {
    /// The transmitter. It runs on the transceiver's clock, behind a FIFO that the core keeps full.
    pub struct Transmit() {
        /// The transceiver's transmit clock.
        pub clk: Signal<In, Bit>,
        /// The core's clock, on which the next seven ports are.
        pub core_clk: Signal<In, Bit>,
        /// What to send.
        pub sending: Signal<In, Sending>,
        /// The transceiver's rate. It changes only while nothing is sent.
        pub rate: Signal<In, Bits<2>>,
        /// Make up the ALIGNs for clock tolerance.
        pub add_aligns: Signal<In, Bit>,
        /// `sending` is the core's dwords.
        pub up: Signal<In, Bit>,
        /// The core's next dword.
        pub data: Signal<In, Bits<32>>,
        /// It is a primitive.
        pub primitive: Signal<In, Bit>,
        /// It is taken.
        pub strobe: Signal<Out, Bit>,
        /// For the transceiver. Zero while it is to be idle.
        pub bits: Signal<Out, Bits<20>>,
        /// It is to be idle.
        pub idle: Signal<Out, Bit>,
        /// An OOB signal is being sent.
        pub in_oob: Signal<Out, Bit>,
        /// A pulse as one begins.
        pub begins: OobSignals<Out> = OobSignals::new(),

        rst: Signal<Local, Bit>,
        order: Steady = Steady::new(Sending::BITS),
        settings: Synchronizer = Synchronizer::new(3),
        wanted: Signal<Local, Sending>,
        queue: CrossingFifo = CrossingFifo::new(33, 3),
        source: DwordSource = DwordSource::new(),
        oob: OobSender = OobSender::new(),
        early: Encoder = Encoder::new(),
        late: Encoder = Encoder::new(),
        symbols_are_live: Reg<Bit>,
        positive: Reg<Bit>,
        word: Reg<Bits<20>>,
        is_idle: Reg<Bit> = Reg::reset_to(true),
        is_oob: Reg<Bit>,
    }
}

impl Logic for Transmit {
    #[hdl_gen]
    fn update(&mut self) {
        self.order.foreign.next = self.sending.val().to_bits();
        self.wanted.next = self.order.value.val().into();
        self.rst.next = self.wanted.val() == Sending::Reset;
        self.settings.foreign.next =
            self.rate.val().to_bits::<160>() | (self.add_aligns.val().to_bits::<160>() << 2);

        // When the link goes down the reset overtakes whatever is read from the cleared queue.
        self.queue.write_clk.next = self.core_clk.val();
        self.queue.write_rst.next = !self.up.val();
        self.queue.push.next = true;
        self.queue.pushed.next =
            self.data.val().to_bits::<160>() | (self.primitive.val().to_bits::<160>() << 32);
        self.strobe.next = self.queue.room.val();
        self.queue.read_clk.next = self.clk.val();
        self.queue.read_rst.next = !self.source.is_up.val();
        self.queue.pop.next = self.source.pop.val();

        self.source.wanted.next = self.wanted.val();
        self.source.add_aligns.next = self.settings.safe.val().get_bit(2);
        self.source.holds.next = self.queue.holds.val();
        self.source.front.next = self.queue.front.val().to_bits();

        self.early.value.next = self.source.half.val().get_bits::<8>(8);
        self.early.control.next = self.source.control.val();
        self.early.positive.next = self.positive.val();
        self.late.value.next = self.source.half.val().get_bits::<8>(0);
        self.late.control.next = false;
        self.late.positive.next = self.positive.val() ^ self.early.reverses.val();
        self.symbols_are_live.next = self.source.live.val();
        self.positive.next =
            self.symbols_are_live.val() && (self.late.positive.val() ^ self.late.reverses.val());

        self.oob.rst.next = self.order.changing.val()
            || !(self.wanted.val() == Sending::Cominit
                || self.wanted.val() == Sending::Comsas
                || self.wanted.val() == Sending::Comwake);
        self.oob.sending.next = self.wanted.val();
        self.oob.rate.next = self.settings.safe.val().get_bits::<2>(0);
        self.begins.next = self.oob.begins.val();

        if self.symbols_are_live.val() {
            self.word.next = self.early.symbol.val().to_bits::<20>()
                | (self.late.symbol.val().to_bits::<20>() << 10);
        } else {
            self.word.next = self.oob.bits.val().to_bits();
        }
        if !self.symbols_are_live.val() && !self.oob.burst.val() {
            self.word.next = 0.into();
        }
        self.is_idle.next = !self.symbols_are_live.val() && !self.oob.burst.val();
        self.is_oob.next = self.oob.busy.val();
        self.bits.next = self.word.val();
        self.idle.next = self.is_idle.val();
        self.in_oob.next = self.is_oob.val();
    }
}
