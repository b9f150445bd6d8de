//! The topology file: what it means, and how a wrong one is refused.

use proptest::prelude::*;
use sasx_model::topology::{Action, ExpanderKind, Topology};
use sasx_protocol::{Rate, SasAddress};

const GOOD: &str = r#"[[expander]]
name = "e0"
address = "0x5000_0000_0000_01AB"
phys = 8
table = "4-5"
subtractive = "0"

[[device]]
name = "hba"
address = "50:00:00:00:00:00:00:01"
role = "initiator"

[[device]]
name = "disk"
address = "5000000000000002"

[[link]]
from = "hba:0-1"
to = "e0:2-1"

[[link]]
from = "e0:7"
to = "disk:0"
rate = 1.5
"#;

fn parse(text: &str) -> Topology {
    Topology::parse("t.toml", text).unwrap()
}

#[track_caller]
fn assert_refused(text: &str, line: usize, message: &str) {
    let error = Topology::parse("t.toml", text).unwrap_err();
    assert_eq!(error.line(), Some(line), "{error}");
    let shown = error.to_string();
    assert!(
        shown.starts_with(&format!("t.toml, line {line}: ")) && shown.contains(message),
        "{shown}"
    );
}

#[test]
fn defaults_and_lane_order_are_as_documented() {
    let topology = parse(GOOD);
    let e0 = &topology.expanders[0];
    assert_eq!(
        (e0.address, e0.route_indexes),
        (SasAddress(0x5000_0000_0000_01ab), 128)
    );
    assert_eq!((e0.kind, e0.self_configuring), (ExpanderKind::Sas2, false));
    let masks: Vec<_> = topology
        .devices
        .iter()
        .map(|it| (it.initiator.mask(), it.target.mask()))
        .collect();
    assert_eq!(masks, [(0x0e, 0), (0, 0x08)]);
    let lanes: Vec<_> = topology
        .links
        .iter()
        .map(|it| (it.from.phy, it.to.phy, it.rate))
        .collect();
    assert_eq!(
        lanes,
        [(0, 2, Rate::G6), (1, 1, Rate::G6), (7, 0, Rate::G1_5)]
    );
    assert_eq!(
        parse(&GOOD.replace("table = \"4-5\"", "route_indexes = 9")).expanders[0].route_indexes,
        0
    );
}

#[test]
fn each_role_can_have_its_own_protocols() {
    for (keys, masks) in [
        ("role = 'both'", (0x0e, 0x08)),
        ("role = 'both'\nprotocols = ['ssp', 'smp']", (0x0a, 0x0a)),
        (
            "initiator_protocols = ['smp']\ntarget_protocols = ['ssp']",
            (0x02, 0x08),
        ),
        ("protocols = ['sata']\nspinup_hold = true", (0, 0x01)),
    ] {
        let device = &parse(&GOOD.replace("role = \"initiator\"", keys)).devices[0];
        assert_eq!(
            (device.initiator.mask(), device.target.mask()),
            masks,
            "{keys}"
        );
    }
}

#[test]
fn each_mistake_is_refused_at_its_line() {
    for (right, wrong, line, message) in [
        ("phys = 8", "phsy = 8", 4, "unknown key `phsy`"),
        ("phys = 8\n", "", 1, "missing key `phys`"),
        ("phys = 8", "phys = 256", 4, "limits of 1 to 255"),
        ("phys = 8", "phys = 0", 4, "limits of 1 to 255"),
        ("phys = 8", "phys = \"8\"", 4, "expected a whole number"),
        (
            "phys = 8",
            "phys = 8\nroute_indexes = 65536",
            5,
            "limits of 0 to 65535",
        ),
        ("phys = 8", "phys = 8\nphys = 9", 5, "duplicate key"),
        (
            "phys = 8",
            "phys = 8\nvacant = \"7\"",
            23,
            "phy 7 of `e0` is vacant",
        ),
        ("[[expander]]", "[expander]", 1, "double brackets"),
        (
            "[[expander]]",
            "[[expanders]]",
            1,
            "unknown key `expanders`",
        ),
        (
            "[[expander]]",
            "version = 2\nzones = 1\n[[expander]]",
            1,
            "format version 2",
        ),
        ("\"4-5\"", "\"4-8\"", 5, "phy 8 is out of range"),
        ("\"4-5\"", "\"0,4\"", 6, "both table and subtractive"),
        ("\"4-5\"", "\"4..5\"", 5, "not a phy number"),
        ("\"4-5\"", "\"4-5", 5, "string"),
        ("\"initiator\"", "\"host\"", 11, "unknown value `host`"),
        ("role = \"initiator\"", "protocols = []", 11, "empty"),
        (
            "role = \"initiator\"",
            "spinup_hold = true",
            11,
            "for SATA drives",
        ),
        (
            "\"disk\"",
            "\"e0\"",
            14,
            "`e0` is used twice (first on line 2)",
        ),
        ("\"disk\"", "\"\\u001b[2J\"", 14, "control character"),
        ("5000000000000002", "500000000000002", 15, "this has 15"),
        (
            "5000000000000002",
            "5000000000000001",
            15,
            "`hba` and `disk` have the same address",
        ),
        ("5000000000000002", "0000000000000000", 15, "zero"),
        ("e0:2-1", "e0:1-3", 19, "unequal length"),
        ("e0:7", "e0:8", 22, "`e0` has phys 0 to 7"),
        (
            "e0:7",
            "e0:2",
            22,
            "phy 2 of `e0` is cabled twice (first on line 19)",
        ),
        ("e0:7", "e0", 22, "no phy is given"),
        ("disk:0", "dsik:0", 23, "unknown name `dsik`"),
        ("disk:0", "disk:0-4000000000", 23, "out of range"),
        ("1.5", "24", 24, "must be 1.5, 3, 6, 12 or 22.5"),
        ("1.5", "nan", 24, "must be 1.5, 3, 6, 12 or 22.5"),
    ] {
        assert_refused(&GOOD.replacen(right, wrong, 1), line, message);
    }
}

#[test]
fn a_misspelling_gets_a_suggestion() {
    for (right, wrong) in [
        ("subtractive", "substractive"),
        ("initiator", "Initiator"),
        ("disk:0", "dsik:0"),
    ] {
        let error = Topology::parse("t.toml", &GOOD.replacen(right, wrong, 1)).unwrap_err();
        let help = miette::Diagnostic::help(&error).unwrap().to_string();
        assert_eq!(
            help,
            format!("did you mean `{}`?", right.trim_end_matches(":0"))
        );
    }
}

#[test]
fn events_follow_the_cabling_as_it_changes() {
    let events = [
        "pull = 'hba'",
        "plug = 'e0:1'\nrate = 3",
        "plug = 'e0:3'\nto = 'hba:0'",
        "reset = 'disk'",
    ];
    let topology = parse(&format!(
        "{GOOD}{}",
        events.map(|keys| format!("[[event]]\n{keys}\n")).concat()
    ));
    let titles: Vec<_> = topology
        .events
        .iter()
        .map(|event| event.title.as_str())
        .collect();
    assert_eq!(
        titles,
        [
            "pull hba:0-1",
            "plug e0:1",
            "plug e0:3 to hba:0",
            "reset disk:0"
        ]
    );
    let (action, lane) = (topology.events[1].action, topology.events[1].links[0]);
    assert_eq!(
        (action, topology.name(lane.to.node), lane.to.phy, lane.rate),
        (Action::Plug, "hba", 1, Rate::G3)
    );
}

#[test]
fn an_impossible_event_is_refused() {
    for (keys, line, message) in [
        ("pull = 'e0:3'", 26, "`e0:3` has no cable"),
        (
            "pull = 'disk'\n[[event]]\nreset = 'e0:7'",
            28,
            "`e0:7` has no cable",
        ),
        ("plug = 'e0:3'", 26, "no pulled cable"),
        ("plug = 'e0:3'\nto = 'disk:0'", 27, "cabled twice"),
        ("pull = 'disk'\nreset = 'hba'", 25, "exactly one of"),
        ("pull = 'disk'\nrate = 3", 25, "only with `plug`"),
    ] {
        assert_refused(&format!("{GOOD}[[event]]\n{keys}\n"), line, message);
    }
}

#[test]
fn a_domain_past_the_limits_is_refused() {
    let expanders = |count, keys: &str| -> String {
        (1..=count)
            .map(|n| format!("[[expander]]\nname = 'e{n}'\naddress = '{n:016}'\n{keys}\n"))
            .collect()
    };
    assert_refused(
        &expanders(10_001, "phys = 1"),
        40_002,
        "more expanders than the limit",
    );
    assert_refused(
        &expanders(6, "phys = 255\ntable = '0-254'\nroute_indexes = 65535"),
        32,
        "more route entries than the limit",
    );
    assert_refused(
        &format!("{GOOD}{}", "[[event]]\nreset = 'disk'\n".repeat(1001)),
        2025,
        "more events than the limit",
    );
    assert!(Topology::parse("t.toml", &format!("link = {}", "[".repeat(100_000))).is_err());
    let pairs = (1..=1961).map(|n| {
        format!(
            "[[link]]\nfrom = 'e{n}:0-254'\nto = 'e{}:0-254'\n",
            n + 1961
        )
    });
    assert_refused(
        &(expanders(3922, "phys = 255") + &pairs.collect::<String>()),
        21_570,
        "more lanes than the limit",
    );
    assert!(Topology::parse("t.toml", "# nothing\n").is_err());
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_damage_gives_a_topology_or_a_message_that_can_be_shown(at in 0..GOOD.len(), cut in 0..6usize, new in "(?s).{0,3}") {
        let text = format!("{}{new}{}", &GOOD[..at], &GOOD[GOOD.len().min(at + cut)..]);
        if let Err(error) = Topology::parse("t.toml", &text) {
            let mut shown = String::new();
            let plain = miette::GraphicalReportHandler::new_themed(miette::GraphicalTheme::none());
            plain.render_report(&mut shown, &error).unwrap();
            prop_assert!(shown.contains("t.toml") && !shown.contains("Failed to read"), "{}", shown);
            prop_assert!(!shown.contains(|it: char| it.is_control() && !it.is_whitespace()));
        }
    }
}

#[test]
fn an_expanders_fastest_rate_is_one_that_its_kind_has() {
    let with = |keys: &str| GOOD.replace("phys = 8", &format!("phys = 8\n{keys}"));
    assert_eq!(parse(GOOD).expanders[0].max_rate, Rate::G12);
    for rate in Rate::ALL {
        let text = with(&format!("max_rate = {rate}"));
        assert_eq!(parse(&text).expanders[0].max_rate, rate);
    }
    assert_refused(&with("max_rate = 24"), 5, "must be 1.5, 3, 6, 12 or 22.5");
    assert_refused(&with("max_rate = '6'"), 5, "expected a number");
    assert_refused(&with("max_rate = 6\nkind = 'edge'"), 5, "reaches only 3");
}

const SHELF: &str = include_str!("../../examples/topologies/zoned-shelf.toml");
const ZPSDS: &str = include_str!("../../examples/topologies/zpsds.toml");

/// Replaces the last `old` of a text, and expects that line to be blamed.
#[track_caller]
fn assert_edit_refused(text: &str, old: &str, new: &str, message: &str) {
    let (before, after) = text.rsplit_once(old).unwrap();
    let line = 1 + before.matches('\n').count();
    assert_refused(&format!("{before}{new}{after}"), line, message);
}

#[test]
fn the_keys_of_the_options_are_read() {
    let keys = "with = [\"zoning\"]\nvendor = \"ACME\"\nenclosure = \"5000000000000e00\"\n\
                spinup_interval = 500\nzone_group_count = 256\nphysical_presence = true\n\
                zone_permits = [[200, 2]]\n";
    for groups in [
        "zone_groups = { 200 = \"1,2\", 1 = \"7\" }",
        "zone_groups.200 = \"1,2\"\nzone_groups.\"1\" = \"7\"",
        "[expander.zone_groups]\n200 = \"2-1\"\n001 = \"7\"",
    ] {
        let text = GOOD.replacen("\n\n", &format!("\n{keys}{groups}\n"), 1);
        let e0 = &parse(&text).expanders[0];
        assert_eq!(
            (e0.options.to_string(), e0.nameplate.vendor()),
            ("extended,zoning".into(), b"ACME    ")
        );
        assert_eq!(
            (e0.enclosure.0 & 0xfff, e0.spinup_interval_ms),
            (0xe00, 500)
        );
        assert!(e0.physical_presence && !e0.saves_zoning);
        let zoning = e0.zoning.as_ref().unwrap();
        let groups = Vec::from_iter(zoning.phys.iter().map(|phy| phy.group));
        assert_eq!(groups, [0, 200, 200, 0, 0, 0, 0, 1]);
        assert_eq!(Vec::from_iter(zoning.permissions.pairs()), [(2, 200)]);
    }
}

#[test]
fn a_link_between_unlisted_phys_of_zoned_expanders_is_inside() {
    let inside = |text: &str, expander: usize| {
        let phys = parse(text).expanders[expander].zoning.take().unwrap().phys;
        Vec::from_iter((0..phys.len()).filter(|&phy| phys[phy].requested_inside))
    };
    assert_eq!(inside(ZPSDS, 1), [0, 1, 4, 5]);
    assert_eq!(
        inside(&ZPSDS.replace("{ 8 =", "{ 0 = \"4,5\", 8 ="), 1),
        [4, 5]
    );
    let later = format!("{ZPSDS}[[event]]\nplug = \"switch:6\"\nto = \"shelf-1:6\"");
    assert_eq!(inside(&later, 0), [4, 5, 6]);
}

#[test]
fn bad_zoning_is_refused_with_its_line() {
    let saves = "saves_zoning = true";
    for (old, new, message) in [
        ("\"zoning\"", "\"zones\"", "\"zones\" is not an option"),
        (
            "[\"zoning\"]",
            "[\"zoning\"]\nkind = \"edge\"",
            "SAS-1.1 expander has no options",
        ),
        (
            "11 = ",
            "128 = ",
            "zone group 128 is out of range: there are groups 0 to 127",
        ),
        ("11 = ", "-1 = ", "zone group -1 is out of range"),
        (
            "11 = ",
            "disks = ",
            "`disks` is not the number of a zone group",
        ),
        ("\"6,7\"", "\"6-8\"", "phy 8 is out of range"),
        (
            "\"6,7\"",
            "\"5-7\"",
            "phy 5 is in two zone groups, 10 and 11",
        ),
        ("[9, 9]", "[9, 256]", "zone group 256 is out of range"),
        (
            "[9, 9]",
            "[1, 9]",
            "zone group 1 is fixed: it always reaches every group",
        ),
        (
            "[9, 9]",
            "[9, 7]",
            "zone group 7 is fixed: it always reaches group 1 alone",
        ),
        ("[9, 9]", "[9, 9, 9]", "a permit is two zone groups, not 3"),
        (saves, "zone_group_count = 64", "128 or 256 zone groups"),
        (
            saves,
            "revision = \"1.0.1\"",
            "the revision is at most 4 characters",
        ),
        (
            saves,
            "spinup_interval = 16384",
            "outside the limits of 0 to 16383",
        ),
        (
            "8 = \"0,1\", 9 = \"2\"",
            "8 = \"0\", 9 = \"1,2\"",
            "the wide port from `shelf` to `host-a` is split: phy 0 is in zone group 8, and phy 1 is in zone group 9",
        ),
        ("8 = \"0,1\"", "8 = \"0\"", "phy 1 is in zone group 0"),
    ] {
        assert_edit_refused(SHELF, old, new, message);
    }
    assert_refused(
        &SHELF.replace("[\"zoning\"]", "[\"extended\"]"),
        11,
        "`zone_groups` needs the option `zoning`",
    );
    assert_refused(
        &SHELF.replace("zone_groups", "# "),
        12,
        "`zone_permits` needs `zone_groups`",
    );
    let widened = format!("{SHELF}[[event]]\nplug = \"host-b:1\"\nto = \"shelf:3\"");
    assert_refused(&widened, 11, "to `host-b` is split");
    let moved = widened.replace("[[event]]", "[[event]]\npull = \"host-b\"\n[[event]]");
    assert_eq!(parse(&moved).events.len(), 2);
    assert_edit_refused(
        GOOD,
        "table",
        "vendor = \"ACME\"\ntable",
        "`vendor` needs the option `extended`",
    );

    assert_edit_refused(ZPSDS, ", [8, 3]", "", "but only `shelf-1` permits [3, 8]");
    assert_edit_refused(
        ZPSDS,
        "with",
        "zone_group_count = 256\nwith",
        "they have 128 and 256 zone groups",
    );
    assert_edit_refused(
        ZPSDS,
        "9 = \"2,3\"",
        "9 = \"2,3,5\"",
        "phy 4 is inside the ZPSDS, and phy 5 is in zone group 9",
    );
}
