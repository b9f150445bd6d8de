//! The part of the engine's program that the option `extended` adds. `docs/extended.md` defines it.

mod activity;
mod broadcasts;
mod configure_phy_event;
pub mod general;
mod gpio;
pub mod phy_test;
mod reduced;
mod report_phy_event;
pub mod route_table;
mod self_configuration;
mod sgpio;
mod slots;
mod variables;

use super::Description;
use super::answer::Build;
use super::transfer::Transfers;
use crate::registers as map;
use crate::smp::bus::Sink;
use crate::smp::engine::{Operand, Program};
use crate::smp::extended::ports::{Flag, Input, Output};
use broadcasts::Reason;
use sasx_protocol::smp::Function;
use variables::Variable::{SeenMilliseconds, Work0};

#[rustfmt::skip]
pub const FUNCTIONS: &[Description] = &[
    (Function::READ_GPIO, gpio::read),
    (Function::READ_GPIO_ENHANCED, gpio::read_enhanced),
    (Function::WRITE_GPIO, gpio::write),
    (Function::WRITE_GPIO_ENHANCED, gpio::write_enhanced),
    (Function::REPORT_SELF_CONFIGURATION, self_configuration::describe),
    (Function::REPORT_BROADCAST, broadcasts::describe),
    (Function::REPORT_PHY_EVENT, report_phy_event::describe),
    (Function::REPORT_PHY_EVENT_LIST, report_phy_event::describe_list),
    (Function::REPORT_ROUTE_TABLE, route_table::describe),
    (Function::CONFIGURE_GENERAL, general::configure),
    (Function::PHY_TEST, phy_test::describe),
    (Function::CONFIGURE_PHY_EVENT, configure_phy_event::describe),
];

pub const TRANSFERS: Transfers = Transfers {
    reads: &[
        (map::reduced::OFFSET, reduced::read_state),
        (map::reduced_setup::OFFSET, reduced::read_setup),
        (map::reduced_phy::OFFSET, reduced::read_mark),
    ],
    writes: &[
        (map::reduced::OFFSET, reduced::write_state),
        (map::reduced_setup::OFFSET, reduced::write_setup),
        (map::reduced_phy::OFFSET, reduced::write_mark),
        (map::log_status::OFFSET, self_configuration::log),
    ],
};

/// Sets what is not zero after reset.
pub fn boot(p: &mut Program, build: Build) {
    general::boot(p);
    gpio::boot(p, build);
    sgpio::rest(p);
    phy_test::boot(p);
    route_table::boot(p);
    p.repeat_while(Work0.is_below(build.phys), |p| {
        p.load(Work0).store(Sink::Phy);
        p.choose_phy_record(Work0);
        slots::boot(p);
        p.store(Output::TakeActivity);
        p.increment(Work0);
    });
    p.store(Output::PeakSeen);
}

/// Does each chore that a block asks for, and tells it so.
pub fn chores(p: &mut Program, _build: Build) {
    p.when(Flag::PeakReached.byte().is_set(), |p| {
        p.store(Output::PeakSeen);
        broadcasts::originate(p, Reason::PeakReached);
    });
    // A long response can keep the engine for more than a millisecond.
    p.store(Output::MillisecondSeen);
    p.repeat_while(SeenMilliseconds.is_not(Input::Milliseconds), |p| {
        p.increment(SeenMilliseconds);
        reduced::millisecond(p);
        sgpio::millisecond(p);
    });
    p.when(Flag::SgpioDue.byte().is_set(), |p| {
        sgpio::half_clock(p);
    });
}
