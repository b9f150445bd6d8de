//! The counts of a traffic run.

use std::collections::BTreeMap;
use std::fmt;

use serde::Serialize;

use crate::wire::{Outcome, Report};

/// What happened in a run in which nothing went wrong.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct TrafficReport {
    /// Requests, each counted once however often it was tried.
    pub requests: u64,
    /// The requests that were accepted.
    pub connections: u64,
    /// How each try ended at its source, by name.
    pub outcomes: BTreeMap<&'static str, u64>,
    /// Dwords that arrived in connections, and were compared with those sent.
    pub dwords: u64,
    /// Cables pulled and plugged in again.
    pub cables_pulled: u64,
    /// Broadcasts that devices sent.
    pub broadcasts: u64,
    /// The most clocks from a request's first OPEN to its answer, retries included.
    pub longest_wait_clocks: u64,
    /// Clocks simulated.
    pub clocks: u64,
    /// Violations that the profile of another team's design waived.
    #[serde(skip)]
    pub(crate) waived: u64,
}

impl TrafficReport {
    /// Adds the counts of another segment.
    pub fn merge(&mut self, other: &Self) {
        self.requests += other.requests;
        self.connections += other.connections;
        self.dwords += other.dwords;
        self.cables_pulled += other.cables_pulled;
        self.broadcasts += other.broadcasts;
        self.clocks += other.clocks;
        self.waived += other.waived;
        self.longest_wait_clocks = self.longest_wait_clocks.max(other.longest_wait_clocks);
        for (name, count) in &other.outcomes {
            *self.outcomes.entry(name).or_default() += count;
        }
    }

    pub(super) fn count(&mut self, tries: &[Report], arrivals: &[Report]) {
        self.requests += 1;
        for one in tries {
            self.connections += u64::from(one.accepted.is_some());
            *self.outcomes.entry(one.outcome.name()).or_default() += 1;
            let rejected = matches!(one.outcome, Outcome::Rejected(_)).then_some(one.ended);
            let wait = one
                .accepted
                .or(rejected)
                .map_or(0, |answered| answered - one.began);
            self.longest_wait_clocks = self.longest_wait_clocks.max(wait);
        }
        let received = tries
            .iter()
            .chain(arrivals)
            .map(|one| one.received.len() as u64);
        self.dwords += received.sum::<u64>();
    }
}

impl fmt::Display for TrafficReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            connections,
            requests,
            dwords,
            clocks,
            cables_pulled,
            ..
        } = self;
        writeln!(
            f,
            "Traffic: {connections} connections of {requests} requests in {clocks} clocks; \
             {dwords} dwords delivered; {cables_pulled} cables pulled"
        )?;
        for (name, count) in &self.outcomes {
            writeln!(f, "  {name:<32}{count:>9}")?;
        }
        write!(f, "Longest wait: {} clocks", self.longest_wait_clocks)
    }
}
