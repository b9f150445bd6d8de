//! PHY TEST FUNCTION.

use super::variables::Variable::TestedPhy;
use crate::smp::bus::{Item, Sink};
use crate::smp::engine::{Operand, Program, Test, request};
use crate::smp::extended::ports::{Output, TEST_ON};
use crate::smp::functions::Answer;
use crate::smp::functions::checks::PHY;
use sasx_protocol::Rate;
use sasx_protocol::smp::{FunctionResult, PhyOperation};

const TEST_FUNCTION: usize = 10;
const PATTERN: usize = 11;
const RATE: usize = 15;
const CONTROL_FLAGS: usize = 19;
const DWORDS: std::ops::Range<usize> = 20..28;

const STOP: u8 = 0;
const START: u8 = 1;
const SATA: u8 = 1 << 6;
/// JTPAT, CJTPAT, TRAIN, TRAIN_DONE, idle dwords, scrambled zeros.
const FIXED_PATTERNS: [u8; 6] = [0x01, 0x02, 0x10, 0x11, 0x12, 0x13];
const TWO_DWORDS: u8 = 0x40;
/// The dword interface has a control character in the first byte alone.
const FIRST_BYTES: u8 = 0x88;

const NO_PHY: u8 = 0xff;

pub fn boot(p: &mut Program) {
    p.set(TestedPhy, NO_PHY);
}

/// The phy that the request names is under test.
pub fn is_under_test() -> Test {
    TestedPhy.is(request(PHY))
}

pub fn describe(p: &mut Answer) {
    let function = request(TEST_FUNCTION);
    p.require_length_or_zero(9);
    p.require_any_phy(PHY);
    p.require_manager();
    p.require_change_count();
    let unknown = function.is_above(START);
    p.refuse_if(unknown, FunctionResult::UNKNOWN_PHY_TEST_FUNCTION);

    let (stopping, done) = (p.label(), p.label());
    p.jump_if(function.is(STOP), stopping);
    start(p);
    p.jump(done);
    p.place(stopping);
    p.jump_if(!is_under_test(), done);
    p.set(TestedPhy, NO_PHY);
    p.load(0).store(Output::Test);
    p.load(PhyOperation::LINK_RESET.0).store(Sink::PhyOperation);
    p.place(done);
    p.conclude(FunctionResult::ACCEPTED);
}

fn start(p: &mut Answer) {
    let (rate, pattern) = (request(RATE).bits(0x0f), request(PATTERN));
    let (slowest, fastest) = (Rate::G1_5.code(), p.build.max_rate.code());
    let (failed, known) = (p.refusal(FunctionResult::FAILED), p.label());
    let is_testing = TestedPhy.is_not(NO_PHY);
    p.refuse_if(is_testing, FunctionResult::PHY_TEST_IN_PROGRESS);
    p.jump_if(Item::CarriesRequest.is_set(), failed);
    p.jump_if(request(RATE).bits(SATA).is_set(), failed);
    p.jump_if(rate.is_below(slowest), failed);
    p.jump_if(rate.is_above(fastest), failed);
    for fixed in FIXED_PATTERNS {
        p.jump_if(pattern.is(fixed), known);
    }
    p.jump_if(pattern.is_not(TWO_DWORDS), failed);
    p.jump_if(request(CONTROL_FLAGS).bits(!FIRST_BYTES).is_set(), failed);
    p.place(known);

    p.load(PhyOperation::DISABLE.0).store(Sink::PhyOperation);
    p.set(TestedPhy, request(PHY));
    p.load(pattern).store(Output::Pattern);
    p.load(request(CONTROL_FLAGS)).store(Output::PatternControl);
    p.copy(DWORDS.map(request), Output::PatternDwords);
    p.load(rate).add(TEST_ON - slowest).store(Output::Test);
}
