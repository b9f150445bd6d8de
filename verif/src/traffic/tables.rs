//! Fills the cores' route tables with what the discover process writes on the model.
//!
//! Running the process on the cores would spend most of its requests on reading unused entries.

use sasx_model::discover::{Fabric, Options, first_initiator, requests_made};
use sasx_model::topology::Node;
use sasx_model::{Domain, TransportError};
use sasx_protocol::smp::{Function, FunctionResult};

use crate::domain::RtlDomain;
use crate::wire::Fault;

pub(super) fn load(domain: &mut RtlDomain) -> Result<(), Fault> {
    copy_from_model(domain)
        .map_err(|why| (domain.harness).fault(format!("while filling the route tables: {why}")))?;
    domain.harness.settle()
}

fn copy_from_model(domain: &mut RtlDomain) -> Result<(), TransportError> {
    let topology = domain.topology.clone();
    let Some(host) = first_initiator(&topology) else {
        return Ok(());
    };
    let mut configs = topology.expanders.iter().enumerate().map(|(core, spec)| {
        let mut config = domain.harness.config(core).clone();
        config.zoning.clone_from(&spec.zoning);
        config
    });
    let mut model = Domain::with_configs(&topology, |spec| configs.next().unwrap_or(spec.into()));
    let requests = requests_made(&mut model, &topology, host, Options::default())?;

    let expanders = topology.expanders.iter().enumerate();
    for (index, spec) in expanders.filter(|(_, spec)| spec.self_configuring) {
        let mut firmware = domain.firmware(index);
        firmware.set_configuring(true)?;
        for phy in spec.table.iter() {
            let entries = (0..).map_while(|at| model.expander(index).read_route(phy, at).ok());
            for (at, entry) in (0..).zip(entries).filter(|(_, entry)| !entry.disabled) {
                let group = model.expander(index).route_group(phy, at);
                firmware.write_zoned_route(phy, at, entry, group)?;
            }
        }
        firmware.set_configuring(false)?;
    }

    for mut sent in requests {
        if sent.request.get(1) != Some(&Function::CONFIGURE_ROUTE.0) {
            continue;
        }
        // No expected change count: the model's has taken a different course.
        sent.request[4..6].fill(0);
        let source: Node = topology.find_address(sent.source).unwrap_or(host);
        let response = domain
            .initiator(source)
            .exchange(sent.target, &sent.request)?;
        if response.get(2) != Some(&FunctionResult::ACCEPTED.0) {
            let target = topology.label(sent.target);
            return Err(TransportError::Io(format!(
                "{target} answered {response:02x?}"
            )));
        }
    }
    Ok(())
}
