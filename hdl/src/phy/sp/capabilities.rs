//! SNW-3: the exchange of phy capabilities.

use crate::common::*;

/// A bit cell is 2,200 OOBI. A COMWAKE's last burst ends 48 ticks into it.
const CELL_TICKS: u8 = 55;

hardware! {
    /// Sends 32 bits and receives 32, as a COMWAKE for each one and idle for each zero.
    pub struct CapabilityExchange() {
        /// Every 40 OOBI.
        pub tick: Signal<In, Bit>,
        /// The phy's rates.
        pub supported: Signal<In, Bits<3>>,
        /// SNW-3 is past its rate change delay.
        pub in_window: Signal<In, Bit>,
        /// Forgets what was received.
        pub forget: Signal<In, Bit>,
        /// A COMWAKE was detected since the last tick.
        pub got_comwake: Signal<In, Bit>,
        /// Send COMWAKE. It falls between two of them.
        pub send_comwake: Signal<Out, Bit>,
        /// What is sent, the first bit on top. A phy without 6 Gbit/s sends nothing.
        pub own: Signal<Out, Bits<32>>,
        /// What was received.
        pub attached: Signal<Out, Bits<32>>,
        /// The neighbour takes part.
        pub heard: Signal<Out, Bit>,
        /// All its bits have come, with even parity.
        pub intact: Signal<Out, Bit>,
        /// The rates that it has without spread-spectrum clocking.
        pub attached_rates: Bus<Out> = Bus::new(3),

        rst: Signal<Local, Bit>,
        offer: Bus<Local> = Bus::new(32),
        sent_ticks: Reg<Bits<6>>,
        /// The bit being sent. It goes below zero at the end.
        place: Reg<Bits<6>> = Reg::reset_to(31.into()),
        sends: Reg<Bit>,
        started: Reg<Bit>,
        /// Each cell is judged half a cell after its COMWAKE would be detected.
        heard_ticks: Reg<Bits<6>> = Reg::reset_to(u64::from(CELL_TICKS / 2).into()),
        cell_is_one: Reg<Bit>,
        cell_ends: Reg<Bit>,
        odd: Reg<Bit>,
        received: DataReg<Bits<32>>,
        last_tick: Constant<Bits<6>> = constant(CELL_TICKS - 1),
    }
}

impl Logic for CapabilityExchange {
    #[hdl_gen]
    fn update(&mut self) {
        self.rst.next = !(self.in_window.val() && self.supported.val().get_bit(2));
        self.offer.next = 0.into();
        self.offer.bit[31].next = self.supported.val().get_bit(2);
        self.offer.bit[23].next =
            self.supported.val().get_bit(2) && self.supported.val().get_bit(0);
        self.offer.bit[21].next =
            self.supported.val().get_bit(2) && self.supported.val().get_bit(1);
        self.offer.bit[19].next = self.supported.val().get_bit(2);
        self.offer.bit[0].next =
            self.supported.val().get_bit(2) && self.supported.val().get_bits::<2>(0).xor();
        self.own.next = self.offer.val().to_bits();

        if self.tick.val() && !self.place.val().get_bit(5) {
            self.sent_ticks.next = self.sent_ticks.val() + 1;
            if (self.sent_ticks.val() & self.last_tick.val()) == self.last_tick.val() {
                self.sent_ticks.next = 0.into();
                self.place.next = self.place.val() - 1;
            }
        }
        self.sends.next = self
            .offer
            .val()
            .get_bit(self.place.val().get_bits::<5>(0).index())
            && !self.place.val().get_bit(5)
            && !(self.sent_ticks.val().get_bits::<2>(4).all() && self.sent_ticks.val().get_bit(2));
        self.send_comwake.next = self.sends.val();

        self.cell_ends.next = false;
        if self.tick.val() {
            if self.got_comwake.val() {
                self.started.next = true;
                self.cell_is_one.next = true;
            }
            if self.started.val() {
                self.heard_ticks.next = self.heard_ticks.val() + 1;
                if (self.heard_ticks.val() & self.last_tick.val()) == self.last_tick.val() {
                    self.heard_ticks.next = 0.into();
                    // The start bit, which is one, comes to the top last.
                    self.cell_ends.next = !self.received.val().get_bit(31);
                }
            }
        }
        if self.cell_ends.val() {
            self.received.next =
                (self.received.val() << 1) | self.cell_is_one.val().to_bits::<32>();
            self.odd.next = self.odd.val() ^ self.cell_is_one.val();
            self.cell_is_one.next = false;
        }
        if self.forget.val() {
            self.received.next = 0.into();
        }
        self.attached.next = self.received.val();
        self.heard.next = self.started.val();
        self.intact.next = self.received.val().get_bit(31) && !self.odd.val();
        self.attached_rates.bit[0].next = self.received.val().get_bit(23);
        self.attached_rates.bit[1].next = self.received.val().get_bit(21);
        self.attached_rates.bit[2].next = self.received.val().get_bit(19);
    }
}
