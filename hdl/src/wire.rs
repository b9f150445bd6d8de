//! What is on the wire, as the blocks need it.

use crate::common::*;
use sasx_protocol::{Primitive, Scrambler};

/// Dwords between SOAF and EOAF, with the CRC.
pub const FRAME_DWORDS: usize = 8;

/// A primitive's dword.
pub fn code(primitive: Primitive) -> Constant<Bits<32>> {
    constant(primitive.dword())
}

/// The dwords of every primitive that `wanted` picks.
pub fn codes(wanted: impl Fn(Primitive) -> bool) -> Vec<u32> {
    let all = Primitive::ALL.iter().copied();
    all.filter(|&p| wanted(p)).map(Primitive::dword).collect()
}

/// The scrambler restarts at SOAF, so an address frame always meets the same masks.
pub fn frame_masks() -> [u32; FRAME_DWORDS] {
    let mut scrambler = Scrambler::new();
    std::array::from_fn(|_| scrambler.next_mask())
}

/// A dword on its way to a transmitter: the data, then these two flags.
pub const PRIMITIVE_BIT: u8 = 32;
pub const INVALID_BIT: u8 = 33;
pub const TAGGED: usize = 34;

/// The width of the time between two phys' turns to send NOTIFY (ENABLE SPINUP).
pub const SPINUP_INTERVAL: usize = 14;

/// The kinds of BROADCAST. A set of them has a bit each, CHANGE first.
pub const BROADCASTS: usize = 8;

pub fn broadcast_codes() -> Vec<Constant<Bits<32>>> {
    constants(codes(|p| matches!(p, Primitive::Broadcast(_))))
}

/// The width of an address in a link's frame store: the OPEN's words, then the IDENTIFY's.
pub const STORE_ADDRESS: usize = 4;

states! {
    /// The dwords of an OPEN. An IDENTIFY has its sender's address in the same place as an OPEN,
    /// its device name in place of the destination, and its phy identifier in `Priority`.
    pub enum FrameWord {
        Header, DestinationHigh, DestinationLow, SourceHigh, SourceLow,
        /// The source zone group, the pathway blocked count and the arbitration wait time.
        Priority,
        Features, Crc,
    }
}
