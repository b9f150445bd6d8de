//! What a phy knows about the OPEN that it received.

use crate::common::*;
use crate::wire::*;

hardware! {
    /// The route of the stored OPEN. It is looked up while the frame still arrives, and again
    /// whenever a link or a table changes.
    pub struct Route(phys: usize) {
        pub began: Signal<In, Bit>,
        pub addressed: Signal<In, Bit>,
        /// An OPEN is arriving or stored.
        pub live: Signal<In, Bit>,
        pub routes_changed: Signal<In, Bit>,
        pub up: Bus<In> = Bus::new(phys + 1),
        /// Until then its port is not known.
        pub own_phy_up: Signal<In, Bit>,
        pub wants_lookup: Signal<Out, Bit>,
        pub lookup_begins: Signal<In, Bit>,
        pub lookup_ends: Signal<In, Bit>,
        pub found_verdict: Signal<In, Verdict>,
        pub found_candidates: Bus<In> = Bus::new(phys + 1),
        /// Pathway recovery was lost.
        pub give_up: Signal<In, Bit>,
        /// The phys that could serve, and in the top bit the SMP target. None until routed.
        pub candidates: Bus<Out> = Bus::new(phys + 1),
        pub refused: Signal<Out, Bit>,
        pub verdict: Signal<Out, Verdict>,
        known: Reg<Bit>,
        wanted: Reg<Bit>,
        looking: Reg<Bit>,
        mask: Reg<Wide> = Reg::new(phys + 1),
        rejected: Reg<Bit>,
        reason: Reg<Verdict>,
    }
}

impl Logic for Route {
    #[hdl_gen]
    fn update(&mut self) {
        self.wants_lookup.next = self.wanted.val();
        self.candidates.next = self.mask.val();
        self.refused.next = self.rejected.val();
        self.verdict.next = self.reason.val();

        self.mask.next = self.mask.val() & self.up.val();
        if self.lookup_ends.val() {
            self.looking.next = false;
            if self.looking.val() && !self.rejected.val() {
                self.mask.next = self.found_candidates.val();
                self.rejected.next = self.found_verdict.val() != Verdict::Forward;
                self.reason.next = self.found_verdict.val();
            }
        }
        if self.give_up.val() {
            self.rejected.next = true;
            self.reason.next = Verdict::PathwayBlocked;
        }
        if self.lookup_begins.val() {
            self.wanted.next = false;
            self.looking.next = self.wanted.val();
        }
        // A lookup that a change overtakes may mix the old links with the new.
        if self.routes_changed.val() {
            self.looking.next = false;
        }
        if self.addressed.val() || (self.routes_changed.val() && self.known.val()) {
            self.known.next = true;
            self.wanted.next = self.own_phy_up.val();
        }
        if self.began.val() || !self.live.val() {
            self.known.next = false;
            self.wanted.next = false;
            self.looking.next = false;
        }
        if !self.known.val() {
            self.mask.next = 0.into();
            self.rejected.next = false;
        }
    }
}

hardware! {
    /// The arbitration wait time: microseconds up to 8000h, then milliseconds up to FFFFh.
    pub struct WaitTime() {
        pub load: Signal<In, Bit>,
        pub received: Signal<In, Bits<16>>,
        /// The time starts when the frame has ended, however slow its link.
        pub arriving: Signal<In, Bit>,
        pub microsecond: Signal<In, Bit>,
        pub millisecond: Signal<In, Bit>,
        /// Keeps `sampled` still: while waits are compared, and once it has gone out in an OPEN.
        pub freeze: Signal<In, Bit>,
        pub sampled: Signal<Out, Bits<16>>,
        running: DataReg<Bits<16>>,
        sample: DataReg<Bits<16>>,
        ticks: DataReg<Bit>,
    }
}

impl Logic for WaitTime {
    #[hdl_gen]
    fn update(&mut self) {
        if self.running.val().get_bit(15) {
            self.ticks.next = self.millisecond.val() && !self.running.val().all();
        } else {
            self.ticks.next = self.microsecond.val();
        }
        if self.arriving.val() {
            self.ticks.next = false;
        }
        if self.load.val() {
            self.running.next = self.received.val();
        } else if self.ticks.val() {
            self.running.next = self.running.val() + 1;
        }
        if !self.freeze.val() {
            self.sample.next = self.running.val();
        }
        self.sampled.next = self.sample.val();
    }
}
