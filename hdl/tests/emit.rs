//! `emit` and the folders that it meets.

use sasx_hdl::{Config, EmitError, emit, verilog};
use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

fn contents(folder: &Path) -> BTreeMap<String, String> {
    let read = |entry: std::io::Result<fs::DirEntry>| {
        let entry = entry.unwrap();
        let name = entry.file_name().into_string().unwrap();
        (name, fs::read_to_string(entry.path()).unwrap())
    };
    fs::read_dir(folder).unwrap().map(read).collect()
}

fn small() -> Config {
    Config::new(2, 1).unwrap()
}

#[test]
fn rtl_out_is_current() {
    let fresh = tempfile::tempdir().unwrap();
    emit(&Config::reference(), fresh.path()).unwrap();
    let committed = Path::new(env!("CARGO_MANIFEST_DIR")).join("../rtl-out");
    assert!(
        contents(&committed) == contents(fresh.path()),
        "rtl-out/ is stale: run `make rtl`"
    );
}

#[test]
fn every_port_is_in_the_manual() {
    let manual = Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs/core.md");
    let manual = fs::read_to_string(manual).unwrap();
    let top = verilog(&small()).pop().unwrap().text;
    let is_port = |line: &&str| line.starts_with("    input ") || line.starts_with("    output ");
    let ports: Vec<&str> = top.lines().filter(is_port).collect();
    assert!(ports.len() > 30);
    for port in ports {
        let name = port.trim_end_matches(',').rsplit(' ').next().unwrap();
        assert!(
            manual.contains(&format!("`{name}`")),
            "docs/core.md lacks {name}"
        );
    }
}

#[test]
fn every_port_has_a_comment() {
    let mut bare = std::collections::BTreeSet::new();
    // A large core has other blocks than a small one.
    for phys in [4, 17] {
        for file in verilog(&Config::new(phys, 2).unwrap()) {
            let lines: Vec<&str> = file.text.lines().map(str::trim).collect();
            for pair in lines.windows(2) {
                let is_port = pair[1].starts_with("input ") || pair[1].starts_with("output ");
                // A bundle's heading says nothing of its first field.
                if is_port && (!pair[0].starts_with("// ") || pair[0].contains("_*: ")) {
                    bare.insert(format!("{}: {}", file.name, pair[1]));
                }
            }
        }
    }
    assert!(bare.is_empty(), "ports with no comment: {bare:#?}");
}

#[test]
fn a_prefix_renames_every_module() {
    for file in verilog(&small().with_prefix("acme").unwrap()) {
        let module = file.name.strip_suffix(".v").unwrap();
        assert!(module.starts_with("acme_"));
        assert!(file.text.contains(&format!("\nmodule {module} ")));
        assert!(!file.text.contains("sasx_") && !file.text.contains('$'));
    }
}

#[test]
fn another_size_replaces_the_first_and_keeps_the_users_files() {
    let root = tempfile::tempdir().unwrap();
    let (reused, fresh) = (root.path().join("a/reused"), root.path().join("fresh"));
    emit(&Config::new(9, 8).unwrap(), &reused).unwrap();
    fs::write(reused.join("notes.txt"), "mine").unwrap();
    emit(&small(), &reused).unwrap();
    emit(&small(), &fresh).unwrap();
    let mut expected = contents(&fresh);
    expected.insert("notes.txt".into(), "mine".into());
    assert!(contents(&reused) == expected);
    assert_eq!(fs::read_dir(root.path()).unwrap().count(), 2);
}

#[test]
fn a_file_of_the_users_stops_it_before_anything_changes() {
    for (name, emitted_before) in [
        ("sasx_expander.v", false),
        ("sasx_expander.f", false),
        ("sasx_ram.v", true),
        ("sasx_expander.f", true),
    ] {
        let folder = tempfile::tempdir().unwrap();
        if emitted_before {
            emit(&Config::new(3, 4).unwrap(), folder.path()).unwrap();
        }
        let path = folder.path().join(name);
        fs::write(
            &path,
            fs::read_to_string(&path).unwrap_or_default() + "// mine\n",
        )
        .unwrap();
        let before = contents(folder.path());
        let error = emit(&small(), folder.path()).unwrap_err();
        assert!(
            matches!(error, EmitError::NotOurs(at) if at == path),
            "{name}"
        );
        assert!(contents(folder.path()) == before);
    }
}

#[test]
fn a_file_in_the_folders_place_is_left_alone() {
    let root = tempfile::tempdir().unwrap();
    let path = root.path().join("rtl");
    fs::write(&path, "mine").unwrap();
    assert!(matches!(emit(&small(), &path), Err(EmitError::Io { .. })));
    assert_eq!(
        contents(root.path()),
        [("rtl".into(), "mine".into())].into()
    );
}
