//! What differs between two runs of the process.

use rustc_hash::{FxHashMap, FxHashSet};
use sasx_protocol::SasAddress;

use super::{Cable, Discovery, FoundExpander};

/// What an event did to the domain.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Changes {
    /// The expanders and devices that are new.
    pub added: Vec<SasAddress>,
    /// Those that have gone.
    pub removed: Vec<SasAddress>,
    /// Cables, before and after, that came, went or changed between things that stayed.
    pub cables: Vec<(Option<Cable>, Option<Cable>)>,
    /// The tables that differ, on expanders that stayed.
    pub tables: Vec<TableChange>,
    /// The expanders whose change count moved.
    pub announced_by: Vec<SasAddress>,
}

/// A table that differs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TableChange {
    /// The expander.
    pub expander: SasAddress,
    /// The table phy.
    pub phy: u8,
    /// How many of its entries differ.
    pub entries: usize,
}

impl Discovery {
    /// What has changed since an earlier run from the same initiator.
    pub fn changes_since(&self, before: &Self) -> Changes {
        let mut changes = Changes {
            added: only_in(self, before),
            removed: only_in(before, self),
            ..Changes::default()
        };
        let moved: FxHashSet<_> = changes
            .added
            .iter()
            .chain(&changes.removed)
            .copied()
            .collect();
        let stayed = |cable: &Cable| {
            !moved.contains(&cable.near.address) && !moved.contains(&cable.far.address)
        };
        let key = |cable: &Cable| {
            let mut ends = [cable.near, cable.far].map(|side| (side.address, side.routing));
            ends.sort();
            ends
        };
        let old_cables: Vec<_> = before.cables().into_iter().filter(stayed).collect();
        let mut unmatched: FxHashMap<_, _> = old_cables
            .iter()
            .map(|cable| (key(cable), *cable))
            .collect();
        for cable in self.cables().into_iter().filter(stayed) {
            let old = unmatched
                .remove(&key(&cable))
                .map(|old| old.seen_from(cable.near.address));
            if old != Some(cable) {
                changes.cables.push((old, Some(cable)));
            }
        }
        let pulled = old_cables
            .into_iter()
            .filter(|cable| unmatched.contains_key(&key(cable)));
        changes
            .cables
            .extend(pulled.map(|cable| (Some(cable), None)));

        for now in &self.expanders {
            let Some(old) = before.expander(now.address) else {
                continue;
            };
            changes.tables.extend(table_changes(old, now));
            if old.general.change_count != now.general.change_count {
                changes.announced_by.push(now.address);
            }
        }
        changes
    }
}

fn only_in(one: &Discovery, other: &Discovery) -> Vec<SasAddress> {
    let known: FxHashSet<_> = other
        .neighbours()
        .map(|neighbour| neighbour.address)
        .collect();
    let addresses = one.neighbours().map(|neighbour| neighbour.address);
    addresses
        .filter(|address| !known.contains(address))
        .collect()
}

fn table_changes(old: &FoundExpander, now: &FoundExpander) -> impl Iterator<Item = TableChange> {
    now.tables.iter().filter_map(|table| {
        let old = old.tables.iter().find(|old| old.phy == table.phy)?;
        let differs = |&index: &usize| {
            old.entries.get(index).unwrap_or(&None) != table.entries.get(index).unwrap_or(&None)
        };
        let entries = (0..old.entries.len().max(table.entries.len()))
            .filter(differs)
            .count();
        (entries > 0).then_some(TableChange {
            expander: now.address,
            phy: table.phy,
            entries,
        })
    })
}
