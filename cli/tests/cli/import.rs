//! `sasx import`, and its output run back through `smp_discover`.

use std::fs;

use sasx_model::topology::Topology;

use crate::{sasx, sasx_with_input};

fn run_back(capture: &str, script: &str) -> Vec<String> {
    let folder = tempfile::tempdir().unwrap();
    let topology = folder.path().join("imported.toml");
    fs::write(&topology, sasx(&["import", capture]).exits(0).stdout).unwrap();
    let run = sasx(&[
        "exec",
        topology.to_str().unwrap(),
        "--",
        "sh",
        "-ec",
        script,
    ])
    .exits(0);
    run.stdout.lines().map(|line| line.trim().into()).collect()
}

#[test]
fn an_imported_summary_shows_the_same_phys() {
    let capture = "examples/captures/cascade.txt";
    let text = fs::read_to_string(format!("../{capture}")).unwrap();
    let lines = Vec::from_iter(text.lines().filter_map(|line| line.strip_prefix(">   ")));
    assert_eq!(
        run_back(capture, "smp_discover e0; smp_discover_list e1"),
        lines
    );
}

#[test]
fn an_imported_log_shows_its_last_state() {
    assert_eq!(
        run_back(
            "examples/captures/kernel-log.txt",
            "smp_discover e0; smp_discover e1"
        ),
        [
            "phy   0:S:attached:[500a11ce00000020:00  i(SSP+STP+SMP)]  12 Gbps",
            "phy   1:S:attached:[500a11ce00000020:01  i(SSP+STP+SMP)]  12 Gbps",
            "phy   2:D:attached:[500d15c000000401:00  t(SSP)]  6 Gbps",
            "phy   4:U:attached:[500e00000000423f:01 exp t(SMP)]  6 Gbps",
            "phy   5:U:disabled",
            "phy   6:D:attached:[500e00000000413d:00  i(SSP+SMP) t(SSP)]  12 Gbps",
            "phy   0:D:attached:[500d15c000000301:00  t(SSP)]  6 Gbps",
            "phy   1:S:attached:[500e00000000413f:04 exp i(SMP) t(SMP)]  6 Gbps",
        ]
    );
}

#[test]
fn the_long_and_brief_records_of_the_real_tools_give_what_their_summary_does() {
    let imported = |options: &str| {
        let script = format!("for e in e0 e1; do {options} $e; done");
        let output = run_back("examples/captures/cascade.txt", &script).join("\n");
        let run = sasx_with_input(&["import"], &output).exits(0);
        assert_eq!(run.stderr, "", "{options}");
        let topology = Topology::parse("imported", &run.stdout).unwrap();
        let lanes = topology.links.iter().map(|link| {
            let ends = [link.from, link.to].map(|end| (topology.address(end.node), end.phy));
            (ends, link.rate)
        });
        (Vec::from_iter(lanes), topology.expanders[0].table)
    };
    let summary = imported("smp_discover");
    assert_eq!(summary.0.len(), 11);
    for options in ["smp_discover -mm", "smp_discover -mmb"] {
        assert_eq!(imported(options), summary, "{options}");
    }
}

#[test]
fn sysfs_takes_a_folder_and_no_files() {
    sasx(&["import", "--sysfs", "examples"]).refuses("found no sas_phy in examples");
    sasx(&["import", "log.txt", "--sysfs"]).refuses("cannot be used with");
}

#[test]
fn unknown_text_gets_the_list_of_forms() {
    sasx_with_input(&["import"], "hello").refuses("phy04:U:A attached:");
    sasx(&["import", "missing.txt"]).refuses("cannot read missing.txt");
}
