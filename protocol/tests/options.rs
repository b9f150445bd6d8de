//! The frames of the options, held to the requests that Debian's smp_utils 0.99 sends.

use sasx_protocol::smp::*;
use sasx_protocol::{PhyZone, SasAddress, ZoneGroupCount, ZoneGroupSet, ZonePermissions};

/// Bytes from hex dwords. `0*N` is N dwords of zero.
fn hex(text: &str) -> Vec<u8> {
    let bytes = |word: &str| match word.strip_prefix("0*") {
        Some(count) => vec![0; 4 * count.parse::<usize>().unwrap()],
        None => u32::from_str_radix(word, 16).unwrap().to_be_bytes().into(),
    };
    text.split(' ').flat_map(bytes).collect()
}

fn password(text: &str) -> [u8; 32] {
    std::array::from_fn(|at| *text.as_bytes().get(at).unwrap_or(&0))
}

/// smp_utils allocates only what it can print, and we allocate all that there can be.
#[track_caller]
fn assert_same_request(ours: &[u8], theirs: &[u8]) {
    let mut theirs = theirs.to_vec();
    if Function(theirs[1]).has_lengths() && theirs[2] != 0 {
        theirs[2] = 0xff;
    }
    assert_eq!(ours, theirs);
    let text = describe(ours).unwrap().to_string();
    assert!(text.lines().count() > 3 && !text.contains("note"), "{text}");
}

#[test]
fn zoning_requests_are_those_of_smp_utils() {
    let mut flagged = PhyZone::in_group(9);
    (flagged.requested_inside, flagged.inside_persistent) = (true, true);
    flagged.group_persistent = true;
    for (sent, request) in [
        // smp_zone_lock -E 7 -i 300 -P ab
        (
            "40860309 0007012c 61620000 0*7",
            ZoneRequest::Lock(ZoneLock {
                expected_change_count: 7,
                inactivity_limit: 300,
                password: password("ab"),
            }),
        ),
        // smp_zone_activate -E 7
        (
            "40870001 00070000",
            ZoneRequest::Activate {
                expected_change_count: 7,
            },
        ),
        // smp_zone_unlock -a
        (
            "40880001 00000100",
            ZoneRequest::Unlock {
                activate_required: true,
            },
        ),
        // smp_ena_dis_zoning -d -S 2
        (
            "40810002 00000200 02000000",
            ZoneRequest::Enable(EnableZoning {
                expected_change_count: 0,
                save: Save::SAVED_IF_OFFERED,
                switch: ZoningSwitch::DISABLE,
            }),
        ),
        // smp_conf_zone_man_pass -P ab -n cd -S 3
        (
            "40890011 00000300 61620000 0*7 63640000 0*7",
            ZoneRequest::ConfigurePassword(PasswordChange {
                expected_change_count: 0,
                save: Save::BOTH,
                old: password("ab"),
                new: password("cd"),
            }),
        ),
        // smp_conf_zone_perm_tbl, with a row of ones and a row of zeros from group 10
        (
            "408b000b 00000a02 00040000 0*1 ffffffff ffffffff ffffffff ffffffff 0*4",
            ZoneRequest::ConfigurePermissions {
                expected_change_count: 0,
                save: Save::SHADOW,
                size: ZoneGroupCount::Of128,
                first_row: 10,
                rows: vec![(0..128).collect(), ZoneGroupSet::default()],
            },
        ),
        // smp_conf_zone_phy_info -S 1, with the lines 2,34,0,9 and 3,0,0,a
        (
            "408a0003 00000502 02340009 0300000a",
            ZoneRequest::ConfigurePhys {
                expected_change_count: 0,
                save: Save::SAVED,
                phys: vec![(2, flagged), (3, PhyZone::in_group(10))],
            },
        ),
        // smp_rep_zone_perm_tbl -R 1 -f 8 -n 5
        (
            "4004ff01 01000805",
            ZoneRequest::ReportPermissions(PermissionQuery {
                values: ZoneValues::SHADOW,
                first_row: 8,
                max_rows: 5,
            }),
        ),
        // smp_rep_zone_man_pass -R 2
        (
            "40050901 02000000",
            ZoneRequest::ReportPassword {
                values: ZoneValues::SAVED,
            },
        ),
        // smp_zoned_broadcast -b 3 -S 8,9,10,11,12
        (
            "40850003 00000305 08090a0b 0c000000",
            ZoneRequest::Broadcast {
                kind: BroadcastType::SES,
                groups: vec![8, 9, 10, 11, 12],
            },
        ),
    ] {
        assert_same_request(&request.encode(), &hex(sent));
        assert_eq!(ZoneRequest::decode(&hex(sent)), Ok(request));
    }
}

#[test]
fn extended_requests_are_those_of_smp_utils() {
    let (kind, index) = (GpioType::TRANSMIT, 1);
    let read = |enhanced| ExtendedRequest::ReadGpio {
        enhanced,
        range: GpioRange {
            kind,
            index,
            count: 2,
        },
    };
    let write = |enhanced| ExtendedRequest::WriteGpio {
        enhanced,
        kind,
        index,
        registers: vec![0x0102_0304],
    };
    let events = [
        (PhyEventSource::CONNECTION, 0),
        (PhyEventSource::PEAK_CONNECTION_TIME, 500),
    ];
    let mut events = ExtendedRequest::configure_phy_events(3, &events);
    if let ExtendedRequest::ConfigurePhyEvent { setup, .. } = &mut events {
        setup.clear_peaks = true;
    }
    for (sent, request) in [
        // smp_read_gpio -t 3 -i 1 -c 2, and with -E
        ("40020301 02000000", read(false)),
        ("40070201 03010200", read(true)),
        // smp_write_gpio -t 3 -i 1 -c 1 -d 1,2,3,4, and with -E
        ("40820301 01000000 01020304", write(false)),
        ("40830002 03010100 01020304", write(true)),
        // smp_rep_self_conf_stat -i 2
        (
            "4003ff01 00000002",
            ExtendedRequest::ReportSelfConfiguration { first_index: 2 },
        ),
        // smp_rep_broadcast -b 4
        (
            "4006ff01 04000000",
            ExtendedRequest::ReportBroadcast {
                kind: BroadcastType::EXPANDER,
            },
        ),
        // smp_rep_phy_event -p 3
        (
            "4014ff02 0*1 00030000",
            ExtendedRequest::ReportPhyEvent { phy: 3 },
        ),
        // smp_rep_phy_event_list -i 5
        (
            "4021ff01 00000005",
            ExtendedRequest::ReportPhyEventList { first_index: 5 },
        ),
        // smp_conf_general -i 1 -c 2 -n 3 -R 4 -o 5
        (
            "40800004 0*1 1f000001 00020003 04000005",
            ExtendedRequest::ConfigureGeneral(GeneralSettings {
                expected_change_count: 0,
                update_stp_bus_inactivity_limit: true,
                update_stp_max_connect_time: true,
                update_nexus_loss_time: true,
                update_initial_time_to_reduced: true,
                update_stp_reject_to_open_limit: true,
                stp_bus_inactivity_limit: 1,
                stp_max_connect_time: 2,
                nexus_loss_time: 3,
                initial_time_to_reduced: 4,
                stp_reject_to_open_limit: 5,
            }),
        ),
        // smp_phy_test -p 3 -f 1 -P 0x40 -c 0x80 -d 0xbc4a4a7b01020304 -l 9
        (
            "40920009 0*1 00030140 00000009 00000080 bc4a4a7b 01020304 0*3",
            ExtendedRequest::PhyTest(PhyTest {
                phy: 3,
                function: TestFunction::START,
                pattern: TestPattern::TWO_DWORDS,
                rate: NegotiatedRate::G3,
                control_characters: 0x80,
                dwords: [0xbc, 0x4a, 0x4a, 0x7b, 1, 2, 3, 4],
                ..PhyTest::default()
            }),
        ),
        // smp_conf_phy_event -p 3 -C -P 0x2a,0x2e -T 0,500
        (
            "40930006 00000100 00030202 0000002a 0*1 0000002e 000001f4",
            events,
        ),
    ] {
        assert_same_request(&request.encode(), &hex(sent));
        assert_eq!(ExtendedRequest::decode(&hex(sent)), Ok(request));
    }
}

#[test]
fn ignore_zone_group_leaves_the_request_what_it_was() {
    // smp_discover -i -p 3
    let (sent, request) = (hex("40101d02 0*1 01030000"), Request::Discover { phy: 3 });
    assert_same_request(&request.encode_ignoring_zones(Form::Long), &sent);
    assert_eq!(Request::decode(&sent), Ok(request));
    assert!(Request::ignores_zone_group(&sent));
    assert!(!Request::ignores_zone_group(&request.encode(Form::Long)));
    let list = Request::DiscoverList(ListQuery::default());
    assert_eq!(list.encode_ignoring_zones(Form::Long)[10], 0x80);
}

#[test]
fn only_a_full_decode_keeps_the_lock_holder_and_the_groups_of_routes() {
    let refusal = hex("41862303 00050000 50000000 00000001");
    assert!(matches!(
        Response::decode(&refusal),
        Ok(Response::Refused { .. })
    ));
    let Ok(Response::LockRefused(holder)) = Response::decode_in_full(&refusal) else {
        panic!()
    };
    assert_eq!(holder.zone_manager, SasAddress(0x5000_0000_0000_0001));

    let routes = hex("4122000b 0*1 00000401 0*5 50000000 00000002 0*1 0001800a");
    assert!(matches!(
        Response::decode(&routes),
        Ok(Response::RouteTable(_))
    ));
    let full = Response::decode_in_full(&routes).unwrap();
    assert!(matches!(&full, Response::ZonedRouteTable { groups, .. } if groups == &[Some(10)]));
    assert_eq!(full.encode(0xff), routes);
    let text = describe(&routes).unwrap().to_string();
    assert!(text.ends_with("phys [0], zone group 10"), "{text}");
}

#[test]
fn zoning_fields_are_described_only_when_they_are_set() {
    let mut info = PhyInfo::default();
    let text = |info| {
        describe(&Response::Discover(info).encode(0xff))
            .unwrap()
            .to_string()
    };
    assert!(!text(info).contains("zon"));
    info.zone_group = 9;
    assert!(
        text(info)
            .lines()
            .any(|line| line.contains("zone group") && line.ends_with(" 9"))
    );
}

#[test]
fn a_table_lists_its_pairs_and_keeps_its_fixed_bits() {
    let mut table = ZonePermissions::new(ZoneGroupCount::Of256);
    table.set(255, 8, true);
    table.write_row(
        8,
        ZoneGroupSet::from_iter([0, 2, 5, 8]),
        ZoneGroupCount::Of128,
    );
    table.write_row(1, ZoneGroupSet::default(), ZoneGroupCount::Of256);
    assert_eq!(Vec::from_iter(table.pairs()), [(2, 8), (8, 8), (8, 255)]);
    assert_eq!(table.row(8).to_string(), "1-2,8,255");
    assert_eq!(table.row(1), ZoneGroupSet::ALL);
}
