//! Chooses the next job for the frame bus, and tells a phy when its job is done.

use super::ports::{JobRequest, NextJob};
use crate::codes::*;
use crate::common::*;

hardware! {
    /// The phys take turns, but every other turn goes to OPENs that have crossed, if there are any:
    /// their senders get no AIP meanwhile. A job can start every three clocks.
    pub struct JobQueue(phys: usize) {
        /// Each phy's job.
        pub requests: Vec<JobRequest<In>> = many(phys, JobRequest::new),
        /// An IDENTIFY is being taken in, so the next must wait.
        pub introducing: Signal<In, Bit>,
        /// The job whose turn it is.
        pub head: NextJob<Out> = NextJob::new(phys),
        /// That job starts.
        pub start: Signal<In, Bit>,
        /// The phys that want a job now, and did a clock ago.
        pub still_wanted: Bus<Out> = Bus::new(phys),
        /// The phys whose jobs end.
        pub ends: Bus<In> = Bus::new(phys),
        /// A clock later: those of them that have wanted their job all along.
        pub done: Bus<Out> = Bus::new(phys),

        wanted: Bus<Local> = Bus::new(phys),
        crosses: Bus<Local> = Bus::new(phys),
        introduces: Bus<Local> = Bus::new(phys),
        waits: Bus<Local> = Bus::new(phys),
        begins: Bus<Local> = Bus::new(phys),
        is_wanted: Signal<Local, Bit>,
        is_sending_job: Signal<Local, Bit>,
        stays: Signal<Local, Bit>,
        turns: Turns = Turns::new(phys),
        first_urgent: Lowest = Lowest::new(phys),
        job_of: Select = Select::new(phys, Job::BITS),

        waiting: Reg<Wide> = Reg::new(phys),
        urgent: Reg<Wide> = Reg::new(phys),
        hurries: Reg<Bit>,
        hurried: Reg<Bit>,
        subject: Reg<Wide> = Reg::new(phys),
        picked: Reg<Bit>,
        /// The four below tell of `subject`.
        examined: Reg<Bit>,
        job: DataReg<Job>,
        reads: Reg<Bit>,
        sends: Reg<Bit>,
        blocked: Reg<Bit>,
        started: Reg<Bit>,

        was_wanted: Reg<Wide> = Reg::new(phys),
        /// Its job has started. It gets no other until its wants show the outcome.
        engaged: Reg<Wide> = Reg::new(phys),
        served: Reg<Wide> = Reg::new(phys),
        finished: Reg<Wide> = Reg::new(phys),
        ended: Vec<Reg<Wide>> = many(2, || Reg::new(phys)),
        sends_bit: Constant<Bits<2>> = constant(JOB_SENDS_BIT),
    }
}

impl Logic for JobQueue {
    #[hdl_gen]
    fn update(&mut self) {
        self.job_of.which.next = self.subject.val();
        for i in 0..self.requests.len() {
            self.wanted.bit[i].next = self.requests[i].wanted.val();
            self.crosses.bit[i].next = self.requests[i].job.val() == Job::Cross;
            self.introduces.bit[i].next = self.requests[i].job.val() == Job::Introduce;
            self.job_of.inputs[i].next = self.requests[i].job.val().to_bits();
        }
        self.waits.next = self.wanted.val() & !self.engaged.val() & !self.subject.val();
        self.waiting.next = self.waits.val();
        self.urgent.next = self.waits.val() & self.crosses.val();
        self.hurries.next = self.urgent.val().any() && !self.hurried.val();
        self.turns.wants.next = self.waiting.val();
        self.turns.served.next = self.subject.val();
        self.first_urgent.bits.next = self.urgent.val();

        // A job that is no longer wanted, or cannot run yet, gives up its turn.
        self.stays.next = self.picked.val()
            && !self.start.val()
            && (!self.examined.val() || self.head.reads.val() || self.head.sends.val());
        if self.picked.val() {
            self.picked.next = self.stays.val();
        } else {
            self.hurried.next = self.hurries.val();
            self.picked.next = self.hurries.val() || self.turns.any.val();
            if self.hurries.val() {
                self.subject.next = self.first_urgent.lowest.val();
            } else {
                self.subject.next = self.turns.pick.val();
            }
        }
        self.is_wanted.next = (self.subject.val() & self.wanted.val()).any();
        self.is_sending_job.next = self
            .job_of
            .chosen
            .val()
            .get_bit(self.sends_bit.val().index());
        self.examined.next = self.stays.val();
        self.job.next = self.job_of.chosen.val().into();
        self.reads.next = self.stays.val() && self.is_wanted.val() && !self.is_sending_job.val();
        self.sends.next = self.stays.val() && self.is_wanted.val() && self.is_sending_job.val();
        self.blocked.next =
            self.introducing.val() && (self.subject.val() & self.introduces.val()).any();
        self.head.reads.next = self.reads.val() && !self.blocked.val();
        self.head.sends.next = self.sends.val();
        self.head.job.next = self.job.val();
        self.head.subject.next = self.subject.val();

        self.started.next = self.start.val();
        if self.started.val() {
            self.begins.next = self.subject.val();
        } else {
            self.begins.next = 0.into();
        }
        self.was_wanted.next = self.wanted.val();
        self.still_wanted.next = self.wanted.val() & self.was_wanted.val();
        self.served.next =
            (self.served.val() | self.begins.val()) & self.still_wanted.val() & !self.ends.val();
        self.finished.next = self.served.val() & self.wanted.val() & self.ends.val();
        self.done.next = self.finished.val();
        self.ended[0].next = self.ends.val();
        self.ended[1].next = self.ended[0].val();
        self.engaged.next = (self.engaged.val() | self.begins.val()) & !self.ended[1].val();
    }
}
