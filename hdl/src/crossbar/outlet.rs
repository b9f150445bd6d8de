//! One port's multiplexers in a large crossbar.

use crate::kit::*;
use crate::wire::*;

hardware! {
    /// Knows its partner by number, and not by a select line for each port: an FPGA has too few
    /// wires for those. Without a partner it takes its own inputs, where the crossbar puts the
    /// dispatcher's dwords and no message.
    pub struct Outlet(ports: usize) {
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
        /// A clock before it is heard.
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
