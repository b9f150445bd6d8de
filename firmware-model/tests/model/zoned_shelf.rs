//! Connections and broadcasts in one zoning expander.

use sasx_model::discover::{Manager, Options};
use sasx_model::{Firmware, power_on};
use sasx_protocol::smp::ZoneValues;
use sasx_protocol::{Open, Protocol, Reject};

use super::*;

const SHELF: &str = include_str!("../../../examples/topologies/zoned-shelf.toml");
const HOSTS: &[&str] = &["host-a", "host-b"];

#[test]
fn each_host_reaches_its_own_disks_and_the_expander() {
    let mut lab = Lab::new(SHELF);
    for (from, to, is_allowed) in [
        ("host-a", "disk-a1", true),
        ("disk-a1", "host-a", true),
        ("host-b", "disk-b0", true),
        ("host-b", "shelf", true),
        ("host-a", "disk-b0", false),
        ("host-b", "host-a", false),
        ("disk-a0", "disk-a1", false),
    ] {
        let due = is_allowed.then_some(()).ok_or(Reject::ZoneViolation);
        assert_eq!(lab.open(from, to, Rate::G6).outcome, due, "{from} to {to}");
    }
}

#[test]
fn a_refusal_names_the_groups_and_is_a_retry_while_locked() {
    let mut lab = Lab::new(SHELF);
    let why = |lab: &mut Lab| {
        lab.open("host-b", "disk-a0", Rate::G6).hops[0]
            .decision
            .to_string()
    };
    let missing = "zone group 9 may not reach zone group 10: ZP[9,10] is clear";
    assert_eq!(why(&mut lab), format!("zone-violation: {missing}"));
    lab.manage("host-a", "shelf", &lock());
    assert_eq!(
        why(&mut lab),
        format!("retry: {missing}; the expander is locked")
    );
    assert_eq!(lab.open("host-b", "disk-b0", Rate::G6).outcome, Ok(()));
    let too_fast = lab.open("host-b", "disk-a0", Rate::G12).outcome;
    assert_eq!(too_fast, Err(Reject::ConnectionRateNotSupported));
}

#[test]
fn a_claimed_group_is_ignored_and_never_leaves() {
    let mut lab = Lab::new(SHELF);
    let honest = Open::new(
        lab.address("host-b"),
        lab.address("disk-a0"),
        Protocol::Ssp,
        Rate::G6,
    );
    let forged = Open {
        zone_group: 1,
        ..honest
    };
    let trace = lab.domain.send_open(lab.node("host-b"), &forged);
    assert_eq!(
        (trace.outcome, trace.hops[0].source_group),
        (Err(Reject::ZoneViolation), Some(9))
    );
    assert_eq!(lab.domain.expander(0).forwarded(2, 6, &forged), honest);
    let disabled = populated(config_with(CoreOption::Zoning));
    assert_eq!(disabled.forwarded(0, 2, &forged), forged);
}

#[test]
fn a_change_is_heard_only_by_the_groups_that_reach_it() {
    let mut lab = Lab::new(SHELF);
    for (disk, hearers) in [("disk-a0", "host-a"), ("disk-b1", "host-b")] {
        let pull = |lab: &mut Lab| lab.domain.pull(lab.end(disk, 0));
        assert_eq!(lab.hearers(HOSTS, pull), hearers);
    }
    let rezone = |lab: &mut Lab| {
        for request in [lock(), put_in_group(5, 11, Save::SHADOW), ACTIVATE, UNLOCK] {
            assert_eq!(lab.manage("host-a", "shelf", &request), 0);
        }
    };
    assert_eq!(lab.hearers(HOSTS, rezone), "host-a host-b");
    assert_eq!(lab.open("host-b", "disk-a1", Rate::G6).outcome, Ok(()));
}

#[test]
fn what_firmware_has_stored_is_in_force_after_the_next_power_on() {
    let mut lab = Lab::new(SHELF);
    let (saved, unsaved) = (
        put_in_group(4, 11, Save::BOTH),
        put_in_group(5, 11, Save::SHADOW),
    );
    for request in [lock(), saved, unsaved, ACTIVATE] {
        assert_eq!(lab.manage("host-a", "shelf", &request), 0);
    }
    let mut manager = Manager::new(&lab.topology, lab.node("host-a"), Options::default());
    manager.serve_zoning(&mut lab.domain).unwrap();
    assert!(!lab.domain.expander(0).is_save_pending());

    let mut spec = lab.topology.expanders[0].clone();
    spec.zoning = manager.saved_zoning(0).cloned();
    let mut domain = Domain::with_configs(&lab.topology, |spec| {
        let mut after_reset = ExpanderConfig::from(spec);
        (after_reset.zoning, after_reset.saves_zoning) = (None, false);
        after_reset
    });
    assert!(!domain.expander(0).is_zoning_enabled());
    power_on(&mut domain.firmware(0), &spec).unwrap();
    assert_eq!(domain.firmware(0).take_saved_zoning(), Ok(None));
    let shelf = domain.expander(0);
    assert_eq!(
        (
            shelf.zone_group(4),
            shelf.zone_group(5),
            shelf.offers_saving()
        ),
        (11, 10, true)
    );
    assert_eq!(
        shelf.zone_settings(ZoneValues::CURRENT),
        spec.zoning.as_ref()
    );
}
