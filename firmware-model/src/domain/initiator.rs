//! The SMP initiators of a domain: a host's, and the one inside an expander.

use std::time::Duration;

use sasx_protocol::smp::{PhyEventSource, Request, RouteEntry, SmpError, StatusEntry, ZoneValues};
use sasx_protocol::{LinkRate, Open, Protocol, Rate, SasAddress};

use super::{Domain, OpenTrace, Stop};
use crate::topology::Node;
use crate::{
    Attached, BroadcastNote, Expander, Firmware, SmpTransport, TransportError, ZoneSettings,
};

/// Where an SMP connection reaches its target.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Arrival {
    expander: usize,
    ingress: u8,
    source_group: Option<u8>,
}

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

    /// Where an SMP connection arrives.
    fn open_smp(&mut self, from: Node, open: &Open) -> Result<Arrival, TransportError> {
        let pair = (from, open.destination);
        if let Some((_, arrival)) = self.last_smp.filter(|&(last, _)| last == pair) {
            return Ok(arrival);
        }
        let arrival = self.send_open(from, open).smp_arrival()?;
        // With options each connection is counted, and any request may change the zones.
        self.last_smp = (!self.has_options).then_some((pair, arrival));
        Ok(arrival)
    }

    /// Hands a request to an expander, and does what comes of it.
    pub(crate) fn deliver_smp(
        &mut self,
        arrival: Arrival,
        open: &Open,
        request: &[u8],
    ) -> Result<Vec<u8>, TransportError> {
        let (expander, phy) = (&mut self.expanders[arrival.expander], arrival.ingress);
        let zone_group = arrival.source_group.unwrap_or(open.zone_group);
        if self.has_options {
            // A request is counted before it is answered, so a report of that count includes it.
            let received = match Request::decode(request) {
                Err(SmpError::Size(_)) => PhyEventSource::BAD_SMP_FRAME,
                _ => PhyEventSource::SMP_FRAME_RECEIVED,
            };
            expander.count_event(phy, received);
        }
        let response = expander.smp_with_open(
            phy,
            &Open {
                zone_group,
                ..*open
            },
            request,
        );
        if response.is_some() {
            expander.count_event(phy, PhyEventSource::SMP_FRAME_SENT);
        }
        self.serve(arrival.expander);
        response.ok_or(TransportError::Broken)
    }
}

impl OpenTrace {
    /// The expander whose SMP target accepted, and the phy by which the OPEN came in.
    pub(crate) fn smp_arrival(&self) -> Result<Arrival, TransportError> {
        if self.stop == Stop::NoLink {
            return Err(TransportError::TimedOut);
        }
        self.outcome.map_err(TransportError::Rejected)?;
        match (self.stop, self.hops.last()) {
            (Stop::Expander, Some(hop)) => Ok(Arrival {
                expander: hop.expander,
                ingress: hop.ingress,
                source_group: hop.source_group,
            }),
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
        // Every link can carry the slowest rate.
        let open = Open::new(self.address(), target, Protocol::Smp, Rate::G1_5);
        let arrival = self.domain.open_smp(self.from.into(), &open)?;
        self.domain.deliver_smp(arrival, &open, request)
    }

    fn wait(&mut self, time: Duration) {
        self.domain.advance(time);
    }
}

impl Initiator<'_, Inside> {
    fn change<T>(&mut self, change: impl FnOnce(&mut Expander) -> T) -> Result<T, TransportError> {
        Ok(self.domain.change(self.from.0, change))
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
        self.write_zoned_route(phy, index, entry, None)
    }

    fn set_configuring(&mut self, configuring: bool) -> Result<(), TransportError> {
        self.change(|expander| expander.set_configuring(configuring))
    }

    fn log_status(&mut self, entry: StatusEntry) -> Result<(), TransportError> {
        self.change(|expander| expander.log_status(entry))
    }

    fn clear_status_log(&mut self) -> Result<(), TransportError> {
        self.change(Expander::clear_status_log)
    }

    fn write_zoned_route(
        &mut self,
        phy: u8,
        index: u16,
        entry: RouteEntry,
        group: Option<u8>,
    ) -> Result<(), TransportError> {
        self.change(|expander| expander.write_zoned_route(phy, index, entry, group))?
            .map_err(|_| TransportError::Io(format!("phy {phy} has no route index {index}")))
    }

    fn route_group(&mut self, phy: u8, index: u16) -> Result<Option<u8>, TransportError> {
        Ok(self.domain.expanders[self.from.0].route_group(phy, index))
    }

    fn restore_zoning(&mut self, values: &ZoneSettings) -> Result<(), TransportError> {
        self.change(|expander| {
            expander.change_saved_zoning(|saved| saved.clone_from(values));
            expander.restore_zoning();
        })
    }

    fn offer_saving(&mut self, offered: bool) -> Result<(), TransportError> {
        self.change(|expander| expander.offer_saving(offered))
    }

    fn take_saved_zoning(&mut self) -> Result<Option<ZoneSettings>, TransportError> {
        self.change(|expander| {
            let is_pending = expander.is_save_pending();
            expander.save_taken();
            (expander
                .zone_settings(ZoneValues::SAVED)
                .filter(|_| is_pending))
            .cloned()
        })
    }

    fn take_zoned_broadcasts(&mut self) -> Result<Vec<BroadcastNote>, TransportError> {
        self.change(|expander| std::iter::from_fn(|| expander.take_zoned_broadcast()).collect())
    }
}
