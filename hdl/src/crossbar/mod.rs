//! The non-blocking switch between the phys and the SMP target.

mod numbered;
mod one_hot;

use crate::common::*;
use crate::wire::*;
use numbered::NumberedSwitch;
use one_hot::OneHotSwitch;

/// Up to here there is a select line for each pair of ports, which takes less logic.
const MOST_ONE_HOT_PORTS: usize = 17;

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
        message: Vec<Reg<Message>> = many(ports, Reg::default),
        /// A crossbar has one of these two.
        one_hot: Vec<OneHotSwitch> = many(usize::from(ports <= MOST_ONE_HOT_PORTS), || OneHotSwitch::new(ports)),
        numbered: Vec<NumberedSwitch> = many(usize::from(ports > MOST_ONE_HOT_PORTS), || NumberedSwitch::new(ports)),
    }
}

impl Logic for Crossbar {
    #[hdl_gen]
    fn update(&mut self) {
        for port in 0..self.path.len() {
            if !self.paired.val().get_bit(port) {
                self.path[port].next = self.joined.val();
            }
            if !self.paired.val().get_bit(port) && !self.joined.val().get_bit(port) {
                self.path[port].next = 0.into();
            }
            self.paths[port].next = self.path[port].val();
            self.heard[port].next = self.message[port].val();
        }

        for i in 0..self.one_hot.len() {
            self.one_hot[i].listening.next = self.listening.val();
            self.one_hot[i].fill.next = self.fill.val();
            self.one_hot[i].sent_valid.next = self.sent_valid.val();
            self.delivered_valid.next = self.one_hot[i].delivered_valid.val();
            for port in 0..self.path.len() {
                self.one_hot[i].paths[port].next = self.path[port].val();
                self.one_hot[i].sent[port].next = self.sent[port].val();
                self.one_hot[i].said[port].next = self.said[port].val();
                self.delivered[port].next = self.one_hot[i].delivered[port].val();
                self.message[port].next = self.one_hot[i].message[port].val();
            }
        }

        for i in 0..self.numbered.len() {
            self.numbered[i].joined.next = self.joined.val();
            self.numbered[i].paired.next = self.paired.val();
            self.numbered[i].listening.next = self.listening.val();
            self.numbered[i].fill.next = self.fill.val();
            self.numbered[i].sent_valid.next = self.sent_valid.val();
            self.delivered_valid.next = self.numbered[i].delivered_valid.val();
            for port in 0..self.path.len() {
                self.numbered[i].sent[port].next = self.sent[port].val();
                self.numbered[i].said[port].next = self.said[port].val();
                self.delivered[port].next = self.numbered[i].delivered[port].val();
                self.message[port].next = self.numbered[i].message[port].val();
            }
        }
    }
}
