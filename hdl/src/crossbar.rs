//! The non-blocking switch between the phys and the SMP target.

use crate::kit::*;
use crate::wire::*;

hardware! {
    /// Gives each port its partner's dwords at once, and its partner's messages a clock later.
    /// The last port is the SMP target. No port is its own partner, so that input of its
    /// multiplexer carries the dispatcher's dwords.
    pub struct Crossbar(ports: usize) {
        /// The two ports of a new path.
        pub joined: Bus<In> = Bus::new(ports),
        pub paired: Bus<In> = Bus::new(ports),
        pub listening: Bus<In> = Bus::new(ports),

        pub fill: Signal<In, Bits<TAGGED>>,
        pub sent_valid: Bus<In> = Bus::new(ports),
        pub sent: Vec<Signal<In, Bits<TAGGED>>> = many(ports, Signal::default),
        pub said: Vec<Signal<In, Message>> = many(ports, Signal::default),
        pub delivered_valid: Bus<Out> = Bus::new(ports),
        pub delivered: Vec<Signal<Out, Bits<TAGGED>>> = many(ports, Signal::default),
        pub heard: Vec<Signal<Out, Message>> = many(ports, Signal::default),
        /// The two ports of each port's path.
        pub paths: Vec<Bus<Out>> = many(ports, || Bus::new(ports)),

        path: Vec<DataReg<Wide>> = many(ports, || DataReg::new(ports)),
        /// A copy that is clear while the dispatcher may write.
        source: Vec<DataReg<Wide>> = many(ports, || DataReg::new(ports)),
        was_listening: DataReg<Wide> = DataReg::new(ports),
        partner: Vec<Bus<Local>> = many(ports, || Bus::new(ports)),
        /// They follow `source` a clock late. A port listens for longer than that before its first dword.
        dwords: Vec<Preselect> = many(ports, || Preselect::new(ports, TAGGED)),
        messages: Vec<Select> = many(ports, || Select::new(ports, Message::BITS)),
        message: Vec<Reg<Message>> = many(ports, Reg::default),
    }
}

impl Logic for Crossbar {
    #[hdl_gen]
    fn update(&mut self) {
        self.was_listening.next = self.listening.val();
        for port in 0..self.path.len() {
            if !self.paired.val().get_bit(port) {
                self.path[port].next = self.joined.val();
            }
            if !self.paired.val().get_bit(port) && !self.joined.val().get_bit(port) {
                self.path[port].next = 0.into();
            }
            self.paths[port].next = self.path[port].val();
            for other in 0..self.path.len() {
                if other == port {
                    self.partner[port].next = self.partner[port].val().replace_bit(other, false);
                    self.dwords[port].inputs[other].next = self.fill.val().to_bits();
                    self.dwords[port].which.next = self.dwords[port]
                        .which
                        .val()
                        .replace_bit(other, !self.was_listening.val().get_bit(port));
                } else {
                    self.partner[port].next = self.partner[port]
                        .val()
                        .replace_bit(other, self.path[port].val().get_bit(other));
                    self.dwords[port].inputs[other].next = self.sent[other].val().to_bits();
                    self.dwords[port].which.next = self.dwords[port]
                        .which
                        .val()
                        .replace_bit(other, self.source[port].val().get_bit(other));
                }
                self.messages[port].inputs[other].next = self.said[other].val().to_bits();
            }
            if self.listening.val().get_bit(port) {
                self.source[port].next = self.partner[port].val();
            } else {
                self.source[port].next = 0.into();
            }

            self.delivered[port].next = self.dwords[port].chosen.val().to_bits();
            self.delivered_valid.next = self.delivered_valid.val().replace_bit(
                port,
                (self.source[port].val() & self.sent_valid.val()).any(),
            );
            self.messages[port].which.next = self.partner[port].val();
            self.message[port].next = self.messages[port].chosen.val().into();
            self.heard[port].next = self.message[port].val();
        }
    }
}
