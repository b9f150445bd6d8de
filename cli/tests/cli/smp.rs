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
    smp("top zone-explode").refuses("unknown function");
    smp("top discover").refuses("discover needs a phy");
    smp("top discover 256").refuses("not a phy");
    smp("top discover 1 2").refuses("too many");
    smp("top discover 1 --disable").refuses("--disable does not go");
    smp("top phy-control 1 explode").refuses("link-reset");
    smp("top 4000").refuses("whole dwords");
    smp("top 40zz0000").refuses("not a hex digit");
}

/// smp_utils prints the frame that it sends, and so is the judge of ours.
#[test]
fn the_functions_of_the_options_are_built_as_smp_utils_builds_them() {
    let shelf = std::fs::read_to_string("../examples/topologies/zoned-shelf.toml").unwrap();
    let exec = crate::session::Exec::new("model", &shelf);
    for (ours, theirs) in [
        ("discover 2 --ignore-zone-group", "discover -p 2 -i"),
        (
            "configure-general nexus=0x123 initial=5 stp-max=7",
            "conf_general -n 0x123 -R 5 -c 7",
        ),
        ("report-broadcast expander", "rep_broadcast -b 4"),
        ("report-self 2", "rep_self_conf_stat -i 2"),
        ("report-phy-event 4", "rep_phy_event -p 4"),
        ("report-phy-event-list 9", "rep_phy_event_list -i 9"),
        (
            "configure-phy-event 4 connections 0x2b=9 --clear-peaks",
            "conf_phy_event -p 4 -P 0x2a,0x2b -T 0,9 -C",
        ),
        ("phy-test 4 jtpat --rate 3", "phy_test -p 4 -f 1 -P 1 -l 9"),
        (
            "read-gpio-register-enhanced transmit 1",
            "read_gpio -E -t 3 -i 1",
        ),
        (
            "write-gpio-register transmit 1 01020304",
            "write_gpio -t 3 -i 1 -d 1,2,3,4",
        ),
        (
            "report-zone-perm 8 --count 2 --values default",
            "rep_zone_perm_tbl -f 8 -n 2 -R 3",
        ),
        ("report-zone-man --values saved", "rep_zone_man_pass -R 2"),
        (
            "zone-lock --password abc --limit 7",
            "zone_lock -P abc -i 7",
        ),
        ("enable disable --save 2", "ena_dis_zoning -d -S 2"),
        (
            "configure-zone-phy 4-5=9 --inside",
            "conf_zone_phy_info -p - <<E\n4,10,0,9,5,10,0,9\nE\n",
        ),
        (
            "configure-zone-perm 8 2,9-10",
            "conf_zone_perm_tbl -f 8 -P - <<E\n00000000000000000000000000000604\nE\n",
        ),
        ("zone-activate --expect 258", "zone_activate -E 258"),
        ("zone-unlock --activate-required", "zone_unlock -a"),
        (
            "configure-zone-man new --password old",
            "conf_zone_man_pass -n new -P old",
        ),
        ("zoned-broadcast ses 8-9", "zoned_broadcast -b 3 -S 8,9"),
    ] {
        let theirs = theirs.replacen(' ', " shelf -v ", 1);
        let script = format!("\"$SASX\" smp t.toml shelf {ours} --json; smp_{theirs}");
        let run = exec.run(&["sh", "-c", &script]);
        let json = serde_json::Deserializer::from_str(&run.stdout)
            .into_iter()
            .next();
        let json: serde_json::Value = json.expect(&run.stderr).unwrap();
        let sent = run
            .stderr
            .rsplit_once("request:")
            .expect(&run.stderr)
            .1
            .split_whitespace();
        let sent = String::from_iter(
            sent.take_while(|word| word.len() == 2 && u8::from_str_radix(word, 16).is_ok()),
        );
        // Byte 2 is the room for the response, and theirs ends with room for a CRC.
        let without_room = |frame: &str| [&frame[..4], &frame[6..]].concat();
        let request = json["request"].as_str().unwrap();
        assert_eq!(
            without_room(&sent),
            without_room(request) + "00000000",
            "{ours}"
        );
        let title = json["title"]
            .as_str()
            .unwrap()
            .replace("response", "request");
        let decoded = sasx(&["decode", request]).exits(0).prints(&title);
        assert!(!decoded.stdout.contains("not known"), "{}", decoded.stdout);
    }
}

#[test]
fn bad_operands_of_those_functions_are_named() {
    let rows = "top configure-zone-perm 8".to_owned() + &" 9".repeat(64);
    for (line, why) in [
        ("top configure-zone-phy 1", "is not PHYS=GROUP"),
        ("top configure-zone-perm 8 200", "only 128 zone groups"),
        ("top configure-zone-perm 8 10-9", "runs backwards"),
        (&rows, "longer than one frame"),
        ("top configure-general colour=1", "nexus-loss-time"),
        ("top phy-test 1 two-dwords 0", "needs two dwords"),
        ("top zone-unlock --limit 1", "--limit does not go"),
    ] {
        smp(line).refuses(why);
    }
    // These short names were unambiguous before there were options.
    smp("top phy 1").exits(0).prints("PHY CONTROL");
    smp("top report-phy-e 1").exits(0).prints("ERROR LOG");
}
