//! The engine's program: one description for each SMP function, and one for the APB registers.
//!
//! A description makes its checks, does its work, accepts the request, and then puts the bytes of
//! its response. It gets no check that it does not name, and `docs/smp.md` gives their order.

mod answer;
mod arithmetic;
mod checks;
mod chores;
mod configure_route;
mod discover;
mod discover_list;
mod extended;
mod identify;
mod phy_control;
mod registers;
mod report_general;
mod report_manufacturer;
mod report_phy_error_log;
mod report_phy_sata;
mod report_route;
mod transfer;
mod zoning;

pub use answer::{Answer, Build};

use super::bus::{Command, Item, Sink};
use super::engine::{Operand, Program, request};
use super::extension::OwnInput;
use crate::config::Features;
use answer::{FRAME_TYPE, FUNCTION, REQUEST_FRAME, RESPONSE_FRAME, RESULT, Refusals};
use sasx_protocol::smp::{Function, FunctionResult};

/// A function's code, and its description.
pub type Description = (Function, fn(&mut Answer));

/// Each costs those after it a clock, so the common ones come first.
pub const FUNCTIONS: &[Description] = &[
    (Function::CONFIGURE_ROUTE, configure_route::describe),
    (Function::DISCOVER, discover::describe),
    (Function::REPORT_GENERAL, report_general::describe),
    (Function::REPORT_ROUTE, report_route::describe),
    (Function::DISCOVER_LIST, discover_list::describe),
    (Function::PHY_CONTROL, phy_control::describe),
    (
        Function::REPORT_PHY_ERROR_LOG,
        report_phy_error_log::describe,
    ),
    (Function::REPORT_MANUFACTURER, report_manufacturer::describe),
    (Function::REPORT_PHY_SATA, report_phy_sata::describe),
];

/// The functions of a core with these features.
pub fn of(features: Features) -> Vec<Description> {
    let lists = [
        (true, FUNCTIONS),
        (features.extended(), extended::FUNCTIONS),
        (features.zoning(), zoning::FUNCTIONS),
    ];
    let present = lists.into_iter().filter(|list| list.0);
    present.flat_map(|list| list.1).copied().collect()
}

/// The words of the engine's ROM.
pub fn assemble(build: Build, functions: &[Description]) -> Vec<u64> {
    let (mut p, mut refusals) = (Program::default(), Refusals::default());
    let (apb, no_request) = (p.label(), p.label());
    p.jump_if(Item::ForApb.is_set(), apb);
    p.jump_if(request(FRAME_TYPE).is_not(REQUEST_FRAME), no_request);
    p.put(FRAME_TYPE, [RESPONSE_FRAME]);
    p.load(request(FUNCTION)).store(Sink::Response);
    let starts: Vec<_> = functions.iter().map(|_| p.label()).collect();
    for ((function, _), &start) in functions.iter().zip(&starts) {
        p.jump_if(request(FUNCTION).is(function.0), start);
    }
    let unknown = refusals.label(&mut p, FunctionResult::UNKNOWN_FUNCTION);
    p.jump(unknown);

    for ((function, describe), &start) in functions.iter().zip(&starts) {
        p.begin(start, RESULT);
        let mut answer = Answer::new(&mut p, &mut refusals, build);
        describe(&mut answer);
        answer.finish(*function);
    }
    refusals.describe(&mut p);

    p.begin(no_request, 0);
    p.run(Command::Break);
    p.jump(no_request);

    p.begin(apb, 0);
    if build.features.extended() {
        let transfer = p.label();
        p.jump_if(OwnInput::ForChores.is(0), transfer);
        chores::describe(&mut p, build);
        p.begin(transfer, 0);
    }
    registers::describe(&mut p, build);
    p.assemble()
}
