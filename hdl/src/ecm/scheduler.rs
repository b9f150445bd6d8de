//! Shares the frame bus between the reader and the sender.

use crate::common::*;

hardware! {
    /// Grants and jobs take turns, so that neither starves the other. A frame takes ten clocks to
    /// send and seven to read, so one comparison fits between two frames and delays neither.
    pub struct Scheduler() {
        /// Some request could have a path now.
        pub any_eligible: Signal<In, Bit>,
        /// A job that only reads is ready.
        pub job_reads: Signal<In, Bit>,
        /// A job that sends is ready.
        pub job_sends: Signal<In, Bit>,
        /// The reader has the bus on this clock.
        pub reader_active: Signal<In, Bit>,
        /// The reader has it on the next clock.
        pub reader_continues: Signal<In, Bit>,
        /// The sender cannot start.
        pub sender_busy: Signal<In, Bit>,
        /// The sender has the bus on the next clock.
        pub sender_continues: Signal<In, Bit>,
        /// The sender reads its last word.
        pub sender_reads_last: Signal<In, Bit>,
        /// The reader starts the job.
        pub start_reading: Signal<Out, Bit>,
        /// The sender starts the job.
        pub start_sending: Signal<Out, Bit>,
        /// The sender starts a grant.
        pub start_grant: Signal<Out, Bit>,
        sender_free: Signal<Local, Bit>,
        grant_first: Signal<Local, Bit>,
        /// Jobs go by this, and not by `any_eligible`, which comes late in the clock.
        was_eligible: Reg<Bit>,
        grants_turn: Reg<Bit>,
        granted: Reg<Bit>,
        started_job: Reg<Bit>,
    }
}

impl Logic for Scheduler {
    #[hdl_gen]
    fn update(&mut self) {
        self.was_eligible.next = self.any_eligible.val();
        self.sender_free.next = !self.sender_busy.val() && !self.reader_active.val();
        self.grant_first.next =
            self.was_eligible.val() && (self.grants_turn.val() || self.sender_busy.val());
        self.start_reading.next = self.job_reads.val()
            && !self.reader_continues.val()
            && !self.sender_continues.val()
            && (self.sender_reads_last.val() || !self.grant_first.val());
        self.start_sending.next =
            self.job_sends.val() && self.sender_free.val() && !self.grant_first.val();
        self.start_grant.next = self.any_eligible.val()
            && self.sender_free.val()
            && (self.grant_first.val() || !(self.job_reads.val() || self.job_sends.val()));

        self.granted.next = self.start_grant.val();
        self.started_job.next = self.start_reading.val() || self.start_sending.val();
        self.grants_turn.next =
            self.started_job.val() || (self.grants_turn.val() && !self.granted.val());
    }
}
