//! What the discover process found.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};
use sasx_protocol::SasAddress;
use sasx_protocol::smp::{Function, General, NegotiatedRate, RoutingAttribute};

use super::failure::Failure;
use super::{Adjustment, Problem};
use crate::PhySet;

/// The domain as one initiator saw it, with the route tables as it read them back.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Discovery {
    /// Who ran the process.
    pub initiator: SasAddress,
    /// The initiator's own phys.
    pub phys: Vec<FoundPhy>,
    /// The expanders that answered, in level order from the initiator.
    pub expanders: Vec<FoundExpander>,
    /// What is wrong with the domain.
    pub problems: Vec<Problem>,
    /// Whether the tables were filled with the optimization.
    pub optimized: bool,
    /// How often the process started again.
    pub restarts: u32,
    /// The SMP requests sent, by function.
    pub requests: BTreeMap<Function, u64>,
    /// What was done to the phys of SATA drives.
    pub adjustments: Vec<Adjustment>,
    pub(super) silent: FxHashMap<SasAddress, Failure>,
    /// What is attached to hidden phys, and to no other.
    pub(super) zoned_off: FxHashSet<SasAddress>,
    /// The expanders that refused a route entry, since the host may not manage them.
    pub(super) forbidden: FxHashSet<SasAddress>,
    index: FxHashMap<SasAddress, usize>,
}

/// An expander that answered.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FoundExpander {
    /// Its SAS address.
    pub address: SasAddress,
    /// The expander on which it was found; `None` if it is attached to the initiator.
    pub parent: Option<SasAddress>,
    /// Its answer to REPORT GENERAL.
    pub general: General,
    /// Its phys, by identifier.
    pub phys: Vec<FoundPhy>,
    /// The table of each table phy, lowest phy first.
    pub tables: Vec<RouteTable>,
    /// Whether this is from the run before, because the link to the expander is being reset.
    pub remembered: bool,
}

/// One phy, as DISCOVER describes it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct FoundPhy {
    /// Its routing attribute; `None` if it is vacant.
    pub routing: Option<RoutingAttribute>,
    /// Its rate, or why it has none.
    pub state: NegotiatedRate,
    /// What is attached. During RESET_IN_PROGRESS, what was attached before.
    pub attached: Option<Neighbour>,
    /// Whether zoning hides it from the host. It is then vacant, unless the host's own requests pass
    /// through it.
    pub hidden: bool,
    /// Its zone group, if the expander has zoning enabled.
    pub zone_group: Option<u8>,
    /// Whether its link is inside a ZPSDS.
    pub inside: bool,
}

/// What is at the other end of a link.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Neighbour {
    /// Its SAS address, which is never zero.
    pub address: SasAddress,
    /// The phy identifier that it gave.
    pub phy: u8,
    /// Whether it is an expander.
    pub expander: bool,
    /// Whether it has an initiator port.
    pub initiator: bool,
    /// Whether it is a SATA drive.
    pub sata: bool,
}

/// The route table of one phy.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RouteTable {
    /// The table phy.
    pub phy: u8,
    /// The entries as read back, `None` for a disabled one, up to the last that is enabled.
    pub entries: Vec<Option<SasAddress>>,
    /// How many entries the phy has.
    pub capacity: usize,
    /// What the topology calls for, which may be more than that.
    pub needed: Usage,
    /// What it would call for without the optimization.
    pub unoptimized: Usage,
    /// The addresses for which there was no room.
    pub left_out: Vec<SasAddress>,
}

impl RouteTable {
    /// The entries that are in use.
    pub fn used(&self) -> Usage {
        Usage {
            entries: self
                .needed
                .entries
                .min(self.capacity)
                .max(self.entries.len()),
            enabled: self.entries.iter().flatten().count(),
        }
    }
}

/// A count of route entries.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Usage {
    /// The entries taken, with the disabled ones that keep a place.
    pub entries: usize,
    /// Those that hold an address. On an empty table, each costs one write.
    pub enabled: usize,
}

impl std::iter::Sum for Usage {
    fn sum<I: Iterator<Item = Self>>(counts: I) -> Self {
        counts.fold(Self::default(), |sum, count| Self {
            entries: sum.entries + count.entries,
            enabled: sum.enabled + count.enabled,
        })
    }
}

impl Discovery {
    /// The expander with this address, if it answered.
    pub fn expander(&self, address: SasAddress) -> Option<&FoundExpander> {
        self.expanders.get(self.position(address)?)
    }

    /// Everything that was seen attached, once each, in level order, without the initiator.
    pub fn neighbours(&self) -> impl Iterator<Item = Neighbour> {
        self.sightings().map(|(_, neighbour)| neighbour)
    }

    /// Every table of every expander.
    pub fn tables(&self) -> impl Iterator<Item = &RouteTable> {
        self.expanders.iter().flat_map(|expander| &expander.tables)
    }

    /// Each of [`Self::neighbours`], with the expander on which it was first seen.
    pub(super) fn sightings(&self) -> impl Iterator<Item = (Option<&FoundExpander>, Neighbour)> {
        let own = self.phys.iter().map(|phy| (None, phy));
        let others = (self.expanders.iter())
            .flat_map(|expander| expander.phys.iter().map(move |phy| (Some(expander), phy)));
        let mut seen = FxHashSet::from_iter([self.initiator]);
        own.chain(others)
            .filter_map(|(host, phy)| Some((host, phy.attached?)))
            .filter(move |(_, neighbour)| seen.insert(neighbour.address))
    }

    pub(super) fn position(&self, address: SasAddress) -> Option<usize> {
        self.index.get(&address).copied()
    }

    /// Adds an expander, or replaces the one with its address.
    pub(super) fn insert(&mut self, expander: FoundExpander) {
        let position = *self
            .index
            .entry(expander.address)
            .or_insert(self.expanders.len());
        match self.expanders.get_mut(position) {
            Some(old) => *old = expander,
            None => self.expanders.push(expander),
        }
    }
}

impl FoundExpander {
    /// Each phy with its identifier.
    pub fn numbered(&self) -> impl Iterator<Item = (u8, &FoundPhy)> {
        (0..u8::MAX).zip(&self.phys)
    }

    /// The phys that are attached to an address: one port, narrow or wide.
    pub fn port_to(&self, address: SasAddress) -> PhySet {
        let port = self.numbered().filter(|(_, phy)| phy.leads_to(address));
        port.map(|(id, _)| id).collect()
    }

    /// The phy of this expander that faces `from`. A neighbour may name a phy that is not there.
    pub(super) fn facing(&self, from: SasAddress, named: u8) -> Option<(u8, &FoundPhy)> {
        let named = self.phys.get(usize::from(named)).map(|phy| (named, phy));
        named
            .into_iter()
            .chain(self.numbered())
            .find(|(_, phy)| phy.leads_to(from))
    }
}

impl FoundPhy {
    pub(super) fn leads_to(&self, address: SasAddress) -> bool {
        self.attached
            .is_some_and(|neighbour| neighbour.address == address)
    }

    pub(super) fn is_table(&self) -> bool {
        self.routing == Some(RoutingAttribute::Table)
    }

    pub(super) fn is_subtractive(&self) -> bool {
        self.routing == Some(RoutingAttribute::Subtractive)
    }

    pub(super) fn is_resetting(&self) -> bool {
        self.state == NegotiatedRate::RESET_IN_PROGRESS
    }

    /// The attached expander's address.
    pub(super) fn expander(&self) -> Option<SasAddress> {
        let expander = self.attached.filter(|neighbour| neighbour.expander);
        expander.map(|neighbour| neighbour.address)
    }
}
