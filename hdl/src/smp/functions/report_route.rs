//! REPORT ROUTE INFORMATION.

use super::Answer;
use super::checks::{PHY, ROUTE_INDEX};
use crate::smp::bus::{Command, Field, Item};
use crate::smp::engine::{Operand, request};

/// CONFIGURE ROUTE INFORMATION's request has these in the same places.
pub const ENTRY_STATE: usize = 12;
pub const ROUTED_ADDRESS: usize = 16;

pub const ENTRY_DISABLED: u8 = 1 << 7;

pub fn describe(p: &mut Answer) {
    p.require_length_or_zero(2);
    p.require_phy(PHY);
    p.require_route_index();

    p.run(Command::ReadRoute);

    p.accept(9, 9);
    p.put(ROUTE_INDEX, [ROUTE_INDEX, ROUTE_INDEX + 1].map(request));
    p.put(PHY, [Item::Phy]);
    p.put(ENTRY_STATE, [Item::RouteDisabled.bits(ENTRY_DISABLED)]);
    let address = [Field::RouteHigh, Field::RouteLow];
    p.put(ROUTED_ADDRESS, address.into_iter().flat_map(Field::bytes));
}
