//! Zone groups in listings, and the permission files and phy files of smp_utils.

use sasx_model::import::{Refusal, import_text};
use sasx_model::topology::Topology;

use crate::example;

const SHELF_GROUPS: [u8; 7] = [8, 8, 9, 1, 20, 21, 1];
const SHELF_PAIRS: [(u8, u8); 5] = [(2, 8), (8, 8), (8, 20), (9, 9), (9, 21)];

#[derive(Debug, PartialEq)]
struct Zones {
    groups: Vec<u8>,
    pairs: Vec<(u8, u8)>,
}

/// Of each zoned expander.
fn zones(inputs: &[&str]) -> Vec<Zones> {
    let imported = import_text(inputs).unwrap();
    assert_eq!(imported.warnings, [""; 0]);
    let topology = Topology::parse("imported", &imported.topology).unwrap();
    let settings = topology.expanders.into_iter().filter_map(|it| it.zoning);
    let zones = settings.map(|it| Zones {
        groups: it.phys.iter().map(|phy| phy.group).collect(),
        pairs: it.permissions.pairs().collect(),
    });
    zones.collect()
}

/// A row of 128 groups that reaches these, as a line of a permission file.
fn row(groups: &[u8]) -> String {
    let bits: u128 = groups.iter().map(|group| 1 << group).sum();
    let bytes = bits.to_be_bytes().map(|byte| format!("{byte:x}"));
    bytes.join(",") + "\n"
}

#[test]
fn a_listing_gives_groups_and_every_host_is_assumed_to_reach_them() {
    let pairs = [(8, 8), (8, 9), (8, 20), (8, 21), (9, 9), (9, 20), (9, 21)];
    let found = &zones(&[&example("zoned")])[0];
    assert_eq!(
        (&*found.groups, &*found.pairs),
        (&SHELF_GROUPS[..], &pairs[..])
    );
}

#[test]
fn listings_that_hide_different_groups_are_of_different_hosts() {
    let capture = "smp_discover --sa=0x500e00000000003f
        phy   0:D:attached:[500a000000000001:00  i(SSP+SMP)]  6 Gbps  ZG:12
        phy   1:D:attached:[500d000000000001:00  t(SSP)]  6 Gbps  ZG:200
        phy   2: inaccessible (phy vacant)
        phy   3: inaccessible (phy vacant)
        smp_discover --sa=0x500e00000000003f
        phy   0: inaccessible (phy vacant)
        phy   1: inaccessible (phy vacant)
        phy   2:D:attached:[500d000000000002:00  t(SSP)]  6 Gbps  ZG:31
        phy   3: inaccessible (phy vacant)";
    let found = &zones(&[capture])[0];
    assert_eq!(found.groups, [12, 200, 31, 8]);
    assert_eq!(found.pairs, [(8, 31), (12, 12), (12, 200)]);
}

#[test]
fn files_give_groups_and_permissions_in_either_order() {
    let [listing, phys, table] = ["zoned", "zoned-phys", "zoned-permissions"].map(example);
    let unzoned = listing.lines().map(|line| line.split("ZG").next().unwrap());
    let unzoned = Vec::from_iter(unzoned).join("\n");
    assert_eq!(zones(&[&unzoned]), []);
    let expected = [Zones {
        groups: [&SHELF_GROUPS[..], &[21]].concat(),
        pairs: SHELF_PAIRS.into(),
    }];
    assert_eq!(zones(&[&unzoned, &phys, &table]), expected);
    assert_eq!(zones(&[&table, &phys, &unzoned]), expected);
    let file = import_text(&[&listing, &table]).unwrap().topology;
    assert!(file.contains("# Rows 20-21 of its permissions are not shown"));
}

#[test]
fn every_spelling_of_a_permission_file_reads_the_same() {
    let rows = row(&[2, 8, 20]) + &row(&[9, 21]);
    let padded = |line: &str| String::from_iter(line.split(',').map(|it| format!("{it:0>2}")));
    let wide = |line: &str| "0,".repeat(16) + line;
    for spelt in [
        rows.replace(',', " "),
        rows.replace(',', ",\t").replace('\n', "\r\n\r\n"),
        rows.replace(',', "\n"),
        Vec::from_iter(rows.lines().map(padded)).join("\n"),
        Vec::from_iter(rows.lines().map(wide)).join("\n"),
    ] {
        let found = zones(&[&example("zoned"), &format!("--start=8\n{spelt}")]);
        assert_eq!(found[0].pairs, SHELF_PAIRS, "{spelt}");
    }
}

#[test]
fn a_later_row_overwrites_its_column_and_the_start_is_no_escape() {
    let table = format!("--start=20\n{}{}", row(&[8, 21, 127]), row(&[9]));
    let found = zones(&[&example("zoned"), &table]);
    assert_eq!(found[0].pairs, [(8, 20), (9, 21), (20, 127)]);
}

#[test]
fn in_a_session_each_table_goes_to_its_expander_and_the_current_one_counts() {
    let report = |device: u8, kind: u8, group: u8| {
        format!(
            "$ smp_rep_zone_perm_tbl /dev/bsg/expander-4:{device}
            # Report zone permission table response:
            #  report type: {kind} [values]
            --start=8\n{}",
            row(&[group])
        )
    };
    let other = example("zoned")
        .replace("4:0", "4:1")
        .replace("[500", "[501");
    let tables = [report(0, 0, 20), report(0, 3, 9), report(1, 0, 21)];
    let found = zones(&[&[example("zoned"), other, tables.concat()].concat()]);
    assert_eq!([&found[0].pairs, &found[1].pairs], [&[(8, 20)], &[(8, 21)]]);
}

#[test]
fn a_link_between_zoned_expanders_is_inside_and_a_wide_port_has_one_group() {
    let capture = "Device <500e00000000003f>
        phy   0:D:attached:[500a000000000001:00  i(SSP+SMP)]  6 Gbps  ZG:9
        phy   1:D:attached:[500a000000000001:01  i(SSP+SMP)]  6 Gbps  ZG:8
        phy   2:U:attached:[500e00000000013f:00 exp t(SMP)]  6 Gbps
        Device <500e00000000013f>
        phy   0:S:attached:[500e00000000003f:02 exp t(SMP)]  6 Gbps
        phy   1:D:attached:[500d000000000001:00  t(SSP)]  6 Gbps  ZG:10";
    let topology = crate::topology(capture);
    let [top, bottom] = [0, 1].map(|index| topology.expanders[index].zoning.as_ref().unwrap());
    assert_eq!([top.phys[0].group, top.phys[1].group], [8, 8]);
    assert!(top.phys[2].requested_inside && bottom.phys[0].requested_inside);
    assert!(bottom.permissions.allows(8, 10));
}

#[test]
fn a_damaged_file_is_refused_with_its_line() {
    let good = row(&[8]);
    for (file, why) in [
        (
            format!("{good}{}{good}", &good[2..]),
            "line 2: a row of permissions has 16 bytes, not 15",
        ),
        (
            format!("{good}{good}0,zz\n"),
            "line 3: \"zz\" is not bytes in hex",
        ),
        (
            format!("--start=127\n{good}{good}"),
            "line 3: this would be row 128",
        ),
        (format!("--start=x\n{good}"), "line 1: --start needs"),
        (
            "0,0,0,8\n1,0,8\n2,0,0,8".into(),
            "line 2: a phy's descriptor has 4 bytes, not 3",
        ),
        ("0,0,0,8\n1,0,0,100".into(), "line 2: \"100\" is not"),
        ("0;0;0;8".into(), "line 1: \"0;0;0;8\" is not"),
        ("ff,0,0,8".into(), "line 1: there is no phy 255"),
    ] {
        let refusal = import_text(&[example("zoned"), file]).unwrap_err();
        assert!(refusal.to_string().contains(why), "{refusal}");
    }
    assert_eq!(import_text(&[good]), Err(Refusal::OnlyZoneFiles));
}

#[test]
fn what_cannot_be_used_gets_a_warning() {
    let heading = "# Report zone permission table response:\n";
    let disabled = "# Zone phy information from DISCOVER LIST:\n#  zoning enabled: 0\n0,0,0,8";
    for (inputs, why) in [
        (
            vec![example("cascade"), example("zoned-permissions")],
            "no phy is shown in a zone group",
        ),
        (
            vec![example("cascade"), disabled.into()],
            "zoning is disabled",
        ),
        (
            vec![example("zoned") + heading + &row(&[8]).replace('1', "l")],
            "line 9: \"l\" is not bytes in hex, so its table is left out",
        ),
    ] {
        let warnings = import_text(&inputs).unwrap().warnings;
        assert!(warnings.concat().contains(why), "{warnings:?}");
    }
}
