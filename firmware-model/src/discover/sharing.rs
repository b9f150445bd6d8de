//! The end of a route table that leads to more than this host can see.
//!
//! Past an expander that zoning keeps it from, a host cannot know the index order. There it takes
//! free entries, and leaves alone the addresses that it does not know: they are another host's.

use rustc_hash::FxHashSet;
use sasx_protocol::SasAddress;

use super::Discovery;
use super::order::Order;

/// The entries to write, by their place in `present`, which is the table from the order's blind
/// spot on. `overwritten` is what the entries before it held. What finds no room is left out.
pub(super) fn changes(
    present: &[Option<SasAddress>],
    order: &Order,
    overwritten: &[(u16, SasAddress)],
    found: &Discovery,
) -> Vec<(usize, Option<SasAddress>)> {
    let known = found.neighbours().map(|neighbour| neighbour.address);
    let known: FxHashSet<_> = known.chain([found.initiator]).collect();
    let wanted: FxHashSet<_> = order.entries.iter().flatten().collect();
    // Only once all behind the port is surveyed is it sure what is not this host's to route.
    let is_anothers = |address: &_| order.is_complete() && !known.contains(address);
    let is_stale = |it| order.is_complete() && known.contains(&it) && !wanted.contains(&it);

    let own = order.entries.iter().skip(order.blind_from.unwrap_or(0));
    let displaced = overwritten.iter().map(|entry| entry.1).filter(is_anothers);
    let mut held: FxHashSet<_> = present.iter().flatten().copied().collect();
    let mut lacking = (own.flatten().copied().chain(displaced)).filter(|&it| held.insert(it));
    let numbered = present.iter().enumerate();
    let free = numbered.filter(|(_, entry)| entry.is_none_or(is_stale));
    free.filter_map(|(place, &old)| Some((place, lacking.next())).filter(|new| new.1 != old))
        .collect()
}
