//! What zoning hides from a host.
//!
//! The process looks at every phy, so that all hosts fill a table alike. Its result shows only what
//! the host may see.

use rustc_hash::FxHashSet;
use sasx_protocol::SasAddress;

use super::{Discovery, FoundPhy};

impl Discovery {
    /// Whether zoning kept the host from an expander, whose tables are then another host's to fill.
    pub(super) fn has_blind_spots(&self) -> bool {
        self.silent.values().any(|failure| failure.is_zoned_off())
    }

    pub(super) fn is_zoned_off(&self, address: SasAddress) -> bool {
        self.zoned_off.contains(&address)
            || (self.silent.get(&address)).is_some_and(|failure| failure.is_zoned_off())
    }

    /// Makes the hidden phys vacant, but for those by which the host's own requests came and went.
    pub(super) fn conceal(&mut self) {
        let visited = self.expanders.iter().map(|expander| expander.address);
        let visited: FxHashSet<_> = visited.chain([self.initiator]).collect();
        let mut concealed = FxHashSet::default();
        let phys = self.expanders.iter_mut().flat_map(|it| &mut it.phys);
        for phy in phys.filter(|phy| phy.hidden) {
            let address = phy.attached.map(|neighbour| neighbour.address);
            if !address.is_some_and(|address| visited.contains(&address)) {
                concealed.extend(address);
                *phy = FoundPhy {
                    hidden: true,
                    ..FoundPhy::default()
                };
            }
        }
        for neighbour in self.neighbours() {
            concealed.remove(&neighbour.address);
        }
        let tables = self.expanders.iter_mut().flat_map(|it| &mut it.tables);
        tables.for_each(|table| table.left_out.retain(|it| !concealed.contains(it)));
        self.zoned_off = concealed;
    }
}
