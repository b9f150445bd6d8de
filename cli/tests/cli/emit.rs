//! `sasx emit`.

use std::fs;

use crate::sasx;
use crate::session::Exec;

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
fn a_bad_size_rate_prefix_or_option_writes_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let out = folder.path().join("rtl");
    for (option, cause) in [
        ("--phys=129", "2 to 128 phys"),
        ("--route-indexes=0", "route indexes"),
        ("--max-rate=5", "use 1.5, 3, 6 or 12"),
        ("--prefix=a;b", "cannot start a module name"),
        ("--with=zones", "there are extended,zoning"),
        ("--vendor=ACME", "--vendor needs --with extended"),
        (
            "--with=extended --zone-group-count=256",
            "needs --with zoning",
        ),
        ("--with=zoning --zone-group-count=64", "128 or 256"),
        ("--with=extended --vendor=123456789", "at most 8 characters"),
        ("--with=extended --product=a\nb", "printable ASCII"),
        ("--with=extended --revision=é", "printable ASCII"),
    ] {
        let words = ["emit", "--out", out.to_str().unwrap()].into_iter();
        sasx(&Vec::from_iter(words.chain(option.split(' ')))).refuses(cause);
        assert!(!out.exists());
    }
}

#[test]
fn a_nameplate_stays_text_and_reads_back() {
    let folder = tempfile::tempdir().unwrap();
    let out = folder.path().to_str().unwrap();
    let emit = |texts: [&str; 3]| {
        let flags = [
            "--vendor",
            texts[0],
            "--product",
            texts[1],
            "--revision",
            texts[2],
        ];
        let size = ["--phys=2", "--route-indexes=1", "--with=extended"];
        sasx(&[&["emit", "--out", out], &size[..], &flags].concat()).exits(0);
        let files = fs::read_dir(out).unwrap();
        String::from_iter(files.map(|file| fs::read_to_string(file.unwrap().path()).unwrap()))
    };
    let verilog = emit(["`define", "verilator bad_on", "*/ x"]);
    assert!(
        !["`define", "bad_on", "*/ x"]
            .iter()
            .any(|it| verilog.contains(it))
    );
    let (vendor, product, revision) = ("@module@", r#"*/ "a\" $(b) //\"#, "%s'`");
    let verilog = emit([vendor, product, revision]);
    assert!(
        ![vendor, product, revision]
            .iter()
            .any(|it| verilog.contains(it))
    );

    let topology = r#"
        expander = [{ name = "e0", address = "5000000000000100", phys = 2, with = ["extended"] }]
        device = [{ name = "host", address = "5000000000000001", role = "initiator" }]
        link = [{ from = "host:0", to = "e0:0" }]"#;
    let keys = format!("vendor = {vendor:?}, product = {product:?}, revision = {revision:?}, with");
    let topology = topology.replace("with", &keys);
    for exec in [
        Exec::new("model", &topology),
        Exec::new("rtl", &topology).with(format!("--rtl={out}")),
    ] {
        (exec.run(&["smp_rep_manufacturer", "e0"]).exits(0))
            .prints(&format!("vendor identification: {vendor}\n"))
            .prints(&format!("product identification: {product}\n"))
            .prints(&format!("product revision level: {revision}\n"));
        exec.run(&["smp_zone_lock", "e0"]).exits(1);
    }
}

#[test]
fn a_phy_shares_a_folder_with_the_core_and_keeps_edits() {
    let folder = tempfile::tempdir().unwrap();
    let out = folder.path().to_str().unwrap();
    let emit = |more: &[&str]| sasx(&[&["emit", "--prefix=acme", "--out", out], more].concat());
    let read = |name: &str| fs::read_to_string(folder.path().join(name)).unwrap();
    emit(&["--phys=2"]).exits(0);
    let json = emit(&["--phy", "--json"]).exits(0).json();
    assert_eq!(json["top"], "acme_phy");
    assert!(read("acme_phy.v").contains("module acme_phy ("));
    assert!(read("acme_phy.sdc").contains("proc acme_phy_crossings"));
    let (core, phy) = (read("acme_expander.f"), read("acme_phy.f"));
    for name in phy.lines().filter(|line| !line.starts_with("//")) {
        assert!(name.ends_with(".v") && core.lines().all(|other| other != name));
    }

    emit(&["--phy"]).exits(0);
    for of_the_core in ["--phys=4", "--max-rate=3", "--with=extended", "--vendor=x"] {
        emit(&["--phy", of_the_core]).refuses("cannot be used with");
    }
    fs::write(json["constraints"].as_str().unwrap(), "# mine").unwrap();
    emit(&["--phy"]).refuses("acme_phy.sdc");
}
