//! The topology file.

use std::path::PathBuf;

use pyo3::prelude::*;
use sasx_model::PhySet;
use sasx_model::topology::{self, End, ExpanderSpec, Node, Protocols};
use sasx_protocol::SasAddress;

use crate::boundary::{Int, address, guard, refuse, refuse_file};
use crate::frames::protocol_names;
use crate::options::OptionFields;

/// The fields of a `sasx.ExpanderSpec`, in order.
pub type ExpanderRow = (String, u64, u8, u16, Vec<u16>, Vec<u16>, bool, OptionFields);
type DeviceRow = (String, u64, Vec<String>, Vec<String>);
type EndRow = (String, u8);

/// As numbers: a `Vec<u8>` would become `bytes`.
pub fn phy_list(phys: PhySet) -> Vec<u16> {
    phys.iter().map(u16::from).collect()
}

pub fn expander_row(spec: &ExpanderSpec) -> ExpanderRow {
    (
        spec.name.clone(),
        spec.address.0,
        spec.phys,
        spec.route_indexes,
        phy_list(spec.table),
        phy_list(spec.subtractive),
        spec.self_configuring,
        OptionFields::of(spec),
    )
}

/// A node's name, or an address.
#[derive(FromPyObject)]
pub enum Who {
    #[pyo3(annotation = "str")]
    Name(String),
    #[pyo3(annotation = "int")]
    Address(Int),
}

impl Who {
    pub fn node(&self, topology: &topology::Topology) -> PyResult<Node> {
        match self {
            Self::Name(name) => topology.find(name).ok_or_else(|| {
                let hint = topology.similar_name(name);
                let hint = hint.map_or(String::new(), |name| format!("; did you mean {name:?}?"));
                refuse(format_args!(
                    "no expander or device is called {name:?}{hint}"
                ))
            }),
            Self::Address(_) => {
                let address = self.address(topology)?;
                let unknown = || refuse(format_args!("no expander or device is at {address}"));
                topology.find_address(address).ok_or_else(unknown)
            }
        }
    }

    pub fn address(&self, topology: &topology::Topology) -> PyResult<SasAddress> {
        match *self {
            Self::Name(_) => Ok(topology.address(self.node(topology)?)),
            Self::Address(value) => address("the address", value),
        }
    }
}

#[pyclass(module = "sasx._native", frozen)]
pub struct Topology(pub topology::Topology);

#[pymethods]
impl Topology {
    #[staticmethod]
    fn load(path: PathBuf) -> PyResult<Self> {
        let loaded = guard(|| topology::Topology::load(path))?;
        loaded.map(Self).map_err(refuse_file)
    }

    #[staticmethod]
    fn parse(name: &str, text: &str) -> PyResult<Self> {
        let parsed = guard(|| topology::Topology::parse(name, text))?;
        parsed.map(Self).map_err(refuse_file)
    }

    fn address(&self, who: Who) -> PyResult<u64> {
        Ok(who.address(&self.0)?.0)
    }

    fn expanders(&self) -> Vec<ExpanderRow> {
        self.0.expanders.iter().map(expander_row).collect()
    }

    fn devices(&self) -> Vec<DeviceRow> {
        let names = |protocols: Protocols| {
            let mut names = protocol_names(protocols.mask());
            names.extend(protocols.sata.then(|| "sata".into()));
            names
        };
        let row = |spec: &topology::DeviceSpec| {
            let (initiator, target) = (names(spec.initiator), names(spec.target));
            (spec.name.clone(), spec.address.0, initiator, target)
        };
        self.0.devices.iter().map(row).collect()
    }

    fn links(&self) -> Vec<(EndRow, EndRow, f64)> {
        let end = |end: End| (self.0.name(end.node).to_owned(), end.phy);
        let row =
            |link: &topology::Link| (end(link.from), end(link.to), self.0.rate_of(*link).gbits());
        self.0.links.iter().map(row).collect()
    }
}
