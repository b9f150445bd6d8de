//! The SMP target's end of a connection.

use super::connection::{FromPort, ToPort};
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

        /// What goes to management.
        pub to_management: FromPort<Out> = FromPort::new(),
        /// What comes from management.
        pub from_management: ToPort<In> = ToPort::new(),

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
        self.is_free.next = self.session.val() == Session::Idle && self.from_management.free.val();
        self.room.next = self.partner_has_room.val();
        self.received_valid.next = self.from_ecr.valid.val();
        self.received.next = self.from_ecr.dword.val();
        if self.from_ecr.message.val() == Message::Closed {
            self.partner_closed.next = true;
        }

        self.message.next = Message::Nothing;
        self.sending.next = false;
        self.is_primitive.next = !self.serving.val() || self.from_management.is_primitive.val();
        if self.serving.val() {
            self.data.next = self.from_management.data.val();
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
                self.sending.next = self.from_management.valid.val();
                if self.from_management.send_break.val() {
                    self.message.next = Message::Break;
                    self.session.next = Session::Idle;
                    self.serving.next = false;
                } else if self.from_management.responded.val() || self.partner_closed.val() {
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
        self.to_management.connected.next = self.serving.val();
        self.to_management.valid.next = self.received_valid.val();
        self.to_management.data.next = self.received.val().get_bits::<32>(0);
        self.to_management.is_primitive.next = self
            .received
            .val()
            .get_bit(self.primitive_bit.val().index());
        self.to_management.is_invalid.next =
            self.received.val().get_bit(self.invalid_bit.val().index());
        self.to_management.room.next = self.room.val();
    }
}
