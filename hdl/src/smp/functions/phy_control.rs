//! PHY CONTROL.

use super::Answer;
use super::checks::PHY;
use super::extended::phy_test::is_under_test;
use crate::smp::bus::{Command, Item, Sink};
use crate::smp::engine::{Operand, Program, request};
use crate::smp::zoning::ports::ZoneInput;
use sasx_protocol::Rate;
use sasx_protocol::smp::{FunctionResult, PhyOperation};

/// The fields from here on are within reach of one window.
const WINDOW: usize = 8;
const OPERATION: usize = 10;
const OPTIONS: usize = 11;
const MIN_RATE: usize = 32;
const MAX_RATE: usize = 33;
const PATHWAY_TIMEOUT: usize = 36;

const RESERVED_OPERATION: u8 = 0x04;
const UPDATE_PATHWAY_TIMEOUT: u8 = 1 << 0;
const HIGH_NIBBLE: u8 = 0xf0;

fn programmed(rate: Rate) -> u8 {
    rate.code() << 4
}

pub fn describe(p: &mut Answer) {
    p.require_length_or_zero(9);
    p.require_any_phy(PHY);
    if p.build.features.zoning() {
        let permitted = p.label();
        p.jump_if(ZoneInput::MayManage.is_set(), permitted);
        p.refuse_if(ZoneInput::Hidden.is_set(), FunctionResult::PHY_VACANT);
        p.refuse_if(ZoneInput::Inside.is_set(), FunctionResult::ZONE_VIOLATION);
        p.place(permitted);
    }
    p.require_change_count();

    let operation = request(OPERATION);
    let unknown = p.refusal(FunctionResult::UNKNOWN_PHY_OPERATION);
    let failed = p.refusal(FunctionResult::FAILED);
    p.jump_if(operation.is(RESERVED_OPERATION), unknown);
    p.jump_if(operation.is_above(PhyOperation::SET_DEVICE_NAME.0), unknown);
    let needs_sata = operation.is(PhyOperation::SELECT_SATA_PORT.0);
    p.refuse_if(needs_sata, FunctionResult::PHY_DOES_NOT_SUPPORT_SATA);
    p.jump_if(operation.is(PhyOperation::CLEAR_AFFILIATION.0), failed);
    let keeps_link = p.label();
    p.jump_if(operation.is(PhyOperation::NOP.0), keeps_link);
    p.jump_if(operation.is_above(PhyOperation::DISABLE.0), keeps_link);
    p.jump_if(Item::CarriesRequest.is_set(), failed);
    if p.build.features.extended() {
        p.jump_if(is_under_test(), failed);
    }
    p.place(keeps_link);

    // A rate of zero keeps the present one. If the outer limits hold and the minimum is not above
    // the maximum, both are rates that the hardware has.
    p.look_from(WINDOW);
    let [min, max] = [MIN_RATE, MAX_RATE].map(|offset| request(offset).bits(HIGH_NIBBLE));
    let fastest = programmed(p.build.max_rate);
    p.jump_if(max.is_above(fastest), failed);
    p.load_or(max, max.is(0), Item::MaxRate)
        .store(Sink::Scratch);
    let keep_min = |p: &mut Program| p.jump_if(Item::Scratch.is_below(Item::MinRate), failed);
    let set_min = |p: &mut Program| {
        p.jump_if(min.is_below(programmed(Rate::G1_5)), failed);
        p.jump_if(Item::Scratch.is_below(min), failed);
        p.load(min).store(Sink::MinRate);
    };
    p.either(min.is_set(), set_min, keep_min);

    p.load(Item::Scratch).store(Sink::MaxRate);
    p.when(
        request(OPTIONS).bits(UPDATE_PATHWAY_TIMEOUT).is_set(),
        |p| {
            p.load(request(PATHWAY_TIMEOUT)).store(Sink::PathwayTimeout);
        },
    );
    p.load(operation).store(Sink::PhyOperation);
    p.when(operation.is(PhyOperation::CLEAR_ERROR_LOG.0), |p| {
        p.run(Command::ClearErrorLog);
    });

    p.conclude(FunctionResult::ACCEPTED);
}
