//! Decides which listings are views of one expander, and merges them.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use sasx_protocol::SasAddress;

use super::seen::{Expander, Listing, Phy, View};

/// What some adapters send in place of their address.
const PLACEHOLDER: SasAddress = SasAddress(u64::MAX);

/// One [`Expander`] for each that the listings show, in order of appearance.
pub(super) fn merge(mut listings: Vec<Listing>) -> Vec<Expander> {
    listings.sort_by_cached_key(|listing| listing.expander.places().min());
    let mut groups = Groups {
        parent: (0..listings.len()).collect(),
        address: listings
            .iter()
            .map(|listing| listing.expander.address)
            .collect(),
        guessed: vec![false; listings.len()],
    };
    join_by_name(&listings, &mut groups);
    join_by_cable(&listings, &mut groups);
    join_fragments(&listings, &mut groups);

    let mut merged: BTreeMap<usize, Expander> = BTreeMap::new();
    let (mut lines, mut first_place) = (Vec::new(), FxHashMap::default());
    for (index, listing) in listings.into_iter().enumerate() {
        let view = listing.expander;
        let group = groups.find(index);
        let expander = merged.entry(group).or_default();
        if let Some(place) = view.places().min() {
            first_place.entry(group).or_insert((place, group));
        }
        expander.address = groups.address[group];
        expander.added = view.added.max(expander.added);
        expander.devices.extend(listing.device);
        let vacant = view.phys_that(Phy::is_vacant);
        let shown = view.phys_that(|phy| !phy.is_vacant());
        (expander.views).extend((!vacant.is_empty()).then_some(View { shown, vacant }));
        for (id, given) in view.zone_groups {
            let last = expander.zone_groups.entry(id).or_insert(given);
            *last = given.max(*last);
        }
        expander.loose.extend(view.loose);
        expander.lost.extend(view.lost);
        expander.notes.extend(view.notes);
        if !view.host_phys.is_empty() {
            expander.host_phys = view.host_phys;
        }
        expander.phy_count = view.phy_count.or(expander.phy_count);
        if groups.guessed[index] {
            expander.note("Several listings are taken to be views of this one expander.");
        }
        lines.extend(view.phys.into_iter().map(|(id, phy)| (group, id, phy)));
    }
    lines.sort_by_key(|(.., phy)| phy.place);
    for (group, id, phy) in lines {
        merged.entry(group).or_default().restate(id, phy);
    }
    let shown = merged.into_iter();
    let shown = shown.filter_map(|(group, expander)| Some((*first_place.get(&group)?, expander)));
    shown.collect::<BTreeMap<_, _>>().into_values().collect()
}

/// A union-find forest of listings.
struct Groups {
    parent: Vec<usize>,
    address: Vec<Option<SasAddress>>,
    /// The listings that were joined to another on less than their name.
    guessed: Vec<bool>,
}

impl Groups {
    fn find(&mut self, mut listing: usize) -> usize {
        while self.parent[listing] != listing {
            self.parent[listing] = self.parent[self.parent[listing]];
            listing = self.parent[listing];
        }
        listing
    }

    /// Returns whether two groups became one. Those of different addresses never do.
    fn join(&mut self, one: usize, other: usize) -> bool {
        let (one, other) = (self.find(one), self.find(other));
        let addresses = self.address[one].zip(self.address[other]);
        if one == other || addresses.is_some_and(|(a, b)| a != b) {
            return false;
        }
        self.parent[other] = one;
        self.address[one] = self.address[one].or(self.address[other]);
        true
    }

    fn guess(&mut self, earlier: usize, later: usize) {
        self.guessed[later] |= self.join(earlier, later);
    }
}

fn join_by_name(listings: &[Listing], groups: &mut Groups) {
    let (mut by_address, mut by_device) = (FxHashMap::default(), FxHashMap::default());
    for (index, listing) in listings.iter().enumerate() {
        if let Some(address) = listing.expander.address {
            groups.join(*by_address.entry(address).or_insert(index), index);
        }
        if let Some(device) = &listing.device {
            groups.join(*by_device.entry(device).or_insert(index), index);
        }
    }
}

/// A cable ends in one place, so two listings that show the same one show the same expander.
fn join_by_cable(listings: &[Listing], groups: &mut Groups) {
    let cables = || {
        let all = listings.iter().enumerate().flat_map(|(index, listing)| {
            listing
                .expander
                .attached()
                .map(move |(id, far)| (index, id, far))
        });
        all.filter(|(.., far)| far.address != PLACEHOLDER)
    };
    let mut first = FxHashMap::default();
    for (index, id, far) in cables() {
        first.entry((id, far.address, far.phy)).or_insert(index);
    }
    let mut loose = FxHashMap::default();
    for (index, listing) in listings.iter().enumerate() {
        let drives = (listing.expander.loose.iter()).filter(|cable| !cable.far.leads_to_a_host());
        loose.extend(drives.map(|cable| (cable.far.address, index)));
    }
    for (index, id, far) in cables().filter(|(.., far)| far.phy.is_some()) {
        groups.guess(first[&(id, far.address, far.phy)], index);
        // A log gives no far phy, but a disk has only the one.
        if let Some(&logged) = first
            .get(&(id, far.address, None))
            .or(loose.get(&far.address))
            && !far.leads_to_a_host()
        {
            groups.guess(logged, index);
        }
    }
}

/// A few lines with no name of their own restate, or go on with, the listing before them.
fn join_fragments(listings: &[Listing], groups: &mut Groups) {
    let input = |listing: &Listing| listing.expander.places().next().map(|place| place.input);
    let mut before: Option<(usize, &Listing)> = None;
    for (index, listing) in listings.iter().enumerate() {
        if listing.expander.phys.is_empty() {
            continue;
        }
        let nameless = listing.device.is_none() && listing.expander.address.is_none();
        let unclaimed = nameless && groups.find(index) == index;
        match before {
            Some((earlier, whole))
                if unclaimed
                    && input(whole) == input(listing)
                    && is_fragment(&whole.expander, &listing.expander) =>
            {
                groups.guess(earlier, index);
            }
            _ => before = Some((index, listing)),
        }
    }
}

fn is_fragment(before: &Expander, lines: &Expander) -> bool {
    // A whole listing shows the cable by which it was asked for.
    let is_whole = |view: &Expander| view.attached().any(|(_, far)| far.leads_to_a_host());
    let replaced = lines
        .attached()
        .filter(|&(id, _)| before.far(id).is_some())
        .count();
    if is_whole(before) && is_whole(lines) {
        lines.phys.len() == 1 && !lines.attached().any(|(_, far)| far.is_expander())
    } else {
        replaced <= 1 || replaced * 2 <= before.attached().count()
    }
}
