//! A cable that the process found, and its two ends.

use sasx_protocol::smp::RoutingAttribute::{self, Table};
use sasx_protocol::{LinkRate, Rate, SasAddress};

use crate::PhySet;
use crate::topology::Topology;

/// Some phys of one device.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Side {
    /// The device.
    pub address: SasAddress,
    /// The phys.
    pub phys: PhySet,
    /// At the end of a cable on an expander that answered, their routing attribute.
    pub routing: Option<RoutingAttribute>,
}

impl Side {
    pub(super) fn new(address: SasAddress, phys: PhySet) -> Self {
        Self {
            address,
            phys,
            routing: None,
        }
    }

    /// `name:phys`, as a topology file has it.
    pub fn label(&self, topology: &Topology) -> String {
        let name = topology.label(self.address);
        if self.phys.is_empty() {
            name
        } else {
            format!("{name}:{}", self.phys)
        }
    }
}

/// The lanes between two devices that have the same routing attributes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cable {
    /// The end that was found first.
    pub near: Side,
    /// The other end.
    pub far: Side,
    /// The slowest and the fastest lane; `None` while all are being reset.
    pub link_rates: Option<(LinkRate, LinkRate)>,
    /// The same, up to 12 Gbit/s.
    pub rates: Option<(Rate, Rate)>,
}

impl Cable {
    /// Its width and rate, such as `4 x 6 Gbit/s`.
    pub fn speed(&self) -> String {
        let rate = match self.link_rates {
            None => "resetting".into(),
            Some((slowest, fastest)) if slowest == fastest => format!("{slowest} Gbit/s"),
            Some((slowest, fastest)) => format!("{slowest} to {fastest} Gbit/s"),
        };
        match self.near.phys.len() {
            1 => rate,
            lanes => format!("{lanes} x {rate}"),
        }
    }

    /// The same cable, seen from `address`.
    pub(super) fn seen_from(self, address: SasAddress) -> Self {
        if self.near.address == address {
            self
        } else {
            self.reversed()
        }
    }

    pub(super) fn reversed(self) -> Self {
        Self {
            near: self.far,
            far: self.near,
            ..self
        }
    }

    pub(super) fn is_table_to_table(&self) -> bool {
        (self.near.routing, self.far.routing) == (Some(Table), Some(Table))
    }
}
