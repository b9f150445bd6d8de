//! The expander connection router (ECR): the crossbar between the phys and the SMP target.

mod numbered;
mod one_hot;

use crate::common::*;
use crate::config::Features;
use crate::ports::{EcrIndication, EcrRequest};
use crate::wire::TAGGED;
use numbered::NumberedSwitch;
use one_hot::OneHotSwitch;

/// Up to here there is a select line for each pair of ports, which takes less logic.
const MOST_ONE_HOT_PORTS: usize = 17;

hardware! {
    /// The expander connection router. It gives each port its partner's dwords at once, and its
    /// partner's messages a clock later. With more than 16 phys, both take two clocks more.
    /// The last port is the SMP target. No port is its own partner, so that input of its
    /// multiplexer carries the ECM's dwords.
    pub struct Ecr(ports: usize, features: Features) {
        /// The two ports of a new path.
        pub joined: Bus<In> = Bus::new(ports),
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
        /// The two ports of each port's path.
        pub paths: Vec<Bus<Out>> = many(ports, || Bus::new(ports)),

        path: Vec<DataReg<Wide>> = many(ports, || DataReg::new(ports)),
        /// A router has one of these two.
        one_hot: Vec<OneHotSwitch> = many(usize::from(ports <= MOST_ONE_HOT_PORTS), || OneHotSwitch::new(ports, features)),
        numbered: Vec<NumberedSwitch> = many(usize::from(ports > MOST_ONE_HOT_PORTS), || NumberedSwitch::new(ports, features)),
        extended: Switch = Switch(features.extended()),
    }
}

impl Logic for Ecr {
    #[hdl_gen]
    fn update(&mut self) {
        for port in 0..self.path.len() {
            if !self.requests[port].paired.val() {
                self.path[port].next = self.joined.val();
            }
            if !self.requests[port].paired.val() && !self.joined.val().get_bit(port) {
                self.path[port].next = 0.into();
            }
            self.paths[port].next = self.path[port].val();
        }

        for i in 0..self.one_hot.len() {
            self.one_hot[i].filling.next = self.filling.val();
            self.one_hot[i].fill.next = self.fill.val();
            if self.extended.val() {
                self.one_hot[i].testing.next = self.testing.val();
                self.one_hot[i].pattern.next = self.pattern.val();
            }
            for port in 0..self.path.len() {
                self.one_hot[i].paths[port].next = self.path[port].val();
                self.one_hot[i].requests[port].next = self.requests[port].val();
                self.indications[port].next = self.one_hot[i].indications[port].val();
            }
        }

        for i in 0..self.numbered.len() {
            self.numbered[i].joined.next = self.joined.val();
            self.numbered[i].filling.next = self.filling.val();
            self.numbered[i].fill.next = self.fill.val();
            if self.extended.val() {
                self.numbered[i].testing.next = self.testing.val();
                self.numbered[i].pattern.next = self.pattern.val();
            }
            for port in 0..self.path.len() {
                self.numbered[i].requests[port].next = self.requests[port].val();
                self.indications[port].next = self.numbered[i].indications[port].val();
            }
        }
    }
}
