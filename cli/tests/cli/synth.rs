//! `sasx synth`. `make test` builds a whole bitstream after these.

use std::fs;

use crate::{Run, command, sasx};

#[test]
fn the_arty_gets_constraints_and_a_vivado_script_that_names_every_source() {
    let folder = tempfile::tempdir().unwrap();
    let out = folder.path().to_str().unwrap();
    sasx(&["synth", "arty-a7", "--sources-only", "--out", out])
        .exits(0)
        .prints("Vivado was not run");
    let script = fs::read_to_string(folder.path().join("vivado.tcl")).unwrap();
    assert!(script.contains("arty-a7.xdc") && script.contains("xc7a35t"));
    for entry in fs::read_dir(out).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        assert!(!name.ends_with(".v") || script.contains(&name), "{name}");
    }
}

#[test]
fn a_folder_of_the_users_is_left_alone() {
    let folder = tempfile::tempdir().unwrap();
    let theirs = folder.path().join("sasx_expander.v");
    fs::write(&theirs, "mine").unwrap();
    let out = folder.path().to_str().unwrap();
    sasx(&["synth", "--core", "--sources-only", "--out", out]).refuses("was not written by");
    assert_eq!(fs::read_to_string(theirs).unwrap(), "mine");
}

#[test]
fn a_missing_tool_is_named_with_its_install_command() {
    let folder = tempfile::tempdir().unwrap();
    let mut synth = command(&["synth", "ice40-hx8k"]);
    synth.current_dir(folder.path()).env("PATH", "");
    Run::from(synth.output().unwrap()).refuses("pip install");
    assert!(!folder.path().join("build").exists());
}

#[test]
fn an_unknown_board_gets_the_list() {
    sasx(&["synth", "icestick"]).refuses("versa-ecp5-5g");
}
