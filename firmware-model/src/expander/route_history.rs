//! What an expander with an option also knows of its route entries: which was written last, and
//! their zone groups.

use rustc_hash::FxHashMap;
use sasx_protocol::SasAddress;
use sasx_protocol::smp::RouteEntry;

/// A phy and a route index.
type Place = (u8, u16);

#[derive(Clone, Debug, Default)]
pub(super) struct RouteHistory {
    /// The enabled entries of each address, in the order in which they were written.
    holders: FxHashMap<SasAddress, Vec<Place>>,
    groups: FxHashMap<Place, u8>,
}

impl RouteHistory {
    pub(super) fn write(
        &mut self,
        place: Place,
        old: RouteEntry,
        new: RouteEntry,
        group: Option<u8>,
    ) {
        if let Some(address) = old.enabled()
            && let Some(places) = self.holders.get_mut(&address)
        {
            places.retain(|&other| other != place);
            if places.is_empty() {
                self.holders.remove(&address);
            }
        }
        if let Some(address) = new.enabled() {
            self.holders.entry(address).or_default().push(place);
        }
        match group {
            Some(group) => self.groups.insert(place, group),
            None => self.groups.remove(&place),
        };
    }

    pub(super) fn group_at(&self, place: Place) -> Option<u8> {
        self.groups.get(&place).copied()
    }

    /// The group of the newest enabled entry of an address.
    pub(super) fn group_of(&self, address: SasAddress) -> Option<u8> {
        self.group_at(*self.holders.get(&address)?.last()?)
    }

    /// The phys with an enabled entry of an address.
    pub(super) fn phys_for(&self, address: SasAddress) -> impl Iterator<Item = u8> {
        let places = self.holders.get(&address).into_iter().flatten();
        places.map(|&(phy, _)| phy)
    }

    /// Each address once, by the place of its newest entry.
    pub(super) fn addresses(&self) -> Vec<SasAddress> {
        let mut addresses = Vec::from_iter(&self.holders);
        addresses.sort_unstable_by_key(|(_, places)| places.last().copied());
        addresses.into_iter().map(|(&address, _)| address).collect()
    }
}
