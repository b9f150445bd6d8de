//! `sasx verify`.

use std::fs;
use std::path::Path;

use tempfile::TempDir;

use crate::{Run, command, sasx};

/// `sasx emit`, into a folder whose name a shell would split.
pub fn emit(phys: &str, indexes: &str) -> (TempDir, String) {
    let scratch = tempfile::tempdir().unwrap();
    let folder = scratch.path().join("my rtl").to_str().unwrap().to_owned();
    sasx(&[
        "emit",
        "--phys",
        phys,
        "--route-indexes",
        indexes,
        "--out",
        &folder,
    ])
    .exits(0);
    (scratch, folder)
}

pub fn edit(folder: &str, file: &str, from: &str, to: &str) {
    let path = Path::new(folder).join(file);
    let text = fs::read_to_string(&path).unwrap();
    assert!(text.contains(from), "no {from} in {file}");
    fs::write(path, text.replacen(from, to, 1)).unwrap();
}

#[test]
fn the_built_in_topology_passes_with_every_outcome_and_stimulus() {
    let report = sasx(&["verify", "--opens", "2000", "--json"])
        .exits(0)
        .json();
    assert_eq!(
        (&report["opens"], &report["mismatches"]),
        (&2000.into(), &0.into())
    );
    let outcomes = report["outcomes"].as_object().unwrap();
    assert_eq!(
        outcomes
            .values()
            .map(|count| count.as_u64().unwrap())
            .sum::<u64>(),
        2000
    );
    let wanted = "forwarded accept dropped no-destination bad-destination retry \
        connection-rate-not-supported protocol-not-supported";
    for outcome in wanted.split(' ') {
        assert!(outcomes[outcome].as_u64() > Some(0), "{outcome}");
    }
    let wanted = "discover-request every-address-from-every-port unknown-address one-bit-near-miss \
        zero-address disabled-entry full-tables colliding-address colliding-entry \
        address-in-two-tables just-rewritten-entry bad-crc bad-length bad-type smp-truncated \
        smp-overlong smp-random apb arbitration-contest mutual-requests long-queue crossing \
        pathway-recovery timed-wait timer-expiry error-burst link-faults";
    for stimulus in wanted.split(' ') {
        assert!(report["stimuli"][stimulus].as_u64() > Some(0), "{stimulus}");
    }
    assert!(report["traffic"]["connections"].as_u64() >= Some(400));
    assert_eq!(report["notes"].as_array().unwrap().len(), 0);
    // These come from the rounds on a small core with both options.
    assert!(outcomes["zone-violation"].as_u64() > Some(0));
    assert!(report["stimuli"]["intrusion"].as_u64() > Some(0));
}

#[test]
fn a_core_with_options_plays_the_old_rounds_and_must_suit_its_topology() {
    let (_scratch, plain) = emit("4", "8");
    let zoned = format!("{plain} with zoning");
    let size = ["--phys=4", "--route-indexes=8"];
    sasx(&[&["emit", "--with=zoning", "--out", &zoned], &size[..]].concat()).exits(0);
    sasx(&["verify", "--opens=500", "--shard=1/2", "--rtl", &zoned])
        .exits(0)
        .prints("PASS");
    let shelf = "examples/topologies/zoned-shelf.toml";
    let lacks = "needs the option zoning, which the core lacks";
    sasx(&["verify", "--with=zoning", "--rtl", &plain]).refuses(lacks);
    sasx(&["verify", shelf, "--rtl=rtl-out"]).refuses(lacks);
    sasx(&["discover", shelf, "--backend=rtl", "--rtl=rtl-out"]).refuses(lacks);
    sasx(&[
        "verify",
        "--with=zoning",
        "--zone-group-count=256",
        "--rtl",
        &zoned,
    ])
    .refuses("needs 256 zone groups, but the core has 128");
}

#[test]
fn a_seed_decides_the_run() {
    let run = |seed| {
        let args = [
            "verify",
            "--opens",
            "600",
            "--only",
            "expander-e1",
            "--json",
            "--seed",
            seed,
        ];
        let report = sasx(&args).exits(0).json();
        (report["clocks"].clone(), report["outcomes"].clone())
    };
    assert_eq!(run("7"), run("7"));
    assert_ne!(run("7"), run("8"));
}

#[test]
fn the_smallest_core_and_odd_sizes_pass() {
    for (phys, indexes) in [("2", "1"), ("5", "11")] {
        let (_scratch, folder) = emit(phys, indexes);
        sasx(&["verify", "--opens", "500", "--rtl", &folder])
            .exits(0)
            .prints("PASS");
    }
}

/// In this round of the soak, a request wins a path just as it loses pathway recovery, and then
/// backs off. It must wait anew, and not be rejected at once.
#[test]
fn a_lost_pathway_recovery_does_not_outlast_a_won_path() {
    sasx(&["verify", "--connections=1000000", "--only=traffic-112"])
        .exits(0)
        .prints("PASS");
}

/// In this one, BREAK reaches a 1.5 Gbit/s phy just as it is chosen as a destination.
#[test]
fn an_open_that_is_broken_off_does_not_delay_the_answer_to_break() {
    sasx(&["verify", "--connections=1000000", "--only=traffic-153"])
        .exits(0)
        .prints("PASS");
}

#[test]
fn a_core_with_the_numbered_crossbar_passes() {
    let topology = "examples/topologies/24-phys.toml";
    let report = sasx(&["verify", topology, "--opens", "600", "--json"])
        .exits(0)
        .json();
    assert_eq!(report["mismatches"], 0);
    assert!(report["traffic"]["connections"].as_u64() >= Some(100));
}

pub fn damaged_core() -> (TempDir, String) {
    let (scratch, folder) = emit("4", "8");
    // NO DESTINATION goes out as RETRY; and the new wire draws lint warnings.
    edit(
        &folder,
        "sasx_transmitter.v",
        "32'hbcfdfdfd",
        "32'hbcfd9b18",
    );
    edit(
        &folder,
        "sasx_expander.v",
        "endmodule",
        "wire [1:0] spare = 9;\nendmodule",
    );
    (scratch, folder)
}

#[test]
fn damaged_verilog_is_noticed_explained_and_can_be_repeated() {
    let (scratch, folder) = damaged_core();
    let waves = scratch.path().join("mismatch.vcd");
    let args = [
        "verify",
        "--opens",
        "300",
        "--rtl",
        &folder,
        "--waves",
        waves.to_str().unwrap(),
    ];
    let run = sasx(&args)
        .exits(1)
        .prints("sent:     on phy")
        .prints("OPEN 5");
    let run = run
        .prints("model:    no-destination")
        .prints("OPEN_REJECT (RETRY)");
    let line = |run: &Run, label: &str| {
        run.stdout
            .lines()
            .find_map(|line| Some(line.strip_prefix(label)?.trim().to_owned()))
            .unwrap()
    };
    assert_eq!(Path::new(&line(&run, "waveform:")), waves);
    assert!(
        fs::read_to_string(&waves)
            .unwrap()
            .contains(&format!("{:b}", 0xbcfd_9b18u32))
    );

    let words = shlex::split(&line(&run, "repeat:")).unwrap();
    let args: Vec<&str> = words[1..]
        .iter()
        .map(String::as_str)
        .chain(["--no-waves", "--json"])
        .collect();
    let again = sasx(&args).exits(1).json();
    assert_eq!(again["mismatches"], 1);
    assert_eq!(again["mismatch"]["clock"].to_string(), line(&run, "clock:"));
}

#[test]
fn a_core_that_stops_or_prints_spoils_neither_the_run_nor_its_json() {
    let (_scratch, folder) = emit("2", "1");
    let stop =
        "always @(posedge clk) if (&link_ready) begin $display(\"both up\"); $stop; end\nendmodule";
    edit(&folder, "sasx_expander.v", "endmodule", stop);
    let report = sasx(&["verify", "--rtl", &folder, "--no-waves", "--json"])
        .exits(1)
        .json();
    assert!(
        report["mismatch"]["core"]
            .as_str()
            .unwrap()
            .contains("$stop"),
        "{report}"
    );
}

#[test]
fn the_coverage_page_has_bins_and_lines() {
    let (scratch, folder) = emit("4", "8");
    let page = scratch.path().join("<coverage>.html");
    let args = [
        "verify",
        "--opens",
        "500",
        "--rtl",
        &folder,
        "--json",
        "--report",
        page.to_str().unwrap(),
    ];
    let coverage = sasx(&args).exits(0).json()["coverage"].clone();
    for group in coverage["functional"].as_array().unwrap() {
        assert_eq!(group["illegal"].as_array().unwrap().len(), 0, "{group}");
        assert!(group["bins"]["reached"].as_u64() > Some(20), "{group}");
    }
    let lines = |key: &str| coverage["code"][0]["lines"][key].as_f64().unwrap();
    assert!(
        lines("total") > 1000.0 && lines("reached") > 0.9 * lines("total"),
        "{coverage}"
    );
    let page = fs::read_to_string(page).unwrap();
    assert!(page.contains("sasx_xl.v") && page.contains("&lt;coverage&gt;"));
}

#[test]
fn what_cannot_be_verified_is_refused() {
    let (scratch, folder) = emit("4", "8");
    sasx(&[
        "verify",
        "examples/topologies/cascade.toml",
        "--rtl",
        &folder,
    ])
    .refuses("the Verilog only 4");
    sasx(&["verify", "--rtl", scratch.path().to_str().unwrap()]).refuses("sasx_expander.v");
    sasx(&["verify", "--only", "nothing"]).refuses("expander-e0");
    sasx(&["verify", "--report", "no/such/folder.html"]).refuses("does not exist");
    let no_tools = command(&["verify"])
        .env("PATH", scratch.path())
        .output()
        .unwrap();
    Run::from(no_tools).refuses("verilator was not found");
    edit(&folder, "sasx_fifo.v", "endmodule", "end module");
    sasx(&["verify", "--rtl", &folder]).refuses("sasx_fifo.v");
}
