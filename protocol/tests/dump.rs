//! `dump::explain` on the layouts in which people have hex.

use sasx_protocol::dump::{Content, Crc, DumpError, Hints, Item, explain};

const OPEN: &str = "8109FFFF 50010B92 B3CBF639 50010753 4F0CFC88 00000000 00000000";
const SCRAMBLED_OPEN: &str = "43DB8972 4F27B8FA 16C3B555 6453D407 C559698A BB1ABE1B FA56B73D";
const OPEN_CRC: u32 = 0x7e33_c647;

fn items(text: &str) -> Vec<Item> {
    explain(text, Hints::default()).unwrap_or_else(|error| panic!("{text}: {error}"))
}

fn one(text: &str) -> Item {
    let [item] = items(text).try_into().unwrap();
    item
}

fn field<'a>(item: &'a Item, name: &str) -> &'a str {
    &item.fields.iter().find(|field| field.0 == name).unwrap().1
}

#[test]
fn an_open_is_found_scrambled_or_not_with_or_without_its_crc() {
    for (text, scrambled, crc) in [
        (OPEN.into(), false, Crc::Absent(OPEN_CRC)),
        (SCRAMBLED_OPEN.into(), true, Crc::Absent(OPEN_CRC)),
        (format!("{OPEN} 7E33C647"), false, Crc::Good(OPEN_CRC)),
        (format!("{OPEN} 7E33C646"), false, Crc::Bad),
        (
            format!("{SCRAMBLED_OPEN} 2DC5CD5C"),
            true,
            Crc::Good(OPEN_CRC),
        ),
        (format!("{SCRAMBLED_OPEN} 2DC5CD5D"), true, Crc::Bad),
        (
            format!("SOAF {OPEN} 7E33C647 EOAF"),
            false,
            Crc::Good(OPEN_CRC),
        ),
        (format!("SOAF {OPEN} 7E33C646 EOAF"), false, Crc::Bad),
        (
            format!("BC181E81 {SCRAMBLED_OPEN} 2DC5CD5C BC18679F"),
            true,
            Crc::Good(OPEN_CRC),
        ),
    ] {
        let item = one(&text);
        assert_eq!((item.scrambled, item.crc), (scrambled, Some(crc)), "{text}");
        assert_eq!(item.faults.is_empty(), crc != Crc::Bad);
        assert_eq!(field(&item, "destination"), "50010b92b3cbf639");
        assert_eq!(field(&item, "connection rate"), "3 Gbit/s");
    }
}

#[test]
fn identify_and_ssp_frames_have_their_fields() {
    let identify = one("E2D2748F 1F26B368 A508436C 6453D8C6 399E633B BB1ABE1B FA56B73D B8FB7B7C");
    assert_eq!(field(&identify, "device type"), "expander");
    assert_eq!(field(&identify, "target protocols"), "SMP");
    let command = one(
        "SOF C402CF1F 1F936C31 A508436C 3452D354 98616AFD BB1ABE1B FA56B73D
                       53F60B1B F0809C41 7C7FC358 BF865291 7A6FA7B6 3163E6D6 CF79E22A EOF",
    );
    assert_eq!(
        (command.title.as_str(), field(&command, "tag")),
        ("SSP COMMAND frame", "1234h")
    );
}

#[test]
fn an_smp_frames_length_says_whether_it_has_a_crc() {
    assert_eq!(one("40000000").crc, Some(Crc::Absent(0x2187_50ba)));
    assert_eq!(one("40000000 00000000").crc, Some(Crc::Absent(0x2187_50ba)));
    assert_eq!(one("40000000 218750BA").crc, Some(Crc::Good(0x2187_50ba)));
    assert_eq!(one("40000000 218750BB").crc, Some(Crc::Bad));
    assert_eq!(one("41101600 12345678").crc, Some(Crc::Bad));
}

#[test]
fn every_layout_reads_the_same() {
    let expected = one("40101d02 00000000 00030000");
    assert_eq!(
        (expected.title.as_str(), field(&expected, "phy")),
        ("DISCOVER request", "3")
    );
    for text in [
        "40101D020000000000030000",
        "40 10 1d 02 0 0 0 0 0 3 0 0",
        "{0x40101d02, 0x00000000, 0x00030000}; // DISCOVER",
        "40:10:1d:02:00:00:00:00:00:03:00:00",
        "40: 10: 1d: 02: 00: 00: 00: 00: 00: 03: 00: 00",
        r#""\x40\x10\x1d\x02\x00\x00\x00\x00\x00\x03\x00\x00""#,
        "# a request\n> 4010_1d02h\n>\n> 00000000\t00030000\n",
        "00000000: 4010 1d02 0000 0000 0003 0000            @...........",
        "00000000  40 10 1d 02 00 00 00 00  00 03 00 00              |@...........|\n0000000c",
        " 00     40 10 1d 02 00 00 00 00  00 03 00 00",
        "Discover request:\n  40 10 1d 02 00 00 00 00  00 03 00 00",
        "[  3.25] mvsas: 00: 40 10 1d 02 00 00 00 00\n[  3.26] mvsas: 08: 00 03 00 00",
        "0x1000: 40101d02 00000000\n0x1008: 00030000",
        "000000 40 10 1d 02\n000004 00 00\n*\n000008 00 03 00 00",
    ] {
        assert_eq!(one(text), expected, "{text}");
    }
}

#[test]
fn a_stream_is_told_in_order() {
    let (head, tail) = SCRAMBLED_OPEN.split_at(17);
    let stream = format!(
        "11111111 D:BC4A4A7B SOAF 12345678 soaf {head} ALIGN (1) {tail} 2DC5CD5C EOAF
         OPEN_REJECT (NO DESTINATION) BREAK BREAK BC021867 BREAK_REPLY K:BC000000"
    );
    let items = items(&stream);
    let told = items
        .iter()
        .map(|item| (item.at, item.dwords, item.title.as_str(), item.faults.len()));
    assert_eq!(
        Vec::from_iter(told),
        [
            (0, 2, "data outside a frame", 0),
            (2, 2, "SOAF and an unfinished frame", 1),
            (4, 11, "OPEN address frame", 0),
            (15, 1, "OPEN_REJECT (NO DESTINATION)", 0),
            (16, 3, "BREAK", 0),
            (19, 1, "BREAK_REPLY", 0),
            (20, 1, "unknown primitive bc000000", 1),
        ]
    );
    assert_eq!(field(&items[2], "primitives inside"), "ALIGN (1)");
}

#[test]
fn hints_override_what_the_dump_suggests() {
    let mut hints = Hints::default();
    hints.scrambled = Some(false);
    assert_eq!(explain(SCRAMBLED_OPEN, hints), Err(DumpError::Unrecognized));
    hints.content = Some(Content::AddressFrame);
    assert_eq!(
        explain(SCRAMBLED_OPEN, hints).unwrap()[0].faults,
        ["unknown address frame type 3h"]
    );
}

#[test]
fn bad_dumps_name_their_cause() {
    for (text, cause) in [
        ("# nothing", "empty"),
        ("40 00 00", "3 bytes"),
        (
            "40000000\n4000000",
            "line 2: 4000000 has an odd number of digits",
        ),
        ("40000000 hello", "\"hello\" is neither hex nor"),
        ("40 SOF", "whole dword"),
        (
            "00: 40 00 00 00\n08: 00 00 00 00",
            "line 2: its offset does not follow",
        ),
        ("0000000 0040 0000", "swap the bytes"),
        ("00: 40 00 00 00\n*\nffffffffffff", "limit"),
        ("77777777", "not an address frame"),
    ] {
        let error = explain(text, Hints::default()).unwrap_err().to_string();
        assert!(error.contains(cause), "{text}: {error}");
    }
}
