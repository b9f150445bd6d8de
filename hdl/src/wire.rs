//! Wire constants, as blocks need them, and the codes that blocks pass to each other.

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

/// A word of a stored frame, with what arbitration needs beside it.
pub const STORED: usize = 35;

/// The kinds of BROADCAST. A set of them has a bit each, CHANGE first.
pub const BROADCASTS: usize = 8;

pub fn broadcast_codes() -> Vec<Constant<Bits<32>>> {
    constants(codes(|p| matches!(p, Primitive::Broadcast(_))))
}

one_hot! {
    /// The link state machine, in the order of the `phy_state` port: XL0 to XL10, then two more.
    pub enum Xl {
        Idle, RequestPath, RequestOpen, OpenConfirmWait, OpenReject, ForwardOpen,
        OpenResponseWait, Connected, CloseWait, Break, BreakWait, Down, Identifying,
    }
}

states! {
    /// The kind of an AIP.
    pub enum Waiting { Normal, OnPartial, OnConnection, OnDevice }
}

states! {
    /// What becomes of a request.
    pub enum Verdict {
        Forward, BadDestination, NoDestination, Retry, RateNotSupported, ProtocolNotSupported,
        PathwayBlocked,
    }
}

states! {
    /// What one end of a path tells the other.
    pub enum Message {
        Nothing, Accepted, Rejected, Closed, AipNormal, AipOnPartial, AipOnConnection, AipOnDevice,
        Break, BackoffRetry, BackoffReverse, Crossing,
    }
}

states! {
    /// What a phy wants of the dispatcher.
    pub enum Job {
        Nothing,
        /// Compare its request with the others that wait.
        Rank,
        /// Compare the OPEN that it received with the one that it sent.
        Cross,
        /// Compare its request with those that block it.
        Recover,
        /// Send its OPEN back along the path that it holds.
        Reverse,
        SendIdentify,
        SendHardReset,
        SendBroadcast,
        /// Take in the IDENTIFY that it received.
        Introduce,
        /// No phy asks for this one: the dispatcher gives it to the best request.
        Grant,
    }
}
