//! What responses and registers show of the IDENTIFY that the selected phy received.

use crate::smp::bus::Item;
use crate::smp::engine::{Byte, Operand, Program, identify};

/// The fields of an IDENTIFY. One of a few bits is a byte and a mask.
pub mod received {
    use std::ops::Range;

    pub const DEVICE_TYPE: (usize, u8) = (0, 0x70);
    pub const REASON: (usize, u8) = (1, 0x0f);
    pub const INITIATOR_PORTS: (usize, u8) = (2, 0x0e);
    pub const TARGET_PORTS: (usize, u8) = (3, 0x0e);
    pub const DEVICE_NAME: Range<usize> = 4..12;
    pub const ADDRESS: Range<usize> = 12..20;
    pub const PHY: usize = 20;
    pub const BREAK_REPLY_CAPABLE: (usize, u8) = (21, 0x01);
    /// The same, and the two flags of zoning.
    pub const CAPABILITIES: (usize, u8) = (21, 0x07);
}

/// Four bytes: the attached device type and reason, the rate, the initiator and the target ports.
pub fn put_attached(p: &mut Program, offset: usize) {
    p.put_sum(offset, &[received::DEVICE_TYPE, received::REASON].map(part));
    let ports = [received::INITIATOR_PORTS, received::TARGET_PORTS].map(part);
    p.put(
        offset + 1,
        [Item::NegotiatedRate.into(), ports[0], ports[1]],
    );
}

pub fn attached_address() -> impl Iterator<Item = Byte> {
    received::ADDRESS.map(identify)
}

pub fn attached_phy() -> Byte {
    identify(received::PHY)
}

pub fn part((offset, mask): (usize, u8)) -> Byte {
    identify(offset).bits(mask)
}
