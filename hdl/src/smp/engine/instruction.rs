//! What the engine can do, and how that is coded in its ROM.

use crate::common::*;
use crate::smp::bus::{OFFSET_BITS, Sink, Space};
use crate::smp::extension::{PAGE_BITS, Place};

states! {
    /// The first three combine a masked byte of the bus with the accumulator, and store the result.
    pub enum Opcode { Load, Add, Subtract, Jump }
}

/// The bits of a jump's condition. It is taken if the chosen test holds; with none, it is not.
pub mod condition {
    /// Reverses the decision.
    pub const NOT: u8 = 0;
    /// The accumulator equals the jump's value.
    pub const EQUAL: u8 = 1;
    /// The accumulator is below the jump's value.
    pub const BELOW: u8 = 2;
    /// The subtraction just before the jump borrowed.
    pub const BORROWED: u8 = 3;
}

pub const REPEAT_BITS: usize = 3;
pub const SINK_BITS: usize = clog2(Sink::BITS);

/// Where each field starts. The mask, or a jump's value, is the low byte. A jump has its condition
/// in place of the sink, and its target in place of the last three fields.
pub const SINK_AT: usize = 8;
pub const OPCODE_AT: usize = SINK_AT + SINK_BITS;
pub const OFFSET_AT: usize = OPCODE_AT + Opcode::BITS;
pub const SPACE_AT: usize = OFFSET_AT + OFFSET_BITS;
pub const REPEATS_AT: usize = SPACE_AT + Space::BITS;
/// These are there only with an option.
pub const PAGE_AT: usize = REPEATS_AT + REPEAT_BITS;
pub const TARGET_PAGE_AT: usize = PAGE_AT + PAGE_BITS;
pub const TARGET_OFFSET_AT: usize = TARGET_PAGE_AT + PAGE_BITS;

/// The width of the instructions of a program of `length` of them.
pub fn width(length: usize, has_pages: bool) -> usize {
    let of_move = match has_pages {
        true => TARGET_OFFSET_AT + OFFSET_BITS,
        false => PAGE_AT,
    };
    of_move.max(OFFSET_AT + clog2(length))
}

/// An instruction that is no jump.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Move {
    pub opcode: Opcode,
    pub page: u8,
    pub space: Space,
    pub offset: usize,
    pub mask: u8,
    pub sink: Sink,
    /// Where else it is stored, unless that is on page 0.
    pub target: Place,
    /// How many more times it runs, a clock each.
    pub repeats: usize,
}

impl Move {
    /// The same move, as it would run after its last repeat. Only an item stays at its offset.
    pub fn continued(self) -> Self {
        let step = usize::from(self.space != Space::Items);
        Self {
            offset: self.offset + step * (self.repeats + 1),
            repeats: 0,
            ..self
        }
    }

    pub fn stores(self) -> bool {
        self.sink != Sink::Nowhere || self.target.page != 0
    }

    pub fn source(self) -> Place {
        Place {
            page: self.page,
            offset: self.offset,
        }
    }

    pub fn encode(self) -> u64 {
        u64::from(self.mask)
            | (self.sink as u64) << SINK_AT
            | (self.opcode as u64) << OPCODE_AT
            | (self.offset as u64) << OFFSET_AT
            | (self.space as u64) << SPACE_AT
            | (self.repeats as u64) << REPEATS_AT
            | u64::from(self.page) << PAGE_AT
            | u64::from(self.target.page) << TARGET_PAGE_AT
            | (self.target.offset as u64) << TARGET_OFFSET_AT
    }
}

/// A jump. `target` is a label until the program is assembled, and then an address.
#[derive(Clone, Copy, Debug)]
pub struct Jump {
    pub condition: u8,
    pub value: u8,
    pub target: usize,
}

impl Jump {
    pub fn is_unconditional(self) -> bool {
        self.condition == 1 << condition::NOT
    }

    pub fn encode(self) -> u64 {
        u64::from(self.value)
            | u64::from(self.condition) << SINK_AT
            | (Opcode::Jump as u64) << OPCODE_AT
            | (self.target as u64) << OFFSET_AT
    }
}
