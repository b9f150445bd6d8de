//! What the engine does when a block asks for it, with no request or transfer to serve.

use super::answer::Build;
use super::{extended, zoning};
use crate::smp::bus::DWORD_BYTES;
use crate::smp::engine::{Operand, Program};
use crate::smp::extension::{OwnInput, OwnOutput};

pub fn describe(p: &mut Program, build: Build) {
    p.when(OwnInput::Booting.is_set(), |p| {
        extended::boot(p, build);
        if build.features.zoning() {
            zoning::boot(p, build);
        }
        p.store(OwnOutput::Booted);
    });
    extended::chores(p, build);
    if build.features.zoning() {
        zoning::chores(p);
    }
    // Blocks withdraw their wishes meanwhile. Like a transfer, the run ends with one dword.
    p.wait();
    p.pad_to(DWORD_BYTES);
}
