//! The codes that blocks pass to each other.

use crate::common::*;

one_hot! {
    /// The states of a link, in the order of the `phy_state` port: XL0 to XL10, then two more.
    pub enum XlState {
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
        PathwayBlocked, ZoneViolation,
    }
}

states! {
    /// What one end of a path tells the other. The low two bits of an AIP's code are its `Waiting`.
    pub enum Message {
        Nothing, Accepted, Rejected, Closed, AipNormal, AipOnPartial, AipOnConnection, AipOnDevice,
        Break, BackoffRetry, BackoffReverse,
    }
}

states! {
    /// What a phy wants of the ECM's frame bus. The first four only read; the rest send.
    pub enum Job {
        /// Compare its request with all the others.
        Rank,
        /// Compare the OPEN that it received with the one that it sent.
        Cross,
        /// Compare its request with those that block it: pathway recovery.
        Recover,
        /// Take in the IDENTIFY that it received.
        Introduce,
        /// Send its OPEN back along the path that it holds: Backoff Reverse Path.
        Reverse,
        SendIdentify,
        SendHardReset,
        SendBroadcast,
    }
}

/// The bit of a [`Job`] that is set if it sends.
pub const JOB_SENDS_BIT: u8 = (Job::Reverse as u8).ilog2() as u8;
