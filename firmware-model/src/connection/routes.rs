//! The model expander as it is, and as it was so lately that the core may still act on it.

use std::collections::VecDeque;

use sasx_protocol::Open;
use sasx_protocol::smp::{PhyControl, RouteEntry};

use super::choices::Liberties;
use super::doubts::Doubts;
use super::request::Target;
use crate::{Attached, Decision, Expander, PhySet};

/// A change that the core may have made already, and may never make.
#[derive(Clone, Copy, Debug)]
pub(super) enum Pending {
    Route(u8, u16, RouteEntry),
    Control(PhyControl),
    Up(u8, Attached),
    Down(u8),
}

impl Pending {
    pub(super) fn apply(self, model: &mut Expander) {
        match self {
            Self::Route(phy, index, entry) => drop(model.write_route(phy, index, entry)),
            Self::Control(control) if control.update_timeout => {
                model.set_partial_pathway_timeout(control.phy, control.partial_pathway_timeout);
            }
            Self::Control(_) => {}
            Self::Up(phy, link) => model.link_up(phy, &link.identify, link.rate),
            Self::Down(phy) => model.link_down(phy),
        }
    }
}

/// What ends the doubt about a pending change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Until {
    /// The end of the SMP exchange on this phy.
    Response(u8),
    /// The next change of this phy's link.
    Link(u8),
    /// That, or too long a wait since this time.
    Loss(u8, u64),
}

#[derive(Clone, Debug)]
pub(super) struct Routes {
    present: Expander,
    /// Earlier states, each with the time when it ended.
    past: VecDeque<(u64, Expander)>,
    /// Earlier states that the core may be in still, each with the time by which it must not be.
    overtaken: Vec<(u64, Expander)>,
    /// Until when the SMP target may be working at its last request.
    pub(super) target_busy_until: u64,
    /// Phys lately identified, each with its time. The core may take them in in any order, and
    /// after it has acted on later changes.
    newcomers: VecDeque<(u64, u8)>,
    /// Routing must follow every change from before this time.
    horizon: u64,
    pending: Vec<(Until, Pending)>,
    /// Links to unknown devices that have been lost, each with its time.
    departed: Vec<(u64, u8)>,
    pub(super) doubts: Doubts,
    pub(super) liberties: Liberties,
}

/// Only so many of the latest newcomers are tried in every combination.
const NEWCOMERS_COMBINED: usize = 6;

impl Routes {
    pub(super) fn new(present: Expander, doubts: Doubts, liberties: Liberties) -> Self {
        Self {
            pending: Vec::new(),
            departed: Vec::new(),
            doubts,
            liberties,
            present,
            past: VecDeque::new(),
            overtaken: Vec::new(),
            target_busy_until: 0,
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

    /// The expander, for a change that the core makes at some time up to `deadline`.
    pub(super) fn change_by(&mut self, now: u64, deadline: u64) -> &mut Expander {
        if deadline > now {
            self.overtaken.push((deadline, self.present.clone()));
        }
        self.change(now)
    }

    /// A link comes or goes, whether or not the core has made those changes.
    pub(super) fn change_link(&mut self, now: u64, change: Pending) {
        for (_, state) in &mut self.overtaken {
            self.past.push_back((now, state.clone()));
            change.apply(state);
        }
        change.apply(self.change(now));
    }

    /// The state before the change that has this deadline, while the core may be in it.
    pub(super) fn overtaken_mut(&mut self, deadline: u64) -> Option<&mut Expander> {
        let found = self.overtaken.iter_mut().find(|(due, _)| *due == deadline);
        found.map(|(_, state)| state)
    }

    pub(super) fn is_changing(&self) -> bool {
        !self.overtaken.is_empty()
    }

    /// The core has made the changes with these deadlines. Returns whether there were any.
    pub(super) fn finish_changes(&mut self, now: u64, is_made: impl Fn(u64) -> bool) -> bool {
        let before = self.past.len();
        let ended = self.overtaken.extract_if(.., |(due, _)| is_made(*due));
        self.past.extend(ended.map(|(_, state)| (now, state)));
        self.past.len() > before
    }

    /// The core has not made the change that has this deadline.
    pub(super) fn take_back(&mut self, now: u64, deadline: u64) {
        if let Some(at) = self.overtaken.iter().position(|(due, _)| *due == deadline) {
            *self.change(now) = self.overtaken.remove(at).1;
        }
    }

    /// The request on `phy` asks for this.
    pub(super) fn expect(&mut self, phy: u8, change: Pending) {
        self.pending.push((Until::Response(phy), change));
    }

    pub(super) fn take_requested(&mut self, phy: u8) -> Vec<Pending> {
        let taken = (self.pending).extract_if(.., |(until, _)| *until == Until::Response(phy));
        taken.map(|(_, change)| change).collect()
    }

    /// The phy has heard IDENTIFY, and has yet to send its own.
    pub(super) fn expect_link(&mut self, phy: u8, link: Attached) {
        self.pending
            .push((Until::Link(phy), Pending::Up(phy, link)));
    }

    /// The phy has been told to take its link down.
    pub(super) fn expect_loss(&mut self, now: u64, phy: u8) {
        (self.pending).retain(|(until, _)| !matches!(*until, Until::Loss(lost, _) if lost == phy));
        self.pending
            .push((Until::Loss(phy, now), Pending::Down(phy)));
    }

    /// The link is lost before its IDENTIFY has shown, but routing may already have used it.
    pub(super) fn remember_expected_link(&mut self, now: u64, phy: u8) {
        if let Some((_, link)) = (self.pending.iter()).find(|(until, _)| *until == Until::Link(phy))
        {
            let mut state = self.present.clone();
            link.apply(&mut state);
            self.past.push_back((now, state));
        }
    }

    pub(super) fn settle_link(&mut self, phy: u8) {
        self.pending.retain(
            |(until, _)| !matches!(*until, Until::Link(link) | Until::Loss(link, _) if link == phy),
        );
    }

    pub(super) fn forget_losses_before(&mut self, time: u64) {
        (self.pending)
            .retain(|(until, _)| !matches!(*until, Until::Loss(_, since) if since < time));
    }

    pub(super) fn is_pending(&self) -> bool {
        !self.pending.is_empty()
    }

    /// The present state with each pending change, and with all of them.
    pub(super) fn pending_states(&self) -> impl Iterator<Item = Expander> {
        let all = (self.pending.len() > 1).then_some(&self.pending[..]);
        self.pending.chunks(1).chain(all).map(|changes| {
            let mut state = self.present.clone();
            (changes.iter()).for_each(|(_, change)| change.apply(&mut state));
            state
        })
    }

    /// The timeout has been this all along.
    pub(super) fn set_timeout_in_every_state(&mut self, phy: u8, micros: u8) {
        let past = self.past.iter_mut().map(|(_, state)| state);
        for state in past.chain([&mut self.present]) {
            state.set_partial_pathway_timeout(phy, micros);
        }
    }

    /// The link of `phy` is lost, but routing may yet use whatever lay behind it.
    pub(super) fn note_departure(&mut self, now: u64, phy: u8) {
        if (self.doubts.strangers | self.doubts.tables).contains(phy) {
            self.departed.push((now, phy));
        }
    }

    pub(super) fn departed(&self) -> PhySet {
        let recent = self
            .departed
            .iter()
            .filter(|(time, _)| *time >= self.horizon);
        recent.map(|(_, phy)| *phy).collect()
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
        self.departed.retain(|(lost, _)| *lost >= time);
    }

    /// Whether the core must have followed every change.
    pub(super) fn is_steady(&self) -> bool {
        self.is_steady_since(self.horizon)
    }

    pub(super) fn is_steady_since(&self, time: u64) -> bool {
        !self.is_pending()
            && !self.is_changing()
            && self.past.back().is_none_or(|(ended, _)| *ended < time)
    }

    /// The model's present decision. Every device inside the expander counts as its SMP target.
    #[inline]
    pub(super) fn route(&self, phy: u8, open: &Open) -> Decision {
        self.route_in(&self.present, phy, open)
    }

    #[inline]
    fn route_in(&self, state: &Expander, phy: u8, open: &Open) -> Decision {
        match self.doubts.is_for_inner_device(state.address(), open) {
            true => Decision::SmpTarget,
            false => state.route(phy, open),
        }
    }

    /// Each state on which routing may act, the present one first.
    pub(super) fn states(&self) -> impl Iterator<Item = &Expander> {
        self.states_between(self.horizon, u64::MAX)
    }

    /// The states that ended from `first` to `end`, the latest first. The present one ends last.
    pub(super) fn states_between(&self, first: u64, end: u64) -> impl Iterator<Item = &Expander> {
        let overtaken = self.overtaken.iter().rev().map(|(_, state)| state);
        let present = std::iter::once(&self.present).chain(overtaken);
        let present = present.take_while(move |_| end == u64::MAX);
        let past = (self.past.iter().rev()).take_while(move |(ended, _)| *ended >= first);
        let past = past.filter(move |(ended, _)| *ended <= end);
        present.chain(past.map(|(_, state)| state))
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
        let others = (self.pending_states()).chain(self.lagging_states(self.horizon, u64::MAX));
        let doubtful = std::iter::once_with(move || self.doubtful_decision(phy, open));
        (self
            .states()
            .map(move |state| self.route_in(state, phy, open)))
        .chain(doubtful.flatten())
        .chain(others.map(move |state| self.route_in(&state, phy, open)))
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
