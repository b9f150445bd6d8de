//! The topology file: expanders, end devices, the cables between them, and hot-plug events.
//!
//! ```
//! use sasx_model::topology::{Node, Topology};
//!
//! let topology = Topology::parse("small.toml", r#"
//!     expander = [{ name = "e0", address = "5000000000000100", phys = 8 }]
//!     device = [{ name = "hba", address = "5000000000000001", role = "initiator" }]
//!     link = [{ from = "hba:0-3", to = "e0:4-7" }]
//! "#)?;
//! assert_eq!(topology.find("e0"), Some(Node::Expander(0)));
//! assert_eq!(topology.links.len(), 4);
//! # Ok::<(), sasx_model::topology::TopologyError>(())
//! ```

mod cabling;
mod change;
mod error;
mod file;
mod model;
mod nodes;
mod options;
mod values;
mod zpsds;

use std::path::Path;

use rustc_hash::{FxHashMap, FxHashSet};
use sasx_protocol::{CoreOptions, LinkRate, Nameplate, Protocol, Rate, SasAddress, ZoneGroupCount};

use crate::{PhySet, ZoneSettings, text};
pub use change::CableChange;
pub use error::TopologyError;
pub(crate) use error::{Fault, most_similar};
pub(crate) use file::{Expander as ExpanderTable, explain};
pub(crate) use nodes::{expander as check_expander, rate as check_rate};
pub(crate) use values::{check_phys, number as check_number};

/// The version of the file format that this release reads.
pub const FORMAT_VERSION: i64 = 1;

/// A checked description of a SAS domain.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Topology {
    /// The expanders, in file order.
    pub expanders: Vec<ExpanderSpec>,
    /// The end devices, in file order.
    pub devices: Vec<DeviceSpec>,
    /// The lanes that are cabled at the start: a link four wide is four of these.
    pub links: Vec<Link>,
    /// What happens afterwards, in order.
    pub events: Vec<Event>,
    /// Both ends of each lane in `links` that carries 22.5 Gbit/s.
    fastest_ends: FxHashSet<End>,
    by_name: FxHashMap<String, Node>,
    by_address: FxHashMap<SasAddress, Node>,
}

/// An expander as the file describes it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ExpanderSpec {
    /// Its name.
    pub name: String,
    /// Its SAS address.
    pub address: SasAddress,
    /// The number of phys.
    pub phys: u8,
    /// Route entries for each table phy; 0 when it has no table phy.
    pub route_indexes: u16,
    /// The phys with the table routing attribute.
    pub table: PhySet,
    /// The phys with the subtractive routing attribute.
    pub subtractive: PhySet,
    /// The phys for which SMP answers PHY VACANT.
    pub vacant: PhySet,
    /// The phys of devices inside the expander, such as an enclosure processor.
    pub virtual_phys: PhySet,
    /// The phys that start disabled.
    pub disabled: PhySet,
    /// The phys whose reset sequence fails.
    pub reset_problem: PhySet,
    /// Whether it fills its own route table, and so supports table-to-table links.
    pub self_configuring: bool,
    /// The device type that it reports.
    pub kind: ExpanderKind,
    /// The fastest rate of its phys, unless its kind is slower.
    pub max_rate: Rate,
    /// Whether phys that reach 12 Gbit/s go on to 22.5.
    pub reaches_22_5: bool,
    /// Its options. A SAS-1.1 expander has none.
    pub options: CoreOptions,
    /// With an option: its vendor, product and revision.
    pub nameplate: Nameplate,
    /// With an option: the enclosure logical identifier.
    pub enclosure: SasAddress,
    /// With an option: the milliseconds between its phys' turns to send NOTIFY (ENABLE SPINUP).
    pub spinup_interval_ms: u16,
    /// With `zoning`: how many zone groups it has.
    pub zone_group_count: ZoneGroupCount,
    /// With `zoning`: the values that firmware loads at power on, if it has `zone_groups`.
    pub zoning: Option<ZoneSettings>,
    /// With `zoning`: whether physical presence is asserted from the start.
    pub physical_presence: bool,
    /// With `zoning`: whether firmware offers from the start to keep saved values.
    pub saves_zoning: bool,
}

/// The generation and type of an expander.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum ExpanderKind {
    /// A SAS-2 expander.
    #[default]
    Sas2,
    /// A SAS-1 edge expander.
    Edge,
    /// A SAS-1 fanout expander.
    Fanout,
}

/// An end device, which is one SAS port or one SATA drive.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct DeviceSpec {
    /// Its name.
    pub name: String,
    /// Its SAS address; for a SATA drive, that of the bridge in front of it.
    pub address: SasAddress,
    /// The protocols in which it is an initiator.
    pub initiator: Protocols,
    /// The protocols in which it is a target.
    pub target: Protocols,
    /// Whether this SATA drive waits in spin-up hold until its phy is reset.
    pub spinup_hold: bool,
    /// Whether this SATA drive is behind a port selector.
    pub port_selector: bool,
}

/// The protocols that a device speaks in one role.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Protocols {
    /// SCSI.
    pub ssp: bool,
    /// Tunnelled SATA.
    pub stp: bool,
    /// Management.
    pub smp: bool,
    /// Plain SATA, which needs the expander's bridge.
    pub sata: bool,
}

impl Protocols {
    /// Whether the device does not have this role.
    pub fn is_empty(self) -> bool {
        self == Self::default()
    }

    /// The byte as DISCOVER has it: [`Protocol::mask`] of each, and SATA in bit 0.
    pub fn mask(self) -> u8 {
        let bit = |present: bool, protocol: Protocol| u8::from(present) * protocol.mask();
        bit(self.ssp, Protocol::Ssp)
            | bit(self.stp, Protocol::Stp)
            | bit(self.smp, Protocol::Smp)
            | u8::from(self.sata)
    }
}

/// An expander or an end device, by its place in the [`Topology`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Node {
    /// An index into [`Topology::expanders`].
    Expander(usize),
    /// An index into [`Topology::devices`].
    Device(usize),
}

/// One end of a lane.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct End {
    /// Whose phy it is.
    pub node: Node,
    /// The phy identifier.
    pub phy: u8,
}

/// One lane between two phys.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Link {
    /// The end that the file names first.
    pub from: End,
    /// The other end.
    pub to: End,
    /// The fastest rate that the lane can negotiate, up to 12 Gbit/s. [`Topology::rate_of`] and
    /// [`Event::rate_of`] also tell 22.5.
    pub rate: Rate,
}

impl Link {
    fn rate_among(self, fastest_ends: &FxHashSet<End>) -> LinkRate {
        match self.rate {
            Rate::G12 if fastest_ends.contains(&self.from) => LinkRate::G22_5,
            rate => rate.into(),
        }
    }
}

/// Something that happens to some lanes while the domain runs.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Event {
    /// What happens.
    pub action: Action,
    /// The lanes, each with the phy that the event names as its `from`.
    pub links: Vec<Link>,
    /// The event in a few words, such as `pull e0:4-7`.
    pub title: String,
    /// Both ends of each lane in `links` that carries 22.5 Gbit/s.
    fastest_ends: FxHashSet<End>,
}

impl Event {
    /// The fastest rate of one of its lanes.
    pub fn rate_of(&self, link: Link) -> LinkRate {
        link.rate_among(&self.fastest_ends)
    }
}

/// What an [`Event`] does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Action {
    /// The cable is taken out.
    Pull,
    /// The cable is put in.
    Plug,
    /// The link is reset, and comes up again.
    Reset,
}

impl Topology {
    /// Reads and checks a file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, TopologyError> {
        let path = path.as_ref();
        Self::parse(&path.display().to_string(), &text::read(path)?)
    }

    /// Checks the text of a file. Errors call it `name`.
    pub fn parse(name: &str, text: &str) -> Result<Self, TopologyError> {
        let build = || {
            let file = file::parse(text)?;
            zpsds::add(&file, cabling::add(&file, nodes::check(&file)?)?)
        };
        build().map_err(|fault| TopologyError::new(name, text, fault))
    }

    /// The fastest rate of one of the lanes in [`Topology::links`].
    pub fn rate_of(&self, link: Link) -> LinkRate {
        link.rate_among(&self.fastest_ends)
    }

    /// The expander or device with this name.
    pub fn find(&self, name: &str) -> Option<Node> {
        self.by_name.get(name).copied()
    }

    /// The expander or device with this address.
    pub fn find_address(&self, address: SasAddress) -> Option<Node> {
        self.by_address.get(&address).copied()
    }

    /// The name most like `name`, for a message about a misspelling.
    pub fn similar_name(&self, name: &str) -> Option<&str> {
        error::most_similar(name, self.nodes().map(|node| self.name(node)))
    }

    /// Every expander, then every device.
    pub fn nodes(&self) -> impl Iterator<Item = Node> + use<> {
        let expanders = (0..self.expanders.len()).map(Node::Expander);
        expanders.chain((0..self.devices.len()).map(Node::Device))
    }

    /// The name of a node of this topology.
    pub fn name(&self, node: Node) -> &str {
        match node {
            Node::Expander(index) => &self.expanders[index].name,
            Node::Device(index) => &self.devices[index].name,
        }
    }

    /// The address of a node of this topology.
    pub fn address(&self, node: Node) -> SasAddress {
        match node {
            Node::Expander(index) => self.expanders[index].address,
            Node::Device(index) => self.devices[index].address,
        }
    }

    /// The name that goes with an address, or its hex digits if there is none.
    pub fn label(&self, address: SasAddress) -> String {
        let node = self.find_address(address);
        node.map_or_else(|| address.to_string(), |node| self.name(node).into())
    }
}
