//! REPORT GENERAL.

use super::extended::general;
use super::{Answer, zoning};
use crate::smp::bus::Item;
use crate::smp::engine::Operand;
use crate::smp::zoning::ports::ZoneInput;

const ROUTE_INDEXES: usize = 6;
const FORMAT: usize = 8;
const NUMBER_OF_PHYS: usize = 9;
const FLAGS: usize = 10;

const LONG_RESPONSE: u8 = 1 << 7;

const TABLE_TO_TABLE_SUPPORTED: u8 = 1 << 7;
const ZONE_CONFIGURING: u8 = 1 << 6;
const SELF_CONFIGURING: u8 = 1 << 5;
const OPEN_REJECT_RETRY_SUPPORTED: u8 = 1 << 3;
const CONFIGURES_OTHERS: u8 = 1 << 2;
const CONFIGURING: u8 = 1 << 1;
const EXTERNALLY_CONFIGURABLE: u8 = 1 << 0;

pub fn describe(p: &mut Answer) {
    p.require_length_or_zero(0);

    p.accept(6, 17);
    let indexes = p.build.route_indexes.to_be_bytes();
    let if_configurable = |byte| Item::ExternallyConfigurable.bits(byte);
    p.put(ROUTE_INDEXES, indexes.map(if_configurable));
    p.put(FORMAT, [LONG_RESPONSE]);
    p.put_sum(NUMBER_OF_PHYS, &[Item::LastPhy.into(), 1.into()]);
    let (build, has_zones) = (p.build, p.build.features.zoning());
    let mut flags = vec![
        Item::SelfConfiguring.bits(TABLE_TO_TABLE_SUPPORTED | CONFIGURES_OTHERS),
        Item::Configuring.bits(SELF_CONFIGURING | CONFIGURING),
        Item::ExternallyConfigurable.bits(EXTERNALLY_CONFIGURABLE),
        OPEN_REJECT_RETRY_SUPPORTED.into(),
    ];
    if has_zones {
        flags[1] = Item::Configuring.bits(SELF_CONFIGURING);
        flags.push(ZoneInput::ZoneConfiguring.bits(ZONE_CONFIGURING));
        flags.push(ZoneInput::Configuring.bits(CONFIGURING));
    }
    p.put_sum(FLAGS, &flags);
    if p.build.features.extended() {
        general::put_enclosure_and_limits(p);
        if has_zones {
            zoning::put_general_state(p, build);
        }
        general::put_routed_addresses(p);
        if has_zones {
            zoning::put_general_lock(p);
        }
        general::put_status(p);
    }
}
