//! Expanders and devices as the command line names them.

use miette::{Result, bail, miette};
use sasx_model::discover::first_initiator;
use sasx_model::topology::{Node, Topology};
use sasx_protocol::SasAddress;

/// The expander or device with this name or, failing that, this address.
pub fn node(topology: &Topology, name: &str) -> Result<Node> {
    let by_address = || topology.find_address(name.parse().ok()?);
    topology.find(name).or_else(by_address).ok_or_else(|| {
        let message = format!("unknown name {name:?}: no expander or device is called so");
        match topology.similar_name(name) {
            Some(similar) => miette!(help = format!("did you mean `{similar}`?"), "{message}"),
            None => miette!("{message}"),
        }
    })
}

/// The address of the node with this name, or any address written out.
pub fn address(topology: &Topology, name: &str) -> Result<SasAddress> {
    match (node(topology, name), name.parse()) {
        (Ok(node), _) => Ok(topology.address(node)),
        (_, Ok(address)) => Ok(address),
        (Err(unknown), Err(why)) if name.starts_with(|first: char| first.is_ascii_digit()) => {
            Err(unknown.wrap_err(format!("{name:?} is not a SAS address: {why}")))
        }
        (Err(unknown), _) => Err(unknown),
    }
}

/// The host that `--from` names, or else the first in the topology.
pub fn initiator(topology: &Topology, from: Option<&str>) -> Result<Node> {
    let Some(name) = from else {
        return first_initiator(topology).ok_or_else(|| {
            miette!(
                help = "give a device role = \"initiator\"",
                "the topology has no initiator"
            )
        });
    };
    match node(topology, name)? {
        Node::Device(index) if !topology.devices[index].initiator.is_empty() => {
            Ok(Node::Device(index))
        }
        _ => bail!("{name:?} is not an initiator"),
    }
}
