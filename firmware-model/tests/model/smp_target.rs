//! The SMP target, byte for byte as `docs/smp.md` has it.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use sasx_model::{Action, LinkError, Profile};
use sasx_protocol::smp::{Function, RouteEntry, RouteTableQuery};

use super::*;

/// Zeros, but for these runs of bytes.
fn frame(size: usize, runs: &[(usize, &[u8])]) -> Vec<u8> {
    let mut frame = vec![0; size];
    for (at, bytes) in runs {
        frame[*at..][..bytes.len()].copy_from_slice(bytes);
    }
    frame
}

/// The response to a request of `size` bytes that starts with these.
fn answer(expander: &mut Expander, size: usize, start: &[u8]) -> Vec<u8> {
    expander.smp(0, HOST, &frame(size, &[(0, start)])).unwrap()
}

fn with(change: impl FnOnce(&mut ExpanderConfig)) -> Expander {
    let mut config = config();
    change(&mut config);
    populated(config)
}

#[test]
fn report_general_is_short_long_or_cut() {
    let mut expander = populated(config());
    let body: &[u8] = &[0, 3, 0, 4, 0x80, 12, 0x09];
    for (allocated, length, size) in [(0, 0, 28), (0xff, 17, 72), (17, 17, 72), (2, 17, 12)] {
        let expected = frame(size, &[(0, &[0x41, 0, 0, length]), (4, body)]);
        assert_eq!(answer(&mut expander, 4, &[0x40, 0, allocated]), expected);
    }
}

#[test]
fn report_general_tells_the_kinds_of_expander_apart() {
    let general = |expander: &mut Expander| answer(expander, 4, &[0x40, 0, 0xff])[6..11].to_vec();
    let mut own = with(|config| (config.self_configuring, config.private_phy) = (true, true));
    assert_eq!(general(&mut own), [0, 0, 0x80, 11, 0x8c]);
    own.set_configuring(true);
    assert_eq!(general(&mut own), [0, 0, 0x80, 11, 0xae]);
    assert_eq!(
        general(&mut with(|config| config.routing.clear())),
        [0, 0, 0x80, 12, 0x08]
    );
    assert_eq!(
        general(&mut with(|config| config.profile = Profile::Sas1Edge)),
        [0, 4, 0, 12, 1]
    );
}

#[test]
fn identify_tells_them_apart_too() {
    let start = |expander: Expander| expander.identify(3).encode()[..21].to_vec();
    let expected = |first: [u8; 4], name: SasAddress| {
        frame(
            21,
            &[
                (0, &first),
                (4, &name.to_bytes()),
                (12, &OWN.to_bytes()),
                (20, &[3]),
            ],
        )
    };
    assert_eq!(start(with(|_| {})), expected([0x20, 0, 0, 2], OWN));
    assert_eq!(
        start(with(|config| config.self_configuring = true)),
        expected([0x20, 0, 2, 2], OWN)
    );
    let fanout = with(|config| config.profile = Profile::Sas1Fanout);
    assert_eq!(start(fanout), expected([0x30, 0, 0, 2], SasAddress::ZERO));
}

#[test]
fn report_manufacturer() {
    let text = b"SASX    SAS EXPANDER    0001SASX    ";
    let expected = frame(60, &[(0, &[0x41, 1, 0, 0, 0, 3, 0, 0, 1]), (12, text)]);
    assert_eq!(answer(&mut populated(config()), 4, &[0x40, 1]), expected);
}

#[test]
fn discover_and_its_descriptors_repeat_the_identify() {
    let mut expander = with(|config| config.virtual_phys.insert(7));
    let (name, far) = (
        SasAddress(0x1122_3344_5566_7788),
        SasAddress(0x50aa_bbcc_ddee_ff01),
    );
    let identify = Identify {
        device_type: 2,
        reason: 3,
        initiator: 0xfb,
        target: 0xf7,
        device_name: name,
        address: far,
        phy: 200,
        capabilities: 0xff,
    };
    expander.link_up(7, &identify, Rate::G12);
    let long = frame(
        108,
        &[
            (
                0,
                &[
                    0x41, 0x10, 0, 26, 0, 4, 0, 0, 0, 7, 0, 0, 0x23, 0x0b, 0x0a, 0x06,
                ],
            ),
            (16, &OWN.to_bytes()),
            (24, &far.to_bytes()),
            (32, &[200, 1]),
            (40, &[0x88, 0xbb, 1, 0x87, 2]),
            (52, &name.to_bytes()),
            (94, &[0x0b]),
        ],
    );
    assert_eq!(
        answer(&mut expander, 12, &[0x40, 0x10, 0xff, 2, 0, 0, 0, 0, 0, 7]),
        long
    );
    let short = [&[0x41, 0x10, 0, 0], &long[4..52]].concat();
    assert_eq!(
        answer(&mut expander, 12, &[0x40, 0x10, 0, 0, 0, 0, 0, 0, 0, 7]),
        short
    );

    let mut list = |kind| {
        answer(
            &mut expander,
            28,
            &[0x40, 0x20, 0xff, 6, 0, 0, 0, 0, 0, 9, 1, kind],
        )
    };
    let header = |length, kind, dwords| {
        frame(
            48,
            &[
                (
                    0,
                    &[0x41, 0x20, 0, length, 0, 4, 0, 0, 7, 1, 1, kind, dwords],
                ),
                (16, &[1]),
            ],
        )
    };
    assert_eq!(list(0), [header(38, 0, 27), long].concat());
    let start = [7, 0, 0x23, 0x0b, 0x0a, 0x06, 0x82, 0, 0, 0, 200, 1];
    assert_eq!(
        list(1),
        [
            header(17, 1, 6),
            frame(24, &[(0, &start), (12, &far.to_bytes())])
        ]
        .concat()
    );
}

#[test]
fn discover_list_filters_and_stops_where_it_should() {
    let mut config = ExpanderConfig::new(OWN, 50, 0);
    config.vacant.insert(1);
    let mut expander = populated(config);
    let mut list = |fields: [u8; 4]| {
        let request = frame(28, &[(0, &[0x40, 0x20, 0xff, 6]), (8, &fields)]);
        let Ok(Response::DiscoverList(list)) = Response::decode(&expander.smp(0, HOST, &request)?)
        else {
            return None;
        };
        let phys = list
            .descriptors
            .iter()
            .map(|each| (each.info.phy, each.result.0));
        Some((list.header.starting_phy, phys.collect::<Vec<_>>()))
    };
    for kind in [0, 1] {
        assert_eq!(list([1, 2, 0, kind]), Some((1, vec![(1, 0x16), (2, 0)])));
    }
    assert_eq!(list([0, 9, 2, 1]), Some((0, vec![(0, 0), (2, 0)])));
    assert_eq!(list([1, 9, 2, 1]), Some((2, vec![(2, 0)])));
    assert_eq!(list([1, 9, 1, 1]), Some((1, vec![])));
    assert_eq!(list([0, 0, 0, 1]), Some((0, vec![])));
    let counts = [[0, 255, 0, 0], [0, 255, 0, 1], [40, 255, 0, 1]];
    assert_eq!(
        counts.map(|fields| list(fields).unwrap().1.len()),
        [8, 40, 10]
    );
}

#[test]
fn the_error_log_counts_each_kind() {
    let mut expander = populated(config());
    let kinds = [
        LinkError::InvalidDword,
        LinkError::Disparity,
        LinkError::SyncLost,
        LinkError::ResetProblem,
    ];
    for (times, kind) in (1..).zip(kinds) {
        (0..times).for_each(|_| expander.count_error(2, kind));
    }
    let request = [0x40, 0x11, 0, 0, 0, 0, 0, 0, 0, 2];
    let empty = frame(28, &[(0, &[0x41, 0x11, 0, 0, 0, 3, 0, 0, 0, 2])]);
    let counted = frame(
        28,
        &[(0, &empty), (15, &[1]), (19, &[2]), (23, &[3]), (27, &[4])],
    );
    assert_eq!(answer(&mut expander, 12, &request), counted);
    ask(
        &mut expander,
        Request::PhyControl(operation(2, PhyOperation::CLEAR_ERROR_LOG)),
    );
    assert_eq!(answer(&mut expander, 12, &request), empty);
}

#[test]
fn a_route_entry_reads_back_as_written() {
    let mut expander = populated(config());
    let request = [0x40, 0x13, 0xff, 2, 0, 0, 0, 3, 0, 6];
    let fields = |disabled: u8, address: SasAddress| {
        frame(
            36,
            &[
                (0, &[0, 3, 0, 3, 0, 6, 0, 0, disabled]),
                (12, &address.to_bytes()),
            ],
        )
    };
    assert_eq!(
        answer(&mut expander, 12, &request)[4..],
        fields(0x80, SasAddress::ZERO)
    );
    for fields in [
        fields(0, DISK),
        fields(0x80, DISK),
        fields(0, SasAddress::ZERO),
    ] {
        let write = [&[0x40, 0x90, 0, 0], &fields[..]].concat();
        assert_eq!(answer(&mut expander, 40, &write), [0x41, 0x90, 0, 0]);
        assert_eq!(
            answer(&mut expander, 12, &request),
            [&[0x41, 0x13, 0, 9], &fields[..]].concat()
        );
    }
}

#[test]
fn the_route_table_list_pages_through_each_address_once() {
    let mut config = ExpanderConfig::new(OWN, 60, 70);
    config.routing.fill(RoutingAttribute::Table);
    let mut expander = populated(config);
    for (index, phy) in (0..70).flat_map(|index| [(index, 9), (index, 50)]) {
        expander
            .write_route(
                phy,
                index,
                RouteEntry::to(SasAddress(100 - u64::from(index))),
            )
            .unwrap();
    }
    let page = |expander: &mut Expander, starting_index, starting_phy| {
        let query = RouteTableQuery {
            max_descriptors: 100,
            starting_index,
            starting_phy,
        };
        expander
            .smp(
                0,
                HOST,
                &Request::ReportRouteTable(query).encode(Form::Long),
            )
            .unwrap()
    };
    let first = page(&mut expander, 0, 0);
    assert_eq!(
        first[..16],
        [0x41, 0x22, 0, 255, 0, 3, 0, 141, 0, 0, 4, 62, 0, 0, 0, 61]
    );
    assert_eq!(first[32..48], frame(16, &[(7, &[31]), (12, &[0x02])]));
    expander.write_route(9, 0, RouteEntry::DISABLED).unwrap();
    expander.write_route(50, 0, RouteEntry::DISABLED).unwrap();
    expander.write_route(50, 0, RouteEntry::DISABLED).unwrap();
    let last = page(&mut expander, 62, 48);
    assert_eq!(last[6..20], [0, 143, 0, 0, 4, 7, 0, 62, 0, 68, 0, 0, 0, 48]);
    assert_eq!(
        last[last.len() - 16..],
        frame(16, &[(7, &[99]), (13, &[0x04])])
    );
}

#[test]
fn checks_come_in_order() {
    let mut expander = with(|config| config.vacant.insert(3));
    // Each request also has every fault that is checked later.
    for (result, size, start) in [
        (0x01, 8, &[0x40, 0x92, 0, 7][..]),
        (0x03, 36, &[0x40, 0x90, 0, 9, 0, 9, 0, 4, 0, 12]),
        (0x03, 44, &[0x40, 0x90, 0, 0, 0, 9, 0, 4, 0, 12]),
        (0x03, 40, &[0x40, 0x90, 0, 8, 0, 9, 0, 4, 0, 12]),
        (0x03, 28, &[0x40, 0x20, 0, 0]),
        (0x10, 40, &[0x40, 0x90, 0, 9, 0, 9, 0, 4, 0, 12]),
        (0x16, 40, &[0x40, 0x90, 0, 9, 0, 9, 0, 4, 0, 3]),
        (0x11, 40, &[0x40, 0x90, 0, 9, 0, 9, 0, 0, 0, 5]),
        (0x11, 40, &[0x40, 0x90, 0, 9, 0, 9, 0, 4, 0, 6]),
        (0x04, 40, &[0x40, 0x90, 0, 9, 0, 9, 0, 3, 0, 6]),
        (0x04, 40, &[0x40, 0x91, 0, 9, 0, 9, 0, 0, 0, 0, 4]),
        (0x13, 40, &[0x40, 0x91, 0, 9, 0, 3, 0, 0, 0, 0, 4]),
        (0x02, 40, &[0x40, 0x91, 0, 9, 0, 3, 0, 0, 0, 0, 1]),
        (0x10, 28, &[0x40, 0x20, 0, 6, 0, 0, 0, 0, 12, 1, 3, 2]),
        (0x18, 28, &[0x40, 0x20, 0, 6, 0, 0, 0, 0, 11, 1, 3, 2]),
        (0x19, 28, &[0x40, 0x20, 0, 6, 0, 0, 0, 0, 11, 1, 3, 1]),
        (0x12, 12, &[0x40, 0x12, 0xff, 2, 0, 0, 0, 0, 0, 2]),
    ] {
        assert_eq!(
            answer(&mut expander, size, start),
            [0x41, start[1], result, 0],
            "{start:02x?}"
        );
    }
}

#[test]
fn what_is_not_a_request_gets_break() {
    let mut expander = populated(config());
    let longest = frame(1028, &[(0, &[0x40])]);
    assert_eq!(expander.smp(0, HOST, &longest).unwrap(), [0x41, 0, 3, 0]);
    for bytes in [
        &[][..],
        &[0x40, 0, 0],
        &[0x41, 0, 0, 0],
        &longest[..6],
        &frame(1032, &[(0, &[0x40])]),
    ] {
        assert_eq!(expander.smp(0, HOST, bytes), None);
    }
}

/// Those that the model has without an option.
fn plain_functions() -> Vec<Function> {
    let all = Function::ALL.iter().copied();
    all.filter(|it| it.request_dwords().is_some()).collect()
}

#[test]
fn each_profile_knows_its_own_functions() {
    let unknown = |mut expander: Expander| {
        let functions = plain_functions().into_iter().map(|function| function.0);
        functions
            .filter(|&code| answer(&mut expander, 8, &[0x40, code])[2] == 1)
            .collect::<Vec<_>>()
    };
    assert_eq!(unknown(with(|_| {})), []);
    assert_eq!(
        unknown(with(|config| config.self_configuring = true)),
        [0x90]
    );
    assert_eq!(
        unknown(with(|config| config.profile = Profile::Core)),
        [0x22]
    );
    assert_eq!(
        unknown(with(|config| config.profile = Profile::Sas1Edge)),
        [0x20, 0x22]
    );
}

#[test]
fn sas1_ignores_lengths_and_the_expected_change_count() {
    let mut expander = with(|config| config.profile = Profile::Sas1Edge);
    assert_eq!(answer(&mut expander, 12, &[0x40, 0x10, 0xff, 7]).len(), 52);
    assert_eq!(
        answer(&mut expander, 40, &[0x40, 0x90, 0, 9, 9, 9, 0, 0, 0, 6])[2],
        0
    );
}

#[test]
fn change_counts_follow_links_and_wrap() {
    let mut expander = populated(config());
    for _ in 0..32_766 {
        attach(&mut expander, 2, Identify::END_DEVICE, DISK, Rate::G3);
    }
    assert_eq!(expander.change_count(), 0xffff);
    expander.link_down(2);
    expander.link_down(2);
    attach(&mut expander, 2, 0, DISK, Rate::G3);
    attach(&mut expander, 2, 4, DISK, Rate::G3);
    let info = phy_info(ask(&mut expander, Request::Discover { phy: 2 }));
    assert_eq!((info.change_count, info.phy_change_count), (1, 254));
}

#[test]
fn a_change_is_broadcast_to_the_other_ports() {
    let mut expander = with(|config| config.private_phy = true);
    let to = |phys: &str| [Action::BroadcastChange(phys.parse().unwrap())];
    attach(&mut expander, 1, Identify::END_DEVICE, HOST, Rate::G6);
    assert_eq!(expander.take_actions(), to("2"));
    expander.link_down(1);
    assert_eq!(expander.take_actions(), to("2"));
    expander.set_configuring(false);
    expander.set_configuring(true);
    attach(&mut expander, 11, Identify::END_DEVICE, OWN, Rate::G6);
    assert_eq!(
        (expander.take_actions(), expander.change_count()),
        (vec![], 5)
    );
    expander.set_configuring(false);
    assert_eq!(
        (expander.take_actions(), expander.change_count()),
        (to("0,2,11").to_vec(), 6)
    );
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1500,
        rng_seed: RngSeed::Fixed(4),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_refused_request_changes_nothing(
        function in prop_oneof![Just(Function::PHY_CONTROL), prop::sample::select(plain_functions())],
        body in prop::collection::vec(prop_oneof![3 => Just(0), 2 => 0..13u8, 1 => any::<u8>()], 36),
    ) {
        let mut expander = populated(config());
        let before = format!("{expander:?}");
        let dwords = function.request_dwords().unwrap();
        let request = [&[0x40, function.0, 0xff, dwords], &body[..4 * usize::from(dwords)]].concat();
        let response = Response::decode(&expander.smp(0, HOST, &request).unwrap()).unwrap();
        prop_assert_eq!(response.function(), function);
        if response.result() != FunctionResult::ACCEPTED {
            prop_assert_eq!(format!("{expander:?}"), before);
        }
    }
}
