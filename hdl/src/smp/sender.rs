//! Gathers a response's bytes into dwords.

use super::bus::{LANE_BITS, Sink, Store};
use crate::common::*;

/// The clocks after a frame's last byte: one to sum it, four of CRC, one to send that, and EOF.
const TAIL_CLOCKS: usize = 7;
const LAST_CRC_BYTE: u8 = 4;
const EOF_CLOCK: u8 = 6;
/// SOF waits for the result, so that a function has done its work before anything is sent.
const RESULT_LANE: u8 = 2;

bundle! {
    /// What to send on the next clock: one of these at most.
    pub struct Outgoing<D>() {
        /// SOF.
        sof: Signal<D, Bit>,
        /// The dword in `plain`.
        data: Signal<D, Bit>,
        /// EOF.
        eof: Signal<D, Bit>,
        /// The last four bytes. After an APB read they hold until the next.
        plain: Signal<D, Bits<32>>,
    }
}

hardware! {
    /// Frames a response: SOF, its dwords, CRC, EOF. For an APB read it only gathers one dword.
    pub struct ResponseSender() {
        /// Forgets the response.
        pub idle: Signal<In, Bit>,
        /// The response goes to the link.
        pub framed: Signal<In, Bit>,
        /// The byte that the engine stores.
        pub store: Store<In> = Store::new(),
        /// The byte that is being stored is the response's last.
        pub last_byte: Signal<Out, Bit>,
        /// A pulse on the clock after that.
        pub finished: Signal<Out, Bit>,
        /// High from SOF on.
        pub responding: Signal<Out, Bit>,
        /// The byte that is being stored is for the CRC.
        pub to_crc: Signal<Out, Bit>,
        /// The CRC's next byte.
        pub crc: Signal<In, Bits<8>>,
        /// That byte is taken.
        pub crc_used: Signal<Out, Bit>,
        /// What to send next.
        pub outgoing: Outgoing<Out> = Outgoing::new(),

        takes_byte: Signal<Local, Bit>,
        gathered: Reg<Bits<32>>,
        lane: DataReg<Bits<LANE_BITS>>,
        dwords_left: DataReg<Bits<8>>,
        in_last_dword: DataReg<Bit>,
        /// The next byte is the last.
        closing: Signal<Local, Bit>,
        had_last: Reg<Bit>,
        opening: Reg<Bit>,
        opened: Reg<Bit>,
        full: Reg<Bit>,
        /// A bit for each clock after the last byte.
        tail: Reg<Bits<TAIL_CLOCKS>>,
        in_crc: Reg<Bit>,
        result_lane: Constant<Bits<LANE_BITS>> = constant(RESULT_LANE),
        last_crc_byte: Constant<Bits<3>> = constant(LAST_CRC_BYTE),
        eof_clock: Constant<Bits<3>> = constant(EOF_CLOCK),
    }
}

impl Logic for ResponseSender {
    #[hdl_gen]
    fn update(&mut self) {
        self.takes_byte.next = self.store.sink.val() == Sink::Response;
        self.to_crc.next = self.takes_byte.val() && self.framed.val();
        self.in_last_dword.next = self.dwords_left.val() == 0;
        self.closing.next = self.in_last_dword.val() && self.lane.val().all();
        self.last_byte.next = self.takes_byte.val() && self.closing.val();

        self.had_last.next = self.last_byte.val();
        self.finished.next = self.had_last.val();

        self.full.next = false;
        if self.in_crc.val() {
            self.gathered.next = (self.gathered.val() << 8) | self.crc.val().to_bits::<32>();
        } else if self.takes_byte.val() {
            self.gathered.next = (self.gathered.val() << 8) | self.store.data.val().to_bits::<32>();
        }
        if self.in_crc.val() || self.takes_byte.val() {
            self.lane.next = self.lane.val() + 1;
            self.full.next = self.framed.val() && self.lane.val().all();
        }
        if self.store.sink.val() == Sink::Limit {
            self.dwords_left.next = self.store.data.val();
        } else if self.full.val() {
            self.dwords_left.next = self.dwords_left.val() - 1;
        }

        self.opening.next =
            self.to_crc.val() && self.lane.val() == self.result_lane.val() && !self.opened.val();
        self.opened.next = self.opened.val() || self.opening.val();
        self.tail.next = (self.tail.val() << 1)
            | (self.last_byte.val() && self.framed.val()).to_bits::<TAIL_CLOCKS>();
        self.in_crc.next = self.tail.val().get_bit(0)
            || (self.in_crc.val() && !self.tail.val().get_bit(self.last_crc_byte.val().index()));
        if self.idle.val() {
            self.lane.next = 0.into();
            self.dwords_left.next = 0.into();
        }
        if !self.framed.val() {
            self.opened.next = false;
            self.tail.next = 0.into();
            self.in_crc.next = false;
        }

        self.responding.next = self.opened.val();
        self.crc_used.next = self.in_crc.val();
        self.outgoing.sof.next = self.opening.val();
        self.outgoing.data.next = self.full.val();
        self.outgoing.eof.next = self.tail.val().get_bit(self.eof_clock.val().index());
        self.outgoing.plain.next = self.gathered.val();
    }
}
