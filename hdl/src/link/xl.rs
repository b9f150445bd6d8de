//! XL: the expander's link state machine, XL0 to XL10.

use super::ports::{Sequences, TxProgress};
use crate::codes::*;
use crate::common::*;
use crate::config::Features;
use crate::ports::{Confirmation, EcmShared};

hardware! {
    /// XL: the link state machine of one phy.
    ///
    /// The ECM takes three clocks from choosing a phy to making its path. Meanwhile it raises
    /// `hold`, and every event that could make its choice wrong waits in a flag. What comes in the
    /// dword stream of a path, which the ECM never takes, acts at once.
    pub struct Xl(features: Features) {
        /// The link is ready, and is not about to be reset.
        pub link_usable: Signal<In, Bit>,
        /// Identification is complete.
        pub identified: Signal<In, Bit>,
        /// The Break timer has run out.
        pub timed_out: Signal<In, Bit>,
        /// An SOAF has arrived.
        pub rx_soaf: Signal<In, Bit>,
        /// A good OPEN has arrived.
        pub rx_open: Signal<In, Bit>,
        /// Its connection rate is that of the OPEN that this phy sent.
        pub same_rate: Signal<In, Bit>,
        /// What else has arrived.
        pub rx: Sequences<In> = Sequences::new(),
        /// What has gone.
        pub tx: TxProgress<In> = TxProgress::new(),
        /// What the partner says.
        pub heard: Signal<In, Message>,
        /// What the ECM says to this phy.
        pub ecm: Confirmation<In> = Confirmation::new(),
        /// What the ECM says to all.
        pub shared: EcmShared<In> = EcmShared::new(),
        /// Dwords from the ECM are on their way to the FIFO.
        pub filling: Signal<In, Bit>,
        /// Both ends offer BREAK_REPLY. It answers every BREAK, and raises `timed_out` when it arrives.
        pub uses_reply: With<Signal<In, Bit>> = only_with(features.extended()),

        /// The state.
        pub state: Signal<Out, XlState>,
        /// The phy has been identified.
        pub up: Signal<Out, Bit>,
        /// No BREAK or link loss waits to change the state.
        pub steady: Signal<Out, Bit>,
        /// A received OPEN has not been acted on.
        pub open_waits: Signal<Out, Bit>,
        /// The phy is idle, and has an OPEN to take to XL1.
        pub takes_open: Signal<Out, Bit>,
        /// The stored OPEN is a request, or has been forwarded and not answered.
        pub owns_open: Signal<Out, Bit>,
        /// The phy asks the ECM for a path.
        pub requesting: Signal<Out, Bit>,
        /// The request is marked IGNORE AWT.
        pub ignore_awt: Signal<Out, Bit>,
        /// In XL2 or XL5 after Backoff Reverse Path: the OPEN has yet to move.
        pub open_due: Signal<Out, Bit>,
        /// The phy holds a path.
        pub paired: Signal<Out, Bit>,
        /// It has sent an OPEN, and has had no answer.
        pub awaits_answer: Signal<Out, Bit>,
        /// The same, and it is not about to back off.
        pub keeps_waiting: Signal<Out, Bit>,
        /// Dwords flow from this phy to its partner.
        pub passing: Signal<Out, Bit>,
        /// Dwords flow from its partner to this phy.
        pub taking: Signal<Out, Bit>,
        /// As `passing`, but it outlasts a received BREAK until that is acted on.
        pub connected: Signal<Out, Bit>,
        /// Send a BREAK sequence.
        pub want_break: Signal<Out, Bit>,
        /// With `want_break`: send BREAK_REPLY in its place.
        pub as_reply: With<Signal<Out, Bit>> = only_with(features.extended()),
        /// What to tell the partner.
        pub says: Signal<Out, Message>,

        xl: Reg<XlState> = Reg::reset_to(XlState::Down),
        is_up: Reg<Bit>,
        lost: Reg<Bit> = Reg::reset_to(true),
        got_break: Reg<Bit>,
        /// A BREAK that follows an OPEN, before the ECM has taken in the IDENTIFY.
        early_break: DataReg<Bit>,
        partner_broke: Reg<Bit>,
        got_open: Reg<Bit>,
        owns: Reg<Bit>,
        asks: Reg<Bit>,
        marked: Reg<Bit>,
        due: Reg<Bit>,
        has_partner: Reg<Bit>,
        unanswered: Reg<Bit>,
        outbound: Reg<Bit>,
        inbound: Reg<Bit>,
        seen_aip: Reg<Bit>,
        open_after_aip: DataReg<Bit>,
        break_owed: Reg<Bit>,
        extended: Switch = Switch(features.extended()),
        /// A clock late, so that it follows an OPEN that is still on its way through a large ECR.
        /// At the end of a connection it is not late, or an idle dword would land in a frame.
        late_break_owed: With<DataReg<Bit>> = only_with(features.extended()),
        /// The sequence that is owed answers nothing.
        breaks_first: With<DataReg<Bit>> = only_with(features.extended()),
        /// A BREAK has crossed that one, so BREAK_REPLY is owed after it.
        reply_follows: With<DataReg<Bit>> = only_with(features.extended()),
        message: Reg<Message>,
        interrupted: Signal<Local, Bit>,
        heeded_break: Signal<Local, Bit>,
        backs_off: Signal<Local, Bit>,
        first_aip: Constant<Bits<4>> = constant(Message::AipNormal as u8),

        /// A phy is one end of a new path, not both.
        one_confirmation: Assumption,
        /// Only a request wins, or an OPEN that goes back along its path.
        wins_only_if_asking: Assumption,
        /// An OPEN is forwarded only to a phy that is free, or that waits for that OPEN.
        forwarded_only_if_free: Assumption,
        /// No dword passes either way without a path.
        dwords_need_a_path: Assertion,
    }
}

impl Logic for Xl {
    #[hdl_gen]
    fn update(&mut self) {
        self.lost.next =
            !self.link_usable.val() || (self.lost.val() && self.xl.val() != XlState::Down);
        // BREAK in idle is ignored: two phys that answered it would echo it for ever.
        self.heeded_break.next =
            self.rx.broke.val() && (self.got_open.val() || self.xl.val() != XlState::Idle);
        self.early_break.next = self.link_usable.val()
            && !self.is_up.val()
            && (self.early_break.val() || (self.rx.broke.val() && self.got_open.val()));
        // No echo can come of BREAK_REPLY, so with it a BREAK is answered in any state.
        if self.extended.val() && self.uses_reply.val() && self.rx.broke.val() {
            self.early_break.next = true;
        }
        self.got_break.next = self.is_up.val()
            && (self.got_break.val() || self.early_break.val() || self.heeded_break.val());
        self.partner_broke.next = self.has_partner.val()
            && (self.partner_broke.val() || self.heard.val() == Message::Break);
        self.interrupted.next = self.lost.val()
            || self.got_break.val()
            || (self.partner_broke.val() && self.has_partner.val());

        self.takes_open.next =
            self.xl.val() == XlState::Idle && (self.rx_open.val() || self.got_open.val());
        if self.rx_open.val() {
            self.got_open.next = true;
            self.open_after_aip.next = self.seen_aip.val();
        }
        // A neighbour sends a second OPEN only once it has given up the first.
        if self.rx_soaf.val() && !self.owns.val() && !self.takes_open.val() {
            self.got_open.next = false;
        }
        self.seen_aip.next = self.unanswered.val() && (self.seen_aip.val() || self.rx.aip.val());
        self.backs_off.next = self.unanswered.val()
            && self.ecm.job_done.val()
            && self.got_open.val()
            && !self.rx_soaf.val()
            && !self.rx.open_accept.val()
            && (self.shared.won.val() || self.open_after_aip.val());
        self.asks.next = self.xl.val() == XlState::RequestPath || self.takes_open.val();
        self.owns.next = self.xl.val() == XlState::RequestPath
            || self.xl.val() == XlState::RequestOpen
            // The next SOAF may come as soon as the relayed OPEN_REJECT is out.
            || (self.xl.val() == XlState::OpenConfirmWait && self.heard.val() != Message::Rejected)
            || self.takes_open.val()
            || self.backs_off.val();

        if self.tx.sent_break.val() {
            self.break_owed.next = self.extended.val() && self.reply_follows.val();
        }
        if self.extended.val() {
            self.breaks_first.next =
                self.breaks_first.val() && self.break_owed.val() && !self.tx.sent_break.val();
            self.reply_follows.next = self.reply_follows.val() && self.breaks_first.val();
            self.late_break_owed.next = self.break_owed.val();
            self.as_reply.next = self.uses_reply.val() && !self.breaks_first.val();
        }

        self.message.next = Message::Nothing;
        match self.xl.val() {
            XlState::Down => {
                self.break_owed.next = false;
                self.got_open.next = false;
                if !self.lost.val() && !self.filling.val() {
                    self.xl.next = XlState::Identifying;
                }
            }
            XlState::Identifying => {
                if self.identified.val() {
                    self.xl.next = XlState::Idle;
                    self.is_up.next = true;
                }
            }
            XlState::Idle => {
                self.marked.next = false;
                if self.ecm.forward_open.val() {
                    self.xl.next = XlState::ForwardOpen;
                } else if self.takes_open.val() && !self.shared.hold.val() {
                    self.xl.next = XlState::RequestPath;
                    self.got_open.next = false;
                }
            }
            XlState::RequestPath => {
                if self.ecm.arb_won.val() {
                    self.xl.next = XlState::RequestOpen;
                } else if self.ecm.forward_open.val() {
                    self.xl.next = XlState::ForwardOpen;
                } else if self.ecm.arb_reject.val() && !self.shared.hold.val() {
                    self.xl.next = XlState::OpenReject;
                }
            }
            XlState::RequestOpen => {
                self.marked.next = false;
                if self.shared.open_sent.val() && !self.due.val() {
                    self.xl.next = XlState::OpenConfirmWait;
                    self.inbound.next = true;
                }
            }
            XlState::OpenConfirmWait => match self.heard.val() {
                Message::Accepted => {
                    self.xl.next = XlState::Connected;
                    self.outbound.next = true;
                }
                Message::Rejected => {
                    self.xl.next = XlState::Idle;
                    self.has_partner.next = false;
                    self.inbound.next = false;
                }
                Message::BackoffRetry => {
                    self.xl.next = XlState::RequestPath;
                    self.has_partner.next = false;
                    self.inbound.next = false;
                }
                Message::BackoffReverse => {
                    self.xl.next = XlState::ForwardOpen;
                    self.due.next = true;
                    self.inbound.next = false;
                }
                _ => {}
            },
            XlState::OpenReject => {
                if self.tx.sent_reject.val() {
                    self.xl.next = XlState::Idle;
                }
            }
            XlState::ForwardOpen => {
                if !self.due.val() && !self.filling.val() && !self.tx.holds.val() {
                    self.xl.next = XlState::OpenResponseWait;
                    self.unanswered.next = true;
                }
            }
            XlState::OpenResponseWait => {
                if self.ecm.job_done.val() && !self.rx_open.val() {
                    self.got_open.next = false;
                }
                if self.rx.open_accept.val() {
                    self.xl.next = XlState::Connected;
                    self.message.next = Message::Accepted;
                    self.unanswered.next = false;
                    self.outbound.next = true;
                    self.inbound.next = true;
                } else if self.rx.open_reject.val() {
                    self.xl.next = XlState::Idle;
                    self.message.next = Message::Rejected;
                    self.unanswered.next = false;
                    self.has_partner.next = false;
                    self.got_open.next = false;
                } else if self.backs_off.val() {
                    self.unanswered.next = false;
                    if self.shared.same_address.val() && self.same_rate.val() {
                        self.xl.next = XlState::RequestOpen;
                        self.message.next = Message::BackoffReverse;
                        self.due.next = true;
                    } else {
                        self.xl.next = XlState::RequestPath;
                        self.message.next = Message::BackoffRetry;
                        self.has_partner.next = false;
                        self.marked.next = true;
                    }
                } else if self.rx.aip.val() {
                    self.message.next = (self.rx.aip_kind.val().to_bits::<160>()
                        | self.first_aip.val().to_bits::<160>())
                    .into();
                }
            }
            XlState::Connected => {
                self.got_open.next = false;
                if self.rx.closed.val() || self.heard.val() == Message::Closed {
                    self.xl.next = XlState::CloseWait;
                }
            }
            XlState::CloseWait => {
                self.got_open.next = false;
                if !self.outbound.val() && !self.inbound.val() {
                    self.has_partner.next = false;
                    if !self.tx.holds.val() {
                        self.xl.next = XlState::Idle;
                    }
                }
            }
            XlState::Break => {
                self.got_open.next = false;
                if !self.break_owed.val() {
                    self.xl.next = XlState::Idle;
                }
            }
            XlState::BreakWait => {
                self.got_open.next = false;
                if self.timed_out.val() {
                    self.xl.next = XlState::Idle;
                }
            }
        }
        if self.ecm.arb_won.val() || self.ecm.forward_open.val() {
            self.has_partner.next = true;
            self.due.next = false;
        }
        if self.outbound.val() && self.rx.closed.val() {
            self.outbound.next = false;
            self.message.next = Message::Closed;
        }
        if self.heard.val() == Message::Closed {
            self.inbound.next = false;
        }

        if self.interrupted.val() && !self.shared.hold.val() {
            // A BREAK that comes just now is the answer to the one that is about to be sent.
            self.got_break.next = self.rx.broke.val() && !self.lost.val();
            self.has_partner.next = false;
            self.unanswered.next = false;
            self.outbound.next = false;
            self.inbound.next = false;
            self.due.next = false;
            if self.has_partner.val() {
                self.message.next = Message::Break;
            }
            if self.extended.val() && self.inbound.val() && !self.lost.val() {
                self.late_break_owed.next = true;
            }
            if self.lost.val() {
                self.xl.next = XlState::Down;
                self.is_up.next = false;
            } else if !self.got_break.val() {
                self.xl.next = XlState::BreakWait;
                self.break_owed.next = true;
                if self.extended.val() {
                    self.breaks_first.next = true;
                }
            } else if self.xl.val() == XlState::BreakWait {
                if self.extended.val() && self.uses_reply.val() {
                    self.xl.next = XlState::BreakWait;
                    self.break_owed.next = true;
                    self.reply_follows.next = self.breaks_first.val();
                } else {
                    self.xl.next = XlState::Idle;
                }
            } else {
                self.xl.next = XlState::Break;
                self.break_owed.next = true;
            }
        }

        self.state.next = self.xl.val();
        self.up.next = self.is_up.val();
        self.steady.next = !self.interrupted.val();
        self.open_waits.next = self.got_open.val();
        self.owns_open.next = self.owns.val();
        self.requesting.next = self.asks.val();
        self.ignore_awt.next = self.marked.val();
        self.open_due.next = self.due.val();
        self.paired.next = self.has_partner.val();
        self.awaits_answer.next = self.unanswered.val();
        self.keeps_waiting.next = self.unanswered.val() && !self.backs_off.val();
        self.passing.next = self.outbound.val() && !self.got_break.val();
        self.connected.next = self.outbound.val();
        self.taking.next = self.inbound.val();
        if self.extended.val() {
            self.want_break.next = self.late_break_owed.val();
        } else {
            self.want_break.next = self.break_owed.val();
        }
        self.says.next = self.message.val();

        self.one_confirmation.next = !(self.ecm.arb_won.val() && self.ecm.forward_open.val());
        self.wins_only_if_asking.next = !self.ecm.arb_won.val()
            || self.xl.val() == XlState::RequestPath
            || (self.xl.val() == XlState::RequestOpen && self.due.val());
        self.forwarded_only_if_free.next = !self.ecm.forward_open.val()
            || self.xl.val() == XlState::Idle
            || self.xl.val() == XlState::RequestPath
            || (self.xl.val() == XlState::ForwardOpen && self.due.val());
        self.dwords_need_a_path.next =
            self.has_partner.val() || !(self.outbound.val() || self.inbound.val());
    }
}
