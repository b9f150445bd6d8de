//! A phy's four slots for phy events, as its record keeps them.

use super::variables::AFTER_SLOTS;
use crate::smp::engine::Program;
use crate::smp::extended::ports::{Output, peak};
use crate::smp::extended::{COUNTED, DETECTORS, FIRST_PEAK_SOURCE};
use crate::smp::extension::{Place, record};
use crate::smp::state::SLOTS;
use std::ops::RangeInclusive;

/// The source, then the threshold.
pub const SLOT_BYTES: usize = 5;
const _: () = assert!(SLOTS * SLOT_BYTES == AFTER_SLOTS);

pub const PEAK_SOURCES: RangeInclusive<u8> =
    FIRST_PEAK_SOURCE..=FIRST_PEAK_SOURCE + DETECTORS as u8 - 1;

pub fn slot(number: usize) -> [Place; SLOT_BYTES] {
    record(number * SLOT_BYTES).bytes()
}

/// Sets up the selected phy, whose record is chosen. Its picker starts with these sources too.
pub fn boot(p: &mut Program) {
    p.copy_each(COUNTED, (0..SLOTS).map(|number| slot(number)[0]));
    p.copy([0, 0], Output::Threshold);
    order_each_detector(p, peak::CLEAR | peak::SET_THRESHOLD);
}

pub fn order_each_detector(p: &mut Program, order: u8) {
    for detector in 0..DETECTORS as u8 {
        p.load(order | detector).store(Output::Peak);
        p.wait();
    }
}
