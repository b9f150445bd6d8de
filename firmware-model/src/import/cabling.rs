//! Turns each expander's view of its phys into devices and lanes that agree with each other.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;
use sasx_protocol::{Rate, SasAddress};

use super::addresses::{Unused, same_block};
use super::seen::{Expander, Far, Kind, Phy, Routing, State};
use crate::topology::{End, Node, Protocols};

const HOST_PROTOCOLS: Protocols = Protocols {
    ssp: true,
    stp: true,
    smp: true,
    sata: false,
};

/// A domain, ready to be written.
#[derive(Default)]
pub(super) struct Plan {
    pub expanders: Vec<Expander>,
    pub devices: Vec<Device>,
    /// Each lane under its end on an expander; under the lower one if both are.
    pub lanes: BTreeMap<End, Lane>,
    /// How its neighbours see an expander.
    pub seen_as: FxHashMap<usize, Far>,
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
    pub rate: Option<Rate>,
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
    lines.sort_by_key(|(.., phy)| phy.order);

    let mut cables = Vec::new();
    for (index, id, phy) in lines {
        let mut far = match phy.state {
            State::Attached(far) => far,
            State::SpinupHold => Far {
                address: unused.make_up(),
                phy: Some(0),
                target: Protocols {
                    sata: true,
                    ..Protocols::default()
                },
                ..Far::default()
            },
            _ => continue,
        };
        let node = plan.node(index, &mut far, unused);
        if let (State::SpinupHold, Node::Device(device)) = (phy.state, node) {
            plan.devices[device].spinup_hold = true;
            plan.devices[device].note("Its address is not shown: this one is made up.");
        }
        cables.push((phy.order, index, id, node, far));
    }
    // Lines that name both phys go first, the latest first, so that they win a contradiction.
    cables.sort_by_key(|&(order, .., far)| (far.phy.is_none(), Reverse(far.phy.map(|_| order))));
    for (_, index, id, node, far) in cables {
        plan.connect(index, id, node, far);
    }
    plan.provide_hosts(unused);
    plan
}

impl Device {
    fn note(&mut self, note: &str) {
        self.notes.insert(note.into());
    }

    pub fn is_host(&self) -> bool {
        self.seen.initiator.smp && !self.inner
    }
}

impl Plan {
    /// The expander or device that a line of expander `by` shows.
    fn node(&mut self, by: usize, far: &mut Far, unused: &mut Unused) -> Node {
        let own = self.expanders[by].address;
        // A log does not say which phys are virtual.
        let near = own.is_some_and(|own| same_block(own, far.address));
        let inner = far.is_virtual || far.logged && far.target.ssp && near;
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

    fn add_device(&mut self, seen: Far, inner: bool) -> usize {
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

    fn line(&self, end: End) -> Option<&Phy> {
        match end.node {
            Node::Expander(index) => self.expanders[index].phys.get(&end.phy),
            Node::Device(_) => None,
        }
    }

    fn points_at(&self, end: End, node: Node) -> bool {
        let far = self.line(end).and_then(Phy::far);
        far.is_some_and(|far| self.nodes.get(&far.address) == Some(&node))
    }

    /// Whether a later line than that of `from` shows something else attached to `to`.
    fn is_restated(&self, from: End, to: End) -> bool {
        let later = self
            .line(to)
            .filter(|to| Some(to.order) > self.line(from).map(|from| from.order));
        later.is_some_and(|line| line.far().is_some()) && !self.points_at(to, from.node)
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

    fn lay(&mut self, from: End, lane: Lane) {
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
        // A phy that is known only from its neighbour gets the attribute that makes the link legal.
        let routing = match self.line(from).and_then(|line| line.routing) {
            Some(Routing::Subtractive) => Routing::Table,
            _ => Routing::Subtractive,
        };
        let unknown = Phy {
            order: 0,
            routing: None,
            state: State::Empty,
        };
        let line = self.expanders[index].phys.entry(to.phy).or_insert(unknown);
        if matches!(line.state, State::Vacant) {
            line.state = State::Empty;
        }
        if line.routing.is_none() {
            line.routing = Some(routing);
            self.expanders[index].note("The routing attribute of a phy with no line is assumed.");
        }
    }

    /// The expanders that are cabled together, each set in order.
    fn islands(&self) -> Vec<Vec<usize>> {
        let mut seen = vec![false; self.expanders.len()];
        let mut islands = Vec::new();
        for first in 0..seen.len() {
            let (mut island, mut next) = (Vec::new(), vec![first]);
            while let Some(index) = next.pop() {
                if !std::mem::replace(&mut seen[index], true) {
                    island.push(index);
                    next.extend(self.neighbours(index).filter_map(|(_, node)| match node {
                        Node::Expander(other) => Some(other),
                        Node::Device(_) => None,
                    }));
                }
            }
            island.sort_unstable();
            islands.extend((!island.is_empty()).then_some(island));
        }
        islands
    }

    fn neighbours(&self, index: usize) -> impl Iterator<Item = (End, Node)> {
        let ends = (self.expanders[index].phys.keys()).map(move |&phy| End {
            node: Node::Expander(index),
            phy,
        });
        ends.filter_map(|end| Some((end, self.partner.get(&end)?.node)))
    }

    /// Some host read these lines, so each island has one.
    fn provide_hosts(&mut self, unused: &mut Unused) {
        for island in self.islands() {
            // For each device: whether it is on a subtractive phy, and how wide its port is.
            let mut ports: BTreeMap<usize, (bool, usize)> = BTreeMap::new();
            for (end, node) in island.iter().flat_map(|&index| self.neighbours(index)) {
                if let Node::Device(device) = node {
                    let port = ports.entry(device).or_default();
                    port.0 |=
                        self.line(end).and_then(|line| line.routing) == Some(Routing::Subtractive);
                    port.1 += 1;
                }
            }
            if ports
                .keys()
                .any(|&device| self.devices[device].seen.initiator.smp)
            {
                continue;
            }
            let likely = ports.into_iter().filter(|&(device, (subtractive, width))| {
                let seen = self.devices[device].seen;
                seen.logged && seen.kind == Kind::Unknown && (subtractive || width > 1)
            });
            match likely.max_by_key(|&(device, port)| (port, Reverse(device))) {
                Some((device, (subtractive, _))) => {
                    let why = if subtractive {
                        "it is on a subtractive phy"
                    } else {
                        "its port is the widest"
                    };
                    self.devices[device].seen.initiator = HOST_PROTOCOLS;
                    self.devices[device].note(&format!("Taken to be the host, since {why}."));
                }
                None => self.add_host(&island, unused),
            }
        }
    }

    fn add_host(&mut self, island: &[usize], unused: &mut Unused) {
        // An expander with no listing can take it without contradicting one.
        let is_unlisted = |&index: &usize| self.expanders[index].attached().next().is_none();
        let index = island
            .iter()
            .copied()
            .find(is_unlisted)
            .unwrap_or(island[0]);
        let phys = &self.expanders[index].phys;
        let Some(phy) = (0..u8::MAX).find(|phy| !phys.contains_key(phy)) else {
            return;
        };
        let direct = Phy {
            order: 0,
            routing: Some(Routing::Direct),
            state: State::Empty,
        };
        self.expanders[index].phys.insert(phy, direct);

        let host = Far {
            address: unused.make_up(),
            initiator: HOST_PROTOCOLS,
            ..Far::default()
        };
        let device = self.add_device(host, false);
        self.devices[device].note("No host is shown: this one and its cable are made up.");
        let to = End {
            node: Node::Device(device),
            phy: 0,
        };
        self.lay(
            End {
                node: Node::Expander(index),
                phy,
            },
            Lane {
                to,
                rate: Some(Rate::G12),
                assumed: false,
            },
        );
    }
}
