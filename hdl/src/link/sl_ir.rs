//! SL_IR: takes a link from ready to identified, and back.

use crate::codes::*;
use crate::common::*;

hardware! {
    /// SL_IR: runs the identification and hard reset sequences, and asks the transceiver for resets.
    pub struct SlIr() {
        /// The phy reset sequence is over.
        pub link_ready: Signal<In, Bit>,
        /// Start the phy reset sequence.
        pub phy_reset: Signal<Out, Bit>,
        /// Management asks for a link reset.
        pub restart: Signal<In, Bit>,
        /// With `restart`: the next time the link is ready, send HARD_RESET.
        pub hard: Signal<In, Bit>,
        /// Management has disabled the phy.
        pub disabled: Signal<In, Bit>,
        /// XL waits for identification.
        pub identifying: Signal<In, Bit>,
        /// A good IDENTIFY has arrived.
        pub rx_identify: Signal<In, Bit>,
        /// A HARD_RESET sequence has arrived.
        pub rx_hard_reset: Signal<In, Bit>,
        /// The Receive Identify timer has run out.
        pub timed_out: Signal<In, Bit>,
        /// The transmitter has sent six idle dwords.
        pub rested: Signal<In, Bit>,
        /// The ECM is sending dwords to this phy.
        pub filling: Signal<In, Bit>,
        /// The ECM has done this phy's job.
        pub job_done: Signal<In, Bit>,
        /// There is a job for the ECM.
        pub has_job: Signal<Out, Bit>,
        /// The job. Zero if there is none.
        pub job: Signal<Out, Job>,
        /// The link is ready, and is not about to be reset.
        pub link_usable: Signal<Out, Bit>,
        /// The next address frame should be an IDENTIFY.
        pub expect_identify: Signal<Out, Bit>,
        /// The neighbour's IDENTIFY has come, but the phy is not yet up.
        pub newcomer: Signal<Out, Bit>,
        /// IDENTIFY has gone both ways, and the ECM knows the neighbour.
        pub complete: Signal<Out, Bit>,
        alive: Signal<Local, Bit>,
        resetting: Reg<Bit> = Reg::reset_to(true),
        usable: Reg<Bit>,
        hard_reset: Reg<Bit>,
        hard_reset_begun: Reg<Bit>,
        sent: Reg<Bit>,
        received: Reg<Bit>,
        introduced: Reg<Bit>,
        is_newcomer: Reg<Bit>,
    }
}

impl Logic for SlIr {
    #[hdl_gen]
    fn update(&mut self) {
        self.phy_reset.next = self.resetting.val();
        self.usable.next = self.link_ready.val() && !self.resetting.val() && !self.disabled.val();
        self.alive.next = self.usable.val() && !self.resetting.val();
        self.link_usable.next = self.usable.val();
        self.expect_identify.next = !self.received.val();
        self.complete.next = self.introduced.val();
        self.is_newcomer.next = self.received.val() && self.identifying.val();
        self.newcomer.next = self.is_newcomer.val();

        if !self.link_ready.val() {
            self.resetting.next = false;
        }
        self.received.next = self.usable.val() && (self.received.val() || self.rx_identify.val());

        self.has_job.next = false;
        self.job.next = Job::Rank;
        if !self.identifying.val() {
            self.sent.next = false;
            self.introduced.next = false;
        } else if !self.sent.val() {
            self.has_job.next = true;
            if self.hard_reset.val() {
                self.job.next = Job::SendHardReset;
            } else {
                self.job.next = Job::SendIdentify;
            }
            self.sent.next = self.job_done.val();
        } else if self.hard_reset.val() {
            if self.rested.val() && self.alive.val() {
                self.resetting.next = true;
            }
        } else if self.received.val() {
            if !self.introduced.val() && self.alive.val() {
                self.has_job.next = true;
                self.job.next = Job::Introduce;
                self.introduced.next = self.job_done.val();
            }
        } else if self.timed_out.val() && self.alive.val() {
            self.resetting.next = true;
        }

        // The neighbour may take the link down at the third HARD_RESET of the six. That ends the
        // hard reset too, or it would be sent for ever.
        self.hard_reset_begun.next = self.alive.val()
            && self.hard_reset.val()
            && (self.hard_reset_begun.val() || (self.identifying.val() && self.filling.val()));
        if self.hard_reset_begun.val() && !self.alive.val() {
            self.hard_reset.next = false;
        }
        if self.rx_hard_reset.val()
            && self.alive.val()
            && !self.received.val()
            && !self.hard_reset.val()
        {
            self.resetting.next = true;
        }
        if self.restart.val() {
            self.resetting.next = true;
            self.hard_reset.next = self.hard.val();
            self.hard_reset_begun.next = false;
        }
    }
}
