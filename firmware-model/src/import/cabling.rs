//! Turns each expander's view of its phys into devices and lanes that agree with each other.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};
use sasx_protocol::{LinkRate, SasAddress, ZoneGroupCount};

use super::addresses::Unused;
use super::seen::{Expander, Far, Kind, Phy, Routing, State, protocols};
use super::text::Place;
use crate::topology::{End, Node};

/// A domain, ready to be written.
#[derive(Default)]
pub(super) struct Plan {
    pub expanders: Vec<Expander>,
    pub devices: Vec<Device>,
    /// Each lane under its end on an expander; under the lower one if both are.
    pub lanes: BTreeMap<End, Lane>,
    /// How its neighbours see an expander.
    pub seen_as: FxHashMap<usize, Far>,
    /// The zone groups of the phys by which hosts come in.
    pub host_groups: Vec<u8>,
    nodes: FxHashMap<SasAddress, Node>,
    /// The other end of every cabled phy.
    partner: FxHashMap<End, End>,
}

pub(super) struct Device {
    pub seen: Far,
    /// Whether it is part of an expander, such as an enclosure processor.
    pub inner: bool,
    pub spinup_hold: bool,
    pub notes: BTreeSet<String>,
}

#[derive(Clone, Copy)]
pub(super) struct Lane {
    pub to: End,
    pub rate: Option<LinkRate>,
    /// Whether the phy at `to` is assumed.
    pub assumed: bool,
}

pub(super) fn plan(expanders: Vec<Expander>, unused: &mut Unused) -> Plan {
    let mut plan = Plan {
        expanders,
        ..Plan::default()
    };
    let mut lines = Vec::new();
    for (index, expander) in plan.expanders.iter().enumerate() {
        plan.nodes.extend(
            expander
                .address
                .map(|address| (address, Node::Expander(index))),
        );
        lines.extend(expander.phys.iter().map(|(&id, &phy)| (index, id, phy)));
    }
    lines.sort_by_key(|(.., phy)| phy.place);

    let mut cables = Vec::new();
    for (index, id, phy) in lines {
        let mut far = match phy.state {
            State::Attached(far) => far,
            State::SpinupHold => Far {
                address: unused.make_up(),
                phy: Some(0),
                target: protocols("sata"),
                ..Far::default()
            },
            _ => continue,
        };
        let node = plan.node(index, &mut far, unused);
        if let (State::SpinupHold, Node::Device(device)) = (phy.state, node) {
            plan.devices[device].spinup_hold = true;
            plan.devices[device].note("Its address is not shown: this one is made up.");
        }
        if let Node::Device(device) = node
            && far.bridged_phy(plan.expanders[index].address) == Some(id)
            && phy.routing != Some(Routing::Subtractive)
        {
            plan.devices[device].take_for_sata();
        }
        cables.push((phy.place, index, id, node, far));
    }
    // Lines that name both phys go first, the latest first, so that they win a contradiction.
    cables.sort_by_key(|&(place, .., far)| (far.phy.is_none(), Reverse(far.phy.map(|_| place))));
    for (_, index, id, node, far) in cables {
        plan.connect(index, id, node, far);
    }
    plan
}

impl Device {
    pub fn note(&mut self, note: &str) {
        self.notes.insert(note.into());
    }

    fn take_for_sata(&mut self) {
        if self.seen.kind == Kind::Unknown && self.seen.target.is_empty() {
            self.seen.target = protocols("sata");
            self.note(
                "Taken to be a SATA drive, since its address is its expander's and its phy's.",
            );
        }
    }

    pub fn is_host(&self) -> bool {
        self.seen.initiator.smp && !self.inner
    }
}

impl Plan {
    /// The expander or device that a line of expander `by` shows.
    fn node(&mut self, by: usize, far: &mut Far, unused: &mut Unused) -> Node {
        let inner = far.is_inside(self.expanders[by].address);
        match self.nodes.get(&far.address).copied() {
            Some(Node::Expander(_)) if far.kind == Kind::EndDevice => {
                let note = format!("Its address is made up: {} is an expander's.", far.address);
                far.address = unused.make_up();
                let device = self.add_device(*far, inner);
                self.devices[device].note(&note);
                Node::Device(device)
            }
            Some(node @ Node::Expander(index)) => {
                if far.is_expander() && !far.logged {
                    self.seen_as.insert(index, *far);
                }
                node
            }
            Some(node @ Node::Device(index)) => {
                // A summary says more than a log line, and a new log line more than an old one.
                let detail = |far: &Far| (!far.logged, far.kind != Kind::Unknown);
                let device = &mut self.devices[index];
                if detail(far) >= detail(&device.seen) {
                    (device.seen, device.inner) = (*far, inner);
                }
                node
            }
            None => Node::Device(self.add_device(*far, inner)),
        }
    }

    pub fn add_device(&mut self, seen: Far, inner: bool) -> usize {
        let index = self.devices.len();
        self.nodes.insert(seen.address, Node::Device(index));
        self.devices.push(Device {
            seen,
            inner,
            spinup_hold: false,
            notes: BTreeSet::new(),
        });
        index
    }

    fn connect(&mut self, index: usize, id: u8, node: Node, far: Far) {
        let from = End {
            node: Node::Expander(index),
            phy: id,
        };
        let stated = far.phy.map(|phy| End { node, phy });
        let to = match self.partner.get(&from) {
            // The other end's line has laid this lane.
            Some(&to) if to.node == node && stated.is_none_or(|stated| stated == to) => {
                let lane = self.lanes.get_mut(&from.min(to));
                return lane
                    .into_iter()
                    .for_each(|lane| lane.rate = lane.rate.or(far.rate));
            }
            Some(_) => None,
            None => match (stated, node) {
                (Some(to), _) if self.is_free(to) && to != from && !self.is_restated(from, to) => {
                    Some(to)
                }
                (Some(_), Node::Expander(_)) => None,
                _ => self.choose_phy(from, node),
            },
        };
        match to {
            Some(to) => self.lay(
                from,
                Lane {
                    to,
                    rate: far.rate,
                    assumed: stated != Some(to),
                },
            ),
            None => self.expanders[index].note(format!(
                "Left out: the cable from phy {id} to {}, which other lines contradict.",
                far.address
            )),
        }
    }

    fn is_free(&self, end: End) -> bool {
        !self.partner.contains_key(&end)
    }

    pub fn line(&self, end: End) -> Option<&Phy> {
        match end.node {
            Node::Expander(index) => self.expanders[index].phys.get(&end.phy),
            Node::Device(_) => None,
        }
    }

    fn points_at(&self, end: End, node: Node) -> bool {
        let far = self.line(end).and_then(Phy::far);
        far.is_some_and(|far| self.nodes.get(&far.address) == Some(&node))
    }

    /// Whether a later line than that of `from` shows something else on `to`, or nothing.
    fn is_restated(&self, from: End, to: End) -> bool {
        let later = self
            .line(to)
            .filter(|to| Some(to.place) > self.line(from).map(|from| from.place));
        later.is_some_and(|line| matches!(line.state, State::Attached(_) | State::Empty))
            && !self.points_at(to, from.node)
    }

    /// The lowest free phy that shows `from`'s expander, or else the lowest that shows nothing.
    fn choose_phy(&self, from: End, node: Node) -> Option<End> {
        let free = || {
            (0..u8::MAX)
                .map(|phy| End { node, phy })
                .filter(|&end| end != from && self.is_free(end))
        };
        let facing = match node {
            Node::Expander(_) => free().find(|&end| self.points_at(end, from.node)),
            Node::Device(_) => None,
        };
        facing.or_else(|| free().find(|&end| self.line(end).is_none()))
    }

    pub fn lay(&mut self, from: End, lane: Lane) {
        let to = lane.to;
        self.partner.extend([(from, to), (to, from)]);
        self.lanes.insert(
            from.min(to),
            Lane {
                to: from.max(to),
                ..lane
            },
        );
        let Node::Expander(index) = to.node else {
            return;
        };
        let unknown = Phy::new(Place::default(), State::Empty);
        let line = self.expanders[index].phys.entry(to.phy).or_insert(unknown);
        if matches!(line.state, State::Vacant) {
            line.state = State::Empty;
        }
    }

    /// The expanders that are cabled together, each set in order.
    pub fn islands(&self) -> Vec<Vec<usize>> {
        let mut seen = FxHashSet::default();
        let mut islands = Vec::new();
        for first in 0..self.expanders.len() {
            if !seen.contains(&first) {
                let island = islands.push_mut(self.outwards_from(first));
                island.sort_unstable();
                seen.extend(island.iter().copied());
            }
        }
        islands
    }

    /// The expanders that can be reached from this one, the nearest first.
    pub fn outwards_from(&self, first: usize) -> Vec<usize> {
        let (mut found, mut seen) = (vec![first], FxHashSet::from_iter([first]));
        let mut next = 0;
        while let Some(&index) = found.get(next) {
            found.extend(self.neighbours(index).filter_map(|(_, node)| match node {
                Node::Expander(other) => seen.insert(other).then_some(other),
                Node::Device(_) => None,
            }));
            next += 1;
        }
        found
    }

    pub fn zone_groups_in_use(&self) -> BTreeSet<u8> {
        let given = self.expanders.iter().flat_map(|it| it.zone_groups.values());
        given.map(|&(_, group)| group).collect()
    }

    pub fn least_zone_group_count(&self) -> ZoneGroupCount {
        let small = ZoneGroupCount::Of128;
        match self
            .zone_groups_in_use()
            .into_iter()
            .all(|it| small.has(it))
        {
            true => small,
            false => ZoneGroupCount::Of256,
        }
    }

    pub fn neighbours(&self, index: usize) -> impl Iterator<Item = (End, Node)> {
        let ends = (self.expanders[index].phys.keys()).map(move |&phy| End {
            node: Node::Expander(index),
            phy,
        });
        ends.filter_map(|end| Some((end, self.partner.get(&end)?.node)))
    }
}
