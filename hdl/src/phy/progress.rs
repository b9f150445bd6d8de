//! Decides when a phy sends AIP, and of what kind.

use crate::common::*;
use crate::wire::*;

hardware! {
    /// Keeps a request alive with AIP: its own until the OPEN is forwarded, then those relayed.
    pub struct Progress() {
        pub state: Signal<In, Xl>,
        pub waiting: Signal<In, Waiting>,
        pub refused: Signal<In, Bit>,
        pub heard: Signal<In, Message>,
        pub rx_aip: Signal<In, Bit>,
        pub rx_aip_kind: Signal<In, Waiting>,
        /// An OPEN waits outside XL1: it has crossed ours, or the phy is not yet up.
        pub open_waits: Signal<In, Bit>,
        pub every_32_dwords: Signal<In, Bit>,
        pub every_64_dwords: Signal<In, Bit>,
        pub sent_aip: Signal<In, Bit>,
        pub want_aip: Signal<Out, Bit>,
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
        /// The OPEN that left has met another, and the dispatcher has yet to compare them.
        crossing: DataReg<Bit>,
        stuck: Reg<Bit>,
    }
}

impl Logic for Progress {
    #[hdl_gen]
    fn update(&mut self) {
        self.was_asking.next = self.state.val() == Xl::RequestPath;
        self.was_forwarded.next = self.state.val() == Xl::OpenConfirmWait;
        self.told.next =
            self.state.val() == Xl::RequestPath && (self.told.val() || self.sent_aip.val());
        if !self.open_waits.val() && self.state.val() != Xl::RequestOpen {
            self.kept_waiting.next = 0.into();
        } else if self.every_32_dwords.val() {
            self.kept_waiting.next = (self.kept_waiting.val() << 1) | 1;
        }
        self.overdue.next = self.kept_waiting.val().get_bit(1) && self.every_32_dwords.val();
        self.crossing.next = self.heard.val() == Message::Crossing && self.every_64_dwords.val();
        if self.sent_aip.val() {
            self.owed.next = false;
        }
        self.stuck.next = self.kind.val() == Waiting::OnPartial;
        self.want_aip.next = self.owed.val();
        if self.state.val() == Xl::RequestPath {
            self.kind.next = self.waiting.val();
            if !self.refused.val()
                && (!self.was_asking.val()
                    || self.kind.val() != self.waiting.val()
                    || self.every_64_dwords.val())
            {
                self.owed.next = true;
            }
        } else if self.state.val() == Xl::RequestOpen {
            self.kind.next = Waiting::Normal;
            if self.every_64_dwords.val() || self.overdue.val() {
                self.owed.next = true;
            }
        } else if self.state.val() == Xl::OpenConfirmWait {
            if !self.was_forwarded.val() {
                self.kind.next = Waiting::OnDevice;
                self.owed.next = true;
            } else if self.heard.val().to_bits::<4>().get_bits::<2>(2) == 1 {
                self.kind.next = (self.heard.val().to_bits::<160>() & 3).into();
                self.owed.next = true;
            } else if self.crossing.val() {
                self.kind.next = Waiting::Normal;
                self.owed.next = true;
            }
        } else {
            self.kind.next = Waiting::Normal;
            self.owed.next = self.open_waits.val()
                && !self.sent_aip.val()
                && (self.owed.val() || self.overdue.val());
            if self.state.val() != Xl::OpenResponseWait {
                self.stuck.next = false;
            } else if self.rx_aip.val() {
                self.stuck.next = self.rx_aip_kind.val() == Waiting::OnPartial;
            } else {
                self.stuck.next = self.stuck.val();
            }
        }
        self.aip_kind.next = self.kind.val();
        self.announced.next = self.told.val();
        self.blocked.next = self.stuck.val();
    }
}
