//! The log that firmware keeps while it fills the route table, and REPORT SELF-CONFIGURATION STATUS.

use super::variables::Variable::{self, Logged, Work0, Work1};
use crate::registers::log_status::{CLEAR, FINAL, PHY, STATUS};
use crate::smp::bus::{DWORD_BYTES, Sink};
use crate::smp::engine::{Operand, Program, request};
use crate::smp::extension::{FIRST_EXTENDED_RECORD, OwnOutput, Place, record};
use crate::smp::functions::transfer::{new_address, written};
use crate::smp::functions::{Answer, Build};

pub const MOST_DESCRIPTORS: u8 = 32;

/// Where the low bytes of the 16-bit fields are. The request has the first too.
const FIRST_INDEX: usize = 7;
const TOTAL: usize = 9;
const LAST_INDEX: usize = 11;
const DESCRIPTOR_LENGTH: usize = 12;
const NUMBER_OF_DESCRIPTORS: usize = 19;
const FIXED_DWORDS: u8 = 4;
const DESCRIPTOR_DWORDS: u8 = 4;

/// Each descriptor is the start of a record, as it is sent.
const DESCRIPTOR: Place = record(0);
const DESCRIPTOR_BYTES: usize = DESCRIPTOR_DWORDS as usize * DWORD_BYTES;

const INDEX: Variable = Work0;
const COUNT: Variable = Work1;

fn choose_descriptor(p: &mut Program, index: Variable) {
    p.load(index).add(FIRST_EXTENDED_RECORD - 1);
    p.store(OwnOutput::Record);
}

/// A write to LOG_STATUS.
pub fn log(p: &mut Program, _: Build) {
    let add = |p: &mut Program| {
        p.when(Logged.is_not(MOST_DESCRIPTORS), |p| p.increment(Logged));
        choose_descriptor(p, Logged);
        let [status, is_final, _, phy, _, _, _, _, address @ ..] =
            DESCRIPTOR.bytes::<DESCRIPTOR_BYTES>();
        p.copy_each([STATUS, FINAL, PHY].map(written), [status, is_final, phy]);
        p.copy_each(new_address(), address);
    };
    p.either(written(CLEAR).is_set(), |p| p.set(Logged, 0), add);
}

pub fn describe(p: &mut Answer) {
    let (first, counted) = (request(FIRST_INDEX), p.label());
    p.require_length(1);

    p.copy_each([0, 0], [INDEX, COUNT]);
    p.jump_if(request(FIRST_INDEX - 1).is_set(), counted);
    p.jump_if(first.is(0), counted);
    p.jump_if(Logged.is_below(first), counted);
    p.add(1).store(COUNT);
    p.set(INDEX, first);
    p.place(counted);
    p.load_times(COUNT, DESCRIPTOR_DWORDS).add(FIXED_DWORDS);
    p.store(Sink::Scratch);

    p.accept_list();
    p.put(FIRST_INDEX, [INDEX]);
    p.put(TOTAL, [Logged]);
    p.put(LAST_INDEX, [Logged]);
    p.put(DESCRIPTOR_LENGTH, [DESCRIPTOR_DWORDS]);
    p.put(NUMBER_OF_DESCRIPTORS, [COUNT]);
    p.put_descriptors(|p| {
        choose_descriptor(p, INDEX);
        p.put(0, DESCRIPTOR.bytes::<DESCRIPTOR_BYTES>());
        p.increment(INDEX);
    });
}
