//! REPORT PHY EVENT and REPORT PHY EVENT LIST.

use super::slots::{SLOT_BYTES, slot};
use super::variables::Variable::{self, *};
use crate::smp::bus::{Field, Item, Sink};
use crate::smp::engine::{Byte, Operand, Program, request};
use crate::smp::extended::ports::{Input, Output};
use crate::smp::extended::{DETECTORS, FIRST_PEAK_SOURCE};
use crate::smp::functions::arithmetic::put_by_phys;
use crate::smp::functions::checks::PHY;
use crate::smp::functions::{Answer, Build};
use crate::smp::state::{ERROR_KINDS, SLOTS};

const FIXED_DWORDS: u8 = 3;
const DESCRIPTOR_DWORDS: u8 = 3;
const DESCRIPTOR_LENGTH: usize = 14;
const NUMBER_OF_DESCRIPTORS: usize = 15;

/// The bytes of the list's response. Its request has the first too.
mod list {
    pub const FIRST_INDEX: usize = 6;
    pub const LAST_INDEX: usize = 8;
    pub const DESCRIPTOR_LENGTH: usize = 10;
    pub const MOST_DESCRIPTORS: u8 = 84;
}

/// The bytes of a descriptor.
mod descriptor {
    pub const PHY: usize = 2;
    pub const SOURCE: usize = 3;
    pub const VALUE: usize = 4;
    pub const THRESHOLD: usize = 8;
}

/// The slot to put next, and how many are listed.
const AT_PHY: Variable = Work0;
const AT_SLOT: Variable = Work1;
const COUNT: Variable = Work2;
/// A copy of that slot.
const COPY: [Variable; SLOT_BYTES] = [Work3, Work4, Work5, Work6, Work7];

const SLOTS_A_PHY: u8 = SLOTS as u8;

pub fn describe(p: &mut Answer) {
    p.require_length(2);
    p.require_phy(PHY);

    p.load(FIXED_DWORDS + SLOTS_A_PHY * DESCRIPTOR_DWORDS);
    p.store(Sink::Scratch);
    p.set(AT_PHY, request(PHY));
    p.set(AT_SLOT, 0);
    p.accept_list();
    p.put(PHY, [AT_PHY]);
    p.put(DESCRIPTOR_LENGTH, [DESCRIPTOR_DWORDS, SLOTS_A_PHY]);
    put_descriptors(p, 0);
}

pub fn describe_list(p: &mut Answer) {
    let first = [list::FIRST_INDEX, list::FIRST_INDEX + 1].map(request);
    let (build, counted) = (p.build, p.label());
    p.require_length(1);

    // No core has more than 512 slots.
    let [high, low, phys_after, ..] = COPY;
    p.copy_each([0, 0], [COUNT, AT_PHY]);
    p.copy_each(first, [high, low]);
    p.count_down([high, low]);
    p.jump_if(high.is_above(1), counted);
    p.add_field(AT_PHY, high, 1, 64);
    p.add_field(AT_PHY, low, !(SLOTS_A_PHY - 1), 1);
    p.set(AT_SLOT, low.bits(SLOTS_A_PHY - 1));
    p.jump_if(Item::LastPhy.is_below(AT_PHY), counted);
    p.store(phys_after);
    p.set(COUNT, list::MOST_DESCRIPTORS);
    let is_full = !phys_after.is_below(list::MOST_DESCRIPTORS / SLOTS_A_PHY);
    p.jump_if(is_full, counted);
    p.load_times(phys_after, SLOTS_A_PHY).add(SLOTS_A_PHY);
    p.subtract(AT_SLOT).store(COUNT);
    p.place(counted);
    p.load_times(COUNT, DESCRIPTOR_DWORDS).add(FIXED_DWORDS);
    p.store(Sink::Scratch);

    p.accept_list();
    p.either(
        COUNT.is_set(),
        |p| p.put(list::FIRST_INDEX, first),
        |p| p.put(list::FIRST_INDEX, [0, 0]),
    );
    put_last_index(p, build, list::LAST_INDEX);
    p.put(list::DESCRIPTOR_LENGTH, [DESCRIPTOR_DWORDS]);
    p.put(NUMBER_OF_DESCRIPTORS, [COUNT]);
    put_descriptors(p, AT_PHY);
}

pub fn put_last_index(p: &mut Program, build: Build, offset: usize) {
    put_by_phys(p, build, offset, |phys| phys * u16::from(SLOTS_A_PHY));
}

fn put_descriptors(p: &mut Program, shown_phy: impl Operand) {
    let [source, threshold @ ..] = COPY;
    p.put_descriptors(|p| {
        p.load(AT_PHY).store(Sink::Phy);
        p.choose_phy_record(AT_PHY);
        for number in 0..SLOTS {
            p.when(AT_SLOT.is(number as u8), |p| {
                p.copy_each(slot(number), COPY);
                p.load(1 << (ERROR_KINDS + number)).store(Sink::Fetch);
            });
        }
        p.put(descriptor::PHY, [shown_phy]);
        p.put(descriptor::SOURCE, [source]);
        p.load(source).subtract(FIRST_PEAK_SOURCE);
        p.store(Sink::Scratch);
        let put_peak = |p: &mut Program| {
            p.store(Output::Peak);
            p.wait();
            let found = [Input::PeakHigh, Input::PeakLow].map(Byte::from);
            p.put(descriptor::VALUE + 2, found);
        };
        let put_count = |p: &mut Program| p.put(descriptor::VALUE, Field::ErrorCounter.bytes());
        let is_peak = Item::Scratch.is_below(DETECTORS as u8);
        p.either(is_peak, put_peak, put_count);
        p.put(descriptor::THRESHOLD, threshold);

        p.increment(AT_SLOT);
        p.when(AT_SLOT.is(SLOTS_A_PHY), |p| {
            p.set(AT_SLOT, 0);
            p.increment(AT_PHY);
        });
    });
}
