//! Pathway recovery: the partial pathway timeout, and who is rejected when it runs out.

use sasx_protocol::Aip;

use super::priority::RecoveryKey;
use super::reading::{Context, Reading};
use super::request::Request;
use super::routes::candidates;
use super::usage::{Blocker, Usage};
use super::violation::{Rule, Verdict};
use super::xl::Xl;
use crate::PhySet;

/// The field has four bits.
const LONGEST_TIMEOUT_US: u64 = 15;

impl Reading {
    /// The blocked partial pathways that the core may lately have seen on `phy`.
    fn possible_blockers(&self, cx: &Context, phy: u8) -> Vec<Blocker> {
        let horizon = cx.horizon(Rule::PathwayRecovery);
        // A request that waits for a connection to end blocks nobody.
        let waits_on_connection = cx.timing.is_strict
            && self[phy].usage.steady_since(horizon).is_some()
            && self[phy].request().is_some_and(|request| {
                let is_connected = |wanted: u8| {
                    (self.steady_usage(cx, wanted, Rule::PathwayRecovery))
                        .is_some_and(Usage::is_connection)
                };
                !self.may_send(cx, phy, request, Aip::WaitingOnPartial)
                    && (cx.routes.decisions(phy, &request.open))
                        .all(|decision| candidates(decision).iter().any(is_connected))
            });
        let blockers = self[phy].usage.since(horizon).filter_map(Usage::blocker);
        blockers.filter(|_| !waits_on_connection).collect()
    }

    /// Since when `request` may have been blocked on all these phys, if it may lose to one of them.
    fn possibly_losing_since(&self, cx: &Context, request: &Request, phys: PhySet) -> Option<u64> {
        let (mut since, mut loses) = (request.asked(), false);
        for phy in phys.iter() {
            let blockers = self.possible_blockers(cx, phy);
            let first = blockers.iter().map(|blocker| blocker.since).min()?;
            if cx.timing.is_strict {
                since = since.max(first);
            }
            loses |= RecoveryKey::of(&request.open).loses_to(blockers.iter().map(|one| one.key));
        }
        loses.then_some(since)
    }

    /// Checks that OPEN_REJECT (PATHWAY BLOCKED) is allowed.
    pub(super) fn check_pathway_blocked(
        &self,
        cx: &Context,
        phy: u8,
        request: &Request,
    ) -> Verdict {
        if !cx.routes.knows_route(phy, &request.open) {
            return Ok(());
        }
        let starts = (cx.routes.decisions(phy, &request.open))
            .filter_map(|decision| self.possibly_losing_since(cx, request, candidates(decision)));
        let Some(since) = starts.min() else {
            return broken!(
                cx,
                PathwayRecovery,
                phy,
                "gave up its request, though not every phy that could serve it was blocked, or it \
                 outranks every blocker"
            );
        };
        let timeouts = (cx.routes.states()).map(|state| state.phy(phy).partial_pathway_timeout());
        let is_known = !cx.routes.doubts.timeouts.contains(phy) && !cx.routes.is_pending();
        let timeout = u64::from(timeouts.min().filter(|_| is_known).unwrap_or(0));
        // An allowance lets the first tick come at once.
        let least = timeout.saturating_sub(u64::from(!cx.timing.is_strict || cx.timing.drifts));
        require!(
            cx.now - since >= cx.timing.clocks(least),
            cx,
            PathwayRecovery,
            phy,
            "gave up its request, blocked for {} clocks, before the partial pathway timeout \
             of {timeout} us",
            cx.now - since
        );
        Ok(())
    }

    /// The key of the pathway that holds `phy`, if the core must know that it is blocked.
    fn certain_blocker(&self, cx: &Context, phy: u8) -> Option<RecoveryKey> {
        match self.steady_usage(cx, phy, Rule::OneConnection)? {
            Usage::BlockedPartial(blocker) => Some(blocker.key),
            Usage::Requesting(blocker) if cx.timing.is_strict => {
                let request = self[phy].request()?;
                let wanted = candidates(cx.routes.route(phy, &request.open));
                let is_partial = |other| {
                    (self.steady_usage(cx, other, Rule::AipKind)).is_some_and(Usage::is_partial)
                };
                let waits = request.was_ranked_before(cx, cx.now)
                    && cx.routes.knows_route(phy, &request.open)
                    && !wanted.is_empty();
                (waits && wanted.iter().all(is_partial)).then_some(blocker.key)
            }
            _ => None,
        }
    }

    fn certainly_loses(&self, cx: &Context, phy: u8, request: &Request) -> bool {
        let is_known = match cx.timing.is_strict {
            true => request.was_ranked_before(cx, cx.now),
            false => cx.now > request.ranking_due && request.reversed_to.is_none(),
        };
        let wanted = candidates(cx.routes.route(phy, &request.open));
        let blockers = || wanted.iter().map(|other| self.certain_blocker(cx, other));
        is_known
            && cx.routes.is_certain(phy, &request.open)
            && blockers().all(|blocker| blocker.is_some())
            && RecoveryKey::of(&request.open).loses_to(blockers().flatten())
    }

    /// Runs the partial pathway timer of the request of `phy`.
    pub(super) fn check_recovery_deadline(
        &mut self,
        cx: &Context,
        phy: u8,
        request: &Request,
    ) -> Verdict {
        let loses = self.certainly_loses(cx, phy, request);
        let blocked = loses.then(|| request.blocked.unwrap_or(cx.now));
        let timeout = match cx.routes.doubts.timeouts.contains(phy) {
            true => LONGEST_TIMEOUT_US,
            false => cx
                .routes
                .present()
                .phy(phy)
                .partial_pathway_timeout()
                .into(),
        };
        // The timer may wait for its first tick.
        let expiry = blocked.map(|since| since + cx.timing.clocks(timeout + 1));
        require!(
            !cx.is_overdue(Rule::PathwayRecovery, expiry),
            cx,
            PathwayRecovery,
            phy,
            "its request has lost to a blocked pathway for over {timeout} us, and is not rejected"
        );
        if let Xl::RequestPath(request) = &mut self[phy].state {
            request.blocked = blocked;
        }
        Ok(())
    }
}
