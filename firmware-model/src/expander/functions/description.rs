//! What the SMP target knows of a function.

use sasx_protocol::SasAddress;
use sasx_protocol::smp::{Function, FunctionResult, Request, Response};

use crate::expander::{Expander, ExpanderConfig};

/// The response, or the result that refuses the request.
pub(super) type Outcome = Result<Response, FunctionResult>;

/// A request of the right length, and where it came from.
#[derive(Clone, Copy)]
pub(super) struct Asked {
    pub request: Request,
    /// The phy that its connection came in on.
    pub ingress: u8,
    pub requester: SasAddress,
}

pub(super) struct Description {
    pub function: Function,
    /// Whether an expander of this kind has the function.
    pub is_known: fn(&ExpanderConfig) -> bool,
    /// Makes every other check, in order, and only then changes anything.
    pub answer: fn(&mut Expander, Asked) -> Outcome,
}
