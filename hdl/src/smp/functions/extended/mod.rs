//! The part of the engine's program that the option `extended` adds.

use super::Description;
use super::answer::Build;
use super::registers::Transfers;
use crate::smp::engine::Program;

pub const FUNCTIONS: &[Description] = &[];

pub const TRANSFERS: Transfers = Transfers {
    reads: &[],
    writes: &[],
};

/// Sets what is not zero after reset.
pub fn boot(_p: &mut Program, _build: Build) {}

/// Does each chore that a block asks for, and tells it so.
pub fn chores(_p: &mut Program, _build: Build) {}
