//! Decides when a phy sends AIP, and of what kind.

use super::ports::{Sequences, TxProgress};
use crate::codes::*;
use crate::common::*;

hardware! {
    /// Keeps a request alive with AIP: its own until the OPEN is forwarded, then those relayed.
    pub struct AipTx() {
        /// The state of the link.
        pub state: Signal<In, XlState>,
        /// What the ECM says that the request waits for.
        pub arbitrating: Signal<In, Waiting>,
        /// The ECM has refused the request.
        pub arb_reject: Signal<In, Bit>,
        /// What the partner says.
        pub heard: Signal<In, Message>,
        /// What has arrived.
        pub rx: Sequences<In> = Sequences::new(),
        /// What has gone.
        pub tx: TxProgress<In> = TxProgress::new(),
        /// An OPEN waits outside XL1: it has crossed ours, or the phy is not yet up.
        pub open_waits: Signal<In, Bit>,
        /// Send an AIP.
        pub want_aip: Signal<Out, Bit>,
        /// Its kind.
        pub aip_kind: Signal<Out, Waiting>,
        /// The neighbour has had an AIP for this request, so it will yield to an OPEN.
        pub announced: Signal<Out, Bit>,
        /// The phy is part of a partial pathway that waits on another.
        pub blocked: Signal<Out, Bit>,
        owed: Reg<Bit>,
        kind: Reg<Waiting>,
        was_asking: Reg<Bit>,
        was_forwarded: Reg<Bit>,
        told: Reg<Bit>,
        /// How long such an OPEN has waited, in unary. It gets its AIP as late as is safe, since
        /// it may be the loser of a crossing, which is owed none.
        kept_waiting: Reg<Bits<2>>,
        overdue: Reg<Bit>,
        stuck: Reg<Bit>,
        first_aip: Constant<Bits<4>> = constant(Message::AipNormal as u8),
    }
}

impl Logic for AipTx {
    #[hdl_gen]
    fn update(&mut self) {
        self.was_asking.next = self.state.val() == XlState::RequestPath;
        self.was_forwarded.next = self.state.val() == XlState::OpenConfirmWait;
        self.told.next =
            self.state.val() == XlState::RequestPath && (self.told.val() || self.tx.sent_aip.val());
        if !self.open_waits.val() && self.state.val() != XlState::RequestOpen {
            self.kept_waiting.next = 0.into();
        } else if self.tx.every_32_dwords.val() {
            self.kept_waiting.next = (self.kept_waiting.val() << 1) | 1;
        }
        self.overdue.next = self.kept_waiting.val().get_bit(1) && self.tx.every_32_dwords.val();
        if self.tx.sent_aip.val() {
            self.owed.next = false;
        }
        self.stuck.next = self.kind.val() == Waiting::OnPartial;
        self.want_aip.next = self.owed.val();
        if self.state.val() == XlState::RequestPath {
            self.kind.next = self.arbitrating.val();
            if !self.arb_reject.val()
                && (!self.was_asking.val()
                    || self.kind.val() != self.arbitrating.val()
                    || self.tx.every_64_dwords.val())
            {
                self.owed.next = true;
            }
        } else if self.state.val() == XlState::RequestOpen {
            self.kind.next = Waiting::Normal;
            if self.tx.every_64_dwords.val() || self.overdue.val() {
                self.owed.next = true;
            }
        } else if self.state.val() == XlState::OpenConfirmWait {
            if !self.was_forwarded.val() {
                self.kind.next = Waiting::OnDevice;
                self.owed.next = true;
            } else if (self.heard.val().to_bits::<4>() >> 2) == (self.first_aip.val() >> 2) {
                self.kind.next = (self.heard.val().to_bits::<160>() & 3).into();
                self.owed.next = true;
            }
        } else {
            self.kind.next = Waiting::Normal;
            self.owed.next = self.open_waits.val()
                && !self.tx.sent_aip.val()
                && (self.owed.val() || self.overdue.val());
            if self.state.val() != XlState::OpenResponseWait {
                self.stuck.next = false;
            } else if self.rx.aip.val() {
                self.stuck.next = self.rx.aip_kind.val() == Waiting::OnPartial;
            } else {
                self.stuck.next = self.stuck.val();
            }
        }
        self.aip_kind.next = self.kind.val();
        self.announced.next = self.told.val();
        self.blocked.next = self.stuck.val();
    }
}
