//! DISCOVER LIST.

use super::answer::{Answer, CHANGE_COUNT, FRAME_TYPE, RESPONSE_FRAME, change_count, frame_bytes};
use super::discover;
use crate::smp::bus::{Command, DWORD_BYTES, Item, Sink};
use crate::smp::engine::{Label, Operand, Program, request};
use sasx_protocol::smp::{DescriptorType, Function, FunctionResult, PhyFilter};

/// The first four are in both the request and the response.
const STARTING_PHY: usize = 8;
const DESCRIPTORS: usize = 9;
const FILTER: usize = 10;
const DESCRIPTOR_TYPE: usize = 11;
const DESCRIPTOR_LENGTH: usize = 12;
const FLAGS: usize = 16;
/// The dwords between the header and the first descriptor.
const FIXED_DWORDS: u8 = 11;

const LOW_NIBBLE: u8 = 0x0f;

const SELF_CONFIGURING: u8 = 1 << 3;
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
    pub const ATTACHED: usize = 2;
    pub const ROUTING_ATTRIBUTE: usize = 6;
    pub const ATTACHED_PHY: usize = 10;
    pub const PHY_CHANGE_COUNT: usize = 11;
    pub const ATTACHED_ADDRESS: usize = 12;
}

pub fn describe(p: &mut Answer) {
    let filter = request(FILTER).bits(LOW_NIBBLE);
    let kind = request(DESCRIPTOR_TYPE).bits(LOW_NIBBLE);
    let is_short = kind.is(DescriptorType::SHORT.0);

    p.require_length(6);
    p.require_phy(STARTING_PHY);
    let unknown_kind = kind.is_above(DescriptorType::SHORT.0);
    p.refuse_if(unknown_kind, FunctionResult::UNKNOWN_DESCRIPTOR_TYPE);
    let unknown_filter = filter.is_above(PhyFilter::ATTACHED.0);
    p.refuse_if(unknown_filter, FunctionResult::UNKNOWN_PHY_FILTER);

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
    let flags = [
        Item::Configuring.bits(SELF_CONFIGURING | CONFIGURING),
        Item::ExternallyConfigurable.bits(EXTERNALLY_CONFIGURABLE),
    ];
    p.put_sum(FLAGS, &flags);
    p.pad_to(frame_bytes(FIXED_DWORDS));

    let (build, long, short) = (p.build, p.label(), p.label());
    p.jump_if(is_short, short);
    for_each_phy(p, long, LONG, |p| {
        let (function, result) = (Function::DISCOVER.0, FunctionResult::ACCEPTED.0);
        let header = [RESPONSE_FRAME, function, result, discover::LONG_DWORDS];
        p.put(FRAME_TYPE, header);
        p.put(CHANGE_COUNT, change_count());
        discover::put_body(p, build);
    });
    for_each_phy(p, short, SHORT, |p| {
        p.put(short::PHY, [Item::Phy]);
        discover::put_attached(p, short::ATTACHED);
        p.put(short::ROUTING_ATTRIBUTE, [Item::RoutingAttribute]);
        p.put(short::ATTACHED_PHY, [discover::attached_phy()]);
        p.put(short::PHY_CHANGE_COUNT, [Item::PhyChangeCount]);
        p.put(short::ATTACHED_ADDRESS, discover::attached_address());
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
fn for_each_phy(p: &mut Program, start: Label, form: Form, put: impl FnOnce(&mut Program)) {
    p.begin(start, 0);
    put(p);
    p.pad_to(usize::from(form.dwords) * DWORD_BYTES);
    p.run(Command::NextListed);
    p.jump(start);
}
