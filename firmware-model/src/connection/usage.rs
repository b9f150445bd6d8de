//! How a phy looks to the requests that want it, and how it looked lately.

use super::priority::RecoveryKey;

/// A pathway that holds a phy while it may itself be waiting for another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Blocker {
    pub(super) key: RecoveryKey,
    /// Since when the phy has been held by such pathways, with no gap that the core must notice.
    pub(super) since: u64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Usage {
    #[default]
    Unavailable,
    Free,
    /// It holds a request, which may be blocked before any AIP says so.
    Requesting(Blocker),
    Partial,
    BlockedPartial(Blocker),
    Connection,
    SmpConnection,
    /// It may be any of these, and may change unseen.
    Unknown,
}

impl Usage {
    pub(super) fn is_connection(self) -> bool {
        matches!(self, Self::Connection | Self::SmpConnection)
    }

    pub(super) fn is_partial(self) -> bool {
        self == Self::Partial || self.blocker().is_some()
    }

    pub(super) fn blocker(self) -> Option<Blocker> {
        match self {
            Self::Requesting(blocker) | Self::BlockedPartial(blocker) => Some(blocker),
            Self::Unknown => Some(Blocker {
                key: RecoveryKey::HIGHEST,
                since: 0,
            }),
            _ => None,
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct UsageHistory {
    present: Usage,
    /// Earlier usages, each with the time when it last ended, the oldest first.
    past: Vec<(u64, Usage)>,
}

impl UsageHistory {
    pub(super) fn set(&mut self, now: u64, usage: Usage) {
        if usage != self.present {
            self.note(now, self.present);
            self.present = usage;
        }
    }

    /// The core may have had this usage for a moment.
    pub(super) fn note(&mut self, now: u64, usage: Usage) {
        self.past.retain(|(_, old)| *old != usage);
        self.past.push((now, usage));
    }

    /// It may also have had the earlier usages of `other`.
    pub(super) fn include(&mut self, other: &Self) {
        let mut both = [&self.past[..], &other.past].concat();
        both.sort_by_key(|&(ended, _)| ended);
        self.past.clear();
        both.into_iter()
            .for_each(|(ended, usage)| self.note(ended, usage));
    }

    pub(super) fn forget(&mut self, is_stale: impl Fn(u64, Usage) -> bool) {
        self.past.retain(|&(ended, usage)| !is_stale(ended, usage));
    }

    /// Every usage from `time` on, the latest first.
    pub(super) fn since(&self, time: u64) -> impl Iterator<Item = Usage> {
        let past = self.past.iter().rev();
        let recent = past.take_while(move |(ended, _)| *ended >= time);
        std::iter::once(self.present).chain(recent.map(|(_, usage)| *usage))
    }

    /// The usage, if there has been no other from `time` on.
    pub(super) fn steady_since(&self, time: u64) -> Option<Usage> {
        let is_steady = self.present != Usage::Unknown && self.since(time).nth(1).is_none();
        is_steady.then_some(self.present)
    }
}
