//! A domain of cores under a [`Host`](sasx_model::host::Host).

use std::time::Duration;

use sasx_model::discover::Fabric;
use sasx_model::host::{Completion, DeviceServer, PhyRecord, Simulation, Task, open_back};
use sasx_model::topology::{Action, End, Event, Node};
use sasx_model::{Stop, TransportError};
use sasx_protocol::{Open, Rate};

use super::RtlDomain;
use crate::wire::PeerId;

impl RtlDomain {
    fn talk_from<T>(
        &mut self,
        from: End,
        talk: impl FnOnce(&mut Self, PeerId) -> Result<T, TransportError>,
    ) -> Result<T, TransportError> {
        self.check()?;
        let peer = *self.peers.get(&from).ok_or(TransportError::TimedOut)?;
        let result = talk(self, peer);
        self.harness.take_reports();
        result
    }
}

impl Simulation for RtlDomain {
    fn run_for(&mut self, time: Duration) -> Result<(), TransportError> {
        self.check()?;
        self.advance(time);
        Ok(self.check()?)
    }

    fn is_resetting(&self) -> bool {
        self.harness.has_link_coming_up()
    }

    fn begin(&mut self, event: &Event) {
        match event.action {
            Action::Reset => (event.links.iter()).for_each(|link| self.begin_reset(link.from)),
            _ => self.apply(event),
        }
    }

    fn begin_reset(&mut self, phy: End) {
        if let Some(cable) = self.cable(phy) {
            self.harness.reset(cable);
            self.rested_at = None;
        }
    }

    fn record(&self, phy: End) -> PhyRecord {
        let peer = self.peers.get(&phy);
        peer.map_or_else(PhyRecord::default, |&peer| self.harness.peer(peer).record())
    }

    fn changes_heard(&self, expander: usize) -> u64 {
        let node = Node::Expander(expander);
        self.record(End { node, phy: 0 }).broadcasts
    }

    fn smp(&mut self, from: End, open: &Open, request: &[u8]) -> Result<Vec<u8>, TransportError> {
        let rate = open.rate().unwrap_or(Rate::G1_5);
        self.talk_from(from, |domain, peer| {
            domain.smp_at(peer, open.destination, rate, request)
        })
    }

    fn ssp(
        &mut self,
        from: End,
        open: &Open,
        task: &Task,
        server: &mut dyn DeviceServer,
    ) -> Result<Completion, TransportError> {
        self.talk_from(from, |domain, peer| {
            domain.carry_task(peer, open, task, server)
        })
    }

    fn stp(&mut self, from: End, open: &Open) -> Result<usize, TransportError> {
        self.talk_from(from, |domain, peer| {
            let trace = domain.try_open(peer, open)?;
            trace.outcome.map_err(TransportError::Rejected)?;
            let Stop::Device(
                target @ End {
                    node: Node::Device(device),
                    ..
                },
            ) = trace.stop
            else {
                return Err(TransportError::Broken);
            };
            let back = domain.try_open(domain.peers[&target], &open_back(open))?;
            back.outcome.map_err(TransportError::NoWayBack)?;
            Ok(device)
        })
    }
}
