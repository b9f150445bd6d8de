//! The two halves of the bridge: 8 data bits, no parity, one stop bit.

use sasx_hdl::common::*;
use sasx_protocol::Primitive;

use super::recognizer::Recognizer;
use crate::packet::{BITS, BYTES};

hardware! {
    /// Gathers packets from the UART.
    pub struct Inbox(clocks_per_bit: u8) {
        pub line: Signal<In, Bit>,
        pub arrives: Signal<Out, Bit>,
        pub packet: Signal<Out, Bits<BITS>>,

        /// The line is not in step with the clock.
        synchronizer: Reg<Bits<2>> = Reg::reset_to(3.into()),
        level: Signal<Local, Bit>,
        in_byte: Reg<Bit>,
        clocks: DataReg<Wide> = DataReg::new(clog2(clocks_per_bit.into())),
        mid_bit: Reg<Bit>,
        /// 0 is the start bit, 8 marks a packet's last byte, and 9 is the stop bit.
        position: DataReg<Bits<4>>,
        shifts: Reg<Bit>,
        is_last: DataReg<Bit>,
        complete: Reg<Bit>,
        gathered: DataReg<Bits<BITS>>,
        whole_bit: Constant<Bits<8>> = constant(clocks_per_bit - 1),
        /// Less the clocks that it takes to notice the start bit and to sample.
        half_bit: Constant<Bits<8>> = constant(clocks_per_bit / 2 - 3),
    }
}

impl Logic for Inbox {
    #[hdl_gen]
    fn update(&mut self) {
        self.synchronizer.next = (self.synchronizer.val() << 1) | self.line.val().to_bits();
        self.level.next = self.synchronizer.val().get_bit(1);
        self.mid_bit.next = false;
        self.shifts.next = false;
        self.complete.next = false;
        if !self.in_byte.val() {
            self.in_byte.next = !self.level.val();
            self.clocks.next = self.half_bit.val().to_bits();
            self.position.next = 0.into();
        } else if self.clocks.val().any() {
            self.clocks.next = self.clocks.val() - 1;
        } else {
            self.clocks.next = self.whole_bit.val().to_bits();
            self.mid_bit.next = true;
        }
        if self.mid_bit.val() {
            self.position.next = self.position.val() + 1;
            match self.position.val().index() {
                0 => self.in_byte.next = !self.level.val(),
                8 => self.is_last.next = self.level.val(),
                9 => {
                    self.in_byte.next = false;
                    self.complete.next = self.is_last.val() && self.level.val();
                }
                _ => self.shifts.next = true,
            }
        }
        if self.shifts.val() {
            self.gathered.next =
                (self.gathered.val() >> 1) | (self.level.val().to_bits::<BITS>() << 34);
        }
        self.arrives.next = self.complete.val();
        self.packet.next = self.gathered.val();
    }
}

hardware! {
    /// Takes the core's dwords, and drops ALIGNs and idle dwords. The others go to the self-test
    /// while it runs, and then to the UART. It takes no more until one is gone, so none is lost.
    pub struct Outbox(clocks_per_bit: u8) {
        /// Named as the core's ports are. The dword has the primitive flag above it.
        pub tx_dword: Signal<In, Bits<33>>,
        pub tx_strobe: Signal<Out, Bit>,
        pub testing: Signal<In, Bit>,
        pub offered: Signal<Out, Bit>,
        pub heard: Signal<Out, Bits<33>>,
        pub taken: Signal<In, Bit>,
        /// Sent once, when the self-test is over.
        pub status: Signal<In, Bits<BITS>>,
        pub line: Signal<Out, Bit>,

        /// One of these six is set.
        taking: Reg<Bit> = Reg::reset_to(true),
        recognizing: Reg<Bit>,
        deciding: Reg<Bit>,
        offering: Reg<Bit>,
        reporting: Reg<Bit>,
        sending: Reg<Bit>,
        reported: Reg<Bit>,
        in_frame: Reg<Bit>,
        packet: DataReg<Bits<BITS>>,
        wanted: Signal<Local, Bit>,
        filler: Recognizer = Recognizer::new(Primitive::is_deletable),
        frame_start: Recognizer = Recognizer::new(|p| matches!(p, Primitive::Sof | Primitive::Soaf)),
        frame_end: Recognizer = Recognizer::new(|p| {
            matches!(p, Primitive::Eof | Primitive::Eoaf | Primitive::Break | Primitive::Close(_))
        }),

        clocks: Reg<Wide> = Reg::new(clog2(clocks_per_bit.into())),
        next_bit: Reg<Bit>,
        /// 0 is the start bit, 8 marks a packet's last byte, and 9 is the stop bit.
        position: Reg<Bits<4>>,
        byte_number: DataReg<Bits<3>>,
        shifts: Reg<Bit>,
        /// Inverted, so that the line idles high from power-on.
        low: Reg<Bit>,
        whole_bit: Constant<Bits<8>> = constant(clocks_per_bit - 1),
        last_byte: Constant<Bits<3>> = constant(BYTES as u8 - 1),
    }
}

impl Logic for Outbox {
    #[hdl_gen]
    fn update(&mut self) {
        if self.taking.val() {
            self.packet.next = self.tx_dword.val().to_bits();
        } else if self.reporting.val() {
            self.packet.next = self.status.val();
        } else if self.shifts.val() {
            self.packet.next = self.packet.val() >> 1;
        }
        self.heard.next = self.packet.val().get_bits::<33>(0);
        self.filler.dword.next = self.heard.val();
        self.frame_start.dword.next = self.heard.val();
        self.frame_end.dword.next = self.heard.val();
        self.wanted.next =
            !self.filler.found.val() && (self.heard.val().get_bit(32) || self.in_frame.val());

        self.taking.next = false;
        self.reporting.next = false;
        self.recognizing.next = self.taking.val();
        self.deciding.next = self.recognizing.val();
        if self.deciding.val() {
            self.in_frame.next = self.frame_start.found.val()
                || (self.in_frame.val() && !self.frame_end.found.val());
            if !self.testing.val() && !self.reported.val() {
                self.reporting.next = true;
            } else {
                self.offering.next = self.wanted.val();
                self.taking.next = !self.wanted.val();
            }
        }
        if self.offering.val() && (self.taken.val() || !self.testing.val()) {
            self.offering.next = false;
            self.taking.next = self.testing.val();
            self.sending.next = !self.testing.val();
        }
        if self.reporting.val() {
            self.reported.next = true;
            self.sending.next = true;
        }

        self.next_bit.next = !self.clocks.val().any();
        if self.clocks.val().any() {
            self.clocks.next = self.clocks.val() - 1;
        } else {
            self.clocks.next = self.whole_bit.val().to_bits();
        }
        self.shifts.next = false;
        if !self.sending.val() {
            self.byte_number.next = 0.into();
        } else if self.next_bit.val() {
            self.position.next = self.position.val() + 1;
            match self.position.val().index() {
                0 => self.low.next = true,
                8 => self.low.next = self.byte_number.val() != self.last_byte.val(),
                9 => {
                    self.low.next = false;
                    self.position.next = 0.into();
                    self.byte_number.next = self.byte_number.val() + 1;
                    self.sending.next = self.byte_number.val() != self.last_byte.val();
                    self.taking.next = self.byte_number.val() == self.last_byte.val();
                }
                _ => {
                    self.low.next = !self.packet.val().get_bit(0);
                    self.shifts.next = true;
                }
            }
        }

        self.tx_strobe.next = self.taking.val();
        self.offered.next = self.offering.val();
        self.line.next = !self.low.val();
    }
}
