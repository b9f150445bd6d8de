//! The arbitration wait time of an OPEN: microseconds up to 7FFFh, then milliseconds.

const FIRST_MILLISECOND: u64 = 0x8000;

/// The microseconds that a wait time field stands for.
pub fn wait_time_to_micros(field: u16) -> u64 {
    let field = u64::from(field);
    match field.checked_sub(FIRST_MILLISECOND) {
        Some(millis) => FIRST_MILLISECOND + millis * 1000,
        None => field,
    }
}

/// The field for a wait of this long, rounded down. It stops at FFFFh.
pub fn micros_to_wait_time(micros: u64) -> u16 {
    let field = match micros.checked_sub(FIRST_MILLISECOND) {
        Some(beyond) => FIRST_MILLISECOND + beyond / 1000,
        None => micros,
    };
    u16::try_from(field).unwrap_or(u16::MAX)
}

/// The field after a further wait of `micros`.
pub fn wait_time_after(field: u16, micros: u64) -> u16 {
    micros_to_wait_time(wait_time_to_micros(field).saturating_add(micros))
}
