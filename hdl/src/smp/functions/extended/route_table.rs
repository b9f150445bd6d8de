//! REPORT EXPANDER ROUTE TABLE LIST, and the count of the table's changes.

use super::variables::Variable::{self, *};
use crate::smp::bus::{Command, Field, Item, Sink};
use crate::smp::engine::{Byte, Label, Operand, Program, request};
use crate::smp::extended::ports::Flag;
use crate::smp::functions::answer::RESULT;
use crate::smp::functions::report_route::ENTRY_DISABLED;
use crate::smp::functions::{Answer, Build};
use crate::smp::zoning::ports::ZoneInput;

/// The request's bytes. The response has the last too.
const MOST_WANTED: usize = 8;
const WANTED_INDEX: usize = 10;
const STARTING_PHY: usize = 19;

const TABLE_CHANGE_COUNT: usize = 6;
const FLAGS: usize = 8;
const DESCRIPTOR_LENGTH: usize = 10;
const FIRST_INDEX: usize = 12;
const LAST_INDEX: usize = 14;
const DESCRIPTORS: usize = 32;
const FIXED_DWORDS: u8 = 7;
const DESCRIPTOR_DWORDS: u8 = 4;
const MOST_DESCRIPTORS: u8 = 62;

/// The bytes of a descriptor.
const PHY_MAP: usize = 8;
const PHY_MAP_BYTES: u8 = 6;
const ZONE_GROUP: usize = 14;
const DESCRIPTOR_BYTES: usize = 16;

const ZONE_GROUP_VALID: u8 = 1 << 7;

const SELF_CONFIGURING: u8 = 1 << 3;
const ZONE_CONFIGURING: u8 = 1 << 2;
const CONFIGURING: u8 = 1 << 1;
const ZONING_ENABLED: u8 = 1 << 0;

const CHANGES: [Variable; 2] = [TableChangesHigh, TableChangesLow];
/// The entry that a walk has reached: its phy, and its index.
const ENTRY: [Variable; 3] = [Work0, Work1, Work2];
/// The addresses that are still to be passed over, and later the entry of the first one listed.
const TO_SKIP: [Variable; 2] = [Work3, Work4];
const FIRST_ENTRY: [Variable; 3] = [Work5, Work3, Work4];
const COUNT: Variable = Work6;
/// The most to list, and later any sum.
const MOST: Variable = Work7;

pub fn boot(p: &mut Program) {
    p.set(TableChangesLow, 1);
}

fn address() -> impl Iterator<Item = Byte> {
    let halves = [Field::RouteHigh, Field::RouteLow];
    halves.into_iter().flat_map(Field::bytes)
}

/// Counts the write of this flag and address to the selected entry, if that differs.
pub fn count_change(p: &mut Program, disabled: Byte, new: [Byte; 8]) {
    let (differs, counted) = (p.label(), p.label());
    p.run(Command::ReadRoute);
    for (old, new) in address().zip(new) {
        p.jump_if(old.is_not(new), differs);
    }
    let was_disabled = Item::RouteDisabled.bits(ENTRY_DISABLED);
    p.jump_if(was_disabled.is(disabled.bits(ENTRY_DISABLED)), counted);
    p.place(differs);
    p.step_count(CHANGES);
    p.place(counted);
}

pub fn describe(p: &mut Answer) {
    let build = p.build;
    let first = [WANTED_INDEX, WANTED_INDEX + 1].map(request);
    p.require_length(6);
    p.require_any_phy(STARTING_PHY);

    survey(p, build, first);
    p.load_times(COUNT, DESCRIPTOR_DWORDS).add(FIXED_DWORDS);
    p.store(Sink::Scratch);

    p.accept_list();
    p.put(TABLE_CHANGE_COUNT, CHANGES);
    let flags = match build.features.zoning() {
        true => vec![
            Item::Configuring.bits(SELF_CONFIGURING),
            ZoneInput::ZoneConfiguring.bits(ZONE_CONFIGURING),
            ZoneInput::Configuring.bits(CONFIGURING),
            ZoneInput::Enabled.bits(ZONING_ENABLED),
        ],
        false => vec![Item::Configuring.bits(SELF_CONFIGURING | CONFIGURING)],
    };
    p.put_sum(FLAGS, &flags);
    p.put(
        DESCRIPTOR_LENGTH,
        [DESCRIPTOR_DWORDS.into(), Byte::from(COUNT)],
    );
    p.put(FIRST_INDEX, first);
    p.when(COUNT.is_set(), |p| p.decrement(COUNT));
    p.load(first[1]).add(COUNT).store(MOST);
    p.either(
        MOST.is_below(COUNT),
        |p| p.put_sum(LAST_INDEX, &[first[0], 1.into()]),
        |p| p.put(LAST_INDEX, [first[0]]),
    );
    p.put(LAST_INDEX + 1, [MOST]);
    p.put(STARTING_PHY, [request(STARTING_PHY)]);
    p.pad_to(DESCRIPTORS);

    p.copy_each(FIRST_ENTRY, ENTRY);
    walk(p, build, |p, _| {
        p.put(0, address());
        put_phy_map(p, build);
        if build.features.zoning() {
            let is_valid = ZoneInput::EntryHasGroup.bits(ZONE_GROUP_VALID);
            p.put(ZONE_GROUP, [is_valid, ZoneInput::EntryGroup.into()]);
        }
        p.pad_to(DESCRIPTOR_BYTES);
    });
}

/// Finds the first address to list, and counts those that follow. The header must state that.
fn survey(p: &mut Program, build: Build, first: [Byte; 2]) {
    let [wanted_high, wanted] = [MOST_WANTED, MOST_WANTED + 1].map(request);
    let (skipping, done) = (p.label(), p.label());
    p.copy_each([0; 4], ENTRY.into_iter().chain([COUNT]));
    p.copy_each(first, TO_SKIP);
    p.set(MOST, MOST_DESCRIPTORS);
    p.when(wanted_high.is(0), |p| {
        p.jump_if(wanted.is(0), done);
        p.when(wanted.is_below(MOST_DESCRIPTORS), |p| p.store(MOST));
    });
    walk(p, build, |p, next| {
        p.when(COUNT.is(0), |p| {
            for byte in TO_SKIP {
                p.jump_if(byte.is_set(), skipping);
            }
            p.copy_each(ENTRY, FIRST_ENTRY);
        });
        p.increment(COUNT);
        p.jump_if(COUNT.is_not(MOST), next);
        p.jump(done);
        p.place(skipping);
        p.count_down(TO_SKIP);
    });
    p.begin(done, RESULT);
}

/// Reads the entries from [`ENTRY`] on, and does `found` for each that is its address's newest.
/// `found` is given the label that follows it, and the bytes that it puts count from zero.
fn walk(p: &mut Program, build: Build, found: impl FnOnce(&mut Program, Label)) {
    let [phy, high, low] = ENTRY;
    let [last_high, last_low] = (build.route_indexes - 1).to_be_bytes();
    let (read, next, in_phy) = (p.label(), p.label(), p.label());
    p.jump(read);
    p.place(in_phy);
    p.increment(low);
    if last_high > 0 {
        p.when(low.is(0), |p| p.increment(high));
    }
    p.begin(read, 0);
    p.load(phy).store(Sink::Phy);
    p.copy([high, low], Sink::RouteIndex);
    p.run(Command::ReadRoute);
    p.jump_if(Flag::NewestRoute.byte().is(0), next);
    found(p, next);
    p.place(next);
    p.jump_if(low.is_not(last_low), in_phy);
    if last_high > 0 {
        p.jump_if(high.is_not(last_high), in_phy);
        p.set(high, 0);
    }
    p.set(low, 0);
    p.increment(phy);
    p.jump_if(phy.is_not(build.phys), read);
}

/// Each byte is made from its highest bit down, by doubling.
fn put_phy_map(p: &mut Program, build: Build) {
    let (byte, phy) = (MOST, COUNT);
    let bytes = build.phys.div_ceil(8).min(PHY_MAP_BYTES);
    let (next_byte, next_bit) = (p.label(), p.label());
    let bit = FIRST_ENTRY[0];
    p.pad_to(PHY_MAP + usize::from(PHY_MAP_BYTES - bytes));
    p.set(bit, 8 * bytes);
    p.place(next_byte);
    p.set(byte, 0);
    p.place(next_bit);
    p.decrement(bit);
    p.add(request(STARTING_PHY)).store(phy);
    p.store(Sink::Phy);
    p.load_times(byte, 2).store(byte);
    p.when(Flag::HoldsRoute.byte().is_set(), |p| {
        p.when(phy.is_below(build.phys), |p| p.increment(byte));
    });
    p.jump_if(bit.bits(7).is_set(), next_bit);
    p.load(byte).store(Sink::Response);
    p.jump_if(bit.is_set(), next_byte);
    let mapped = p.label();
    p.begin(mapped, PHY_MAP + usize::from(PHY_MAP_BYTES));
}
