//! The model of a whole domain.

use pyo3::prelude::*;
use sasx_model::discover::{configure, first_initiator};
use sasx_model::topology::{self, Node};
use sasx_model::{Attached, Expander, Hop, SmpTransport, connection_request};

use crate::boundary::{self, guard, refuse};
use crate::discover::{DiscoveryRow, discovery_row, options, raise};
use crate::expander::{DecisionRow, decision_row};
use crate::frames::IdentifyFields;
use crate::topology::{Topology, Who};

type HopRow = (String, Option<u8>, Option<u8>, DecisionRow);

#[pyclass(module = "sasx._native")]
pub struct Domain {
    topology: topology::Topology,
    model: sasx_model::Domain,
}

impl Domain {
    /// The host that is named, or else the first.
    fn host(&self, who: Option<Who>) -> PyResult<Node> {
        let topology = &self.topology;
        match who.map(|who| who.node(topology)).transpose()? {
            None => first_initiator(topology).ok_or_else(|| {
                refuse("the topology has no initiator; give a device role = \"initiator\"")
            }),
            Some(node @ Node::Device(index)) if !topology.devices[index].initiator.is_empty() => {
                Ok(node)
            }
            Some(node) => Err(refuse(format_args!(
                "{:?} is not an initiator",
                topology.name(node)
            ))),
        }
    }
}

#[pymethods]
impl Domain {
    #[new]
    fn new(topology: &Topology) -> PyResult<Self> {
        Ok(Self {
            model: guard(|| sasx_model::Domain::new(&topology.0))?,
            topology: topology.0.clone(),
        })
    }

    fn discover(&mut self, host: Option<Who>, optimize: bool) -> PyResult<DiscoveryRow> {
        let host = self.host(host)?;
        guard(|| {
            let found = configure(&mut self.model, &self.topology, host, options(optimize));
            Ok(discovery_row(&found.map_err(raise)?, &self.topology))
        })?
    }

    fn open(
        &mut self,
        source: Who,
        destination: Who,
        rate: f64,
    ) -> PyResult<(&'static str, Vec<HopRow>)> {
        let topology = &self.topology;
        let (from, to) = (source.node(topology)?, destination.address(topology)?);
        let open = connection_request(topology, from, to, boundary::rate(rate)?);
        let trace = guard(|| self.model.send_open(from, &open))?;
        let row = |hop: &Hop| {
            let name = topology.expanders[hop.expander].name.clone();
            let ingress = Some(hop.ingress).filter(|&phy| phy != Expander::INTERNAL_PHY);
            (name, ingress, hop.egress, decision_row(hop.decision))
        };
        let outcome = trace.outcome.err().map_or("accept", |reject| reject.name());
        Ok((outcome, trace.hops.iter().map(row).collect()))
    }

    fn host_address(&self, host: Option<Who>) -> PyResult<u64> {
        Ok(self.topology.address(self.host(host)?).0)
    }

    fn attached(&mut self, host: Who) -> PyResult<Vec<Option<(IdentifyFields, f64)>>> {
        let host = self.host(Some(host))?;
        let links = self.model.initiator(host).attached().map_err(raise)?;
        let row = |link: Attached| (IdentifyFields::of(link.identify), link.rate.gbits());
        Ok(links.into_iter().map(|link| link.map(row)).collect())
    }

    fn exchange(&mut self, host: Who, target: Who, request: Vec<u8>) -> PyResult<Vec<u8>> {
        let (host, target) = (self.host(Some(host))?, target.address(&self.topology)?);
        guard(|| self.model.initiator(host).exchange(target, &request))?.map_err(raise)
    }

    fn advance(&mut self, seconds: f64) -> PyResult<()> {
        let time = boundary::duration(seconds)?;
        guard(|| self.model.advance(time))
    }
}
