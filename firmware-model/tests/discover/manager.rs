//! Every process of a domain, run together from its topology.

use std::time::Duration;

use sasx_model::discover::{self, Manager, Options, first_initiator};
use sasx_model::topology::Node;

use crate::support::{Net, all_tables, topology, with_events};

#[test]
fn the_first_initiator_is_one_with_smp_if_there_is_any() {
    let mut topology = topology("e 3", "e:0 d; h e:1; h2 e:2");
    assert_eq!(first_initiator(&topology), Some(Node::Device(1)));
    topology.devices[1].initiator.smp = false;
    assert_eq!(first_initiator(&topology), Some(Node::Device(2)));
    topology.devices[2].initiator.smp = false;
    assert_eq!(first_initiator(&topology), Some(Node::Device(1)));
    for device in &mut topology.devices {
        device.initiator = Default::default();
    }
    assert_eq!(first_initiator(&topology), None);
}

#[test]
fn what_an_event_plugs_in_is_not_missed_before_and_is_found_after() {
    let plug = "[[event]]\nplug = 'e:1'\nto = 'spare:0'";
    let mut net = Net::of(with_events("e 2", "h e:0; spare", plug));
    let mut manager = Manager::new(&net.topology, net.node("h"), Options::default());
    let before = manager.run(&mut net.domain).unwrap();
    assert_eq!(net.problems(&before), [""; 0]);
    let after = manager.run_after(&mut net.domain, &net.topology.events[0]);
    assert_eq!(net.seen(&after.unwrap()), "e spare");
}

#[test]
fn firmware_that_cannot_reach_an_expander_stops_trying() {
    let mut net = Net::new(
        "s 2 table=1 route_indexes=1 self_configuring; n 3 subtractive=0 table=2; leaf 1 subtractive=0",
        "h s:0; s:1 n:0; n:1 d; n:2 leaf:0",
    );
    let found = net.configure("h", Options::default());
    assert!(found.expander(net.address("leaf")).is_none());
}

#[test]
fn listing_the_requests_leaves_the_domain_as_configuring_does() {
    let [mut listed, mut plain] = [(); 2].map(|()| {
        let mut net = Net::new(
            "s 2 table=1 self_configuring; n 3 subtractive=0",
            "h s:0; s:1 n:0; n:1 d1; n:2 d2",
        );
        net.domain.hold_configuring(1, Duration::from_millis(3));
        net
    });
    let host = plain.node("h");
    let wanted = plain.configure("h", Options::default());
    discover::requests_made(
        &mut listed.domain,
        &listed.topology,
        host,
        Options::default(),
    )
    .unwrap();
    assert_eq!(listed.domain.now(), plain.domain.now());
    assert_eq!(
        listed.domain.broadcasts(host),
        plain.domain.broadcasts(host)
    );
    assert_eq!(all_tables(&listed.run()), all_tables(&wanted));
}
