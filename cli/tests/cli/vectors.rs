use std::fs;

use super::*;

fn write_vectors(dir: &Path, args: &[&str]) -> Run {
    sasx(&[&["vectors", "--out", dir.to_str().unwrap()], args].concat())
}

fn run_in(dir: &Path, command: &mut Command) -> Run {
    command
        .current_dir(dir)
        .output()
        .expect("Icarus Verilog is installed")
        .into()
}

#[test]
fn icarus_runs_the_vectors_on_the_committed_core_and_can_fail() {
    let dir = tempfile::tempdir().unwrap();
    let dir = dir.path();
    write_vectors(dir, &["--opens", "40"]).exits(0);
    let core = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../rtl-out")).unwrap();
    let core = core.map(|file| file.unwrap().path());
    let core = core.filter(|path| path.extension().is_some_and(|extension| extension == "v"));
    let mut compile = Command::new("iverilog");
    run_in(
        dir,
        compile
            .args(["-g2005", "-o", "sim", "sasx_vectors_tb.v"])
            .args(core),
    )
    .exits(0);
    let simulate = || run_in(dir, Command::new("vvp").args(["-n", "sim"]));
    simulate().exits(0).prints("PASS");

    let expected = fs::read_to_string(dir.join("expected.hex")).unwrap();
    for (right, wrong, complaint) in [
        ("\n20_00_", "\n20_01_", "a wrong dword"),
        ("\n01_00_00000001", "\n01_00_00000002", "another format"),
    ] {
        fs::write(dir.join("expected.hex"), expected.replacen(right, wrong, 1)).unwrap();
        simulate().exits(1).prints(complaint);
    }
}

#[test]
fn the_vectors_reach_every_routing_outcome_and_follow_the_seed() {
    let dir = tempfile::tempdir().unwrap();
    let expected = |args: &[&str]| {
        write_vectors(dir.path(), args).exits(0);
        fs::read_to_string(dir.path().join("expected.hex")).unwrap()
    };
    let first = expected(&[]);
    for outcome in [
        "direct routing to",
        "table routing to",
        "subtractive routing to",
        "SMP target",
        "NO DESTINATION",
        "BAD DESTINATION",
        "PROTOCOL NOT SUPPORTED",
        "connection-rate-not-supported",
    ] {
        assert!(first.contains(outcome), "{outcome}");
    }
    assert_eq!(first, expected(&[]));
    assert_ne!(first.len(), expected(&["--seed", "2"]).len());
    for (phys, indexes) in [("2", "1"), ("128", "65535")] {
        expected(&["--phys", phys, "--route-indexes", indexes]);
    }
}

#[test]
fn a_users_file_is_not_overwritten() {
    let dir = tempfile::tempdir().unwrap();
    let theirs = dir.path().join("expected.hex");
    fs::write(&theirs, "00\n").unwrap();
    write_vectors(dir.path(), &[]).refuses("expected.hex");
    assert_eq!(fs::read_to_string(&theirs).unwrap(), "00\n");
    assert!(!dir.path().join("stimulus.hex").exists());
    write_vectors(&theirs, &[]).refuses("cannot make the folder");
    write_vectors(dir.path(), &["--phys", "1"]).refuses("--phys");
}
