//! Counts of what has been compared.

use std::collections::BTreeMap;

pub(crate) use sasx_report::coverage::RouteBin;
use sasx_report::coverage::{LinkBin, SmpBin, ZoneBin};

/// What has been compared and found equal.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tally {
    /// Every OPEN, good or spoiled, but for those that only carry an SMP request.
    pub opens: u64,
    pub dropped: u64,
    pub routes: BTreeMap<RouteBin, u64>,
    pub zone_checks: BTreeMap<ZoneBin, u64>,
    pub smp: BTreeMap<SmpBin, u64>,
    pub links: BTreeMap<LinkBin, u64>,
    /// By the name of the kind of stimulus.
    pub stimuli: BTreeMap<&'static str, u64>,
    pub clocks: u64,
    /// Scenarios in which another team's design took a course that the bench does not follow.
    pub given_up: u64,
    pub first_given_up: Option<String>,
    pub waived: u64,
}

impl Tally {
    pub fn note(&mut self, stimulus: &'static str) {
        *self.stimuli.entry(stimulus).or_default() += 1;
    }

    pub fn link_bin(&mut self, bin: LinkBin) {
        *self.links.entry(bin).or_default() += 1;
    }

    pub fn add(&mut self, other: &Self) {
        fn add<K: Ord + Copy>(to: &mut BTreeMap<K, u64>, from: &BTreeMap<K, u64>) {
            from.iter()
                .for_each(|(key, count)| *to.entry(*key).or_default() += count);
        }
        self.opens += other.opens;
        self.dropped += other.dropped;
        self.clocks += other.clocks;
        self.given_up += other.given_up;
        if self.first_given_up.is_none() {
            self.first_given_up.clone_from(&other.first_given_up);
        }
        self.waived += other.waived;
        add(&mut self.routes, &other.routes);
        add(&mut self.zone_checks, &other.zone_checks);
        add(&mut self.smp, &other.smp);
        add(&mut self.links, &other.links);
        add(&mut self.stimuli, &other.stimuli);
    }

    /// Leaves out the OPENs of a round that has no share in those of the run.
    pub fn uncount_opens(&mut self) {
        (self.opens, self.dropped) = (0, 0);
        self.routes.clear();
    }

    /// The OPENs by outcome. They add up to `opens`.
    pub fn outcomes(&self) -> BTreeMap<&'static str, u64> {
        let mut outcomes = BTreeMap::from([("dropped", self.dropped)]);
        for (bin, count) in &self.routes {
            *outcomes.entry(bin.outcome()).or_default() += count;
        }
        outcomes
    }
}
