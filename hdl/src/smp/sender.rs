//! Gathers a response's bytes into dwords.

use crate::common::*;
use crate::wire::code;
use sasx_protocol::Primitive;

hardware! {
    /// Frames a response: SOF, scrambled dwords, CRC, EOF. For an APB read it only gathers.
    pub struct ResponseSender() {
        pub start: Signal<In, Bit>,
        /// When this falls, nothing more is sent.
        pub enable: Signal<In, Bit>,
        pub bare: Signal<In, Bit>,
        pub valid: Signal<In, Bit>,
        pub last: Signal<In, Bit>,
        pub data: Signal<In, Bits<8>>,
        pub mask: Signal<In, Bits<8>>,
        pub mask_used: Signal<Out, Bit>,
        pub crc: Signal<In, Bits<8>>,
        pub crc_used: Signal<Out, Bit>,
        pub tx_valid: Signal<Out, Bit>,
        pub tx_primitive: Signal<Out, Bit>,
        /// It holds until the next `start`.
        pub dword: Signal<Out, Bits<32>>,
        /// A pulse with EOF, and one with the end of either kind of response.
        pub responded: Signal<Out, Bit>,
        pub sent: Signal<Out, Bit>,

        plain: Signal<Local, Bits<8>>,
        coded: Signal<Local, Bits<8>>,
        gathered: Reg<Bits<32>>,
        lane: Reg<Bits<2>>,
        /// The clocks after the last byte, one bit each: one to sum it, four of CRC, and EOF.
        tail: Reg<Bits<6>>,
        in_crc: Reg<Bit>,
        full: Reg<Bit>,
        is_primitive: Reg<Bit>,
        at_eof: Reg<Bit>,
        over: Reg<Bit>,
        sof: Constant<Bits<32>> = code(Primitive::Sof),
        eof: Constant<Bits<32>> = code(Primitive::Eof),
    }
}

impl Logic for ResponseSender {
    #[hdl_gen]
    fn update(&mut self) {
        self.mask_used.next = self.valid.val() || self.in_crc.val();
        self.crc_used.next = self.in_crc.val();
        if self.in_crc.val() {
            self.plain.next = self.crc.val();
        } else {
            self.plain.next = self.data.val();
        }
        if self.bare.val() {
            self.coded.next = self.plain.val();
        } else {
            self.coded.next = self.plain.val() ^ self.mask.val();
        }

        self.tail.next = (self.tail.val() << 1)
            | (self.valid.val() && self.last.val() && !self.bare.val()).to_bits::<6>();
        self.in_crc.next =
            self.tail.val().get_bit(0) || (self.in_crc.val() && !self.tail.val().get_bit(4));
        self.at_eof.next = self.tail.val().get_bit(5);
        self.over.next =
            self.tail.val().get_bit(5) || (self.valid.val() && self.last.val() && self.bare.val());
        self.is_primitive.next = self.start.val() || self.tail.val().get_bit(5);
        self.full.next = !self.bare.val()
            && (self.start.val()
                || self.tail.val().get_bit(5)
                || (self.mask_used.val() && self.lane.val() == 3));
        if self.start.val() {
            self.gathered.next = self.sof.val();
        } else if self.tail.val().get_bit(5) {
            self.gathered.next = self.eof.val();
        } else if self.mask_used.val() {
            self.gathered.next = (self.gathered.val() << 8) | self.coded.val().to_bits::<32>();
            self.lane.next = self.lane.val() + 1;
        }
        if !self.enable.val() {
            self.lane.next = 0.into();
            self.tail.next = 0.into();
            self.in_crc.next = false;
        }

        self.tx_valid.next = self.full.val();
        self.tx_primitive.next = self.is_primitive.val();
        self.dword.next = self.gathered.val();
        self.responded.next = self.at_eof.val();
        self.sent.next = self.over.val();
    }
}
