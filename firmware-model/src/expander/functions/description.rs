//! What the SMP target knows of a function.

use sasx_protocol::smp::{Function, FunctionResult, Request, Response};

use crate::expander::zoning::Requester;
use crate::expander::{Expander, ExpanderConfig};

/// The response, or the result that refuses the request.
pub(super) type Outcome = Result<Response, FunctionResult>;

/// A request of the right length, and where it came from.
#[derive(Clone, Copy)]
pub(super) struct Asked {
    pub request: Request,
    pub from: Requester,
    pub ignores_zone_group: bool,
}

pub(super) struct Description {
    pub function: Function,
    /// Whether an expander of this kind has the function.
    pub is_known: fn(&ExpanderConfig) -> bool,
    /// Makes every other check, in order, and only then changes anything.
    pub answer: fn(&mut Expander, Asked) -> Outcome,
}
