//! What zoning keeps in the work RAM. A flag is 00h or FFh.

use crate::smp::extension::{
    PAGE_BYTES, Place, ZONING_PHY_BYTES, ZONING_VARIABLES, record, variable,
};
use crate::zoning::Table;

const fn lock(offset: usize) -> Place {
    variable(ZONING_VARIABLES + offset)
}

const fn other(offset: usize) -> Place {
    variable(ZONING_VARIABLES + PAGE_BYTES + offset)
}

/// The last accepted ZONE LOCK: eight bytes each of its source address and of the address attached
/// to its phy, two of its limit, its phy and its source group.
pub const HOLDER: Place = lock(0);
pub const HOLDER_ATTACHED: Place = lock(8);
pub const LIMIT: Place = lock(16);
pub const HOLDER_PHY: Place = lock(18);
pub const HOLDER_GROUP: Place = lock(19);
/// Flags: there was an activation under this lock; the shadow table is not the current one; the next
/// activation saves.
pub const ACTIVATED: Place = lock(20);
pub const TABLE_DIFFERS: Place = lock(21);
pub const SAVE_ASKED: Place = lock(22);

/// Flags of firmware's.
pub const SAVE_PENDING: Place = other(0);
pub const SAVING_OFFERED: Place = other(1);
/// What firmware wrote to SAVED_SELECT and NEW_ROUTE_GROUP.
pub const SAVED_ROW: Place = other(2);
pub const SAVED_DWORD: Place = other(3);
pub const NEW_GROUP: Place = other(4);
pub const NEW_HAS_GROUP: Place = other(5);

/// These last only for one run of the engine.
pub const COUNTER: Place = other(8);
pub const DWORD: Place = other(9);
pub const ROW: Place = other(10);
pub const COLUMN: Place = other(11);
pub const TEMPORARY: Place = other(12);
/// Flags: the request writes the shadow value; it writes the saved one.
pub const TO_SHADOW: Place = other(13);
pub const TO_SAVED: Place = other(14);

/// Whether zoning is enabled, in each set of values.
pub const fn enabled(values: Table) -> Place {
    other(16 + values as usize)
}

/// A phy's flags and its group in each set of values, in that phy's record.
pub const fn phy_flags(values: Table) -> Place {
    record(ZONING_PHY_BYTES + 2 * values as usize)
}

pub const fn phy_group(values: Table) -> Place {
    record(ZONING_PHY_BYTES + 2 * values as usize + 1)
}

/// Each of zoning's own records has one dword of both passwords.
pub const PASSWORD_DWORDS: u8 = 8;
pub const CURRENT_PASSWORD: Place = record(0);
pub const SAVED_PASSWORD: Place = record(4);
