//! Reading and writing route entries.

use std::sync::Arc;

use sasx_protocol::CoreOption;
use sasx_protocol::smp::{FunctionResult, RouteEntry};

use super::{Expander, next_count};
use crate::zone_settings::within;

impl Expander {
    /// Reads a route entry, as firmware does. The error is INDEX DOES NOT EXIST.
    pub fn read_route(&self, phy: u8, index: u16) -> Result<RouteEntry, FunctionResult> {
        self.check_entry_exists(phy, index)
            .map(|()| self.table.read(phy, index))
    }

    /// The zone group of a route entry, if it has one.
    pub fn route_group(&self, phy: u8, index: u16) -> Option<u8> {
        self.route_history.group_at((phy, index))
    }

    /// Writes a route entry, as firmware does. The error is INDEX DOES NOT EXIST.
    pub fn write_route(
        &mut self,
        phy: u8,
        index: u16,
        entry: RouteEntry,
    ) -> Result<(), FunctionResult> {
        self.write_zoned_route(phy, index, entry, None)
    }

    /// The same, with a zone group for the entry. Only a zoning expander keeps it.
    pub fn write_zoned_route(
        &mut self,
        phy: u8,
        index: u16,
        entry: RouteEntry,
        group: Option<u8>,
    ) -> Result<(), FunctionResult> {
        self.check_entry_exists(phy, index)?;
        if self.has(CoreOption::Extended) {
            let group = group.filter(|_| self.has(CoreOption::Zoning));
            let group = group.map(|group| within(group, self.config.zone_group_count));
            let old = self.table.read(phy, index);
            Arc::make_mut(&mut self.route_history).write((phy, index), old, entry, group);
        }
        if self.table.write(phy, index, entry) {
            self.table_change_count = next_count(self.table_change_count);
        }
        Ok(())
    }

    /// SMP reaches the entries of table phys alone.
    pub(super) fn check_index(&self, phy: u8, index: u16) -> Result<(), FunctionResult> {
        let exists = self.table_phys.contains(phy) && index < self.config.route_indexes;
        exists
            .then_some(())
            .ok_or(FunctionResult::INDEX_DOES_NOT_EXIST)
    }

    /// With an option the entries of other phys show in a report, so they are kept too.
    fn check_entry_exists(&self, phy: u8, index: u16) -> Result<(), FunctionResult> {
        let is_kept = self.has(CoreOption::Extended) && phy < self.config.phys;
        match is_kept && index < self.config.route_indexes {
            true => Ok(()),
            false => self.check_index(phy, index),
        }
    }
}
