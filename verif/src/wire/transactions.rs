//! Things that take many clocks: waiting, whole connections, SMP, SSP and APB.

use sasx_model::TransportError;
use sasx_model::connection::Timing;
use sasx_protocol::smp::{Function, REQUEST_FRAME};
use sasx_protocol::{Deframer, Open, Protocol, Rate, Reject, SasAddress};

use super::cable::LinkState;
use super::{Answer, Call, Fault, Harness, Outcome, PeerId, Port, Report, Script, phy_state};

/// A pending broadcast is sure to start within so many dwords of the slowest link, and clocks.
const QUIET_DWORDS: u64 = 12;
const QUIET_CLOCKS: u64 = 32;
/// Another team's design may have long pipelines on its pins.
const QUIET_DWORDS_OF_ANY_DESIGN: u64 = 64;
/// In units of that time.
const LONGEST_BROADCAST: u64 = 20;
/// Room for the slowest thing that a core does: a route write in a table of colliding addresses.
const PATIENCE_CLOCKS: u64 = 200_000;

impl Harness {
    /// With an option, the list of a large route table takes longer still.
    fn patience(&self) -> u64 {
        let list = [REQUEST_FRAME, Function::REPORT_ROUTE_TABLE.0];
        let work = (self.stations.iter()).map(|station| Timing::smp_work(&station.config, &list));
        PATIENCE_CLOCKS + work.max().unwrap_or(0)
    }

    /// Runs for so many clocks.
    pub fn run(&mut self, clocks: u64) -> Result<(), Fault> {
        (0..clocks).try_for_each(|_| self.step())
    }

    /// Runs until `done`, but no more than `limit` clocks. Returns whether it was done.
    pub fn run_until(
        &mut self,
        limit: u64,
        mut done: impl FnMut(&mut Self) -> bool,
    ) -> Result<bool, Fault> {
        for _ in 0..limit {
            if done(self) {
                return Ok(true);
            }
            self.step()?;
        }
        Ok(done(self))
    }

    /// A port that is not at rest, if there is one: its link is coming up, or it is not idle.
    pub fn busy_port(&self) -> Option<Port> {
        let at_rest = |port: Port, state: LinkState| match (port, state) {
            (_, LinkState::Resetting(_)) => false,
            (Port::Core(core, phy), LinkState::Up(_)) => {
                self.phy_state(core, phy) == phy_state::IDLE
            }
            (Port::Peer(peer), LinkState::Up(_)) => {
                let peer = self.peer(peer);
                peer.is_idle() && !peer.has_calls() && peer.attached().is_some()
            }
            (Port::Core(core, phy), _) => {
                let in_use = self.cable_at(port).and_then(|cable| self.link_rate(cable));
                in_use.is_some() || self.phy_state(core, phy) == phy_state::DOWN
            }
            (Port::Peer(_), _) => true,
        };
        (self.cables.iter())
            .find_map(|cable| (cable.ends.into_iter()).find(|&port| !at_rest(port, cable.state)))
    }

    /// Whether a link is in reset, or IDENTIFY has yet to go both ways on it.
    pub(crate) fn has_link_coming_up(&self) -> bool {
        let is_identified = |port: Port| match port {
            Port::Core(core, phy) => self.phy_state(core, phy) < phy_state::DOWN,
            Port::Peer(peer) => self.peer(peer).attached().is_some(),
        };
        self.cables.iter().any(|cable| match cable.state {
            LinkState::Resetting(_) => true,
            LinkState::Up(_) => !cable.ends.into_iter().all(is_identified),
            LinkState::Pulled | LinkState::Blocked => false,
        })
    }

    /// Runs until every link that can come up has done so, every phy is idle, and broadcasts have
    /// had time to spread; but no more than `limit` clocks. Returns whether that came about.
    pub fn rest(&mut self, limit: u64) -> Result<bool, Fault> {
        let slowest = (self.cables.iter())
            .map(|cable| cable.spec.rate.index())
            .min();
        let slower = self
            .settings
            .full_rate
            .index()
            .saturating_sub(slowest.unwrap_or(3));
        let phys = self
            .stations
            .iter()
            .map(|station| station.config.phys)
            .max();
        let dwords = match self.stations.iter().any(|station| station.judged.is_some()) {
            true => QUIET_DWORDS_OF_ANY_DESIGN,
            false => QUIET_DWORDS,
        };
        let quiet = (dwords << slower) + QUIET_CLOCKS + 2 * u64::from(phys.unwrap_or(0));
        let mut busy_at = self.now();
        self.run_until(limit, |harness| {
            if harness.busy_port().is_some() {
                busy_at = harness.now();
            }
            let lanes = harness.cables.iter().flat_map(|cable| &cable.lanes);
            let active_at = lanes
                .map(|lane| lane.tap.last_active())
                .fold(busy_at, u64::max);
            // In a loop of cables, broadcasts never end.
            harness.now() - active_at >= quiet
                || harness.now() - busy_at >= LONGEST_BROADCAST * quiet
        })
    }

    /// [`Harness::rest`], with time for every timer to run out. It is a fault if a phy stays busy.
    pub fn settle(&mut self) -> Result<(), Fault> {
        let resets = self
            .cables
            .iter()
            .map(|cable| 2 * cable.spec.reset_clocks)
            .max();
        let settled = self.rest(10_000 + resets.unwrap_or(0) + 4 * self.millisecond())?;
        match self.busy_port() {
            Some(port @ Port::Core(core, phy)) if !settled => {
                let (name, state) = (self.port_name(port), self.phy_state(core, phy));
                Err(self.fault_at(&[port], format!("{name} is stuck in state {state}")))
            }
            Some(port) if !settled => Err(self.fault_at(
                &[port],
                format!("{} is still waiting", self.port_name(port)),
            )),
            _ => Ok(()),
        }
    }

    /// Makes a call from a peer, and runs until it is over. A scripted peer plays a device for
    /// that long, and its `heard` gains nothing.
    pub fn call(&mut self, peer: PeerId, call: Call) -> Result<Report, Fault> {
        let scripted = self.peer(peer).device.is_none();
        if scripted {
            let busy = Box::new(|_: &Open| (Answer::Reject(Reject::Retry), 0));
            self.peer_mut(peer).play(busy);
        }
        let (open, earlier) = (call.open, self.reports.len());
        self.peer_mut(peer).call(call);
        let limit = self.patience() + 3 * self.millisecond();
        let over = self.run_until(limit, |harness| {
            let peer = harness.peer(peer);
            !peer.has_calls() && peer.tx.is_empty()
        });
        if scripted {
            self.peer_mut(peer).device = None;
        }
        let ours = |report: &mut Report| report.peer == peer && report.is_source;
        match (over?, self.reports.extract_if(earlier.., ours).last()) {
            (true, Some(report)) => Ok(report),
            _ => {
                let open = super::Heard::Open(open);
                Err(self.fault_at(&[Port::Peer(peer)], format!("no end came to {open}")))
            }
        }
    }

    /// One SMP connection from a peer, at the rate of its link. Frames are without their CRC.
    pub fn smp(
        &mut self,
        peer: PeerId,
        target: SasAddress,
        request: &[u8],
    ) -> Result<Result<Vec<u8>, TransportError>, Fault> {
        let rate = self.peer(peer).rate().unwrap_or(Rate::G1_5);
        self.smp_at(peer, target, rate, request)
    }

    /// [`Harness::smp`] at a chosen connection rate.
    pub fn smp_at(
        &mut self,
        peer: PeerId,
        target: SasAddress,
        rate: Rate,
        request: &[u8],
    ) -> Result<Result<Vec<u8>, TransportError>, Fault> {
        let (Some(identify), Some(_)) = (self.peer(peer).identify, self.peer(peer).rate()) else {
            return Ok(Err(TransportError::TimedOut));
        };
        let open = Open::new(identify.address, target, Protocol::Smp, rate);
        let report = self.call(peer, Call::new(open, Script::smp(request)))?;
        let mut deframer = Deframer::new();
        let response = (report.received.iter()).find_map(|&dword| deframer.push(dword));
        Ok(
            match (report.outcome, response.map(|frame| frame.bytes())) {
                (_, Some(Ok(bytes))) => Ok(bytes),
                (Outcome::Closed(_), Some(Err(why))) => {
                    let text = format!("the SMP response from {target} is damaged: {why}");
                    return Err(self.fault_at(&[Port::Peer(peer)], text));
                }
                (Outcome::Rejected(reject), _) => Err(TransportError::Rejected(reject)),
                (Outcome::OpenTimeout, _) => Err(TransportError::TimedOut),
                _ => Err(TransportError::Broken),
            },
        )
    }

    /// One SSP connection that carries frames, given without their CRC, to a device that takes
    /// them. Gives that device's report. It is a fault unless all arrive as they were sent.
    pub(crate) fn ssp(
        &mut self,
        peer: PeerId,
        open: &Open,
        frames: &[Vec<u32>],
    ) -> Result<Result<Report, Reject>, Fault> {
        self.reports.clear();
        let sender = self.call(peer, Call::new(*open, Script::frames(frames.to_vec())))?;
        if let Outcome::Rejected(reject) = sender.outcome {
            return Ok(Err(reject));
        }
        self.run_until(2 * self.millisecond(), |harness| {
            !harness.reports.is_empty()
        })?;
        let receiver = self.reports.pop();
        // What the receiver saw is the cause, more often than not.
        for report in receiver.iter().chain([&sender]) {
            let trouble = match (&report.ssp_trouble, report.outcome) {
                (Some(trouble), _) => trouble.clone(),
                (None, Outcome::Closed(_)) => continue,
                (None, outcome) => format!("saw its connection end in {}", outcome.name()),
            };
            let port = Port::Peer(report.peer);
            return Err(self.fault_at(&[port], format!("{} {trouble}", self.port_name(port))));
        }
        match receiver {
            Some(receiver) if receiver.frames == frames => Ok(Ok(receiver)),
            _ => {
                let (port, to) = (Port::Peer(peer), open.destination);
                let from = self.port_name(port);
                Err(self.fault_at(&[port], format!("{to} did not get what {from} sent")))
            }
        }
    }

    /// Reads an APB register of a core. Gives `None` if the core signals an error.
    pub fn apb_read(&mut self, core: usize, address: u16) -> Result<Option<u32>, Fault> {
        self.apb(core, address, None)
    }

    /// Writes an APB register of a core. Returns false if the core signals an error.
    pub fn apb_write(&mut self, core: usize, address: u16, data: u32) -> Result<bool, Fault> {
        Ok(self.apb(core, address, Some(data))?.is_some())
    }

    fn apb(&mut self, core: usize, address: u16, data: Option<u32>) -> Result<Option<u32>, Fault> {
        let inputs = &mut self.core_mut(core).pins_mut().inputs;
        (inputs.psel, inputs.penable, inputs.paddr) = (true, false, address);
        (inputs.pwrite, inputs.pwdata) = (data.is_some(), data.unwrap_or(0));
        self.step()?;
        self.core_mut(core).pins_mut().inputs.penable = true;
        self.step()?;
        let ready = self.run_until(self.patience(), |harness| {
            harness.core(core).pins().apb.pready
        })?;
        let pins = self.core_mut(core).pins_mut();
        (pins.inputs.psel, pins.inputs.penable) = (false, false);
        let answer = (!pins.apb.pslverr).then_some(pins.apb.prdata);
        if !ready {
            let name = &self.stations[core].name;
            return Err(self.fault(format!(
                "{name} never ended an APB transfer at {address:03x}h"
            )));
        }
        Ok(answer)
    }
}
