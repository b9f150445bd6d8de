//! Finds the phy events of one link.

use super::ports::Sequences;
use crate::codes::*;
use crate::common::*;
use crate::ports::PhyEvents;
use crate::wire::*;
use sasx_protocol::{Primitive, Reject};

const ABANDON: u32 = Primitive::OpenReject(Reject::BadDestination).dword();
const RETRY: u32 = Primitive::OpenReject(Reject::NoDestination).dword();
const ACCEPT: u32 = Primitive::OpenAccept.dword();
/// An answer's second character is its class. One bit tells the two classes of reject apart, and
/// another tells both from OPEN_ACCEPT.
const CLASS: u32 = 0x00ff_0000;
const RETRY_BIT: u32 = (RETRY & !ABANDON & CLASS).ilog2();
const REJECT_BIT: u32 = (RETRY & ABANDON & !ACCEPT & CLASS).ilog2();

hardware! {
    /// A registered pulse or level for each source that REPORT PHY EVENT takes from a link.
    pub struct EventPulses() {
        /// The state of the link.
        pub state: Signal<In, XlState>,
        /// It has sent an OPEN, and has had no answer.
        pub awaits_answer: Signal<In, Bit>,
        /// What has arrived.
        pub rx: Sequences<In> = Sequences::new(),
        /// With `rx`: the dword.
        pub received: Signal<In, Bits<TAGGED>>,
        /// It is invalid, or ERROR.
        pub is_damaged: Signal<In, Bit>,
        /// An EOAF has ended no good frame.
        pub bad_frame: Signal<In, Bit>,
        /// The phy's own OPEN_REJECT is at the pins.
        pub sent_reject: Signal<In, Bit>,
        /// The dword at the pins.
        pub sent: Signal<In, Bits<32>>,
        /// The partner's dword.
        pub relayed: Signal<In, Bits<TAGGED>>,
        /// A clock ago, that was the answer to the phy's request.
        pub was_answer: Signal<In, Bit>,
        /// A BREAK sequence has begun.
        pub sent_break: Signal<In, Bit>,
        /// The Break timer runs out.
        pub break_timed_out: Signal<In, Bit>,
        /// The events.
        pub events: PhyEvents<Out> = PhyEvents::new(),

        relayed_reject: DataReg<Bit>,
        relayed_retry: DataReg<Bit>,
        own_reject: DataReg<Bit>,
        own_retry: DataReg<Bit>,
        error_received: DataReg<Bit>,
        abandon_sent: DataReg<Bit>,
        retry_sent: DataReg<Bit>,
        abandon_received: DataReg<Bit>,
        retry_received: DataReg<Bit>,
        partial_received: DataReg<Bit>,
        connection_received: DataReg<Bit>,
        break_sent: DataReg<Bit>,
        break_timeout: DataReg<Bit>,
        connected: DataReg<Bit>,
        invalid_bit: Constant<Bits<8>> = constant(INVALID_BIT),
        retry_bit: Constant<Bits<8>> = constant(RETRY_BIT),
        reject_bit: Constant<Bits<8>> = constant(REJECT_BIT),
    }
}

impl Logic for EventPulses {
    #[hdl_gen]
    fn update(&mut self) {
        self.relayed_reject.next = self.relayed.val().get_bit(self.reject_bit.val().index());
        self.relayed_retry.next = self.relayed.val().get_bit(self.retry_bit.val().index());
        self.own_reject.next = self.sent_reject.val();
        self.own_retry.next = self.sent.val().get_bit(self.retry_bit.val().index());
        if self.was_answer.val() {
            self.abandon_sent.next = self.relayed_reject.val() && !self.relayed_retry.val();
            self.retry_sent.next = self.relayed_reject.val() && self.relayed_retry.val();
        } else {
            self.abandon_sent.next = self.own_reject.val() && !self.own_retry.val();
            self.retry_sent.next = self.own_reject.val() && self.own_retry.val();
        }
        self.abandon_received.next =
            self.rx.open_reject.val() && !self.received.val().get_bit(self.retry_bit.val().index());
        self.retry_received.next =
            self.rx.open_reject.val() && self.received.val().get_bit(self.retry_bit.val().index());
        self.error_received.next =
            self.is_damaged.val() && !self.received.val().get_bit(self.invalid_bit.val().index());
        self.partial_received.next =
            self.rx.aip.val() && self.rx.aip_kind.val() == Waiting::OnPartial;
        self.connection_received.next =
            self.rx.aip.val() && self.rx.aip_kind.val() == Waiting::OnConnection;
        self.break_sent.next = self.sent_break.val();
        self.break_timeout.next = self.break_timed_out.val();
        self.connected.next =
            self.state.val() == XlState::Connected || self.state.val() == XlState::CloseWait;

        self.events.error_received.next = self.error_received.val();
        self.events.bad_address_frame.next = self.bad_frame.val();
        self.events.abandon_sent.next = self.abandon_sent.val();
        self.events.retry_sent.next = self.retry_sent.val();
        self.events.abandon_received.next = self.abandon_received.val();
        self.events.retry_received.next = self.retry_received.val();
        self.events.aip_partial_received.next = self.partial_received.val();
        self.events.aip_connection_received.next = self.connection_received.val();
        self.events.break_sent.next = self.break_sent.val();
        self.events.break_received.next = self.rx.broke.val();
        self.events.break_timeout.next = self.break_timeout.val();
        self.events.awaiting_answer.next = self.awaits_answer.val();
        self.events.connected.next = self.connected.val();
    }
}
