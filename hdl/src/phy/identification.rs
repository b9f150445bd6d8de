//! Takes a link from ready to identified, and back.

use crate::common::*;
use crate::wire::*;

hardware! {
    /// Runs the identification and hard reset sequences, and asks the transceiver for resets.
    pub struct Identification() {
        pub link_ready: Signal<In, Bit>,
        pub phy_reset: Signal<Out, Bit>,
        pub restart: Signal<In, Bit>,
        /// With `restart`: the next time the link is ready, send HARD_RESET.
        pub hard: Signal<In, Bit>,
        pub disabled: Signal<In, Bit>,
        pub state: Signal<In, Xl>,
        pub got_identify: Signal<In, Bit>,
        pub timed_out: Signal<In, Bit>,
        pub rested: Signal<In, Bit>,
        pub job_done: Signal<In, Bit>,
        pub job: Signal<Out, Job>,
        pub link_usable: Signal<Out, Bit>,
        pub expect_identify: Signal<Out, Bit>,
        /// The neighbour's IDENTIFY has come, but the phy is not yet up.
        pub newcomer: Signal<Out, Bit>,
        pub complete: Signal<Out, Bit>,
        resetting: Reg<Bit> = Reg::reset_to(true),
        usable: Reg<Bit>,
        hard_reset: Reg<Bit>,
        sent: Reg<Bit>,
        received: Reg<Bit>,
        introduced: Reg<Bit>,
        is_newcomer: Reg<Bit>,
    }
}

impl Logic for Identification {
    #[hdl_gen]
    fn update(&mut self) {
        self.phy_reset.next = self.resetting.val();
        self.usable.next = self.link_ready.val() && !self.resetting.val() && !self.disabled.val();
        self.link_usable.next = self.usable.val();
        self.expect_identify.next = !self.received.val();
        self.complete.next = self.introduced.val();
        self.is_newcomer.next = self.received.val() && self.state.val() == Xl::Identifying;
        self.newcomer.next = self.is_newcomer.val();

        if !self.link_ready.val() {
            self.resetting.next = false;
        }
        if self.got_identify.val() {
            self.received.next = true;
        }
        if !self.usable.val() {
            self.received.next = false;
        }

        self.job.next = Job::Nothing;
        if self.state.val() != Xl::Identifying {
            self.sent.next = false;
            self.introduced.next = false;
        } else if !self.sent.val() {
            if self.hard_reset.val() {
                self.job.next = Job::SendHardReset;
            } else {
                self.job.next = Job::SendIdentify;
            }
            self.sent.next = self.job_done.val();
        } else if self.hard_reset.val() {
            if self.rested.val() && self.usable.val() && !self.resetting.val() {
                self.resetting.next = true;
                self.hard_reset.next = false;
            }
        } else if self.received.val() {
            if !self.introduced.val() && !self.resetting.val() && self.usable.val() {
                self.job.next = Job::Introduce;
                self.introduced.next = self.job_done.val();
            }
        } else if self.timed_out.val() && self.usable.val() && !self.resetting.val() {
            self.resetting.next = true;
        }

        if self.restart.val() {
            self.resetting.next = true;
            self.hard_reset.next = self.hard.val();
        }
    }
}
