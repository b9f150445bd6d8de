//! The arbitration wait time of a request, which ticks at moments that the pins do not show.

use std::ops::RangeInclusive;

use sasx_protocol::{wait_time_after, wait_time_to_micros};

use super::request::Request;
use super::timing::Timing;

/// From this field on, the wait time counts milliseconds.
const FIRST_MILLISECOND: u16 = 0x8000;
const MICROS_A_MILLISECOND: u64 = 1000;

/// The wait time of `request` at `time`, if every tick comes as late as it can.
fn least(request: &Request, time: u64, timing: &Timing) -> u16 {
    let held = time.saturating_sub(request.arrived);
    let held = held - timing.drift(held);
    wait_time_after(request.open.wait_time, held / timing.clocks(1))
}

/// The wait time of `request` at `time`, if the first tick of each kind comes at once.
fn most(request: &Request, time: u64, timing: &Timing) -> u16 {
    let held = time.saturating_sub(request.arrived);
    let micros = (held + timing.drift(held)).div_ceil(timing.clocks(1));
    let after = |micros| wait_time_after(request.open.wait_time, micros);
    match after(micros) {
        FIRST_MILLISECOND.. => after(micros + MICROS_A_MILLISECOND - 1),
        field => field,
    }
}

/// The fields with which `request` may leave, if its timer is read at one of these times.
pub(super) fn fields(
    request: &Request,
    read: &RangeInclusive<u64>,
    timing: &Timing,
) -> RangeInclusive<u16> {
    let (first, last) = (*read.start(), *read.end());
    let least = |time| least(request, time, timing);
    match timing.is_strict {
        true => least(first)..=most(request, last, timing),
        false => {
            let lowest = least(first).saturating_sub(1).max(request.open.wait_time);
            lowest..=least(last).saturating_add(1)
        }
    }
}

/// The fewest ticks by which the wait time of `a` exceeds that of `b`, at any of these times.
pub(super) fn least_lead(
    a: &Request,
    b: &Request,
    compared: &RangeInclusive<u64>,
    timing: &Timing,
) -> i64 {
    let microsecond = timing.clocks(1) as i64;
    // When each wait began, at whichever device or expander.
    let began = |request: &Request| {
        request.arrived as i64 - timing.clocks(wait_time_to_micros(request.open.wait_time)) as i64
    };
    let drift = timing.drift(a.arrived.abs_diff(b.arrived)) as i64;
    let micros = (began(b) - began(a) - drift).div_euclid(microsecond);
    let most_of_b = most(b, *compared.end(), timing);
    if most_of_b < FIRST_MILLISECOND {
        return micros;
    }
    // One that arrives counting microseconds may reach the milliseconds a tick early.
    let is_fine = |request: &Request| request.open.wait_time < FIRST_MILLISECOND;
    let millis =
        (micros - i64::from(is_fine(b) && !is_fine(a))).div_euclid(MICROS_A_MILLISECOND as i64);
    match (least(a, *compared.start(), timing), most_of_b) {
        (u16::MAX, u16::MAX) => 0,
        (_, u16::MAX) => millis.min(0),
        _ => millis,
    }
}
