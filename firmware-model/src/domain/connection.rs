//! Following an OPEN from its source, hop by hop.

use rustc_hash::FxHashSet;
use sasx_protocol::smp::PhyEventSource;
use sasx_protocol::{Identify, LinkRate, Open, Protocol, Rate, Reject, SasAddress};

use super::Domain;
use super::device::speaks;
use crate::topology::{DeviceSpec, End, Node, Topology};
use crate::{Attached, Decision, Expander};

/// What became of a connection request.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct OpenTrace {
    /// OPEN_ACCEPT, or the OPEN_REJECT that came back.
    pub outcome: Result<(), Reject>,
    /// The expanders that it entered, in order.
    pub hops: Vec<Hop>,
    /// Where it stopped.
    pub stop: Stop,
}

impl OpenTrace {
    const UNSENT: Self = Self {
        outcome: Err(Reject::NoDestination),
        hops: Vec::new(),
        stop: Stop::NoLink,
    };

    /// A trace made elsewhere, such as one read off the wires of a simulation.
    pub fn new(outcome: Result<(), Reject>, hops: Vec<Hop>, stop: Stop) -> Self {
        Self {
            outcome,
            hops,
            stop,
        }
    }
}

/// One expander on the way of an OPEN.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Hop {
    /// Its index in the topology.
    pub expander: usize,
    /// The phy that the OPEN came in on, or [`Expander::INTERNAL_PHY`].
    pub ingress: u8,
    /// What routing decided.
    pub decision: Decision,
    /// The phy that it left on, if it did.
    pub egress: Option<u8>,
    /// Its source zone group here, if the expander has zoning enabled.
    pub source_group: Option<u8>,
}

impl Hop {
    /// A hop seen elsewhere: see [`OpenTrace::new`].
    pub fn new(expander: usize, ingress: u8, decision: Decision, egress: Option<u8>) -> Self {
        Self {
            expander,
            ingress,
            decision,
            egress,
            source_group: None,
        }
    }
}

/// Where an OPEN stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// It was never sent, for the source has no link. This counts as NO DESTINATION.
    NoLink,
    /// The last expander answered, as its decision says.
    Expander,
    /// It went round a loop until its own pathway held every phy that leads on: PATHWAY BLOCKED.
    Loop,
    /// An end device answered, or the bridge in front of it.
    Device(End),
}

/// The OPEN for a connection to an address: SMP to an expander, else the first of SSP, STP and SMP
/// that the target has, else SSP. To a device that is only an initiator, the source acts as a target.
pub fn connection_request(topology: &Topology, from: Node, to: SasAddress, rate: Rate) -> Open {
    let (protocol, device) = match topology.find_address(to) {
        Some(Node::Expander(_)) => (Some(Protocol::Smp), None),
        Some(Node::Device(index)) => {
            let device = &topology.devices[index];
            let mut protocols = [Protocol::Ssp, Protocol::Stp, Protocol::Smp].into_iter();
            (
                protocols.find(|&protocol| speaks(device.target, protocol)),
                Some(device),
            )
        }
        None => (None, None),
    };
    request(
        topology.address(from),
        to,
        protocol.unwrap_or(Protocol::Ssp),
        rate,
        device,
    )
}

fn request(
    source: SasAddress,
    destination: SasAddress,
    protocol: Protocol,
    rate: Rate,
    device: Option<&DeviceSpec>,
) -> Open {
    Open {
        initiator: device.is_none_or(|device| !device.target.is_empty()),
        ..Open::new(source, destination, protocol, rate)
    }
}

/// Where a device with these links tries an OPEN: on one phy of each port worth trying, the lowest
/// that is fast enough if any is.
pub fn source_phys(links: &[Option<Attached>], open: &Open) -> Vec<u8> {
    let rate = |phy| links[usize::from(phy)].map(|link| link.rate.into());
    source_phys_at(links, rate, open)
}

fn source_phys_at(
    links: &[Option<Attached>],
    rate: impl Fn(u8) -> Option<LinkRate>,
    open: &Open,
) -> Vec<u8> {
    let links = (0..=u8::MAX).zip(links);
    let mut links: Vec<(u8, Attached)> = links
        .filter_map(|(phy, link)| Some((phy, (*link)?)))
        .collect();
    // The destination itself if it is attached; else expanders; else whatever there is.
    let distance = |identify: &Identify| {
        (
            identify.address != open.destination,
            identify.device_type == Identify::END_DEVICE,
        )
    };
    let nearest = links.iter().map(|(_, link)| distance(&link.identify)).min();
    links.retain(|(_, link)| Some(distance(&link.identify)) == nearest);
    links.sort_by_key(|&(phy, _)| rate(phy) < open.connection_rate());
    let mut ports = FxHashSet::default();
    links.retain(|(_, link)| ports.insert(link.identify.address));
    links.into_iter().map(|(phy, _)| phy).collect()
}

impl Domain {
    /// Opens a connection and closes it again, with [`Domain::send_open`].
    pub fn open(
        &mut self,
        from: Node,
        to: SasAddress,
        protocol: Protocol,
        rate: Rate,
    ) -> OpenTrace {
        let device = self
            .devices
            .iter()
            .map(|device| &device.spec)
            .find(|spec| spec.address == to);
        let open = request(self.address(from), to, protocol, rate, device);
        self.send_open(from, &open)
    }

    /// Sends an OPEN from an end device, or from inside an expander, and follows it to its answer.
    ///
    /// A device with several ports tries each until one is accepted. If none is, the trace is of
    /// the first that found more than NO DESTINATION, or else of the first.
    pub fn send_open(&mut self, from: Node, open: &Open) -> OpenTrace {
        let Node::Device(index) = from else {
            return self.follow(
                End {
                    node: from,
                    phy: Expander::INTERNAL_PHY,
                },
                open,
            );
        };
        let mut refusals = Vec::new();
        let device = &self.devices[index];
        for phy in source_phys_at(&device.links, |phy| device.link_rate(phy), open) {
            let trace = self.send_open_from(End { node: from, phy }, open);
            if trace.outcome.is_ok() {
                return trace;
            }
            refusals.push(trace);
        }
        let telling = |trace: &OpenTrace| trace.outcome == Err(Reject::NoDestination);
        refusals
            .into_iter()
            .min_by_key(telling)
            .unwrap_or(OpenTrace::UNSENT)
    }

    /// Sends an OPEN from one phy of an end device.
    pub(crate) fn send_open_from(&mut self, phy: End, open: &Open) -> OpenTrace {
        (self.far_end(phy)).map_or(OpenTrace::UNSENT, |far| self.follow(far, open))
    }

    /// Follows an OPEN that has just arrived at a phy. Each hop takes up two more phys, so it ends.
    fn follow(&mut self, mut at: End, open: &Open) -> OpenTrace {
        let mut open = *open;
        let mut hops: Vec<Hop> = Vec::new();
        let mut pathway = FxHashSet::default();
        let (outcome, stop) = loop {
            let expander = match at.node {
                Node::Expander(index) => index,
                Node::Device(index) => break (self.answer(index, at.phy, &open), Stop::Device(at)),
            };
            let decision = self.expanders[expander].route(at.phy, &open);
            let hop = hops.push_mut(Hop {
                expander,
                ingress: at.phy,
                decision,
                egress: None,
                source_group: self.expanders[expander].source_group(at.phy, &open),
            });
            let phys = match decision {
                Decision::SmpTarget => break (Ok(()), Stop::Expander),
                Decision::Reject(refusal) => break (Err(refusal.primitive()), Stop::Expander),
                Decision::Forward { phys, .. } => phys,
            };
            pathway.insert(at);
            let mut idle = phys
                .iter()
                .map(|phy| End { phy, ..at })
                .filter(|end| !pathway.contains(end));
            let Some((egress, far)) = idle.find_map(|end| Some((end, self.far_end(end)?))) else {
                break (Err(Reject::PathwayBlocked), Stop::Loop);
            };
            pathway.insert(egress);
            hop.egress = Some(egress.phy);
            if let Some(answer) = self.expanders[expander].open_bridge(egress.phy, &open) {
                break (answer, Stop::Device(far));
            }
            open = self.expanders[expander].forwarded(at.phy, egress.phy, &open);
            at = far;
        };
        if self.has_options {
            hops.iter()
                .for_each(|hop| self.count_events(hop, &open, outcome));
        }
        OpenTrace {
            outcome,
            hops,
            stop,
        }
    }

    /// Tells an expander what its phys saw of a request. A connection here takes no time.
    fn count_events(&mut self, hop: &Hop, open: &Open, outcome: Result<(), Reject>) {
        use PhyEventSource as Source;
        let (at_ingress, at_egress) = match outcome {
            Ok(()) => (Source::CONNECTION, Source::CONNECTION),
            Err(reject) if reject.is_abandon() => (Source::ABANDON_SENT, Source::ABANDON_RECEIVED),
            Err(_) => (Source::RETRY_SENT, Source::RETRY_RECEIVED),
        };
        self.change(hop.expander, |expander| {
            expander.count_event(hop.ingress, at_ingress);
            if let Some(phy) = hop.egress {
                expander.count_event(phy, at_egress);
                let blocked = open.pathway_blocked_count.into();
                expander.note_peak(phy, Source::PEAK_PATHWAY_BLOCKED_COUNT, blocked);
                expander.note_peak(phy, Source::PEAK_WAIT_TIME, open.wait_time);
            }
        });
    }

    fn answer(&self, device: usize, phy: u8, open: &Open) -> Result<(), Reject> {
        let device = &self.devices[device];
        let link = device.link_rate(phy).ok_or(Reject::NoDestination)?;
        device.spec.answer_at(open, link)
    }
}
