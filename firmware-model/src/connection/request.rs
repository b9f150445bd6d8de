//! A received OPEN, from its arrival until it has a path.

use std::fmt;

use sasx_protocol::Open;

/// What a request can be granted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Target {
    Phy(u8),
    Smp,
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Phy(phy) => write!(f, "phy {phy}"),
            Self::Smp => f.write_str("the SMP target"),
        }
    }
}

/// A received OPEN and its progress.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Request {
    pub(super) open: Open,
    /// When its arbitration wait timer started.
    pub(super) arrived: u64,
    /// When Backoff Retry made it ask for a path again.
    pub(super) retried: Option<u64>,
    /// By when the core must have routed and ranked it.
    pub(super) ranking_due: u64,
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
    pub(super) fn new(open: Open, arrived: u64, ranking_due: u64) -> Self {
        Self {
            open,
            arrived,
            retried: None,
            ranking_due,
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

    /// The request after Backoff Retry.
    pub(super) fn again(&self, now: u64, ranking_due: u64) -> Self {
        Self {
            retried: Some(now),
            sent_aip: self.sent_aip,
            ..Self::new(self.open, self.arrived, ranking_due)
        }
    }

    /// When it last began to ask for a path.
    pub(super) fn asked(&self) -> u64 {
        self.retried.unwrap_or(self.arrived)
    }
}

/// A request that an outgoing OPEN may stem from.
#[derive(Clone, Copy)]
pub(super) struct Source {
    pub(super) phy: u8,
    pub(super) request: Request,
    pub(super) withdrawn: bool,
}

/// A lower request was served first: fair only if this one had just been served elsewhere.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct PassedOver {
    pub(super) time: u64,
    pub(super) target: Target,
    pub(super) by: u8,
}
