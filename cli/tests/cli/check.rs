use std::fs;
use std::path::PathBuf;

use sasx_model::topology::Topology;
use sasx_protocol::{Primitive, Reject};
use sasx_verif::sim::{Rtl, Size, Variant};
use sasx_verif::traffic::segments;
use tempfile::TempDir;

use super::*;

/// A self-configuring core, whose firmware writes its routes over APB, and a plain one behind it.
const TOPOLOGY: &str = r#"
expander = [
    { name = "e0", address = "5000000000000100", phys = 3, route_indexes = 8, table = "2", self_configuring = true },
    { name = "e1", address = "5000000000000200", phys = 4, route_indexes = 8, subtractive = "0" },
]
device = [
    { name = "hba", address = "5000000000000001", role = "initiator" },
    { name = "d0", address = "5000000000000010" },
    { name = "d1", address = "5000000000000011" },
]
link = [
    { from = "hba:0-1", to = "e0:0-1" },
    { from = "e0:2", to = "e1:0" },
    { from = "d0:0-1", to = "e1:1-2" },
    { from = "d1:0", to = "e1:3", rate = 3 },
]"#;

fn path(folder: &TempDir, name: &str) -> String {
    folder.path().join(name).to_str().unwrap().to_owned()
}

/// The words of a declaration: `$var`, its kind, width, code and name.
fn declaration<'a>(waveform: &'a str, name: &str) -> impl Iterator<Item = Vec<&'a str>> {
    let declarations = waveform
        .lines()
        .take_while(|line| !line.contains("$enddefinitions"));
    (declarations.map(|line| Vec::from_iter(line.split_whitespace())))
        .filter(move |words| words.first() == Some(&"$var") && words[4] == name)
}

#[test]
fn verilators_waveform_of_two_cores_in_heavy_traffic_passes_whole_and_in_part() {
    let folder = tempfile::tempdir().unwrap();
    let waves = path(&folder, "traffic.vcd");
    let size = Size {
        phys: 4,
        route_indexes: 8,
    };
    let library = Rtl::generate(size).unwrap().build(Variant::Waves).unwrap();
    let topology = Topology::parse("topology", TOPOLOGY).unwrap();
    let record = Some((0, Path::new(&waves)));
    let traffic = segments(100, 1)[0].run(&topology, &|_, seed| library.start(seed), record);
    let traffic = traffic.unwrap();

    let page = path(&folder, "coverage.html");
    let report = sasx(&["check", &waves, "--json", "--report", &page])
        .exits(0)
        .json();
    assert_eq!(report["violations"], serde_json::json!([]));
    assert_eq!(report["cores"].as_array().unwrap().len(), 2);
    assert!(
        report["opens"].as_u64() > Some(traffic.connections),
        "{report}"
    );
    let outcomes = report["outcomes"].as_object().unwrap().values();
    assert_eq!(
        Some(outcomes.flat_map(|count| count.as_u64()).sum()),
        report["opens"].as_u64()
    );
    for outcome in ["accept", "outranked", "break", "no-destination"] {
        assert!(report["outcomes"][outcome].as_u64() > Some(0), "{report}");
    }
    let groups = report["coverage"]["functional"].as_array().unwrap();
    assert!(
        groups
            .iter()
            .all(|group| group["illegal"] == serde_json::json!([])),
        "{report}"
    );
    assert!(groups[1]["bins"]["reached"].as_u64() > Some(20), "{report}");
    assert!(fs::read_to_string(page).unwrap().contains("XL7 Connected"));

    let record = Some((traffic.clocks * 3 / 4, Path::new(&waves)));
    segments(100, 1)[0]
        .run(&topology, &|_, seed| library.start(seed), record)
        .unwrap();
    let report = sasx(&["check", &waves, "--json", "--scope", "e0"])
        .exits(0)
        .json();
    assert_eq!(report["cores"].as_array().unwrap().len(), 1);
    assert_eq!(report["cores"][0]["mid_run"], true);
    assert!(report["opens"].as_u64() > Some(10), "{report}");
    sasx(&["check", &waves, "--scope", "e2"]).refuses("`e0.sasx_expander`, `e1.sasx_expander`");
}

/// Plays vectors to a small core under Icarus, and gives the VCD of its ports.
fn icarus_waveform(folder: &TempDir) -> PathBuf {
    let (out, size) = (path(folder, ""), ["--phys", "3", "--route-indexes", "4"]);
    sasx(&[&["emit", "--out", &out], &size[..]].concat()).exits(0);
    sasx(&[&["vectors", "--out", &out, "--opens", "12"], &size[..]].concat()).exits(0);
    let dump = "module dump; initial begin $dumpfile(\"run.vcd\"); \
        $dumpvars(1, sasx_vectors_tb, sasx_vectors_tb.core); end endmodule";
    fs::write(folder.path().join("dump.v"), dump).unwrap();
    let script = "iverilog -o sim *.v && vvp sim";
    let run = Command::new("sh")
        .args(["-c", script])
        .current_dir(folder)
        .output();
    Run::from(run.unwrap()).exits(0).prints("PASS");
    folder.path().join("run.vcd")
}

const ERASE_LINE: &str = "\x1b[2K";

/// What `sasx check` writes to a pseudo-terminal.
fn on_a_terminal(waves: &str) -> String {
    let mut script = Command::new("script");
    script.args(["-qec", r#""$SASX" check "$WAVES""#, "/dev/null"]);
    let sasx = env!("CARGO_BIN_EXE_sasx");
    script.envs([("SASX", sasx), ("WAVES", waves), ("TERM", "xterm")]);
    Run::from(script.output().unwrap()).exits(0).stdout
}

#[test]
fn icaruss_waveform_passes_and_a_damaged_one_fails() {
    let folder = tempfile::tempdir().unwrap();
    let waveform = fs::read_to_string(icarus_waveform(&folder)).unwrap();
    let [waves, page, junit, core] =
        ["run.vcd", "run.html", "run.xml", "core.toml"].map(|name| path(&folder, name));
    sasx(&["check", &waves])
        .exits(0)
        .prints("sasx_vectors_tb.core: expander")
        .prints("PASS: 0 violations");

    let shown = on_a_terminal(&waves);
    let (bar, report) = shown.rsplit_once(ERASE_LINE).expect("the bar is erased");
    assert!(bar.contains("% ") && bar.contains(" left"), "{shown:?}");
    assert!(
        report.contains("PASS") && !report.contains(" left"),
        "{shown:?}"
    );

    // The core's first OPEN_REJECT (NO DESTINATION) becomes another.
    let bits = |reject| format!("{:032b}", Primitive::OpenReject(reject).dword());
    let (right, wrong) = (bits(Reject::NoDestination), bits(Reject::BadDestination));
    let codes =
        Vec::from_iter(declaration(&waveform, "tx_data").map(|words| format!(" {}", words[3])));
    let is_sent =
        |line: &&str| line.contains(&right) && codes.iter().any(|code| line.ends_with(code));
    let line = waveform
        .lines()
        .find(is_sent)
        .expect("an OPEN has no destination");
    let (value, _) = line.split_once(' ').unwrap();
    fs::write(
        &waves,
        waveform.replace(value, &value.replace(&right, &wrong)),
    )
    .unwrap();
    let before = &waveform[..waveform.find(line).unwrap()];
    let sent: u64 = before
        .lines()
        .rev()
        .find_map(|line| line.strip_prefix('#'))
        .unwrap()
        .parse()
        .unwrap();

    let report = sasx(&[
        "check", &waves, "--json", "--html", &page, "--junit", &junit,
    ])
    .exits(1)
    .json();
    let first = &report["violations"][0];
    assert_eq!(
        (&first["rule"], &first["time"]),
        (&"routing".into(), &(sent + 2).into()),
        "{report}"
    );
    assert!(
        first["phy"].is_u64()
            && first["message"]
                .as_str()
                .unwrap()
                .contains("bad-destination")
    );
    assert!(
        fs::read_to_string(&page)
            .unwrap()
            .contains("FAIL: 1 violation in")
    );
    assert!(
        fs::read_to_string(&junit)
            .unwrap()
            .contains(r#"failures="1""#)
    );

    let waiver = "expander = { address = '5000000000000100', phys = 3 }\n\
        profile = { base = 'sasx', waiver = [{ rule = 'routing', reason = 'known' }] }";
    fs::write(&core, waiver).unwrap();
    sasx(&["check", &waves, "--core", &core])
        .exits(0)
        .prints("1 waived");

    fs::write(&waves, &waveform[..before.len() + 40]).unwrap();
    sasx(&["check", &waves]).refuses(&format!("cut off at {sent} s"));
    fs::write(&waves, waveform.replace(" rx_strobe ", " rx_valid ")).unwrap();
    sasx(&["check", &waves]).refuses("`sasx_vectors_tb.core` lacks rx_strobe");
}

#[test]
fn what_cannot_be_checked_or_written_is_refused() {
    sasx(&["check", "no-such.vcd"]).refuses("no-such.vcd");
    sasx(&["check", "README.md"]).refuses("neither a VCD nor an FST");
    sasx(&["check", "README.md", "--core", "no-such.toml"]).refuses("no-such.toml");
    sasx(&["check", "README.md", "--html", "./README.md"]).refuses("would be lost");
    sasx(&["check", "README.md", "--junit", "no/such/folder.xml"]).refuses("does not exist");
}
