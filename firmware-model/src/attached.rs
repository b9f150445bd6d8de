//! The other end of a link.

use sasx_protocol::{Identify, Rate};

/// What a phy whose link is up has learned of the other end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Attached {
    /// The IDENTIFY that it received.
    pub identify: Identify,
    /// The negotiated rate, up to 12 Gbit/s.
    pub rate: Rate,
}
