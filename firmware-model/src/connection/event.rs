//! What the checker is told: events at the core's pins.

use std::fmt;

use sasx_protocol::{Dword, Identify, Open, Primitive, Rate};

/// Which way something crossed the core's pins.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// From the neighbour into the core.
    In,
    /// Out of the core. Only these are judged.
    Out,
}

/// Something that crossed the pins of one phy. Its time is that of its last dword.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Signal<'a> {
    /// The link became ready. The direction does not matter.
    LinkUp(Rate),
    /// The link was lost, reset or disabled. The direction does not matter.
    LinkDown,
    /// A good IDENTIFY.
    Identify(Identify),
    /// A good OPEN.
    Open(Open),
    /// One primitive; for CLOSE, BREAK, BROADCAST and a link's HARD_RESET, one detected sequence.
    Primitive(Primitive),
    /// A data dword as on the wire, an unknown primitive or an invalid dword.
    ///
    /// These may be left out, on every phy alike: payload and AIP spacing then go unchecked.
    Dword(Dword),
    /// A good frame to or from the SMP target, without its CRC.
    SmpFrame(&'a [u8]),
    /// A frame to or from the SMP target that is damaged or has a bad CRC.
    BadSmpFrame,
    /// The core asked for the phy reset sequence on a link that was ready. The direction does not
    /// matter. If these are left out, a link that the core resets counts as lost.
    PhyReset,
}

impl fmt::Display for Signal<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::LinkUp(rate) => write!(f, "link up at {rate} Gbit/s"),
            Self::LinkDown => f.write_str("link down"),
            Self::Identify(identify) => write!(f, "IDENTIFY of {}", identify.address),
            Self::Open(open) => write!(f, "OPEN from {} to {}", open.source, open.destination),
            Self::Primitive(primitive) => primitive.fmt(f),
            Self::Dword(dword) => dword.fmt(f),
            Self::SmpFrame(bytes) => write!(f, "an SMP frame of {} bytes", bytes.len()),
            Self::BadSmpFrame => f.write_str("a damaged SMP frame"),
            Self::PhyReset => f.write_str("a request for a phy reset"),
        }
    }
}

/// One thing that happened at the pins.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Event<'a> {
    /// When, in core clocks.
    pub time: u64,
    /// On which phy.
    pub phy: u8,
    /// Which way.
    pub direction: Direction,
    /// What.
    pub signal: Signal<'a>,
}
