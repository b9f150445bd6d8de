//! The SMP target's end of a connection.

use crate::codes::Message;
use crate::common::*;
use crate::ports::{EcrIndication, EcrRequest};
use crate::wire::*;
use sasx_protocol::{Close, Primitive};

states! {
    enum Session { Idle, Opening, Serving, Closing, Closed }
}

hardware! {
    /// Stands on the ECR like a phy: accepts an OPEN, carries management's frames, and closes.
    pub struct SmpPort() {
        /// A path is made to the SMP target.
        pub forward_open: Signal<In, Bit>,
        /// The OPEN of the latest path has left the ECM.
        pub open_sent: Signal<In, Bit>,
        /// It could take a connection.
        pub available: Signal<Out, Bit>,
        /// What goes to the partner.
        pub to_ecr: EcrRequest<Out> = EcrRequest::new(),
        /// What comes from the partner.
        pub from_ecr: EcrIndication<In> = EcrIndication::new(),
        /// The partner's FIFO is nearly empty.
        pub partner_has_room: Signal<In, Bit>,

        /// Management could take a request.
        pub free: Signal<In, Bit>,
        /// A connection is open.
        pub connected: Signal<Out, Bit>,
        /// A dword has arrived.
        pub rx_valid: Signal<Out, Bit>,
        /// It is a primitive.
        pub rx_primitive: Signal<Out, Bit>,
        /// It did not decode.
        pub rx_invalid: Signal<Out, Bit>,
        /// The dword, still scrambled.
        pub rx_data: Signal<Out, Bits<32>>,
        /// Management may send.
        pub tx_room: Signal<Out, Bit>,
        /// Management sends a dword.
        pub tx_valid: Signal<In, Bit>,
        /// It is a primitive.
        pub tx_primitive: Signal<In, Bit>,
        /// The dword, scrambled.
        pub tx_data: Signal<In, Bits<32>>,
        /// The response has gone, so close.
        pub responded: Signal<In, Bit>,
        /// The request was bad, so send BREAK.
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
        self.received_valid.next = self.from_ecr.valid.val();
        self.received.next = self.from_ecr.dword.val();
        if self.from_ecr.message.val() == Message::Closed {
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
                if self.forward_open.val() {
                    self.session.next = Session::Opening;
                }
            }
            Session::Opening => {
                self.beats.next = (self.beats.val() << 1) | self.open_sent.val().to_bits::<2>();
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
        if self.from_ecr.message.val() == Message::Break && self.session.val() != Session::Idle {
            self.session.next = Session::Idle;
            self.serving.next = false;
        }

        self.available.next = self.is_free.val();
        self.to_ecr.paired.next = self.session.val() != Session::Idle;
        self.to_ecr.listening.next = self.to_ecr.paired.val();
        self.to_ecr.message.next = self.message.val();
        self.to_ecr.valid.next = self.sending.val();
        self.to_ecr.dword.next = self.data.val().to_bits::<TAGGED>()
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
