//! The route table: phy by index for SMP, and by address for routing.

use std::collections::hash_map::Entry;
use std::sync::OnceLock;

use bitvec::vec::BitVec;
use rustc_hash::FxHashMap;
use sasx_protocol::SasAddress;
use sasx_protocol::smp::RouteEntry;

use super::route_index::RouteIndex;
use crate::PhySet;

/// One phy's entries, up to the highest that was ever written.
#[derive(Clone, Debug, Default)]
struct Column {
    addresses: Vec<SasAddress>,
    enabled: BitVec,
}

#[derive(Clone, Debug, Default)]
pub(super) struct RouteTable {
    columns: Vec<Column>,
    /// The phys with an enabled entry for each address. Zero is never a key.
    by_address: RouteIndex,
    /// How many entries beyond the first hold an address in one phy's table.
    repeats: FxHashMap<(SasAddress, u8), u16>,
    /// The keys of `by_address` in order, kept between the pages of a listing.
    sorted: OnceLock<Vec<SasAddress>>,
}

impl RouteTable {
    #[inline]
    pub(super) fn phys_for(&self, address: SasAddress) -> PhySet {
        self.by_address.get(address)
    }

    pub(super) fn read(&self, phy: u8, index: u16) -> RouteEntry {
        let index = usize::from(index);
        match self.columns.get(usize::from(phy)) {
            Some(column) if index < column.addresses.len() => RouteEntry {
                address: column.addresses[index],
                disabled: !column.enabled[index],
            },
            _ => RouteEntry::DISABLED,
        }
    }

    /// Returns whether the entry changed.
    pub(super) fn write(&mut self, phy: u8, index: u16, entry: RouteEntry) -> bool {
        let old = self.read(phy, index);
        if old == entry {
            return false;
        }
        let (column, index) = (usize::from(phy), usize::from(index));
        self.columns
            .resize_with(self.columns.len().max(column + 1), Column::default);
        let Column { addresses, enabled } = &mut self.columns[column];
        addresses.resize(addresses.len().max(index + 1), SasAddress::ZERO);
        enabled.resize(addresses.len(), false);
        addresses[index] = entry.address;
        enabled.set(index, !entry.disabled);

        let routed = |entry: RouteEntry| entry.enabled().filter(|address| !address.is_zero());
        if let Some(address) = routed(old) {
            self.forget(address, phy);
        }
        if let Some(address) = routed(entry) {
            self.learn(address, phy);
        }
        self.sorted.take();
        true
    }

    /// Every routed address once, in rising order.
    pub(super) fn addresses(&self) -> &[SasAddress] {
        self.sorted.get_or_init(|| {
            let mut addresses: Vec<_> = self.by_address.addresses().collect();
            addresses.sort_unstable();
            addresses
        })
    }

    fn learn(&mut self, address: SasAddress, phy: u8) {
        let mut phys = self.by_address.get(address);
        if phys.contains(phy) {
            *self.repeats.entry((address, phy)).or_default() += 1;
        }
        phys.insert(phy);
        self.by_address.set(address, phys);
    }

    fn forget(&mut self, address: SasAddress, phy: u8) {
        if let Entry::Occupied(mut repeats) = self.repeats.entry((address, phy)) {
            *repeats.get_mut() -= 1;
            if *repeats.get() == 0 {
                repeats.remove();
            }
        } else {
            let mut phys = self.by_address.get(address);
            phys.remove(phy);
            self.by_address.set(address, phys);
        }
    }
}
