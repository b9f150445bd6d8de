//! The model expander as it is, and as it was within the last allowance.

use std::collections::VecDeque;

use sasx_protocol::Open;

use super::phy::Target;
use crate::{Decision, Expander, PhySet};

#[derive(Clone, Debug)]
pub(super) struct Routes {
    present: Expander,
    /// Earlier states, each with the time until which the core was known to be in it.
    past: VecDeque<(u64, Expander)>,
    /// Phys lately identified, each with its time. The core may take them in in any order, and
    /// after it has acted on later changes.
    newcomers: VecDeque<(u64, u8)>,
}

/// Only so many of the latest newcomers are tried in every combination.
const NEWCOMERS_COMBINED: usize = 6;

impl Routes {
    pub(super) fn new(present: Expander) -> Self {
        Self {
            present,
            past: VecDeque::new(),
            newcomers: VecDeque::new(),
        }
    }

    pub(super) fn present(&self) -> &Expander {
        &self.present
    }

    /// The expander, for a change that cannot alter a route.
    pub(super) fn present_mut(&mut self) -> &mut Expander {
        &mut self.present
    }

    /// The expander, for a change that the core may take an allowance to follow.
    pub(super) fn change(&mut self, now: u64) -> &mut Expander {
        self.past.push_back((now, self.present.clone()));
        &mut self.present
    }

    pub(super) fn note_newcomer(&mut self, now: u64, phy: u8) {
        self.newcomers.push_back((now, phy));
    }

    pub(super) fn forget_before(&mut self, time: u64) {
        while self
            .newcomers
            .pop_front_if(|(since, _)| *since < time)
            .is_some()
        {}
        while self.past.pop_front_if(|(until, _)| *until < time).is_some() {}
    }

    /// Whether nothing has changed for a whole allowance.
    pub(super) fn is_steady(&self) -> bool {
        self.past.is_empty()
    }

    pub(super) fn states(&self) -> impl Iterator<Item = &Expander> {
        std::iter::once(&self.present).chain(self.past.iter().map(|(_, expander)| expander))
    }

    /// Each decision on which the core may act, the present one first.
    pub(super) fn decisions(&self, phy: u8, open: &Open) -> impl Iterator<Item = Decision> {
        let lagging =
            (1..1_u32 << self.newcomers.len().min(NEWCOMERS_COMBINED)).flat_map(move |set| {
                self.states()
                    .map(move |state| self.without_newcomers(state, set))
            });
        (self.states().map(move |expander| expander.route(phy, open)))
            .chain(lagging.map(move |expander| expander.route(phy, open)))
    }

    /// `set` has a bit for each newcomer, the latest first.
    fn without_newcomers(&self, state: &Expander, set: u32) -> Expander {
        let mut expander = state.clone();
        for (bit, &(_, phy)) in (0..NEWCOMERS_COMBINED).zip(self.newcomers.iter().rev()) {
            if set >> bit & 1 == 1 {
                expander.link_down(phy);
            }
        }
        expander
    }
}

/// The phys by which a decision lets an OPEN leave.
pub(super) fn candidates(decision: Decision) -> PhySet {
    match decision {
        Decision::Forward { phys, .. } => phys,
        _ => PhySet::EMPTY,
    }
}

pub(super) fn leads_to(decision: Decision, target: Target) -> bool {
    match target {
        Target::Phy(phy) => candidates(decision).contains(phy),
        Target::Smp => matches!(decision, Decision::SmpTarget),
    }
}
