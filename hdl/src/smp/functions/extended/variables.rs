//! Where `extended` keeps its state in the work RAM.

use crate::smp::extension::{Place, ZONING_PHY_BYTES, ZONING_VARIABLES, record, variable};

/// A byte that needs no record to be chosen. A number of 16 bits has its high byte first.
#[derive(Clone, Copy, Debug)]
#[rustfmt::skip]
pub enum Variable {
    /// For use within one run of the engine.
    Work0, Work1, Work2, Work3, Work4, Work5, Work6, Work7,

    /// What CONFIGURE GENERAL sets.
    InactivityHigh, InactivityLow, ConnectTimeHigh, ConnectTimeLow, NexusLossHigh, NexusLossLow,
    InitialTimeToReduce, RejectToOpenHigh, RejectToOpenLow,
    /// The counts of REPORT BROADCAST.
    PeaksReachedHigh, PeaksReachedLow, PeaksClearedHigh, PeaksClearedLow, ReductionsHigh, ReductionsLow,
    TableChangesHigh, TableChangesLow,
    /// The descriptors in the self-configuration log.
    Logged,
    TestedPhy,
    SeenMilliseconds,

    /// Reduced functionality: the fields of its registers. The first two are 00h or FFh.
    Requested, Active, TimeLeft, MaxSeconds, MarksSmpTarget,
    /// Its timers.
    MillisecondsLeft, TenthsLeft, SecondsLeft,

    /// The GPIO configuration registers, and whether frames follow the raw registers.
    GpioEnabled, BlinkRates, ActivityLimits, Stretches, SendsRaw,
    /// The times of those registers, in frames.
    BlinkTimeA, BlinkTimeB, ForceOff, MaxOn, StretchOff, StretchOn,
    /// Each blink generator: FFh while it is dark, and the frames since that changed.
    DarkA, BlinkAgeA, DarkB, BlinkAgeB,
    /// The time since a frame was due, in eighths of a millisecond.
    FrameAge,
    /// A frame is being sent; what was last stored to its pins, but the clock; the clock is high.
    Sending, Levels, ClockIsHigh,
    /// The drive that the frame has reached; its bit there, as a mask; what is sent and received.
    Drive, DriveBit, DriveSent, DriveReceived,
    /// The same for the raw registers, by their records.
    RawRecord, RawBit, RawReceived,
}

const _: () = assert!((Variable::RawReceived as usize) < ZONING_VARIABLES);

impl From<Variable> for Place {
    fn from(name: Variable) -> Self {
        variable(name as usize)
    }
}

/// A phy's record starts with its slots. These follow them.
pub const AFTER_SLOTS: usize = 20;
/// A drive's bytes of the GPIO registers. A byte of the raw ones has the same place in its record.
pub const TRANSMIT: Place = record(AFTER_SLOTS);
pub const RECEIVE: Place = record(AFTER_SLOTS + 1);
/// The frames for which its activity LED stays lit.
pub const LIT_FOR: Place = record(AFTER_SLOTS + 2);
/// While that is lit, the frames since it was dark. Otherwise, the frames for which it stays dark.
pub const ACTIVITY_TIMER: Place = record(AFTER_SLOTS + 3);

const _: () = assert!(ACTIVITY_TIMER.offset < ZONING_PHY_BYTES);
