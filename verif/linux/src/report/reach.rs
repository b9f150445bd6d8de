//! Whether a host can use a target, found out by trying.

use std::fmt;

use sasx_model::TransportError;
use sasx_model::host::{Host, Task};
use sasx_model::topology::{Node, Topology};
use sasx_protocol::smp::{Form, Request};

use crate::Error;
use crate::devices::Devices;

/// From the worst to the best.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reach {
    NotFound,
    NoRoute,
    NoWayBack,
    /// It answers, but Linux made no disk or other device of it.
    NoDeviceFile,
    Reached,
}

impl Reach {
    /// Sends a request from each phy of the host, by the route tables as they are.
    pub fn of(node: Node, host: &mut Host, topology: &Topology) -> Result<Self, Error> {
        let (address, mut best) = (topology.address(node), Self::NoRoute);
        for phy in 0..host.phys() as u8 {
            let outcome = match node {
                Node::Expander(_) => host
                    .smp(phy, address, &Request::ReportGeneral.encode(Form::Long))
                    .map(drop),
                Node::Device(index) if topology.devices[index].target.ssp => {
                    let test_unit_ready = Task::Command {
                        lun: [0; 8],
                        cdb: vec![0; 6],
                        data_out: Vec::new(),
                    };
                    host.ssp(phy, address, &test_unit_ready, &mut Devices::new(topology))
                        .map(drop)
                }
                Node::Device(_) => host.stp(phy, address).map(drop),
            };
            match outcome {
                Ok(()) => return Ok(Self::Reached),
                Err(error @ TransportError::Io(_)) => return Err(error.into()),
                Err(TransportError::NoWayBack(_)) => best = Self::NoWayBack,
                Err(_) => {}
            }
        }
        Ok(best)
    }
}

impl fmt::Display for Reach {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NotFound => "not found",
            Self::NoRoute => "no route",
            Self::NoWayBack => "no way back",
            Self::NoDeviceFile => "no device file",
            Self::Reached => "reached",
        })
    }
}
