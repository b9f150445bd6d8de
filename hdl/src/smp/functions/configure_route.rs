//! CONFIGURE ROUTE INFORMATION.

use super::Answer;
use super::checks::PHY;
use super::report_route::{ENTRY_STATE, ROUTED_ADDRESS};
use crate::smp::bus::{Command, Item, Sink};
use crate::smp::engine::{Operand, request};
use sasx_protocol::smp::FunctionResult;

pub fn describe(p: &mut Answer) {
    let firmware_owns_table = Item::SelfConfiguring.is_set();
    p.refuse_if(firmware_owns_table, FunctionResult::UNKNOWN_FUNCTION);
    p.require_length_or_zero(9);
    p.require_phy(PHY);
    p.require_route_index();
    p.require_change_count();

    p.copy([request(ENTRY_STATE)], Sink::RouteEntry);
    let address = (ROUTED_ADDRESS..).take(size_of::<u64>());
    p.copy(address.map(request), Sink::RouteEntry);
    p.run(Command::WriteRoute);

    p.conclude(FunctionResult::ACCEPTED);
}
