//! `sasx discover`.

use std::fs;

use serde_json::json;
use tempfile::TempDir;

use crate::{Run, sasx};

const CASCADE: &str = "examples/topologies/cascade.toml";
const MISWIRED: &str = "examples/topologies/miswired.toml";

fn example(path: &str) -> String {
    fs::read_to_string(format!("{}/../{path}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// Runs on a file with these contents.
fn discover(contents: impl AsRef<[u8]>, args: &[&str]) -> Run {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("domain.toml");
    fs::write(&path, contents).unwrap();
    sasx(&[&["discover", path.to_str().unwrap()], args].concat())
}

fn page(contents: &str, status: i32) -> String {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("domain.html");
    discover(contents, &["--html", path.to_str().unwrap()]).exits(status);
    fs::read_to_string(path).unwrap()
}

#[test]
fn it_prints_a_tree_the_tables_and_the_totals() {
    (sasx(&["discover", CASCADE]).exits(0))
        .prints("   ├─ shelf1    expander    5000000000e0013f  4 x 6 Gbit/s  4-7 table   0-3 subtractive\n")
        .prints("top:4-7      8 of 128  0=disk0 1=disk1 3=disk2 7=ses\n")
        .prints("48 of 1024 used, 20 enabled")
        .prints("No problems.");
}

#[test]
fn json_has_the_routes_as_read_back() {
    let report = sasx(&["discover", CASCADE, "--json"]).exits(0).json();
    let top = &report["expanders"][0];
    assert_eq!(
        (&top["name"], &top["address"]),
        (&json!("top"), &json!("5000000000e0003f"))
    );
    assert_eq!(
        top["routes"]["9"],
        json!(["5000000000d00004", null, "5000000000d00010"])
    );
    assert_eq!(top["routes"]["10"], json!([]));
    assert_eq!(
        (&report["expanders"][1]["routes"], &report["problems"]),
        (&json!({}), &json!([]))
    );
}

#[test]
fn what_optimization_saved_is_what_running_without_it_costs() {
    let path = "examples/topologies/two-sets.toml";
    let with = sasx(&["discover", path, "--json"]).exits(0).json();
    let without = sasx(&["discover", path, "--json", "--no-optimize"])
        .exits(0)
        .json();
    for (saved, group, key) in [
        ("entries", "entries", "used"),
        ("requests", "smp_requests", "total"),
    ] {
        let more = without[group][key].as_u64().unwrap() - with[group][key].as_u64().unwrap();
        assert!(more > 0);
        assert_eq!(with["optimization_saved"][saved], more);
    }
}

#[test]
fn every_initiator_gives_the_same_expanders() {
    let from = |name| {
        sasx(&[
            "discover",
            "examples/topologies/two-sets.toml",
            "--json",
            "--from",
            name,
        ])
    };
    assert_eq!(
        from("hba-a").exits(0).json()["expanders"],
        from("hba-b").exits(0).json()["expanders"]
    );
    from("disk0").refuses("not an initiator");
    from("hba-c").refuses("unknown name");
}

#[test]
fn self_configuring_expanders_are_run_first() {
    let run = sasx(&["discover", "examples/topologies/self-configuring.toml"]);
    run.exits(0).prints("0=shelf 1=disk1 4=disk2");
}

#[test]
fn a_problem_is_exit_status_1() {
    let report = sasx(&["discover", MISWIRED, "--json"]).exits(1).json();
    let problem = &report["problems"][0];
    assert_eq!(
        (&problem["kind"], &problem["unreachable"]),
        (&json!("table-to-table"), &json!(["disk2"]))
    );
    assert_eq!(problem["at"][0], json!({"name": "top", "phys": [6, 7]}));
    assert!(
        problem["message"]
            .as_str()
            .unwrap()
            .contains("top:6-7 to shelf2:0-1")
    );
}

#[test]
fn each_event_shows_what_it_changed() {
    (sasx(&["discover", "examples/topologies/hot-plug.toml"]).exits(0))
        .prints("  change count moved on shelf\n  no device, link or route changed\n")
        .prints("  gone: disk1\n  table of top:4-7: 1 entry changed\n")
        .prints("  new: spare\n")
        .prints("link is now top:5-7 to shelf:1-3, 3 x 6 Gbit/s (was 4 x 6 Gbit/s)");
}

#[test]
fn a_problem_that_an_event_brings_is_a_finding() {
    let contents = example(CASCADE) + "[[event]]\nplug = 'shelf1:10'\nto = 'shelf2:10'\n";
    let report = discover(contents, &["--json"]).exits(1).json();
    let problem = &report["problems"][1];
    assert_eq!(
        (&problem["kind"], &problem["after_event"]),
        (&json!("loop"), &json!(1))
    );
}

#[test]
fn sata_drives_are_tended_unless_that_is_turned_off() {
    let held = example(CASCADE).replace("[\"sata\"]", "[\"sata\"]\nspinup_hold = true");
    discover(&held, &[])
        .exits(0)
        .prints("release the SATA drive on shelf2:6");
    discover(&held, &["--no-phy-control"])
        .exits(1)
        .prints("shelf2:6 is down (spin-up hold)");
}

#[test]
fn a_file_reads_the_same_however_it_was_saved() {
    let clean = sasx(&["discover", CASCADE]).stdout;
    let windows = format!("# café\n{}", example(CASCADE)).replace('\n', "\r\n");
    let marked = format!("\u{feff}{windows}");
    let utf16: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for contents in [
        windows.chars().map(|latin1| latin1 as u8).collect(),
        utf16,
        marked.into_bytes(),
    ] {
        assert_eq!(discover(contents, &[]).exits(0).stdout, clean);
    }
}

#[test]
fn bad_input_is_refused_with_its_line() {
    discover(example(CASCADE).replacen("table", "tabel", 1), &[]).refuses("tabel = \"4-11\"");
    discover(example(CASCADE).replace("role = \"initiator\"", ""), &[]).refuses("no initiator");
    discover(b"\x7fELF\0\x01\x02", &[]).refuses("not a text file");
    sasx(&["discover", "examples"]).refuses("cannot read examples");
}

#[test]
fn the_page_never_replaces_the_topology() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("domain.toml");
    fs::write(&path, example(CASCADE)).unwrap();
    let name = path.to_str().unwrap();
    sasx(&["discover", name, "--html", name]).refuses("would be lost");
    assert_eq!(fs::read_to_string(path).unwrap(), example(CASCADE));
}

#[test]
fn the_page_stands_alone_and_marks_the_cables_at_fault() {
    let extra =
        "[[link]]\nfrom = 'shelf1:5'\nto = 'shelf3:5'\n[[link]]\nfrom = 'top:8'\nto = 'top:9'\n";
    let page = page(&(example(MISWIRED) + extra), 1);
    assert_eq!(page.matches("class=\"cable fault\"").count(), 5);
    assert_eq!(page.matches("class=\"cable\"").count(), 1);
    assert!(page.contains("4 x 6 Gbit/s") && page.contains("<i>0</i>disk0"));
    assert!(
        !["<script", "src=", "://", "url("]
            .iter()
            .any(|outside| page.contains(outside))
    );
}

#[test]
fn names_stay_text() {
    let contents = example(CASCADE).replace("shelf1", r#"<b x=\"'>&lt;\\N"#);
    let page = page(&contents, 0);
    assert!(page.contains(r"&lt;b x=&quot;'&gt;&amp;lt;\N") && !page.contains("<b x"));
    discover(&contents, &["--dot"])
        .exits(0)
        .prints(r#"[label="<b x=\"'>&amp;lt;\\N\nexpander "#);
}

#[test]
fn dot_has_an_edge_for_each_cable() {
    let graph = sasx(&["discover", MISWIRED, "--dot"])
        .exits(1)
        .prints("graph domain {")
        .stdout;
    assert_eq!(graph.matches(" -- ").count(), 8);
    assert!(graph.contains(r#"[label="2 x 6 Gbit/s\n6-7 table to 0-1 table\ntable-to-table"#));
}
