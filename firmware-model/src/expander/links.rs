//! The links that are up, as the sets of phys that routing asks for.

use rustc_hash::FxHashMap;
use sasx_protocol::{LinkRate, SasAddress};

use super::Expander;
use super::phy::Usable;
use crate::PhySet;

#[derive(Clone, Debug)]
pub(super) struct Links {
    /// The ports. Address zero is never a key.
    by_address: FxHashMap<SasAddress, PhySet>,
    /// The port of each phy.
    by_phy: Vec<PhySet>,
    by_rate: [PhySet; LinkRate::ALL.len()],
    to_expanders: PhySet,
    up: PhySet,
}

impl Links {
    pub(super) fn new(phys: u8) -> Self {
        Self {
            by_address: FxHashMap::default(),
            by_phy: (0..phys).map(alone).collect(),
            by_rate: [alone(Expander::INTERNAL_PHY); LinkRate::ALL.len()],
            to_expanders: PhySet::EMPTY,
            up: PhySet::EMPTY,
        }
    }

    pub(super) fn add(&mut self, phy: u8, link: Usable) {
        self.up.insert(phy);
        if !link.address.is_zero() {
            self.by_address.entry(link.address).or_default().insert(phy);
            self.regroup(link.address);
        }
        for phys in &mut self.by_rate[..=link.rate as usize] {
            phys.insert(phy);
        }
        if link.to_expander {
            self.to_expanders.insert(phy);
        }
    }

    pub(super) fn remove(&mut self, phy: u8, link: Usable) {
        self.up.remove(phy);
        if let Some(port) = self.by_address.get_mut(&link.address) {
            port.remove(phy);
            if port.is_empty() {
                self.by_address.remove(&link.address);
            }
        }
        self.by_rate.iter_mut().for_each(|phys| phys.remove(phy));
        self.to_expanders.remove(phy);
        self.by_phy[usize::from(phy)] = alone(phy);
        self.regroup(link.address);
    }

    fn regroup(&mut self, address: SasAddress) {
        let port = self.attached_to(address);
        port.iter()
            .for_each(|phy| self.by_phy[usize::from(phy)] = port);
    }

    #[inline]
    pub(super) fn port_of(&self, phy: u8) -> PhySet {
        *self.by_phy.get(usize::from(phy)).unwrap_or(&PhySet::EMPTY)
    }

    #[inline]
    pub(super) fn attached_to(&self, address: SasAddress) -> PhySet {
        self.by_address.get(&address).copied().unwrap_or_default()
    }

    /// The phys that run at this rate or faster.
    #[inline]
    pub(super) fn at_least(&self, rate: LinkRate) -> &PhySet {
        &self.by_rate[rate as usize]
    }

    #[inline]
    pub(super) fn to_expanders(&self) -> PhySet {
        self.to_expanders
    }

    pub(super) fn up(&self) -> PhySet {
        self.up
    }
}

fn alone(phy: u8) -> PhySet {
    PhySet::from_iter([phy])
}
