//! The SMP target's end of a connection.

use crate::common::*;
use crate::wire::*;
use sasx_protocol::{Close, Primitive};

states! {
    enum Session { Idle, Opening, Serving, Closing, Closed }
}

hardware! {
    /// Stands on the crossbar like a phy: accepts an OPEN, carries management's frames, and closes.
    pub struct SmpPort() {
        pub gets_path: Signal<In, Bit>,
        pub job_ends: Signal<In, Bit>,
        pub available: Signal<Out, Bit>,
        pub paired: Signal<Out, Bit>,
        pub heard: Signal<In, Message>,
        pub says: Signal<Out, Message>,
        pub in_valid: Signal<In, Bit>,
        pub in_dword: Signal<In, Bits<TAGGED>>,
        pub out_valid: Signal<Out, Bit>,
        pub out_dword: Signal<Out, Bits<TAGGED>>,
        pub partner_has_room: Signal<In, Bit>,

        /// Management.
        pub free: Signal<In, Bit>,
        pub connected: Signal<Out, Bit>,
        pub rx_valid: Signal<Out, Bit>,
        pub rx_primitive: Signal<Out, Bit>,
        pub rx_invalid: Signal<Out, Bit>,
        pub rx_data: Signal<Out, Bits<32>>,
        pub tx_room: Signal<Out, Bit>,
        pub tx_valid: Signal<In, Bit>,
        pub tx_primitive: Signal<In, Bit>,
        pub tx_data: Signal<In, Bits<32>>,
        pub responded: Signal<In, Bit>,
        pub abort: Signal<In, Bit>,

        session: Reg<Session>,
        is_free: Reg<Bit>,
        serving: Reg<Bit>,
        partner_closed: Reg<Bit>,
        /// Counts the clocks until the partner listens, and then the three CLOSEs, in unary.
        beats: Reg<Bits<2>>,
        room: Reg<Bit>,
        received_valid: Reg<Bit>,
        received: DataReg<Bits<TAGGED>>,
        sending: Reg<Bit>,
        data: DataReg<Bits<32>>,
        is_primitive: DataReg<Bit>,
        message: Reg<Message>,
        open_accept: Constant<Bits<32>> = code(Primitive::OpenAccept),
        close: Constant<Bits<32>> = code(Primitive::Close(Close::Normal)),
        primitive_bit: Constant<Bits<8>> = constant(PRIMITIVE_BIT),
        invalid_bit: Constant<Bits<8>> = constant(INVALID_BIT),
    }
}

impl Logic for SmpPort {
    #[hdl_gen]
    fn update(&mut self) {
        self.is_free.next = self.session.val() == Session::Idle && self.free.val();
        self.room.next = self.partner_has_room.val();
        self.received_valid.next = self.in_valid.val();
        self.received.next = self.in_dword.val();
        if self.heard.val() == Message::Closed {
            self.partner_closed.next = true;
        }

        self.message.next = Message::Nothing;
        self.sending.next = false;
        self.is_primitive.next = !self.serving.val() || self.tx_primitive.val();
        if self.serving.val() {
            self.data.next = self.tx_data.val();
        } else if self.session.val() == Session::Opening {
            self.data.next = self.open_accept.val();
        } else {
            self.data.next = self.close.val();
        }
        match self.session.val() {
            Session::Idle => {
                self.partner_closed.next = false;
                self.beats.next = 0.into();
                if self.gets_path.val() {
                    self.session.next = Session::Opening;
                }
            }
            Session::Opening => {
                self.beats.next = (self.beats.val() << 1) | self.job_ends.val().to_bits::<2>();
                if self.beats.val().get_bit(1) {
                    self.sending.next = true;
                    self.message.next = Message::Accepted;
                    self.session.next = Session::Serving;
                    self.serving.next = true;
                }
            }
            Session::Serving => {
                self.beats.next = 0.into();
                self.sending.next = self.tx_valid.val();
                if self.abort.val() {
                    self.message.next = Message::Break;
                    self.session.next = Session::Idle;
                    self.serving.next = false;
                } else if self.responded.val() || self.partner_closed.val() {
                    self.session.next = Session::Closing;
                    self.serving.next = false;
                }
            }
            Session::Closing => {
                if self.room.val() {
                    self.sending.next = true;
                    self.beats.next = (self.beats.val() << 1) | 1;
                    if self.beats.val().get_bit(1) {
                        self.message.next = Message::Closed;
                        self.session.next = Session::Closed;
                    }
                }
            }
            Session::Closed => {
                if self.partner_closed.val() {
                    self.session.next = Session::Idle;
                }
            }
        }
        if self.heard.val() == Message::Break && self.session.val() != Session::Idle {
            self.session.next = Session::Idle;
            self.serving.next = false;
        }

        self.available.next = self.is_free.val();
        self.paired.next = self.session.val() != Session::Idle;
        self.says.next = self.message.val();
        self.out_valid.next = self.sending.val();
        self.out_dword.next = self.data.val().to_bits::<TAGGED>()
            | (self.is_primitive.val().to_bits::<TAGGED>() << self.primitive_bit.val());
        self.connected.next = self.serving.val();
        self.rx_valid.next = self.received_valid.val();
        self.rx_data.next = self.received.val().get_bits::<32>(0);
        self.rx_primitive.next = self
            .received
            .val()
            .get_bit(self.primitive_bit.val().index());
        self.rx_invalid.next = self.received.val().get_bit(self.invalid_bit.val().index());
        self.tx_room.next = self.room.val();
    }
}
