//! The multiplexers of a small crossbar.

use crate::common::*;
use crate::wire::*;

hardware! {
    /// Has a select line for each pair of ports. The crossbar describes the ports.
    pub struct OneHotSwitch(ports: usize) {
        pub paths: Vec<Bus<In>> = many(ports, || Bus::new(ports)),
        pub listening: Bus<In> = Bus::new(ports),

        pub fill: Signal<In, Bits<TAGGED>>,
        pub sent_valid: Bus<In> = Bus::new(ports),
        pub sent: Vec<Signal<In, Bits<TAGGED>>> = many(ports, Signal::default),
        pub said: Vec<Signal<In, Message>> = many(ports, Signal::default),
        pub delivered_valid: Bus<Out> = Bus::new(ports),
        pub delivered: Vec<Signal<Out, Bits<TAGGED>>> = many(ports, Signal::default),
        /// A clock before it is heard.
        pub message: Vec<Signal<Out, Message>> = many(ports, Signal::default),

        partner: Vec<Bus<Local>> = many(ports, || Bus::new(ports)),
        /// A copy that is clear while the dispatcher may write.
        source: Vec<DataReg<Wide>> = many(ports, || DataReg::new(ports)),
        was_listening: DataReg<Wide> = DataReg::new(ports),
        /// They follow `source` a clock late. A port listens for longer than that before its first dword.
        dwords: Vec<Preselect> = many(ports, || Preselect::new(ports, TAGGED)),
        messages: Vec<Select> = many(ports, || Select::new(ports, Message::BITS)),
    }
}

impl Logic for OneHotSwitch {
    #[hdl_gen]
    fn update(&mut self) {
        self.was_listening.next = self.listening.val();
        for port in 0..self.paths.len() {
            self.partner[port].next = self.paths[port].val();
            self.partner[port].next = self.partner[port].val().replace_bit(port, false);
            if self.listening.val().get_bit(port) {
                self.source[port].next = self.partner[port].val();
            } else {
                self.source[port].next = 0.into();
            }

            self.dwords[port].which.next = self.source[port].val();
            self.dwords[port].which.next = self.dwords[port]
                .which
                .val()
                .replace_bit(port, !self.was_listening.val().get_bit(port));
            self.messages[port].which.next = self.partner[port].val();
            for other in 0..self.paths.len() {
                if other == port {
                    self.dwords[port].inputs[other].next = self.fill.val().to_bits();
                } else {
                    self.dwords[port].inputs[other].next = self.sent[other].val().to_bits();
                }
                self.messages[port].inputs[other].next = self.said[other].val().to_bits();
            }

            self.delivered[port].next = self.dwords[port].chosen.val().to_bits();
            self.delivered_valid.next = self.delivered_valid.val().replace_bit(
                port,
                (self.source[port].val() & self.sent_valid.val()).any(),
            );
            self.message[port].next = self.messages[port].chosen.val().into();
        }
    }
}
