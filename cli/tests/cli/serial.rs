//! `--backend serial:PORT`, against a Verilated board top and against ports with no board.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Command, Stdio};

use rustix::pty::{self, OpenptFlags};

use crate::sasx;

const ANY_TOPOLOGY: &str = "examples/topologies/cascade.toml";
/// The self-test has passed, and every phy is up.
const GOOD_LIGHTS: u8 = 0b0101;

#[test]
fn discover_open_and_exec_reach_a_board_through_its_uart() {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("virtual-ulx3s");
    let out = folder.to_str().unwrap();
    sasx(&["synth", "ulx3s", "--sources-only", "--out", out]).exits(0);
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("../boards/sim/virtual-board.sh");
    // It ends when its standard input closes, so a failed test leaves nothing running.
    let mut board = (Command::new(script).arg(out))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let mut lines = BufReader::new(board.stdout.take().unwrap()).lines();
    let backend = format!("--backend=serial:{}", lines.next().unwrap().unwrap());
    let lights = (lines.by_ref().map(Result::unwrap))
        .map(|line| u8::from_str_radix(&line["leds ".len()..], 16).unwrap())
        .find(|lights| lights & 3 != 0);
    assert_eq!(lights.unwrap() & 0xf, GOOD_LIGHTS);

    let topology = folder.join("ulx3s.toml");
    let topology = topology.to_str().unwrap();
    let found = sasx(&["discover", topology, "--json", &backend]).exits(0);
    let expected = sasx(&["discover", topology, "--json"]).exits(0);
    assert_eq!(found.json()["expanders"], expected.json()["expanders"]);

    for (to, status, outcome) in [
        ("disk7", 0, "accept"),
        ("e0", 0, "accept"),
        ("host", 1, "bad-destination"),
        ("5000000000000bad", 1, "no-destination"),
    ] {
        let run = sasx(&["open", topology, "host", to, "--json", &backend]).exits(status);
        assert_eq!(run.json()["outcome"], outcome);
    }

    let script = "smp_phy_control --phy=3 --op=dis e0 && smp_discover e0";
    sasx(&["exec", topology, &backend, "--", "sh", "-c", script])
        .exits(0)
        .prints("phy   2:D:attached:[3000000000000002")
        .prints("phy   3:D:disabled");

    sasx(&["discover", ANY_TOPOLOGY, &backend]).refuses("not this board's");
    drop(board.stdin.take());
    assert!(board.wait().unwrap().success());
}

/// The far side of a port, and the `--backend` that names the port.
fn terminal() -> (File, String) {
    let far = pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC).unwrap();
    pty::grantpt(&far).unwrap();
    pty::unlockpt(&far).unwrap();
    let name = pty::ptsname(&far, Vec::new()).unwrap();
    (
        far.into(),
        format!("--backend=serial:{}", name.to_str().unwrap()),
    )
}

#[test]
fn a_silent_port_times_out() {
    let (_far, backend) = terminal();
    sasx(&["discover", ANY_TOPOLOGY, &backend]).refuses("silent");
}

#[test]
fn a_port_that_answers_with_noise_times_out() {
    let (mut far, backend) = terminal();
    let talker = std::thread::spawn(move || {
        std::io::Read::read_exact(&mut far, &mut [0]).unwrap();
        far.write_all(b"login: \xff\xfe\x80").unwrap();
        far
    });
    sasx(&["discover", ANY_TOPOLOGY, &backend]).refuses("garbled");
    talker.join().unwrap();
}

#[test]
fn a_file_that_is_no_port_is_not_written_to() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let backend = format!("--backend=serial:{}", file.path().display());
    sasx(&["discover", ANY_TOPOLOGY, &backend]).refuses("not a serial port");
    assert_eq!(fs::read(file.path()).unwrap(), b"");
}
