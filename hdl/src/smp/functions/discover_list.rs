//! DISCOVER LIST.

use super::answer::{
    Answer, CHANGE_COUNT, FRAME_TYPE, RESPONSE_FRAME, RESULT, change_count, frame_bytes,
};
use super::checks::PHY;
use super::extended::general::put_last_indexes;
use super::{Build, discover, identify, zoning};
use crate::smp::bus::{Command, DWORD_BYTES, Item, Sink};
use crate::smp::engine::{Label, Operand, Program, Test, request};
use crate::smp::zoning::ports::{ZoneInput, ZoneOutput};
use sasx_protocol::smp::{DescriptorType, Function, FunctionResult, PhyFilter};

/// The first four are in both the request and the response.
const STARTING_PHY: usize = 8;
const DESCRIPTORS: usize = 9;
const FILTER: usize = 10;
const DESCRIPTOR_TYPE: usize = 11;
const DESCRIPTOR_LENGTH: usize = 12;
const FLAGS: usize = 16;
const LAST_INDEXES: usize = 18;
/// The dwords between the header and the first descriptor.
const FIXED_DWORDS: u8 = 11;

const LOW_NIBBLE: u8 = 0x0f;

/// Beside the request's filter.
const IGNORE_ZONE_GROUP: u8 = 1 << 7;

const ZONING_SUPPORTED: u8 = 1 << 7;
const ZONING_ENABLED: u8 = 1 << 6;
const SELF_CONFIGURING: u8 = 1 << 3;
const ZONE_CONFIGURING: u8 = 1 << 2;
const CONFIGURING: u8 = 1 << 1;
const EXTERNALLY_CONFIGURABLE: u8 = 1 << 0;

/// A kind of descriptor: its length, and the most that fit in a frame.
#[derive(Clone, Copy)]
struct Form {
    dwords: u8,
    most: u8,
}

const LONG: Form = Form {
    dwords: 1 + discover::LONG_DWORDS,
    most: 8,
};
const SHORT: Form = Form {
    dwords: 6,
    most: 40,
};

/// The bytes of a short descriptor.
mod short {
    pub const PHY: usize = 0;
    pub const RESULT: usize = 1;
    pub const ATTACHED: usize = 2;
    pub const ROUTING_ATTRIBUTE: usize = 6;
    pub const ZONE_GROUP: usize = 8;
    pub const ZONE_FLAGS: usize = 9;
    pub const ATTACHED_PHY: usize = 10;
    pub const PHY_CHANGE_COUNT: usize = 11;
    pub const ATTACHED_ADDRESS: usize = 12;
}

pub fn describe(p: &mut Answer) {
    let filter = request(FILTER).bits(LOW_NIBBLE);
    let kind = request(DESCRIPTOR_TYPE).bits(LOW_NIBBLE);
    let is_short = kind.is(DescriptorType::SHORT.0);

    p.require_length(6);
    p.require_any_phy(STARTING_PHY);
    let unknown_kind = kind.is_above(DescriptorType::SHORT.0);
    p.refuse_if(unknown_kind, FunctionResult::UNKNOWN_DESCRIPTOR_TYPE);
    let unknown_filter = filter.is_above(PhyFilter::ATTACHED.0);
    p.refuse_if(unknown_filter, FunctionResult::UNKNOWN_PHY_FILTER);

    let build = p.build;
    if build.features.zoning() {
        p.load_or(1, ignores_zones(), 0).store(ZoneOutput::Hides);
        p.wait();
    }
    p.load(filter).store(Sink::Filter);
    p.either(is_short, |p| survey(p, SHORT), |p| survey(p, LONG));
    p.store(Sink::Scratch);
    p.load(request(STARTING_PHY)).store(Sink::Phy);
    p.when(Item::Listed.is_set(), |p| p.run(Command::FirstListed));

    p.accept_list();
    p.put(STARTING_PHY, [Item::Phy]);
    p.put(DESCRIPTORS, [Item::Listed]);
    p.put(FILTER, [filter, kind]);
    p.pad_to(DESCRIPTOR_LENGTH);
    p.load_or(LONG.dwords, is_short, SHORT.dwords)
        .store(Sink::Response);
    let mut flags = match build.features.zoning() {
        true => vec![
            ZONING_SUPPORTED.into(),
            ZoneInput::Enabled.bits(ZONING_ENABLED),
            Item::Configuring.bits(SELF_CONFIGURING),
            ZoneInput::ZoneConfiguring.bits(ZONE_CONFIGURING),
            ZoneInput::Configuring.bits(CONFIGURING),
        ],
        false => vec![Item::Configuring.bits(SELF_CONFIGURING | CONFIGURING)],
    };
    flags.push(Item::ExternallyConfigurable.bits(EXTERNALLY_CONFIGURABLE));
    p.put_sum(FLAGS, &flags);
    if p.build.features.extended() {
        put_last_indexes(p, LAST_INDEXES);
    }
    p.pad_to(frame_bytes(FIXED_DWORDS));

    let (long, short, vacant) = (p.label(), p.label(), FunctionResult::PHY_VACANT.0);
    p.jump_if(is_short, short);
    let put_vacant = |p: &mut Program| {
        p.put(FRAME_TYPE, [RESPONSE_FRAME, Function::DISCOVER.0]);
        p.put(RESULT, [vacant]);
        p.put(PHY, [Item::Phy]);
    };
    for_each_phy(p, build, long, LONG, put_vacant, |p| {
        let (function, result) = (Function::DISCOVER.0, FunctionResult::ACCEPTED.0);
        let header = [RESPONSE_FRAME, function, result, discover::LONG_DWORDS];
        p.put(FRAME_TYPE, header);
        p.put(CHANGE_COUNT, change_count());
        discover::put_body(p, build);
    });
    let put_vacant = |p: &mut Program| {
        p.put(short::PHY, [Item::Phy]);
        p.put(short::RESULT, [vacant]);
    };
    for_each_phy(p, build, short, SHORT, put_vacant, |p| {
        p.put(short::PHY, [Item::Phy]);
        identify::put_attached(p, short::ATTACHED);
        p.put(short::ROUTING_ATTRIBUTE, [Item::RoutingAttribute]);
        if build.features.zoning() {
            zoning::put_phy_group(p, short::ZONE_GROUP);
            zoning::put_phy_flags(p, short::ZONE_FLAGS, false);
        }
        p.put(short::ATTACHED_PHY, [identify::attached_phy()]);
        p.put(short::PHY_CHANGE_COUNT, [Item::PhyChangeCount]);
        p.put(short::ATTACHED_ADDRESS, identify::attached_address());
    });
}

/// Counts the descriptors, and leaves the response's length in the accumulator.
fn survey(p: &mut Program, form: Form) {
    let wanted = request(DESCRIPTORS);
    p.load_or(wanted, wanted.is_above(form.most), form.most)
        .store(Sink::Survey);
    p.load(FIXED_DWORDS);
    for _ in 0..form.dwords {
        p.add(Item::Listed);
    }
}

/// The loop ends when the response has its length.
fn for_each_phy(
    p: &mut Program,
    build: Build,
    start: Label,
    form: Form,
    put_vacant: impl FnOnce(&mut Program),
    put: impl FnOnce(&mut Program),
) {
    let go_on = |p: &mut Program| {
        p.pad_to(usize::from(form.dwords) * DWORD_BYTES);
        p.run(Command::NextListed);
        p.jump(start);
    };
    p.begin(start, 0);
    if build.features.zoning() {
        let shown = p.label();
        p.jump_if(ignores_zones(), shown);
        p.jump_if(ZoneInput::Hidden.is(0), shown);
        put_vacant(p);
        go_on(p);
        p.begin(shown, 0);
    }
    put(p);
    go_on(p);
}

fn ignores_zones() -> Test {
    request(FILTER).bits(IGNORE_ZONE_GROUP).is_set()
}
