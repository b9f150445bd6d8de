//! The end device on each phy but the host's.

use sasx_hdl::common::*;
use sasx_protocol::{AddressFrame, Identify, Primitive, Reject, Scrambler};

use super::recognizer::Recognizer;
use crate::packet;

/// All that a disk says of its own: its IDENTIFY, and then the two answers to an OPEN.
fn lines(identify: Identify) -> Vec<Constant<Bits<33>>> {
    let mut dwords = AddressFrame::Identify(identify).to_wire();
    dwords.push(Primitive::OpenAccept.into());
    dwords.push(Primitive::OpenReject(Reject::ProtocolNotSupported).into());
    constants(dwords.into_iter().map(packet::from_dword))
}

hardware! {
    /// An SSP target with no storage: it identifies itself, answers each OPEN, and sends back all
    /// else but BROADCAST. That returns frames, and also answers CLOSE and BREAK.
    pub struct Disk(identify: Identify) {
        pub link_ready: Signal<In, Bit>,
        /// These are named as the core's ports are. Each dword has the primitive flag above it.
        pub tx_dword: Signal<In, Bits<33>>,
        pub tx_strobe: Signal<Out, Bit>,
        pub rx_dword: Signal<Out, Bits<33>>,
        pub rx_strobe: Signal<Out, Bit>,

        /// A dword takes four clocks: fetch, recognize, decide, send.
        phase: Reg<Bits<4>> = Reg::reset_to(1.into()),
        word: DataReg<Bits<33>>,
        takes: Reg<Bit>,
        sends: Reg<Bit>,
        speaking: Reg<Bit> = Reg::reset_to(true),
        line_number: Reg<Bits<4>>,
        next_line: Signal<Local, Bits<33>>,
        in_frame: Reg<Bit>,
        at_first_dword: DataReg<Bit>,
        is_open: DataReg<Bit>,
        /// The first byte of an address frame, descrambled.
        first_byte: Signal<Local, Bits<8>>,

        soaf: Recognizer = Recognizer::new(|p| p == Primitive::Soaf),
        eoaf: Recognizer = Recognizer::new(|p| p == Primitive::Eoaf),
        broadcast: Recognizer = Recognizer::new(|p| matches!(p, Primitive::Broadcast(_))),
        line: Vec<Constant<Bits<33>>> = lines(identify),
        first_mask: Constant<Bits<8>> = constant(Scrambler::new().next_mask() >> 24),
        /// In the top half of that byte: from an initiator, for SSP.
        ssp_initiator: Constant<Bits<4>> = constant(0b1001_u8),
        last_of_identify: Constant<Bits<4>> = constant(9_u8),
        accept: Constant<Bits<4>> = constant(10_u8),
        reject: Constant<Bits<4>> = constant(11_u8),
    }
}

impl Logic for Disk {
    #[hdl_gen]
    fn update(&mut self) {
        self.phase.next = (self.phase.val() << 1) | (self.phase.val() >> 3);
        self.next_line.next = self.line[0].val();
        for i in 1..self.line.len() {
            if self.line_number.val().index() == i {
                self.next_line.next = self.line[i].val();
            }
        }
        if self.phase.val().get_bit(0) {
            if self.speaking.val() {
                self.word.next = self.next_line.val();
            } else {
                self.word.next = self.tx_dword.val();
            }
        }
        self.soaf.dword.next = self.word.val();
        self.eoaf.dword.next = self.word.val();
        self.broadcast.dword.next = self.word.val();
        self.first_byte.next = self.word.val().get_bits::<8>(24) ^ self.first_mask.val();

        self.takes.next = self.phase.val().get_bit(3) && !self.speaking.val();
        self.sends.next = false;
        if self.phase.val().get_bit(2) {
            if self.speaking.val() {
                self.sends.next = true;
                self.line_number.next = self.line_number.val() + 1;
                self.speaking.next = self.line_number.val() < self.last_of_identify.val();
            } else if self.soaf.found.val() {
                self.in_frame.next = true;
                self.at_first_dword.next = true;
            } else if !self.in_frame.val() {
                self.sends.next = !self.broadcast.found.val();
            } else if self.eoaf.found.val() {
                self.in_frame.next = false;
                self.speaking.next = self.is_open.val();
            } else if self.at_first_dword.val() && !self.word.val().get_bit(32) {
                self.at_first_dword.next = false;
                self.is_open.next = self.first_byte.val().get_bit(0);
                if self.first_byte.val().get_bits::<4>(4) == self.ssp_initiator.val() {
                    self.line_number.next = self.accept.val();
                } else {
                    self.line_number.next = self.reject.val();
                }
            }
        }
        if !self.link_ready.val() {
            self.phase.next = 1.into();
            self.takes.next = false;
            self.speaking.next = true;
            self.line_number.next = 0.into();
            self.in_frame.next = false;
        }

        self.tx_strobe.next = self.takes.val();
        self.rx_strobe.next = self.sends.val();
        self.rx_dword.next = self.word.val();
    }
}
