//! The tables of lsiutil, and the one field a line of smp_discover and sg_ses.

use sasx_model::import::{Refusal, import_text};

use crate::{cables, devices, example, text, topology, warnings};

#[test]
fn lsiutil_gives_every_lane() {
    let capture = example("lsiutil");
    let expected = [
        "013f:10 d101:1 22.5",
        "013f:16 023f:8 6",
        "013f:20 a001:5 12",
        "013f:21 a001:4 12",
        "013f:24 013d:0 12",
        "023f:3 0203:0 1.5",
    ];
    assert_eq!(cables(&capture), expected);
    let topology = topology(&capture);
    assert_eq!(
        devices(&topology),
        ["disk0 d101", "enclosure0 013d", "host0 a001", "sata0 0203"]
    );
    let shape = topology
        .expanders
        .iter()
        .map(|own| format!("{} {} {}", own.phys, own.table, own.subtractive));
    assert_eq!(Vec::from_iter(shape), ["26 16 ", "14  8"]);
    assert!(text(&capture).contains("# Routing attributes that are not shown are assumed"));
    assert_eq!(warnings(&capture), [""; 0]);
}

#[test]
fn lsiutils_first_table_is_enough() {
    let capture = example("lsiutil");
    let (first_table, _) = capture.split_once("Type      NumPhys").unwrap();
    let expected = [
        "013f:0 a001:4 6",
        "013f:10 d101:0 6",
        "013f:16 023f:0 6",
        "013f:24 013d:0 6",
        "023f:3 0203:0 6",
    ];
    assert_eq!(cables(first_table), expected);
}

#[test]
fn records_of_old_and_new_smp_utils_make_one_expander() {
    let capture = example("one-phy");
    assert_eq!(
        cables(&capture),
        [
            "013f:4 023f:7 1.5",
            "013f:12 a000:10 22.5",
            "013f:36 013d:0 12"
        ]
    );
    let own = &topology(&capture).expanders[0];
    let sets = [
        own.table,
        own.subtractive,
        own.disabled,
        own.vacant,
        own.virtual_phys,
    ];
    assert_eq!(
        sets.map(|set| set.to_string()),
        ["4-5", "12", "5", "6", "36"]
    );
    assert_eq!(own.phys, 38);
    assert_eq!(warnings(&capture), [""; 0]);
}

#[test]
fn a_drives_own_view_of_its_phys_is_not_an_expanders() {
    let capture = "  phy identifier = 0
        attached device type: expander device
        negotiated logical link rate: phy enabled; 6 Gbps
        attached initiator port: ssp=0 stp=0 smp=1
        SAS address = 0x500d15c00000d101";
    assert_eq!(import_text(&[capture]), Err(Refusal::NothingRecognized));
}

#[test]
fn sg_ses_gives_phys_where_the_page_has_the_expander() {
    let capture = example("sg-ses");
    let expected = [
        "013f:0 0001:0 12",
        "013f:2 0131:0 6",
        "013f:3 d101:0 6",
        "023f:0 d102:1 6",
        "023f:1 0002:0 12",
    ];
    assert_eq!(cables(&capture), expected);
    assert!(devices(&topology(&capture)).contains(&"sata0 0131".into()));
    assert_eq!(
        text(&capture)
            .matches("# The phy numbers of the cables on phys 0 are assumed")
            .count(),
        1
    );
    assert_eq!(warnings(&capture), [""; 0]);
}
