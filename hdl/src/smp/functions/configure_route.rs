//! CONFIGURE ROUTE INFORMATION.

use super::checks::PHY;
use super::extended::route_table::count_change;
use super::report_route::{ENTRY_STATE, ROUTED_ADDRESS};
use super::{Answer, Build, zoning};
use crate::smp::bus::{Command, Item, Sink};
use crate::smp::engine::{Byte, Operand, Program, request};
use sasx_protocol::smp::FunctionResult;

pub fn describe(p: &mut Answer) {
    let firmware_owns_table = Item::SelfConfiguring.is_set();
    p.refuse_if(firmware_owns_table, FunctionResult::UNKNOWN_FUNCTION);
    p.require_length_or_zero(9);
    p.require_phy(PHY);
    p.require_manager();
    p.require_route_index();
    p.require_change_count();

    if p.build.features.zoning() {
        zoning::set_entry_group(p, false);
    }
    let (build, address) = (
        p.build,
        std::array::from_fn(|at| request(ROUTED_ADDRESS + at)),
    );
    write_route(p, build, request(ENTRY_STATE), address);

    p.conclude(FunctionResult::ACCEPTED);
}

/// Replaces the selected entry. It is disabled if bit 7 of `state` is set.
pub fn write_route(p: &mut Program, build: Build, state: Byte, address: [Byte; 8]) {
    if build.features.extended() {
        count_change(p, state, address);
    }
    p.copy([state], Sink::RouteEntry);
    p.copy(address, Sink::RouteEntry);
    p.run(Command::WriteRoute);
}
