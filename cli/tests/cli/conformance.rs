//! docs/conformance.md names only files and tests that exist.

use std::fs;
use std::path::{Path, PathBuf};

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

/// The page gives each file a short name, as in `[order]: ../firmware-model/src/discover/order.rs`.
fn files(page: &str) -> Vec<(&str, &str)> {
    let definitions = page
        .lines()
        .filter_map(|line| line.strip_prefix('[')?.split_once("]: ../"));
    definitions.collect()
}

/// Each `[text][file]` of a cell.
fn links(cell: &str) -> Vec<(&str, &str)> {
    let joints = cell
        .match_indices("][")
        .map(|(at, _)| (&cell[..at], &cell[at + 2..]));
    joints
        .filter_map(|(text, file)| Some((text.rsplit_once('[')?.1, file.split_once(']')?.0)))
        .collect()
}

fn has_test(source: &str, name: &str) -> bool {
    let before = source
        .split_once(&format!("fn {name}("))
        .map(|(before, _)| before);
    before.is_some_and(|before| before.trim_end().ends_with("#[test]"))
}

#[test]
fn every_file_and_test_that_it_names_exists() {
    let page = fs::read_to_string(root().join("docs/conformance.md")).unwrap();
    let files = files(&page);
    let mut tests = 0;
    for (text, file) in links(&page) {
        let (_, path) = files
            .iter()
            .find(|(name, _)| *name == file)
            .unwrap_or_else(|| panic!("[{file}] is not defined"));
        let source =
            fs::read_to_string(root().join(path)).unwrap_or_else(|error| panic!("{path}: {error}"));
        if let Some(name) = text
            .strip_prefix('`')
            .and_then(|text| text.strip_suffix('`'))
        {
            assert!(has_test(&source, name), "{path} has no test {name}");
            tests += 1;
        }
    }
    assert!(tests > 50, "only {tests} tests were recognized");
}

#[test]
fn every_rule_has_a_test_or_says_why_not() {
    let page = fs::read_to_string(root().join("docs/conformance.md")).unwrap();
    let is_rule = |line: &&str| line.starts_with("| ") && !line.ends_with("| Test |");
    for row in page.lines().filter(is_rule) {
        let excused = ["| Replaced", "| Not built"]
            .iter()
            .any(|why| row.contains(why));
        assert!(excused || row.contains("[`"), "{row}");
    }
}
