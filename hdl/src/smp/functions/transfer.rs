//! The terms in which an APB transfer is described.

use super::answer::Build;
use crate::registers::Field as RegisterField;
use crate::smp::bus::{DWORD_BYTES, Field};
use crate::smp::engine::{Byte, Operand, Program};
use crate::smp::extension::OwnInput;

/// A register's offset, and its description.
pub type Description = (u16, fn(&mut Program, Build));

/// The transfers that an option adds. SELECT's phy and index are selected when each starts.
pub struct Transfers {
    pub reads: &'static [Description],
    pub writes: &'static [Description],
}

/// NEW_ROUTE_HIGH and NEW_ROUTE_LOW.
pub fn new_address() -> [Byte; 8] {
    let halves = [Field::NewRouteHigh, Field::NewRouteLow].map(Field::bytes);
    std::array::from_fn(|at| halves.as_flattened()[at])
}

/// The byte that `field` starts in. A register's highest byte is put first.
pub fn first_byte(field: RegisterField) -> usize {
    DWORD_BYTES - 1 - usize::from(field.high / 8)
}

/// `item`, cut to the bits that `field` has in its first byte.
pub fn flag(field: RegisterField, item: impl Operand) -> Byte {
    item.bits(field.mask().to_be_bytes()[first_byte(field)])
}

/// The first byte of `field` in the dword that is being written.
pub fn written(field: RegisterField) -> Byte {
    flag(field, WRITTEN[first_byte(field)])
}

/// The dword that is being written, the highest byte first.
pub const WRITTEN: [OwnInput; DWORD_BYTES] = [
    OwnInput::Written0,
    OwnInput::Written1,
    OwnInput::Written2,
    OwnInput::Written3,
];

pub fn put_flag(p: &mut Program, field: RegisterField, item: impl Operand) {
    p.put(first_byte(field), [flag(field, item)]);
}
