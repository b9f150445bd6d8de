//! What the checker is told: events at the core's pins, and how time is counted.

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
    /// One primitive; for CLOSE, BREAK and BROADCAST, one detected sequence.
    Primitive(Primitive),
    /// A data dword as on the wire, an unknown primitive or an invalid dword.
    ///
    /// These may be left out, on every phy alike: payload and AIP spacing then go unchecked.
    Dword(Dword),
    /// A good frame to or from the SMP target, without its CRC.
    SmpFrame(&'a [u8]),
    /// A frame to or from the SMP target that is damaged or has a bad CRC.
    BadSmpFrame,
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

/// How the core counts time, and how slow it may be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Timing {
    clocks_per_us: u64,
    pub(super) allowance: u64,
}

impl Timing {
    /// The latency allowance unless another is set, in clocks.
    pub const DEFAULT_ALLOWANCE: u32 = 512;

    /// For a core whose timers count this many clocks, at least one, to a microsecond.
    pub fn new(clocks_per_us: u32) -> Self {
        Self {
            clocks_per_us: clocks_per_us.max(1).into(),
            allowance: Self::DEFAULT_ALLOWANCE.into(),
        }
    }

    /// Sets the latency allowance: the most clocks from a cause at the pins to its effect there.
    ///
    /// The core may act on anything that was true within the last allowance, and must act on
    /// whatever has been true for all of it.
    #[must_use]
    pub fn with_allowance(mut self, clocks: u32) -> Self {
        self.allowance = clocks.max(1).into();
        self
    }

    pub(super) fn clocks(self, micros: u64) -> u64 {
        micros * self.clocks_per_us
    }

    pub(super) fn micros(self, clocks: u64) -> u64 {
        clocks / self.clocks_per_us
    }
}
