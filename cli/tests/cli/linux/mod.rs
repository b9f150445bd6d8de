//! `sasx linux`. A boot takes seconds, so each test asks several things of its guest.

mod failures;
mod sysfs;

use std::fs::{self, File};
use std::io::{Read, Write};

use rustix::pty::{self, OpenptFlags};
use rustix::termios::{Winsize, tcgetattr, tcsetwinsize};
use serde_json::json;

use crate::verify::{edit, emit};
use crate::{Run, command, sasx};

const CASCADE: &str = "examples/topologies/cascade.toml";
const HOT_PLUG: &str = "examples/topologies/hot-plug.toml";
const REFERENCE_CASCADE: &str = "examples/topologies/reference-cascade.toml";

fn use_the_reference_cascade(options: &[&str]) -> Run {
    let script = ["--", "sh", "-c", include_str!("reference-cascade.sh")];
    sasx(
        &[
            &[
                "linux",
                REFERENCE_CASCADE,
                "--program=examples/copy-sysfs.sh",
            ],
            options,
            &script,
        ]
        .concat(),
    )
}

#[test]
fn every_disk_behind_three_cores_keeps_its_data_and_a_pulled_shelf_returns() {
    let run = use_the_reference_cascade(&["--backend=rtl"]).exits(0);
    let (story, archive) = run.stdout.split_once("sysfs\n").unwrap();
    assert_eq!(
        story,
        "18 disks\nall read back\npull bottom:0-2\n9 disks\nplug bottom:0-2\n18 disks\nall read back\n"
    );
    sysfs::assert_same_cabling(archive, REFERENCE_CASCADE);
}

#[test]
fn a_core_that_changes_one_data_dword_in_4096_fails_that_test() {
    let (scratch, folder) = emit("12", "128");
    let damaged = "tx_data_o = word_q ^ {31'd0, word_q[11:0] == 12'h00d && !word_is_primitive_q};";
    edit(
        &folder,
        "sasx_transmitter.v",
        "tx_data_o = word_q;",
        damaged,
    );
    let log = format!("--console={}/log", scratch.path().display());
    let run = use_the_reference_cascade(&["--rtl", &folder, &log]).exits(1);
    assert!(run.stderr.contains("the domain failed"), "{}", run.stderr);
    assert!(!run.stdout.contains("all read back"));
}

#[test]
fn after_the_events_linux_has_the_spare_disk_and_agrees_with_us() {
    let report = sasx(&["linux", HOT_PLUG, "--json"]).exits(0).json();
    let disks = json!(["5000000000d00001", "5000000000d00003"]);
    assert_eq!(
        report["expanders"],
        json!(["5000000000e0003f", "5000000000e0013f"])
    );
    assert_eq!(report["devices"], disks);
    assert_eq!(report["problems"], json!([]));
    assert_eq!(report["events"].as_array().unwrap().len(), 5);
    assert_eq!(report["routes"][0]["sasx"], disks);
    assert_eq!(report["routes"][0]["linux"][0], disks[0]);
}

#[test]
fn two_hosts_of_a_zoned_shelf_each_see_only_their_own_disks() {
    let script = "cat /sys/block/sd*/device/model | sort | xargs
        for disk in /dev/sd?; do head -c 512 $disk | wc -c; done";
    for backend in ["--backend=model", "--backend=rtl"] {
        for host in ["a", "b"] {
            let (topology, from) = (
                "examples/topologies/zoned-shelf.toml",
                format!("--from=host-{host}"),
            );
            let run = sasx(&["linux", topology, &from, backend, "--", "sh", "-c", script]);
            assert_eq!(
                run.exits(0).stdout,
                format!("disk-{host}0 disk-{host}1\n512\n512\n")
            );
        }
    }
}

#[test]
fn a_host_at_the_bottom_gets_the_same_ways_back() {
    let topology = "cli/tests/data/host-at-the-bottom.toml";
    (sasx(&["linux", topology]).exits(0))
        .prints("top:0-1\n    both: hba\n")
        .prints("Linux and sasx agree");
}

#[test]
fn without_the_workaround_libsas_disables_the_trunks_and_we_disagree() {
    (sasx(&["linux", CASCADE, "--no-cascade-workaround"]).exits(1))
        .prints("Linux disabled:\n  top:4-9\n")
        .prints("reach: disk0: not found by Linux, reached by sasx");
}

#[test]
fn a_command_gets_its_words_and_streams_unchanged_and_uses_every_kind_of_device() {
    let bytes: Vec<u8> = (0..300_000u32).map(|count| (count % 257) as u8).collect();
    let input = tempfile::NamedTempFile::new().unwrap();
    fs::write(&input, &bytes).unwrap();
    let words = ["it's", "$(poweroff -f)", "", "a\nb\\", "*", "é"];
    let mut linux = command(&[
        "linux",
        CASCADE,
        "--",
        "sh",
        "-c",
        include_str!("devices.sh"),
        "sh",
    ]);
    let output = linux
        .args(words)
        .stdin(File::open(&input).unwrap())
        .output()
        .unwrap();
    let is_whole = output.stdout.ends_with(&bytes);

    let run = (Run::from(output).exits(7))
        .prints("ATA\tSASX sata0")
        .prints("phy   6:D:attached:[5000000000d00010:00  t(SATA)]  3 Gbps")
        .prints("disk0 is disk0           in a slot that is OK, with its lamp at 1\n")
        .prints("pull disk0:0\nthe slot is not installed\nrefused with 2\n")
        .prints("0 devices\nplug hba:0-3\n8 devices\n");
    assert!(is_whole);
    assert!(
        run.stderr.contains("unknown name `no; such`"),
        "{}",
        run.stderr
    );
    assert!(
        run.stderr.ends_with(&format!("[{}]", words.join("]["))),
        "{}",
        run.stderr
    );
}

#[test]
fn a_shell_on_a_terminal_is_interactive_and_leaves_the_terminal_as_it_was() {
    let far = pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC).unwrap();
    pty::grantpt(&far).unwrap();
    pty::unlockpt(&far).unwrap();
    let flags = rustix::fs::OFlags::RDWR | rustix::fs::OFlags::NOCTTY | rustix::fs::OFlags::CLOEXEC;
    let name = pty::ptsname(&far, Vec::new()).unwrap();
    let near = rustix::fs::open(name, flags, rustix::fs::Mode::empty()).unwrap();
    let size = Winsize {
        ws_row: 33,
        ws_col: 111,
        ws_xpixel: 0,
        ws_ypixel: 0,
    };
    tcsetwinsize(&far, size).unwrap();
    let before = tcgetattr(&far).unwrap().local_modes;

    let copy = || near.try_clone().unwrap();
    let mut linux = command(&["linux", CASCADE, "--", "sh"]);
    let mut child = linux
        .stdin(copy())
        .stdout(copy())
        .stderr(copy())
        .spawn()
        .unwrap();
    // So that reading ends if the child does.
    drop((linux, near));
    let mut far = File::from(far);
    for (awaited, keys) in [
        ("# ", "stty size\r"),
        ("33 111", ""),
        ("# ", "sh -c 'echo $((6 * 7))nd; exec sleep 1000'\r"),
        ("42nd", "\x03"),
        ("# ", "exit $?\r"),
    ] {
        let mut screen = Vec::new();
        while !screen.ends_with(awaited.as_bytes()) {
            let mut byte = [0];
            let read = far.read_exact(&mut byte);
            assert!(
                read.is_ok(),
                "no {awaited:?} in {}",
                String::from_utf8_lossy(&screen)
            );
            screen.extend(byte);
        }
        far.write_all(keys.as_bytes()).unwrap();
    }
    assert_eq!(child.wait().unwrap().code(), Some(130));
    assert_eq!(tcgetattr(&far).unwrap().local_modes, before);
}
