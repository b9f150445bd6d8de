//! The ports by which the engine reaches the blocks of `extended`.

use crate::common::*;
use crate::smp::engine::{Byte, Operand};
use crate::smp::extension::{FIRST_BANK_PAGE, Place, ports};

ports! {
    /// What the first bank shows.
    pub enum Input at FIRST_BANK_PAGE, {
        /// A bit for each [`Flag`].
        Flags,
        /// Counts milliseconds.
        Milliseconds,
        /// What [`Output::Peak`] found.
        PeakHigh, PeakLow,
    }
}

/// The second bank shows the enclosure logical identifier.
pub const ENCLOSURE: Place = Place {
    page: FIRST_BANK_PAGE + 1,
    offset: 0,
};

/// The bits of [`Input::Flags`].
#[derive(Clone, Copy)]
pub enum Flag {
    /// A peak has reached its threshold.
    PeakReached,
    /// Half an SGPIO clock has passed.
    SgpioDue,
    SgpioDataIn,
    /// What [`Output::TakeActivity`] found.
    ConnectionBegan,
    ConnectionEnded,
    /// The selected phy is marked for reduced functionality.
    Marked,
    /// The selected phy has an enabled entry with the address of the route that was read.
    HoldsRoute,
    /// That route is the newest enabled one with its address.
    NewestRoute,
}

impl Flag {
    pub fn byte(self) -> Byte {
        Byte::from(Input::Flags).bits(1 << self as u8)
    }

    pub fn place(self) -> Constant<Bits<3>> {
        constant(self as u8)
    }
}

one_hot! {
    /// What the first bank takes. Those that name no byte take any.
    pub enum Output {
        Nowhere,
        /// Withdraw the wish for a chore.
        MillisecondSeen, PeakSeen,
        /// Moves the selected phy's slots down by one. The last then counts this one of [`COUNTED`].
        ///
        /// [`COUNTED`]: super::COUNTED
        Source,
        /// Zeroes the counts of the selected phy's slots.
        ClearCounts,
        /// Takes two bytes, the high one first, for [`peak::SET_THRESHOLD`].
        Threshold,
        /// Reads a detector of the selected phy. See [`peak`].
        Peak,
        /// See [`sgpio`].
        Sgpio,
        /// Reads and forgets whether connections of the selected phy have begun and ended.
        TakeActivity,
        /// Take byte 11, byte 19, and bytes 20 to 27 of PHY TEST FUNCTION.
        Pattern, PatternControl, PatternDwords,
        /// With [`TEST_ON`], tests the selected phy at the rate in bits 1:0. Without, tests none.
        Test,
        /// Bit 0 marks the selected phy.
        Mark,
        /// See [`reduce`].
        Reduce,
        /// Originate BROADCAST (EXPANDER), and BROADCAST (CHANGE) with its change count.
        BroadcastExpander, BroadcastChange,
    }
}

impl From<Output> for Place {
    fn from(port: Output) -> Self {
        Self {
            page: FIRST_BANK_PAGE,
            offset: port as usize,
        }
    }
}

/// The bits of [`Output::Peak`], above the detector's number.
pub mod peak {
    pub const CLEAR: u8 = 1 << 2;
    pub const SET_THRESHOLD: u8 = 1 << 3;
}

/// The bits of [`Output::Sgpio`].
pub mod sgpio {
    pub const DATA: u8 = 1 << 0;
    pub const LOAD: u8 = 1 << 1;
    pub const CLOCK: u8 = 1 << 2;
    /// Asks for a chore after half a clock.
    pub const AGAIN: u8 = 1 << 3;
}

/// The bits of [`Output::Reduce`].
pub mod reduce {
    pub const SMP_TARGET: u8 = 1 << 0;
    pub const ACTIVE: u8 = 1 << 1;
}

pub const TEST_ON: u8 = 1 << 7;

/// The number of the one bit in `mask`, for a kernel.
pub fn place_of(mask: u8) -> Constant<Bits<3>> {
    constant(mask.ilog2())
}

bundle! {
    /// A byte that the engine has stored to the first bank.
    pub struct Stored<D>() {
        /// Its port.
        port: Signal<D, Output>,
        /// The byte.
        data: Signal<D, Bits<8>>,
    }
}
