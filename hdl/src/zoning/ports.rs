//! The bundles around the permission tables.

use crate::common::*;

/// A table is bytes: each row has one for every eight groups, the lowest groups first.
pub const BYTE_BITS: usize = 3;

states! {
    /// The permission tables. `Staged` holds what is to be saved at the next activation.
    pub enum Table { Current, Shadow, Saved, Staged }
}

/// The width of a byte's place in a row.
pub fn column_bits(group_bits: usize) -> usize {
    group_bits - BYTE_BITS
}

/// The width of a byte's place in a table: its row, then its column.
pub fn place_bits(group_bits: usize) -> usize {
    group_bits + column_bits(group_bits)
}

/// The groups below 8 whose permissions can be written. All higher ones can.
pub const FREE_LOW_GROUPS: u8 = 0b0000_1100;
/// The group that reaches all others.
pub const UNIVERSAL_GROUP: u8 = 1;

/// The clocks from a read's place to its byte.
pub const READ_CLOCKS: usize = 3;

bundle! {
    /// A write to a table.
    pub struct TableWrite<D>(group_bits: usize) {
        /// The other fields are valid.
        valid: Signal<D, Bit>,
        /// The byte's row, then its column.
        place: Bus<D> = Bus::new(place_bits(group_bits)),
        /// The byte.
        data: Signal<D, Bits<8>>,
    }
}

bundle! {
    /// What management asks of the tables. No order comes, and no choice changes, while they are busy.
    pub struct TableOrders<D>(group_bits: usize) {
        /// The table to read.
        source: Signal<D, Table>,
        /// The table to write, or to compare with. `Current` cannot be written: it means `Shadow`.
        target: Signal<D, Table>,
        /// The row to read or write.
        row: Bus<D> = Bus::new(group_bits),
        /// The byte of it.
        column: Bus<D> = Bus::new(column_bits(group_bits)),
        /// A pulse: write `data` there, and its bits to their columns.
        write: Signal<D, Bit>,
        /// The byte to write.
        data: Signal<D, Bits<8>>,
        /// A pulse: copy the source to the target.
        copy: Signal<D, Bit>,
        /// A pulse: give the target the default permissions.
        fill: Signal<D, Bit>,
        /// A pulse: compare the source with the target.
        compare: Signal<D, Bit>,
        /// A pulse: make the shadow table and the staged settings current.
        activate: Signal<D, Bit>,
    }
}

bundle! {
    /// Zoning's settings other than its table.
    pub struct ZoneSettings<D>(phys: usize, group_bits: usize) {
        /// Zoning is enabled.
        enabled: Signal<D, Bit>,
        /// Each phy's zone group.
        groups: Vec<Bus<D>> = many(phys, || Bus::new(group_bits)),
        /// The phys that have REQUESTED INSIDE ZPSDS.
        requested: Bus<D> = Bus::new(phys),
        /// The phys that have INSIDE ZPSDS PERSISTENT.
        persistent: Bus<D> = Bus::new(phys),
    }
}

/// A group's reach has a bit for each phy, and then one for each of these groups, which give rights.
pub const RIGHTS_GROUPS: [u8; 2] = [2, 3];

bundle! {
    /// Keeps the blocks' own copies of the current permissions. Each copy has two banks: one is in
    /// force, and the other is written.
    pub struct ZoneCopies<D>(phys: usize, group_bits: usize) {
        /// The bank that is in force.
        bank: Signal<D, Bit>,
        /// The banks, and the settings, are about to change or have just changed.
        rezoning: Signal<D, Bit>,
        /// A byte of the permission table is written.
        permit_write: Signal<D, Bit>,
        /// Its row, then its column.
        permit_place: Bus<D> = Bus::new(place_bits(group_bits)),
        /// The byte.
        permit_data: Signal<D, Bits<8>>,
        /// A group's reach is written.
        reach_write: Signal<D, Bit>,
        /// That group.
        reach_group: Bus<D> = Bus::new(group_bits),
        /// The phys whose groups it reaches, and then whether it reaches groups 2 and 3.
        reach_data: Bus<D> = Bus::new(phys + RIGHTS_GROUPS.len()),
    }
}
