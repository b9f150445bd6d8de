//! The multiplexers of a large crossbar.

use crate::common::*;
use crate::wire::*;

hardware! {
    /// Knows each port's partner by number, and not by a select line for each pair: an FPGA has too
    /// few wires for those. The crossbar describes the ports.
    pub struct NumberedSwitch(ports: usize) {
        pub joined: Bus<In> = Bus::new(ports),
        pub paired: Bus<In> = Bus::new(ports),
        pub listening: Bus<In> = Bus::new(ports),

        pub fill: Signal<In, Bits<TAGGED>>,
        pub sent_valid: Bus<In> = Bus::new(ports),
        pub sent: Vec<Signal<In, Bits<TAGGED>>> = many(ports, Signal::default),
        pub said: Vec<Signal<In, Message>> = many(ports, Signal::default),
        pub delivered_valid: Bus<Out> = Bus::new(ports),
        pub delivered: Vec<Signal<Out, Bits<TAGGED>>> = many(ports, Signal::default),
        /// A clock before it is heard.
        pub message: Vec<Signal<Out, Message>> = many(ports, Signal::default),

        numbers: Vec<Constant<Bits<8>>> = constants(0..ports as u8),
        joined_numbers: Bus<Local> = Bus::new(clog2(ports)),
        was_listening: DataReg<Wide> = DataReg::new(ports),
        outlets: Vec<Outlet> = many(ports, || Outlet::new(ports)),
    }
}

impl Logic for NumberedSwitch {
    #[hdl_gen]
    fn update(&mut self) {
        self.was_listening.next = self.listening.val();
        self.joined_numbers.next = 0.into();
        for port in 0..self.outlets.len() {
            if self.joined.val().get_bit(port) {
                self.joined_numbers.next =
                    self.joined_numbers.val() ^ self.numbers[port].val().to_bits();
            }
        }
        for port in 0..self.outlets.len() {
            self.outlets[port].number.next = self.numbers[port].val().to_bits();
            self.outlets[port].joins.next = self.joined.val().get_bit(port);
            self.outlets[port].joined.next = self.joined_numbers.val();
            self.outlets[port].paired.next = self.paired.val().get_bit(port);
            self.outlets[port].was_listening.next = self.was_listening.val().get_bit(port);
            self.outlets[port].sent_valid.next = self.sent_valid.val();
            self.outlets[port].sent_valid.next =
                self.outlets[port].sent_valid.val().replace_bit(port, false);
            for other in 0..self.outlets.len() {
                if other == port {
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

hardware! {
    /// One port's multiplexers. Without a partner it takes its own inputs, which hold the
    /// dispatcher's dwords and no message.
    struct Outlet(ports: usize) {
        pub number: Bus<In> = Bus::new(clog2(ports)),
        pub joins: Signal<In, Bit>,
        /// The numbers of the two ports of a new path, XORed.
        pub joined: Bus<In> = Bus::new(clog2(ports)),
        pub paired: Signal<In, Bit>,
        pub was_listening: Signal<In, Bit>,

        pub sent_valid: Bus<In> = Bus::new(ports),
        pub sent: Vec<Signal<In, Bits<TAGGED>>> = many(ports, Signal::default),
        pub said: Vec<Signal<In, Message>> = many(ports, Signal::default),
        pub delivered_valid: Signal<Out, Bit>,
        pub delivered: Signal<Out, Bits<TAGGED>>,
        pub message: Signal<Out, Message>,

        next_partner: Bus<Local> = Bus::new(clog2(ports)),
        partner: DataReg<Wide> = DataReg::new(clog2(ports)),
        late_partner: DataReg<Wide> = DataReg::new(clog2(ports)),
        messages: Premux = Premux::new(ports, Message::BITS),
        valid: Premux = Premux::new(ports, 1),
        dwords: Premux = Premux::new(ports, TAGGED),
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

        self.messages.which.next = self.next_partner.val();
        self.valid.which.next = self.partner.val();
        if self.was_listening.val() {
            self.dwords.which.next = self.late_partner.val();
        } else {
            self.dwords.which.next = self.number.val();
        }
        for other in 0..self.sent.len() {
            self.messages.inputs[other].next = self.said[other].val().to_bits();
            self.valid.inputs[other].next = self.sent_valid.val().get_bit(other).to_bits();
            self.dwords.inputs[other].next = self.sent[other].val().to_bits();
        }
        self.message.next = self.messages.chosen.val().into();
        self.delivered_valid.next = self.was_listening.val() && self.valid.chosen.val().any();
        self.delivered.next = self.dwords.chosen.val().to_bits();
    }
}
