//! The routing order and the choice of OPEN_REJECT.

use crate::codes::*;
use crate::common::*;

hardware! {
    /// Routes to the first that matches: the expander itself, an attached device, a table entry,
    /// the subtractive port. All but the table is worked out while its RAM is read. The outputs
    /// follow the table's two inputs by one clock, and the others by two or three.
    pub struct RouteDecision(phys: usize, zoning: bool) {
        /// The destination is the expander itself.
        pub is_own_address: Signal<In, Bit>,
        /// The destination is zero, which no route entry matches.
        pub is_zero: Signal<In, Bit>,
        /// The phys that have the destination attached.
        pub attached_to: Bus<In> = Bus::new(phys),
        /// The table holds the destination.
        pub table_hit: Signal<In, Bit>,
        /// With `table_hit`: the phys that have an enabled entry for it.
        pub table_phys: Bus<In> = Bus::new(phys),
        /// The table phys that have an expander attached.
        pub table_routes: Bus<In> = Bus::new(phys),
        /// The subtractive phys that have an expander attached.
        pub subtractive_routes: Bus<In> = Bus::new(phys),
        /// The phys of the port that the OPEN came in on.
        pub source_port: Bus<In> = Bus::new(phys),
        /// The phys that can carry the rate, and in the top bit the SMP target.
        pub fast_enough: Bus<In> = Bus::new(phys + 1),
        /// The phys that are a candidate of some request, and the SMP target likewise.
        pub claimed: Bus<In> = Bus::new(phys + 1),
        /// The protocol is SMP.
        pub is_smp: Signal<In, Bit>,
        /// CONFIGURING is set.
        pub configuring: Signal<In, Bit>,
        /// A clock before the outputs below: the table has no say.
        pub skips_table: Signal<Out, Bit>,
        /// The verdict is not to forward.
        pub refused: Signal<Out, Bit>,
        /// What becomes of the request.
        pub verdict: Signal<Out, Verdict>,
        /// The phys that could serve it. None unless the verdict is to forward.
        pub candidates: Bus<Out> = Bus::new(phys + 1),
        /// One of them may be claimed.
        pub contested: Signal<Out, Bit>,
        /// The route is from the table.
        pub is_by_table: With<Signal<Out, Bit>> = only_with(zoning),

        zoning: Switch = Switch(zoning),
        near: DataReg<Bit>,
        is_attached: DataReg<Bit>,
        attached_to_source: DataReg<Bit>,
        attached_is_fast: DataReg<Bit>,
        attached_is_claimed: DataReg<Bit>,
        no_subtractive_way: DataReg<Bit>,
        subtractive_is_fast: DataReg<Bit>,
        subtractive_is_claimed: DataReg<Bit>,
        no_destination: DataReg<Verdict>,
        onward: DataReg<Wide> = DataReg::new(phys),
        onward_fast: DataReg<Wide> = DataReg::new(phys),

        /// The outcome if the table has no say.
        other_verdict: Signal<Local, Verdict>,
        otherwise: DataReg<Verdict>,
        otherwise_refused: DataReg<Bit>,
        otherwise_phys: DataReg<Wide> = DataReg::new(phys + 1),
        otherwise_claimed: DataReg<Bit>,
        by_table: DataReg<Bit>,
        table_leads_on: DataReg<Bit>,
        table_is_fast: DataReg<Bit>,
        table_is_claimed: DataReg<Bit>,
        table_candidates: DataReg<Wide> = DataReg::new(phys),
        smp_target: Constant<Bits<8>> = constant(phys as u8),
    }
}

impl Logic for RouteDecision {
    #[hdl_gen]
    fn update(&mut self) {
        self.near.next =
            self.is_own_address.val() || self.is_zero.val() || self.attached_to.val().any();
        self.skips_table.next = self.near.val();
        self.is_attached.next = self.attached_to.val().any();
        self.attached_to_source.next = (self.attached_to.val() & self.source_port.val()).any();
        self.attached_is_fast.next = (self.attached_to.val() & self.fast_enough.val()).any();
        self.attached_is_claimed.next = (self.attached_to.val() & self.claimed.val()).any();
        self.no_subtractive_way.next = !self.subtractive_routes.val().any()
            || (self.subtractive_routes.val() & self.source_port.val()).any();
        self.subtractive_is_fast.next =
            (self.subtractive_routes.val() & self.fast_enough.val()).any();
        self.subtractive_is_claimed.next =
            (self.subtractive_routes.val() & self.claimed.val()).any();
        if self.configuring.val() {
            self.no_destination.next = Verdict::Retry;
        } else {
            self.no_destination.next = Verdict::NoDestination;
        }
        self.onward.next = self.table_routes.val() & !self.source_port.val();
        self.onward_fast.next = self.onward.val() & self.fast_enough.val();

        self.other_verdict.next = Verdict::RateNotSupported;
        self.otherwise_phys.next = 0.into();
        if self.is_own_address.val() {
            self.otherwise_claimed.next = self.claimed.val().get_bit(self.smp_target.val().index());
            if !self.is_smp.val() {
                self.other_verdict.next = Verdict::ProtocolNotSupported;
            } else if self
                .fast_enough
                .val()
                .get_bit(self.smp_target.val().index())
            {
                self.other_verdict.next = Verdict::Forward;
                self.otherwise_phys.next = true.to_bits::<160>() << self.smp_target.val();
            }
        } else if self.is_attached.val() {
            self.otherwise_claimed.next = self.attached_is_claimed.val();
            if self.attached_to_source.val() {
                self.other_verdict.next = Verdict::BadDestination;
            } else {
                self.otherwise_phys.next = self.attached_to.val() & self.fast_enough.val();
                if self.attached_is_fast.val() {
                    self.other_verdict.next = Verdict::Forward;
                }
            }
        } else {
            self.otherwise_claimed.next = self.subtractive_is_claimed.val();
            if self.no_subtractive_way.val() {
                self.other_verdict.next = self.no_destination.val();
            } else {
                self.otherwise_phys.next = self.subtractive_routes.val() & self.fast_enough.val();
                if self.subtractive_is_fast.val() {
                    self.other_verdict.next = Verdict::Forward;
                }
            }
        }
        self.otherwise.next = self.other_verdict.val();
        self.otherwise_refused.next = self.other_verdict.val() != Verdict::Forward;

        self.by_table.next = !self.near.val()
            && self.table_hit.val()
            && (self.table_phys.val() & self.table_routes.val()).any();
        self.table_leads_on.next = (self.table_phys.val() & self.onward.val()).any();
        self.table_is_fast.next = (self.table_phys.val() & self.onward_fast.val()).any();
        self.table_is_claimed.next = (self.table_phys.val() & self.claimed.val()).any();
        self.table_candidates.next = self.table_phys.val() & self.onward_fast.val();

        if self.zoning.val() {
            self.is_by_table.next = self.by_table.val();
        }
        if self.by_table.val() {
            self.candidates.next = self.table_candidates.val();
            self.contested.next = self.table_is_claimed.val();
            self.refused.next = !self.table_is_fast.val();
            if !self.table_leads_on.val() {
                self.verdict.next = self.no_destination.val();
            } else if !self.table_is_fast.val() {
                self.verdict.next = Verdict::RateNotSupported;
            } else {
                self.verdict.next = Verdict::Forward;
            }
        } else {
            self.candidates.next = self.otherwise_phys.val();
            self.contested.next = self.otherwise_claimed.val();
            self.refused.next = self.otherwise_refused.val();
            self.verdict.next = self.otherwise.val();
        }
    }
}
