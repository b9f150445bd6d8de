//! What the pins have shown of one phy.

use sasx_protocol::{Aip, Identify, Open};

use super::event::Signal;

use super::priority::RecoveryKey;
use super::request::Request;
use super::timing::Timing;
use super::usage::{Blocker, Usage, UsageHistory};
use super::violation::Rule;
use super::xl::Xl;

/// A phy owes its link a BREAK. It keeps its state until then, since dwords are still in flight.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct BreakDue {
    pub(super) since: u64,
    /// As the answer to a BREAK; otherwise the phy will wait for one.
    pub(super) is_answer: bool,
}

/// The IDENTIFY frames that a phy has sent since its link came up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Identified {
    pub(super) frame: Identify,
    pub(super) copies: u8,
    pub(super) last: u64,
    /// Whether the first copy was seen.
    pub(super) is_whole: bool,
}

/// An OPEN that is supposed to have lost a crossing, and to be on its way to the pins.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct QueuedLoser {
    /// Its phy and request, unless it is the expander's own.
    pub(super) source: Option<(u8, Request)>,
    pub(super) winner: Open,
    pub(super) since: u64,
}

/// Something recent on which the core may still act.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Trace {
    PartnerOf(u8),
    /// It received BREAK or lost its link.
    Lost,
    /// Its partner was lost just as their pathway ended anyway.
    MayBreak,
    /// The BREAK of this time may have found it idle, and so may or may not be answered.
    MayAnswerBreak(u64),
    /// A BREAK came while its state was unknown, or while it owed a reply already.
    MayReply,
    MaySend(Aip),
    /// An OPEN has lost a crossing here. A core that has yet to see so must send AIP from then on.
    MayKeepLoserAlive(u64),
    /// This request was broken off, perhaps too late to stop its OPEN.
    Withdrew(Request),
    /// This came at that time: too early to count, unless the core was already in its next state.
    Ignored(u64, Signal<'static>),
}

impl Trace {
    /// The rule whose bound says for how long the core may act on it.
    fn rule(&self) -> Rule {
        match self {
            Self::PartnerOf(_)
            | Self::Lost
            | Self::MayBreak
            | Self::MayAnswerBreak(_)
            | Self::MayReply => Rule::Break,
            Self::MaySend(_) => Rule::KeepAlive,
            Self::MayKeepLoserAlive(_) => Rule::Backoff,
            Self::Withdrew(_) => Rule::OpenContents,
            Self::Ignored(..) => Rule::OneConnection,
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Phy {
    pub(super) state: Xl,
    pub(super) partner: Option<u8>,
    pub(super) break_due: Option<BreakDue>,
    /// Since when it owes BREAK_REPLY, where that is the answer to BREAK.
    pub(super) reply_due: Option<u64>,
    pub(super) identified: Option<Identified>,
    /// Until this time, the core may not have taken in its neighbour's IDENTIFY.
    pub(super) new_until: u64,
    /// Its state was unknown, and until this time or its next connection is only a good guess.
    pub(super) guessed_until: u64,
    /// When something last came in without which it could not have become free.
    pub(super) freed: u64,
    /// When it sent the SOAF of a frame that has not ended.
    pub(super) sent_soaf: Option<u64>,
    pub(super) queued_loser: Option<QueuedLoser>,
    pub(super) usage: UsageHistory,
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

    /// Forgets what no rule lets the core act on any more.
    pub(super) fn forget_stale(&mut self, now: u64, timing: &Timing) {
        (self.traces).retain(|(then, trace)| now <= then + timing.limit(trace.rule()));
        let is_stale = |then: u64, rule| now > then + timing.deadline(rule);
        self.usage.forget(|ended, usage| {
            let readers = [
                Rule::AipKind,
                Rule::ArbLost,
                Rule::Broadcast,
                Rule::OneConnection,
                Rule::PathwayRecovery,
                Rule::Progress,
            ];
            readers.into_iter().all(|rule| is_stale(ended, rule))
                && (usage != Usage::SmpConnection || is_stale(ended, Rule::Smp))
        });
    }

    pub(super) fn ignore(&mut self, now: u64, signal: Signal<'static>) {
        let is_ignored = |(_, trace): &(u64, Trace)| matches!(trace, Trace::Ignored(..));
        if self.traces.iter().filter(|old| is_ignored(old)).count() == Self::IGNORED_KEPT
            && let Some(oldest) = self.traces.iter().position(is_ignored)
        {
            self.traces.remove(oldest);
        }
        self.traces.push((now, Trace::Ignored(now, signal)));
    }

    pub(super) fn take_ignored(&mut self) -> Vec<(u64, Signal<'static>)> {
        let signals = self.traces().filter_map(|trace| match *trace {
            Trace::Ignored(time, signal) => Some((time, signal)),
            _ => None,
        });
        let signals = signals.collect();
        self.forget(|trace| matches!(trace, Trace::Ignored(..)));
        signals
    }

    /// Whether the two are equal but for their usage.
    pub(super) fn is_like(&self, other: &Self) -> bool {
        let Self {
            state,
            partner,
            break_due,
            reply_due,
            identified,
            new_until,
            guessed_until,
            freed,
            sent_soaf,
            queued_loser,
            usage: _,
            traces,
        } = other;
        (&self.state, &self.partner, &self.traces) == (state, partner, traces)
            && (&self.break_due, &self.reply_due) == (break_due, reply_due)
            && self.new_until == *new_until
            && (&self.identified, &self.guessed_until) == (identified, guessed_until)
            && (&self.freed, &self.sent_soaf) == (freed, sent_soaf)
            && self.queued_loser == *queued_loser
    }

    pub(super) fn is_answering_break(&self) -> bool {
        self.break_due.is_some_and(|due| due.is_answer)
    }

    pub(super) fn request(&self) -> Option<&Request> {
        match &self.state {
            Xl::RequestPath(request) => Some(request),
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

    /// Brings the usage up to date with the state.
    pub(super) fn settle(&mut self, now: u64, timing: &Timing) {
        let blocker = |open: &Open| {
            let unnoticed = now.saturating_sub(timing.limit(Rule::OneConnection));
            let last = self.usage.since(unnoticed).find_map(Usage::blocker);
            Blocker {
                key: RecoveryKey::of(open),
                since: last.map_or(now, |last| last.since),
            }
        };
        let partial = |blocked, open| match blocked {
            true => Usage::BlockedPartial(blocker(open)),
            false => Usage::Partial,
        };
        let usage = match &self.state {
            _ if self.break_due.is_some() || self.reply_due.is_some() => Usage::Unavailable,
            Xl::Down | Xl::Identifying { .. } | Xl::BreakWait { .. } => Usage::Unavailable,
            Xl::Idle => Usage::Free,
            Xl::RequestPath(request) => Usage::Requesting(blocker(&request.open)),
            Xl::OpenConfirmWait(forwarded) => partial(forwarded.blocked, &forwarded.request.open),
            Xl::OpenResponseWait(offer) => {
                partial(offer.last_aip == Some(Aip::WaitingOnPartial), &offer.sent)
            }
            Xl::ForwardOpen { .. } | Xl::OpenReject { .. } => Usage::Partial,
            Xl::Connected(_) | Xl::Inner { .. } => Usage::Connection,
            Xl::Unknown(_) => Usage::Unknown,
            Xl::Smp(_) => Usage::SmpConnection,
        };
        if usage.is_connection() || self.state == Xl::Down {
            self.guessed_until = 0;
        }
        self.usage.set(now, usage);
    }
}
