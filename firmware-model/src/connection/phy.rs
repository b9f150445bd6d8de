//! What the pins have shown of one phy.

use std::collections::VecDeque;

use sasx_protocol::{Aip, Dword, Open, Reject};

use super::Signal;
use super::priority::RecoveryKey;

/// The part that a phy plays. The standard's XL states are named beside each.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) enum Role {
    #[default]
    Down,
    Identifying {
        since: u64,
        sent: bool,
        heard: bool,
    },
    /// XL0.
    Idle,
    /// XL1 and XL2: it holds an OPEN that has not been seen to leave.
    Requesting(Request),
    /// XL3: its OPEN has left by the partner.
    Forwarded(Forwarded),
    /// XL6: it has sent the partner's OPEN.
    Offered(Offer),
    /// XL5 after Backoff Reverse Path: it owes its link the partner's OPEN.
    Reversed {
        since: u64,
    },
    /// It owes its link the OPEN_REJECT that came from downstream.
    Refused {
        reason: Reject,
        since: u64,
    },
    /// XL7 and XL8.
    Connected(Connection),
    /// Connected to the expander's SMP target.
    Smp(SmpConnection),
    /// XL10.
    BreakWait {
        since: u64,
    },
}

impl Role {
    pub(super) fn describe(&self) -> &'static str {
        match self {
            Self::Down => "its link is down",
            Self::Identifying { .. } => "its link is not identified",
            Self::Idle => "it is idle",
            Self::Requesting(_) => "its request waits for a path",
            Self::Forwarded(_) => "its request waits for an answer from downstream",
            Self::Offered(_) => "it waits for an answer to the OPEN that it sent",
            Self::Reversed { .. } => "its path has been reversed",
            Self::Refused { .. } => "its request was rejected downstream",
            Self::Connected(_) => "it is in a connection",
            Self::Smp(_) => "it is connected to the SMP target",
            Self::BreakWait { .. } => "it waits for an answer to BREAK",
        }
    }
}

/// What a request can be granted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Target {
    Phy(u8),
    Smp,
}

/// A received OPEN and its progress.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Request {
    pub(super) open: Open,
    /// When its wait timer started.
    pub(super) arrived: u64,
    /// When it began to ask for a path: on arrival, and again after Backoff Retry.
    pub(super) asked: u64,
    /// The IGNORE AWT mark of an OPEN that caused Backoff Retry.
    pub(super) ignores_wait_time: bool,
    /// After Backoff Reverse Path, the phy that it must leave by.
    pub(super) reversed_to: Option<u8>,
    pub(super) sent_aip: bool,
    /// Dwords sent since it last had an AIP.
    pub(super) silence: u16,
    /// When an AIP first showed that arbitration knows of it.
    pub(super) ranked: Option<u64>,
    /// When AIP (WAITING ON DEVICE) said that it has a path.
    pub(super) announced: Option<u64>,
    pub(super) passed_over: Option<PassedOver>,
    /// Since when it has certainly been the loser among blocked partial pathways.
    pub(super) blocked: Option<u64>,
}

impl Request {
    pub(super) fn new(open: Open, now: u64) -> Self {
        Self {
            open,
            arrived: now,
            asked: now,
            ignores_wait_time: false,
            reversed_to: None,
            sent_aip: false,
            silence: 0,
            ranked: None,
            announced: None,
            passed_over: None,
            blocked: None,
        }
    }
}

/// A lower request was served first: fair only if this one had just been served elsewhere.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct PassedOver {
    pub(super) time: u64,
    pub(super) target: Target,
    pub(super) by: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Forwarded {
    pub(super) request: Request,
    /// Since when it owes AIP (WAITING ON DEVICE).
    pub(super) announcement_due: Option<u64>,
    /// Since when it owes a downstream AIP.
    pub(super) relay_due: Option<u64>,
    /// The last downstream AIP was WAITING ON PARTIAL.
    pub(super) blocked: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Offer {
    pub(super) sent: Open,
    pub(super) last_aip: Option<Aip>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Connection {
    /// Since when it owes OPEN_ACCEPT.
    pub(super) accept_due: Option<u64>,
    /// What the partner received and this phy has yet to send, each with its time.
    pub(super) backlog: VecDeque<(u64, Dword)>,
    /// Data before a direction's first primitive is idle fill, and need not be carried.
    pub(super) receiving: bool,
    pub(super) sending: bool,
    pub(super) close_received: bool,
    pub(super) close_sent: bool,
    /// An excused neighbour sent faster than this phy can, so dwords may be missing.
    pub(super) overrun: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct SmpConnection {
    pub(super) stage: SmpStage,
    pub(super) close_received: Option<u64>,
    pub(super) close_sent: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum SmpStage {
    #[default]
    Open,
    /// Something has come that may turn out to be a bad frame.
    Receiving,
    Requested(u64),
    Responding,
    Responded(u64),
}

/// A phy owes its link a BREAK. It keeps its role until then, since dwords are still in flight.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct BreakDue {
    pub(super) since: u64,
    /// As the answer to a BREAK; otherwise the phy will wait for one.
    pub(super) is_answer: bool,
}

/// How a phy looks to a request that wants it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Usage {
    #[default]
    Unavailable,
    Free,
    /// It holds a request, which may be blocked before any AIP says so.
    Requesting(RecoveryKey),
    Partial,
    BlockedPartial(RecoveryKey),
    Connection,
    SmpConnection,
}

/// Something of the last allowance on which the core may still act.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Trace {
    Was(Usage),
    PartnerOf(u8),
    /// It received BREAK or lost its link.
    Lost,
    /// Its partner was lost just as their pathway ended anyway.
    MayBreak,
    SentBreak,
    MaySend(Aip),
    /// This request was broken off, perhaps too late to stop its OPEN.
    Withdrew(Request),
    /// This came too early to count, unless the core was already in its next state.
    Ignored(Signal<'static>),
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Phy {
    pub(super) role: Role,
    pub(super) partner: Option<u8>,
    pub(super) break_due: Option<BreakDue>,
    usage: Usage,
    traces: Vec<(u64, Trace)>,
}

impl Phy {
    /// The most early signals that are remembered; only a babbler sends more.
    const IGNORED_KEPT: usize = 4;

    pub(super) fn note(&mut self, now: u64, trace: Trace) {
        self.traces.retain(|(_, old)| *old != trace);
        self.traces.push((now, trace));
    }

    pub(super) fn lately(&self, trace: Trace) -> bool {
        self.traces().any(|old| *old == trace)
    }

    pub(super) fn traces(&self) -> impl Iterator<Item = &Trace> {
        self.traces.iter().map(|(_, trace)| trace)
    }

    pub(super) fn forget(&mut self, unwanted: impl Fn(&Trace) -> bool) {
        self.traces.retain(|(_, trace)| !unwanted(trace));
    }

    pub(super) fn forget_before(&mut self, time: u64) {
        if self.traces.first().is_some_and(|(then, _)| *then < time) {
            self.traces.retain(|(then, _)| *then >= time);
        }
    }

    pub(super) fn ignore(&mut self, now: u64, signal: Signal<'static>) {
        let is_ignored = |(_, trace): &(u64, Trace)| matches!(trace, Trace::Ignored(_));
        if self.traces.iter().filter(|old| is_ignored(old)).count() == Self::IGNORED_KEPT
            && let Some(oldest) = self.traces.iter().position(is_ignored)
        {
            self.traces.remove(oldest);
        }
        self.traces.push((now, Trace::Ignored(signal)));
    }

    pub(super) fn take_ignored(&mut self) -> Vec<Signal<'static>> {
        let signals = self.traces().filter_map(|trace| match trace {
            Trace::Ignored(signal) => Some(*signal),
            _ => None,
        });
        let signals = signals.collect();
        self.forget(|trace| matches!(trace, Trace::Ignored(_)));
        signals
    }

    pub(super) fn request(&self) -> Option<&Request> {
        match &self.role {
            Role::Requesting(request) => Some(request),
            _ => None,
        }
    }

    /// The request that it holds, and those lately withdrawn, which are marked.
    pub(super) fn requests(&self) -> impl Iterator<Item = (&Request, bool)> {
        let withdrawn = self.traces().filter_map(|trace| match trace {
            Trace::Withdrew(request) => Some((request, true)),
            _ => None,
        });
        let waiting = self.request().map(|request| (request, false));
        waiting.into_iter().chain(withdrawn)
    }

    /// Brings the usage up to date with the role.
    pub(super) fn settle(&mut self, now: u64) {
        let partial = |blocked, open| match blocked {
            true => Usage::BlockedPartial(RecoveryKey::of(open)),
            false => Usage::Partial,
        };
        let usage = match &self.role {
            _ if self.break_due.is_some() => Usage::Unavailable,
            Role::Down | Role::Identifying { .. } | Role::BreakWait { .. } => Usage::Unavailable,
            Role::Idle => Usage::Free,
            Role::Requesting(request) => Usage::Requesting(RecoveryKey::of(&request.open)),
            Role::Forwarded(forwarded) => partial(forwarded.blocked, &forwarded.request.open),
            Role::Offered(offer) => {
                partial(offer.last_aip == Some(Aip::WaitingOnPartial), &offer.sent)
            }
            Role::Reversed { .. } | Role::Refused { .. } => Usage::Partial,
            Role::Connected(_) => Usage::Connection,
            Role::Smp(_) => Usage::SmpConnection,
        };
        if usage != self.usage {
            self.note(now, Trace::Was(self.usage));
            self.usage = usage;
        }
    }

    /// Every usage of the last allowance, the present one first.
    pub(super) fn usages(&self) -> impl Iterator<Item = Usage> {
        let past = self.traces().filter_map(|trace| match trace {
            Trace::Was(usage) => Some(*usage),
            _ => None,
        });
        std::iter::once(self.usage).chain(past)
    }

    /// The usage, if it has lasted the whole allowance.
    pub(super) fn steady_usage(&self) -> Option<Usage> {
        self.usages().nth(1).is_none().then_some(self.usage)
    }
}

impl Usage {
    pub(super) fn is_connection(self) -> bool {
        matches!(self, Self::Connection | Self::SmpConnection)
    }
}
