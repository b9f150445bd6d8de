//! The wire formats against known vectors, and against any input.

use std::collections::HashSet;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use sasx_protocol::crc::{GOOD_RESIDUE, crc_dword};
use sasx_protocol::*;

const EXPANDER: SasAddress = SasAddress(0x5001_0b92_b3cb_f639);
const HOST: SasAddress = SasAddress(0x5001_0753_4f0c_fc88);
const SSP_FRAME: &str = "06D0B992 00B5DF59 0 0 1234FFFF 0 0 0 0 08000012 01000000 0 0";

fn hex(text: &str) -> Vec<u32> {
    (text.split_whitespace())
        .map(|word| u32::from_str_radix(word, 16).unwrap())
        .collect()
}

fn wire(kind: FrameKind, scrambled: &str) -> Vec<Dword> {
    let data = hex(scrambled).into_iter().map(Dword::Data);
    [kind.start().into()]
        .into_iter()
        .chain(data)
        .chain([kind.end().into()])
        .collect()
}

fn receive(stream: impl IntoIterator<Item = Dword>) -> Vec<Frame> {
    let mut deframer = Deframer::new();
    stream
        .into_iter()
        .filter_map(|dword| deframer.push(dword))
        .collect()
}

fn open() -> AddressFrame {
    AddressFrame::Open(Open::new(HOST, EXPANDER, Protocol::Smp, Rate::G3))
}

#[test]
fn addresses_parse_however_they_are_written() {
    for text in [
        "50010b92b3cbf639",
        "0X50010B92_B3CBF639",
        "50:01:0b:92:b3:cb:f6:39",
        " 5001-0b92 b3cb-f639 ",
    ] {
        assert_eq!(text.parse(), Ok(EXPANDER));
    }
    assert_eq!(SasAddress(0xab).to_string(), "00000000000000ab");
    let error = |text: &str| text.parse::<SasAddress>().unwrap_err();
    assert_eq!(error("50010b92b3cbf63"), ParseAddressError::Length(15));
    assert_eq!(error("50010b92b3cbf6390"), ParseAddressError::Length(17));
    assert_eq!(error("+0010b92b3cbf639"), ParseAddressError::Character('+'));
}

#[test]
fn address_hashes() {
    for (address, hash) in [
        (HOST.0, 0xd0_b992),
        (EXPANDER.0, 0xb5_df59),
        (0x5002_037e_157f_ec63, 0xb0_64f7),
        (0, 0),
        (1, 0xdb_2777),
        (u64::MAX, 0xdb_2777),
    ] {
        assert_eq!(SasAddress(address).hashed(), hash);
    }
}

#[test]
fn rates_have_codes_and_names() {
    for (rate, (code, name)) in Rate::ALL
        .into_iter()
        .zip((8..).zip(["1.5", "3", "6", "12"]))
    {
        assert_eq!((rate.code(), rate.to_string()), (code, name.into()));
        assert_eq!(
            (Rate::from_code(code), name.parse()),
            (Some(rate), Ok(rate))
        );
    }
    assert_eq!((Rate::from_code(7), Rate::from_code(12)), (None, None));
    assert!("22.5".parse::<Rate>().is_err());
}

#[test]
fn crc_vectors() {
    let counting = bytes_to_dwords(&(0..32).collect::<Vec<u8>>());
    for (data, crc) in [
        (counting, 0x8a7e_2691),
        (hex("1 0 0 0 0 0 0 0"), 0x898c_0d7a),
        (hex("0 0 0 0 0 0 0 1"), 0x3b65_0d6e),
        (hex(SSP_FRAME), 0x3f4f_1c26),
    ] {
        assert_eq!(crc_dword(&data), crc);
        assert_eq!(crc_dword(&[data, vec![crc]].concat()), GOOD_RESIDUE);
    }
}

#[test]
fn scrambler_vectors() {
    let mut scrambler = Scrambler::new();
    let masks: Vec<_> = (0..119).map(|_| scrambler.next_mask()).collect();
    assert_eq!(
        masks[..6],
        hex("C2D2768D 1F26B368 A508436C 3452D354 8A559502 BB1ABE1B")
    );
    assert_eq!(masks[118], 0x3d2d_7984);
}

/// The jitter test pattern is defined by what it looks like after scrambling.
#[test]
fn the_jitter_test_pattern_has_its_published_crc() {
    let mut scrambler = Scrambler::new();
    let header = hex("01000000 0 0 0 0 0").into_iter();
    let mut scrambled: String = header
        .map(|dword| format!("{:x} ", dword ^ scrambler.next_mask()))
        .collect();
    for (copies, dwords) in [
        (41, "7E7E7E7E "),
        (1, "7E7E7E74 7EABB5B5 "),
        (12, "B5B5B5B5 "),
        (1, "B55E4A7E "),
        (41, "7E7E7E7E "),
        (1, "7E7E7E6B 7E544A4A "),
        (12, "4A4A4A4A "),
        (1, "4ABEB57E 79C211AA"),
    ] {
        scrambled += &dwords.repeat(copies);
    }
    let frames = receive(wire(FrameKind::Data, &scrambled));
    assert_eq!(frames[0].payload().map(crc_dword), Ok(0x44ef_682e));
}

#[test]
fn frames_on_the_wire() {
    let identify = AddressFrame::Identify(Identify {
        device_type: Identify::EXPANDER,
        initiator: Protocol::Smp.mask(),
        target: Protocol::Smp.mask(),
        address: EXPANDER,
        ..Identify::default()
    });
    for (sent, scrambled) in [
        (
            identify,
            "E2D2748F 1F26B368 A508436C 6453D8C6 399E633B BB1ABE1B FA56B73D B8FB7B7C",
        ),
        (
            open(),
            "43DB8972 4F27B8FA 16C3B555 6453D407 C559698A BB1ABE1B FA56B73D 2DC5CD5C",
        ),
    ] {
        assert_eq!(sent.to_wire(), wire(FrameKind::Address, scrambled));
        assert_eq!(receive(sent.to_wire())[0].address_frame(), Ok(sent));
    }
    let scrambled = "C402CF1F 1F936C31 A508436C 3452D354 98616AFD BB1ABE1B FA56B73D \
                     53F60B1B F0809C41 7C7FC358 BF865291 7A6FA7B6 3163E6D6 CF79E22A";
    assert_eq!(
        frame(FrameKind::Data, &hex(SSP_FRAME)),
        wire(FrameKind::Data, scrambled)
    );
}

#[test]
fn bad_frames_say_what_is_wrong() {
    let error = |stream| receive(stream)[0].address_frame().unwrap_err();
    let with = |at, dword| {
        let mut stream = open().to_wire();
        stream.insert(at, dword);
        stream
    };
    assert!(matches!(
        error(with(3, Dword::Data(0))),
        FrameError::Crc { .. }
    ));
    assert_eq!(error(with(3, Dword::Invalid)), FrameError::Damaged);
    assert_eq!(error(with(3, Primitive::Error.into())), FrameError::Damaged);
    assert_eq!(
        error(with(1, Primitive::Eoaf.into())),
        FrameError::Length(0)
    );
    assert_eq!(
        error(frame(FrameKind::Address, &[0; 8])),
        FrameError::Length(32)
    );
    assert_eq!(
        error(frame(FrameKind::Address, &[2 << 24; 7])),
        FrameError::Type(2)
    );
    assert_eq!(
        error(frame(FrameKind::Data, &open().dwords())),
        FrameError::Kind
    );
    assert_eq!(
        error(frame(FrameKind::Address, &[0; 5000])),
        FrameError::Damaged
    );
}

#[test]
fn a_receiver_skips_primitives_and_restarts_at_soaf() {
    let padded = (open().to_wire().into_iter()).flat_map(|dword| {
        [
            dword,
            Primitive::Align(1).into(),
            Primitive::Notify(Notify::EnableSpinup).into(),
        ]
    });
    let frames = receive(open().to_wire().into_iter().take(4).chain(padded));
    assert_eq!(frames, [Frame::new(FrameKind::Address, &open().dwords())]);
}

#[test]
fn primitives_are_distinct_and_named() {
    let names: HashSet<_> = Primitive::ALL.iter().map(Primitive::to_string).collect();
    assert_eq!(names.len(), 71);
    for &primitive in Primitive::ALL {
        assert_eq!(primitive.dword() >> 24, 0xbc);
        assert_eq!(Dword::from(primitive).primitive(), Some(primitive));
    }
    let reject = Reject::NoDestination;
    assert_eq!(reject.name(), "no-destination");
    assert_eq!(
        Primitive::OpenReject(reject).to_string(),
        "OPEN_REJECT (NO DESTINATION)"
    );
    assert!(!reject.is_abandon() && Reject::WrongDestination.is_abandon());
    let published = [Primitive::Align(0), Primitive::Sof, Primitive::Eof];
    assert_eq!(
        published.map(Primitive::dword).to_vec(),
        hex("BC4A4A7B BC18E467 BC18F09B")
    );
}

#[test]
fn sequences_are_detected_once() {
    let detect = |stream: &str| {
        let mut detector = SequenceDetector::new();
        let detected = stream.chars().map(|letter| {
            let dword = match letter {
                'B' => Primitive::Break.into(),
                'C' => Primitive::Close(Close::Normal).into(),
                'K' => Primitive::Ack.into(),
                'a' => Primitive::Align(0).into(),
                _ => Dword::Data(0),
            };
            detector.push(dword).map_or('.', |_| letter)
        });
        detected.collect::<String>()
    };
    assert_eq!(detect("KKaK"), "KK.K");
    assert_eq!(detect("CC.CaCaCC"), ".......C.");
    assert_eq!(detect("BB.BBBBBB"), ".....B...");
    assert_eq!(detect("BBB.....BBB"), "..B........");
    assert_eq!(detect("BBB......BBB"), "..B........B");
}

#[test]
fn wait_time_changes_unit_and_saturates() {
    assert_eq!(wait_time_after(0x7ffe, 1), 0x7fff);
    assert_eq!(wait_time_after(0x7fff, 1000), 0x8000);
    assert_eq!(wait_time_after(0x7fff, 1001), 0x8001);
    assert_eq!(wait_time_to_micros(0x8002), 34_768);
    assert_eq!(wait_time_after(0xfffe, u64::MAX), 0xffff);
}

fn any_dword() -> impl Strategy<Value = Dword> {
    prop_oneof![
        any::<u32>().prop_map(Dword::Data),
        any::<u32>().prop_map(Dword::Primitive),
        prop::sample::select(Primitive::ALL).prop_map(Dword::from),
        Just(Primitive::Soaf.into()),
        Just(Dword::Invalid),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn an_open_keeps_every_bit(mut bytes: [u8; 28]) {
        bytes[0] = bytes[0] & 0xf0 | 1;
        prop_assert_eq!(AddressFrame::decode(&bytes).unwrap().encode(), bytes);
    }

    #[test]
    fn a_good_frame_gets_through_after_any_noise(noise in prop::collection::vec(any_dword(), 0..60)) {
        let frames = receive(noise.into_iter().chain(open().to_wire()));
        prop_assert_eq!(frames.last().unwrap().address_frame(), Ok(open()));
    }
}
