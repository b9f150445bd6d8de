//! A board's domain, reached through its serial port.

mod host;
mod port;

use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use sasx_model::discover::Fabric;
use sasx_model::topology::{End, Event, Node, Topology};
use sasx_model::{
    Attached, Decision, Expander, Firmware, Hop, OpenTrace, SmpTransport, Stop, TransportError,
};
use sasx_protocol::smp::{Form, Request, Response};
use sasx_protocol::{CoreOptions, Open, Primitive, Protocol, SasAddress};

use crate::image::domain::{EXPANDER, HOST};
use crate::packet::{BAUD, Status};
use host::Host;
use port::PATIENCE;

/// Why a board cannot be used. It prints as the port and the cause.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{}: {cause}", port.display())]
pub struct SerialError {
    port: PathBuf,
    cause: String,
}

#[derive(Debug, thiserror::Error)]
enum Trouble {
    #[error(transparent)]
    Io(#[from] io::Error),
    #[error("permission denied; on Debian and Ubuntu, join the group dialout")]
    Forbidden,
    #[error("this is not a serial port")]
    NotAPort,
    #[error("another program is using the port")]
    Busy,
    #[error("the port has gone; was the cable pulled?")]
    Gone,
    #[error(
        "timed out: the port was silent for {PATIENCE:?}; check that the bitstream of `sasx synth` \
         is loaded, and that this is the board's UART and not its JTAG port"
    )]
    Silent,
    #[error(
        "timed out: {bytes} bytes came, but they are garbled, cut short or not from a sasx \
         image; check the bitstream, and that the adapter can do {BAUD} baud"
    )]
    NoAnswer { bytes: usize },
    #[error("the board's answer is garbled: {0}; check the cable")]
    Garbled(String),
    #[error("the board was reset")]
    Restarted,
    #[error(
        "the image speaks version {0} of the bridge, and this program version {ours}: build the \
         bitstream again",
        ours = Status::VERSION
    )]
    Version(u8),
    #[error("the board's self-test failed at step {step}, in {check}")]
    SelfTest { step: u16, check: String },
    #[error("{0}; use the topology file that `sasx synth` writes beside the bitstream")]
    Topology(String),
    #[error("a board has one initiator, the host {HOST}, and no other device can send")]
    NotTheHost,
    #[error("the board answered {board}, where the golden model says: {model}")]
    Mismatch { board: Primitive, model: Decision },
}

/// The domain inside a board, with this program as its host.
pub struct BoardDomain {
    port: PathBuf,
    host: Host,
    topology: Topology,
    /// After trouble on the port, the two ends are out of step for good.
    broken: Option<SerialError>,
}

impl BoardDomain {
    /// Resets the board, which empties its route table, and checks its self-test.
    ///
    /// The topology must have the board's expander, and no other, and its host.
    pub fn connect(port: &Path, topology: &Topology) -> Result<Self, SerialError> {
        let host = Host::greet(port).and_then(|host| {
            check(topology, host.contents.phys).map_err(Trouble::Topology)?;
            Ok(host)
        });
        Ok(Self {
            host: host.map_err(|trouble| trouble.at(port))?,
            port: port.into(),
            topology: topology.clone(),
            broken: None,
        })
    }

    /// Opens a connection and closes it again. The outcome is the board's. Its explanation is the
    /// golden model's, for the links that the board reports; if the two differ, that is an error.
    pub fn send_open(&mut self, from: Node, open: &Open) -> Result<OpenTrace, SerialError> {
        if self.topology.address(from) != HOST {
            return Err(Trouble::NotTheHost.at(&self.port));
        }
        let decision = self.model()?.route(0, open);
        let outcome = self.with_host(|host| host.try_open(open))?;
        let (egress, agrees) = match decision {
            Decision::Forward { phys, .. } => {
                let welcome = open.initiator && open.protocol() == Some(Protocol::Ssp);
                (phys.first(), outcome.is_ok() == welcome)
            }
            Decision::SmpTarget => (None, outcome.is_ok()),
            Decision::Reject(refusal) => (None, outcome == Err(refusal.primitive())),
        };
        if !agrees {
            let board = outcome.map_or_else(Primitive::OpenReject, |()| Primitive::OpenAccept);
            let model = decision;
            return Err(Trouble::Mismatch { board, model }.at(&self.port));
        }
        let device = egress.and(self.topology.find_address(open.destination));
        let stop = device.map_or(Stop::Expander, |node| Stop::Device(End { node, phy: 0 }));
        let hop = Hop::new(0, 0, decision, egress);
        Ok(OpenTrace::new(outcome, vec![hop], stop))
    }

    /// The golden model, with its links as DISCOVER finds them now.
    fn model(&mut self) -> Result<Expander, SerialError> {
        let contents = self.host.contents;
        let mut model = contents.model();
        for phy in 1..contents.phys {
            let rate = self.with_host(|host| {
                let request = Request::Discover { phy }.encode(Form::Short);
                let response = host.exchange(&smp_open(host, EXPANDER), &request)?;
                match response
                    .ok()
                    .and_then(|bytes| Response::decode(&bytes).ok())
                {
                    Some(Response::Discover(info)) => Ok(info.negotiated_rate.rate()),
                    _ => Err(Trouble::Garbled(format!("DISCOVER of phy {phy} failed"))),
                }
            })?;
            model.link_down(phy);
            if let Some(rate) = rate {
                model.link_up(phy, &contents.identify(phy), rate);
            }
        }
        Ok(model)
    }

    fn with_host<T>(
        &mut self,
        act: impl FnOnce(&mut Host) -> Result<T, Trouble>,
    ) -> Result<T, SerialError> {
        if let Some(error) = &self.broken {
            return Err(error.clone());
        }
        act(&mut self.host).map_err(|trouble| self.broken.insert(trouble.at(&self.port)).clone())
    }
}

impl Trouble {
    fn at(self, port: &Path) -> SerialError {
        SerialError {
            port: port.into(),
            cause: self.to_string(),
        }
    }
}

fn smp_open(host: &Host, target: SasAddress) -> Open {
    Open::new(HOST, target, Protocol::Smp, host.contents.rate)
}

fn check(topology: &Topology, phys: u8) -> Result<(), String> {
    match &topology.expanders[..] {
        [only] if only.address == EXPANDER && only.phys == phys && !only.self_configuring => {}
        _ => {
            return Err(format!(
                "the topology is not this board's, which has one expander, {EXPANDER}, with \
                 {phys} phys"
            ));
        }
    }
    if topology.expanders[0].options != CoreOptions::NONE {
        return Err("the topology's expander has an option, and a board's core has none".into());
    }
    if !matches!(topology.find_address(HOST), Some(Node::Device(_))) {
        return Err(format!("the topology lacks the board's host, {HOST}"));
    }
    if !topology.events.is_empty() {
        return Err("the topology has events, and a board has no cables to pull".into());
    }
    Ok(())
}

/// A device of the topology as an SMP initiator. All but the host refuse.
struct Initiator<'a> {
    board: &'a mut BoardDomain,
    address: SasAddress,
}

impl Initiator<'_> {
    fn with_host<T>(
        &mut self,
        act: impl FnOnce(&mut Host) -> Result<T, Trouble>,
    ) -> Result<T, TransportError> {
        let result = match self.address {
            HOST => self.board.with_host(act),
            _ => Err(Trouble::NotTheHost.at(&self.board.port)),
        };
        result.map_err(|error| TransportError::Io(error.to_string()))
    }
}

impl SmpTransport for Initiator<'_> {
    fn address(&self) -> SasAddress {
        self.address
    }

    fn attached(&mut self) -> Result<Vec<Option<Attached>>, TransportError> {
        // The self-test has heard exactly this IDENTIFY.
        self.with_host(|Host { contents, .. }| {
            let (identify, rate) = (contents.model().identify(0), contents.rate);
            Ok(vec![Some(Attached { identify, rate })])
        })
    }

    fn exchange(&mut self, target: SasAddress, request: &[u8]) -> Result<Vec<u8>, TransportError> {
        self.with_host(|host| host.exchange(&smp_open(host, target), request))?
    }

    fn wait(&mut self, time: Duration) {
        std::thread::sleep(time);
    }
}

impl Fabric for BoardDomain {
    fn initiator(&mut self, node: Node) -> Box<dyn SmpTransport + '_> {
        let address = self.topology.address(node);
        Box::new(Initiator {
            board: self,
            address,
        })
    }

    fn firmware(&mut self, _expander: usize) -> Box<dyn Firmware + '_> {
        unreachable!("connect refuses options and a self-configuring expander")
    }

    fn apply(&mut self, _event: &Event) {
        unreachable!("connect refuses events")
    }
}
