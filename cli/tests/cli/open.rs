//! `sasx open`.

use serde_json::json;

use super::{Run, sasx};

pub const DOMAIN: &str = "cli/tests/data/two-shelves.toml";

fn open(args: &[&str]) -> Run {
    sasx(&[&["open", DOMAIN], args].concat())
}

#[test]
fn it_explains_each_hop() {
    open(&["hba", "disk"]).exits(0).prints(
        "OPEN from hba to disk, SSP at 3 Gbit/s
  top: in on phy 0; table routing to phys 2-3; out on phy 2
  shelf: in on phy 0; direct routing to phy 2; out on phy 2
OPEN_ACCEPT from disk",
    );
}

#[test]
fn it_reports_the_outcome_and_the_path() {
    let (top, both) = (json!(["top"]), json!(["top", "shelf"]));
    for (args, outcome, protocol, path) in [
        (&["hba", "shelf"][..], "accept", "smp", &both),
        (&["hba", "0x5000_0000_0000_0002"], "accept", "ssp", &both),
        (&["hba", "sata"], "accept", "stp", &both),
        (&["disk", "hba"], "accept", "ssp", &json!(["shelf", "top"])),
        (
            &["hba", "disk", "--rate", "6"],
            "connection-rate-not-supported",
            "ssp",
            &top,
        ),
        (&["hba", "hba"], "bad-destination", "ssp", &top),
        (&["hba", "5000000000009999"], "no-destination", "ssp", &top),
        (
            &["island-hba", "island-disk"],
            "accept",
            "ssp",
            &json!(["island", "islet"]),
        ),
    ] {
        let json = open(&[args, &["--json"]].concat())
            .exits((outcome != "accept").into())
            .json();
        assert_eq!(
            (&json["outcome"], &json["path"]),
            (&json!(outcome), path),
            "{args:?}"
        );
        assert_eq!(json["protocol"], protocol, "{args:?}");
    }
}

#[test]
fn bad_operands_are_named() {
    open(&["hba", "dsk"]).refuses("did you mean `disk`?");
    open(&["nobody", "disk"]).refuses("unknown name \"nobody\"");
    open(&["hba", "500000"]).refuses("16 hex digits");
    open(&["hba", "disk", "--rate", "5"]).refuses("1.5, 3, 6, 12 or 22.5");
}
