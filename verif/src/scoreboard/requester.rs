//! The sender of an SMP request.

use sasx_protocol::SasAddress;

/// Who an SMP request claims to be from, and the phy that it comes in on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Requester {
    pub phy: u8,
    pub address: SasAddress,
    /// Byte 20 of its OPEN.
    pub group: u8,
}
