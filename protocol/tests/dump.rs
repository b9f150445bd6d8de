//! `dump::explain` on the layouts in which people have hex.

use sasx_protocol::dump::{Content, Crc, Dump, DumpError, Hints, Item, explain};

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
fn what_a_log_puts_before_each_line_is_left_out() {
    let expected = one("40101d02 00000000 00030000");
    for prefix in [
        "Mar  7 09:15:42 db01 kernel: [  811.250017] pm80xx: ",
        "Dec 17 09:15:42 cafe kernel: ",
        "Feb  7 09:15:42 nas kern.info kernel: [    8.2] ",
        "2026-03-07T09:15:42.120001+01:00 beef smp[311]: ",
        "2026-03-07 09:15:42 ",
        "[Sat Mar  7 09:15:42 2026] mvsas 0000:03:00.0: ",
        "<7>[  811.250017][  T91] sas: ",
        "kern  :debug : [  811.250017] sas: ",
        "> \x1b[32m[  811.250017] \x1b[0m\x1b[33msas\x1b[m:\u{a0}",
    ] {
        for lines in [
            ["00: 40 10 1d 02 00 00 00 00", "08: 00 03 00 00"],
            ["40 10 1d 02 00 00 00 00", "00\u{a0}03\u{200b} 00 00"],
            ["40101d02 00000000", "00030000"],
        ] {
            let chatter = "DOING DISCOVERY on port 0, pid:12";
            let text = format!(
                "{prefix}{}\n{prefix}{chatter}\n{prefix}{}",
                lines[0], lines[1]
            );
            let dump = Dump::read(&text, Hints::default()).expect(&text);
            assert_eq!(
                Vec::from_iter(dump.items()),
                std::slice::from_ref(&expected),
                "{text}"
            );
            assert_eq!(
                dump.notes(),
                ["line 2 is no part of the dump, and was skipped"]
            );
        }
    }
}

#[test]
fn simulators_transcripts_read_as_their_dwords() {
    let dwords = ["BC18E467", "82D2768D", "3EA1E3D2", "BC18F09B"];
    let expected = items(&dwords.join(" "));
    assert_eq!(expected[0].title, "REPORT GENERAL request");
    let rows = [
        "TIME DWORD",
        "TIME: DWORD",
        "TIME ns DWORD",
        "TIMEns DWORD",
        "TIME.500 ns: DWORD",
        "[TIME] DWORD",
        "TIME 1 DWORD",
        "TIME,DWORD,0",
        "#TIME DWORD",
        "# 32'hDWORD",
        "# TIME ns: rx_data = 32'hDWORD",
        "time=TIME data=DWORD k=1'b0",
        "UVM_INFO mon.sv(40) @ TIME: env.mon [RX] 'hDWORD",
        "TIME x\"DWORD\"",
        "TIME 0xDWORD",
    ];
    for (row, start) in rows
        .iter()
        .flat_map(|row| [0, 7, 2000, 9_999_980, 20_000_000].map(|t| (row, t)))
    {
        let line = |(step, dword): (usize, &&str)| {
            let time = (start + 10 * step).to_string();
            row.replace("TIME", &time).replace("DWORD", dword) + "\n"
        };
        let text: String = dwords.iter().enumerate().map(line).collect();
        assert_eq!(items(&text), expected, "{text}");
    }
    for text in [
        "VSIM 1> run -all\n# Loading work.tb\n# BC18E467\n# 82D2768D\n# 3EA1E3D2\n# BC18F09B\n\
         # ** Note: $finish    : tb.sv(20)\n#    Time: 40 ns  Iteration: 0  Instance: /tb",
        "VCD info: dumpfile tb.vcd opened for output.\n0 xxxxxxxx\n10 SOF\n20 82d2768d\n\
         30 3ea1e3d2\n40 EOF\ntb.v:20: $finish called at 50 (1s)",
        "// memory\n@0000\nBC18E467 82D2768D\n@0002 3EA1E3D2\nBC18F09B",
        "K28.5 D24.0 D04.7 D07.3 82D2768D 32'h3EA1_E3D2 K28.5 D24.0 D16.7 D27.4",
    ] {
        assert_eq!(items(text), expected, "{text}");
    }
}

#[test]
fn a_dword_may_lack_its_leading_zeros_if_its_notation_tells_its_width() {
    let expected = one("40101d02 0badcafe 00030000 00000000");
    for text in [
        "0x40101D02, 0xBADCAFE, 0x30000, 0x0",
        "32'h40101d02 32'hbadcafe 32'h30000 32'd0",
        "0x40 0x10 0x1d02 0x0badcafe 0x0 0x3 0x0000 0x00000000",
    ] {
        assert_eq!(one(text), expected, "{text}");
    }
}

#[test]
fn each_frame_of_verbose_smp_utils_is_an_item() {
    let text = "$ smp_discover_list -vvv -H /dev/bsg/expander-4:0
    Report general request: 40 00 00 00 00 00 00 00
send_req_mpt: subvalue=0  SAS address=0x5000000000b0007f
    Discover list request:
      40 20 ff 06 00 00 00 00  00 01 00 00 00 00 00 00
      00 00 00 00 00 00 00 00  00 00 00 00 00 00 00 00
 00     41 20 01 00
Discover response:
  phy identifier: 10
  SAS address: 0x5000000000b0007f";
    let dump = Dump::read(text, Hints::default()).unwrap();
    let told = Vec::from_iter(dump.items().map(|item| (item.at, item.title)));
    let titles = [
        "REPORT GENERAL request",
        "DISCOVER LIST request",
        "DISCOVER LIST response",
    ];
    assert_eq!(
        told,
        Vec::from_iter([0, 2, 10].into_iter().zip(titles.map(String::from)))
    );
    assert_eq!(
        dump.notes(),
        ["lines 1, 3, 9, 10 are no part of the dump, and were skipped"]
    );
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
        ("1000 BC18E467", "across two dwords"),
        ("10 SOF\n20 82d2768\n30 EOF", "line 2: a dword is missing"),
        ("10 SOF\n20 82d2xxxx\n30 EOF", "line 2: a dword is missing"),
        (
            "# 32'hBC18E467\n# 32'hxxxxxxxx",
            "line 2: \"32'hxxxxxxxx\" is neither",
        ),
        (
            "tx=BC18E467 rx=BC4A4A7B\ntx=82D2768D rx=BC4A4A7B",
            "several signals",
        ),
        ("@0 BC18E467 @2 82D2768D", "@2 stands where @1 is due"),
        (
            "[ 1.5] sas: 40 00 00 00\n[ 1.6] sas: 00 0O 00 00",
            "line 2: \"0O\"",
        ),
        (
            "One request: 40 00 00 00\nNext request: 40 00 00",
            "line 2: the dump has 3 bytes",
        ),
        ("77777777", "not an address frame"),
    ] {
        let error = explain(text, Hints::default()).unwrap_err().to_string();
        assert!(error.contains(cause), "{text}: {error}");
    }
}
