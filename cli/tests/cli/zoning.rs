//! Zoned domains through `discover`, `open`, `exec`, `smp` and `import`.

use std::fs;

use sasx_model::topology::Topology;
use serde_json::json;

use crate::session::Exec;
use crate::{sasx, sasx_with_input};

const SHELF: &str = "examples/topologies/zoned-shelf.toml";
const ZPSDS: &str = "examples/topologies/zpsds.toml";

fn read(path: &str) -> String {
    fs::read_to_string(format!("../{path}")).unwrap()
}

#[test]
fn each_host_discovers_its_own_disks_and_the_same_matrix() {
    for (host, disks, backend) in [
        ("host-a", ["disk-a1", "disk-a2"], "model"),
        ("host-b", ["disk-b1", "disk-b2"], "model"),
        ("host-b", ["disk-b1", "disk-b2"], "rtl"),
    ] {
        let options = ["--from", host, "--backend", backend, "--json"];
        let report = sasx(&[&["discover", ZPSDS], &options[..]].concat());
        let report = report.exits(0).json();
        let devices = report["devices"].as_array().unwrap().iter();
        assert_eq!(Vec::from_iter(devices.map(|it| &it["name"])), disks);
        assert_eq!(report["zoning"]["groups"]["disk-b2"], 11);
        assert_eq!(
            report["zoning"]["reach"]["host-a"],
            json!({
                "host-b": "zone-violation",
                "disk-a1": "reached", "disk-b1": "zone-violation",
                "disk-a2": "reached", "disk-b2": "zone-violation",
            })
        );
    }
}

#[test]
fn the_matrix_is_in_the_text_and_on_the_page_with_names_as_text() {
    let folder = tempfile::tempdir().unwrap();
    let [topology, page] = ["t.toml", "t.html"].map(|name| folder.path().join(name));
    fs::write(&topology, read(SHELF).replace("host-b", "<b>")).unwrap();
    let [topology, html] = [&topology, &page].map(|path| path.to_str().unwrap());
    (sasx(&["discover", topology, "--html", html]).exits(0))
        .prints("REACHED  ZONE GROUP  FROM host-a  FROM <b>\n")
        .prints("disk-a1  10          yes          -\n")
        .prints("disk-b0  11          -            yes\n")
        .prints("hides 4 phys from host-a");
    let page = fs::read_to_string(page).unwrap();
    assert!(page.contains("<th>From &lt;b&gt;</th>"));
    assert!(page.contains(r#"<td>disk-b0</td><td>11</td><td class="zone-violation""#));
}

#[test]
fn open_names_the_groups_and_the_missing_permission() {
    for backend in ["model", "rtl"] {
        let run = sasx(&[
            "open",
            ZPSDS,
            "host-b",
            "disk-a2",
            "--json",
            "--backend",
            backend,
        ]);
        let report = run.exits(1).json();
        assert_eq!(report["outcome"], "zone-violation");
        let why = report["hops"][0]["explanation"].as_str().unwrap();
        assert!(
            why.contains("zone group 9") && why.contains("ZP[9,10]"),
            "{why}"
        );
    }
}

#[test]
fn after_our_script_the_hosts_have_each_others_disks() {
    let script = fs::canonicalize("../examples/rezone.sh").unwrap();
    let transcript = r#"
        $ smp_discover host-b/shelf
          phy 4: inaccessible (phy vacant)
          phy 6:D:attached:[5000000000d000b0:00 t(SSP)] 6 Gbps ZG:11
        $ smp_conf_zone_man_pass --new-pass=secret shelf
        $ SCRIPT host-b/shelf
          Zone lock result: No management access rights
          exit 33.
        $ SCRIPT host-a/shelf
        $ smp_discover_list host-b/shelf
          phy 4:D:attached:[5000000000d000a0:00 t(SSP)] 6 Gbps ZG:10
          phy 6: inaccessible (phy vacant)
        $ "$SASX" open t.toml host-a disk-b0
        $ "$SASX" open t.toml host-a disk-a0
          OPEN_REJECT (ZONE VIOLATION) from shelf
          exit 1.
        $ smp_rep_general host-c/shelf
          exit 99.
        "#;
    for backend in ["model", "rtl"] {
        let transcript = transcript.replace("SCRIPT", script.to_str().unwrap());
        Exec::new(backend, &read(SHELF)).check(&transcript);
    }
}

#[test]
fn smp_rezones_a_whole_zpsds_in_the_running_domain() {
    Exec::new("model", &read(ZPSDS)).check(
        r#"
        $ for e in switch shelf-1 shelf-2; do "$SASX" smp t.toml $e zone-lock; done
        $ "$SASX" smp t.toml shelf-2 zone-lock --from host-b
          result ZONE LOCK VIOLATION
          exit 1.
        $ "$SASX" smp t.toml shelf-2 configure-zone-phy-information 2-3=11
        $ "$SASX" smp t.toml switch zoned-broadcast zone-activate
        $ for e in switch shelf-1 shelf-2; do "$SASX" smp t.toml $e zone-unlock; done
        $ "$SASX" open t.toml host-b disk-a2
        $ "$SASX" open t.toml host-a disk-a2
          OPEN_REJECT (ZONE VIOLATION) from switch
          exit 1.
        "#,
    );
}

#[test]
fn what_the_real_tools_print_imports_as_the_same_zones() {
    let original = Topology::parse("shelf", &read(SHELF)).unwrap();
    let zones = |topology: &Topology| {
        let zoning = topology.expanders[0].zoning.clone().unwrap();
        (zoning.phys, zoning.permissions)
    };
    let exec = Exec::new("model", &read(SHELF));
    for (phys, table) in [
        ("smp_discover -im shelf", "--multiple"),
        ("smp_discover -imm shelf", "--nocomma"),
        ("smp_discover_list -i -d 1 -n 8 shelf", "--bits=16"),
        (
            "smp_discover -ib shelf; smp_discover_list -i --zpi=- shelf",
            "--start=8 --num=4",
        ),
    ] {
        let script = format!("{phys}; smp_rep_zone_perm_tbl {table} shelf");
        let printed = exec.run(&["sh", "-ec", &script]).exits(0).stdout;
        let run = sasx_with_input(&["import"], printed).exits(0);
        assert_eq!(run.stderr, "", "{script}");
        let imported = Topology::parse("imported", &run.stdout).unwrap();
        assert_eq!(zones(&imported), zones(&original), "{script}");
    }
}

#[test]
fn two_hosts_listings_print_back_with_their_vacant_phys() {
    let script = |hosts: [&str; 2], expander: &str| {
        let listing = |host| format!("smp_discover_list {host}/{expander}; ");
        hosts.map(listing).concat() + "true"
    };
    // A disk that both hosts see shows that the listings are of one expander.
    let shelf = read(SHELF).replace("8 = \"0,1\"", "1 = \"7\", 8 = \"0,1\"");
    let exec = Exec::new("model", &shelf.replace("11 = \"6,7\"", "11 = \"6\""));
    let captured = exec.run(&["sh", "-c", &script(["host-a", "host-b"], "shelf")]);
    let imported = sasx_with_input(&["import"], &captured.stdout).exits(0);
    let exec = Exec::new("model", &imported.stdout);
    let shown = exec.run(&["sh", "-c", &script(["host0", "host1"], "e0")]);
    assert_eq!(
        shown.stdout,
        captured.prints("ZG:11").prints("vacant").stdout
    );
}
