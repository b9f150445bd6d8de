//! Counts the functional bins that a waveform reaches.

use std::collections::BTreeMap;

use sasx_model::Expander;
use sasx_model::judge::{Event, EventKind, Outcome};
use sasx_protocol::smp::{Function, FunctionResult};
use sasx_report::coverage::{RouteBin, SmpBin, Transitions, smp_bin};

#[derive(Clone, Debug, Default)]
pub(crate) struct Bins {
    pub routes: BTreeMap<RouteBin, u64>,
    pub transitions: Transitions,
    pub smp: BTreeMap<SmpBin, u64>,
}

/// Adds counts to counts.
pub(crate) fn add<K: Ord + Copy>(to: &mut BTreeMap<K, u64>, from: &BTreeMap<K, u64>) {
    for (key, count) in from {
        *to.entry(*key).or_default() += count;
    }
}

impl Bins {
    /// A routing bin counts only if the core did what the model does.
    pub fn count(&mut self, event: &Event, model: &Expander) {
        match &event.kind {
            EventKind::Routed {
                open,
                outcome,
                decision: Some(_),
                ..
            } => {
                let bin = RouteBin::new(model, event.phy, open);
                let done = match outcome {
                    Outcome::Forwarded(_) => RouteBin::FORWARDED,
                    Outcome::Rejected(reject) => reject.name(),
                    _ => RouteBin::ACCEPTED,
                };
                if bin.outcome() == done {
                    *self.routes.entry(bin).or_default() += 1;
                }
            }
            EventKind::Smp { response, .. } => {
                let bin = match response.as_deref() {
                    Some(&[_, function, result, ..]) => {
                        smp_bin(Function(function), FunctionResult(result))
                    }
                    _ => (None, None),
                };
                *self.smp.entry(bin).or_default() += 1;
            }
            _ => {}
        }
    }

    pub fn add(&mut self, other: &Self) {
        add(&mut self.routes, &other.routes);
        add(&mut self.transitions, &other.transitions);
        add(&mut self.smp, &other.smp);
    }
}
