//! `sasx verify --core` and `sasx check --core`, on Larch: an expander that shares nothing with ours.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

use crate::{Run, sasx};

const LARCH: &str = "verif/fixtures/larch";
const FAULTS: usize = 20;

fn larch(file: &str) -> PathBuf {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    root.join(LARCH).join(file)
}

/// A copy of one of Larch's descriptions, in a folder of its own.
struct Described {
    folder: TempDir,
    file: String,
}

impl Described {
    fn new(name: &str, edit: impl FnOnce(String) -> String) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("my core.toml");
        fs::write(&file, edit(fs::read_to_string(larch(name)).unwrap())).unwrap();
        let file = file.to_str().unwrap().into();
        Self { folder, file }
    }

    fn as_it_is() -> Self {
        Self::new("core.toml", |text| text)
    }

    /// `[rtl]` is the last table.
    fn with_fault(number: i64, more: &str) -> Self {
        Self::new("core.toml", |text| {
            format!("{text}plusargs = ['+fault={number}']\n{more}")
        })
    }

    fn verify(&self, more: &[&str]) -> Run {
        let args = ["verify", "--rtl", LARCH, "--core", &self.file];
        sasx(&[&args, &["--opens", "600", "--no-waves"][..], more].concat())
    }
}

fn names(list: &Value) -> Vec<&str> {
    let items = list.as_array().unwrap().iter();
    items.map(|item| item["name"].as_str().unwrap()).collect()
}

#[test]
fn verilator_and_icarus_read_larch_without_a_warning() {
    for line in [
        "verilator --lint-only -Wall --top-module larch -f larch.f",
        "verilator --lint-only -Wall --top-module larch_by_phy -f larch_by_phy.f",
        "iverilog -g2012 -Wall -s larch -t null -f larch.f",
    ] {
        let mut words = line.split(' ');
        let mut tool = Command::new(words.next().unwrap());
        let run = Run::from(tool.args(words).current_dir(larch("")).output().unwrap());
        assert_eq!(run.exits(0).stderr, "");
    }
}

#[test]
fn larch_passes_with_no_profile_and_sixteen_register_stages() {
    let top = fs::read_to_string(larch("larch.sv")).unwrap();
    assert!(top.contains("int PIN_STAGES = 16"));
    let described = Described::as_it_is();
    assert!(
        !fs::read_to_string(&described.file)
            .unwrap()
            .contains("\n[profile")
    );
    let report = described.verify(&["--json"]).exits(0).json();
    assert_eq!(report["mismatches"], 0);
    assert!(report["opens"].as_u64() > Some(550), "{report}");
    assert!(report["smp_requests"].as_u64() > Some(100), "{report}");
    assert!(report["traffic"]["connections"].as_u64() >= Some(120));
    for stimulus in ["arbitration-contest", "crossing", "pathway-recovery"] {
        assert!(
            report["stimuli"][stimulus].as_u64() > Some(100),
            "{stimulus}"
        );
    }
    let (played, left_out) = (names(&report["rounds"]), names(&report["left_out"]));
    assert!(played.contains(&"full-tables") && !played.contains(&"decisions"));
    assert!(left_out.contains(&"apb") && left_out.contains(&"decisions"));
    assert!(!left_out.contains(&"slower-links"));
}

#[test]
fn each_planted_fault_is_caught_under_its_rule() {
    let list: toml::Table = fs::read_to_string(larch("faults.toml"))
        .unwrap()
        .parse()
        .unwrap();
    let faults = list["fault"].as_array().unwrap();
    assert_eq!(faults.len(), FAULTS);
    for (number, fault) in (1..).zip(faults) {
        assert_eq!(fault["number"].as_integer(), Some(number));
        let round = fault["round"].as_str().unwrap();
        let run = Described::with_fault(number, "").verify(&["--only", round, "--json"]);
        let report = run.json();
        let (found, wanted) = (&report["mismatch"], fault["rule"].as_str());
        assert_eq!(found["rule"].as_str(), wanted, "fault {number}: {found}");
        run.exits(1);
    }
}

#[test]
fn a_violation_is_explained_and_can_be_waived() {
    let only = ["--only", "link-faults"];
    let described = Described::with_fault(1, "");
    let run = described.verify(&only).exits(1);
    run.prints("phy 2, rule identify")
        .prints(&format!("--rtl {LARCH} --core '{}'", described.file))
        .prints("apb                 sasx's APB registers");
    let waiver = "[[profile.waiver]]\nrule = 'identify'\nphys = '2'\nreason = 'erratum'";
    let run = Described::with_fault(1, waiver).verify(&only);
    run.exits(0).prints("the profile waived");
}

#[test]
fn ports_of_every_shape_are_driven_and_what_they_lack_is_listed() {
    let described = Described::new("by-phy.toml", |text| text);
    let report = described.verify(&["--json"]).exits(0).json();
    assert!(report["traffic"]["connections"].as_u64() >= Some(120));
    for name in ["slower-links", "invalid-dwords", "identify-timeout"] {
        assert!(names(&report["left_out"]).contains(&name), "{name}");
    }
    let note = "these inputs of larch_by_phy are tied low: scan_enable";
    assert!(report["notes"].as_array().unwrap().contains(&note.into()));
}

#[test]
fn a_description_that_does_not_fit_is_refused() {
    for (from, to, cause) in [
        ("lane_in_word", "lane_in_wrod", "nearest are lane_in_word"),
        ("lane_in_word", "x); system(0); (", "has no port"),
        ("lane_in_word", "lane_out_word", "is not an input"),
        ("lane_in_error", "lane_up", "both name lane_up"),
        ("larch.sys_clk", "lane_speed", "clock must be one bit"),
        ("phys = 4", "phys = 5", "for each of 5 phys"),
        ("link_ready =", "# ", "needs `link_ready`"),
        ("top = \"larch\"", "", "needs `top`"),
        ("\"larch\"", "\"larch --exe\"", "not a plain Verilog name"),
        ("\"larch\"", "\"pine\"", "With no pine.f"),
        ("mhz = 150", "mhz = 100", "clock_mhz must be from 150"),
        ("mhz = 150", "mhz = nan", "clock_mhz must be from 150"),
        ("clock_mhz = 150", "parameters.NONE = 1", "NONE"),
        ("clock_mhz = 150", "file_list = 'none.f'", "none.f"),
    ] {
        let described = Described::new("core.toml", |text| text.replace(from, to));
        described.verify(&[]).refuses(cause);
    }
    let described = Described::as_it_is();
    (described.verify(&["--only", "decisions"])).refuses("decisions is left out");
    (described.verify(&["--record", "all.vcd"])).refuses("--only");
    sasx(&["verify", "--core", &described.file]).refuses("--rtl");
}

#[test]
fn check_agrees_on_a_recorded_round() {
    for (fault, status) in [(0, 0), (10, 1)] {
        let described = Described::with_fault(fault, "");
        let waves = described.folder.path().join("round.vcd");
        let waves = waves.to_str().unwrap();
        (described.verify(&["--only", "expander-core", "--record", waves])).exits(status);
        let run = sasx(&["check", waves, "--core", &described.file, "--json"]);
        let report = run.exits(status).json();
        match status {
            0 => assert!(report["opens"].as_u64() >= Some(200), "{report}"),
            _ => assert_eq!(report["violations"][0]["rule"], "relay"),
        }
    }
}

/// In these, OPENs cross and links come and go behind full transmit queues.
#[test]
fn larch_passes_the_traffic_of_further_seeds() {
    let core = format!("{LARCH}/core.toml");
    let args = ["verify", "--rtl", LARCH, "--core", &core, "--no-waves"];
    for seed in ["3", "6", "45"] {
        sasx(&[&args, &["--only", "traffic-1", "--seed", seed][..]].concat()).exits(0);
    }
}

/// Only a longer run meets its enclosure target with another protocol, or a second Backoff Retry.
#[test]
fn larch_passes_a_run_of_the_default_length() {
    let core = format!("{LARCH}/core.toml");
    sasx(&["verify", "--rtl", LARCH, "--core", &core, "--no-waves"])
        .exits(0)
        .prints("PASS");
}
