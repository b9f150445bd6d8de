//! What a capture later shows gone is left out, with a warning.

use crate::{addresses, cables, example, warnings};

fn log(own: &str, phy: &str, far: &str, kind: &str) -> String {
    let far = match kind {
        "no device" => "0".repeat(16),
        _ => format!("500e00000000{far}"),
    };
    format!("sas: ex 500e00000000{own} phy{phy}:A attached: {far} ({kind})\n")
}

fn one_shelf() -> String {
    log("013f", "00:S", "a000", "host") + &log("013f", "01:T", "d101", "ssp")
}

fn chain() -> String {
    let lines = [
        log("013f", "04:T", "023f", "smp"),
        log("013f", "05:T", "023f", "smp"),
        log("023f", "00:S", "013f", "smp"),
        log("023f", "01:S", "013f", "smp"),
        log("023f", "02:T", "033f", "smp"),
        log("033f", "00:S", "023f", "smp"),
        log("033f", "01:D", "d301", "ssp"),
    ];
    one_shelf() + &lines.concat()
}

#[test]
fn a_pulled_drive_is_gone_until_it_is_back() {
    let pulled = one_shelf() + &log("013f", "01:T", "", "no device");
    assert_eq!(cables(&pulled), ["013f:0 a000:0 6"]);
    assert_eq!(
        warnings(&pulled),
        ["line 3: 500e00000000d101 is gone, and is left out"]
    );
    let back = pulled + &log("013f", "01:T", "d101", "ssp");
    assert_eq!(
        (cables(&back), warnings(&back)),
        (cables(&one_shelf()), vec![])
    );
}

#[test]
fn a_replaced_drive_and_a_disabled_one_are_named() {
    let replaced = one_shelf() + &log("013f", "01:T", "d201", "ssp");
    let disabled = one_shelf() + &log("013f", "01:T", "", "no device").replace(":A", ":1");
    for capture in [replaced, disabled] {
        assert_eq!(
            warnings(&capture),
            ["line 3: 500e00000000d101 is gone, and is left out"]
        );
    }
}

#[test]
fn a_drive_that_shows_up_elsewhere_has_moved() {
    let capture = chain() + &log("023f", "09:D", "d101", "ssp");
    let places = cables(&capture)
        .into_iter()
        .filter(|cable| cable.contains("d101"));
    assert_eq!(Vec::from_iter(places), ["023f:9 d101:0 6"]);
    assert!(warnings(&capture)[0].contains("line 10: 500e00000000d101 was somewhere else"));
}

#[test]
fn a_wide_link_narrows_and_then_takes_its_shelves_with_it() {
    let narrow = chain() + &log("013f", "04:T", "", "no device");
    let trunk = cables(&narrow)
        .into_iter()
        .filter(|cable| cable.starts_with("013f") && cable.contains("023f"));
    assert_eq!(Vec::from_iter(trunk), ["013f:5 023f:1 6"]);
    assert_eq!(addresses(&narrow).len(), 3);

    let pulled = narrow + &log("013f", "05:T", "", "no device");
    assert_eq!(cables(&pulled), cables(&one_shelf()));
    let gone =
        ["023f", "033f"].map(|own| format!("line 11: 500e00000000{own} is gone, and is left out"));
    assert_eq!(warnings(&pulled), gone);
}

#[test]
fn a_driver_removes_a_shelf_by_its_address() {
    let capture = example("mpt3sas-log")
        + "mpt3sas_cm0: expander_remove: handle(0x000a), sas_addr(0x500e00000000023f), port:0\n";
    assert_eq!(addresses(&capture), [0x500e_0000_0000_013f]);
    assert!(!cables(&capture).concat().contains("0205"));
    assert!(
        warnings(&capture).contains(&"line 21: 500e00000000023f is gone, and is left out".into())
    );
}

#[test]
fn a_second_boot_has_only_what_it_logs_again() {
    let first = example("mpt3sas-log");
    let second = first.lines().filter(|line| !line.contains("d301"));
    let second = Vec::from_iter(second).join("\n");
    let both = first + &second;
    assert_eq!(cables(&both), cables(&second));
    assert!(warnings(&both).contains(&"line 23: 500d15c00000d301 is gone, and is left out".into()));
}

#[test]
fn a_shutdown_does_not_leave_nothing() {
    let running = example("mptsas-log");
    let capture = running.clone()
        + "mptsas: ioc0: delete expander: num_phys 25, sas_addr (0x500e00000000013f)";
    assert_eq!(cables(&capture), cables(&running));
    assert!(
        warnings(&capture)
            .concat()
            .contains("after line 9: the log goes on to remove")
    );
}
