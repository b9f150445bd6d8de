//! DISCOVER, and the parts of its response that DISCOVER LIST and the APB registers repeat.

use super::answer::{Answer, Build};
use super::checks::PHY;
use super::zoning;
use crate::smp::bus::{Field, Item};
use crate::smp::engine::{Byte, Operand, Program, identify, request};
use crate::smp::zoning::ports::ZoneInput;
use sasx_protocol::Rate;
use sasx_protocol::smp::FunctionResult;

pub const LONG_DWORDS: u8 = 26;

/// In the request.
const IGNORE_ZONE_GROUP: (usize, u8) = (8, 1 << 0);

const ATTACHED: usize = 12;
const ADDRESS: usize = 16;
const ATTACHED_ADDRESS: usize = 24;
const ATTACHED_PHY: usize = 32;
const ATTACHED_CAPABILITIES: usize = 33;
const MIN_RATES: usize = 40;
const MAX_RATES: usize = 41;
const PHY_CHANGE_COUNT: usize = 42;
const PATHWAY_TIMEOUT: usize = 43;
const ROUTING_ATTRIBUTE: usize = 44;
const ATTACHED_DEVICE_NAME: usize = 52;
const ZONE_FLAGS: usize = 60;
const ZONE_GROUP: usize = 63;
const NEGOTIATED_PHYSICAL_RATE: usize = 94;

/// The fields of an IDENTIFY. One of a few bits is a byte and a mask.
mod received {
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

pub fn describe(p: &mut Answer) {
    p.require_length_or_zero(2);
    p.require_any_phy(PHY);
    if p.build.features.zoning() {
        let (vacant, (offset, bit)) = (p.refusal(FunctionResult::PHY_VACANT), IGNORE_ZONE_GROUP);
        p.when(request(offset).bits(bit).is(0), |p| {
            p.jump_if(ZoneInput::Hidden.is_set(), vacant)
        });
    }

    p.accept(12, LONG_DWORDS);
    let build = p.build;
    put_body(p, build);
}

/// Everything after the change count.
pub fn put_body(p: &mut Program, build: Build) {
    p.put(PHY, [Item::Phy]);
    put_attached(p, ATTACHED);
    let address = [Field::AddressHigh, Field::AddressLow];
    p.put(ADDRESS, address.into_iter().flat_map(Field::bytes));
    p.put(ATTACHED_ADDRESS, attached_address());
    p.put(ATTACHED_PHY, [attached_phy()]);
    let capabilities = match build.features.zoning() {
        true => received::CAPABILITIES,
        false => received::BREAK_REPLY_CAPABLE,
    };
    p.put(ATTACHED_CAPABILITIES, [part(capabilities)]);
    p.put_sum(MIN_RATES, &[Item::MinRate.into(), Rate::G1_5.code().into()]);
    p.put_sum(
        MAX_RATES,
        &[Item::MaxRate.into(), build.max_rate.code().into()],
    );
    p.put(PHY_CHANGE_COUNT, [Item::PhyChangeCount]);
    p.put(PATHWAY_TIMEOUT, [Item::PathwayTimeout]);
    p.put(ROUTING_ATTRIBUTE, [Item::RoutingAttribute]);
    p.put(ATTACHED_DEVICE_NAME, received::DEVICE_NAME.map(identify));
    if build.features.zoning() {
        zoning::put_phy_flags(p, ZONE_FLAGS, true);
        zoning::put_phy_group(p, ZONE_GROUP);
    }
    p.put(NEGOTIATED_PHYSICAL_RATE, [Item::NegotiatedRate]);
    if build.features.zoning() {
        zoning::put_other_phy_values(p);
    }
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

fn part((offset, mask): (usize, u8)) -> Byte {
    identify(offset).bits(mask)
}
