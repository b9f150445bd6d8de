//! The APB transfers that the engine serves: every read, and a write to WRITE_ROUTE or to a register
//! that an option adds. Each ends with a response of one dword.

use super::answer::{Build, change_count};
use super::configure_route::write_route;
use super::transfer::{Description, first_byte, flag, new_address, put_flag};
use super::{extended, identify, zoning};
use crate::registers as map;
use crate::smp::bus::{Command, DWORD_BYTES, Field, Item, Sink};
use crate::smp::engine::{Byte, Operand, Program};
use crate::smp::extension::OwnInput;

const REGISTERS: &[Description] = &[
    (map::write_route::OFFSET, |p, build| {
        if build.features.zoning() {
            zoning::set_entry_group(p, true);
        }
        write_route(p, build, Item::NewRouteDisabled.into(), new_address());
    }),
    (map::status::OFFSET, |p, _| {
        p.put(first_byte(map::status::CHANGE_COUNT), change_count());
        let flags = [
            flag(map::status::PRIVATE_PHY, Item::PrivatePhy),
            flag(map::status::SELF_CONFIGURING, Item::SelfConfiguring),
            flag(map::status::READY, Item::Ready),
        ];
        p.put_sum(first_byte(map::status::READY), &flags);
    }),
    (map::size::OFFSET, |p, build| {
        let size = map::size::ROUTE_INDEXES.encode(build.route_indexes.into())
            | map::size::PHYS.encode(build.phys.into());
        p.put(0, size.to_be_bytes());
    }),
    (map::control::OFFSET, |p, _| {
        put_flag(p, map::control::CONFIGURING, Item::Configuring);
    }),
    (map::select::OFFSET, |p, _| {
        p.put(first_byte(map::select::INDEX), selected_index());
        p.put(first_byte(map::select::PHY), [Item::ApbPhy]);
    }),
    (map::address_high::OFFSET, |p, _| {
        p.put(0, Field::AddressHigh.bytes());
    }),
    (map::address_low::OFFSET, |p, _| {
        p.put(0, Field::AddressLow.bytes());
    }),
    (map::attached_high::OFFSET, |p, _| {
        p.put(0, identify::attached_address().take(DWORD_BYTES));
    }),
    (map::attached_low::OFFSET, |p, _| {
        p.put(0, identify::attached_address().skip(DWORD_BYTES));
    }),
    (map::attached::OFFSET, |p, _| identify::put_attached(p, 0)),
    (map::phy::OFFSET, |p, _| {
        use map::phy::{ATTACHED_PHY, CHANGE_COUNT, ROUTING_ATTRIBUTE};
        p.put(first_byte(ATTACHED_PHY), [identify::attached_phy()]);
        p.put(first_byte(CHANGE_COUNT), [Item::PhyChangeCount]);
        p.put(first_byte(ROUTING_ATTRIBUTE), [Item::RoutingAttribute]);
    }),
    (map::route_high::OFFSET, |p, _| {
        p.run(Command::ReadRoute);
        p.put(0, Field::RouteHigh.bytes());
    }),
    (map::route_low::OFFSET, |p, _| {
        p.run(Command::ReadRoute);
        p.put(0, Field::RouteLow.bytes());
    }),
    (map::route::OFFSET, |p, _| {
        p.run(Command::ReadRoute);
        put_flag(p, map::route::DISABLED, Item::RouteDisabled);
    }),
];

pub fn describe(p: &mut Program, build: Build) {
    p.load(Item::ApbPhy).store(Sink::Phy);
    p.copy(selected_index(), Sink::RouteIndex);
    let added = [
        (build.features.extended(), extended::TRANSFERS),
        (build.features.zoning(), zoning::TRANSFERS),
    ];
    let (mut reads, mut writes) = (REGISTERS.to_vec(), REGISTERS[..1].to_vec());
    for (_, transfers) in added.iter().filter(|added| added.0) {
        reads.extend(transfers.reads);
        writes.extend(transfers.writes);
    }
    if build.features.extended() {
        let reading = p.label();
        p.jump_if(OwnInput::ApbWrites.is(0), reading);
        dispatch(p, build, &writes);
        p.begin(reading, 0);
        reads.remove(0);
    }
    dispatch(p, build, &reads);
}

fn dispatch(p: &mut Program, build: Build, registers: &[Description]) {
    // The port lets no other offset through, so the first register needs no test.
    let starts: Vec<_> = registers.iter().map(|_| p.label()).collect();
    for (&(offset, _), &start) in registers.iter().zip(&starts).skip(1) {
        let offset = u8::try_from(offset).expect("an offset of one byte");
        p.jump_if(Item::ApbOffset.is(offset), start);
    }
    for ((_, describe), &start) in registers.iter().zip(&starts) {
        p.begin(start, 0);
        describe(p, build);
        p.pad_to(DWORD_BYTES);
    }
}

fn selected_index() -> [Byte; 2] {
    let [.., high, low] = Field::CountAndIndex.bytes();
    [high, low]
}
