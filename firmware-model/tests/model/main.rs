//! The expander and the domain, through their public interface.

mod any_request;
mod domain;
mod extended;
mod host;
mod phy_control;
mod routing;
mod sata;
mod smp_target;
mod zone_management;
mod zoned_shelf;
mod zpsds;

use sasx_model::topology::{End, Node, Topology};
use sasx_model::{Domain, Expander, ExpanderConfig, SmpTransport};
use sasx_protocol::smp::{
    Form, FunctionResult, General, PhyControl, PhyInfo, PhyOperation, Request, Response,
    RoutingAttribute, Save, ZoneLock, ZoneRequest,
};
use sasx_protocol::{
    CoreOption, Identify, PhyZone, Rate, SasAddress, ZoneGroupCount, ZoneGroupSet,
};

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

/// Bytes from hex digits, with spaces anywhere between them.
fn hex(digits: &str) -> Vec<u8> {
    let digits = digits.replace(' ', "");
    let byte = |at| u8::from_str_radix(&digits[at..at + 2], 16).unwrap();
    (0..digits.len()).step_by(2).map(byte).collect()
}

fn general(expander: &mut Expander) -> General {
    match ask(expander, Request::ReportGeneral) {
        Response::General(general) => general,
        other => panic!("{other:?}"),
    }
}

/// [`config`] with an option.
fn config_with(option: CoreOption) -> ExpanderConfig {
    let mut config = config();
    config.options = option.into();
    config
}

/// A ZONE LOCK with the zero password and no limit.
fn lock() -> ZoneRequest {
    ZoneRequest::Lock(ZoneLock::default())
}

const ACTIVATE: ZoneRequest = ZoneRequest::Activate {
    expected_change_count: 0,
};
const UNLOCK: ZoneRequest = ZoneRequest::Unlock {
    activate_required: false,
};

fn put_in_group(phy: u8, group: u8, save: Save) -> ZoneRequest {
    ZoneRequest::ConfigurePhys {
        expected_change_count: 0,
        save,
        phys: vec![(phy, PhyZone::in_group(group))],
    }
}

fn write_rows(first_row: u8, rows: &[ZoneGroupSet]) -> ZoneRequest {
    ZoneRequest::ConfigurePermissions {
        expected_change_count: 0,
        save: Save::SHADOW,
        size: ZoneGroupCount::Of128,
        first_row,
        rows: rows.to_vec(),
    }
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

    /// The result of a zoning request, as a number.
    fn manage(&mut self, from: &str, to: &str, request: &ZoneRequest) -> u8 {
        let (from, to) = (self.node(from), self.address(to));
        let mut initiator = self.domain.initiator(from);
        initiator.exchange(to, &request.encode()).unwrap()[2]
    }

    /// Who of these hears a BROADCAST (CHANGE) while something happens.
    fn hearers(&mut self, names: &[&str], happen: impl FnOnce(&mut Self)) -> String {
        let heard = |lab: &Self, name| lab.domain.broadcasts(lab.node(name));
        let before = Vec::from_iter(names.iter().map(|name| heard(self, name)));
        happen(self);
        let moved = names.iter().zip(before);
        let moved = moved.filter(|&(name, before)| heard(self, name) > before);
        Vec::from_iter(moved.map(|(&name, _)| name)).join(" ")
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
