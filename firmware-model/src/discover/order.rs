//! Which address goes at which index of a route table.
//!
//! The order depends on the topology alone, so every initiator writes the same table.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;
use sasx_protocol::SasAddress;

use super::{Discovery, FoundExpander, FoundPhy, Usage};

/// The entries of one table port. It grows as the expanders behind the port are surveyed, and
/// what it has given is final.
pub(super) struct Order {
    pub entries: Vec<Option<SasAddress>>,
    pub unoptimized: Usage,
    /// How many entries come before the first expander that zoning keeps this host from. The places
    /// of those alone are the same for every host.
    pub blind_from: Option<usize>,
    owner: SasAddress,
    optimize: bool,
    /// Only a self-configuring expander routes beyond a table-to-table link.
    self_configuring: bool,
    /// The lanes still to follow, in level order: an expander's position, and its phy.
    lanes: VecDeque<(usize, FoundPhy)>,
    entered: FxHashSet<SasAddress>,
    /// The owner, what is attached to it, and what is in the table already.
    routable: FxHashSet<SasAddress>,
}

impl Order {
    /// The order for the table phys of `found.expanders[position]` that lead to `first`.
    pub(super) fn new(
        found: &Discovery,
        position: usize,
        first: SasAddress,
        optimize: bool,
    ) -> Self {
        let owner = &found.expanders[position];
        let port = owner
            .phys
            .iter()
            .filter(|phy| phy.is_table() && phy.expander() == Some(first));
        let attached = owner
            .phys
            .iter()
            .filter_map(|phy| Some(phy.attached?.address));
        let self_configuring = !owner.general.externally_configurable;
        Self {
            entries: Vec::new(),
            unoptimized: Usage::default(),
            blind_from: None,
            owner: owner.address,
            // No other initiator has to agree with an expander about its own table.
            optimize: optimize || self_configuring,
            self_configuring,
            lanes: port.map(|&phy| (position, phy)).collect(),
            entered: FxHashSet::from_iter([owner.address]),
            routable: attached.chain([owner.address]).collect(),
        }
    }

    /// Goes as far as what has been surveyed allows. With `to_the_end`, nothing more will be.
    pub(super) fn advance(&mut self, found: &Discovery, to_the_end: bool) {
        while let Some(&(position, lane)) = self.lanes.front() {
            let next = lane
                .attached
                .map(|neighbour| (neighbour.address, neighbour.phy));
            let (address, far_phy) = next.unwrap_or_default();
            match found.position(address) {
                Some(next) => self.cross(found, (position, lane), (next, far_phy)),
                None if found.is_zoned_off(address) && !self.self_configuring => {
                    self.blind_from.get_or_insert(self.entries.len());
                }
                None if to_the_end || found.silent.contains_key(&address) => {}
                None => return,
            }
            self.lanes.pop_front();
        }
    }

    /// Whether this address is at this index.
    pub(super) fn has(&self, (index, address): (u16, SasAddress)) -> bool {
        self.entries.get(usize::from(index)) == Some(&Some(address))
    }

    pub(super) fn is_complete(&self) -> bool {
        self.lanes.is_empty()
    }

    fn cross(
        &mut self,
        found: &Discovery,
        (from, lane): (usize, FoundPhy),
        (to, far_phy): (usize, u8),
    ) {
        let (near, far) = (&found.expanders[from], &found.expanders[to]);
        let facing = far.facing(near.address, far_phy);
        let onto_table_phy = facing.is_some_and(|(_, phy)| phy.is_table());
        let supported = near.general.table_to_table && far.general.table_to_table;
        if lane.is_table() && onto_table_phy && !(self.self_configuring && supported) {
            return;
        }
        // An expander behind a wide link, or in a loop, is listed once.
        if !self.entered.insert(far.address) {
            return;
        }
        self.list(far);
        // Past a table-to-table link, "up" from that expander is also away from the owner.
        let onward = |phy: &&FoundPhy| phy.is_table() || (onto_table_phy && phy.is_subtractive());
        let lanes = far
            .phys
            .iter()
            .filter(onward)
            .filter(|phy| phy.expander().is_some());
        self.lanes.extend(lanes.map(|&phy| (to, phy)));
    }

    /// Adds the entries of one expander, phy by phy.
    fn list(&mut self, expander: &FoundExpander) {
        for phy in &expander.phys {
            let address = phy.attached.map(|neighbour| neighbour.address);
            let plain_entry = address.filter(|&address| address != self.owner);
            self.unoptimized.entries += 1;
            self.unoptimized.enabled += usize::from(plain_entry.is_some());
            if !self.optimize {
                self.entries.push(plain_entry);
                continue;
            }
            let is_new = address.is_some_and(|address| self.routable.insert(address));
            let is_direct = phy.routing.is_some() && !phy.is_table() && !phy.is_subtractive();
            if is_direct || is_new {
                self.entries.push(address);
            }
        }
    }
}
