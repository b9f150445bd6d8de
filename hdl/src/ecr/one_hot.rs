//! The multiplexers of a small router.

use crate::codes::Message;
use crate::common::*;
use crate::config::Features;
use crate::ports::{EcrIndication, EcrRequest};
use crate::wire::TAGGED;

hardware! {
    /// A crossbar with a select line for each pair of ports.
    pub struct OneHotSwitch(ports: usize, features: Features) {
        /// The two ports of each port's path.
        pub paths: Vec<Bus<In>> = many(ports, || Bus::new(ports)),
        /// The port that is to get `fill`, one-hot; or none.
        pub filling: Bus<In> = Bus::new(ports),
        /// The ECM's dword, with its flags.
        pub fill: Signal<In, Bits<TAGGED>>,
        /// The port under test, one-hot; or none. It gets `pattern` in place of `fill`.
        pub testing: With<Bus<In>> = with(features.extended(), Bus::new(ports)),
        /// A dword of its test pattern.
        pub pattern: With<Signal<In, Bits<TAGGED>>> = only_with(features.extended()),
        /// What each port sends.
        pub requests: Vec<EcrRequest<In>> = many(ports, EcrRequest::new),
        /// What each port gets.
        pub indications: Vec<EcrIndication<Out>> = many(ports, EcrIndication::new),

        valid: Bus<Local> = Bus::new(ports),
        partner: Vec<Bus<Local>> = many(ports, || Bus::new(ports)),
        /// A copy that is clear while the ECM may write.
        source: Vec<DataReg<Wide>> = many(ports, || DataReg::new(ports)),
        was_listening: DataReg<Wide> = DataReg::new(ports),
        heard: Vec<Reg<Message>> = many(ports, Reg::default),
        /// They follow `source` a clock late. A port listens for longer than that before its first dword.
        dwords: Vec<Preselect> = many(ports, || Preselect::new(ports + usize::from(features.extended()), TAGGED)),
        messages: Vec<Select> = many(ports, || Select::new(ports, Message::BITS)),
    }
}

impl Logic for OneHotSwitch {
    #[hdl_gen]
    fn update(&mut self) {
        for port in 0..self.paths.len() {
            self.valid.bit[port].next = self.requests[port].valid.val();
            self.was_listening.bit[port].next = self.requests[port].listening.val();
        }
        for port in 0..self.paths.len() {
            self.partner[port].next = self.paths[port].val();
            self.partner[port].bit[port].next = false;
            if self.requests[port].listening.val() {
                self.source[port].next = self.partner[port].val();
            } else {
                self.source[port].next = 0.into();
            }

            self.dwords[port].which.next = self.source[port].val();
            self.dwords[port].which.bit[port].next = !self.was_listening.val().get_bit(port);
            // With `extended`, one pass for the last input.
            for last in self.paths.len()..self.dwords[0].inputs.len() {
                self.dwords[port].which.bit[port].next =
                    !self.was_listening.val().get_bit(port) && !self.testing.val().get_bit(port);
                self.dwords[port].which.bit[last].next = self.testing.val().get_bit(port);
                self.dwords[port].inputs[last].next = self.pattern.val().to_bits();
            }
            self.messages[port].which.next = self.partner[port].val();
            for other in 0..self.paths.len() {
                if other == port {
                    self.dwords[port].inputs[other].next = self.fill.val().to_bits();
                } else {
                    self.dwords[port].inputs[other].next =
                        self.requests[other].dword.val().to_bits();
                }
                self.messages[port].inputs[other].next =
                    self.requests[other].message.val().to_bits();
            }

            self.heard[port].next = self.messages[port].chosen.val().into();
            self.indications[port].valid.next = (self.source[port].val() & self.valid.val()).any();
            self.indications[port].filled.next = self.filling.val().get_bit(port);
            self.indications[port].dword.next = self.dwords[port].chosen.val().to_bits();
            self.indications[port].message.next = self.heard[port].val();
        }
    }
}
