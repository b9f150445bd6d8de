//! IDENTIFY and OPEN address frames.

use std::fmt;

use crate::{Dword, FrameError, FrameKind, LinkRate, Rate, SasAddress, bytes_to_dwords, frame};

const IDENTIFY_TYPE: u8 = 0;
const OPEN_TYPE: u8 = 1;

/// The protocol of a connection. It prints in lower case.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Protocol {
    /// Management.
    Smp,
    /// SCSI.
    Ssp,
    /// Tunnelled SATA.
    Stp,
}

impl Protocol {
    /// Every protocol, in the order of its code.
    pub const ALL: [Self; 3] = [Self::Smp, Self::Ssp, Self::Stp];

    /// The code in an OPEN.
    pub const fn code(self) -> u8 {
        self as u8
    }

    /// The protocol with this code in an OPEN, if there is one.
    pub fn from_code(code: u8) -> Option<Self> {
        Self::ALL.get(usize::from(code)).copied()
    }

    /// The bit in the initiator and target bytes of IDENTIFY and DISCOVER.
    pub const fn mask(self) -> u8 {
        match self {
            Self::Smp => 0x02,
            Self::Stp => 0x04,
            Self::Ssp => 0x08,
        }
    }
}

impl fmt::Display for Protocol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["smp", "ssp", "stp"][usize::from(self.code())])
    }
}

/// What a phy says of itself when its link comes up. Reserved bits are not kept.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Identify {
    /// Three bits: [`Identify::END_DEVICE`], [`Identify::EXPANDER`], or 3 for a fanout expander.
    pub device_type: u8,
    /// Four bits: why the link was reset; 0 is unknown.
    pub reason: u8,
    /// The initiator protocols: an OR of [`Protocol::mask`].
    pub initiator: u8,
    /// The target protocols: an OR of [`Protocol::mask`].
    pub target: u8,
    /// The name of the whole device; zero if it gives none.
    pub device_name: SasAddress,
    /// The address of the port.
    pub address: SasAddress,
    /// The sender's phy identifier.
    pub phy: u8,
    /// Byte 21: BREAK_REPLY capable in bit 0, then the zoning and power bits.
    pub capabilities: u8,
}

impl Identify {
    /// The device type of a host or a disk.
    pub const END_DEVICE: u8 = 1;
    /// The device type of an expander.
    pub const EXPANDER: u8 = 2;

    /// BREAK_REPLY CAPABLE, in `capabilities`.
    pub const BREAK_REPLY: u8 = 0x01;
    /// REQUESTED INSIDE ZPSDS, in `capabilities`.
    pub const REQUESTED_INSIDE: u8 = 0x02;
    /// INSIDE ZPSDS PERSISTENT, in `capabilities`.
    pub const INSIDE_PERSISTENT: u8 = 0x04;

    /// The 28 bytes before the CRC.
    pub fn encode(&self) -> [u8; AddressFrame::BYTES] {
        let mut bytes = [0; AddressFrame::BYTES];
        bytes[0] = (self.device_type & 7) << 4 | IDENTIFY_TYPE;
        bytes[1] = self.reason & 0xf;
        bytes[2] = self.initiator;
        bytes[3] = self.target;
        bytes[4..12].copy_from_slice(&self.device_name.to_bytes());
        bytes[12..20].copy_from_slice(&self.address.to_bytes());
        bytes[20] = self.phy;
        bytes[21] = self.capabilities;
        bytes
    }

    fn decode(bytes: &[u8; AddressFrame::BYTES]) -> Self {
        Self {
            device_type: bytes[0] >> 4 & 7,
            reason: bytes[1] & 0xf,
            initiator: bytes[2],
            target: bytes[3],
            device_name: SasAddress::from_bytes(field(bytes, 4)),
            address: SasAddress::from_bytes(field(bytes, 12)),
            phy: bytes[20],
            capabilities: bytes[21],
        }
    }
}

/// A request for a connection. Every bit of the frame is kept, reserved codes included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Open {
    /// Whether the source acts as an initiator.
    pub initiator: bool,
    /// Three bits: see [`Open::protocol`].
    pub protocol_code: u8,
    /// Four bits, zero so far.
    pub features: u8,
    /// Four bits: see [`Open::rate`].
    pub rate_code: u8,
    /// The initiator connection tag; FFFFh if unused.
    pub tag: u16,
    /// Whom the connection is to.
    pub destination: SasAddress,
    /// Whom it is from.
    pub source: SasAddress,
    /// The source zone group.
    pub zone_group: u8,
    /// How often this request has met PATHWAY BLOCKED.
    pub pathway_blocked_count: u8,
    /// The arbitration wait time: see [`wait_time_to_micros`](crate::wait_time_to_micros).
    pub wait_time: u16,
    /// Bytes 24 to 27, zero so far.
    pub more_features: u32,
}

impl Open {
    /// An initiator's first try, with no tag.
    pub const fn new(
        source: SasAddress,
        destination: SasAddress,
        protocol: Protocol,
        rate: Rate,
    ) -> Self {
        Self {
            initiator: true,
            protocol_code: protocol.code(),
            features: 0,
            rate_code: rate.code(),
            tag: 0xffff,
            destination,
            source,
            zone_group: 0,
            pathway_blocked_count: 0,
            wait_time: 0,
            more_features: 0,
        }
    }

    /// The protocol, unless its code is reserved.
    pub fn protocol(&self) -> Option<Protocol> {
        Protocol::from_code(self.protocol_code)
    }

    /// The connection rate, unless its code is reserved.
    pub const fn rate(&self) -> Option<Rate> {
        Rate::from_code(self.rate_code)
    }

    /// The same, for the rates of every generation.
    #[inline]
    pub fn connection_rate(&self) -> Option<LinkRate> {
        LinkRate::from_code(self.rate_code)
    }

    /// The 28 bytes before the CRC.
    pub fn encode(&self) -> [u8; AddressFrame::BYTES] {
        let mut bytes = [0; AddressFrame::BYTES];
        bytes[0] = u8::from(self.initiator) << 7 | (self.protocol_code & 7) << 4 | OPEN_TYPE;
        bytes[1] = self.features << 4 | self.rate_code & 0xf;
        bytes[2..4].copy_from_slice(&self.tag.to_be_bytes());
        bytes[4..12].copy_from_slice(&self.destination.to_bytes());
        bytes[12..20].copy_from_slice(&self.source.to_bytes());
        bytes[20] = self.zone_group;
        bytes[21] = self.pathway_blocked_count;
        bytes[22..24].copy_from_slice(&self.wait_time.to_be_bytes());
        bytes[24..].copy_from_slice(&self.more_features.to_be_bytes());
        bytes
    }

    fn decode(bytes: &[u8; AddressFrame::BYTES]) -> Self {
        Self {
            initiator: bytes[0] & 0x80 != 0,
            protocol_code: bytes[0] >> 4 & 7,
            features: bytes[1] >> 4,
            rate_code: bytes[1] & 0xf,
            tag: u16::from_be_bytes(field(bytes, 2)),
            destination: SasAddress::from_bytes(field(bytes, 4)),
            source: SasAddress::from_bytes(field(bytes, 12)),
            zone_group: bytes[20],
            pathway_blocked_count: bytes[21],
            wait_time: u16::from_be_bytes(field(bytes, 22)),
            more_features: u32::from_be_bytes(field(bytes, 24)),
        }
    }
}

fn field<const N: usize>(bytes: &[u8; AddressFrame::BYTES], at: usize) -> [u8; N] {
    std::array::from_fn(|i| bytes[at + i])
}

/// A frame between SOAF and EOAF.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum AddressFrame {
    /// Frame type 0h.
    Identify(Identify),
    /// Frame type 1h.
    Open(Open),
}

impl AddressFrame {
    /// The length of an address frame without its CRC.
    pub const BYTES: usize = 28;

    /// The 28 bytes before the CRC.
    pub fn encode(&self) -> [u8; Self::BYTES] {
        match self {
            Self::Identify(identify) => identify.encode(),
            Self::Open(open) => open.encode(),
        }
    }

    /// Reads the 28 bytes before the CRC.
    pub fn decode(bytes: &[u8]) -> Result<Self, FrameError> {
        let bytes: &[u8; Self::BYTES] =
            (bytes.try_into()).map_err(|_| FrameError::Length(bytes.len()))?;
        match bytes[0] & 0xf {
            IDENTIFY_TYPE => Ok(Self::Identify(Identify::decode(bytes))),
            OPEN_TYPE => Ok(Self::Open(Open::decode(bytes))),
            other => Err(FrameError::Type(other)),
        }
    }

    /// The seven dwords before the CRC, unscrambled.
    pub fn dwords(&self) -> Vec<u32> {
        bytes_to_dwords(&self.encode())
    }

    /// SOAF, the scrambled frame and CRC, and EOAF.
    pub fn to_wire(&self) -> Vec<Dword> {
        frame(FrameKind::Address, &self.dwords())
    }
}
