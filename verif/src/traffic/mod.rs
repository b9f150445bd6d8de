//! Concurrent random traffic over a whole domain of cores, with cables pulled and plugged.
//!
//! A run is a list of [`Segment`]s, each with a domain of its own, so they can run side by side or
//! on different machines. A segment is a series of rounds. A round ends with every phy idle, and
//! then what each source saw is held against what each destination saw.

mod behaviour;
mod ledger;
mod report;
mod rights;
mod round;
mod tables;
#[cfg(test)]
mod tests;

use std::path::Path;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use sasx_model::topology::Topology;

use crate::domain::{DomainError, RtlDomain, Start, StartWithMaxRate, StartWithSpec};
use crate::sim::{CoreSpec, SimError};
use crate::wire::Fault;
use behaviour::Weather;
pub use report::TrafficReport;
use round::Round;

/// A segment has at least this many connections, since starting a domain has its cost; and a
/// run has at most this many segments.
const SHORTEST_SEGMENT: u64 = 1000;
const MOST_SEGMENTS: u64 = 200;
/// A segment gives up on its quota after this many requests for each connection, as it must where
/// little can be reached.
const REQUESTS_PER_CONNECTION: u64 = 4;

/// A part of a run that stands alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Segment {
    /// Its place in the run, from 0.
    pub index: usize,
    /// The connections that it makes, at least.
    pub connections: u64,
    seed: u64,
}

/// Splits a run of so many connections. The same arguments always give the same traffic.
pub fn segments(connections: u64, seed: u64) -> Vec<Segment> {
    let count = connections.div_ceil(SHORTEST_SEGMENT).min(MOST_SEGMENTS);
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let segment = |index| Segment {
        index: index as usize,
        connections: connections / count + u64::from(index < connections % count),
        seed: random.random(),
    };
    (0..count).map(segment).collect()
}

impl Segment {
    /// Runs the segment. `waves` is a clock and a file: the waveform is written from there on, for
    /// which the cores must be built with [`Variant::Waves`](crate::sim::Variant::Waves).
    pub fn run(
        &self,
        topology: &Topology,
        start: Start<'_>,
        waves: Option<(u64, &Path)>,
    ) -> Result<TrafficReport, DomainError> {
        self.run_with_max_rates(topology, &|size, _, seed| start(size, seed), waves)
    }

    /// The same, for a topology whose expanders may differ in `max_rate`.
    pub fn run_with_max_rates(
        &self,
        topology: &Topology,
        start: StartWithMaxRate<'_>,
        waves: Option<(u64, &Path)>,
    ) -> Result<TrafficReport, DomainError> {
        let start = |spec: CoreSpec, seed| start(spec.size, spec.max_rate, seed);
        self.run_with_specs(topology, &start, waves)
    }

    /// The same, for a topology whose expanders may have options.
    pub fn run_with_specs(
        &self,
        topology: &Topology,
        start: StartWithSpec<'_>,
        waves: Option<(u64, &Path)>,
    ) -> Result<TrafficReport, DomainError> {
        let mut domain = RtlDomain::assemble(topology, start, self.seed)?;
        let Some((from, path)) = waves else {
            return Ok(self.drive(&mut domain)?);
        };
        let recording = domain.record(from)?;
        let result = self.drive(&mut domain);
        std::fs::write(path, recording.finish(domain)?).map_err(SimError::at(path))?;
        Ok(result?)
    }

    fn drive(&self, domain: &mut RtlDomain) -> Result<TrafficReport, Fault> {
        let mut random = ChaCha8Rng::seed_from_u64(self.seed);
        domain.harness.settle()?;
        tables::load(domain)?;
        let mut report = TrafficReport::default();
        let began = domain.harness.now();
        let mut weathers = Weather::series(self.connections);
        while report.connections < self.connections
            && report.requests < REQUESTS_PER_CONNECTION * self.connections
            && let Some((weather, calls)) = weathers.next()
            && let Some(round) = Round::new(domain, weather, &mut random)
        {
            round.run(calls, &mut report)?;
        }
        report.clocks = domain.harness.now() - began;
        report.waived = domain.harness.waived();
        Ok(report)
    }
}
