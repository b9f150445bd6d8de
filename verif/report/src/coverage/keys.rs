//! What is counted.

use std::collections::BTreeMap;

use sasx_model::{Decision, Expander, Method, Reason};
use sasx_protocol::smp::{Function, FunctionResult};
use sasx_protocol::{Open, Rate};

/// Counts by the `phy_state` before and after a clock edge.
pub type Transitions = BTreeMap<(u8, u8), u64>;

/// A function, if it is one that the core has, and a result. No result is BREAK.
pub type SmpBin = (Option<Function>, Option<FunctionResult>);

/// The bin of an SMP response.
pub fn smp_bin(function: Function, result: FunctionResult) -> SmpBin {
    let is_lacking = function.option().is_some() && result == FunctionResult::UNKNOWN_FUNCTION;
    let known = function.name().is_some() && !is_lacking;
    (known.then_some(function), Some(result))
}

/// How an OPEN's destination was found.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Route {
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
pub struct RouteBin {
    pub(super) outcome: &'static str,
    pub(super) route: Route,
    /// Of the destination port if the OPEN is forwarded, and else of the source port.
    pub(super) wide: bool,
    /// None for a reserved code.
    pub(super) rate: Option<Rate>,
}

impl RouteBin {
    /// The outcome of an OPEN that is passed on.
    pub const FORWARDED: &str = "forwarded";
    /// The outcome of an OPEN that the SMP target accepts.
    pub const ACCEPTED: &str = "accept";

    /// One of the two constants, or the name of an OPEN_REJECT.
    pub fn outcome(&self) -> &'static str {
        self.outcome
    }

    /// The decision that the model makes for an OPEN received on phy `ingress`.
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
