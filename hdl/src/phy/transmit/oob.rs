//! Sends OOB signals.

use crate::common::*;
use crate::phy::codes::{OobSignals, Sending};
use crate::phy::table::tables;

/// D24.3 at 1.5 Gbit/s is two ones and two zeros, over and over. A faster rate repeats each bit.
fn burst_word(rate_and_word: usize) -> usize {
    let (rate, word) = (rate_and_word >> 2, rate_and_word & 3);
    let bit = |place: usize| !((20 * word + place) >> (rate.min(2) + 1)) & 1;
    (0..20).map(|place| bit(place) << place).sum()
}

hardware! {
    /// Sends six pairs of idle and burst, once after each reset. It counts the transceiver's words,
    /// so the times are exact at any rate.
    pub struct OobSender() {
        /// Synchronous reset, active high.
        pub rst: Signal<In, Bit>,
        /// Which signal.
        pub sending: Signal<In, Sending>,
        /// The transceiver's rate.
        pub rate: Signal<In, Bits<2>>,
        /// The signal has begun, and its last burst is not over.
        pub busy: Signal<Out, Bit>,
        /// A burst is being sent.
        pub burst: Signal<Out, Bit>,
        /// Its bits.
        pub bits: Bus<Out> = Bus::new(20),
        /// A pulse as the signal begins.
        pub begins: OobSignals<Out> = OobSignals::new(),
        words: Reg<Bits<5>>,
        /// This word ends 160 OOBI, the length of a burst.
        unit_ends: Reg<Bit>,
        idle_units: Reg<Bits<4>>,
        idle_ends: Signal<Local, Bit>,
        bursting: Reg<Bit>,
        /// In unary.
        bursts: Reg<Bits<6>>,
        begun: Reg<Bits<2>>,
        is_new: Signal<Local, Bit>,
        rate_and_word: Signal<Local, Bits<4>>,
        burst_bits: Vec<Constant<Bits<16>>> = tables(20, burst_word),
    }
}

impl Logic for OobSender {
    #[hdl_gen]
    fn update(&mut self) {
        self.words.next = self.words.val() + 1;
        self.unit_ends.next = self.words.val().get_bits::<3>(0) == 6
            && (self.words.val().get_bit(3) || !self.rate.val().any())
            && (self.words.val().get_bit(4) || !self.rate.val().get_bit(1));
        // An idle is one, three or nine units long.
        match self.sending.val() {
            Sending::Cominit => self.idle_ends.next = self.idle_units.val().get_bit(1),
            Sending::Comsas => self.idle_ends.next = self.idle_units.val().get_bit(3),
            _ => self.idle_ends.next = true,
        }
        if self.unit_ends.val() {
            self.idle_units.next = self.idle_units.val() + 1;
            self.bursting.next =
                !self.bursting.val() && self.idle_ends.val() && !self.bursts.val().get_bit(5);
            if self.bursting.val() {
                self.idle_units.next = 0.into();
                self.bursts.next = (self.bursts.val() << 1) | 1;
            }
        }

        self.begun.next = (self.begun.val() << 1) | 1;
        self.is_new.next = self.begun.val() == 1;
        self.begins.cominit.next = self.is_new.val() && self.sending.val() == Sending::Cominit;
        self.begins.comsas.next = self.is_new.val() && self.sending.val() == Sending::Comsas;
        self.begins.comwake.next = self.is_new.val() && self.sending.val() == Sending::Comwake;
        self.busy.next = self.begun.val().get_bit(0) && !self.bursts.val().get_bit(5);
        self.burst.next = self.bursting.val();
        self.rate_and_word.next = (self.rate.val().to_bits::<4>() << 2)
            | self.words.val().get_bits::<2>(0).to_bits::<4>();
        for i in 0..20 {
            self.bits.bit[i].next = self.burst_bits[i]
                .val()
                .get_bit(self.rate_and_word.val().index());
        }
    }
}
