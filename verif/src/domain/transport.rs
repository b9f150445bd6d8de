//! SMP from the initiators of a domain of cores.

use std::time::Duration;

use sasx_model::discover::Fabric;
use sasx_model::topology::{End, Event, Node};
use sasx_model::{Attached, Firmware, SmpTransport, TransportError, source_phys};
use sasx_protocol::smp::Function;
use sasx_protocol::{Open, Protocol, Rate, Reject, SasAddress};

use super::RtlDomain;
use crate::wire::{Fault, PeerId};

/// A core's timer is sure to have run out this long after the model's.
const TIMER_SLACK: Duration = Duration::from_millis(10);

impl From<Fault> for TransportError {
    fn from(fault: Fault) -> Self {
        Self::Io(format!("the Verilog went wrong at {fault}"))
    }
}

impl RtlDomain {
    /// Lets time pass. Once every link is at rest, no core has a timer running and no phy waits
    /// for its first NOTIFY (ENABLE SPINUP), nothing more can happen, and no clocks are spent.
    pub fn advance(&mut self, time: Duration) {
        if let Err(fault) = self.run_timers(time) {
            self.fault.get_or_insert(fault);
        }
        if self.rested_at == Some(self.harness.now()) {
            return;
        }
        let clocks = time.as_micros() * u128::from(self.harness.millisecond()) / 1000;
        let clocks = u64::try_from(clocks).unwrap_or(u64::MAX);
        match (self.harness).rest(clocks.min(1000 * self.harness.millisecond())) {
            Ok(rested) => self.rested_at = rested.then(|| self.harness.now()),
            Err(fault) => _ = self.fault.get_or_insert(fault),
        }
    }

    fn run_timers(&mut self, time: Duration) -> Result<(), Fault> {
        let cores = 0..self.topology.expanders.len();
        let timers = cores.filter_map(|core| self.harness.model(core)?.next_deadline());
        let Some(longest) = timers.chain(self.spinup_deadline()).max() else {
            return Ok(());
        };
        let micros = time.min(longest + TIMER_SLACK).as_micros() as u64;
        self.harness
            .run(micros * (self.harness.millisecond() / 1000))
    }

    pub(super) fn check(&self) -> Result<(), Fault> {
        self.fault.clone().map_or(Ok(()), Err)
    }

    /// What each phy of a node is attached to, by phy identifier.
    fn links(&self, node: Node) -> Vec<Option<Attached>> {
        let mut links = Vec::new();
        for (end, &peer) in self
            .peers
            .range(End { node, phy: 0 }..=End { node, phy: u8::MAX })
        {
            links.resize(usize::from(end.phy), None);
            links.push(self.harness.peer(peer).record().attached);
        }
        links
    }

    /// The phys from which a node would try an OPEN, one for each port.
    pub(super) fn sources(&self, node: Node, open: &Open) -> Vec<PeerId> {
        let phys = source_phys(&self.links(node), open).into_iter();
        phys.map(|phy| self.peers[&End { node, phy }]).collect()
    }

    /// One SMP connection from a phy.
    pub(super) fn smp_at(
        &mut self,
        peer: PeerId,
        target: SasAddress,
        rate: Rate,
        request: &[u8],
    ) -> Result<Vec<u8>, TransportError> {
        let result = self.harness.smp_at(peer, target, rate, request)?;
        let was_refused = matches!(result, Err(TransportError::Rejected(_)));
        // Let a link that was told to go down do so before the next request.
        let function = request.get(1).map(|&code| Function(code));
        if !was_refused && matches!(function, Some(Function::PHY_CONTROL | Function::PHY_TEST)) {
            self.advance(Duration::from_micros(100));
        }
        result
    }

    /// Starts at the link's rate and steps down until the whole pathway can carry it, as hosts do.
    fn exchange_on(
        &mut self,
        peer: PeerId,
        target: SasAddress,
        request: &[u8],
    ) -> Result<Vec<u8>, TransportError> {
        let link = self.harness.peer(peer).rate().unwrap_or(Rate::G1_5);
        loop {
            let rate = *self.smp_rates.entry((peer, target)).or_insert(link);
            let result = self.smp_at(peer, target, link.min(rate), request);
            match (&result, Rate::from_code(rate.code() - 1)) {
                (
                    Err(TransportError::Rejected(Reject::ConnectionRateNotSupported)),
                    Some(lower),
                ) => {
                    self.smp_rates.insert((peer, target), lower);
                }
                _ => return result,
            }
        }
    }
}

/// The SMP initiator of an end device, or the one inside an expander.
pub(super) struct Initiator<'a> {
    pub domain: &'a mut RtlDomain,
    pub node: Node,
}

impl SmpTransport for Initiator<'_> {
    fn address(&self) -> SasAddress {
        self.domain.topology.address(self.node)
    }

    fn attached(&mut self) -> Result<Vec<Option<Attached>>, TransportError> {
        self.domain.check()?;
        Ok(self.domain.links(self.node))
    }

    fn exchange(&mut self, target: SasAddress, request: &[u8]) -> Result<Vec<u8>, TransportError> {
        const NO_DESTINATION: TransportError = TransportError::Rejected(Reject::NoDestination);
        self.domain.check()?;
        let open = Open::new(self.address(), target, Protocol::Smp, Rate::G1_5);
        let mut errors = Vec::new();
        for peer in self.domain.sources(self.node, &open) {
            match self.domain.exchange_on(peer, target, request) {
                Err(error @ TransportError::Rejected(_)) => errors.push(error),
                result => {
                    self.domain.harness.take_reports();
                    return result;
                }
            }
        }
        let most_telling = errors
            .into_iter()
            .min_by_key(|error| *error == NO_DESTINATION);
        Err(most_telling.unwrap_or(TransportError::TimedOut))
    }

    fn wait(&mut self, time: Duration) {
        self.domain.advance(time);
    }
}

impl Fabric for RtlDomain {
    fn initiator(&mut self, node: Node) -> Box<dyn SmpTransport + '_> {
        Box::new(Initiator { domain: self, node })
    }

    fn firmware(&mut self, expander: usize) -> Box<dyn Firmware + '_> {
        let node = Node::Expander(expander);
        Box::new(Initiator { domain: self, node })
    }

    fn apply(&mut self, event: &Event) {
        if let Err(fault) = self.apply_event(event) {
            self.fault.get_or_insert(fault);
        }
    }
}
