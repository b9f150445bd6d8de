//! Originates and forwards BROADCASTs.

use crate::common::*;
use crate::wire::*;

hardware! {
    /// A BROADCAST becomes pending on every phy outside the port that it came from. The first phy
    /// of a port to send it clears it for the whole port.
    pub struct Broadcaster(phys: usize) {
        pub up: Bus<In> = Bus::new(phys),
        /// What these phys hear is kept until their ports are known.
        pub newcomers: Bus<In> = Bus::new(phys),
        pub ports: Vec<Bus<In>> = many(phys, || Bus::new(phys)),
        pub private_phy: Signal<In, Bit>,
        pub configuring: Signal<In, Bit>,
        pub received: Vec<Signal<In, Bits<BROADCASTS>>> = many(phys, Signal::default),
        pub any_pending: Bus<Out> = Bus::new(phys),
        pub sender: Bus<In> = Bus::new(phys),
        /// Two clocks after `sender`: what it should send.
        pub kind: Signal<Out, Bits<BROADCASTS>>,
        pub taken: Signal<In, Bit>,

        was_up: Reg<Wide> = Reg::new(phys),
        was_configuring: Reg<Bit>,
        listening: Reg<Wide> = Reg::new(phys),
        hidden: Bus<Local> = Bus::new(phys),
        changed: Bus<Local> = Bus::new(phys),
        heard: Vec<Reg<Bits<BROADCASTS>>> = many(phys, Reg::default),
        /// The phys are polled in turn, one a clock.
        polled: Reg<Wide> = Reg::reset_to(1.into()).narrowed(phys),
        heard_by: Select = Select::new(phys, BROADCASTS),
        polled_port: Select = Select::new(phys, phys),
        spreading: Reg<Bits<BROADCASTS>>,
        left_out: Reg<Wide> = Reg::new(phys),
        configured: Reg<Bit>,
        pending: Vec<Reg<Bits<BROADCASTS>>> = many(phys, Reg::default),
        waiting: Reg<Wide> = Reg::new(phys),
        pending_of: Select = Select::new(phys, BROADCASTS),
        sender_port: Select = Select::new(phys, phys),
        first_kind: Lowest = Lowest::new(BROADCASTS),
        kinds: Reg<Bits<BROADCASTS>>,
        next_kind: Reg<Bits<BROADCASTS>>,
        sent_kind: Reg<Bits<BROADCASTS>>,
        told: Reg<Wide> = Reg::new(phys),
        last_phy: Constant<Bits<8>> = constant(phys as u8 - 1),
    }
}

impl Logic for Broadcaster {
    #[hdl_gen]
    fn update(&mut self) {
        self.was_up.next = self.up.val();
        self.listening.next = self.up.val() | self.newcomers.val();
        self.was_configuring.next = self.configuring.val();
        self.configured.next = self.was_configuring.val() && !self.configuring.val();
        self.hidden.next = self.private_phy.val().to_bits::<160>() << self.last_phy.val();
        self.changed.next = (self.up.val() ^ self.was_up.val()) & !self.hidden.val();

        self.polled.next = (self.polled.val() << 1) | (self.polled.val() >> self.last_phy.val());
        self.heard_by.which.next = self.polled.val() & !self.newcomers.val();
        self.polled_port.which.next = self.polled.val();
        self.spreading.next = self.heard_by.chosen.val().to_bits();
        self.left_out.next = self.polled_port.chosen.val();

        self.pending_of.which.next = self.sender.val();
        self.sender_port.which.next = self.sender.val();
        self.kinds.next = self.pending_of.chosen.val().to_bits();
        self.first_kind.bits.next = self.kinds.val().to_bits();
        self.next_kind.next = self.first_kind.lowest.val().to_bits();
        self.kind.next = self.next_kind.val();
        self.told.next = self.sender_port.chosen.val();
        if self.taken.val() {
            self.sent_kind.next = self.next_kind.val();
        } else {
            self.sent_kind.next = 0.into();
        }
        self.any_pending.next = self.waiting.val();

        for i in 0..self.heard.len() {
            self.heard_by.inputs[i].next = self.heard[i].val().to_bits();
            self.polled_port.inputs[i].next = self.ports[i].val();
            self.pending_of.inputs[i].next = self.pending[i].val().to_bits();
            self.sender_port.inputs[i].next = self.ports[i].val();
            self.waiting.next = self
                .waiting
                .val()
                .replace_bit(i, self.pending[i].val().any());
            for k in 0..BROADCASTS {
                self.heard[i].next = self.heard[i].val().replace_bit(
                    k,
                    (self.heard[i].val().get_bit(k) && !self.heard_by.which.val().get_bit(i))
                        || (self.received[i].val().get_bit(k) && self.listening.val().get_bit(i))
                        || (k == 0 && self.changed.val().get_bit(i)),
                );
                self.pending[i].next = self.pending[i].val().replace_bit(
                    k,
                    (self.pending[i].val().get_bit(k)
                        && !(self.told.val().get_bit(i) && self.sent_kind.val().get_bit(k)))
                        || (self.spreading.val().get_bit(k) && !self.left_out.val().get_bit(i))
                        || (k == 0 && self.configured.val()),
                );
            }
            if !self.up.val().get_bit(i) {
                self.pending[i].next = 0.into();
            }
        }
    }
}
