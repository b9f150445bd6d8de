//! The bytes that a description names, and the tests that it makes of them.

use super::instruction::condition::{BELOW, BORROWED, EQUAL, NOT};
use crate::smp::bus::{DWORD_BYTES, Field, IDENTIFY_DWORDS, Item, Sink, Space};
use crate::smp::extension::Place;

const ADDRESS_BYTES: usize = 8;

/// Some bits of a byte on the state bus. They keep their places, and the rest read as zero.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Byte {
    pub(super) page: u8,
    pub(super) space: Space,
    pub(super) offset: usize,
    pub(super) mask: u8,
}

fn whole(space: Space, offset: usize) -> Byte {
    Byte {
        page: 0,
        space,
        offset,
        mask: u8::MAX,
    }
}

/// A byte of the request.
pub fn request(offset: usize) -> Byte {
    whole(Space::Request, offset)
}

/// A byte of the IDENTIFY that the selected phy received, or zero if it is not identified.
pub fn identify(offset: usize) -> Byte {
    assert!(offset < IDENTIFY_DWORDS * DWORD_BYTES, "no such byte");
    whole(Space::Identity, offset)
}

/// The source address of the OPEN that made this connection.
pub fn requester() -> [Byte; ADDRESS_BYTES] {
    std::array::from_fn(|byte| whole(Space::Identity, IDENTIFY_DWORDS * DWORD_BYTES + byte))
}

impl Field {
    /// Its bytes, the highest first.
    pub fn bytes(self) -> [Byte; DWORD_BYTES] {
        std::array::from_fn(|lane| whole(Space::Fields, self as usize * DWORD_BYTES + lane))
    }
}

impl From<Item> for Byte {
    fn from(item: Item) -> Self {
        whole(Space::Items, item as usize)
    }
}

impl<T: Into<Place>> From<T> for Byte {
    fn from(place: T) -> Self {
        let Place { page, offset } = place.into();
        // A repeat steps through this space, as it should through a page.
        Self {
            page,
            ..whole(Space::Fields, offset)
        }
    }
}

/// Where a program stores a byte.
#[derive(Clone, Copy, Debug)]
pub enum Target {
    Sink(Sink),
    Place(Place),
}

impl From<Sink> for Target {
    fn from(sink: Sink) -> Self {
        Self::Sink(sink)
    }
}

impl<T: Into<Place>> From<T> for Target {
    fn from(place: T) -> Self {
        Self::Place(place.into())
    }
}

impl From<u8> for Byte {
    fn from(literal: u8) -> Self {
        Item::Ones.bits(literal)
    }
}

/// Something that is true or false of one or two bytes.
#[derive(Clone, Copy, Debug)]
pub struct Test {
    pub(super) byte: Byte,
    /// What is subtracted from `byte` first.
    pub(super) minus: Option<Byte>,
    pub(super) condition: u8,
    pub(super) value: u8,
}

impl std::ops::Not for Test {
    type Output = Self;

    fn not(mut self) -> Self {
        self.condition ^= 1 << NOT;
        self
    }
}

fn compare(byte: Byte, other: Byte, with_literal: u8, after_subtracting: u8) -> Test {
    let is_literal = other == other.mask.into();
    let (minus, condition, value) = match is_literal {
        true => (None, with_literal, other.mask),
        false => (Some(other), after_subtracting, 0),
    };
    Test {
        byte,
        minus,
        condition: 1 << condition,
        value,
    }
}

/// A [`Byte`], an [`Item`], a [`Place`], a read port or a number.
pub trait Operand: Into<Byte> + Copy {
    fn bits(self, mask: u8) -> Byte {
        let mut byte: Byte = self.into();
        byte.mask &= mask;
        byte
    }

    fn is(self, other: impl Operand) -> Test {
        compare(self.into(), other.into(), EQUAL, EQUAL)
    }

    fn is_not(self, other: impl Operand) -> Test {
        !self.is(other)
    }

    fn is_set(self) -> Test {
        self.is_not(0)
    }

    fn is_below(self, other: impl Operand) -> Test {
        compare(self.into(), other.into(), BELOW, BORROWED)
    }

    fn is_above(self, value: u8) -> Test {
        match value.checked_add(1) {
            Some(next) => !self.is_below(next),
            None => self.is_below(0),
        }
    }
}

impl<T: Into<Byte> + Copy> Operand for T {}
