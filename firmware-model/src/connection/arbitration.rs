//! Which request gets a path, and how long the others may wait.

use std::ops::RangeInclusive;

use super::priority::outranks;
use super::reading::{Context, Reading};
use super::request::{PassedOver, Request, Target};
use super::routes::{candidates, leads_to};
use super::usage::Usage;
use super::violation::{Rule, Verdict};
use super::xl::Xl;
use crate::Decision;

impl Request {
    /// Whether arbitration certainly knew of it before `time`.
    pub(super) fn was_ranked_before(&self, cx: &Context, time: u64) -> bool {
        let must_be_known = cx.timing.is_strict && self.ranking_due < time && cx.routes.is_steady();
        self.reversed_to.is_none() && (must_be_known || self.ranked.is_some_and(|at| at < time))
    }
}

impl Reading {
    /// Checks that routing and arbitration let the request of `phy` have `target`. The core chose
    /// it at one of the times `chosen`.
    pub(super) fn grant(
        &mut self,
        cx: &Context,
        phy: u8,
        request: &Request,
        target: Target,
        chosen: &RangeInclusive<u64>,
    ) -> Verdict {
        let destination = request.open.destination;
        require!(
            (cx.routes.decisions(phy, &request.open)).any(|decision| leads_to(decision, target))
                || (target == Target::Smp && cx.routes.may_be_for_inner_device(&request.open)),
            cx,
            Routing,
            phy,
            "its OPEN to {destination} went to {target}; the model says: {}",
            cx.routes.route(phy, &request.open)
        );
        if target == Target::Smp && cx.choices.liberties.smp_firmware {
            // What lies inside may serve several at once, or send some away with RETRY.
            return Ok(());
        }
        if let Some(earlier) = request
            .passed_over
            .filter(|earlier| earlier.target == target)
        {
            cx.blame(earlier.violation(cx, phy))?;
        }
        let compared = cx.comparison_times(chosen);
        for rival in self.ids().filter(|&rival| rival != phy) {
            if self[rival].break_due.is_none()
                && let Xl::RequestPath(waiting) = &mut self[rival].state
                && waiting.was_ranked_before(cx, *chosen.start())
                && cx.routes.knows_route(rival, &waiting.open)
                && outranks(waiting, request, &compared, cx.timing)
                && (cx.routes.decisions(rival, &waiting.open)).all(|to| leads_to(to, target))
            {
                let time = cx.now;
                waiting.passed_over.get_or_insert(PassedOver {
                    time,
                    target,
                    by: phy,
                });
            }
        }
        Ok(())
    }

    /// Checks that the request of `phy` has a reason to be waiting still.
    pub(super) fn check_progress(&self, cx: &Context, phy: u8, request: &Request) -> Verdict {
        // Had it been served first, its own OPEN would have ended by now.
        if let Some(passed) = request
            .passed_over
            .filter(|passed| cx.is_late(Rule::OpenContents, passed.time))
        {
            return passed.violation(cx, phy);
        }
        if cx.now <= request.ranking_due
            || request.reversed_to.is_some()
            || !cx.routes.is_certain(phy, &request.open)
            || request.may_await_firmware(cx, phy)
        {
            return Ok(());
        }
        match cx.routes.route(phy, &request.open) {
            decision @ Decision::Reject(_) => broken!(
                cx,
                Routing,
                phy,
                "its OPEN waits; the model says: {decision}"
            ),
            Decision::SmpTarget => self.check_smp_target_is_busy(cx, phy),
            Decision::Forward { phys, .. } => {
                (phys.iter()).try_for_each(|wanted| self.check_is_busy(cx, phy, wanted))
            }
        }
    }

    fn check_smp_target_is_busy(&self, cx: &Context, phy: u8) -> Verdict {
        // It may finish a request whose connection has been broken.
        let holds_it = |other: u8| {
            let mut usages = self[other].usage.since(cx.horizon(Rule::Smp));
            matches!(self[other].state, Xl::Smp(_) | Xl::Inner { .. })
                || usages.any(|usage| matches!(usage, Usage::SmpConnection | Usage::Unknown))
                || self[other].break_due.is_some()
        };
        require!(
            self.ids().any(holds_it) || cx.routes.target_busy_until > cx.horizon(Rule::Smp),
            cx,
            Progress,
            phy,
            "its request waits, but the SMP target is free"
        );
        Ok(())
    }

    /// Whether the design may have had no pathway to spare, at some time since then. One that does
    /// not say how many it has is known to have as many as it has ever held.
    pub(super) fn may_lack_pathway(&self, cx: &Context, since: u64) -> bool {
        let most = (cx.choices.pathways).unwrap_or(cx.routes.doubts.most_pathways.max(1));
        let is_held = |usage| {
            use Usage::{BlockedPartial, Connection, Partial, Unknown};
            matches!(usage, Partial | BlockedPartial(_) | Connection | Unknown)
        };
        let held = (self.ids()).filter(|&phy| self[phy].usage.since(since).any(is_held));
        most < u8::MAX && held.count() / 2 >= most.into()
    }

    pub(super) fn pathways(&self) -> u8 {
        (self
            .ids()
            .filter(|&phy| self[phy].partner.is_some())
            .count()
            / 2) as u8
    }

    fn check_is_busy(&self, cx: &Context, phy: u8, wanted: u8) -> Verdict {
        let steady_usage = |rule| self[wanted].usage.steady_since(cx.due_by(rule));
        let lacks_pathway = || self.may_lack_pathway(cx, cx.due_by(Rule::Progress));
        require!(
            steady_usage(Rule::Progress) != Some(Usage::Free) || lacks_pathway(),
            cx,
            Progress,
            phy,
            "its request waits, but phy {wanted} is idle"
        );
        let wants_back = |other: &Request| {
            cx.now > other.ranking_due
                && cx.routes.knows_route(wanted, &other.open)
                && candidates(cx.routes.route(wanted, &other.open)).contains(phy)
        };
        require!(
            steady_usage(Rule::ArbLost).is_none()
                || !self[wanted].request().is_some_and(wants_back)
                || lacks_pathway(),
            cx,
            ArbLost,
            phy,
            "it and phy {wanted} wait for each other, and neither yields"
        );
        Ok(())
    }
}

impl PassedOver {
    fn violation(self, cx: &Context, phy: u8) -> Verdict {
        let Self { time, target, by } = self;
        broken!(
            cx,
            ArbitrationOrder,
            phy,
            "its request was waiting for {target}, which {} clocks ago went to the lower \
             request of phy {by}",
            cx.now - time
        )
    }
}
