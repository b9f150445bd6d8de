//! The one line a phy of smp_utils and libsas, and how listings are merged.

use sasx_model::import::{Refusal, import_text};
use sasx_model::topology::{ExpanderKind, Topology};

use crate::{addresses, lanes, text, topology};

const HOST: &str = "phy   0:S:attached:[500a000000000001:00  i(SSP+STP+SMP)]  6 Gbps\n";
const DISK: &str = "phy   5:T:attached:[500d000000000001:00  t(SSP)]  3 Gbps\n";
const OTHER_DISK: &str = "phy   5:T:attached:[500d000000000002:00  t(SSP)]  12 Gbps\n";

#[test]
fn pasting_changes_nothing() {
    let log = "sas: ex 500e00000000003f phy05:T:9 attached: 500e000000000005 (stp)\n\
               sas: ex 500e00000000003f phy06:T:9 attached: 500e000000000006 (no device)\n";
    for clean in [&format!("{HOST}{DISK}"), log] {
        let each = |change: fn(&str) -> String| clean.lines().map(change).collect::<String>();
        for pasted in [
            each(|line| format!(">> >\t{line}\n>\n")),
            each(|line| format!("Mar  3 08:14:02 store kernel: [ 11.204560] {line}\n...\n")),
            each(|line| format!("\x1b[32m[ 11.2]\x1b[0m{line}\r\n")),
            each(|line| format!("{}=\n{}=20\n", &line[..25], &line[25..])),
            each(|line| format!("&gt; {line}<br>")),
            clean.replace(' ', "\u{a0}"),
            clean.replace(' ', "\n> "),
            clean.replace("  ", " ").to_uppercase(),
            format!(
                "$ lsscsi\n[0:0:1:0] disk\nPhy 3: Disabled\n{clean}SAS address: 0x5001000000000001\n"
            ),
        ] {
            assert_eq!(text(&pasted), text(clean), "{pasted}");
        }
    }
}

#[test]
fn every_part_of_a_summary_line_is_read() {
    let capture = "Device <500e00000000003f>, expander (only connected phys shown):
        phy   0:S:attached:[500a000000000001:07 500a0000000000ff  i(SSP+SMP) t(SSP)]
        phy   1:U:attached:[500e000000000001:00  t(PORT_SEL+SATA)]  1.5 Gbps  ZG:8  dsn=1
        phy   2:D:attached:[500e00000000003d:02  V i(SSP) t(SSP)]  22.5 Gbps
        phy   3:S:attached:[500e00000000013f:112 fex t(SMP)]  3 Gbps
        phy   4: inaccessible (phy vacant)
        phy   5:D:disabled  dsn=5
        phy   6:D:reset problem
        phy   7:D:spinup hold
        phy   8:U:reset in progress
        phy   9: function result: SMP function failed
        phy  10:U:attached:[0000000000000000:00]";
    let expected = [
        "e0:0 host0:7 6",
        "e0:1 sata0:0 1.5",
        "e0:2 enclosure0:2 22.5",
        "e0:3 e1:112 3",
        "e0:7 sata1:0 6",
    ];
    assert_eq!(lanes(capture), expected);
    let Topology {
        expanders, devices, ..
    } = topology(capture);
    let (own, far) = (&expanders[0], &expanders[1]);
    let sets = [
        own.table,
        own.subtractive,
        own.vacant,
        own.virtual_phys,
        own.disabled,
        own.reset_problem,
    ];
    assert_eq!(
        sets.map(|set| set.to_string()),
        ["1,8,10", "0,3", "4", "2", "5", "6"]
    );
    assert_eq!(
        (own.address.0, own.phys, own.self_configuring),
        (0x500e_0000_0000_003f, 11, true)
    );
    assert_eq!(
        (far.kind, far.table.to_string()),
        (ExpanderKind::Fanout, "112".into())
    );
    assert_eq!(
        (devices[0].initiator.mask(), devices[0].target.mask()),
        (0x0a, 0x08)
    );
    assert!(devices[1].port_selector && devices[3].spinup_hold);
    for assumption in [
        "permissions are assumed",
        "rate is not shown",
        "made up",
        "no listing",
    ] {
        assert!(text(capture).contains(assumption), "{assumption}");
    }
}

#[test]
fn an_old_log_gives_its_host_and_lanes_by_assumption() {
    let log = "sas: ex 500e00000000003f phy00:D attached: 500d000000000001
        sas: ex 500e00000000003f phy01:S attached: 500a000000000001
        sas: ex 500e00000000003f phy02:T attached: 500e00000000013f
        sas: ex 500e00000000003f phy03:T attached: 500e00000000013f
        sas: ex 500e00000000003f phy04:T attached: 0100000000000000
        sas: ex 500e00000000013f phy06:S attached: 500e00000000003f
        sas: ex 500e00000000013f phy07:S attached: 500e00000000003f";
    assert_eq!(
        lanes(log),
        [
            "e0:0 device0:0 6",
            "e0:1 host0:0 6",
            "e0:2 e1:6 6",
            "e0:3 e1:7 6"
        ]
    );
    assert!(text(log).contains("# Taken to be the host"));
    assert!(text(log).contains("# The lane order is assumed"));
}

#[test]
fn attached_beats_vacant_and_otherwise_the_later_line_wins() {
    let vacant = "phy 5: inaccessible (phy vacant)\n";
    let empty = "phy 5:T:attached:[0000000000000000:00]\n";
    let disabled = "phy 5:T:disabled\n";
    for (first, second, winner) in [
        (DISK, vacant, DISK),
        (vacant, DISK, DISK),
        (DISK, empty, empty),
        (DISK, OTHER_DISK, OTHER_DISK),
        (DISK, disabled, disabled),
        (disabled, empty, empty),
        (vacant, empty, empty),
    ] {
        let expected = topology(&[HOST, winner].concat());
        assert_eq!(topology(&[HOST, first, HOST, second].concat()), expected);
        assert_eq!(
            topology(&[HOST, first, "and later:\n", second].concat()),
            expected
        );
        let files = import_text(&[[HOST, first].concat(), [HOST, second].concat()]).unwrap();
        assert_eq!(Topology::parse("files", &files.topology).unwrap(), expected);
    }
}

#[test]
fn listings_with_nothing_in_common_are_different_expanders() {
    let second_host_phy = HOST.replace(":00 ", ":01 ");
    let capture = [HOST, DISK, &second_host_phy, OTHER_DISK].concat();
    assert_eq!(
        lanes(&capture),
        [
            "e0:0 host0:0 6",
            "e0:5 disk0:0 3",
            "e1:0 host0:1 6",
            "e1:5 disk1:0 12"
        ]
    );
    let placeholder = HOST.replace("500a000000000001", "ffffffffffffffff");
    assert_eq!(
        addresses(&[&placeholder, DISK, &placeholder, OTHER_DISK].concat()).len(),
        2
    );
}

#[test]
fn commands_say_which_expander_a_listing_is() {
    let by_device = format!(
        "# smp_rep_general /dev/bsg/expander-1:0\n  number of phys: 38\n\
         # smp_discover -p 0 /dev/bsg/expander-1:0\n  SAS address: 0x500e000000000abc\n\
         # smp_discover '/dev/bsg/expander-1:0'\n{HOST}/dev/bsg/expander-1:0\n{DISK}"
    );
    assert_eq!(addresses(&by_device), [0x500e_0000_0000_0abc]);
    assert_eq!(topology(&by_device).expanders[0].phys, 38);
    for command in [
        "smp_discover --sa=0x500e000000000abc /dev/mptctl",
        "smp_discover /dev/mptctl,1 -mbs 500e000000000abc",
        "SMP_UTILS_SAS_ADDR=0x500e000000000abc smp_discover",
    ] {
        assert_eq!(
            addresses(&format!("{command}\n{HOST}")),
            [0x500e_0000_0000_0abc]
        );
    }
}

#[test]
fn a_log_names_the_expander_of_a_summary() {
    let log = "sas: ex 500e00000000003f phy05:T:9 attached: 500d000000000001 (ssp)\n";
    assert_eq!(
        addresses(&[HOST, DISK, log].concat()),
        [0x500e_0000_0000_003f]
    );
}

#[test]
fn shelves_cabled_alike_get_their_addresses_in_any_order() {
    let address = |shelf: u64| 0x500e_0000_0000_003f + (shelf << 8);
    let listing = |shelf: u64| {
        let cable = |phy, far, far_phy| {
            format!(
                "phy {phy}:attached:[{:x}:{far_phy} exp t(SMP)]\n",
                address(far)
            )
        };
        let up = if shelf == 0 {
            HOST.into()
        } else {
            cable("0:S", shelf - 1, 4)
        };
        let down = if shelf == 5 {
            String::new()
        } else {
            cable("4:T", shelf + 1, 0)
        };
        format!("$ smp_discover /dev/bsg/expander-0:{shelf}\n{up}{down}")
    };
    for order in [[0, 1, 2, 3, 4, 5], [5, 4, 3, 2, 1, 0], [3, 1, 5, 2, 0, 4]] {
        assert_eq!(addresses(&order.map(listing).concat()), order.map(address));
    }
}

#[test]
fn a_missing_host_is_made_up_and_said_to_be() {
    assert_eq!(lanes(DISK), ["e0:0 host0:0 12", "e0:5 disk0:0 3"]);
    assert!(text(DISK).contains("# No host is shown"));
    let below_another = format!("phy 1:S:attached:[500e00000000003f:07 exp t(SMP)]\n{DISK}");
    assert_eq!(
        lanes(&below_another),
        ["e0:1 e1:7 6", "e0:5 disk0:0 3", "e1:0 host0:0 12"]
    );
}

#[test]
fn the_later_of_two_contradicting_cables_is_kept() {
    let capture = format!(
        "Device <500e00000000003f>\n{HOST}phy 2:T:attached:[500e00000000013f:05 exp t(SMP)]\n\
         Device <500e00000000013f>\nphy 1:S:attached:[500e00000000003f:03 exp t(SMP)]\n{DISK}"
    );
    assert_eq!(
        lanes(&capture),
        ["e0:0 host0:0 6", "e0:3 e1:1 6", "e1:5 disk0:0 3"]
    );
    assert!(text(&capture).contains("# Left out: the cable from phy 2"));
}

#[test]
fn what_cannot_be_read_is_reported() {
    let masked = "phy 3:T:attached:[5000c500xxxxxxxx:00 t(SSP)]";
    let too_high = "phy 300:T:disabled";
    let imported = import_text(&[format!("{HOST}{masked}\n{too_high}\n"), "hello".into()]).unwrap();
    assert_eq!(
        imported.warnings,
        [
            "input 2 describes no phy".into(),
            format!("input 1, line 2: could not read this line: {masked}"),
            format!("input 1, line 3: could not read this line: {too_high}"),
        ]
    );
    assert_eq!(import_text(&["hello"]), Err(Refusal::NothingRecognized));
    let crowd = (1..=1025).map(|n| format!("ex {n:016x} phy0:D attached: 0000000000000000\n"));
    assert_eq!(
        import_text(&[crowd.collect::<String>()]),
        Err(Refusal::TooManyExpanders)
    );
}
