//! Where the OPEN that a phy received may go.

use super::ports::{LookupResult, ZonedLookups};
use crate::codes::*;
use crate::common::*;
use crate::config::Features;

hardware! {
    /// The route of one phy's OPEN. It is looked up while the frame still arrives, and again
    /// whenever a link or a table changes.
    pub struct Route(phys: usize, features: Features) {
        /// A new frame has begun.
        pub began: Signal<In, Bit>,
        /// Its destination is whole two clocks from now.
        pub addressed: Signal<In, Bit>,
        /// An OPEN is arriving or stored.
        pub live: Signal<In, Bit>,
        /// The OPEN has been forwarded. A backoff would make it a request again.
        pub forwarded: Signal<In, Bit>,
        /// A link or a table has changed.
        pub routes_changed: Signal<In, Bit>,
        /// The phys that are up, and the SMP target.
        pub up: Bus<In> = Bus::new(phys + 1),
        /// This phy is up. Until then its port is not known.
        pub own_phy_up: Signal<In, Bit>,
        /// A lookup is wanted.
        pub wants_lookup: Signal<Out, Bit>,
        /// This phy's destination is being taken for a lookup.
        pub lookup_begins: Signal<In, Bit>,
        /// The outcome of every phy's lookups.
        pub result: LookupResult<In> = LookupResult::new(phys),
        /// Pathway recovery was lost.
        pub give_up: Signal<In, Bit>,
        /// The phys that could serve, and in the top bit the SMP target. None until routed.
        pub candidates: Bus<Out> = Bus::new(phys + 1),
        /// No other request has any of those candidates.
        pub uncontested: Signal<Out, Bit>,
        /// The request is refused.
        pub refused: Signal<Out, Bit>,
        /// Why it is refused.
        pub verdict: Signal<Out, Verdict>,
        /// What zoning adds to the lookups.
        pub zoned: With<ZonedLookups<In>> = with(features.zoning(), ZonedLookups::new()),
        /// The OPEN's source zone group has arrived.
        pub has_group: With<Signal<In, Bit>> = only_with(features.zoning()),
        extended: Switch = Switch(features.extended()),
        zoning: Switch = Switch(features.zoning()),
        /// Its lookup has begun, but the result of the one before may be yet to come.
        starting: With<Reg<Bit>> = only_with(features.extended()),
        /// It is to be looked up again when its group has arrived.
        deferred: With<Reg<Bit>> = only_with(features.zoning()),
        known: Reg<Bit>,
        /// The destination is all in its register.
        whole: Reg<Bit>,
        wanted: Reg<Bit>,
        looking: Reg<Bit>,
        mask: Reg<Wide> = Reg::new(phys + 1),
        alone: Reg<Bit>,
        rejected: Reg<Bit>,
        reason: Reg<Verdict>,
        /// The request won a path just as it lost pathway recovery, so that loss no longer counts.
        reprieved: Signal<Local, Bit>,
    }
}

impl Logic for Route {
    #[hdl_gen]
    fn update(&mut self) {
        self.wants_lookup.next = self.wanted.val();
        self.candidates.next = self.mask.val();
        self.uncontested.next = self.alone.val();
        self.refused.next = self.rejected.val();
        self.verdict.next = self.reason.val();

        self.mask.next = self.mask.val() & self.up.val();
        self.reprieved.next = self.forwarded.val()
            && self.rejected.val()
            && self.reason.val() == Verdict::PathwayBlocked;
        if self.reprieved.val() {
            self.rejected.next = false;
        }
        if self.result.valid.val() {
            self.looking.next = false;
            // A lookup does not say whose candidates it has met, so every request is contested then.
            self.alone.next =
                (self.alone.val() || self.looking.val()) && !self.result.contested.val();
            // A refusal must hold still once XL can act on it.
            if self.zoning.val() && self.zoned.early.val() {
                self.deferred.next = self.deferred.val() || self.looking.val();
            } else if self.looking.val() && (!self.rejected.val() || self.forwarded.val()) {
                self.mask.next = self.result.candidates.val();
                self.rejected.next = self.result.refused.val();
                self.reason.next = self.result.verdict.val();
            }
        }
        if self.give_up.val() {
            self.rejected.next = true;
            self.reason.next = Verdict::PathwayBlocked;
        }
        self.whole.next = self.known.val();
        if self.extended.val() {
            self.starting.next = self.lookup_begins.val()
                && self.whole.val()
                && self.wanted.val()
                && !self.routes_changed.val()
                && !self.began.val()
                && self.live.val();
            if self.starting.val() {
                self.looking.next = true;
            }
        }
        if self.lookup_begins.val() && self.whole.val() {
            self.wanted.next = false;
            if !self.extended.val() {
                self.looking.next = self.wanted.val();
            }
        }
        if self.zoning.val() && self.deferred.val() && self.has_group.val() {
            self.deferred.next = false;
            self.wanted.next = true;
        }
        // A lookup that a change overtakes may mix the old links with the new.
        if self.routes_changed.val() {
            self.looking.next = false;
        }
        if self.addressed.val()
            || ((self.routes_changed.val() || self.reprieved.val()) && self.known.val())
        {
            self.known.next = true;
            self.wanted.next = self.own_phy_up.val();
        }
        if self.began.val() || !self.live.val() {
            self.known.next = false;
            self.wanted.next = false;
            self.looking.next = false;
            if self.zoning.val() {
                self.deferred.next = false;
            }
        }
        if self.zoning.val() && (self.zoned.rezoning.val() || !self.own_phy_up.val()) {
            self.mask.next = 0.into();
        }
        if !self.known.val() {
            self.mask.next = 0.into();
            self.rejected.next = false;
        }
    }
}
