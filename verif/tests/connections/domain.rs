//! Domains of cores, against the model's domain.

use sasx_model::discover::{Discovery, Fabric, Manager, Options, first_initiator};
use sasx_model::topology::{Node, Topology};
use sasx_model::{Domain, connection_request};
use sasx_protocol::{Rate, SasAddress};
use sasx_verif::domain::RtlDomain;

use crate::rig::*;

fn findings(found: &Discovery, topology: &Topology) -> String {
    let tables: Vec<_> = found
        .expanders
        .iter()
        .map(|one| (one.address, &one.tables))
        .collect();
    let problems: Vec<_> = found
        .problems
        .iter()
        .map(|problem| problem.message(topology))
        .collect();
    format!("{tables:?} {problems:?}")
}

/// Discovers at the start and after each event. Each time the tables, and the way of an OPEN from
/// every device to every address, must be the model's.
fn behaves_as_the_model(text: &str) {
    let topology = Topology::parse("domain.toml", text).unwrap();
    let host = first_initiator(&topology).unwrap();
    let mut model = Domain::new(&topology);
    let mut cores = RtlDomain::new(&topology, &|size, seed| core(size.phys, seed), 1).unwrap();
    let mut managers = [(); 2].map(|()| Manager::new(&topology, host, Options::default()));
    let mut accepted = 0;
    for event in [None].into_iter().chain(topology.events.iter().map(Some)) {
        let mut discover = |which: usize, fabric: &mut dyn Fabric| {
            let found = match event {
                Some(event) => managers[which].run_after(fabric, event),
                None => managers[which].run(fabric),
            };
            findings(&found.unwrap_or_else(|why| panic!("{why}")), &topology)
        };
        assert_eq!(discover(0, &mut cores), discover(1, &mut model));

        let addresses = topology.nodes().map(|node| topology.address(node));
        for to in addresses.chain([SasAddress(0x5eed)]) {
            for (from, rate) in (0..topology.devices.len())
                .map(Node::Device)
                .zip([Rate::G6, Rate::G1_5].repeat(3))
            {
                let open = connection_request(&topology, from, to, rate);
                let (trace, history) = cores.send_open(from, &open).or_fail();
                assert_eq!(trace, model.send_open(from, &open), "\n{history}");
                accepted += usize::from(trace.outcome.is_ok());
            }
        }
    }
    assert!(accepted >= 8);
}

#[test]
fn a_cascade_is_discovered_through_its_cores() {
    behaves_as_the_model(include_str!("../data/cascade.toml"));
}

#[test]
fn firmware_configures_its_core_through_apb() {
    behaves_as_the_model(include_str!("../data/self-configuring.toml"));
}

#[test]
fn an_open_that_goes_round_a_loop_is_turned_back() {
    behaves_as_the_model(include_str!("../data/loop.toml"));
}
