//! DISCOVER, whose response DISCOVER LIST repeats.

use super::answer::{Answer, Build};
use super::checks::PHY;
use super::identify::{attached_address, attached_phy, part, put_attached, received};
use super::zoning;
use crate::smp::bus::{Field, Item};
use crate::smp::engine::{Operand, Program, identify, request};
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
