//! The routing order and the choice of OPEN_REJECT.

use crate::common::*;
use crate::wire::*;

hardware! {
    /// Routes to the first that matches: the expander itself, an attached device, a table entry,
    /// the subtractive port. All but the table is worked out while its RAM is read: the outputs
    /// follow `table_phys` by one clock, and the other inputs by up to three.
    pub struct Decision(phys: usize) {
        pub is_own_address: Signal<In, Bit>,
        pub attached_to: Bus<In> = Bus::new(phys),
        pub table_phys: Bus<In> = Bus::new(phys),
        /// Table and subtractive phys that have an expander attached.
        pub table_routes: Bus<In> = Bus::new(phys),
        pub subtractive_routes: Bus<In> = Bus::new(phys),
        pub source_port: Bus<In> = Bus::new(phys),
        /// The phys that can carry the rate, and in the top bit the SMP target.
        pub fast_enough: Bus<In> = Bus::new(phys + 1),
        pub is_smp: Signal<In, Bit>,
        pub configuring: Signal<In, Bit>,
        pub verdict: Signal<Out, Verdict>,
        /// None unless the verdict is to forward.
        pub candidates: Bus<Out> = Bus::new(phys + 1),

        is_attached: DataReg<Bit>,
        attached_to_source: DataReg<Bit>,
        no_subtractive_way: DataReg<Bit>,
        no_destination: DataReg<Verdict>,
        /// The outcome if the table has no say.
        near: DataReg<Bit>,
        otherwise: DataReg<Verdict>,
        otherwise_phys: DataReg<Wide> = DataReg::new(phys + 1),
        otherwise_checked: DataReg<Verdict>,
        onward: DataReg<Wide> = DataReg::new(phys),
        onward_fast: DataReg<Wide> = DataReg::new(phys),
        by_table: DataReg<Bit>,
        table_leads_on: DataReg<Bit>,
        table_is_fast: DataReg<Bit>,
        table_candidates: DataReg<Wide> = DataReg::new(phys),
        smp_target: Constant<Bits<8>> = constant(phys as u8),
    }
}

impl Logic for Decision {
    #[hdl_gen]
    fn update(&mut self) {
        self.is_attached.next = self.attached_to.val().any();
        self.attached_to_source.next = (self.attached_to.val() & self.source_port.val()).any();
        self.no_subtractive_way.next = !self.subtractive_routes.val().any()
            || (self.subtractive_routes.val() & self.source_port.val()).any();
        if self.configuring.val() {
            self.no_destination.next = Verdict::Retry;
        } else {
            self.no_destination.next = Verdict::NoDestination;
        }

        self.near.next = self.is_own_address.val() || self.is_attached.val();
        self.otherwise.next = Verdict::Forward;
        self.otherwise_phys.next = 0.into();
        if self.is_own_address.val() {
            if self.is_smp.val() {
                self.otherwise_phys.next =
                    self.fast_enough.val() & (true.to_bits::<160>() << self.smp_target.val());
            } else {
                self.otherwise.next = Verdict::ProtocolNotSupported;
            }
        } else if self.is_attached.val() {
            if self.attached_to_source.val() {
                self.otherwise.next = Verdict::BadDestination;
            } else {
                self.otherwise_phys.next = self.attached_to.val() & self.fast_enough.val();
            }
        } else if self.no_subtractive_way.val() {
            self.otherwise.next = self.no_destination.val();
        } else {
            self.otherwise_phys.next = self.subtractive_routes.val() & self.fast_enough.val();
        }
        if self.otherwise.val() == Verdict::Forward && !self.otherwise_phys.val().any() {
            self.otherwise_checked.next = Verdict::RateNotSupported;
        } else {
            self.otherwise_checked.next = self.otherwise.val();
        }

        self.onward.next = self.table_routes.val() & !self.source_port.val();
        self.onward_fast.next = self.onward.val() & self.fast_enough.val();
        self.by_table.next =
            !self.near.val() && (self.table_phys.val() & self.table_routes.val()).any();
        self.table_leads_on.next = (self.table_phys.val() & self.onward.val()).any();
        self.table_is_fast.next = (self.table_phys.val() & self.onward_fast.val()).any();
        self.table_candidates.next = self.table_phys.val() & self.onward_fast.val();

        if self.by_table.val() {
            self.candidates.next = self.table_candidates.val();
            if !self.table_leads_on.val() {
                self.verdict.next = self.no_destination.val();
            } else if !self.table_is_fast.val() {
                self.verdict.next = Verdict::RateNotSupported;
            } else {
                self.verdict.next = Verdict::Forward;
            }
        } else {
            self.candidates.next = self.otherwise_phys.val();
            self.verdict.next = self.otherwise_checked.val();
        }
    }
}
