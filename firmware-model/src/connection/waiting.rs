//! A request that has to wait: AIP, how long it may wait, and pathway recovery.

use sasx_protocol::Aip;

use super::phy::{Forwarded, Phy, Request, Role, Trace, Usage};
use super::priority::RecoveryKey;
use super::reading::{Context, Reading};
use super::routes::candidates;
use super::violation::Verdict;
use crate::{Decision, PhySet};

/// A waiting request gets an AIP in every so many dwords.
const AIP_INTERVAL: u16 = 128;

impl Request {
    /// Whether a WAITING ON DEVICE of that time may be one that Backoff Retry overtook.
    fn may_be_overtaken(&self, cx: &Context, time: u64) -> bool {
        self.asked > self.arrived && time <= self.asked + cx.timing.allowance
    }
}

impl Reading {
    pub(super) fn sent_idle_dword(&mut self, cx: &Context, phy: u8) -> Verdict {
        if self[phy].break_due.is_none()
            && let Role::Requesting(request) = &mut self[phy].role
            && request.announced.is_none()
        {
            request.silence += 1;
            require!(
                request.silence < AIP_INTERVAL,
                cx,
                KeepAlive,
                phy,
                "its request has had neither AIP nor answer for {AIP_INTERVAL} dwords"
            );
        }
        Ok(())
    }

    /// The OPEN of `phy` has left: from now on it only announces that, and relays.
    pub(super) fn await_answer(&mut self, cx: &Context, phy: u8, request: Request) {
        self[phy].note(cx.now, Trace::MaySend(Aip::WaitingOnDevice));
        if request.announced.is_none() {
            // On a slow link, an AIP from before the grant may be yet to come.
            for kind in [Aip::Normal, Aip::WaitingOnConnection, Aip::WaitingOnPartial] {
                self[phy].note(cx.now, Trace::MaySend(kind));
            }
        }
        self[phy].role = Role::Forwarded(Forwarded {
            request,
            announcement_due: request.announced.is_none().then_some(cx.now),
            relay_due: None,
            blocked: false,
        });
    }

    pub(super) fn received_aip(&mut self, cx: &Context, phy: u8, kind: Aip) {
        let meaning = match kind {
            Aip::Reserved0 | Aip::Reserved1 | Aip::Reserved2 => Aip::Normal,
            Aip::ReservedWaitingOnPartial => Aip::WaitingOnPartial,
            known => known,
        };
        if let Role::Offered(offer) = &mut self[phy].role {
            offer.last_aip = Some(meaning);
        }
        let Some(source) = self[phy].partner else {
            return;
        };
        self[source].note(cx.now, Trace::MaySend(kind));
        self[source].note(cx.now, Trace::MaySend(meaning));
        if let Role::Forwarded(forwarded) = &mut self[source].role {
            forwarded.relay_due.get_or_insert(cx.now);
            forwarded.blocked = meaning == Aip::WaitingOnPartial;
        }
    }

    pub(super) fn sent_aip(&mut self, cx: &Context, phy: u8, kind: Aip) -> Verdict {
        let in_flight = self[phy].lately(Trace::MaySend(kind));
        let is_true = |request: &Request| {
            let mut decisions = cx.routes.decisions(phy, &request.open);
            request.reversed_to.is_some() || decisions.any(|to| self.may_wait_as(cx, kind, to))
        };
        require!(
            in_flight || self[phy].request().is_some_and(is_true),
            cx,
            AipKind,
            phy,
            "sent AIP ({kind}) while {}, and nothing in the last {} clocks calls for that kind",
            self[phy].role.describe(),
            cx.timing.allowance
        );
        match &mut self[phy].role {
            Role::Requesting(request) => {
                request.sent_aip = true;
                request.silence = 0;
                // Saying it again gains no time.
                let first = request
                    .announced
                    .filter(|&time| !request.may_be_overtaken(cx, time));
                request.announced = (kind == Aip::WaitingOnDevice).then(|| first.unwrap_or(cx.now));
                if !in_flight && kind != Aip::Normal {
                    request.ranked.get_or_insert(cx.now);
                }
            }
            Role::Forwarded(forwarded) => {
                forwarded.request.sent_aip = true;
                if forwarded.relay_due.take().is_some() || kind == Aip::WaitingOnDevice {
                    forwarded.announcement_due = None;
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// Whether `kind` was true, at some time in the last allowance, of a request routed so.
    fn may_wait_as(&self, cx: &Context, kind: Aip, decision: Decision) -> bool {
        let is_smp = matches!(decision, Decision::SmpTarget);
        let wanted = candidates(decision);
        let mut phys = wanted.iter().map(|phy| &self[phy]);
        match kind {
            Aip::WaitingOnDevice => is_smp || !wanted.is_empty(),
            Aip::Normal => phys.any(|phy| phy.steady_usage().is_none()),
            Aip::WaitingOnConnection => {
                // The SMP target accepts before the pins show it.
                let own = cx.routes.present().address();
                let manages = |phy: &Phy| {
                    phy.requests()
                        .any(|(request, _)| request.open.destination == own)
                };
                is_smp || phys.any(|phy| phy.usages().any(Usage::is_connection) || manages(phy))
            }
            Aip::WaitingOnPartial => {
                !wanted.is_empty()
                    && !phys.any(|phy| phy.steady_usage().is_some_and(Usage::is_connection))
            }
            _ => false,
        }
    }

    /// Checks that OPEN_REJECT (PATHWAY BLOCKED) is allowed.
    pub(super) fn check_recovery(&self, cx: &Context, phy: u8, request: &Request) -> Verdict {
        let timeouts = cx
            .routes
            .states()
            .map(|state| state.phy(phy).partial_pathway_timeout());
        let timeout = u64::from(timeouts.min().unwrap_or(0));
        // The first tick of a shared timer may come at once.
        require!(
            cx.now - request.asked >= cx.timing.clocks(timeout.saturating_sub(1)),
            cx,
            PathwayRecovery,
            phy,
            "gave up its request before the partial pathway timeout of {timeout} us"
        );
        let blockers = |phy: u8| {
            self[phy].usages().filter_map(|usage| match usage {
                Usage::Requesting(key) | Usage::BlockedPartial(key) => Some(key),
                _ => None,
            })
        };
        let loses = |phys: PhySet| {
            phys.iter().all(|phy| blockers(phy).next().is_some())
                && RecoveryKey::of(&request.open).loses_to(phys.iter().flat_map(blockers))
        };
        require!(
            cx.routes
                .decisions(phy, &request.open)
                .map(candidates)
                .any(loses),
            cx,
            PathwayRecovery,
            phy,
            "gave up its request, though not every phy that could serve it was blocked, or it \
             outranks every blocker"
        );
        Ok(())
    }

    /// Checks that the request of `phy` has a reason to be waiting still.
    pub(super) fn check_waiting(&mut self, cx: &Context, phy: u8, request: Request) -> Verdict {
        if let Some(passed) = request
            .passed_over
            .filter(|passed| cx.is_long_after(passed.time))
        {
            return passed.violation(cx, phy);
        }
        let mut loses_recovery = false;
        if cx.is_long_after(request.asked) && request.reversed_to.is_none() && cx.routes.is_steady()
        {
            let decision = cx.routes.present().route(phy, &request.open);
            self.check_no_path(cx, phy, decision)?;
            let blocker = |phy: u8| match self[phy].steady_usage() {
                Some(Usage::BlockedPartial(key)) => Some(key),
                _ => None,
            };
            let blockers: Option<Vec<_>> = candidates(decision).iter().map(blocker).collect();
            let key = RecoveryKey::of(&request.open);
            loses_recovery = blockers.is_some_and(|keys| key.loses_to(keys.into_iter()));
        }
        let blocked = loses_recovery.then(|| request.blocked.unwrap_or(cx.now));
        let timeout = u64::from(cx.routes.present().phy(phy).partial_pathway_timeout());
        require!(
            !cx.is_overdue(blocked.map(|since| since + cx.timing.clocks(timeout + 1))),
            cx,
            PathwayRecovery,
            phy,
            "its request has lost to a blocked pathway for over {timeout} us, and is not rejected"
        );

        let stale = request.announced.filter(|&time| cx.is_long_after(time));
        require!(
            stale.is_none_or(|time| request.may_be_overtaken(cx, time)),
            cx,
            AipKind,
            phy,
            "sent AIP (waiting-on-device), but its OPEN has not left"
        );
        let announced = request.announced.filter(|_| stale.is_none());
        self[phy].role = Role::Requesting(Request {
            blocked,
            announced,
            ..request
        });
        Ok(())
    }

    fn check_no_path(&self, cx: &Context, phy: u8, decision: Decision) -> Verdict {
        match decision {
            Decision::Reject(_) => {
                return broken!(
                    cx,
                    Routing,
                    phy,
                    "its OPEN waits; the model says: {decision}"
                );
            }
            Decision::SmpTarget => require!(
                self.ids().any(|other| self[other].break_due.is_some()
                    || self[other]
                        .usages()
                        .any(|usage| usage == Usage::SmpConnection)),
                cx,
                Progress,
                phy,
                "its request waits, but the SMP target is free"
            ),
            Decision::Forward { .. } => {}
        }
        for wanted in candidates(decision).iter() {
            let usage = self[wanted].steady_usage();
            require!(
                usage != Some(Usage::Free),
                cx,
                Progress,
                phy,
                "its request waits, but phy {wanted} is idle"
            );
            let wants_back = |other: &Request| {
                cx.is_long_after(other.asked)
                    && candidates(cx.routes.present().route(wanted, &other.open)).contains(phy)
            };
            require!(
                usage.is_none() || !self[wanted].request().is_some_and(wants_back),
                cx,
                ArbLost,
                phy,
                "it and phy {wanted} wait for each other, and neither yields"
            );
        }
        Ok(())
    }
}
