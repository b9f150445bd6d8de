//! Addresses that are hard to tell apart.

use rand::Rng;
use rand::seq::IndexedRandom;
use sasx_hdl::Config;
use sasx_protocol::SasAddress;

use super::Stimulus;

/// A non-zero address: half look as real ones do, and in the others every bit is random.
pub(crate) fn random_address(random: &mut impl Rng) -> SasAddress {
    let bits = random.random_range(1..=u64::MAX);
    SasAddress(if random.random() {
        bits
    } else {
        5 << 60 | bits >> 4
    })
}

/// Makes addresses that fall into one bucket of the core's lookup.
pub(crate) struct Collider {
    /// Pairs of bits that can be flipped together without changing the bucket.
    flips: Vec<u64>,
}

impl Collider {
    pub fn new(phys: usize, route_indexes: usize) -> Self {
        let config = Config::new(phys, route_indexes).unwrap_or_else(|_| Config::reference());
        let buckets: Vec<_> = (0..64)
            .map(|bit| config.route_bucket(SasAddress(1 << bit)))
            .collect();
        let pairs = (0..64).flat_map(|high| (0..high).map(move |low| (high, low)));
        let alike = pairs.filter(|&(high, low)| buckets[high] == buckets[low]);
        Self {
            flips: alike.map(|(high, low)| 1 << high | 1 << low).collect(),
        }
    }

    /// An address in the bucket of `address`, up to `distance` pairs of bits from it.
    pub fn collide(
        &self,
        address: SasAddress,
        distance: usize,
        random: &mut impl Rng,
    ) -> SasAddress {
        let flips = self.flips.choose_multiple(random, distance);
        SasAddress(flips.fold(address.0, |bits, flip| bits ^ flip))
    }
}

impl Stimulus<'_> {
    pub fn learn(&mut self, addresses: impl IntoIterator<Item = SasAddress>) {
        self.known.extend(addresses);
    }

    pub(super) fn known_address(&mut self) -> SasAddress {
        self.known[self.random.random_range(0..self.known.len())]
    }

    pub(super) fn attached_address(&mut self) -> Option<SasAddress> {
        let phy = self.pick_phy(self.board.model().phys_up())?;
        Some(self.board.model().phy(phy).attached()?.identify.address)
    }

    pub(super) fn near_miss(&mut self, address: SasAddress) -> SasAddress {
        SasAddress(address.0 ^ 1 << self.random.random_range(0..64))
    }

    pub(super) fn colliding(&mut self, address: SasAddress) -> SasAddress {
        let distance = self.pick(&[1, 1, 2, 12]);
        self.collider.collide(address, distance, &mut self.random)
    }

    /// A destination, and the name of its kind.
    pub(super) fn destination(&mut self) -> (SasAddress, &'static str) {
        let own = self.board.model().address();
        let (attached, entry) = (self.attached_address(), self.written_entry());
        let known = self.known_address();
        let routed = entry.map_or(known, |entry| entry.address);
        let real = self.pick(&[
            own,
            attached.unwrap_or(own),
            attached.unwrap_or(own),
            routed,
        ]);
        match (self.random.random_range(0..100), attached, entry) {
            (0..22, Some(address), _) => (address, "attached-address"),
            (22..54, _, Some(entry)) if entry.disabled => (entry.address, "disabled-entry"),
            (22..54, _, Some(entry)) => (entry.address, "enabled-entry"),
            (54..62, ..) => (own, "own-address"),
            (62..65, ..) => (SasAddress::ZERO, "zero-address"),
            (65..72, ..) => (random_address(&mut self.random), "unknown-address"),
            (72..84, ..) => (self.near_miss(real), "one-bit-near-miss"),
            (84..92, ..) => (self.colliding(routed), "colliding-address"),
            _ => (known, "known-address"),
        }
    }
}
