//! The option `extended`, as `docs/extended.md` has it.

use std::time::Duration;

use sasx_model::{Action, Decision, LinkError, Profile};
use sasx_protocol::smp::{
    ExtendedRequest, Function, ListQuery, PhyEventSource as Source, RouteEntry, RouteTableQuery,
    SelfConfigurationStatus, StatusEntry,
};
use sasx_protocol::{Broadcast, Nameplate, Open, Protocol, Reject};

use super::*;

fn extended() -> Expander {
    populated(config_with(CoreOption::Extended))
}

fn answer(expander: &mut Expander, request: &str) -> Vec<u8> {
    expander.smp(0, HOST, &hex(request)).unwrap()
}

#[track_caller]
fn assert_answers(expander: &mut Expander, exchanges: &[(&str, &str)]) {
    for (request, response) in exchanges {
        assert_eq!(answer(expander, request), hex(response), "{request}");
    }
}

fn watch(expander: &mut Expander, phy: u8, events: &[(Source, u32)]) {
    let request = ExtendedRequest::configure_phy_events(phy, events).encode();
    assert_eq!(expander.smp(0, HOST, &request).unwrap()[2], 0);
}

fn values(expander: &mut Expander, phy: u8) -> Vec<u32> {
    let request = ExtendedRequest::ReportPhyEvent { phy }.encode();
    match Response::decode(&expander.smp(0, HOST, &request).unwrap()) {
        Ok(Response::PhyEvents(list)) => list.descriptors.iter().map(|it| it.value).collect(),
        other => panic!("{other:?}"),
    }
}

fn announcement() -> [Action; 1] {
    [Action::Broadcast(
        Broadcast::Expander,
        "0,2".parse().unwrap(),
    )]
}

#[test]
fn each_option_brings_its_own_functions() {
    let unknown = |mut config: ExpanderConfig, profile| {
        config.profile = profile;
        let mut expander = populated(config);
        let mut is_unknown = |code| expander.smp(0, HOST, &[0x40, code, 0, 0]).unwrap()[2] == 1;
        let codes = Function::ALL.iter().map(|function| function.0);
        Vec::from_iter(codes.filter(|&code| is_unknown(code)))
    };
    let zoning = [0x04, 0x05, 0x81, 0x85, 0x86, 0x87, 0x88, 0x89, 0x8a, 0x8b];
    assert_eq!(unknown(config_with(CoreOption::Zoning), Profile::Core), []);
    assert_eq!(
        unknown(config_with(CoreOption::Extended), Profile::Core),
        zoning
    );
    assert_eq!(unknown(config(), Profile::Core).len(), 22);
    assert_eq!(
        unknown(config_with(CoreOption::Zoning), Profile::Sas1Edge).len(),
        23
    );
}

#[test]
fn the_settings_of_an_option_do_nothing_without_it() {
    let mut config = config();
    config.nameplate = Nameplate::default().with_vendor("ACME").unwrap();
    (config.enclosure, config.self_configuring) = (DISK, true);
    let reports = |config| {
        let mut expander = populated(config);
        ["4000ff00", "4001ff00"].map(|request| answer(&mut expander, request))
    };
    let [general, maker] = reports(config.clone());
    assert!(general[12..].iter().all(|&byte| byte == 0) && maker[12..].starts_with(b"SASX"));
    config.options = CoreOption::Extended.into();
    let [general, maker] = reports(config);
    assert_eq!(
        (&maker[12..20], &maker[40..48]),
        (&b"ACME    "[..], &b"SASX    "[..])
    );
    assert_eq!(general[12..20], DISK.to_bytes());
    assert_eq!(general[32..40], hex("000007d0 00000030"));
    assert_eq!(general[56..], hex("00001400 00000020 00300030 00000000"));
}

#[test]
fn configure_general_stores_only_the_fields_that_it_marks() {
    let mut expander = extended();
    answer(
        &mut expander,
        "40800004 00000000 1a000001 00020003 04000005",
    );
    let report = answer(&mut expander, "4000ff00");
    assert_eq!(
        (&report[30..36], report[58], report[69]),
        (&hex("0000 0002 07d0")[..], 4, 5)
    );
}

#[test]
fn slots_count_their_sources_from_when_they_are_configured() {
    let mut expander = extended();
    expander.count_error(2, LinkError::SyncLost);
    expander.count_event(2, Source::CONNECTION);
    ask(
        &mut expander,
        Request::PhyControl(operation(2, PhyOperation::CLEAR_ERROR_LOG)),
    );
    assert_eq!(values(&mut expander, 2), [0, 0, 1, 0]);
    watch(
        &mut expander,
        2,
        &[(Source::CONNECTION, 9), (Source::SYNC_LOST, 0)],
    );
    for source in [Source::CONNECTION, Source::NONE, Source::BREAK_SENT] {
        expander.count_event(2, source);
    }
    assert_eq!(values(&mut expander, 2), [1, 0, 0, 0]);
    assert_answers(
        &mut expander,
        &[
            (
                "40210601 00000009",
                "4121007b 00030009 00300300 00000028 0000022a 00000001 00000000",
            ),
            ("4021ff01 00000031", "41210003 00030000 00300300 00000000"),
            ("40930002 00000000 00020205", "41930200"),
            ("40930004 00000000 00020301 0000002a 00000000", "41930200"),
            ("40930004 00000000 00020202 00000007 00000000", "41930600"),
            ("40930004 00000000 00020201 00000007 00000000", "41931700"),
        ],
    );
}

#[test]
fn a_peak_is_announced_once_when_it_reaches_its_threshold() {
    let mut expander = extended();
    let peak = Source::PEAK_WAIT_TIME;
    expander.note_peak(2, peak, 40);
    watch(&mut expander, 2, &[(peak, 45), (peak, 50)]);
    for (value, announces) in [(49, false), (50, true), (60, false), (10, false)] {
        expander.note_peak(2, peak, value);
        assert_eq!(
            expander.take_actions() == announcement(),
            announces,
            "{value}"
        );
    }
    assert_eq!(values(&mut expander, 2), [60, 60, 0, 0]);
    answer(&mut expander, "40930002 00000100 00020000");
    assert_eq!(
        (values(&mut expander, 2), expander.take_actions()),
        (vec![0; 4], announcement().into())
    );
    assert_answers(
        &mut expander,
        &[
            (
                "4006ff01 04000000",
                "41060008 00030400 00000203 04ff0100 00010000 04ff0200 00010000 04ff0300 00000000",
            ),
            (
                "4006ff01 00000000",
                "41060004 00030000 00000201 00ff0000 00030000",
            ),
        ],
    );
}

#[test]
fn a_domain_counts_connections_rejects_and_frames() {
    let mut lab = Lab::new(include_str!(
        "../../../examples/topologies/zoned-shelf.toml"
    ));
    let sources = [
        Source::CONNECTION,
        Source::ABANDON_SENT,
        Source::ABANDON_RECEIVED,
        Source::SMP_FRAME_SENT,
    ];
    for phy in [0, 4] {
        lab.domain
            .change(0, |it| watch(it, phy, &sources.map(|source| (source, 0))));
    }
    lab.open("host-a", "disk-a0", Rate::G6);
    lab.open("host-a", "disk-b0", Rate::G6);
    lab.domain.open(
        lab.node("host-a"),
        lab.address("disk-a0"),
        Protocol::Stp,
        Rate::G6,
    );
    for _ in 0..2 {
        lab.ask("host-a", "shelf", Request::ReportGeneral);
    }
    let counts = [0, 4].map(|phy| lab.domain.change(0, |it| values(it, phy)));
    assert_eq!(counts, [[3, 2, 0, 2], [1, 0, 1, 0]]);
}

#[test]
fn gpio_registers_read_back_in_both_forms() {
    let mut expander = extended();
    let frame = Vec::from_iter((0..36).map(|bit| [0, 4, 35].contains(&bit)));
    expander.receive_sgpio_frame(&frame);
    assert_answers(
        &mut expander,
        &[
            ("40020000 02000000", "41020000 0000220c 00001200"),
            ("40820000 02000000 ffffffff ffffffff", "41820000"),
            ("4007ff01 00000200", "41070002 0000a20c 00ffffff"),
            ("40830002 03010100 01020304", "41830000"),
            ("40070201 03000300", "41070003 a0a0a0a0 01020304"),
            ("40820400 02000000 11111111 22222222", "41820000"),
            ("40020400 03000000", "41020000 00000000 22222222 00000000"),
            ("40020100 03000000", "41020000 00000201 00000000 04000000"),
            ("40020200 03000000", "41020000 00000000 00000011 00000008"),
            ("40020302 02000000", "41021100"),
            ("40020500 00000000", "41020200"),
            ("40820109 01000000 00000000", "41820200"),
            ("40820300 02000000 00000000", "41820300"),
        ],
    );
}

#[test]
fn one_phy_at_a_time_is_tested_and_nothing_else_resets_it() {
    let mut expander = extended();
    let test = |expander: &mut Expander, fields: &str| {
        let request = format!("40920000 00000000 {fields} {}", "00".repeat(20));
        answer(expander, &request)[2]
    };
    for (fields, result) in [
        ("00020202 0000000a 00000000", 0x14),
        ("00000102 0000000a 00000000", 0x02),
        ("00020102 0000004a 00000000", 0x02),
        ("00020102 0000000c 00000000", 0x02),
        ("00020103 0000000a 00000000", 0x02),
        ("00020140 0000000a 00000040", 0x02),
        ("00020140 0000000a 00000088", 0),
        ("00030102 0000000a 00000000", 0x15),
        ("00030000 00000000 00000000", 0),
    ] {
        assert_eq!(test(&mut expander, fields), result, "{fields}");
    }
    assert_eq!(expander.take_actions()[0], Action::Disable(2));
    let reset = Request::PhyControl(operation(2, PhyOperation::LINK_RESET));
    assert_eq!(ask(&mut expander, reset).result(), FunctionResult::FAILED);
    expander.link_reset(2);
    assert!(expander.phy(2).is_disabled());
    test(&mut expander, "00020000 00000000 00000000");
    assert_eq!(
        (expander.phy_under_test(), expander.take_actions()),
        (None, vec![Action::LinkReset(2)])
    );
}

#[test]
fn a_full_status_log_replaces_its_last_entry() {
    let mut expander = extended();
    for phy in 0..40 {
        let status = SelfConfigurationStatus::TABLE_FULL;
        expander.log_status(StatusEntry {
            status,
            is_final: true,
            phy,
            address: DISK,
        });
    }
    let list = ListQuery::default();
    let list = expander.smp(0, HOST, &Request::DiscoverList(list).encode(Form::Long));
    assert_eq!(list.unwrap()[18..22], [0, 32, 0, 48]);
    assert_answers(
        &mut expander,
        &[
            (
                "4003ff01 00000020",
                "41030008 00030020 00200020 04000000 00000001 03010027 00000000 50000000 00000002",
            ),
            (
                "4003ff01 00000000",
                "41030004 00030000 00200020 04000000 00000000",
            ),
        ],
    );
}

#[test]
fn routed_addresses_are_listed_by_their_newest_entries() {
    let mut expander = extended();
    for (phy, index, address) in [(6, 0, 3), (6, 1, 2), (7, 0, 3), (1, 3, 9), (6, 2, 0)] {
        let entry = RouteEntry::to(SasAddress(address));
        expander.write_route(phy, index, entry).unwrap();
    }
    let query = RouteTableQuery {
        max_descriptors: 62,
        ..RouteTableQuery::default()
    };
    let Response::RouteTable(table) = ask(&mut expander, Request::ReportRouteTable(query)) else {
        panic!()
    };
    let listed = Vec::from_iter(table.routes.iter().map(|it| (it.address.0, it.phy_map[5])));
    assert_eq!(listed, [(9, 0x02), (2, 0x40), (0, 0x40), (3, 0xc0)]);

    attach(
        &mut expander,
        1,
        Identify::EXPANDER,
        SasAddress(8),
        Rate::G6,
    );
    let open = Open::new(HOST, SasAddress(9), Protocol::Ssp, Rate::G3);
    assert!(
        matches!(expander.route(0, &open), Decision::Reject(_)),
        "phy 1 is direct"
    );
}

#[test]
fn reduced_functionality_is_announced_then_blocks_marked_phys_for_a_while() {
    let mut expander = extended();
    let rejects = |expander: &Expander| {
        [(0, DISK), (2, HOST), (0, OWN)].map(|(phy, to)| {
            match expander.route(phy, &Open::new(HOST, to, Protocol::Smp, Rate::G3)) {
                Decision::Reject(refusal) => Some(refusal.primitive()),
                _ => None,
            }
        })
    };
    expander.mark_for_reduced_functionality(2, true);
    expander.set_up_reduced_functionality(true, 3);
    expander.request_reduced_functionality(true);
    assert_eq!(expander.take_actions(), announcement());
    expander.advance(Duration::from_millis(1999));
    expander.request_reduced_functionality(true);
    assert_eq!(answer(&mut expander, "4000ff00")[56..60], [0x80, 1, 20, 3]);
    assert_eq!(rejects(&expander), [None; 3]);

    expander.advance(Duration::from_millis(3000));
    assert_eq!(
        rejects(&expander),
        [Some(Reject::Retry), None, Some(Reject::Retry)]
    );
    assert_eq!(
        (expander.take_actions(), expander.change_count()),
        (vec![], 3)
    );
    expander.advance(Duration::from_millis(1));
    assert_eq!(
        (rejects(&expander), expander.change_count()),
        ([None; 3], 4)
    );
    assert!(!expander.reduced_functionality().requested);
}
