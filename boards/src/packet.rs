//! What crosses the UART. The hardware and the host program are both built from this.
//!
//! A packet is a dword and a tag above it, 35 bits, sent as five bytes of seven bits, lowest
//! first. Bit 7 is set in the last byte alone, so a receiver finds its place again by itself.

use sasx_protocol::{Dword, Rate};

/// FTDI bridges make this rate exactly, and so does a clock of 37.5 MHz.
pub const BAUD: u32 = 1_500_000;
pub const BYTES: usize = 5;
pub const BITS: usize = 7 * BYTES;
/// The bit of the tag that marks a primitive.
pub const PRIMITIVE_BIT: u8 = 32;
/// The bit of the tag that marks a packet for the bridge itself, or from it.
pub const CONTROL_BIT: u8 = 33;
/// Resets the whole image. It answers with its [`Status`] when the self-test is over.
pub const RESTART: u64 = 1 << CONTROL_BIT;
pub const LAST_BYTE: u8 = 0x80;

pub fn from_dword(dword: Dword) -> u64 {
    match dword {
        Dword::Data(data) => data.into(),
        Dword::Primitive(code) => 1 << PRIMITIVE_BIT | u64::from(code),
        Dword::Invalid => unreachable!("nothing here sends an invalid dword"),
    }
}

pub fn to_dword(packet: u64) -> Option<Dword> {
    match packet >> PRIMITIVE_BIT {
        0 => Some(Dword::Data(packet as u32)),
        1 => Some(Dword::Primitive(packet as u32)),
        _ => None,
    }
}

pub fn to_bytes(packet: u64) -> [u8; BYTES] {
    let mut bytes = std::array::from_fn(|byte| (packet >> (7 * byte)) as u8 & !LAST_BYTE);
    bytes[BYTES - 1] |= LAST_BYTE;
    bytes
}

pub fn from_bytes(bytes: [u8; BYTES]) -> u64 {
    let shift_in = |packet, byte: &u8| packet << 7 | u64::from(byte & !LAST_BYTE);
    bytes.iter().rev().fold(0, shift_in)
}

/// What an image says of itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Status {
    /// Of the packets, the addresses and the self-test's steps.
    pub version: u8,
    pub rate: Rate,
    pub phys: u8,
    pub failed: bool,
    /// Where the self-test stopped.
    pub step: u16,
}

impl Status {
    pub const VERSION: u8 = 1;
    pub const FAILED_BIT: u8 = 11;
    const MAGIC: u64 = RESTART | 0xa5 << 24;

    pub fn to_packet(self) -> u64 {
        Self::MAGIC
            | u64::from(self.version) << 20
            | u64::from(self.rate.index()) << 18
            | u64::from(self.phys) << 12
            | u64::from(self.failed) << Self::FAILED_BIT
            | u64::from(self.step)
    }

    pub fn from_packet(packet: u64) -> Option<Self> {
        (packet >> 24 == Self::MAGIC >> 24).then(|| Self {
            version: (packet >> 20) as u8 & 0xf,
            rate: Rate::ALL[(packet >> 18) as usize & 3],
            phys: (packet >> 12) as u8 & 0x3f,
            failed: packet >> Self::FAILED_BIT & 1 == 1,
            step: packet as u16 & 0x7ff,
        })
    }
}
