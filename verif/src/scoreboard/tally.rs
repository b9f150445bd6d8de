//! Counts of what has been compared.

use std::collections::BTreeMap;

use sasx_model::{Decision, Expander, Method, Reason};
use sasx_protocol::smp::{Function, FunctionResult};
use sasx_protocol::{Open, Rate};

/// How an OPEN's destination was found.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Route {
    Own,
    Direct,
    Table,
    Subtractive,
    None,
}

impl From<Method> for Route {
    fn from(method: Method) -> Self {
        match method {
            Method::Direct => Self::Direct,
            Method::Table => Self::Table,
            Method::Subtractive => Self::Subtractive,
        }
    }
}

/// One kind of routing decision.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct RouteBin {
    pub outcome: &'static str,
    pub route: Route,
    /// Of the destination port if the OPEN is forwarded, and else of the source port.
    pub wide: bool,
    /// None for a reserved code.
    pub rate: Option<Rate>,
}

impl RouteBin {
    pub const FORWARDED: &str = "forwarded";
    pub const ACCEPTED: &str = "accept";

    pub fn new(model: &Expander, ingress: u8, open: &Open) -> Self {
        let (outcome, port) = match model.route(ingress, open) {
            Decision::SmpTarget => (Self::ACCEPTED, ingress),
            Decision::Forward { phys, .. } => (Self::FORWARDED, phys.first().unwrap_or(ingress)),
            Decision::Reject(refusal) => (refusal.primitive().name(), ingress),
        };
        // Every link carries the lowest rate, so this shows the route behind a refused one.
        let slow = Open {
            rate_code: Rate::G1_5.code(),
            ..*open
        };
        let route = match model.route(ingress, &slow) {
            Decision::SmpTarget => Route::Own,
            Decision::Forward { method, .. } => method.into(),
            Decision::Reject(refusal) => match refusal.reason() {
                Reason::NotSmp => Route::Own,
                Reason::LeadsBack(method) => method.into(),
                _ => Route::None,
            },
        };
        Self {
            outcome,
            route,
            wide: model.port_of(port).len() > 1,
            rate: open.rate(),
        }
    }
}

/// What has been compared and found equal.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tally {
    /// Every OPEN, good or spoiled, but for those that only carry an SMP request.
    pub opens: u64,
    pub dropped: u64,
    pub routes: BTreeMap<RouteBin, u64>,
    /// By function, if it is one that the core has, and result; no result is BREAK.
    pub smp: BTreeMap<(Option<Function>, Option<FunctionResult>), u64>,
    /// By the name of the kind of stimulus.
    pub stimuli: BTreeMap<&'static str, u64>,
    pub clocks: u64,
}

impl Tally {
    pub fn note(&mut self, stimulus: &'static str) {
        *self.stimuli.entry(stimulus).or_default() += 1;
    }

    pub fn add(&mut self, other: &Self) {
        fn add<K: Ord + Copy>(to: &mut BTreeMap<K, u64>, from: &BTreeMap<K, u64>) {
            from.iter()
                .for_each(|(key, count)| *to.entry(*key).or_default() += count);
        }
        self.opens += other.opens;
        self.dropped += other.dropped;
        self.clocks += other.clocks;
        add(&mut self.routes, &other.routes);
        add(&mut self.smp, &other.smp);
        add(&mut self.stimuli, &other.stimuli);
    }

    /// The OPENs by outcome. They add up to `opens`.
    pub fn outcomes(&self) -> BTreeMap<&'static str, u64> {
        let mut outcomes = BTreeMap::from([("dropped", self.dropped)]);
        for (bin, count) in &self.routes {
            *outcomes.entry(bin.outcome).or_default() += count;
        }
        outcomes
    }
}
