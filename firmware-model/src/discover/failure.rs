//! How an SMP request of the process can fail.

use sasx_protocol::Reject;
use sasx_protocol::smp::FunctionResult;

use crate::TransportError;

/// Why a request brought no usable answer.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub(super) enum Failure {
    #[error(transparent)]
    Transport(#[from] TransportError),
    #[error("{0}")]
    Refused(FunctionResult),
    #[error("its response does not answer the request")]
    Garbled,
    #[error("the domain has more expanders than the process will visit")]
    TooMany,
    #[error("zoning hides it")]
    Hidden,
}

impl Failure {
    /// Whether zoning keeps the requester from the whole expander.
    pub(super) fn is_zoned_off(&self) -> bool {
        let rejected = TransportError::Rejected(Reject::ZoneViolation);
        *self == Self::Hidden || *self == Self::Transport(rejected)
    }
}
