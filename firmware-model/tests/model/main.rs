//! The expander and the domain, through their public interface.

mod domain;
mod host;
mod phy_control;
mod routing;
mod sata;
mod smp_target;

use sasx_model::topology::{End, Node, Topology};
use sasx_model::{Domain, Expander, ExpanderConfig, SmpTransport};
use sasx_protocol::smp::{
    Form, FunctionResult, PhyControl, PhyInfo, PhyOperation, Request, Response, RoutingAttribute,
};
use sasx_protocol::{Identify, Rate, SasAddress};

const OWN: SasAddress = SasAddress(0x5000_0000_0000_0100);
const HOST: SasAddress = SasAddress(0x5000_0000_0000_0001);
const DISK: SasAddress = SasAddress(0x5000_0000_0000_0002);

/// Twelve phys of four entries: 0-3 direct, 4-5 subtractive, 6-11 table.
fn config() -> ExpanderConfig {
    let mut config = ExpanderConfig::new(OWN, 12, 4);
    config.routing[4..6].fill(RoutingAttribute::Subtractive);
    config.routing[6..].fill(RoutingAttribute::Table);
    config
}

fn attach(expander: &mut Expander, phy: u8, device_type: u8, address: SasAddress, rate: Rate) {
    expander.link_up(
        phy,
        &Identify {
            device_type,
            address,
            ..Identify::default()
        },
        rate,
    );
}

/// With [`HOST`] on phy 0 and [`DISK`] on phy 2.
fn populated(config: ExpanderConfig) -> Expander {
    let mut expander = Expander::new(config);
    attach(&mut expander, 0, Identify::END_DEVICE, HOST, Rate::G6);
    attach(&mut expander, 2, Identify::END_DEVICE, DISK, Rate::G3);
    expander.take_actions();
    expander
}

/// A request from [`HOST`] on phy 0.
fn ask(expander: &mut Expander, request: Request) -> Response {
    Response::decode(&expander.smp(0, HOST, &request.encode(Form::Long)).unwrap()).unwrap()
}

fn phy_info(response: Response) -> PhyInfo {
    match response {
        Response::Discover(info) => info,
        other => panic!("{other:?}"),
    }
}

fn operation(phy: u8, operation: PhyOperation) -> PhyControl {
    PhyControl {
        phy,
        operation,
        ..PhyControl::default()
    }
}

/// A domain and the names in it.
struct Lab {
    topology: Topology,
    domain: Domain,
}

impl Lab {
    fn new(text: &str) -> Self {
        let topology = Topology::parse("test.toml", text).unwrap();
        Self {
            domain: Domain::new(&topology),
            topology,
        }
    }

    fn node(&self, name: &str) -> Node {
        self.topology.find(name).unwrap()
    }

    fn address(&self, name: &str) -> SasAddress {
        self.topology.address(self.node(name))
    }

    fn end(&self, name: &str, phy: u8) -> End {
        End {
            node: self.node(name),
            phy,
        }
    }

    fn ask(&mut self, from: &str, to: &str, request: Request) -> Response {
        let (from, to) = (self.node(from), self.address(to));
        let response = self
            .domain
            .initiator(from)
            .exchange(to, &request.encode(Form::Long));
        Response::decode(&response.unwrap()).unwrap()
    }

    fn discover(&mut self, from: &str, to: &str, phy: u8) -> PhyInfo {
        phy_info(self.ask(from, to, Request::Discover { phy }))
    }

    fn control(&mut self, from: &str, to: &str, control: PhyControl) -> FunctionResult {
        self.ask(from, to, Request::PhyControl(control)).result()
    }

    fn open(&mut self, from: &str, to: &str, rate: Rate) -> sasx_model::OpenTrace {
        let from = self.node(from);
        let open = sasx_model::connection_request(&self.topology, from, self.address(to), rate);
        self.domain.send_open(from, &open)
    }
}
