//! What the drivers of LSI's adapters log: a list of expanders and devices, with few of the cables.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use sasx_protocol::SasAddress;

use super::parents::{self, Candidate, Device, Parent};
use crate::import::error::{MAX_EXPANDERS, Refusal};
use crate::import::seen::{Far, Loose, Phy, Seen, State};
use crate::import::text::Place;

#[derive(Default)]
pub(super) struct Inventory {
    /// The address of each adapter, once it is known.
    hosts: Vec<Option<SasAddress>>,
    by_name: FxHashMap<String, usize>,
    /// The adapter that spoke last. Many lines do not name theirs.
    current: usize,
    /// Under its address and its adapter, as two adapters may reach one expander.
    expanders: BTreeMap<(SasAddress, usize), Expander>,
    by_handle: FxHashMap<(usize, u32), SasAddress>,
    devices: BTreeMap<SasAddress, Device>,
    /// The parent's phys that lead to each address.
    lanes: FxHashMap<SasAddress, BTreeMap<u8, (Parent, Place)>>,
    /// What each adapter has added since it started.
    members: FxHashMap<usize, Vec<SasAddress>>,
}

struct Expander {
    candidate: Candidate,
    place: Place,
    parent: Option<Parent>,
}

impl Inventory {
    pub fn turn_to(&mut self, adapter: &str) {
        self.current = *self
            .by_name
            .entry(adapter.into())
            .or_insert(self.hosts.len());
        if self.current == self.hosts.len() {
            self.hosts.push(None);
        }
    }

    /// An adapter that starts again has lost all that it had, and logs what it finds.
    pub fn start(&mut self, adapter: &str, address: SasAddress, place: Place, seen: &mut Seen) {
        match self.hosts.iter().position(|&host| host == Some(address)) {
            Some(known) => self.current = known,
            None if self.hosts[self.current].is_none() => self.hosts[self.current] = Some(address),
            None => {
                self.current = self.hosts.len();
                self.hosts.push(Some(address));
            }
        }
        self.by_name.insert(adapter.into(), self.current);
        for member in self.members.remove(&self.current).unwrap_or_default() {
            self.remove(member, place, seen);
        }
    }

    /// `handles` are its own and its parent's.
    pub fn add_expander(
        &mut self,
        address: SasAddress,
        phys: u8,
        handles: Option<(u32, u32)>,
        place: Place,
    ) {
        /// An adapter's own phys have the first handles, and none has more phys than this.
        const MAX_HOST_HANDLE: u32 = 32;
        let adapter = self.current;
        let parent = handles.and_then(|(_, parent)| match self.by_handle.get(&(adapter, parent)) {
            Some(&expander) => Some(Parent::Expander(expander)),
            None => (parent <= MAX_HOST_HANDLE).then_some(Parent::Host),
        });
        let handle = handles.map(|(own, _)| own);
        self.by_handle
            .extend(handle.map(|own| ((adapter, own), address)));
        let candidate = Candidate {
            address: Some(address),
            adapter,
            handle,
            phys: Some(phys).filter(|&phys| phys > 0),
            gone: false,
        };
        let expander = Expander {
            candidate,
            place,
            parent,
        };
        self.expanders.insert((address, adapter), expander);
        self.members.entry(adapter).or_default().push(address);
    }

    /// Takes a line that shows an expander, in case the one that added it is missing.
    pub fn mention_expander(&mut self, address: SasAddress, place: Place) {
        if self.views(address).all(|view| view.candidate.gone) {
            self.add_expander(address, 0, None, place);
        }
    }

    fn views(&mut self, address: SasAddress) -> impl Iterator<Item = &mut Expander> {
        let views = self
            .expanders
            .range_mut((address, 0)..=(address, usize::MAX));
        views.map(|(_, view)| view)
    }

    /// The device that a line shows, to be filled in.
    pub fn device(
        &mut self,
        address: SasAddress,
        place: Place,
        names_adapter: bool,
    ) -> &mut Device {
        let device = self.devices.entry(address).or_default();
        let is_new = device.gone || device.place == Place::default();
        if is_new {
            *device = Device::default();
        }
        if is_new || names_adapter {
            device.adapter = self.current;
            self.members.entry(self.current).or_default().push(address);
        }
        device.place = place;
        device
    }

    pub fn set_enclosure(&mut self, device: SasAddress, enclosure: SasAddress) {
        self.devices
            .entry(device)
            .and_modify(|device| device.enclosure = Some(enclosure));
    }

    pub fn add_lane(&mut self, address: SasAddress, parent: Parent, phy: u8, place: Place) {
        self.lanes
            .entry(address)
            .or_default()
            .insert(phy, (parent, place));
    }

    pub fn remove(&mut self, address: SasAddress, place: Place, seen: &mut Seen) {
        seen.remove(address, place);
        self.lanes.remove(&address);
        self.views(address)
            .for_each(|view| view.candidate.gone = true);
        self.devices
            .entry(address)
            .and_modify(|device| device.gone = true);
    }

    /// Adds all of it to `seen`. What is gone is added too, and is taken out there with a warning.
    pub fn report(mut self, log: &'static str, seen: &mut Seen) -> Result<(), Refusal> {
        if self.expanders.len() > MAX_EXPANDERS {
            return Err(Refusal::TooManyExpanders);
        }
        let mut views = Vec::from_iter(self.expanders.values());
        let is_back = |address| {
            (self.expanders.range((address, 0)..=(address, usize::MAX)))
                .any(|(_, view)| !view.candidate.gone)
        };
        views.retain(|view| !view.candidate.gone || !view.candidate.address.is_some_and(is_back));
        views.sort_by_key(|view| view.place);
        views
            .iter()
            .for_each(|view| self.report_expander(view, seen));

        let mut candidates = Vec::from_iter(views.iter().map(|view| view.candidate));
        // Lines that were picked out of a log may show the devices of an expander without it.
        let is_bridged = |(address, device): (&SasAddress, &Device)| {
            device.needs_expander(*address, &self.hosts)
        };
        if candidates.is_empty() && self.devices.iter().any(is_bridged) {
            candidates.push(Candidate::default());
        }
        if candidates.is_empty() {
            if !self.devices.is_empty() || self.hosts.iter().any(Option::is_some) {
                seen.lacks_expander = Some(log);
            }
            return Ok(());
        }
        for (address, device) in &mut self.devices {
            if let Some((&phy, &(parent, _))) =
                self.lanes.get(address).and_then(BTreeMap::first_key_value)
            {
                (device.phy, device.parent) = (Some(phy), Some(parent));
            }
        }
        let mut nameless = Vec::new();
        for (address, choice) in parents::choose(&self.devices, &candidates, &self.hosts) {
            let device = &self.devices[&address];
            let (place, far) = (device.place, Far::logged(address, &device.kind));
            let Some((candidate, sure)) = choice else {
                if !device.gone {
                    seen.leave_out_direct(address, place);
                }
                continue;
            };
            let cable = Loose {
                likely_phy: device.phy,
                guessed: !sure,
                ..Loose::new(place, far)
            };
            match (candidates[candidate].address, device.phy.filter(|_| sure)) {
                (None, _) => nameless.push(cable),
                (own, None) => seen.mention(own, place).loose.push(cable),
                (own, Some(first)) => {
                    let others = self
                        .lanes
                        .get(&address)
                        .into_iter()
                        .flat_map(BTreeMap::keys);
                    let expander = seen.mention(own, place);
                    for &id in others.chain([&first]) {
                        expander.restate(id, Phy::new(place, State::Attached(far)));
                    }
                }
            }
        }
        if let Some(first) = nameless.first() {
            seen.mention(None, first.place).loose = nameless.clone();
        }
        Ok(())
    }

    fn report_expander(&self, view: &Expander, seen: &mut Seen) {
        let (own, place) = (view.candidate.address, view.place);
        let expander = seen.mention(own, place);
        (expander.added, expander.phy_count) = (Some(place), view.candidate.phys);
        let lanes = own
            .and_then(|own| self.lanes.get(&own))
            .into_iter()
            .flatten();
        let lanes = lanes.filter(|(_, (parent, _))| Some(*parent) == view.parent);
        let mut lanes = Vec::from_iter(lanes.map(|(&phy, _)| Some(phy)));

        let host = self.hosts.get(view.candidate.adapter).copied().flatten();
        let parent = match (view.parent, host) {
            (Some(Parent::Host), Some(host)) => Far::logged(host, "host"),
            (Some(Parent::Expander(parent)), _) => Far::logged(parent, "smp"),
            _ => return expander.note("The log does not show what it is cabled to."),
        };
        if lanes.is_empty() {
            expander.note("Its link towards the host may be wider than is written here.");
            lanes.push(None);
        }
        let upstream = lanes
            .iter()
            .map(|&phy| Loose::new(place, Far { phy, ..parent }));
        expander.loose.extend(upstream);
        if let Some(own) = own.filter(|_| parent.is_expander()) {
            let (above, far) = (
                seen.mention(Some(parent.address), place),
                Far::logged(own, "smp"),
            );
            for lane in lanes {
                match lane {
                    Some(id) => above.restate(id, Phy::new(place, State::Attached(far))),
                    None => above.loose.push(Loose::new(place, far)),
                }
            }
        }
    }
}
