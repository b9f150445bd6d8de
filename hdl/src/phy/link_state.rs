//! The link state machine, XL0 to XL10.

use crate::common::*;
use crate::wire::*;

hardware! {
    /// The link state machine of one phy.
    ///
    /// The dispatcher takes a few clocks from choosing a phy to committing it. Meanwhile it raises
    /// `hold`, and every event that could make its choice wrong waits in a flag. What comes in the
    /// dword stream of a path, which the dispatcher never takes, acts at once.
    pub struct LinkState() {
        pub link_usable: Signal<In, Bit>,
        pub newcomer: Signal<In, Bit>,
        pub identified: Signal<In, Bit>,
        pub microsecond: Signal<In, Bit>,

        pub rx_soaf: Signal<In, Bit>,
        pub rx_open: Signal<In, Bit>,
        pub rx_aip: Signal<In, Bit>,
        pub rx_aip_kind: Signal<In, Waiting>,
        pub rx_accept: Signal<In, Bit>,
        pub rx_reject: Signal<In, Bit>,
        pub rx_closed: Signal<In, Bit>,
        pub rx_break: Signal<In, Bit>,
        pub tx_holds: Signal<In, Bit>,
        pub sent_reject: Signal<In, Bit>,
        pub sent_break: Signal<In, Bit>,
        pub refused: Signal<In, Bit>,
        pub heard: Signal<In, Message>,

        pub hold: Signal<In, Bit>,
        /// A path is made: from this phy, or to it.
        pub wins_path: Signal<In, Bit>,
        pub gets_path: Signal<In, Bit>,
        /// The dispatcher is writing into this phy's FIFO.
        pub filling: Signal<In, Bit>,
        /// The OPEN of the path just made is all in the destination's FIFO.
        pub open_handed_over: Signal<In, Bit>,
        pub job_done: Signal<In, Bit>,
        pub won: Signal<In, Bit>,
        pub same_path: Signal<In, Bit>,

        pub state: Signal<Out, Xl>,
        pub up: Signal<Out, Bit>,
        /// No event waits to change the state.
        pub steady: Signal<Out, Bit>,
        pub open_waits: Signal<Out, Bit>,
        pub owns_open: Signal<Out, Bit>,
        pub store_frozen: Signal<Out, Bit>,
        pub asking: Signal<Out, Bit>,
        pub ignore_wait_time: Signal<Out, Bit>,
        /// In XL2 or XL5: the OPEN has yet to move.
        pub open_due: Signal<Out, Bit>,
        pub paired: Signal<Out, Bit>,
        pub awaits_answer: Signal<Out, Bit>,
        pub keeps_waiting: Signal<Out, Bit>,
        /// Dwords flow from this phy to its partner; and from its partner to it.
        pub passing: Signal<Out, Bit>,
        pub taking: Signal<Out, Bit>,
        /// As `passing`, but it outlasts a received BREAK until that is acted on.
        pub connected: Signal<Out, Bit>,
        pub want_break: Signal<Out, Bit>,
        pub timed_out: Signal<Out, Bit>,
        pub says: Signal<Out, Message>,

        xl: Reg<Xl> = Reg::reset_to(Xl::Down),
        is_up: Reg<Bit>,
        lost: Reg<Bit> = Reg::reset_to(true),
        got_break: Reg<Bit>,
        /// A BREAK that came before the dispatcher had taken in the IDENTIFY.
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
        elapsed_us: DataReg<Bits<10>>,
        tick: DataReg<Bit>,
        late: Reg<Bit>,
        message: Reg<Message>,
        timing: Signal<Local, Bit>,
        interrupted: Signal<Local, Bit>,
        takes_open: Signal<Local, Bit>,
        backs_off: Signal<Local, Bit>,
    }
}

impl Logic for LinkState {
    #[hdl_gen]
    fn update(&mut self) {
        self.lost.next = !self.link_usable.val() || (self.lost.val() && self.xl.val() != Xl::Down);
        self.early_break.next = self.newcomer.val()
            && !self.is_up.val()
            && (self.early_break.val() || self.rx_break.val());
        self.got_break.next = self.is_up.val()
            && (self.got_break.val() || self.early_break.val() || self.rx_break.val());
        self.partner_broke.next = self.has_partner.val()
            && (self.partner_broke.val() || self.heard.val() == Message::Break);
        self.interrupted.next = self.lost.val()
            || self.got_break.val()
            || (self.partner_broke.val() && self.has_partner.val());

        if self.rx_open.val() {
            self.got_open.next = true;
            self.open_after_aip.next = self.seen_aip.val();
        }
        // A neighbour sends a second OPEN only once it has given up the first.
        if self.rx_soaf.val() && !self.store_frozen.val() {
            self.got_open.next = false;
        }
        self.seen_aip.next = self.unanswered.val() && (self.seen_aip.val() || self.rx_aip.val());
        self.backs_off.next = self.unanswered.val()
            && self.job_done.val()
            && self.got_open.val()
            && !self.rx_soaf.val()
            && !self.rx_accept.val()
            && (self.won.val() || self.open_after_aip.val());
        self.takes_open.next =
            self.xl.val() == Xl::Idle && (self.rx_open.val() || self.got_open.val());
        self.asks.next = self.xl.val() == Xl::RequestPath || self.takes_open.val();
        self.owns.next = self.xl.val() == Xl::RequestPath
            || self.xl.val() == Xl::RequestOpen
            // The next SOAF may come as soon as the relayed OPEN_REJECT is out.
            || (self.xl.val() == Xl::OpenConfirmWait && self.heard.val() != Message::Rejected)
            || self.takes_open.val()
            || self.backs_off.val();

        self.timing.next = self.xl.val() == Xl::Identifying || self.xl.val() == Xl::BreakWait;
        self.tick.next = self.timing.val() && self.microsecond.val();
        if !self.timing.val() {
            self.elapsed_us.next = 0.into();
            self.late.next = false;
        } else if self.tick.val() {
            self.elapsed_us.next = self.elapsed_us.val() + 1;
            self.late.next = self.late.val() || self.elapsed_us.val() == 1000;
        }
        if self.sent_break.val() {
            self.break_owed.next = false;
        }

        self.message.next = Message::Nothing;
        match self.xl.val() {
            Xl::Down => {
                self.break_owed.next = false;
                self.got_open.next = false;
                if !self.lost.val() && !self.filling.val() {
                    self.xl.next = Xl::Identifying;
                }
            }
            Xl::Identifying => {
                if self.identified.val() {
                    self.xl.next = Xl::Idle;
                    self.is_up.next = true;
                }
            }
            Xl::Idle => {
                self.marked.next = false;
                if self.gets_path.val() {
                    self.xl.next = Xl::ForwardOpen;
                } else if self.got_open.val() && !self.hold.val() {
                    self.xl.next = Xl::RequestPath;
                    self.got_open.next = false;
                }
            }
            Xl::RequestPath => {
                if self.wins_path.val() {
                    self.xl.next = Xl::RequestOpen;
                } else if self.gets_path.val() {
                    self.xl.next = Xl::ForwardOpen;
                } else if self.refused.val() && !self.hold.val() {
                    self.xl.next = Xl::OpenReject;
                }
            }
            Xl::RequestOpen => {
                self.marked.next = false;
                if self.open_handed_over.val() && !self.due.val() {
                    self.xl.next = Xl::OpenConfirmWait;
                    self.inbound.next = true;
                }
            }
            Xl::OpenConfirmWait => match self.heard.val() {
                Message::Accepted => {
                    self.xl.next = Xl::Connected;
                    self.outbound.next = true;
                }
                Message::Rejected => {
                    self.xl.next = Xl::Idle;
                    self.has_partner.next = false;
                    self.inbound.next = false;
                }
                Message::BackoffRetry => {
                    self.xl.next = Xl::RequestPath;
                    self.has_partner.next = false;
                    self.inbound.next = false;
                }
                Message::BackoffReverse => {
                    self.xl.next = Xl::ForwardOpen;
                    self.due.next = true;
                    self.inbound.next = false;
                }
                _ => {}
            },
            Xl::OpenReject => {
                if self.sent_reject.val() {
                    self.xl.next = Xl::Idle;
                }
            }
            Xl::ForwardOpen => {
                if !self.due.val() && !self.filling.val() && !self.tx_holds.val() {
                    self.xl.next = Xl::OpenResponseWait;
                    self.unanswered.next = true;
                }
            }
            Xl::OpenResponseWait => {
                if self.job_done.val() && !self.rx_open.val() {
                    self.got_open.next = false;
                }
                if self.rx_accept.val() {
                    self.xl.next = Xl::Connected;
                    self.message.next = Message::Accepted;
                    self.unanswered.next = false;
                    self.outbound.next = true;
                    self.inbound.next = true;
                } else if self.rx_reject.val() {
                    self.xl.next = Xl::Idle;
                    self.message.next = Message::Rejected;
                    self.unanswered.next = false;
                    self.has_partner.next = false;
                    self.got_open.next = false;
                } else if self.backs_off.val() {
                    self.unanswered.next = false;
                    if self.same_path.val() {
                        self.xl.next = Xl::RequestOpen;
                        self.message.next = Message::BackoffReverse;
                        self.due.next = true;
                    } else {
                        self.xl.next = Xl::RequestPath;
                        self.message.next = Message::BackoffRetry;
                        self.has_partner.next = false;
                        self.marked.next = true;
                    }
                } else if self.rx_aip.val() {
                    self.message.next = (self.rx_aip_kind.val().to_bits::<160>() | 4).into();
                } else if self.got_open.val() {
                    self.message.next = Message::Crossing;
                }
            }
            Xl::Connected => {
                self.got_open.next = false;
                if self.rx_closed.val() || self.heard.val() == Message::Closed {
                    self.xl.next = Xl::CloseWait;
                }
            }
            Xl::CloseWait => {
                self.got_open.next = false;
                if !self.outbound.val() && !self.inbound.val() {
                    self.has_partner.next = false;
                    if !self.tx_holds.val() {
                        self.xl.next = Xl::Idle;
                    }
                }
            }
            Xl::Break => {
                self.got_open.next = false;
                if !self.break_owed.val() {
                    self.xl.next = Xl::Idle;
                }
            }
            Xl::BreakWait => {
                self.got_open.next = false;
                if self.late.val() {
                    self.xl.next = Xl::Idle;
                }
            }
        }
        if self.wins_path.val() || self.gets_path.val() {
            self.has_partner.next = true;
            self.due.next = false;
        }
        if self.outbound.val() && self.rx_closed.val() {
            self.outbound.next = false;
            self.message.next = Message::Closed;
        }
        if self.heard.val() == Message::Closed {
            self.inbound.next = false;
        }

        if self.interrupted.val() && !self.hold.val() {
            // A BREAK that comes just now is the answer to the one that is about to be sent.
            self.got_break.next = self.rx_break.val();
            self.has_partner.next = false;
            self.unanswered.next = false;
            self.outbound.next = false;
            self.inbound.next = false;
            self.due.next = false;
            if self.has_partner.val() {
                self.message.next = Message::Break;
            }
            if self.lost.val() {
                self.xl.next = Xl::Down;
                self.is_up.next = false;
            } else if !self.got_break.val() {
                self.xl.next = Xl::BreakWait;
                self.break_owed.next = true;
            } else if self.xl.val() == Xl::BreakWait {
                self.xl.next = Xl::Idle;
            } else {
                self.xl.next = Xl::Break;
                self.break_owed.next = true;
            }
        }

        self.state.next = self.xl.val();
        self.up.next = self.is_up.val();
        self.steady.next = !self.interrupted.val();
        self.open_waits.next = self.got_open.val();
        self.owns_open.next = self.owns.val();
        self.store_frozen.next = self.owns.val() || self.takes_open.val();
        self.asking.next = self.asks.val();
        self.ignore_wait_time.next = self.marked.val();
        self.open_due.next = self.due.val();
        self.paired.next = self.has_partner.val();
        self.awaits_answer.next = self.unanswered.val();
        self.keeps_waiting.next = self.unanswered.val() && !self.backs_off.val();
        self.passing.next = self.outbound.val() && !self.got_break.val();
        self.connected.next = self.outbound.val();
        self.taking.next = self.inbound.val();
        self.want_break.next = self.break_owed.val();
        self.timed_out.next = self.late.val();
        self.says.next = self.message.val();
    }
}
