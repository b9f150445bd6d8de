//! Holds a request frame, so that everything after it can work a byte at a time.

use crate::common::*;
use crate::wire::code;
use sasx_protocol::Primitive;

/// The longest request, with its CRC.
const MOST_DWORDS: u16 = 258;

hardware! {
    /// Stores the first frame of a connection as it arrives, then plays it back descrambled.
    pub struct FrameBuffer() {
        pub connected: Signal<In, Bit>,
        pub rx_valid: Signal<In, Bit>,
        pub rx_primitive: Signal<In, Bit>,
        pub rx_invalid: Signal<In, Bit>,
        pub rx_data: Signal<In, Bits<32>>,
        /// High from EOF until the connection ends.
        pub complete: Signal<Out, Bit>,
        /// The frame is too short or too long, or had an invalid dword or ERROR in it.
        pub damaged: Signal<Out, Bit>,
        /// Its length, with the CRC.
        pub dwords: Signal<Out, Bits<9>>,
        /// Plays the frame back, with no gaps.
        pub play: Signal<In, Bit>,
        pub mask: Signal<In, Bits<8>>,
        pub mask_used: Signal<Out, Bit>,
        pub valid: Signal<Out, Bit>,
        pub data: Signal<Out, Bits<8>>,
        /// A pulse three clocks after the last byte, when the CRC has been checked.
        pub played: Signal<Out, Bit>,

        got_sof: Reg<Bit>,
        got_eof: Reg<Bit>,
        got_error: Reg<Bit>,
        got_data: Reg<Bit>,
        received: DataReg<Bits<32>>,
        in_frame: Reg<Bit>,
        ended: Reg<Bit>,
        spoilt: Reg<Bit>,
        count: Reg<Bits<9>>,
        full: Reg<Bit>,
        words: Ram = Ram::new(32, MOST_DWORDS.into()),

        /// Playing back is a pipeline: the address, the RAM, the byte, and the byte descrambled.
        playing: Reg<Bit>,
        position: Reg<Bits<11>>,
        fetched: Reg<Bit>,
        past_end: Reg<Bit>,
        lane: Reg<Bits<2>>,
        picked: Reg<Bit>,
        scrambled: Reg<Bits<8>>,
        delivered: Reg<Bit>,
        plain: Reg<Bits<8>>,
        ending: Reg<Bits<4>>,

        sof: Constant<Bits<32>> = code(Primitive::Sof),
        eof: Constant<Bits<32>> = code(Primitive::Eof),
        error: Constant<Bits<32>> = code(Primitive::Error),
        last_word: Constant<Bits<9>> = constant(MOST_DWORDS - 1),
    }
}

impl Logic for FrameBuffer {
    #[hdl_gen]
    fn update(&mut self) {
        self.got_sof.next = false;
        self.got_eof.next = false;
        self.got_error.next = false;
        self.got_data.next = false;
        self.received.next = self.rx_data.val();
        if self.rx_valid.val() {
            if self.rx_invalid.val() {
                self.got_error.next = true;
            } else if self.rx_primitive.val() {
                self.got_sof.next = self.rx_data.val() == self.sof.val();
                self.got_eof.next = self.rx_data.val() == self.eof.val();
                self.got_error.next = self.rx_data.val() == self.error.val();
            } else {
                self.got_data.next = true;
            }
        }

        self.words.write.next = self.in_frame.val() && self.got_data.val() && !self.full.val();
        self.words.write_address.next = self.count.val().to_bits::<160>();
        self.words.write_data.next = self.received.val().to_bits::<160>();
        if self.words.write.val() {
            self.count.next = self.count.val() + 1;
            self.full.next = self.count.val() == self.last_word.val();
        }
        if self.in_frame.val() {
            if self.got_error.val()
                || (self.got_data.val() && self.full.val())
                || (self.got_eof.val() && !(self.count.val() >> 1).any())
            {
                self.spoilt.next = true;
            }
            if self.got_eof.val() {
                self.in_frame.next = false;
                self.ended.next = true;
            }
        }
        if self.got_sof.val() && !self.ended.val() {
            self.in_frame.next = true;
            self.spoilt.next = false;
            self.count.next = 0.into();
            self.full.next = false;
        }
        if !self.connected.val() {
            self.in_frame.next = false;
            self.ended.next = false;
        }

        self.words.read_address.next = (self.position.val() >> 2).to_bits::<160>();
        if self.playing.val() {
            self.position.next = self.position.val() + 1;
        } else {
            self.position.next = 0.into();
        }
        self.playing.next = self.play.val() || (self.playing.val() && !self.past_end.val());
        self.fetched.next = self.playing.val() && !self.past_end.val();
        self.past_end.next =
            self.playing.val() && self.position.val().get_bits::<9>(2) == self.count.val();
        self.lane.next = self.position.val().get_bits::<2>(0);
        self.picked.next = self.fetched.val() && !self.past_end.val();
        if self.fetched.val() && !self.past_end.val() {
            match self.lane.val().index() {
                0 => self.scrambled.next = self.words.read_data.val().get_bits::<8>(24),
                1 => self.scrambled.next = self.words.read_data.val().get_bits::<8>(16),
                2 => self.scrambled.next = self.words.read_data.val().get_bits::<8>(8),
                _ => self.scrambled.next = self.words.read_data.val().get_bits::<8>(0),
            }
        }
        self.delivered.next = self.picked.val();
        self.plain.next = self.scrambled.val() ^ self.mask.val();
        self.ending.next =
            (self.ending.val() << 1) | (self.fetched.val() && self.past_end.val()).to_bits::<4>();
        if !self.ended.val() {
            self.playing.next = false;
            self.fetched.next = false;
            self.picked.next = false;
            self.delivered.next = false;
        }

        self.complete.next = self.ended.val();
        self.damaged.next = self.spoilt.val();
        self.dwords.next = self.count.val();
        self.mask_used.next = self.picked.val();
        self.valid.next = self.delivered.val();
        self.data.next = self.plain.val();
        self.played.next = self.ending.val().get_bit(3);
    }
}
