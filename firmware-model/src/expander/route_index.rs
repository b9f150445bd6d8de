//! A map from addresses to sets of phys, small enough to stay in a processor's cache.
//!
//! Many addresses share a few sets, about one a port, so each set is stored once.

use rustc_hash::FxHashMap;
use sasx_protocol::SasAddress;

use crate::PhySet;

/// An address without the alignment that would pad each entry from 12 bytes to 16.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(Rust, packed(4))]
struct Key(SasAddress);

#[derive(Clone, Copy, Debug, Default)]
struct Slot {
    phys: PhySet,
    addresses: u32,
}

#[derive(Clone, Debug, Default)]
pub(super) struct RouteIndex {
    by_address: FxHashMap<Key, u32>,
    by_phys: FxHashMap<PhySet, u32>,
    slots: Vec<Slot>,
    free_slots: Vec<u32>,
}

impl RouteIndex {
    #[inline]
    pub(super) fn get(&self, address: SasAddress) -> PhySet {
        let slot = self.by_address.get(&Key(address));
        slot.map_or(PhySet::EMPTY, |&slot| self.slots[slot as usize].phys)
    }

    /// The empty set takes the address out.
    pub(super) fn set(&mut self, address: SasAddress, phys: PhySet) {
        let old = if phys.is_empty() {
            self.by_address.remove(&Key(address))
        } else {
            let slot = self.hold(phys);
            self.by_address.insert(Key(address), slot)
        };
        if let Some(slot) = old {
            self.release(slot);
        }
    }

    pub(super) fn addresses(&self) -> impl Iterator<Item = SasAddress> {
        self.by_address.keys().map(|key| key.0)
    }

    fn hold(&mut self, phys: PhySet) -> u32 {
        let number = *self.by_phys.entry(phys).or_insert_with(|| {
            self.free_slots.pop().unwrap_or_else(|| {
                self.slots.push(Slot::default());
                self.slots.len() as u32 - 1
            })
        });
        let slot = &mut self.slots[number as usize];
        slot.phys = phys;
        slot.addresses += 1;
        number
    }

    fn release(&mut self, number: u32) {
        let slot = &mut self.slots[number as usize];
        slot.addresses -= 1;
        if slot.addresses == 0 {
            self.by_phys.remove(&slot.phys);
            self.free_slots.push(number);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sets_that_are_no_longer_used_take_no_memory() {
        let mut index = RouteIndex::default();
        for phy in 0..200 {
            for address in [1, 2].map(SasAddress) {
                index.set(address, PhySet::from_iter([phy]));
            }
        }
        assert_eq!((index.slots.len(), index.by_phys.len()), (2, 1));
    }
}
