//! The multiplexers of a large router.

use crate::codes::Message;
use crate::common::*;
use crate::config::Features;
use crate::ports::{EcrIndication, EcrRequest};
use crate::wire::TAGGED;

/// A dword, its flags, and above them whether it is valid.
const CARRIED: usize = TAGGED + 1;
const GROUP: usize = 4;

hardware! {
    /// A crossbar that knows each port's partner by number, and not by a select line for each pair:
    /// an FPGA has too few wires for those. It has two register stages.
    pub struct NumberedSwitch(ports: usize, features: Features) {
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

        numbers: Vec<Constant<Bits<8>>> = constants(0..ports as u8),
        valid_bit: Constant<Bits<8>> = constant(TAGGED as u8),
        joined_numbers: Bus<Local> = Bus::new(clog2(ports)),
        carried: Vec<Signal<Local, Bits<CARRIED>>> = many(ports, Signal::default),
        outlets: Vec<Outlet> = many(ports, || Outlet::new(ports, features)),
        extended: Switch = Switch(features.extended()),
    }
}

impl Logic for NumberedSwitch {
    #[hdl_gen]
    fn update(&mut self) {
        self.joined_numbers.next = 0.into();
        for port in 0..self.outlets.len() {
            if self.joined.val().get_bit(port) {
                self.joined_numbers.next =
                    self.joined_numbers.val() ^ self.numbers[port].val().to_bits();
            }
            self.carried[port].next = self.requests[port].dword.val().to_bits::<CARRIED>()
                | (self.requests[port].valid.val().to_bits::<CARRIED>() << self.valid_bit.val());
        }
        for port in 0..self.outlets.len() {
            self.outlets[port].number.next = self.numbers[port].val().to_bits();
            self.outlets[port].joins.next = self.joined.val().get_bit(port);
            self.outlets[port].joined.next = self.joined_numbers.val();
            self.outlets[port].filling.next = self.filling.val().get_bit(port);
            if self.extended.val() {
                self.outlets[port].testing.next = self.testing.val().get_bit(port);
                self.outlets[port].pattern.next = self.pattern.val();
            }
            self.outlets[port].paired.next = self.requests[port].paired.val();
            self.outlets[port].listening.next = self.requests[port].listening.val();
            for other in 0..self.outlets.len() {
                if other == port {
                    self.outlets[port].sent[other].next = self.fill.val().to_bits();
                    self.outlets[port].said[other].next = Message::Nothing;
                } else {
                    self.outlets[port].sent[other].next = self.carried[other].val();
                    self.outlets[port].said[other].next = self.requests[other].message.val();
                }
            }
            self.indications[port].next = self.outlets[port].indication.val();
        }
    }
}

hardware! {
    /// One port's multiplexers. Without a partner it takes its own inputs, which hold the ECM's
    /// dwords and no message.
    struct Outlet(ports: usize, features: Features) {
        /// The port's number.
        pub number: Bus<In> = Bus::new(clog2(ports)),
        /// It is an end of a new path.
        pub joins: Signal<In, Bit>,
        /// The numbers of the two ends of that path, XORed.
        pub joined: Bus<In> = Bus::new(clog2(ports)),
        /// The ECM's dword is for this port.
        pub filling: Signal<In, Bit>,
        /// It is under test, and gets `pattern` in place of that dword.
        pub testing: With<Signal<In, Bit>> = only_with(features.extended()),
        /// A dword of its test pattern.
        pub pattern: With<Signal<In, Bits<TAGGED>>> = only_with(features.extended()),
        /// It holds a path.
        pub paired: Signal<In, Bit>,
        /// It wants its partner's dwords.
        pub listening: Signal<In, Bit>,
        /// Each port's dword, its flags, and above them whether it is valid.
        pub sent: Vec<Signal<In, Bits<CARRIED>>> = many(ports, Signal::default),
        /// Each port's message.
        pub said: Vec<Signal<In, Message>> = many(ports, Signal::default),
        /// What this port gets.
        pub indication: EcrIndication<Out> = EcrIndication::new(),

        next_partner: Bus<Local> = Bus::new(clog2(ports)),
        partner: DataReg<Wide> = DataReg::new(clog2(ports)),
        late_partner: DataReg<Wide> = DataReg::new(clog2(ports)),
        /// Its value on each of the last clocks. What was on its way when the path ended is dropped.
        was_paired: Reg<Bits<2>>,
        was_listening: Reg<Bits<4>>,
        was_filling: Reg<Bits<2>>,
        heard: Reg<Message>,
        messages: PipelinedMux = PipelinedMux::new(ports, Message::BITS),
        dwords: PipelinedMux = PipelinedMux::new(ports + usize::from(features.extended()), CARRIED),
        pattern_number: With<Constant<Bits<8>>> = with(features.extended(), constant(ports as u8)),
        valid_bit: Constant<Bits<8>> = constant(TAGGED as u8),
    }
}

impl Logic for Outlet {
    #[hdl_gen]
    fn update(&mut self) {
        if self.paired.val() {
            self.next_partner.next = self.partner.val();
        } else if self.joins.val() {
            self.next_partner.next = self.joined.val() ^ self.number.val();
        } else {
            self.next_partner.next = self.number.val();
        }
        self.partner.next = self.next_partner.val();
        self.late_partner.next = self.partner.val();
        self.was_paired.next = (self.was_paired.val() << 1) | self.paired.val().to_bits();
        self.was_listening.next = (self.was_listening.val() << 1) | self.listening.val().to_bits();
        self.was_filling.next = (self.was_filling.val() << 1) | self.filling.val().to_bits();

        self.messages.which.next = self.next_partner.val();
        if self.was_listening.val().get_bit(0) {
            self.dwords.which.next = self.late_partner.val();
        } else {
            self.dwords.which.next = self.number.val();
        }
        for other in 0..self.sent.len() {
            self.messages.inputs[other].next = self.said[other].val().to_bits();
            self.dwords.inputs[other].next = self.sent[other].val().to_bits();
        }
        // With `extended`, one pass for the last input.
        for last in self.sent.len()..self.dwords.inputs.len() {
            self.dwords.inputs[last].next = self.pattern.val().to_bits();
            if self.testing.val() {
                self.dwords.which.next = self.pattern_number.val().to_bits();
            }
        }
        self.heard.next = Message::Nothing;
        if self.paired.val() && self.was_paired.val().all() {
            self.heard.next = self.messages.chosen.val().into();
        }
        self.indication.valid.next = self.was_listening.val().all()
            && self
                .dwords
                .chosen
                .val()
                .get_bit(self.valid_bit.val().index());
        self.indication.filled.next = self.was_filling.val().get_bit(1);
        self.indication.dword.next = self.dwords.chosen.val().to_bits();
        self.indication.message.next = self.heard.val();
    }
}

hardware! {
    /// A `Premux` with a register after its first level, and one at its output.
    struct PipelinedMux(count: usize, width: usize) {
        /// The number of the input to take on the next clock.
        pub which: Bus<In> = Bus::new(clog2(count)),
        /// The inputs.
        pub inputs: Vec<Bus<In>> = many(count, || Bus::new(width)),
        /// The one taken, two clocks later.
        pub chosen: Bus<Out> = Bus::new(width),
        /// The last input fills up its group.
        offered: Vec<Bus<Local>> = many(count.next_multiple_of(GROUP), || Bus::new(width)),
        whole: Vec<Premux> = many(count / GROUP, || Premux::new(GROUP, width)),
        /// Choose within a last group that is not whole.
        late_which: DataReg<Wide> = DataReg::new(clog2(count)),
        groups: Vec<DataReg<Wide>> = many(count.div_ceil(GROUP), || DataReg::new(width)),
        among_groups: Premux = Premux::new(count.div_ceil(GROUP), width),
        result: DataReg<Wide> = DataReg::new(width),
    }
}

impl Logic for PipelinedMux {
    #[hdl_gen]
    fn update(&mut self) {
        self.late_which.next = self.which.val();
        for i in 0..self.inputs.len() {
            self.offered[i].next = self.inputs[i].val();
            for spare in self.inputs.len()..self.offered.len() {
                self.offered[spare].next = self.inputs[i].val();
            }
        }
        for i in 0..self.whole.len() {
            self.whole[i].which.next = self.which.val();
            for input in 0..GROUP {
                self.whole[i].inputs[input].next = self.offered[4 * i + input].val();
            }
            self.groups[i].next = self.whole[i].chosen.val();
        }
        for i in self.whole.len()..self.groups.len() {
            if self.late_which.val().get_bit(1) {
                self.groups[i].next = self.offered[4 * i + 2].val();
            } else if self.late_which.val().get_bit(0) {
                self.groups[i].next = self.offered[4 * i + 1].val();
            } else {
                self.groups[i].next = self.offered[4 * i].val();
            }
        }
        self.among_groups.which.next = self.late_which.val() >> 2;
        for i in 0..self.groups.len() {
            self.among_groups.inputs[i].next = self.groups[i].val();
        }
        self.result.next = self.among_groups.chosen.val();
        self.chosen.next = self.result.val();
    }
}
