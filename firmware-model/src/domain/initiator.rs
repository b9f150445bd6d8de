//! The SMP initiators of a domain: a host's, and the one inside an expander.

use std::time::Duration;

use sasx_protocol::smp::RouteEntry;
use sasx_protocol::{LinkRate, Open, Protocol, Rate, SasAddress};

use super::{Domain, OpenTrace, Stop};
use crate::topology::Node;
use crate::{Attached, Expander, Firmware, SmpTransport, TransportError};

impl Domain {
    /// The SMP initiator of a node.
    pub fn initiator(&mut self, node: Node) -> impl SmpTransport + use<'_> {
        Initiator {
            domain: self,
            from: node,
        }
    }

    /// The firmware's view from inside an expander, by its index in the topology.
    pub fn firmware(&mut self, expander: usize) -> impl Firmware + use<'_> {
        Initiator {
            domain: self,
            from: Inside(expander),
        }
    }

    /// The expander and the phy at which an SMP connection arrives. Every link can carry the slowest rate.
    fn open_smp(&mut self, from: Node, target: SasAddress) -> Result<(usize, u8), TransportError> {
        if let Some((_, arrival)) = self.last_smp.filter(|&(pair, _)| pair == (from, target)) {
            return Ok(arrival);
        }
        let open = Open::new(self.address(from), target, Protocol::Smp, Rate::G1_5);
        let arrival = self.send_open(from, &open).smp_arrival()?;
        self.last_smp = Some(((from, target), arrival));
        Ok(arrival)
    }

    /// Hands a request to an expander, by its index and the phy, and does what comes of it.
    pub(crate) fn deliver_smp(
        &mut self,
        (index, ingress): (usize, u8),
        source: SasAddress,
        request: &[u8],
    ) -> Result<Vec<u8>, TransportError> {
        let response = self.expanders[index].smp(ingress, source, request);
        self.serve(index);
        response.ok_or(TransportError::Broken)
    }
}

impl OpenTrace {
    /// The expander whose SMP target accepted, and the phy by which the OPEN came in.
    pub(crate) fn smp_arrival(&self) -> Result<(usize, u8), TransportError> {
        if self.stop == Stop::NoLink {
            return Err(TransportError::TimedOut);
        }
        self.outcome.map_err(TransportError::Rejected)?;
        match (self.stop, self.hops.last()) {
            (Stop::Expander, Some(hop)) => Ok((hop.expander, hop.ingress)),
            // The SMP target of an end device is not modelled.
            _ => Err(TransportError::Broken),
        }
    }
}

struct Initiator<'a, Place> {
    domain: &'a mut Domain,
    from: Place,
}

#[derive(Clone, Copy)]
struct Inside(usize);

impl From<Inside> for Node {
    fn from(Inside(index): Inside) -> Self {
        Self::Expander(index)
    }
}

impl<Place: Copy + Into<Node>> SmpTransport for Initiator<'_, Place> {
    fn address(&self) -> SasAddress {
        self.domain.address(self.from.into())
    }

    fn attached(&mut self) -> Result<Vec<Option<Attached>>, TransportError> {
        Ok(match self.from.into() {
            Node::Device(index) => self.domain.devices[index].links.clone(),
            Node::Expander(index) => {
                let expander = &self.domain.expanders[index];
                let identify = expander.identify(expander.config().phys);
                vec![Some(Attached {
                    identify,
                    rate: Rate::G12,
                })]
            }
        })
    }

    fn link_rate(&self, phy: u8) -> Option<LinkRate> {
        match self.from.into() {
            Node::Device(index) => self.domain.devices[index].link_rate(phy),
            Node::Expander(index) => {
                let config = self.domain.expanders[index].config();
                config.reaches_22_5.then_some(LinkRate::G22_5)
            }
        }
    }

    fn exchange(&mut self, target: SasAddress, request: &[u8]) -> Result<Vec<u8>, TransportError> {
        let source = self.address();
        let arrival = self.domain.open_smp(self.from.into(), target)?;
        self.domain.deliver_smp(arrival, source, request)
    }

    fn wait(&mut self, time: Duration) {
        self.domain.advance(time);
    }
}

impl Firmware for Initiator<'_, Inside> {
    fn route_indexes(&mut self) -> Result<u16, TransportError> {
        Ok(self.domain.expanders[self.from.0].config().route_indexes)
    }

    fn write_route(
        &mut self,
        phy: u8,
        index: u16,
        entry: RouteEntry,
    ) -> Result<(), TransportError> {
        let write = |expander: &mut Expander| expander.write_route(phy, index, entry);
        (self.domain.change(self.from.0, write))
            .map_err(|_| TransportError::Io(format!("phy {phy} has no route index {index}")))
    }

    fn set_configuring(&mut self, configuring: bool) -> Result<(), TransportError> {
        self.domain.change(self.from.0, |expander| {
            expander.set_configuring(configuring)
        });
        Ok(())
    }
}
