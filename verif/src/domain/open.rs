//! One connection through the cores, with its way read off the cables.

use sasx_model::topology::Node;
use sasx_model::{Hop, OpenTrace, Stop};
use sasx_protocol::{Close, Open, Protocol, Reject};

use super::RtlDomain;
use crate::wire::{Call, Ending, Fault, Heard, History, Outcome, PeerId, Port, Script};

impl RtlDomain {
    /// Opens a connection and closes it again, as [`sasx_model::Domain::send_open`] does. Also
    /// gives everything that crossed a cable meanwhile.
    pub fn send_open(&mut self, from: Node, open: &Open) -> Result<(OpenTrace, History), Fault> {
        self.check()?;
        self.harness.settle()?;
        let began = self.harness.now();
        let mut traces = Vec::new();
        for peer in self.sources(from, open) {
            traces.push(self.try_open(peer, open)?);
            if traces.last().is_some_and(|trace| trace.outcome.is_ok()) {
                break;
            }
        }
        let rank = |trace: &OpenTrace| trace.outcome.err().map(|why| why == Reject::NoDestination);
        let unsent = || OpenTrace::new(Err(Reject::NoDestination), Vec::new(), Stop::NoLink);
        let trace = traces.into_iter().min_by_key(rank).unwrap_or_else(unsent);
        Ok((trace, self.harness.history(began, |_| true)))
    }

    pub(super) fn try_open(&mut self, peer: PeerId, open: &Open) -> Result<OpenTrace, Fault> {
        let script = match open.protocol() {
            Some(Protocol::Smp) => Script::new(Vec::new(), Ending::CloseEarly(Close::Normal)),
            _ => Script::ssp(&[]),
        };
        let began = self.harness.now();
        let report = self.harness.call(peer, Call::new(*open, script))?;
        let outcome = match report.outcome {
            Outcome::Closed(_) => Ok(()),
            Outcome::Rejected(reject) => Err(reject),
            other => {
                let text = format!("the connection ended in {other:?}");
                return Err(self.harness.fault_at(&[Port::Peer(peer)], text));
            }
        };
        self.harness.settle()?;
        self.harness.take_reports();

        let mut hops: Vec<Hop> = Vec::new();
        let mut stop = Stop::Expander;
        for sent in self.harness.history(began, |_| true).iter() {
            let (Heard::Open(open), Some(from), Some(to)) =
                (&sent.event.heard, self.end(sent.from), self.end(sent.to))
            else {
                continue;
            };
            if let Some(hop) = hops.last_mut() {
                hop.egress = Some(from.phy);
            }
            match to.node {
                Node::Device(_) => stop = Stop::Device(to),
                // The monitor has held the core to this decision.
                Node::Expander(index) => hops.extend(self.harness.model(index).map(|model| {
                    let mut hop = Hop::new(index, to.phy, model.route(to.phy, open), None);
                    hop.source_group = model.source_group(to.phy, open);
                    hop
                })),
            }
        }
        if outcome == Err(Reject::PathwayBlocked) {
            stop = Stop::Loop;
        }
        Ok(OpenTrace::new(outcome, hops, stop))
    }
}
