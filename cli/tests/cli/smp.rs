//! `sasx smp`.

use super::open::DOMAIN;
use super::{Run, sasx};

fn smp(line: &str) -> Run {
    sasx(&[vec!["smp", DOMAIN], line.split(' ').collect()].concat())
}

#[test]
fn every_function_goes_by_name() {
    for (line, field, value) in [
        ("top report-general", "route indexes", "8"),
        ("top report-general --short", "response length", "0"),
        ("top REPORT_MANUFACTURER", "vendor", "SASX"),
        ("shelf discover 2", "attached address", "5000000000000002"),
        ("shelf discover --phy 3", "negotiated rate", "spin-up hold"),
        (
            "top discover-list --filter 1",
            "phy 3",
            "table, 3 Gbit/s, expander 5000000000000200 phy 1",
        ),
        ("top report-phy-error-log 1", "invalid dwords", "0"),
        ("shelf report-phy-sata 3", "stp address", "5000000000000003"),
        (
            "top report-route-information 3 0",
            "routed address",
            "5000000000000002",
        ),
        (
            "top report-expander-route-table-list",
            "5000000000000002",
            "phys [2,3]",
        ),
    ] {
        let json = smp(&format!("{line} --json")).exits(0).json();
        assert_eq!(json["fields"][field], value, "{line}");
    }
}

#[test]
fn operands_reach_the_frame() {
    for (line, request) in [
        (
            "top configure-route 2 7 disk --disable --expect 4",
            "40900009000400070002000080000000500000000000000200000000000000000000000000000000",
        ),
        (
            "top phy-control 3 hard-reset --min-rate 3 --max-rate 6 --timeout 9",
            "409100090000000000030201000000000000000000000000000000000000000090a0000009000000",
        ),
    ] {
        assert_eq!(
            smp(&format!("{line} --json")).exits(0).json()["request"],
            request
        );
    }
}

#[test]
fn hex_is_sent_as_it_is_but_for_a_crc() {
    for hex in ["40 00 00 00", "0x40,0x00,0x00,0x00", "40000000 218750BA"] {
        smp(&format!("top {hex}"))
            .exits(0)
            .prints("REPORT GENERAL response")
            .prints("41000000 00040008");
    }
}

#[test]
fn a_refusal_is_a_finding() {
    smp("top discover 4").exits(1).prints("PHY DOES NOT EXIST");
    smp("top phy-control 0 disable")
        .exits(1)
        .prints("SMP FUNCTION FAILED");
    smp("top 40770000").exits(1).prints("UNKNOWN SMP FUNCTION");
    smp("top 41000000").exits(1).prints("broken");
    smp("island report-general")
        .exits(1)
        .prints("NO DESTINATION");
    smp("island report-general --from island-hba").exits(0);
}

#[test]
fn bad_operands_are_named() {
    smp("disk report-general").refuses("not an expander");
    smp("top report-general --from disk").refuses("not an initiator");
    smp("top report").refuses("ambiguous function");
    smp("top zone-lock").refuses("unknown function");
    smp("top discover").refuses("discover needs a phy");
    smp("top discover 256").refuses("not a phy");
    smp("top discover 1 2").refuses("too many");
    smp("top discover 1 --disable").refuses("--disable does not go");
    smp("top phy-control 1 explode").refuses("link-reset");
    smp("top 4000").refuses("whole dwords");
    smp("top 40zz0000").refuses("not a hex digit");
}
