//! Expanders that are slower or faster than 12 Gbit/s, in each command that must know of it.

use std::fs;

use crate::sasx;

#[test]
fn verify_takes_the_fastest_rate_from_the_verilog_and_holds_the_core_to_it() {
    let scratch = tempfile::tempdir().unwrap();
    let rtl = scratch.path().to_str().unwrap();
    let size = ["--phys=2", "--route-indexes=2", "--max-rate=3"];
    let emitted = sasx(&[&["emit", "--json", "--out", rtl], &size[..]].concat());
    assert_eq!(emitted.exits(0).json()["max_rate"], 3.0);
    let verify = |more: &[&str]| {
        let common = ["verify", "--opens=100", "--no-waves", "--rtl", rtl];
        sasx(&[&common, more].concat())
    };
    verify(&[]).exits(0);

    let top = scratch.path().join("sasx_expander.v");
    let text = fs::read_to_string(&top).unwrap();
    let claim = |rate: &str| {
        let claimed = text.replace("Fastest rate: 3 ", &format!("Fastest rate: {rate} "));
        fs::write(&top, claimed).unwrap();
    };
    claim("6");
    verify(&["--only=every-phy-2x2-6g"])
        .exits(1)
        .prints("its pins do not allow that");
    claim("7");
    verify(&[]).refuses("\"7\" is not a rate");
}

#[test]
fn cores_of_one_size_each_get_their_expanders_fastest_rate() {
    let scratch = tempfile::tempdir().unwrap();
    let file = scratch.path().join("mixed.toml");
    let topology = r#"expander = [
        { name = "near", address = "5000000000000100", phys = 2, table = "1", route_indexes = 2 },
        { name = "far", address = "5000000000000200", phys = 2, subtractive = "0", max_rate = 3 },
    ]
    device = [{ name = "hba", address = "5000000000000001", role = "initiator" }]
    link = [{ from = "hba:0", to = "near:0" }, { from = "near:1", to = "far:0", rate = 12 }]"#;
    fs::write(&file, topology).unwrap();
    for (expander, phy, fastest) in [("near", "1", "12"), ("far", "0", "3")] {
        let [model, rtl] = ["model", "rtl"].map(|backend| {
            let file = file.to_str().unwrap();
            let ask = [
                "smp",
                file,
                expander,
                "discover",
                "--phy",
                phy,
                "--backend",
                backend,
            ];
            sasx(&ask).exits(0).stdout
        });
        for answer in [model, rtl] {
            let value = |field: &str| {
                let line = answer
                    .lines()
                    .find(|line| line.contains(field))
                    .expect(field);
                line.split_whitespace().rev().nth(1).unwrap()
            };
            assert_eq!(
                (value("hardware max rate"), value("negotiated rate")),
                (fastest, "3")
            );
        }
    }
}

#[test]
fn vectors_keep_every_link_within_the_fastest_rate() {
    let scratch = tempfile::tempdir().unwrap();
    let out = scratch.path().to_str().unwrap();
    sasx(&["vectors", "--max-rate=3", "--out", out]).exits(0);
    let expected = fs::read_to_string(scratch.path().join("expected.hex")).unwrap();
    let links = expected
        .lines()
        .filter(|line| line.contains("is attached to"));
    let mut rates: Vec<_> = links.filter_map(|line| line.rsplit(' ').nth(1)).collect();
    rates.sort_unstable();
    rates.dedup();
    assert_eq!(rates, ["1.5", "3"]);
}

const SAS_4: &str = r#"expander = [{ name = "e", address = "5000000000000100", phys = 4 }]
    device = [
        { name = "host", address = "5000000000000001", role = "initiator" },
        { name = "fast", address = "5000000000000002" },
        { name = "slow", address = "5000000000000003" },
    ]
    link = [
        { from = "host:0", to = "e:0", rate = 22.5 },
        { from = "fast:0", to = "e:1", rate = 22.5 },
        { from = "slow:0", to = "e:2", rate = 12 },
    ]"#;

#[test]
fn links_of_22_5_gbits_keep_their_rate_in_the_model() {
    let scratch = tempfile::tempdir().unwrap();
    let file = scratch.path().join("sas4.toml");
    let path = file.to_str().unwrap();
    let rates = |topology: &str| {
        fs::write(&file, topology).unwrap();
        let found = sasx(&["discover", path, "--json"]).exits(0).json();
        let links = found["links"].as_array().unwrap().iter();
        Vec::from_iter(links.map(|link| link["slowest_rate"].as_f64().unwrap()))
    };
    assert_eq!(rates(SAS_4), [22.5, 22.5, 12.0]);
    for (disk, rate) in [("fast", 22.5), ("slow", 12.0)] {
        let opened = sasx(&["open", path, "host", disk, "--json"]).exits(0);
        assert_eq!(opened.json()["rate"], rate);
    }
    sasx(&["open", path, "host", "slow", "--rate=22.5"])
        .exits(1)
        .prints("CONNECTION RATE NOT SUPPORTED");
    sasx(&["exec", path, "--", "smp_discover", "-p", "1", "e"])
        .prints("negotiated logical link rate: phy enabled, 22.5 Gbps")
        .prints("hardware maximum physical link rate: 22.5 Gbps");

    let held_back = SAS_4.replace("phys = 4", "phys = 4, max_rate = 12");
    assert_eq!(rates(&held_back), [12.0; 3]);
}

#[test]
fn the_core_refuses_22_5_gbits_by_name() {
    let scratch = tempfile::tempdir().unwrap();
    let file = scratch.path().join("sas4.toml");
    fs::write(&file, SAS_4).unwrap();
    let path = file.to_str().unwrap();
    let cause = "expander e needs links of 22.5 Gbit/s";
    sasx(&["verify", path]).refuses(cause);
    sasx(&["verify", path, "--rtl=rtl-out"]).refuses(cause);
    sasx(&["discover", path, "--backend=rtl"]).refuses(cause);
    sasx(&["emit", "--max-rate=22.5", "--out", path]).refuses("not a rate that the core carries");
}
