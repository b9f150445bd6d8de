//! `sasx emit`.

use std::fs;

use crate::sasx;

#[test]
fn it_writes_the_size_and_prefix_asked_for_and_keeps_edits() {
    let folder = tempfile::tempdir().unwrap();
    let out = folder.path().join("new/rtl");
    let emit = |more: &[&str]| {
        sasx(
            &[
                &["emit", "--prefix", "acme", "--out", out.to_str().unwrap()],
                more,
            ]
            .concat(),
        )
    };
    let json = emit(&["--phys", "3", "--route-indexes", "5", "--json"])
        .exits(0)
        .json();
    let list = fs::read_to_string(json["file_list"].as_str().unwrap()).unwrap();
    assert!(list.lines().any(|line| line == "acme_expander.v"));
    let top = out.join("acme_expander.v");
    assert!(
        fs::read_to_string(&top)
            .unwrap()
            .contains("3 phys, 5 route indexes")
    );

    fs::write(&top, "// mine").unwrap();
    emit(&["--phys", "2"]).refuses("acme_expander.v");
    assert_eq!(fs::read_to_string(&top).unwrap(), "// mine");
}

#[test]
fn a_bad_size_rate_or_prefix_writes_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let out = folder.path().join("rtl");
    for (option, cause) in [
        ("--phys=129", "2 to 128 phys"),
        ("--route-indexes=0", "route indexes"),
        ("--max-rate=5", "use 1.5, 3, 6 or 12"),
        ("--prefix=a;b", "cannot start a module name"),
    ] {
        sasx(&["emit", option, "--out", out.to_str().unwrap()]).refuses(cause);
        assert!(!out.exists());
    }
}
