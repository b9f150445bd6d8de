//! Gives every expander an address: a summary does not show the expander's own.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use rustc_hash::FxHashSet;
use sasx_protocol::SasAddress;

use super::error::{MAX_EXPANDERS, Refusal};
use super::seen::{BLOCK, Expander, Far, same_block};

/// Hands out addresses that the captures do not use.
pub(super) struct Unused {
    taken: FxHashSet<SasAddress>,
    last: u64,
}

impl Unused {
    pub fn new(expanders: &[Expander]) -> Self {
        let mut taken: FxHashSet<_> = expanders.iter().filter_map(|own| own.address).collect();
        taken.extend(
            expanders
                .iter()
                .flat_map(Expander::cables)
                .map(|(_, far)| far.address),
        );
        Self {
            taken,
            last: 0x5000_0000_0000_0000,
        }
    }

    pub fn make_up(&mut self) -> SasAddress {
        loop {
            self.last += 1;
            if self.taken.insert(SasAddress(self.last)) {
                return SasAddress(self.last);
            }
        }
    }
}

/// A line of one expander that shows another.
struct Sighting {
    by: usize,
    phy: u8,
    far: Far,
}

/// Fills in each missing address, then adds the expanders that are only seen from a neighbour.
pub(super) fn complete(expanders: &mut Vec<Expander>, unused: &mut Unused) -> Result<(), Refusal> {
    let mut unlisted: BTreeMap<SasAddress, Vec<Sighting>> = BTreeMap::new();
    for (by, expander) in expanders.iter().enumerate() {
        for (phy, far) in expander.attached().filter(|(_, far)| far.is_expander()) {
            unlisted
                .entry(far.address)
                .or_default()
                .push(Sighting { by, phy, far });
        }
    }
    for address in expanders.iter().filter_map(|expander| expander.address) {
        unlisted.remove(&address);
    }
    if expanders.len().max(unlisted.len()) > MAX_EXPANDERS {
        return Err(Refusal::TooManyExpanders);
    }
    match_with_sightings(expanders, &mut unlisted);

    for expander in expanders
        .iter_mut()
        .filter(|expander| expander.address.is_none())
    {
        let guess = inner_address(expander).map(|inner| SasAddress(inner.0 | BLOCK));
        let (address, how) = match guess.filter(|&guess| unused.taken.insert(guess)) {
            Some(guess) => (guess, "guessed from those of its virtual or SATA devices"),
            None => (unused.make_up(), "made up"),
        };
        expander.address = Some(address);
        expander.note(format!("Its own address is not shown: this one is {how}."));
    }
    let mut unlisted = Vec::from_iter(unlisted);
    unlisted.sort_by_key(|(_, sightings)| (sightings[0].by, sightings[0].phy));
    for (address, _) in unlisted {
        let expander = expanders.push_mut(Expander {
            address: Some(address),
            ..Expander::default()
        });
        expander.note("It has no listing: only the cables to its neighbours are known.");
    }
    Ok(())
}

/// Takes the best-supported match first, as each makes its neighbours' more certain.
fn match_with_sightings(
    expanders: &mut [Expander],
    unlisted: &mut BTreeMap<SasAddress, Vec<Sighting>>,
) {
    let nameless = (0..expanders.len()).filter(|&index| expanders[index].address.is_none());
    let mut candidates = Vec::new();
    for index in nameless {
        let neighbours: FxHashSet<_> = expanders[index]
            .attached()
            .map(|(_, far)| far.address)
            .collect();
        let others = unlisted
            .keys()
            .filter(|address| !neighbours.contains(address));
        candidates.extend(others.map(|&address| (index, address)));
    }
    loop {
        let mut best = None;
        candidates.retain(|&(index, address)| {
            let open = unlisted
                .get(&address)
                .filter(|_| expanders[index].address.is_none());
            let support = open.and_then(|seen| support(expanders, index, address, seen));
            best = best.max(support.map(|support| (support, Reverse(index), address)));
            support.is_some()
        });
        let Some((_, Reverse(index), address)) = best else {
            return;
        };
        unlisted.remove(&address);
        expanders[index].address = Some(address);
        expanders[index]
            .note("Its own address is not shown: this is the one that a neighbour sees.");
    }
}

/// How well a listing fits the sightings of an address, or `None` if it does not.
fn support(
    expanders: &[Expander],
    index: usize,
    address: SasAddress,
    sightings: &[Sighting],
) -> Option<[bool; 3]> {
    let listing = &expanders[index];
    let (mut confirmed, mut by_address) = (0, false);
    for sighting in sightings {
        let neighbour = expanders[sighting.by].address;
        let back = match sighting.far.phy {
            Some(phy) => listing.far(phy),
            None => {
                (listing.attached().map(|(_, far)| far)).find(|far| Some(far.address) == neighbour)
            }
        };
        let Some(back) = back else { continue };
        let lane_fits = sighting.far.phy.is_none() || back.phy == Some(sighting.phy);
        if !back.is_expander() || !lane_fits || neighbour.is_some_and(|known| known != back.address)
        {
            return None;
        }
        confirmed += 1;
        by_address |= neighbour.is_some();
    }
    (confirmed > 0).then(|| {
        let near = inner_address(listing).is_some_and(|inner| same_block(inner, address));
        let lanes = listing
            .attached()
            .filter(|(_, far)| far.is_expander())
            .count();
        [
            by_address,
            near,
            confirmed == lanes && confirmed == sightings.len(),
        ]
    })
}

/// An address that the expander gave out itself.
fn inner_address(expander: &Expander) -> Option<SasAddress> {
    let find = |wanted: fn(&Far) -> bool| expander.cables().map(|(_, far)| far).find(wanted);
    let inner = find(|far| far.is_inside(None) && !far.is_expander())
        .or_else(|| find(|far| far.target.sata));
    inner.map(|far| far.address)
}
