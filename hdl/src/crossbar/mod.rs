//! The non-blocking switch between the phys and the SMP target.

mod outlet;

use crate::kit::*;
use crate::wire::*;
use outlet::Outlet;

/// Up to here there is a select line for each pair of ports, which takes less logic.
const MOST_ONE_HOT_PORTS: usize = 17;

fn one_hot(ports: usize) -> usize {
    if ports <= MOST_ONE_HOT_PORTS {
        ports
    } else {
        0
    }
}

fn numbered(ports: usize) -> usize {
    ports - one_hot(ports)
}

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
        source: Vec<DataReg<Wide>> = many(one_hot(ports), || DataReg::new(ports)),
        was_listening: DataReg<Wide> = DataReg::new(ports),
        partner: Vec<Bus<Local>> = many(one_hot(ports), || Bus::new(ports)),
        /// They follow `source` a clock late. A port listens for longer than that before its first dword.
        dwords: Vec<Preselect> = many(one_hot(ports), || Preselect::new(ports, TAGGED)),
        messages: Vec<Select> = many(one_hot(ports), || Select::new(ports, Message::BITS)),
        message: Vec<Reg<Message>> = many(ports, Reg::default),

        /// A large crossbar has these in place of the one-hot multiplexers.
        outlets: Vec<Outlet> = many(numbered(ports), || Outlet::new(ports)),
        numbers: Vec<Constant<Bits<8>>> = constants(0..numbered(ports) as u8),
        joined_numbers: Vec<Bus<Local>> = many(numbered(ports).min(1), || Bus::new(clog2(ports))),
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
            self.heard[port].next = self.message[port].val();
            // One pass if the multiplexers are one-hot.
            for _pass in self.joined_numbers.len()..1 {
                for other in 0..self.path.len() {
                    if other == port {
                        self.partner[port].next =
                            self.partner[port].val().replace_bit(other, false);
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
            }
        }

        for i in 0..self.joined_numbers.len() {
            self.joined_numbers[i].next = 0.into();
            for port in 0..self.outlets.len() {
                if self.joined.val().get_bit(port) {
                    self.joined_numbers[i].next =
                        self.joined_numbers[i].val() ^ self.numbers[port].val().to_bits();
                }
            }
        }
        for port in 0..self.outlets.len() {
            self.outlets[port].number.next = self.numbers[port].val().to_bits();
            self.outlets[port].joins.next = self.joined.val().get_bit(port);
            self.outlets[port].joined.next = self.joined_numbers[0].val();
            self.outlets[port].paired.next = self.paired.val().get_bit(port);
            self.outlets[port].was_listening.next = self.was_listening.val().get_bit(port);
            self.outlets[port].sent_valid.next = self.sent_valid.val();
            for other in 0..self.outlets.len() {
                if other == port {
                    self.outlets[port].sent_valid.next = self.outlets[port]
                        .sent_valid
                        .val()
                        .replace_bit(other, false);
                    self.outlets[port].sent[other].next = self.fill.val();
                    self.outlets[port].said[other].next = Message::Nothing;
                } else {
                    self.outlets[port].sent[other].next = self.sent[other].val();
                    self.outlets[port].said[other].next = self.said[other].val();
                }
            }
            self.delivered[port].next = self.outlets[port].delivered.val();
            self.delivered_valid.next = self
                .delivered_valid
                .val()
                .replace_bit(port, self.outlets[port].delivered_valid.val());
            self.message[port].next = self.outlets[port].message.val();
        }
    }
}
