//! `sasx exec`: the stock smp_utils programs judge the byte layouts of the model and of the core.

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::Stdio;

use crate::session::Exec;
use crate::{Run, sasx};

/// host = e0 = e1 - e2, with a disk on each expander. Only e0's table leads to e2.
const CHAIN: &str = r#"
expander = [
  { name = "e0", address = "5000000000000100", phys = 4, route_indexes = 8, subtractive = "0", table = "1" },
  { name = "e1", address = "5000000000000200", phys = 4, route_indexes = 8, subtractive = "0", table = "1" },
  { name = "e2", address = "5000000000000300", phys = 4, route_indexes = 8, subtractive = "0", table = "1" },
]
device = [
  { name = "host", address = "5000000000000001", role = "initiator" },
  { name = "disk0", address = "5000000000000010" },
  { name = "disk1", address = "5000000000000011" },
]
link = [
  { from = "host:2", to = "e0:0", rate = 12 },
  { from = "e0:1", to = "e1:0" },
  { from = "e1:1", to = "e2:0" },
  { from = "e0:2", to = "disk0:1" },
  { from = "e1:2", to = "disk1:0", rate = 3 },
]"#;

const REPORTS: &str = "
$ smp_rep_general e0
  expander route indexes: 8
  long response: 1
  number of phys: 4
  table to table supported: 0
  open reject retry supported: 1
  configuring: 0
  externally configurable route table: 1
  zoning enabled: 0
$ smp_rep_general --zero e2
  expander route indexes: 8
  number of phys: 4
  externally configurable route table: 1
  ! zoning
$ smp_rep_manufacturer e1
  vendor identification: SASX
  product identification: SAS EXPANDER
  product revision level: 0001
$ smp_rep_manufacturer --zero e1
  vendor identification: SASX
  component vendor identification: SASX
$ smp_discover --phy=2 e0
  phy identifier: 2
  attached SAS device type: SAS or SATA device
  negotiated logical link rate: phy enabled, 6 Gbps
  attached target: ssp=1 stp=0 smp=0 sata_device=0
  SAS address: 0x5000000000000100
  attached SAS address: 0x5000000000000010
  attached phy identifier: 1
  programmed minimum physical link rate: 1.5 Gbps
  hardware maximum physical link rate: 12 Gbps
  partial pathway timeout value: 7 microsecs
  routing attribute: direct
  negotiated physical link rate: phy enabled, 6 Gbps
$ smp_discover --zero --phy=1 e0
  attached SAS address: 0x5000000000000200
  routing attribute: table
  ! attached device name
$ smp_discover --phy=4 e0
  exit 16.
$ smp_rep_phy_err_log --phy=2 e0
  phy identifier: 2
  invalid dword count: 0
  phy reset problem count: 0
$ smp_rep_phy_err_log --zero --phy=1 e1
  phy identifier: 1
  running disparity error count: 0
$ smp_rep_route_info --phy=1 --index=0 e0
  expander route entry disabled: 0
  routed SAS address: 0x5000000000000300
$ smp_rep_route_info --zero --phy=1 --index=1 e0
  expander route index: 1
  routed SAS address: 0x5000000000000011
$ smp_rep_route_info --phy=1 --index=8 e0
  exit 17.
";

const ROUTES: &str = r#"
$ smp_conf_route_info --phy=1 --index=1 --disable e0
$ "$SASX" open t.toml host disk1
  OPEN_REJECT (NO DESTINATION) from e0
  exit 1.
$ smp_conf_route_info --phy=1 --index=7 --routed=0x5000000000000011 e0
$ smp_rep_route_info --phy=1 --index=7 e0
  routed SAS address: 0x5000000000000011
$ "$SASX" open t.toml host disk1
  OPEN_ACCEPT from disk1
$ smp_conf_route_info --phy=1 --index=0 --disable e0
$ smp_rep_general e2
  sasx: from host to e2: OPEN_REJECT (NO DESTINATION)
  exit 99.
$ smp_conf_route_info --phy=1 --index=5 --routed=0x5000000000000300 e0
$ smp_rep_general e2
$ smp_conf_route_info --expected=999 --phy=1 --index=5 --disable e0
  exit 4.
"#;

const PHY_CONTROL: &str = "
$ smp_phy_control --phy=2 --op=dis e0
$ smp_discover e0
  phy 2:D:disabled
$ smp_phy_control --phy=2 --op=lr --max=9 --pptv=3 e0
$ smp_discover_list e0
  phy 2:D:attached:[5000000000000010:01 t(SSP)] 3 Gbps
$ smp_discover --phy=2 e0
  phy change count: 3
  partial pathway timeout value: 3 microsecs
$ smp_phy_control --phy=2 --op=hr --max=0xb e0
$ smp_discover e0
  phy 2:D:attached:[5000000000000010:01 t(SSP)] 6 Gbps
$ smp_phy_control --phy=0 --op=dis e0
  exit 2.
";

fn smp_utils_work_on(backend: &'static str) {
    let summary = "
        phy 0:S:attached:[5000000000000001:02 i(SSP+STP+SMP)] 12 Gbps
        phy 1:T:attached:[5000000000000200:00 exp t(SMP)] 6 Gbps
        phy 2:D:attached:[5000000000000010:01 t(SSP)] 6 Gbps
        ! phy   3\n";
    let listings = [
        "smp_discover",
        "smp_discover --zero",
        "smp_discover_list",
        "smp_discover_list -S -d 0",
    ];
    let listings = listings
        .map(|command| format!("$ {command} e0{summary}"))
        .concat();
    Exec::new(backend, CHAIN).check(&[&listings, REPORTS, ROUTES, PHY_CONTROL].concat());
}

#[test]
fn smp_utils_work_on_the_model() {
    smp_utils_work_on("model");
}

#[test]
fn an_expander_is_named_or_addressed_and_nothing_else_is_opened() {
    Exec::new("model", CHAIN).check(
        r#"
        $ smp_discover --my /dev/bsg/e1
          0x5000000000000200
        $ smp_discover --my --sa=0x5000000000000300 anything
          0x5000000000000300
        $ smp_discover t.toml
          sasx: unknown name "t.toml": no expander or device is called so
          exit 92.
        $ smp_discover disk0
          sasx: "disk0" is not an expander
          exit 92.
        "#,
    );
}

#[test]
fn each_domain_of_a_topology_is_reached_from_its_own_host() {
    let apart = (CHAIN.replace(
        r#"{ from = "e1:1", to = "e2:0" }"#,
        r#"{ from = "other:0", to = "e2:0" }"#,
    ))
    .replace(
        "device = [",
        r#"device = [{ name = "other", address = "5000000000000002", role = "initiator" },"#,
    );
    Exec::new("model", &apart).check("$ smp_rep_general e1\n$ smp_rep_general e2\n");
    (Exec::new("model", &apart).with("--no-discover"))
        .check("$ smp_rep_general e0\n$ smp_rep_general e2\n");
}

#[test]
fn tables_can_start_empty_and_be_filled_by_the_command() {
    for backend in ["model", "rtl"] {
        Exec::new(backend, CHAIN).with("--no-discover").check(
            r#"
            $ "$SASX" open t.toml host disk1
              exit 1.
            $ smp_conf_route_info --phy=1 --index=0 --routed=0x5000000000000011 e0
            $ "$SASX" open t.toml host disk1
            "#,
        );
    }
}

#[test]
fn cables_are_pulled_and_plugged_from_inside() {
    for backend in ["model", "rtl"] {
        Exec::new(backend, CHAIN).check(
            r#"
            $ "$SASX" cable pull disk1
              pull disk1:0
            $ smp_discover e1
              ! 5000000000000011
            $ "$SASX" open t.toml host disk1
              exit 1.
            $ "$SASX" cable plug e1:2
            $ "$SASX" cable reset e1:2
            $ smp_discover e1
              phy 2:D:attached:[5000000000000011:00 t(SSP)] 3 Gbps
            $ "$SASX" cable pull e1:2
            $ "$SASX" cable plug e1:3 --to disk1:1 --rate 1.5
              plug e1:3 to disk1:1
            $ smp_discover e1
              phy 3:D:attached:[5000000000000011:01 t(SSP)] 1.5 Gbps
            $ "$SASX" open t.toml host disk1
            "#,
        );
    }
}

#[test]
fn firmware_runs_with_no_discovery_and_follows_the_cables() {
    let topology = CHAIN.replacen("table = ", "self_configuring = true, table = ", 1);
    Exec::new("model", &topology).with("--no-discover").check(
        r#"
        $ "$SASX" open t.toml host disk1
        $ "$SASX" cable pull disk0
        $ "$SASX" cable plug disk0:1 --to e2:3
        $ "$SASX" open t.toml host disk0
        "#,
    );
    // The route to what has gone is taken out, so the OPEN gets no further than e0.
    Exec::new("model", &topology).check(
        r#"
        $ "$SASX" cable pull e2
        $ "$SASX" open t.toml host e2
          ! e1:
          exit 1.
        "#,
    );
}

#[test]
fn a_cable_change_that_cannot_be_made_says_why() {
    let exec = Exec::new("model", CHAIN);
    for (words, why) in [
        ("pull disk7", "did you mean `disk"),
        ("pull e1:3", "`e1:3` has no cable"),
        ("reset e1:9", "phy 9"),
        ("plug e1:2", "no pulled cable"),
        ("plug e1:3 --to disk1:0", "phy 0 of `disk1` is cabled twice"),
        ("plug e1:3 --to e2:2-3", "unequal length"),
        ("plug e1:3 --to e2:3 --rate 5", "not a rate"),
    ] {
        let script = format!(r#""$SASX" cable {words}"#);
        exec.run(&["sh", "-c", &script]).refuses(why);
    }
    sasx(&["cable", "pull", "e0"]).refuses("no domain is running");
}

#[test]
fn a_users_verilog_plays_the_expanders_under_the_checks() {
    let (_scratch, folder) = crate::verify::damaged_core();
    let option = format!("--rtl={folder}");
    let script = r#"smp_rep_general e2 && "$SASX" open t.toml host 5000000000000099"#;
    let run = Exec::new("rtl", CHAIN)
        .with(&option)
        .run(&["sh", "-c", script]);
    run.prints("number of phys: 4").refuses("e0 broke a rule");

    let on_the_model = Exec::new("model", CHAIN).with(&option);
    on_the_model
        .run(&["true"])
        .refuses("only with --backend rtl");
    let large = "examples/topologies/hot-plug.toml";
    sasx(&["exec", large, &option, "--", "true"]).refuses("expander top needs 12 phys");
}

#[test]
fn a_drive_with_both_protocols_is_reported_with_both() {
    let drives = (CHAIN.replace(r#"0010" }"#, r#"0010", protocols = ["stp", "sata"] }"#))
        .replace(r#"0011" }"#, r#"0011", protocols = ["sata"] }"#);
    Exec::new("model", &drives).check(
        "
        $ smp_discover e0
          phy 2:D:attached:[5000000000000010:00 t(STP+SATA)] 6 Gbps
        $ smp_discover e1
          phy 2:D:attached:[5000000000000011:00 t(SATA)] 3 Gbps
        ",
    );
}

#[test]
fn the_exit_status_is_the_commands() {
    let exec = Exec::new("model", CHAIN);
    exec.run(&["sh", "-c", "exit 7"]).exits(7);
    exec.run(&["sh", "-c", "kill -9 $$"]).exits(128 + 9);
    exec.run(&["sh", "-c", "rm \"$SASX_SOCKET\""]).exits(0);
    exec.run(&["smp_not_installed"])
        .refuses("apt-get install smp-utils");
}

#[test]
fn an_unusable_temporary_folder_is_passed_over() {
    let exec = Exec::new("model", CHAIN);
    for name in ["with space".into(), "long".repeat(30)] {
        let folder = exec.folder.path().join(name);
        fs::create_dir(&folder).unwrap();
        let output = exec
            .command(&["smp_discover", "e0"])
            .env("TMPDIR", &folder)
            .output();
        Run::from(output.unwrap()).exits(0).prints("phy   2");
        assert_eq!(fs::read_dir(folder).unwrap().count(), 0);
    }
}

#[test]
fn the_folder_is_private_and_goes_even_on_a_signal() {
    let exec = Exec::new("model", CHAIN);
    let script = r#"stat -c '%a %n' "${SASX_SOCKET%/*}"; exec sleep 60"#;
    let mut child = exec
        .command(&["sh", "-c", script])
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let mut line = String::new();
    BufReader::new(child.stdout.take().unwrap())
        .read_line(&mut line)
        .unwrap();
    let pid = rustix::process::Pid::from_child(&child);
    rustix::process::kill_process(pid, rustix::process::Signal::TERM).unwrap();

    assert_eq!(child.wait().unwrap().code(), Some(128 + 15));
    let (mode, folder) = line.trim().split_once(' ').unwrap();
    assert_eq!((mode, Path::new(folder).exists()), ("700", false));
}
