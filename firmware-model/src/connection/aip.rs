//! AIP: when a request gets one, and of what kind.

use sasx_protocol::{Aip, CoreOption};

use super::checker::Checker;
use super::event::Direction;
use super::phy::Trace;
use super::reading::{Context, Reading};
use super::request::Request;
use super::routes::{Routes, candidates};
use super::usage::Usage;
use super::violation::{Rule, Verdict};
use super::xl::{Forwarded, Xl};
use crate::Decision;

/// A waiting request gets an AIP in every so many dwords.
const AIP_INTERVAL: u16 = 128;
/// What a request is told until it has a path.
const BEFORE_GRANT: [Aip; 3] = [Aip::Normal, Aip::WaitingOnConnection, Aip::WaitingOnPartial];

/// The defined kind that a reserved one counts as.
pub(super) fn meaning(kind: Aip) -> Aip {
    match kind {
        Aip::Reserved0 | Aip::Reserved1 | Aip::Reserved2 => Aip::Normal,
        Aip::ReservedWaitingOnPartial => Aip::WaitingOnPartial,
        known => known,
    }
}

impl Routes {
    pub(super) fn is_extended(&self) -> bool {
        self.present().config().options.has(CoreOption::Extended)
    }
}

impl Checker {
    /// Whether a run of one AIP counts once: with `extended`, unless it is a connection's payload.
    pub(super) fn merges_aips(&self, phy: u8, direction: Direction) -> bool {
        let is_relayed = |reading: &Reading| match &reading[phy].state {
            Xl::Connected(own) => direction == Direction::In || own.accept_due.is_none(),
            _ => false,
        };
        self.upkeep.routes.is_extended() && !self.readings.iter().any(is_relayed)
    }
}

impl Request {
    /// Whether it is for the expander itself, whose firmware may not have got round to it.
    pub(super) fn may_await_firmware(&self, cx: &Context, phy: u8) -> bool {
        cx.choices.liberties.smp_firmware
            && !cx.is_late(Rule::Smp, self.asked())
            && cx.routes.route(phy, &self.open) == Decision::SmpTarget
    }

    /// Whether a WAITING ON DEVICE of that time may be one that Backoff Retry overtook.
    fn may_be_overtaken(&self, cx: &Context, time: u64) -> bool {
        (self.retried).is_some_and(|retried| time <= retried + cx.timing.limit(Rule::KeepAlive))
    }
}

impl Reading {
    pub(super) fn sent_idle_dword(&mut self, cx: &Context, phy: u8) -> Verdict {
        if self[phy].break_due.is_none()
            && let Xl::RequestPath(request) = &mut self[phy].state
            && request.announced.is_none()
        {
            request.silence += 1;
            request.silence %= AIP_INTERVAL;
            require!(
                request.silence > 0,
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
        let may_be_stale =
            |time| cx.choices.liberties.deep_queues && request.may_be_overtaken(cx, time);
        if request.announced.is_none_or(may_be_stale) {
            // On a slow link, an AIP from before the grant may be yet to come.
            for kind in BEFORE_GRANT {
                self[phy].note(cx.now, Trace::MaySend(kind));
            }
        }
        self[phy].state = Xl::OpenConfirmWait(Forwarded {
            request,
            announcement_due: request.announced.is_none().then_some(cx.now),
            relay_due: None,
            blocked: false,
        });
    }

    /// The request of `phy` was supposed to have backed off at the time `retried`. If the grant has
    /// been announced since, no AIP from before it is still to come.
    pub(super) fn forget_aips_before_grant(&mut self, phy: u8, retried: u64) {
        let is_announced = |it: &Request| it.retried == Some(retried) && it.announced.is_some();
        if self[phy].request().is_some_and(is_announced) {
            self[phy]
                .forget(|it| matches!(it, Trace::MaySend(kind) if BEFORE_GRANT.contains(kind)));
        }
    }

    pub(super) fn received_aip(&mut self, cx: &Context, phy: u8, kind: Aip) {
        let meaning = meaning(kind);
        if let Xl::OpenResponseWait(offer) = &mut self[phy].state {
            offer.last_aip = Some(meaning);
        }
        let Some(source) = self[phy].partner else {
            return;
        };
        self[source].note(cx.now, Trace::MaySend(kind));
        self[source].note(cx.now, Trace::MaySend(meaning));
        if let Xl::OpenConfirmWait(forwarded) = &mut self[source].state {
            forwarded.relay_due.get_or_insert(cx.now);
            forwarded.blocked = meaning == Aip::WaitingOnPartial;
        }
    }

    pub(super) fn sent_aip(&mut self, cx: &Context, phy: u8, kind: Aip) -> Verdict {
        let in_flight = self[phy].lately(Trace::MaySend(kind));
        let keeps_loser_alive =
            |trace: &Trace| matches!(*trace, Trace::MayKeepLoserAlive(from) if cx.now >= from);
        require!(
            in_flight
                || (self[phy].request())
                    .is_some_and(|request| self.may_send(cx, phy, request, kind))
                || (kind == Aip::Normal && self[phy].traces().any(keeps_loser_alive)),
            cx,
            AipKind,
            phy,
            "sent AIP ({kind}) while {}, and nothing in the last {} clocks calls for that kind",
            self[phy].state.describe(),
            cx.timing.limit(Rule::AipKind)
        );
        match &mut self[phy].state {
            Xl::RequestPath(request) => {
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
            Xl::OpenConfirmWait(forwarded) => {
                forwarded.request.sent_aip = true;
                if forwarded.relay_due.take().is_some() || kind == Aip::WaitingOnDevice {
                    forwarded.announcement_due = None;
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// Whether `kind` may be a true account of `request`, which `phy` holds.
    pub(super) fn may_send(&self, cx: &Context, phy: u8, request: &Request, kind: Aip) -> bool {
        if request.reversed_to.is_some() {
            return matches!(kind, Aip::Normal | Aip::WaitingOnDevice) || !cx.timing.is_strict;
        }
        if !cx.routes.knows_route(phy, &request.open) {
            return true;
        }
        let is_being_routed = cx.now <= request.ranking_due || !cx.routes.is_steady();
        let may_stay_inside = cx.routes.may_be_for_inner_device(&request.open);
        (kind == Aip::Normal && is_being_routed)
            || (may_stay_inside && self.may_wait_as(cx, kind, Decision::SmpTarget))
            || (cx.routes.decisions(phy, &request.open)).any(|to| self.may_wait_as(cx, kind, to))
    }

    /// Whether `kind` was true, at some time within the bound, of a request routed so.
    fn may_wait_as(&self, cx: &Context, kind: Aip, decision: Decision) -> bool {
        let is_smp = matches!(decision, Decision::SmpTarget);
        let wanted = candidates(decision);
        let steady_usage = |phy| self.steady_usage(cx, phy, Rule::AipKind);
        let lacks_pathway = || {
            wanted
                .iter()
                .any(|phy| steady_usage(phy) == Some(Usage::Free))
                && self.may_lack_pathway(cx, cx.horizon(Rule::AipKind))
        };
        match kind {
            Aip::Normal | Aip::WaitingOnConnection if lacks_pathway() => true,
            Aip::Normal if is_smp && cx.choices.liberties.smp_firmware => true,
            Aip::WaitingOnDevice => is_smp || !wanted.is_empty(),
            Aip::Normal if is_smp => !self.ids().any(|phy| self.keeps_smp_target(cx, phy)),
            Aip::Normal => wanted.iter().any(|phy| steady_usage(phy).is_none()),
            Aip::WaitingOnConnection => {
                // The SMP target accepts before the pins show it.
                let own = cx.routes.present().address();
                let may_be_connected = |phy: u8| {
                    let mut usages = self[phy].usage.since(cx.horizon(Rule::AipKind));
                    usages.any(|usage| usage.is_connection() || usage == Usage::Unknown)
                        || (self[phy].requests()).any(|(held, _)| held.open.destination == own)
                };
                is_smp || wanted.iter().any(may_be_connected)
            }
            Aip::WaitingOnPartial => {
                let is_connected = |phy| steady_usage(phy).is_some_and(Usage::is_connection);
                !wanted.is_empty() && !wanted.iter().any(is_connected)
            }
            _ => false,
        }
    }

    /// Checks that the OPEN of `phy` leaves, if AIP (WAITING ON DEVICE) has said that it would.
    pub(super) fn check_announcement(&mut self, cx: &Context, phy: u8) -> Verdict {
        if let Xl::RequestPath(request) = &mut self[phy].state
            && !request.may_await_firmware(cx, phy)
            && let Some(time) = (request.announced).take_if(|time| cx.is_late(Rule::AipKind, *time))
        {
            require!(
                request.may_be_overtaken(cx, time),
                cx,
                AipKind,
                phy,
                "sent AIP (waiting-on-device), but its OPEN has not left"
            );
        }
        Ok(())
    }
}
