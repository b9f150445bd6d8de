//! The routing decision.

use std::collections::HashMap;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use sasx_model::{Decision, Method, PhySet, Profile, Reason};
use sasx_protocol::smp::RouteEntry;
use sasx_protocol::{Open, Protocol, Reject};

use super::*;

const PARENT: SasAddress = SasAddress(0x5000_0000_0000_0200);
const LEFT: SasAddress = SasAddress(0x5000_0000_0000_0300);
const RIGHT: SasAddress = SasAddress(0x5000_0000_0000_0400);
const FAR: SasAddress = SasAddress(0x5000_0000_0000_0003);
const UNKNOWN: SasAddress = SasAddress(0x5000_0000_0000_0004);

/// Host on 0-1, disk on 2, parent on 4-5, left on 6-7, right on 8; `FAR` is behind left.
fn cabled(config: ExpanderConfig) -> Expander {
    let mut expander = populated(config);
    attach(&mut expander, 1, Identify::END_DEVICE, HOST, Rate::G12);
    for (phy, address) in [(4, PARENT), (5, PARENT), (6, LEFT), (8, RIGHT)] {
        attach(&mut expander, phy, Identify::EXPANDER, address, Rate::G6);
    }
    attach(&mut expander, 7, Identify::EXPANDER, LEFT, Rate::G3);
    route_to(&mut expander, 6, FAR);
    route_to(&mut expander, 7, FAR);
    expander
}

fn route_to(expander: &mut Expander, phy: u8, address: SasAddress) {
    expander
        .write_route(phy, 0, RouteEntry::to(address))
        .unwrap();
}

fn route(expander: &Expander, ingress: u8, to: SasAddress) -> Result<(Method, String), Reject> {
    route_at(expander, ingress, to, Rate::G1_5)
}

fn route_at(
    expander: &Expander,
    ingress: u8,
    to: SasAddress,
    rate: Rate,
) -> Result<(Method, String), Reject> {
    match expander.route(ingress, &Open::new(HOST, to, Protocol::Ssp, rate)) {
        Decision::Forward { phys, method } => Ok((method, phys.to_string())),
        Decision::Reject(refusal) => Err(refusal.primitive()),
        Decision::SmpTarget => panic!("an SSP connection reached the SMP target"),
    }
}

fn via(method: Method, phys: &str) -> Result<(Method, String), Reject> {
    Ok((method, phys.into()))
}

#[test]
fn direct_comes_before_table_and_table_before_subtractive() {
    let mut expander = cabled(config());
    route_to(&mut expander, 8, DISK);
    assert_eq!(route(&expander, 0, DISK), via(Method::Direct, "2"));
    assert_eq!(route(&expander, 0, PARENT), via(Method::Direct, "4-5"));
    assert_eq!(route(&expander, 0, FAR), via(Method::Table, "6-7"));
    assert_eq!(
        route(&expander, 0, UNKNOWN),
        via(Method::Subtractive, "4-5")
    );
    expander.link_down(2);
    assert_eq!(route(&expander, 0, DISK), via(Method::Table, "8"));
}

#[test]
fn the_own_address_comes_first_and_takes_only_smp() {
    let mut expander = cabled(config());
    attach(&mut expander, 3, Identify::END_DEVICE, OWN, Rate::G6);
    let smp = |rate| expander.route(2, &Open::new(DISK, OWN, Protocol::Smp, rate));
    assert_eq!(smp(Rate::G3), Decision::SmpTarget);
    assert!(matches!(smp(Rate::G6), Decision::Reject(why) if why.reason() == Reason::TooFast));
    assert_eq!(
        route_at(&expander, 2, OWN, Rate::G6),
        Err(Reject::ProtocolNotSupported)
    );
}

#[test]
fn nothing_goes_back_out_of_the_source_port() {
    let expander = cabled(config());
    assert_eq!(route(&expander, 1, HOST), Err(Reject::BadDestination));
    assert_eq!(route(&expander, 7, FAR), Err(Reject::NoDestination));
    assert_eq!(route(&expander, 4, UNKNOWN), Err(Reject::NoDestination));
}

#[test]
fn another_ports_table_may_serve_but_another_subtractive_port_may_not() {
    let mut expander = cabled(config());
    route_to(&mut expander, 8, FAR);
    assert_eq!(route(&expander, 0, FAR), via(Method::Table, "6-8"));
    assert_eq!(route(&expander, 7, FAR), via(Method::Table, "8"));
    attach(
        &mut expander,
        5,
        Identify::EXPANDER,
        SasAddress(9),
        Rate::G6,
    );
    assert_eq!(route(&expander, 4, UNKNOWN), Err(Reject::NoDestination));
}

#[test]
fn table_and_subtractive_phys_need_an_expander() {
    let mut expander = cabled(config());
    attach(&mut expander, 6, Identify::END_DEVICE, LEFT, Rate::G6);
    attach(&mut expander, 4, 3, PARENT, Rate::G6);
    attach(
        &mut expander,
        5,
        Identify::END_DEVICE,
        SasAddress(9),
        Rate::G6,
    );
    assert_eq!(route(&expander, 0, FAR), via(Method::Table, "7"));
    expander.link_down(7);
    assert_eq!(route(&expander, 0, FAR), via(Method::Subtractive, "4"));
    expander.link_down(4);
    assert_eq!(route(&expander, 0, FAR), Err(Reject::NoDestination));
}

#[test]
fn a_port_follows_its_links() {
    let mut expander = cabled(config());
    let ports = |expander: &Expander| [0, 1, 3].map(|phy| expander.port_of(phy).to_string());
    assert_eq!(ports(&expander), ["0-1", "0-1", "3"]);
    expander.link_down(0);
    attach(&mut expander, 3, Identify::END_DEVICE, HOST, Rate::G6);
    assert_eq!(ports(&expander), ["0", "1,3", "1,3"]);
}

#[test]
fn zero_matches_nothing_and_forms_no_port() {
    let mut expander = cabled(config());
    route_to(&mut expander, 8, SasAddress::ZERO);
    attach(
        &mut expander,
        3,
        Identify::END_DEVICE,
        SasAddress::ZERO,
        Rate::G6,
    );
    attach(
        &mut expander,
        6,
        Identify::EXPANDER,
        SasAddress::ZERO,
        Rate::G6,
    );
    assert_eq!(
        route(&expander, 0, SasAddress::ZERO),
        via(Method::Subtractive, "4-5")
    );
    assert_eq!(route(&expander, 3, FAR), via(Method::Table, "6-7"));
    assert_eq!(route(&expander, 6, FAR), via(Method::Table, "7"));
}

#[test]
fn only_phys_that_are_fast_enough_serve() {
    let expander = cabled(config());
    let too_fast = Err(Reject::ConnectionRateNotSupported);
    assert_eq!(
        route_at(&expander, 0, FAR, Rate::G3),
        via(Method::Table, "6-7")
    );
    assert_eq!(
        route_at(&expander, 0, FAR, Rate::G6),
        via(Method::Table, "6")
    );
    assert_eq!(route_at(&expander, 1, FAR, Rate::G12), too_fast);
    assert_eq!(
        route_at(&expander, 2, HOST, Rate::G6),
        too_fast,
        "above the ingress link"
    );
    assert_eq!(
        route_at(&expander, 0, HOST, Rate::G12),
        Err(Reject::BadDestination)
    );
    assert_eq!(
        route_at(&expander, Expander::INTERNAL_PHY, HOST, Rate::G12),
        via(Method::Direct, "1")
    );
    for rate_code in [0, 7, 0xc] {
        let open = Open {
            rate_code,
            ..Open::new(HOST, DISK, Protocol::Ssp, Rate::G3)
        };
        let decision = expander.route(0, &open);
        assert!(matches!(decision, Decision::Reject(why) if why.reason() == Reason::TooFast));
    }
}

#[test]
fn retry_replaces_only_no_destination_while_configuring() {
    let mut expander = cabled(config());
    expander.set_configuring(true);
    assert_eq!(route(&expander, 7, FAR), Err(Reject::Retry));
    assert_eq!(route(&expander, 0, HOST), Err(Reject::BadDestination));
    assert_eq!(route(&expander, 0, FAR), via(Method::Table, "6-7"));

    for (profile, reject) in [
        (Profile::Core, Reject::Retry),
        (Profile::Sas1Edge, Reject::NoDestination),
    ] {
        let mut config = config();
        config.profile = profile;
        let mut expander = populated(config);
        expander.set_configuring(true);
        assert_eq!(route(&expander, 0, UNKNOWN), Err(reject));
    }
}

#[test]
fn a_decision_says_why() {
    let mut expander = cabled(config());
    let say = |expander: &Expander, ingress, to| {
        expander
            .route(ingress, &Open::new(HOST, to, Protocol::Smp, Rate::G3))
            .to_string()
    };
    assert_eq!(say(&expander, 0, DISK), "direct routing to phy 2");
    assert_eq!(say(&expander, 0, FAR), "table routing to phys 6-7");
    assert_eq!(
        say(&expander, 4, UNKNOWN),
        "no-destination: subtractive routing leads back out of the source port"
    );
    expander.set_configuring(true);
    assert!(say(&expander, 4, UNKNOWN).ends_with("; the expander is configuring"));
}

#[test]
fn the_largest_expander_routes_on_its_last_entry() {
    let mut config = ExpanderConfig::new(OWN, 255, 65_535);
    config.routing.fill(RoutingAttribute::Table);
    let mut expander = populated(config);
    attach(&mut expander, 254, Identify::EXPANDER, LEFT, Rate::G6);
    expander
        .write_route(254, 65_534, RouteEntry::to(FAR))
        .unwrap();
    assert_eq!(route(&expander, 0, FAR), via(Method::Table, "254"));
    assert!(
        expander
            .write_route(254, 65_535, RouteEntry::to(FAR))
            .is_err()
    );
    assert!(expander.write_route(255, 0, RouteEntry::to(FAR)).is_err());
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 200,
        rng_seed: RngSeed::Fixed(2),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    /// Few addresses, so that they repeat within a phy's table and across tables.
    #[test]
    fn lookup_agrees_with_a_scan_of_the_table(
        writes in prop::collection::vec((6..9u8, 0..4u16, 0..4u64, prop::bool::weighted(0.3)), 1..60),
    ) {
        let mut expander = populated(config());
        for phy in 6..9 {
            attach(&mut expander, phy, Identify::EXPANDER, LEFT, Rate::G6);
        }
        let mut table = HashMap::new();
        for (phy, index, address, disabled) in writes {
            let entry = RouteEntry { address: SasAddress(address), disabled };
            expander.write_route(phy, index, entry).unwrap();
            table.insert((phy, index), entry);
            for (&(phy, index), &entry) in &table {
                prop_assert_eq!(expander.read_route(phy, index), Ok(entry));
            }
            for address in (1..4).map(SasAddress) {
                let holding = table.iter().filter(|(_, entry)| entry.enabled() == Some(address));
                let phys: PhySet = holding.map(|(&(phy, _), _)| phy).collect();
                let expected = match phys.is_empty() {
                    true => Err(Reject::NoDestination),
                    false => via(Method::Table, &phys.to_string()),
                };
                prop_assert_eq!(route(&expander, 0, address), expected);
            }
        }
    }
}
