//! The step that the options add to a lookup.

use crate::codes::*;
use crate::common::*;
use crate::ecm::ports::LookupResult;

/// The reach comes from a RAM, which leaves time for no wider gate.
const PHYS_A_GATE: usize = 8;

fn gates(phys: usize) -> impl Iterator<Item = u128> {
    let all = u128::MAX >> (128 - phys);
    let gate = move |first: usize| ((1_u128 << PHYS_A_GATE) - 1) << first & all;
    (0..phys).step_by(PHYS_A_GATE).map(gate)
}

hardware! {
    /// Takes from a route the phys that reduced functionality or zoning forbids, in one clock. If none
    /// is left, the request is refused.
    pub struct Admission(phys: usize, zoning: bool) {
        /// The outcome of routing.
        pub routed: LookupResult<In> = LookupResult::new(phys),
        /// The phys that reduced functionality has closed, and in the top bit the SMP target.
        pub inaccessible: Bus<In> = Bus::new(phys + 1),
        /// With `routed`: the route is from the table.
        pub by_table: With<Signal<In, Bit>> = only_with(zoning),
        /// Then, too: the phys whose own groups the request reaches.
        pub reach: With<Bus<In>> = with(zoning, Bus::new(phys)),
        /// A clock later: it reaches the route entry's group.
        pub reaches_entry: With<Signal<In, Bit>> = only_with(zoning),
        /// The phys that are inside the ZPSDS.
        pub inside_phys: With<Bus<In>> = with(zoning, Bus::new(phys)),
        /// A zone manager holds the lock.
        pub locked: With<Signal<In, Bit>> = only_with(zoning),
        /// The outcome, a clock after `routed`. Its verdict counts only if it is refused.
        pub result: LookupResult<Out> = LookupResult::new(phys),

        zoning: Switch = Switch(zoning),
        accessible: Bus<Local> = Bus::new(phys + 1),
        valid: Reg<Bit>,
        verdict: DataReg<Verdict>,
        contested: DataReg<Bit>,
        /// The ways that no permission of a phy's own group decides: with zoning, those inside the
        /// ZPSDS and the SMP target.
        other_ways: DataReg<Wide> = DataReg::new(phys + 1),
        has_other_way: DataReg<Bit>,
        others: Bus<Local> = Bus::new(phys + 1),
        border: With<Bus<Local>> = with(zoning, Bus::new(phys)),
        border_ways: With<DataReg<Wide>> = with(zoning, DataReg::new(phys)),
        has_border_way: With<DataReg<Wide>> = with(zoning, DataReg::new(gates(phys).count())),
        was_by_table: With<DataReg<Bit>> = only_with(zoning),
        gates: Vec<Constant<Bits<128>>> = constants(gates(phys)),
    }
}

impl Logic for Admission {
    #[hdl_gen]
    #[rustfmt::skip]
    fn update(&mut self) {
        self.accessible.next = self.routed.candidates.val() & !self.inaccessible.val();
        self.valid.next = self.routed.valid.val();
        self.contested.next = self.routed.contested.val();
        if self.routed.refused.val() {
            self.verdict.next = self.routed.verdict.val();
        } else if self.zoning.val() && !self.locked.val() && self.accessible.val().any() {
            self.verdict.next = Verdict::ZoneViolation;
        } else {
            self.verdict.next = Verdict::Retry;
        }
        if self.zoning.val() {
            self.border.next = self.accessible.val() & !self.inside_phys.val();
            self.others.next = self.accessible.val() ^ self.border.val();
            self.border_ways.next = self.border.val() & self.reach.val();
            for i in 0..self.gates.len() {
                self.has_border_way.bit[i].next = (self.border.val() & self.reach.val() & self.gates[i].val().to_bits::<160>()).any();
            }
            self.was_by_table.next = self.by_table.val();
        } else {
            self.others.next = self.accessible.val();
        }
        self.other_ways.next = self.others.val();
        self.has_other_way.next = self.others.val().any();

        self.result.valid.next = self.valid.val();
        self.result.verdict.next = self.verdict.val();
        self.result.contested.next = self.contested.val();
        if !self.zoning.val() {
            self.result.candidates.next = self.other_ways.val();
            self.result.refused.next = !self.has_other_way.val();
        } else if self.was_by_table.val() && !self.reaches_entry.val() {
            self.result.candidates.next = self.border_ways.val();
            self.result.refused.next = !self.has_border_way.val().any();
        } else {
            self.result.candidates.next = self.border_ways.val() | self.other_ways.val();
            self.result.refused.next = !self.has_border_way.val().any() && !self.has_other_way.val();
        }
    }
}
