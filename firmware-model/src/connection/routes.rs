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
}

impl Routes {
    pub(super) fn new(present: Expander) -> Self {
        Self {
            present,
            past: VecDeque::new(),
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

    pub(super) fn forget_before(&mut self, time: u64) {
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
        self.states().map(move |expander| expander.route(phy, open))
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
