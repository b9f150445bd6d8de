//! A checker for any design: it goes on after a violation, and can begin in mid-run.

use sasx_protocol::{Open, Rate};

use super::checker::Checker;
use super::choices::{Choices, Sight};
use super::timing::Timing;
use super::view::PhyView;
use super::violation::Violation;
use super::xl::{Unknown, Xl};
use crate::{Decision, Expander};

impl Checker {
    /// Its steps return no violation: [`Checker::take_found`] does.
    pub(super) fn going_on(
        expander: Expander,
        timing: Timing,
        choices: Choices,
        sight: Sight,
    ) -> Self {
        let mut checker = Self::with_choices(expander, timing, choices, sight);
        checker.found = Some(Vec::new());
        checker
    }

    #[inline]
    pub(crate) fn take_found(&mut self) -> Vec<Violation> {
        self.found.as_mut().map(std::mem::take).unwrap_or_default()
    }

    /// Whether the state of any phy may have changed since the last call.
    #[inline]
    pub(crate) fn take_news(&mut self) -> bool {
        std::mem::take(&mut self.has_news)
    }

    pub(crate) fn set_timing(&mut self, timing: Timing) {
        self.upkeep.timing = timing;
    }

    /// The link of `phy` is up, and has been since before watching began.
    pub(crate) fn join(&mut self, now: u64, phy: u8, rate: Rate) {
        self.now = self.now.max(now);
        self.upkeep.join(now, phy, rate);
        for reading in &mut self.readings {
            reading[phy].state = Xl::Unknown(Unknown::default());
        }
        self.lose_track(phy);
    }

    /// Gives up following `phy` and its partner, until their pins show them idle.
    pub(crate) fn lose_track(&mut self, phy: u8) {
        (self.readings.iter_mut()).for_each(|reading| reading.lose_track(self.now, phy));
        self.tidy_readings();
    }

    /// `phy` has sent a damaged address frame, which may have been any OPEN that was to leave.
    pub(crate) fn lose_frame(&mut self, phy: u8) {
        let routes = &self.upkeep.routes;
        for reading in &mut self.readings {
            for other in reading.ids() {
                let wants_it = reading[other].request().is_some_and(|request| {
                    let mut decisions = routes.decisions(other, &request.open);
                    decisions.any(|to| super::routes::candidates(to).contains(phy))
                });
                if wants_it {
                    reading.lose_track(self.now, other);
                }
            }
        }
        self.lose_track(phy);
    }

    /// The silence of this phy's request has been reported.
    pub(crate) fn restart_silence(&mut self, phy: u8) {
        for reading in &mut self.readings {
            if let Xl::RequestPath(request) = &mut reading[phy].state {
                request.silence = 0;
            }
        }
    }

    /// Whether the state of the phy is unknown, or only guessed.
    pub(crate) fn is_unsure_of(&self, phy: u8) -> bool {
        self.readings.iter().any(|reading| {
            matches!(reading[phy].state, Xl::Unknown(_)) || self.now < reading[phy].guessed_until
        })
    }

    /// Whether the phy has certainly taken an OPEN, and owes it an AIP or an answer.
    pub(crate) fn holds_request(&self, phy: u8) -> bool {
        self.readings.iter().all(|reading| {
            let state = &reading[phy].state;
            matches!(state, Xl::RequestPath(_) | Xl::OpenConfirmWait(_))
                && reading[phy].break_due.is_none()
        })
    }

    /// The phy in the likeliest reading.
    #[inline]
    pub(crate) fn view(&self, phy: u8) -> PhyView {
        let likeliest = self.readings.first();
        likeliest.map_or_else(PhyView::default, |reading| reading[phy].view())
    }

    /// The model's decision, if it knows all that the decision rests on.
    pub(crate) fn decision(&self, phy: u8, open: &Open) -> Option<Decision> {
        let routes = &self.upkeep.routes;
        (routes.knows_route(phy, open)).then(|| routes.route(phy, open))
    }

    /// How many good OPENs have been received.
    pub(crate) fn opens(&self) -> u64 {
        self.upkeep.opens
    }

    pub(crate) fn notes(&self) -> Vec<String> {
        self.upkeep.routes.doubts.notes()
    }

    /// What the core has yet to do, and still has time for.
    pub(crate) fn debts(&self) -> Vec<String> {
        let mut debts = self.upkeep.broadcasts.debts();
        for reading in self.readings.iter().take(1) {
            for phy in reading.ids() {
                let debt = match &reading[phy].state {
                    _ if reading[phy].break_due.is_some() => "it owes a BREAK or its answer",
                    state @ (Xl::Identifying { sent: false, .. }
                    | Xl::RequestPath(_)
                    | Xl::ForwardOpen { .. }
                    | Xl::OpenReject { .. }
                    | Xl::Smp(_)) => state.describe(),
                    _ => continue,
                };
                debts.push(format!("Phy {phy} has not finished: {debt}."));
            }
        }
        debts
    }
}
