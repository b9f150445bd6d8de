//! BROADCAST (EXPANDER), and REPORT BROADCAST.

use super::variables::Variable::{self, *};
use crate::smp::bus::Sink;
use crate::smp::engine::{Byte, Operand, Program, request};
use crate::smp::extended::ports::Output;
use crate::smp::functions::Answer;
use crate::smp::functions::answer::change_count;

const WANTED_TYPE: usize = 4;
const TYPE: usize = 6;
const DESCRIPTOR_LENGTH: usize = 10;
const DESCRIPTORS: usize = 12;
const FIXED_DWORDS: u8 = 2;
const DESCRIPTOR_DWORDS: u8 = 2;

const CHANGE: u8 = 0;
const EXPANDER: u8 = 4;
const NO_PHY: u8 = 0xff;

const COUNT: Variable = Work0;

/// Why BROADCAST (EXPANDER) is originated.
#[derive(Clone, Copy)]
pub enum Reason {
    PeakReached = 1,
    PeaksCleared,
    Reduction,
}

impl Reason {
    const ALL: [Self; 3] = [Self::PeakReached, Self::PeaksCleared, Self::Reduction];

    fn count(self) -> [Variable; 2] {
        match self {
            Self::PeakReached => [PeaksReachedHigh, PeaksReachedLow],
            Self::PeaksCleared => [PeaksClearedHigh, PeaksClearedLow],
            Self::Reduction => [ReductionsHigh, ReductionsLow],
        }
    }
}

pub fn originate(p: &mut Program, reason: Reason) {
    p.store(Output::BroadcastExpander);
    p.step_count(reason.count());
}

pub fn describe(p: &mut Answer) {
    let kind = request(WANTED_TYPE).bits(0x0f);
    p.require_length(1);

    p.set(COUNT, 0);
    p.when(kind.is(CHANGE), |p| p.set(COUNT, 1));
    p.when(kind.is(EXPANDER), |p| p.set(COUNT, Reason::ALL.len() as u8));
    p.load_times(COUNT, DESCRIPTOR_DWORDS).add(FIXED_DWORDS);
    p.store(Sink::Scratch);

    p.accept_list();
    p.put(TYPE, [kind]);
    p.put(
        DESCRIPTOR_LENGTH,
        [DESCRIPTOR_DWORDS.into(), Byte::from(COUNT)],
    );
    let expander = p.label();
    p.jump_if(kind.is(EXPANDER), expander);
    put_descriptor(p, DESCRIPTORS, [CHANGE, NO_PHY, 0], change_count());
    p.begin(expander, DESCRIPTORS);
    for (reason, offset) in Reason::ALL.into_iter().zip((DESCRIPTORS..).step_by(8)) {
        let count = reason.count().map(Byte::from);
        put_descriptor(p, offset, [EXPANDER, NO_PHY, reason as u8], count);
    }
}

fn put_descriptor(p: &mut Program, offset: usize, start: [u8; 3], count: [Byte; 2]) {
    p.put(offset, start);
    p.put(offset + 4, count);
    p.pad_to(offset + 8);
}
