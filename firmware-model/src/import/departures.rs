//! Takes out what the captures show and later show gone, and says so.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};
use sasx_protocol::SasAddress;

use super::seen::{Expander, Far, Kind, Lost, Seen, State};
use super::text::Place;

/// Every expander must have its address.
pub(super) fn apply(expanders: &mut Vec<Expander>, seen: &mut Seen) {
    let mut gone: FxHashMap<SasAddress, Place> = FxHashMap::default();
    take_removals(expanders, seen, &mut gone);
    take_moves(expanders, seen);
    unplug_far_ends(expanders);
    find_cut_off(expanders, &mut gone);

    // What hung on an expander that is gone needs no warning of its own.
    expanders.retain(|expander| !gone.contains_key(&address(expander)));
    for lost in expanders.iter().flat_map(|expander| &expander.lost) {
        let last = gone.entry(lost.far.address).or_default();
        *last = lost.place.max(*last);
    }
    for expander in expanders.iter() {
        gone.remove(&address(expander));
        for (_, far) in expander.cables() {
            gone.remove(&far.address);
        }
    }
    for (address, place) in gone {
        seen.warn(
            place,
            format!("{place}: {address} is gone, and is left out"),
        );
    }
}

fn address(expander: &Expander) -> SasAddress {
    expander.address.unwrap_or_default()
}

/// Takes out each cable for which `gone_at` gives a place. It is also told the cable's phy.
fn unplug(
    expander: &mut Expander,
    mut gone_at: impl FnMut(Option<u8>, Place, Far) -> Option<Place>,
) -> Vec<Lost> {
    let mut lost = Vec::new();
    for (&id, phy) in &mut expander.phys {
        if let Some(far) = phy.far()
            && let Some(place) = gone_at(Some(id), phy.place, far)
        {
            (phy.state, phy.place) = (State::Empty, place);
            lost.push(Lost { place, far });
        }
    }
    expander.loose.retain(|loose| {
        let (far, place) = (loose.far, gone_at(None, loose.place, loose.far));
        lost.extend(place.map(|place| Lost { place, far }));
        place.is_none()
    });
    lost
}

/// Some drivers name what they remove, and not its phy.
fn take_removals(
    expanders: &mut [Expander],
    seen: &mut Seen,
    gone: &mut FxHashMap<SasAddress, Place>,
) {
    let removed_after =
        |address, place| seen.removed.get(&address).copied().filter(|&at| at > place);
    let mut last_shown = FxHashMap::default();
    for expander in expanders.iter() {
        let own = expander.places().map(|place| (place, address(expander)));
        let others = expander.cables().map(|(place, far)| (place, far.address));
        for (place, address) in own.chain(others) {
            let last = last_shown.entry(address).or_insert(place);
            *last = place.max(*last);
        }
    }
    gone.extend(expanders.iter().map(address).filter_map(|address| {
        Some((address, removed_after(address, *last_shown.get(&address)?)?))
    }));
    let shut_down = gone.len() == expanders.len();
    let last_addition = last_shown.into_values().max().unwrap_or_default();
    // Whichever expander was shown last is removed after that, and so stays.
    gone.retain(|_, place| !shut_down || *place < last_addition);
    for expander in expanders {
        let counts = |at: &Place| !shut_down || *at < last_addition;
        let lost = unplug(expander, |_, place, far| {
            removed_after(far.address, place).filter(counts)
        });
        expander.lost.extend(lost);
    }
    if shut_down {
        let warning = "the log goes on to remove every expander, as at a shutdown: this is what it had before";
        seen.warn(last_addition, format!("after {last_addition}: {warning}"));
    }
}

/// A drive that shows up somewhere else has left the place where it was.
fn take_moves(expanders: &mut [Expander], seen: &mut Seen) {
    let is_drive = |far: &Far| {
        far.kind == Kind::EndDevice
            && far.initiator.is_empty()
            && !far.is_virtual
            && !far.port_selector
    };
    let mut latest = FxHashMap::default();
    for (index, expander) in expanders.iter().enumerate() {
        for (id, far) in expander.attached().filter(|(_, far)| is_drive(far)) {
            let sighting = (expander.phys[&id].place, index, id);
            let last = latest.entry((far.address, far.phy)).or_insert(sighting);
            *last = sighting.max(*last);
        }
    }
    for (index, expander) in expanders.iter_mut().enumerate() {
        unplug(expander, |id, _, far| {
            let &(place, now_on, now_at) = latest.get(&(far.address, far.phy))?;
            // With no far phy to tell them apart, two phys of one expander are a wide port.
            let moved = now_on != index || far.phy.is_some() && Some(now_at) != id;
            (id.is_some() && is_drive(&far) && moved).then(|| {
                let warning = "was somewhere else before, and is taken to have moved";
                seen.warn(place, format!("{place}: {} {warning}", far.address));
                place
            })
        });
    }
}

/// When one expander shows a lane to another gone, the other's older line for it is stale.
fn unplug_far_ends(expanders: &mut [Expander]) {
    let index_of: FxHashMap<_, _> = expanders.iter().map(address).zip(0..).collect();
    let mut losses = Vec::new();
    for (near, expander) in expanders.iter().enumerate() {
        let mut last = FxHashMap::default();
        last.extend(
            expander
                .lost
                .iter()
                .map(|lost| (lost.far.address, lost.place)),
        );
        let to_expanders = last.into_iter();
        losses.extend(
            to_expanders.filter_map(|(far, place)| Some((place, near, *index_of.get(&far)?))),
        );
    }
    losses.sort_unstable();
    for (place, near, far) in losses {
        let [near_address, far_address] = [near, far].map(|index| address(&expanders[index]));
        let lanes = |from: usize, to| {
            let cables = expanders[from].attached();
            BTreeSet::from_iter(cables.filter_map(|(id, far)| (far.address == to).then_some(id)))
        };
        let left = lanes(near, far_address);
        let mut surplus = lanes(far, near_address).len().saturating_sub(left.len());
        unplug(&mut expanders[far], |id, shown, back| {
            let stale = match (id, back.phy) {
                (None, _) => left.is_empty(),
                (_, Some(phy)) => !left.contains(&phy),
                (_, None) => surplus > 0,
            };
            (back.address == near_address && shown < place && stale).then(|| {
                surplus = surplus.saturating_sub(1);
                place
            })
        });
    }
}

/// Finds the expanders that a lost cable has left with no way to a host.
fn find_cut_off(expanders: &[Expander], gone: &mut FxHashMap<SasAddress, Place>) {
    let mut neighbours: FxHashMap<SasAddress, FxHashSet<SasAddress>> = (expanders.iter())
        .map(|expander| (address(expander), FxHashSet::default()))
        .collect();
    let mut hosted = FxHashSet::default();
    for expander in expanders {
        let own = address(expander);
        for (_, far) in expander.cables() {
            if let Some(others) = neighbours.get_mut(&far.address) {
                others.insert(own);
                neighbours.entry(own).or_default().insert(far.address);
            } else if far.initiator.smp && !far.is_inside(expander.address) {
                hosted.insert(own);
            }
        }
    }
    let mut judged = FxHashSet::default();
    for expander in expanders {
        let mut losses = expander.lost.clone();
        losses.sort_by_key(|lost| Reverse(lost.place));
        for lost in losses {
            let (near, far) = (address(expander), lost.far.address);
            if gone.contains_key(&near)
                || !neighbours.contains_key(&far)
                || !judged.insert((near, far))
            {
                continue;
            }
            let (mut island, mut next) = (FxHashSet::from_iter([far]), vec![far]);
            while let Some(one) = next.pop() {
                next.extend(
                    neighbours[&one]
                        .iter()
                        .filter(|&&other| island.insert(other)),
                );
            }
            // The side that was last heard from is the one that the host can still reach.
            let silent = |other: &Expander| other.places().all(|place| place <= lost.place);
            let mut beyond = expanders
                .iter()
                .filter(|other| island.contains(&address(other)));
            if !island.contains(&near) && island.is_disjoint(&hosted) && beyond.all(silent) {
                gone.extend(island.into_iter().map(|address| (address, lost.place)));
            }
        }
    }
}
