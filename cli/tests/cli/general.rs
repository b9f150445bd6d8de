//! What every subcommand shares.

use std::fs::File;

use crate::{Run, command, sasx};

#[test]
fn an_unknown_command_is_bad_input() {
    sasx(&["frobnicate"]).refuses("frobnicate");
}

#[test]
fn completions_name_the_subcommands() {
    for shell in ["bash", "zsh", "fish"] {
        sasx(&["completions", shell]).exits(0).prints("completions");
    }
}

#[test]
fn a_closed_pipe_is_no_error() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output = command(&["completions", "bash"]).stdout(writer).output();
    assert_eq!(Run::from(output.unwrap()).exits(0).stderr, "");
}

#[test]
fn a_full_disk_is_an_error() {
    let full = File::create("/dev/full").unwrap();
    let output = command(&["completions", "bash"]).stdout(full).output();
    Run::from(output.unwrap()).refuses("cannot write to standard output");
}
