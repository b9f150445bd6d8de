use sasx_model::description::{CoreDescription, FirstByte, Signals};
use sasx_model::judge::rules;
use sasx_protocol::{Dword, Primitive, Rate};

const SAMPLE: &str = r#"[expander]
address = "5001a2c4:0000003f"
phys = 4

[signals]
clock = "tb.clk"
rx_data = "tb.lane[{phy}].rx"
rx_primitive = "tb.rx_k"
tx_data = "tb.tx"
tx_primitive = "tb.tx_k"
rate = 6

[profile]
vendor = "ACME"

[profile.limits]
smp = "150 us"

[[profile.waiver]]
rule = "aip-kind"
phys = "0-1"
reason = "erratum 12"
"#;

fn manual() -> String {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/profile.md");
    std::fs::read_to_string(path).unwrap()
}

#[test]
fn a_description_is_read_however_an_editor_saved_it() {
    let description = CoreDescription::parse("core.toml", SAMPLE).unwrap();
    let signals = description.signals.as_ref().unwrap();
    assert_eq!(Signals::of_phy(&signals.rx_data, 3), "tb.lane[3].rx");
    assert_eq!(
        (signals.rate, signals.first_byte),
        (Some(Rate::G6), FirstByte::High)
    );
    assert_eq!(description.config().address.0, 0x5001_a2c4_0000_003f);
    assert_eq!(description.profile.waivers[0].phys.to_string(), "0-1");

    let windows = format!("\u{feff}{}", SAMPLE.replace('\n', "\r\n"));
    let utf_16 = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [windows.into_bytes(), utf_16] {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, bytes).unwrap();
        assert_eq!(CoreDescription::load(&file).unwrap(), description);
    }
}

#[test]
fn an_error_names_its_line_and_cause() {
    let faults = [
        ("phys = 4", "phys = 0", 3, "`phys` is 0"),
        ("[expander]", "[[expander]]", 1, "one [expander]"),
        ("clock =", "clok =", 6, "unknown key `clok`"),
        ("tb.clk", "tb.clk{phy}", 6, "all phys share"),
        ("{phy}", "{lane}", 7, "only `{phy}`"),
        ("\"tb.tx\"", "\" \"", 9, "the name is empty"),
        ("rate = 6", "rate = 5", 11, "1.5, 3, 6 or 12"),
        ("rate = 6", "", 5, "needs `link_rate`"),
        ("ACME", "ACME CORPORATION", 14, "up to 8 printable"),
        (
            "vendor = \"ACME\"",
            "pin_stages = -1",
            14,
            "`pin_stages` is -1",
        ),
        ("vendor = \"ACME\"", "functions = [256]", 14, "0 to 255"),
        (
            "vendor = \"ACME\"",
            "own_broadcasts = ['sess']",
            14,
            "not a kind of BROADCAST",
        ),
        ("smp =", "smtp =", 17, "`smtp` is not a rule"),
        ("150 us", "150", 17, "is not a time"),
        ("150 us", "nan us", 17, "is not a time"),
        ("\"150 us\"", "-1", 17, "whole number of clocks"),
        ("aip-kind", "aip_kind", 20, "`aip_kind` is not a rule"),
        ("0-1", "0-4", 21, "phy 4 is out of range"),
        ("erratum 12", " ", 22, "needs a reason"),
    ];
    for (right, wrong, line, words) in faults {
        let text = SAMPLE.replacen(right, wrong, 1);
        let error = CoreDescription::parse("core.toml", &text).unwrap_err();
        assert_eq!(error.line(), Some(line), "{error}");
        assert!(error.to_string().contains(words), "{error}");
    }
    let empty = CoreDescription::parse("core.toml", "").unwrap_err();
    assert_eq!(
        empty.to_string(),
        "core.toml: there is no [expander] table in the file"
    );
}

#[test]
fn pins_become_dwords_in_either_byte_order() {
    let soaf = Dword::from(Primitive::Soaf);
    assert_eq!(FirstByte::Low.dword(0x811e_18bc, 0b0001, 4, false), soaf);
    assert_eq!(FirstByte::High.dword(0xbc18_1e81, 0b1000, 4, false), soaf);
    assert_eq!(
        FirstByte::High.dword(0xbc18_1e81, 0b0001, 4, false),
        Dword::Invalid
    );
    for (order, bits) in [FirstByte::High, FirstByte::Low]
        .map(|it| [(it, 1), (it, 4)])
        .concat()
    {
        for dword in [soaf, Dword::Data(0x0102_0304), Dword::Invalid] {
            let (data, flags, invalid) = order.pins(dword, bits);
            assert_eq!(order.dword(data, flags, bits, invalid), dword);
        }
    }
    let rates = [2, 10, 4, 258].map(Signals::rate_of);
    assert_eq!(rates, [Some(Rate::G6), Some(Rate::G6), None, None]);
}

#[test]
fn the_manual_has_every_rule_and_its_examples_parse() {
    let manual = manual();
    for rule in rules() {
        let mark = if rule.recalled { "recalled" } else { "" };
        let row = format!("| `{}` | {} | {mark}", rule.name, rule.statement);
        assert!(manual.contains(&row), "{row}");
    }
    let blocks = manual.split("```toml\n").skip(1);
    let blocks: Vec<_> = blocks.filter_map(|it| it.split("```").next()).collect();
    let description = CoreDescription::parse("profile.md", &blocks.concat()).unwrap();
    assert!(description.signals.is_some() && !description.profile.waivers.is_empty());
}
