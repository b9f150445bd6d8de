//! The part of the engine's program that the option `zoning` adds. `docs/zoning.md` defines it.

mod broadcast;
mod checks;
mod configure;
mod fields;
mod lock;
mod memory;
mod password;
mod registers;
mod report_permissions;
mod values;

pub use fields::*;
pub use registers::{TRANSFERS, set_entry_group};

use super::{Build, Description};
use crate::smp::engine::{Operand, Program};
use crate::smp::zoning::ports::{ZoneInput, ZoneOutput};
use crate::zoning::{Table, UNIVERSAL_GROUP};
use sasx_protocol::smp::Function;

pub const FUNCTIONS: &[Description] = &[
    (Function::ZONED_BROADCAST, broadcast::describe),
    (Function::ZONE_LOCK, lock::describe_lock),
    (Function::ZONE_ACTIVATE, lock::describe_activate),
    (Function::ZONE_UNLOCK, lock::describe_unlock),
    (Function::ENABLE_DISABLE_ZONING, configure::describe_enable),
    (Function::CONFIGURE_ZONE_PHYS, configure::describe_phys),
    (
        Function::CONFIGURE_ZONE_PERMISSIONS,
        configure::describe_permissions,
    ),
    (
        Function::REPORT_ZONE_PERMISSIONS,
        report_permissions::describe,
    ),
    (Function::REPORT_ZONE_PASSWORD, password::describe_report),
    (
        Function::CONFIGURE_ZONE_PASSWORD,
        password::describe_configure,
    ),
];

/// Gives the saved values their defaults, and makes them current.
pub fn boot(p: &mut Program, build: Build) {
    values::for_each_phy(p, build, |p| {
        p.load(UNIVERSAL_GROUP)
            .store(memory::phy_group(Table::Saved));
    });
    values::order(p, ZoneOutput::Fill, Table::Saved, Table::Saved);
    values::restore(p, build);
}

pub fn chores(p: &mut Program) {
    p.when(ZoneInput::Expired.is_set(), lock::unlock);
}
