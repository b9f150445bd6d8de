//! Who can reach whom in a zoned domain, found out by trying.

use std::collections::HashMap;

use miette::Result;
use sasx_model::topology::{Node, Topology};
use sasx_model::{OpenTrace, connection_request};
use sasx_protocol::{Open, Protocol, Rate, Reject};

use crate::backend::Stage;

#[derive(Clone, Copy, PartialEq)]
pub enum Reach {
    Reached,
    ZoneViolation,
    NoRoute,
}

impl Reach {
    /// What the device itself answers does not matter.
    fn of(trace: &OpenTrace) -> Self {
        match trace.outcome {
            Ok(()) | Err(Reject::ProtocolNotSupported) => Self::Reached,
            Err(Reject::ZoneViolation) => Self::ZoneViolation,
            Err(_) => Self::NoRoute,
        }
    }

    /// For scripts and style sheets.
    pub fn name(self) -> &'static str {
        match self {
            Self::Reached => "reached",
            Self::ZoneViolation => "zone-violation",
            Self::NoRoute => "no-route",
        }
    }

    pub fn mark(self) -> &'static str {
        match self {
            Self::Reached => "yes",
            Self::ZoneViolation => "-",
            Self::NoRoute => "no route",
        }
    }
}

/// A row for each end device, and a column for each that is an initiator.
pub struct Matrix<'a> {
    pub initiators: Vec<&'a str>,
    pub rows: Vec<Row<'a>>,
}

pub struct Row<'a> {
    pub name: &'a str,
    pub group: Option<u8>,
    /// From each initiator; `None` from itself.
    pub reach: Vec<Option<Reach>>,
}

impl<'a> Matrix<'a> {
    /// Sends an OPEN from each initiator to each device, unless no expander is zoned.
    pub fn measure(stage: &mut dyn Stage, topology: &'a Topology) -> Result<Option<Self>> {
        if topology.expanders.iter().all(|it| it.zoning.is_none()) {
            return Ok(None);
        }
        let devices = || (0..).map(Node::Device).zip(&topology.devices);
        let initiators = || devices().filter(|(_, spec)| !spec.initiator.is_empty());
        let groups = groups(topology);
        let mut rows = Vec::new();
        for (to, spec) in devices() {
            let mut try_from = |from| -> Result<Reach> {
                // STP would make a SATA drive's bridge keep to the first host that asked.
                let open = Open {
                    protocol_code: Protocol::Ssp as u8,
                    ..connection_request(topology, from, spec.address, Rate::G1_5)
                };
                Ok(Reach::of(&stage.open(from, &open)?.0))
            };
            let reach = initiators().map(|(from, _)| (from != to).then(|| try_from(from)));
            rows.push(Row {
                name: &spec.name,
                group: groups.get(&to).copied(),
                reach: reach.map(Option::transpose).collect::<Result<_>>()?,
            });
        }
        let initiators = initiators().map(|(_, spec)| spec.name.as_str()).collect();
        Ok(Some(Self { initiators, rows }))
    }
}

/// The group of the nearest phy by which each device comes to a zoned expander.
fn groups(topology: &Topology) -> HashMap<Node, u8> {
    let mut groups = HashMap::new();
    let lanes = || (topology.links.iter()).flat_map(|it| [(it.from, it.to), (it.to, it.from)]);
    loop {
        let found = lanes().filter(|(_, far)| !groups.contains_key(&far.node));
        let found = found.filter_map(|(near, far)| {
            let Node::Expander(index) = near.node else {
                return None;
            };
            let group = match &topology.expanders[index].zoning {
                Some(zoning) => zoning.phys.get(usize::from(near.phy))?.group,
                None => *groups.get(&near.node)?,
            };
            Some((far.node, group))
        });
        let found = Vec::from_iter(found);
        if found.is_empty() {
            return groups;
        }
        groups.extend(found.into_iter().rev());
    }
}
