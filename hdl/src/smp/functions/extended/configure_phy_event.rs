//! CONFIGURE PHY EVENT.

use super::broadcasts::{Reason, originate};
use super::slots::{PEAK_SOURCES, order_each_detector, slot};
use super::variables::Variable::{self, *};
use crate::smp::engine::{Label, Operand, Program, request};
use crate::smp::extended::ports::{Output, peak};
use crate::smp::extended::{COUNTED, DETECTORS, FIRST_PEAK_SOURCE};
use crate::smp::functions::Answer;
use crate::smp::functions::answer::LENGTH;
use crate::smp::functions::checks::PHY;
use crate::smp::state::SLOTS;
use sasx_protocol::smp::FunctionResult;
use std::ops::RangeInclusive;

const OPTIONS: usize = 6;
const DESCRIPTOR_LENGTH: usize = 10;
const NUMBER_OF_DESCRIPTORS: usize = 11;
const FIXED_DWORDS: u8 = 2;
const DESCRIPTOR_DWORDS: u8 = 2;
/// The bytes of a descriptor.
const SOURCE: usize = 3;
const THRESHOLD: usize = 4;

const CLEAR_PEAKS: u8 = 1 << 0;
const NO_EVENT: u8 = 0;

const COUNT: Variable = Work0;
const CLEARS: Variable = Work1;
/// The slot, or the detector, that a loop has reached.
const AT: Variable = Work2;
const PEAK_SOURCE: Variable = Work3;

pub fn describe(p: &mut Answer) {
    let count = request(NUMBER_OF_DESCRIPTORS);
    p.require_length_from(FIXED_DWORDS);
    p.require_phy(PHY);
    p.require_manager();
    p.require_change_count();
    p.set(CLEARS, request(OPTIONS).bits(CLEAR_PEAKS));

    let configured = p.label();
    p.jump_if(count.is(0), configured);
    p.store(COUNT);
    p.refuse_if(count.is_above(SLOTS as u8), FunctionResult::FAILED);
    let wrong_length = request(DESCRIPTOR_LENGTH).is_not(DESCRIPTOR_DWORDS);
    p.refuse_if(wrong_length, FunctionResult::FAILED);
    p.load_times(count, DESCRIPTOR_DWORDS).add(FIXED_DWORDS);
    p.store(AT);
    let incomplete = request(LENGTH).is_below(AT);
    p.refuse_if(incomplete, FunctionResult::INCOMPLETE_DESCRIPTOR_LIST);
    p.choose_phy_record(request(PHY));
    let unknown = p.refusal(FunctionResult::UNKNOWN_PHY_EVENT_SOURCE);
    check_sources(p, unknown);
    set_slots(p);
    set_thresholds(p);
    // By now the old sources' events have left the picker.
    p.store(Output::ClearCounts);
    p.wait();
    p.place(configured);

    p.when(CLEARS.is_set(), |p| {
        order_each_detector(p, peak::CLEAR);
        originate(p, Reason::PeaksCleared);
    });
    p.conclude(FunctionResult::ACCEPTED);
}

/// The runs of consecutive sources in [`COUNTED`], each with its place there.
fn counted_runs() -> impl Iterator<Item = (RangeInclusive<u8>, u8)> {
    let runs = COUNTED.chunk_by(|source, next| source + 1 == *next);
    runs.scan(0, |place, run| {
        let first = std::mem::replace(place, *place + run.len() as u8);
        Some((run[0]..=run[run.len() - 1], first))
    })
}

fn when_source_in(p: &mut Program, sources: RangeInclusive<u8>, then: impl FnOnce(&mut Program)) {
    let source = request(SOURCE);
    p.when(!source.is_below(*sources.start()), |p| {
        p.when(!source.is_above(*sources.end()), then);
    });
}

fn for_each(p: &mut Program, count: impl Operand, body: impl FnOnce(&mut Program)) {
    p.set(AT, 0);
    p.repeat_while(AT.is_below(count), |p| {
        body(p);
        p.increment(AT);
    });
}

fn look_at_descriptor(p: &mut Program) {
    p.load_times(AT, DESCRIPTOR_DWORDS).add(1 + FIXED_DWORDS);
    p.look_from_accumulator();
}

fn check_sources(p: &mut Program, unknown: Label) {
    for_each(p, COUNT, |p| {
        let known = p.label();
        look_at_descriptor(p);
        p.jump_if(request(SOURCE).is(NO_EVENT), known);
        for sources in counted_runs().map(|run| run.0).chain([PEAK_SOURCES]) {
            when_source_in(p, sources, |p| p.jump(known));
        }
        p.jump(unknown);
        p.place(known);
    });
}

/// Like the picker, the record takes each new slot as its last, and moves the others down.
fn set_slots(p: &mut Program) {
    for_each(p, SLOTS as u8, |p| {
        for number in 1..SLOTS {
            p.copy_each(slot(number), slot(number - 1));
        }
        let [source, threshold @ ..] = slot(SLOTS - 1);
        p.copy_each(std::iter::repeat(0), slot(SLOTS - 1));
        let picked = p.label();
        p.when(AT.is_below(COUNT), |p| {
            look_at_descriptor(p);
            p.set(source, request(SOURCE));
            when_source_in(p, PEAK_SOURCES, |p| {
                p.copy_each((THRESHOLD..).take(threshold.len()).map(request), threshold);
            });
            for (sources, place) in counted_runs() {
                when_source_in(p, sources.clone(), |p| {
                    p.subtract(sources.start() - place);
                    p.jump(picked);
                });
            }
        });
        p.load(COUNTED.len() as u8);
        p.place(picked);
        p.store(Output::Source);
    });
}

/// A detector has 16 bits, and never reaches a threshold of zero.
fn set_thresholds(p: &mut Program) {
    for_each(p, DETECTORS as u8, |p| {
        p.load(AT).add(FIRST_PEAK_SOURCE).store(PEAK_SOURCE);
        let (never, chosen) = (p.label(), p.label());
        for [source, beyond @ .., high, low] in (0..SLOTS).rev().map(slot) {
            p.when(source.is(PEAK_SOURCE), |p| {
                for byte in beyond {
                    p.jump_if(byte.is_set(), never);
                }
                p.copy([high, low], Output::Threshold);
                p.jump(chosen);
            });
        }
        p.place(never);
        p.copy([0, 0], Output::Threshold);
        p.place(chosen);
        p.load(AT).add(peak::SET_THRESHOLD).store(Output::Peak);
        p.wait();
    });
}
