//! SMP frames: known bytes, round trips, and any bytes at all.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use sasx_protocol::SasAddress;
use sasx_protocol::smp::*;

const DISK: SasAddress = SasAddress(0x5000_c500_a000_0ab5);

/// Zeros, but for these runs of bytes.
fn frame(size: usize, runs: &[(usize, &[u8])]) -> Vec<u8> {
    let mut frame = vec![0; size];
    for (at, bytes) in runs {
        frame[*at..][..bytes.len()].copy_from_slice(bytes);
    }
    frame
}

#[test]
fn requests_have_their_known_bytes() {
    let entry = RouteEntry {
        address: DISK,
        disabled: true,
    };
    let control = PhyControl {
        expected_change_count: 0x0102,
        phy: 5,
        operation: PhyOperation::HARD_RESET,
        update_timeout: true,
        device_name: DISK,
        min_rate: NegotiatedRate::G3,
        max_rate: NegotiatedRate::G6,
        partial_pathway_timeout: 13,
    };
    let list = ListQuery {
        starting_phy: 4,
        max_descriptors: 40,
        filter: PhyFilter::ATTACHED,
        descriptor_type: DescriptorType::SHORT,
    };
    let table = RouteTableQuery {
        max_descriptors: 62,
        starting_index: 0x0304,
        starting_phy: 48,
    };
    let disk = DISK.to_bytes();
    for (request, bytes) in [
        (Request::ReportGeneral, vec![0x40, 0, 0xff, 0]),
        (
            Request::ReportRoute {
                phy: 7,
                index: 0x0102,
            },
            frame(12, &[(0, &[0x40, 0x13, 0xff, 2]), (6, &[1, 2, 0, 7])]),
        ),
        (
            Request::DiscoverList(list),
            frame(28, &[(0, &[0x40, 0x20, 0xff, 6]), (8, &[4, 40, 2, 1])]),
        ),
        (
            Request::ReportRouteTable(table),
            frame(
                28,
                &[
                    (0, &[0x40, 0x22, 0xff, 6]),
                    (8, &[0, 62, 3, 4]),
                    (19, &[48]),
                ],
            ),
        ),
        (
            Request::ConfigureRoute {
                expected_change_count: 9,
                phy: 7,
                index: 0x0102,
                entry,
            },
            frame(
                40,
                &[
                    (0, &[0x40, 0x90, 0, 9, 0, 9, 1, 2, 0, 7, 0, 0, 0x80]),
                    (16, &disk),
                ],
            ),
        ),
        (
            Request::PhyControl(control),
            frame(
                40,
                &[
                    (0, &[0x40, 0x91, 0, 9, 1, 2, 0, 0, 0, 5, 2, 1]),
                    (24, &disk),
                    (32, &[0x90, 0xa0, 0, 0, 13]),
                ],
            ),
        ),
    ] {
        assert_eq!(request.encode(Form::Long), bytes, "{request:?}");
        assert_eq!(Request::decode(&bytes), Ok(request));
        assert_eq!(Request::decode(&request.encode(Form::Short)), Ok(request));
    }
}

#[test]
fn a_refusal_hides_whatever_follows_it() {
    let stale = frame(52, &[(0, &[0x41, 0x10, 0x16, 0]), (24, &DISK.to_bytes())]);
    let (function, result) = (Function::DISCOVER, FunctionResult::PHY_VACANT);
    assert_eq!(
        Response::decode(&stale),
        Ok(Response::Refused { function, result })
    );
    assert!(
        !describe(&stale)
            .unwrap()
            .to_string()
            .contains(&DISK.to_string())
    );
}

#[test]
fn a_crc_after_a_short_response_is_not_read_as_a_field() {
    let padded = frame(60, &[(0, &[0x41, 0x10, 0, 0]), (52, &[0xff; 8])]);
    assert_eq!(
        Response::decode(&padded),
        Ok(Response::Discover(PhyInfo::default()))
    );
}

#[test]
fn longer_descriptors_of_later_standards_are_read() {
    let header = [0x41, 0x20, 0, 71, 0, 0, 0, 0, 3, 2, 0, 0, 30];
    let mut bytes = frame(
        288,
        &[(0, &header), (57, &[3]), (170, &[0x16]), (177, &[4])],
    );
    let Ok(Response::DiscoverList(list)) = Response::decode(&bytes) else {
        panic!()
    };
    let read: Vec<_> = list
        .descriptors
        .iter()
        .map(|each| (each.info.phy, each.result.0))
        .collect();
    assert_eq!(read, [(3, 0), (4, 0x16)]);
    bytes.truncate(284);
    assert_eq!(
        Response::decode(&bytes),
        Err(SmpError::Length(Function::DISCOVER_LIST))
    );
}

#[test]
fn a_cut_response_is_described_as_far_as_it_goes() {
    let text = describe(&[0x41, 0, 0, 17, 0, 5, 0, 128])
        .unwrap()
        .to_string();
    let expected = "REPORT GENERAL response
  result           SMP FUNCTION ACCEPTED
  response length  17
  change count     5
  route indexes    128
  note             the frame has the wrong length for REPORT GENERAL";
    assert_eq!(text, expected);
}

#[test]
fn text_fields_cannot_drive_a_terminal() {
    assert_eq!(Text::<8>::new("\x1b[2J").to_string(), "\\x1b[2J");
}

/// Mostly well-formed headers, so that the decoders get past them.
fn any_frame() -> impl Strategy<Value = Vec<u8>> {
    let byte = || prop_oneof![0..2u8, 0..10u8, any::<u8>()];
    let function = prop::sample::select(Function::ALL).prop_map(|function| function.0);
    let header = (
        0x40..0x43u8,
        prop_oneof![9 => function, 1 => any::<u8>()],
        byte(),
        byte(),
    );
    let size = prop_oneof![
        0..48usize,
        (0..10usize).prop_map(|n| 4 * n),
        (0..260usize).prop_map(|n| 4 * n)
    ];
    let body = size.prop_flat_map(move |size| prop::collection::vec(byte(), size));
    (header, body).prop_map(|(header, body)| [<[u8; 4]>::from(header).to_vec(), body].concat())
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1000,
        rng_seed: RngSeed::Fixed(4),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn whatever_decodes_survives_a_round_trip(bytes in any_frame()) {
        let described = describe(&bytes).is_ok();
        if let Ok(request) = Request::decode(&bytes) {
            prop_assert!(described);
            prop_assert_eq!(Request::decode(&request.encode(Form::Long)), Ok(request));
        }
        if let Ok(request) = ZoneRequest::decode(&bytes) {
            prop_assert_eq!(ZoneRequest::decode(&request.encode()), Ok(request));
        }
        if let Ok(request) = ExtendedRequest::decode(&bytes) {
            prop_assert_eq!(ExtendedRequest::decode(&request.encode()), Ok(request));
        }
        if let Ok(response) = Response::decode_in_full(&bytes) {
            prop_assert!(described);
            let again = response.encode(0xff);
            prop_assert_eq!(Response::decode_in_full(&again).unwrap().encode(0xff), again);
        }
    }
}
