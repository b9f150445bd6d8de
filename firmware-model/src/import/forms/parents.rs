//! Works out which expander each logged device is on: most of these logs do not say.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use rustc_hash::FxHashSet;
use sasx_protocol::SasAddress;

use crate::import::seen::same_block;
use crate::import::text::Place;

/// What a log says that something is cabled to.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Parent {
    Host,
    Expander(SasAddress),
    SomeExpander,
}

/// A device, from all the lines about it.
#[derive(Default)]
pub(super) struct Device {
    pub place: Place,
    pub adapter: usize,
    /// Linux's number for the adapter.
    pub scsi_host: Option<u32>,
    pub handle: Option<u32>,
    pub kind: String,
    pub parent: Option<Parent>,
    /// The phy of the parent.
    pub phy: Option<u8>,
    pub enclosure: Option<SasAddress>,
    pub gone: bool,
}

/// An expander that a device might be on.
#[derive(Clone, Copy, Default)]
pub(super) struct Candidate {
    pub address: Option<SasAddress>,
    pub adapter: usize,
    pub handle: Option<u32>,
    pub phys: Option<u8>,
    pub gone: bool,
}

impl Device {
    fn is_on_host(&self, address: SasAddress, hosts: &[Option<SasAddress>]) -> bool {
        // The adapter makes up addresses for its own SATA drives and its own enclosure processor.
        let made_up = [0x4433_2211, 0x1221_0000].contains(&(address.0 >> 32));
        let host = hosts.get(self.adapter).copied().flatten();
        let is_hosts = |host: SasAddress| {
            self.enclosure == Some(host) || self.kind == "ses" && address.0 as u32 == host.0 as u32
        };
        match self.parent {
            Some(parent) => parent == Parent::Host,
            None => made_up || host.is_some_and(is_hosts),
        }
    }

    /// Whether it shows that there is an expander, when no line does.
    pub fn needs_expander(&self, address: SasAddress, hosts: &[Option<SasAddress>]) -> bool {
        let is_bridged = ["sata", "stp"].contains(&self.kind.as_str()) && address.0 >> 60 == 5;
        !self.is_on_host(address, hosts) && (is_bridged || self.parent.is_some())
    }

    /// The expander that it is shown on, or whose address it shares.
    fn sure_parent(&self, address: SasAddress, candidates: &[Candidate]) -> Option<usize> {
        let fits = |own: SasAddress| match self.parent {
            Some(Parent::Expander(parent)) => own == parent,
            _ => same_block(own, address),
        };
        (candidates.iter()).position(|candidate| candidate.address.is_some_and(fits))
    }
}

/// For each device, the index of its expander and whether that is sure; or none if it is on a host.
pub(super) fn choose(
    devices: &BTreeMap<SasAddress, Device>,
    candidates: &[Candidate],
    hosts: &[Option<SasAddress>],
) -> Vec<(SasAddress, Option<(usize, bool)>)> {
    let mut all = Vec::from_iter(
        devices
            .iter()
            .map(|(&address, device)| (address, device, device.sure_parent(address, candidates))),
    );
    all.sort_by_key(|(_, device, sure)| (sure.is_none(), device.place));
    let (mut taken, mut enclosures, mut scsi_hosts) = (
        FxHashSet::default(),
        FxHashSet::default(),
        FxHashSet::default(),
    );
    let mut chosen = Vec::new();
    for (address, device, sure) in all {
        if device.is_on_host(address, hosts) {
            chosen.push((address, None));
            continue;
        }
        let evidence = |index: usize| {
            let candidate = &candidates[index];
            let is_its_box = |id| {
                enclosures.contains(&(index, id))
                    || candidate.address.is_some_and(|own| same_block(own, id))
            };
            let in_range = (device.phy.zip(candidate.phys)).is_none_or(|(phy, phys)| phy < phys);
            // Firmware hands out handles as it discovers: an expander, then what is on it.
            let handle_below = candidate
                .handle
                .filter(|&handle| Some(handle) < device.handle);
            let signs = [
                in_range,
                device.gone || !candidate.gone,
                device.enclosure.is_some_and(is_its_box),
                device
                    .scsi_host
                    .is_some_and(|host| scsi_hosts.contains(&(index, host))),
                candidate.adapter == device.adapter,
                device.phy.is_none_or(|phy| !taken.contains(&(index, phy))),
            ];
            (signs, handle_below, Reverse(index))
        };
        let Some(index) =
            sure.or_else(|| (0..candidates.len()).max_by_key(|&index| evidence(index)))
        else {
            continue;
        };
        taken.extend(device.phy.filter(|_| !device.gone).map(|phy| (index, phy)));
        if sure.is_some() {
            enclosures.extend(device.enclosure.map(|id| (index, id)));
            let same_adapter =
                |&other: &usize| candidates[other].adapter == candidates[index].adapter;
            let peers = (0..candidates.len()).filter(same_adapter);
            if let Some(host) = device
                .scsi_host
                .filter(|&host| !scsi_hosts.contains(&(index, host)))
            {
                scsi_hosts.extend(peers.map(|peer| (peer, host)));
            }
        }
        chosen.push((address, Some((index, sure.is_some()))));
    }
    chosen
}
