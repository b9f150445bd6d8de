//! The model expander as it is, and as it was so lately that the core may still act on it.

use std::collections::VecDeque;

use sasx_protocol::Open;

use super::request::Target;
use crate::{Decision, Expander, PhySet};

#[derive(Clone, Debug)]
pub(super) struct Routes {
    present: Expander,
    /// Earlier states, each with the time when it ended.
    past: VecDeque<(u64, Expander)>,
    /// Phys lately identified, each with its time. The core may take them in in any order, and
    /// after it has acted on later changes.
    newcomers: VecDeque<(u64, u8)>,
    /// Routing must follow every change from before this time.
    horizon: u64,
}

/// Only so many of the latest newcomers are tried in every combination.
const NEWCOMERS_COMBINED: usize = 6;

impl Routes {
    pub(super) fn new(present: Expander) -> Self {
        Self {
            present,
            past: VecDeque::new(),
            newcomers: VecDeque::new(),
            horizon: 0,
        }
    }

    pub(super) fn present(&self) -> &Expander {
        &self.present
    }

    /// The expander, for a change that cannot alter a route.
    pub(super) fn present_mut(&mut self) -> &mut Expander {
        &mut self.present
    }

    /// The expander, for a change that the core may take some time to follow.
    pub(super) fn change(&mut self, now: u64) -> &mut Expander {
        self.past.push_back((now, self.present.clone()));
        &mut self.present
    }

    pub(super) fn note_newcomer(&mut self, now: u64, phy: u8) {
        self.newcomers.push_back((now, phy));
    }

    pub(super) fn set_horizon(&mut self, time: u64) {
        self.horizon = time;
    }

    /// Forgets what is older than both `time` and the horizon.
    pub(super) fn forget_before(&mut self, time: u64) {
        let time = time.min(self.horizon);
        self.newcomers.retain(|(since, _)| *since >= time);
        self.past.retain(|(ended, _)| *ended >= time);
    }

    /// Whether the core must have followed every change.
    pub(super) fn is_steady(&self) -> bool {
        self.states().nth(1).is_none()
    }

    /// Each state on which routing may act, the present one first.
    pub(super) fn states(&self) -> impl Iterator<Item = &Expander> {
        self.states_between(self.horizon, u64::MAX)
    }

    /// The states that ended from `first` to `end`, the latest first. The present one ends last.
    pub(super) fn states_between(&self, first: u64, end: u64) -> impl Iterator<Item = &Expander> {
        let present = (end == u64::MAX).then_some(&self.present);
        let past = (self.past.iter().rev()).take_while(move |(ended, _)| *ended >= first);
        let past = past.filter(move |(ended, _)| *ended <= end);
        present.into_iter().chain(past.map(|(_, state)| state))
    }

    /// Those states again, without each set of the phys that were identified from `first` on.
    pub(super) fn lagging_states(&self, first: u64, end: u64) -> impl Iterator<Item = Expander> {
        let newcomers = move || {
            let latest = self.newcomers.iter().rev().take(NEWCOMERS_COMBINED);
            latest.take_while(move |(since, _)| *since >= first)
        };
        (1..1_u32 << newcomers().count()).flat_map(move |set| {
            self.states_between(first, end).map(move |state| {
                let mut state = state.clone();
                for (bit, &(_, phy)) in newcomers().enumerate() {
                    if set >> bit & 1 == 1 && state.phy(phy).attached().is_some() {
                        take_back_link(&mut state, phy);
                    }
                }
                state
            })
        })
    }

    /// Each decision on which the core may act, the present one first.
    pub(super) fn decisions(&self, phy: u8, open: &Open) -> impl Iterator<Item = Decision> {
        let lagging = self.lagging_states(self.horizon, u64::MAX);
        (self.states().map(move |state| state.route(phy, open)))
            .chain(lagging.map(move |state| state.route(phy, open)))
    }
}

/// Makes it as if the link of `phy` had not come up.
fn take_back_link(state: &mut Expander, phy: u8) {
    let count = state.change_count();
    state.link_down(phy);
    state.uncount_link(Some(phy));
    if state.change_count() != count {
        state.uncount_link(None);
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
