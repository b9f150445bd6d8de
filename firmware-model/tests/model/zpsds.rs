//! Several zoning expanders, and their firmware.

use sasx_model::discover::{Manager, Options};
use sasx_model::host::{Host, News};
use sasx_model::topology::{Action, CableChange};
use sasx_protocol::smp::{BroadcastType, ExtendedRequest, RouteEntry, SelfConfigurationStatus};
use sasx_protocol::{Broadcast, Open, Protocol, Reject};

use super::*;

const ZPSDS: &str = include_str!("../../../examples/topologies/zpsds.toml");
const EXPANDERS: [&str; 3] = ["switch", "shelf-1", "shelf-2"];
const HOSTS: &[&str] = &["host-a", "host-b"];

fn run_firmware(lab: &mut Lab) {
    let mut manager = Manager::new(&lab.topology, lab.node("host-a"), Options::default());
    manager.run_firmware(&mut lab.domain).unwrap();
}

fn started(text: &str) -> Lab {
    let mut lab = Lab::new(text);
    run_firmware(&mut lab);
    lab
}

/// The outcome, and how many expanders the OPEN entered.
fn reach(lab: &mut Lab, from: &str, to: &str) -> (Result<(), Reject>, usize) {
    let trace = lab.open(from, to, Rate::G6);
    (trace.outcome, trace.hops.len())
}

fn zoned_broadcast(kind: BroadcastType, groups: &[u8]) -> ZoneRequest {
    let groups = groups.to_vec();
    ZoneRequest::Broadcast { kind, groups }
}

#[test]
fn the_source_group_travels_and_the_first_expander_that_knows_refuses() {
    let mut lab = started(ZPSDS);
    let trace = lab.open("host-b", "disk-b2", Rate::G6);
    let groups = Vec::from_iter(trace.hops.iter().map(|hop| hop.source_group));
    assert_eq!((trace.outcome, groups), (Ok(()), vec![Some(9); 3]));
    assert_eq!(reach(&mut lab, "host-b", "shelf-2"), (Ok(()), 3));
    assert_eq!(
        reach(&mut lab, "host-b", "disk-a2"),
        (Err(Reject::ZoneViolation), 1)
    );
    assert_eq!(
        reach(&mut lab, "disk-a2", "host-b"),
        (Err(Reject::ZoneViolation), 3)
    );
    let disable = operation(4, PhyOperation::DISABLE);
    assert_eq!(
        lab.control("host-b", "shelf-1", disable),
        FunctionResult::ZONE_VIOLATION
    );
    assert_eq!(
        lab.control("host-a", "shelf-1", disable),
        FunctionResult::ACCEPTED
    );
}

#[test]
fn entries_that_a_host_wrote_have_no_group_and_the_last_expander_checks() {
    let mut lab = Lab::new(&ZPSDS.replace("self_configuring = true", ""));
    let entry = RouteEntry::to(lab.address("disk-b2"));
    for expander in ["switch", "shelf-1"] {
        let write = Request::ConfigureRoute {
            expected_change_count: 0,
            phy: 4,
            index: 15,
            entry,
        };
        assert_eq!(
            lab.ask("host-a", expander, write).result(),
            FunctionResult::ACCEPTED
        );
    }
    assert_eq!(reach(&mut lab, "host-b", "disk-b2"), (Ok(()), 3));
    assert_eq!(
        reach(&mut lab, "host-a", "disk-b2"),
        (Err(Reject::ZoneViolation), 3)
    );
}

#[test]
fn the_newest_entry_of_an_address_gives_its_group() {
    let mut lab = started(ZPSDS);
    let entry = RouteEntry::to(lab.address("disk-a2"));
    // The switch lets host-b through while its own entries do not count, and shelf-1 refuses.
    for (entry, group, expanders) in [
        (entry, Some(11), 2),
        (entry, None, 2),
        (RouteEntry::DISABLED, None, 1),
    ] {
        lab.domain
            .change(0, |it| it.write_zoned_route(5, 15, entry, group))
            .unwrap();
        assert_eq!(
            reach(&mut lab, "host-b", "disk-a2"),
            (Err(Reject::ZoneViolation), expanders)
        );
    }
}

#[test]
fn what_lies_beyond_the_boundary_has_the_group_of_the_boundary() {
    let groups = r#"{ 10 = "2", 11 = "3" }"#;
    let mut lab = started(&ZPSDS.replacen(groups, r#"{ 10 = "2", 11 = "3-5" }"#, 1));
    assert!(!lab.domain.expander(1).is_inside(4) && !lab.domain.expander(2).is_inside(0));
    assert_eq!(
        reach(&mut lab, "host-a", "disk-a2"),
        (Err(Reject::ZoneViolation), 1)
    );
    let trace = lab.open("host-b", "shelf-2", Rate::G6);
    assert_eq!(
        (trace.outcome, trace.hops[2].source_group),
        (Ok(()), Some(0))
    );
}

#[test]
fn a_phy_is_inside_only_if_both_identify_frames_asked_and_came_from_expanders() {
    let lab = Lab::new(ZPSDS);
    let (mut switch, asking) = (
        lab.domain.expander(0).clone(),
        lab.domain.expander(1).identify(0),
    );
    let silent = Identify {
        capabilities: 0,
        ..asking
    };
    let pretender = Identify {
        device_type: Identify::END_DEVICE,
        ..asking
    };
    for (phy, identify, is_inside) in [
        (4, silent, false),
        (4, pretender, false),
        (6, asking, false),
        (4, asking, true),
    ] {
        switch.link_up(phy, &identify, Rate::G6);
        assert_eq!(
            (switch.is_inside(phy), switch.zone_group(phy)),
            (is_inside, is_inside.into())
        );
    }
    let open = Open {
        zone_group: 128,
        ..Open::new(HOST, DISK, Protocol::Ssp, Rate::G6)
    };
    assert_eq!(
        switch.source_group(4, &open),
        Some(0),
        "there is no such group"
    );

    switch.link_down(5);
    switch.send_identify(5);
    switch.change_saved_zoning(|values| values.phys.fill(PhyZone::in_group(9)));
    switch.restore_zoning();
    switch.link_up(5, &asking, Rate::G6);
    assert!(switch.is_inside(4) && switch.is_inside(5));
    switch.link_up(5, &asking, Rate::G6);
    assert!(!switch.is_inside(5));
}

#[test]
fn firmware_carries_a_broadcast_to_the_groups_that_may_hear_it() {
    let mut lab = started(ZPSDS);
    let serve = |lab: &mut Lab| {
        let mut manager = Manager::new(&lab.topology, lab.node("host-a"), Options::default());
        manager.serve_zoning(&mut lab.domain).unwrap();
    };
    let pull = |name, phy| move |lab: &mut Lab| lab.domain.pull(lab.end(name, phy));
    assert_eq!(lab.hearers(HOSTS, pull("disk-b2", 0)), "");
    assert_eq!(lab.hearers(HOSTS, serve), "host-b");
    assert_eq!(lab.hearers(HOSTS, pull("shelf-2", 0)), "host-a host-b");

    let ses = zoned_broadcast(BroadcastType::SES, &[8]);
    assert_eq!(lab.manage("host-b", "switch", &ses), 0x20);
    assert_eq!(lab.manage("host-a", "switch", &ses), 0);
    serve(&mut lab);
    let heard = ["host-a", "disk-a1", "disk-a2", "disk-b1"];
    let heard = heard.map(|name| lab.domain.broadcasts_of(Broadcast::Ses, lab.node(name)));
    assert_eq!(heard, [0, 1, 1, 0]);

    // A note that found no room may have been for anyone.
    lab.domain.change(2, |shelf| {
        (0..257).for_each(|_| _ = shelf.receive_broadcast(2, Broadcast::Ses))
    });
    assert_eq!(lab.hearers(HOSTS, serve), "host-a host-b");
}

#[test]
fn a_broadcast_ends_in_a_ring() {
    let mut lab = started(&format!(
        "{ZPSDS}[[link]]\nfrom = \"shelf-2:6\"\nto = \"switch:6\""
    ));
    lab.domain.pull(lab.end("disk-b2", 0));
    run_firmware(&mut lab);
    let left = [0, 1, 2].map(|index| lab.domain.change(index, Expander::take_zoned_broadcast));
    assert_eq!(left, [None; 3]);
}

#[test]
fn one_broadcast_activates_all_and_firmware_gives_the_entries_their_new_groups() {
    let mut lab = started(ZPSDS);
    for expander in EXPANDERS {
        assert_eq!(lab.manage("host-a", expander, &lock()), 0);
    }
    assert_eq!(
        lab.manage("host-a", "shelf-2", &put_in_group(2, 11, Save::SHADOW)),
        0
    );
    let activate = zoned_broadcast(BroadcastType::ZONE_ACTIVATE, &[]);
    assert_eq!(lab.manage("host-a", "switch", &activate), 0);
    run_firmware(&mut lab);
    for expander in EXPANDERS {
        let unlock = ZoneRequest::Unlock {
            activate_required: true,
        };
        assert_eq!(lab.manage("host-a", expander, &unlock), 0);
    }
    assert_eq!(reach(&mut lab, "host-b", "disk-a2"), (Ok(()), 3));
    assert_eq!(
        reach(&mut lab, "host-a", "disk-a2"),
        (Err(Reject::ZoneViolation), 1)
    );
}

#[test]
fn a_running_host_hears_of_its_own_disk_and_can_reach_it_again() {
    let topology = Topology::parse("zpsds.toml", ZPSDS).unwrap();
    let address = |name| topology.address(topology.find(name).unwrap());
    let mut host = Host::new(
        &topology,
        Box::new(Domain::new(&topology)),
        topology.find("host-b").unwrap(),
    )
    .unwrap();
    host.take_news();
    for (action, is_there) in [(Action::Pull, false), (Action::Plug, true)] {
        host.cable(&CableChange::new(action, "disk-b2")).unwrap();
        assert_eq!(host.take_news(), [News::Broadcast { phy: 0 }]);
        while !host.is_at_rest() {
            host.tick().unwrap();
        }
        host.take_news();
        // The disk has no STP, so this reject is its own.
        let own_answer = Err(sasx_model::TransportError::Rejected(
            Reject::ProtocolNotSupported,
        ));
        assert_eq!(host.stp(0, address("disk-b2")) == own_answer, is_there);
    }
}

#[test]
fn firmware_logs_the_addresses_that_found_no_room() {
    let log = |lab: &mut Lab| {
        let request = ExtendedRequest::ReportSelfConfiguration { first_index: 1 }.encode();
        let response = lab
            .domain
            .change(0, |it| it.smp(0, HOST, &request))
            .unwrap();
        match Response::decode(&response) {
            Ok(Response::SelfConfiguration(list)) => list.descriptors,
            other => panic!("{other:?}"),
        }
    };
    assert_eq!(log(&mut started(ZPSDS)), []);
    let mut lab = started(&ZPSDS.replacen("route_indexes = 16", "route_indexes = 2", 1));
    run_firmware(&mut lab);
    let entries = Vec::from_iter(
        log(&mut lab)
            .iter()
            .map(|it| (it.status, it.phy, it.address)),
    );
    let shelf = lab.address("shelf-2");
    assert_eq!(
        entries,
        [
            (SelfConfigurationStatus::NEXUS_LOST, 4, shelf),
            (SelfConfigurationStatus::TABLE_FULL, 4, shelf)
        ]
    );
}
