//! `sasx decode`.

use crate::{sasx, sasx_with_input};

#[test]
fn a_dump_comes_from_arguments_a_file_or_a_pipe() {
    let from_arguments = sasx(&["decode", "40", "00", "00", "00"]).exits(0);
    let utf_16 = Vec::from_iter(
        "\u{feff}40000000\r\n"
            .encode_utf16()
            .flat_map(u16::to_le_bytes),
    );
    assert_eq!(
        sasx_with_input(&["decode"], utf_16).stdout,
        from_arguments.stdout
    );
    from_arguments
        .prints("REPORT GENERAL request")
        .prints("it would be 218750ba");

    sasx(&["decode", "examples/dumps/response.txt"])
        .exits(0)
        .prints("REPORT GENERAL response");
    sasx(&["decode", "examples/dumps/connection.txt"])
        .exits(0)
        .prints("OPEN address frame, scrambled")
        .prints("CLOSE (NORMAL) x3");
}

#[test]
fn a_bad_crc_is_a_finding() {
    let json = sasx(&["decode", "--json", "SOF 82D2768D 3EA1E3D3 EOF"])
        .exits(1)
        .json();
    assert_eq!(
        (&json["faults"], &json["items"][0]["crc"]),
        (&1.into(), &"bad".into())
    );
    assert_eq!(json["items"][0]["fields"]["request length"], "0");
}

#[test]
fn bad_input_is_refused() {
    sasx(&["decode", "missing.txt"]).refuses("there is no file \"missing.txt\"");
    sasx(&["decode", "40", "00"]).refuses("2 bytes");
    sasx(&["decode", "--unscrambled", "82D2768D"]).refuses("not an address frame");
}

#[test]
fn a_dump_of_9_mb_is_explained_in_100_mb_of_memory() {
    let scratch = tempfile::tempdir().unwrap();
    let file = scratch.path().join("dump.txt");
    std::fs::write(
        &file,
        "BC18E467 82D2768D 3EA1E3D2 BC18F09B\n".repeat(250_000),
    )
    .unwrap();
    let script = r#"ulimit -d 97000 && "$0" decode "$1" | grep -c 'REPORT GENERAL'"#;
    let mut shell = std::process::Command::new("sh");
    shell
        .args(["-c", script, env!("CARGO_BIN_EXE_sasx")])
        .arg(&file);
    crate::Run::from(shell.output().unwrap())
        .exits(0)
        .prints("250000");
}
