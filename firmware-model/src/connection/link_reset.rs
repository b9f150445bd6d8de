//! When the core must restart a link, and when it must not.

use super::choices::Sight;
use super::timing::Timing;
use super::violation::{Rule, Verdict, Violation};

/// How long a phy waits for its neighbour's IDENTIFY.
const RECEIVE_IDENTIFY_TIMEOUT_US: u64 = 1000;

/// The progress of a hard reset that PHY CONTROL has asked for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum HardReset {
    #[default]
    None,
    Due,
    Sent,
}

/// One phy's reasons to reset its link.
#[derive(Clone, Debug, Default)]
pub(super) struct LinkReset {
    hard_reset: HardReset,
    /// When the link came up, until it is lost or the core asks for a reset.
    ready: Option<u64>,
    identified: Option<u64>,
    hard_reset_received: Option<u64>,
    /// When PHY CONTROL last asked for a reset, or disabled the phy.
    ordered: Option<u64>,
    /// When a request last came that may yet be accepted.
    permitted: Option<u64>,
}

impl LinkReset {
    pub(super) fn link_up(&mut self, now: u64) {
        self.ready = Some(now);
    }

    pub(super) fn link_down(&mut self) {
        (self.ready, self.identified, self.hard_reset_received) = (None, None, None);
        if self.hard_reset == HardReset::Sent {
            self.hard_reset = HardReset::None;
        }
    }

    pub(super) fn order(&mut self, now: u64, is_hard: bool) {
        self.ordered = Some(now);
        self.hard_reset = match is_hard {
            true => HardReset::Due,
            false => HardReset::None,
        };
    }

    pub(super) fn permit(&mut self, now: u64) {
        self.permitted = Some(now);
    }

    pub(super) fn is_up_since(&self, time: u64) -> bool {
        self.ready.is_some_and(|ready| ready < time)
    }

    /// Whether PHY CONTROL may be why the link has just gone.
    pub(super) fn was_asked_for(&self, now: u64, timing: &Timing) -> bool {
        let asked = self.ordered.max(self.permitted);
        asked.is_some_and(|time| now <= time + timing.limit(Rule::Smp))
    }

    pub(super) fn sent_hard_reset(&mut self) {
        self.hard_reset = HardReset::Sent;
    }

    /// HARD_RESET counts only between the phy reset sequence and IDENTIFY.
    pub(super) fn received_hard_reset(&mut self, now: u64) {
        if self.ready.is_some() && self.identified.is_none() {
            self.hard_reset_received.get_or_insert(now);
        }
    }

    /// A link that carries HARD_RESET is never identified. An allowance lets a core be deaf to one.
    pub(super) fn takes_identify(&self, timing: &Timing) -> bool {
        self.hard_reset == HardReset::None
            && !(timing.is_strict && self.hard_reset_received.is_some())
    }

    pub(super) fn identify(&mut self, now: u64) {
        self.identified = Some(now);
    }

    /// The core asks for the phy reset sequence.
    pub(super) fn requested(&mut self, now: u64, phy: u8, timing: &Timing) -> Verdict {
        let Some(ready) = self.ready.take() else {
            return Ok(());
        };
        let is_recent = |time: u64, rule| now <= time + timing.limit(rule);
        // The first tick may come at once, and the IDENTIFY just as the timer runs out.
        let timeout = timing.clocks(RECEIVE_IDENTIFY_TIMEOUT_US - 1);
        let timed_out = now >= ready + timeout - timing.drift(timeout)
            && (self.identified).is_none_or(|time| is_recent(time, Rule::LinkReset));
        let has_reason = timed_out
            || self.hard_reset == HardReset::Sent
            || self.hard_reset_received.is_some()
            || self.was_asked_for(now, timing);
        match has_reason {
            true => Ok(()),
            false => violation(now, phy, "reset its link for no reason"),
        }
    }

    pub(super) fn check_deadlines(
        &mut self,
        now: u64,
        phy: u8,
        timing: &Timing,
        sight: Sight,
    ) -> Verdict {
        let Some(ready) = self.ready.filter(|_| timing.is_strict && sight.links) else {
            return Ok(());
        };
        let is_late = |time: u64, rule| now > time + timing.deadline(rule);
        // The timer may start when the phy's own IDENTIFY has gone, and then wait for a tick.
        let timeout = ready + timing.clocks(RECEIVE_IDENTIFY_TIMEOUT_US + 1);
        let cause = if (self.hard_reset_received).is_some_and(|at| is_late(at, Rule::LinkReset)) {
            "HARD_RESET"
        } else if (self.ordered).is_some_and(|at| at > ready && is_late(at, Rule::Smp)) {
            "PHY CONTROL"
        } else if sight.reset_requests
            && self.identified.is_none()
            && is_late(timeout, Rule::Identify)
        {
            "a millisecond without IDENTIFY"
        } else {
            return Ok(());
        };
        // It is reported once.
        self.ready = None;
        violation(now, phy, &format!("kept its link up after {cause}"))
    }
}

fn violation(now: u64, phy: u8, detail: &str) -> Verdict {
    Err(Violation::new(Rule::LinkReset, phy, now, detail))
}
