//! What the guest's sysfs says, through `sasx import --sysfs`, against the topology that it ran on.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use std::process::Command;

use sasx_model::topology::{Node, Topology};
use sasx_protocol::{LinkRate, SasAddress};

use crate::sasx;

/// `archive` is a tar of what examples/copy-sysfs.sh made, which is all text.
pub fn assert_same_cabling(archive: &str, topology: &str) {
    let copy = tempfile::tempdir().unwrap();
    fs::write(copy.path().join("copy.tar"), archive).unwrap();
    let tar = Command::new("tar")
        .args(["-xf", "copy.tar"])
        .current_dir(&copy)
        .status();
    assert!(tar.unwrap().success());
    let run = sasx(&["import", "--sysfs", copy.path().to_str().unwrap()]).exits(0);
    let imported = Topology::parse("imported", &run.stdout).unwrap();
    let checkout = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let original = Topology::load(checkout.join(topology)).unwrap();
    assert_eq!(cabling(&imported), cabling(&original), "{}", run.stdout);
}

/// Each cabled phy of an expander, with the far address and the rate. Sysfs shows no far phy.
fn cabling(topology: &Topology) -> BTreeSet<(SasAddress, u8, SasAddress, LinkRate)> {
    let mut phys = BTreeSet::new();
    for &link in &topology.links {
        for (near, far) in [(link.from, link.to), (link.to, link.from)] {
            if let Node::Expander(_) = near.node {
                let (own, attached) = (topology.address(near.node), topology.address(far.node));
                phys.insert((own, near.phy, attached, topology.rate_of(link)));
            }
        }
    }
    phys
}
