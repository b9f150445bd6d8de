//! `constraints/` against the pin definitions that it is written from.

use std::collections::BTreeMap;
use std::path::Path;
use std::{env, fs};

use sasx_boards::Board;

#[test]
fn the_constraint_files_are_current() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../constraints");
    let expected: BTreeMap<_, _> = Board::all().iter().map(Board::constraints).collect();
    if env::var_os("SASX_WRITE_CONSTRAINTS").is_some() {
        fs::create_dir_all(&folder).unwrap();
        for (name, text) in &expected {
            fs::write(folder.join(name), text).unwrap();
        }
    }
    let found: BTreeMap<_, _> = (fs::read_dir(&folder).unwrap().map(Result::unwrap))
        .map(|entry| {
            let text = fs::read_to_string(entry.path()).unwrap();
            (entry.file_name().into_string().unwrap(), text)
        })
        .collect();
    assert_eq!(found, expected, "run make constraints");
}

#[test]
fn each_port_is_on_its_pin() {
    for (board, lines) in [
        (
            "ulx3s",
            ["\"oscillator\" SITE \"G2\"", "\"led[7]\" SITE \"H3\""],
        ),
        (
            "versa-ecp5-5g",
            ["\"uart_rx\" SITE \"C11\"", "\"oscillator\" IO_TYPE=LVDS"],
        ),
        ("ice40-hx8k", ["set_io uart_tx B12", "set_io led[0] C3"]),
        ("alchitry-cu", ["set_io oscillator P7", "set_io button P8"]),
        ("arty-a7", ["PACKAGE_PIN A9", "-period 10"]),
    ] {
        let (_, text) = Board::find(board).unwrap().constraints();
        for line in lines {
            assert!(text.contains(line), "no {line} in:\n{text}");
        }
    }
}
