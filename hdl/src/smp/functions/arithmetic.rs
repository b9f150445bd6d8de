//! Sums that take the engine several steps.

use crate::smp::bus::Item;
use crate::smp::engine::{Byte, Operand, Program};
use crate::smp::extension::Place;
use crate::smp::functions::Build;

/// A byte of the work RAM.
pub trait Stored: Operand + Into<Place> {}

impl<T: Operand + Into<Place>> Stored for T {}

impl Program {
    pub fn set(&mut self, target: impl Stored, byte: impl Operand) {
        self.load(byte).store(target);
    }

    pub fn increment(&mut self, target: impl Stored) {
        self.load(target).add(1).store(target);
    }

    pub fn decrement(&mut self, target: impl Stored) {
        self.load(target).subtract(1).store(target);
    }

    /// Adds one to a count of 16 bits, in which FFFFh is followed by 1.
    pub fn step_count(&mut self, [high, low]: [impl Stored; 2]) {
        self.increment(low);
        self.when(low.is(0), |p| {
            p.increment(high);
            p.when(high.is(0), |p| p.set(low, 1));
        });
    }

    /// Subtracts one from a number of 16 bits.
    pub fn count_down(&mut self, [high, low]: [impl Stored; 2]) {
        self.when(low.is(0), |p| p.decrement(high));
        self.decrement(low);
    }

    /// Adds `unit` times the number in the bits `field` of `byte`. The engine cannot shift right.
    pub fn add_field(&mut self, target: impl Stored, byte: impl Operand, field: u8, unit: u8) {
        let bits = (0..u8::BITS).map(|bit| 1 << bit);
        for (power, bit) in bits.filter(|bit| field & bit != 0).enumerate() {
            self.when(byte.bits(bit).is_set(), |p| {
                p.load(target).add(unit << power).store(target);
            });
        }
    }

    /// Loads `byte` times a small number.
    pub fn load_times(&mut self, byte: impl Operand, times: u8) -> &mut Self {
        (1..times).fold(self.load(byte), |p, _| p.add(byte))
    }
}

/// The two parts of a byte that depends on NUMBER OF PHYS, which the private phy lowers by one.
pub fn by_phys(build: Build, byte: impl Fn(u16) -> u8) -> [Byte; 2] {
    let [all, public] = [0, 1].map(|hidden| byte(u16::from(build.phys) - hidden));
    [all.into(), Item::PrivatePhy.bits(public.wrapping_sub(all))]
}

/// Puts a number of 16 bits that depends on NUMBER OF PHYS.
pub fn put_by_phys(p: &mut Program, build: Build, offset: usize, number: impl Fn(u16) -> u16) {
    for at in 0..2 {
        let parts = by_phys(build, |phys| number(phys).to_be_bytes()[at]);
        p.put_sum(offset + at, &parts);
    }
}
