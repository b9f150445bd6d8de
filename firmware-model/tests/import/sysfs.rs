//! `import_sysfs`, on trees that are laid out as the kernel's are.

use std::fs;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::Command;

use sasx_model::import::{Refusal, import_sysfs};
use sasx_model::topology::Topology;
use tempfile::TempDir;

use crate::{cables_of, devices};

/// The end of an address, a device type, and the protocols as initiator and as target.
type Identity = [&'static str; 4];

const NOTHING: Identity = ["0000", "none", "none", "none"];
const HOST: Identity = ["a000", "end device", "smp, stp, ssp", "none"];
const TOP: Identity = ["013f", "edge expander", "none", "smp"];
const SHELF: Identity = ["023f", "edge expander", "none", "smp"];
const DISK: Identity = ["d101", "end device", "none", "ssp"];
const SATA: Identity = ["0202", "end device", "none", "sata"];

const CABLES: [&str; 6] = [
    "013f:0 d101:0 22.5",
    "013f:2 a000:4 12",
    "013f:3 a000:5 12",
    "013f:4 023f:1 6",
    "013f:5 023f:3 6",
    "023f:2 0202:0 1.5",
];

struct Sysfs(TempDir);

impl Sysfs {
    /// Makes a device below `parent`, and its folder in a class, with the links between them.
    fn add(&self, parent: &Path, class: &str, name: &str, identity: Option<Identity>) -> PathBuf {
        let (device, classes) = (parent.join(name), self.0.path().join("class").join(class));
        let folder = device.join(class).join(name);
        fs::create_dir_all(&folder).unwrap();
        fs::create_dir_all(&classes).unwrap();
        symlink(&folder, classes.join(name)).unwrap();
        symlink(&device, folder.join("device")).unwrap();
        if let Some([end, kind, initiator, target]) = identity {
            let start = if end == "0000" {
                "000000000000"
            } else {
                "500e00000000"
            };
            fs::write(folder.join("sas_address"), format!("0x{start}{end}\n")).unwrap();
            fs::write(folder.join("device_type"), format!("{kind}\n")).unwrap();
            fs::write(
                folder.join("initiator_port_protocols"),
                format!("{initiator}\n"),
            )
            .unwrap();
            fs::write(folder.join("target_port_protocols"), format!("{target}\n")).unwrap();
        }
        device
    }

    fn add_phy(&self, parent: &Path, name: &str, identity: Identity, rate: &str) {
        self.add(parent, "sas_phy", name, Some(identity));
        fs::write(
            self.attribute("sas_phy", name, "negotiated_linkrate"),
            format!("{rate}\n"),
        )
        .unwrap();
        // Whoever opens this waits for ever, as the kernel might for an answer to its SMP request.
        let counter = self.attribute("sas_phy", name, "invalid_dword_count");
        assert!(
            Command::new("mkfifo")
                .arg(counter)
                .status()
                .unwrap()
                .success()
        );
    }

    fn add_port(&self, parent: &Path, owner: &str, number: u8, phys: &[u8]) -> PathBuf {
        let port = self.add(parent, "sas_port", &format!("port-{owner}:{number}"), None);
        for name in phys.iter().map(|phy| format!("phy-{owner}:{phy}")) {
            symlink(parent.join(&name), port.join(&name)).unwrap();
        }
        port
    }

    fn attribute(&self, class: &str, name: &str, attribute: &str) -> PathBuf {
        self.0
            .path()
            .join(format!("class/{class}/{name}/{attribute}"))
    }

    /// libsas shows each phy's far end, and makes ports for the way back. mpt3sas does neither.
    fn new(libsas: bool) -> Self {
        let sysfs = Self(tempfile::tempdir().unwrap());
        let host = sysfs.0.path().join("devices/host7");
        for phy in 0..6 {
            sysfs.add_phy(
                &host,
                &format!("phy-7:{phy}"),
                HOST,
                if phy < 4 { "Unknown" } else { "12.0 Gbit" },
            );
        }
        let top = sysfs.add(
            &sysfs.add_port(&host, "7", 0, &[4, 5]),
            "sas_device",
            "expander-7:0",
            Some(TOP),
        );
        let port = sysfs.add_port(&top, "7:0", 4, &[4, 5]);
        let shelf = sysfs.add(&port, "sas_device", "expander-7:1", Some(SHELF));
        let top_phys = [
            (DISK, "22.5 Gbit"),
            (NOTHING, "Phy disabled"),
            (HOST, "12.0 Gbit"),
            (HOST, "12.0 Gbit"),
            (SHELF, "6.0 Gbit"),
            (SHELF, "6.0 Gbit"),
        ];
        let shelf_phys = [
            (NOTHING, "Unknown"),
            (TOP, "6.0 Gbit"),
            (SATA, "1.5 Gbit"),
            (TOP, "6.0 Gbit"),
        ];
        for (folder, name, own, phys) in [
            (&top, "7:0", TOP, &top_phys[..]),
            (&shelf, "7:1", SHELF, &shelf_phys),
        ] {
            for (phy, &(far, rate)) in phys.iter().enumerate() {
                sysfs.add_phy(
                    folder,
                    &format!("phy-{name}:{phy}"),
                    if libsas { far } else { own },
                    rate,
                );
            }
        }
        sysfs.add(
            &sysfs.add_port(&top, "7:0", 0, &[0]),
            "sas_device",
            "end_device-7:0:0",
            Some(DISK),
        );
        sysfs.add(
            &sysfs.add_port(&shelf, "7:1", 2, &[2]),
            "sas_device",
            "end_device-7:1:2",
            Some(SATA),
        );
        if libsas {
            symlink(&host, sysfs.add_port(&top, "7:0", 2, &[2, 3]).join("host7")).unwrap();
            symlink(
                &top,
                sysfs
                    .add_port(&shelf, "7:1", 1, &[1, 3])
                    .join("expander-7:0"),
            )
            .unwrap();
        }
        sysfs
    }
}

fn read(folder: &Path) -> (Topology, Vec<String>) {
    let imported = import_sysfs(folder).unwrap();
    (
        Topology::parse("sysfs", &imported.topology).unwrap(),
        imported.warnings,
    )
}

#[test]
fn either_kind_of_driver_gives_the_same_cabling_live_or_copied() {
    for libsas in [true, false] {
        let (sysfs, copy) = (Sysfs::new(libsas), tempfile::tempdir().unwrap());
        let script = Command::new("../examples/copy-sysfs.sh")
            .args([copy.path(), sysfs.0.path()])
            .status();
        assert!(script.unwrap().success());
        for folder in [sysfs.0.path(), &sysfs.0.path().join("class"), copy.path()] {
            let (topology, warnings) = read(folder);
            assert_eq!(
                (cables_of(&topology), warnings),
                (CABLES.map(String::from).into(), vec![])
            );
            assert_eq!(
                devices(&topology),
                ["disk0 d101", "host0 a000", "sata0 0202"]
            );
            let shape = (topology.expanders.iter()).map(|own| {
                format!(
                    "{} {} {} {}",
                    own.phys, own.table, own.subtractive, own.disabled
                )
            });
            assert_eq!(Vec::from_iter(shape), ["6 4-5  1", "4  1,3 "]);
        }
    }
}

#[test]
fn a_damaged_attribute_changes_nothing_or_is_named() {
    let attributes = [
        "sas_address",
        "device_type",
        "initiator_port_protocols",
        "target_port_protocols",
        "negotiated_linkrate",
    ];
    for sysfs in [true, false].map(Sysfs::new) {
        for class in ["sas_phy", "sas_device"] {
            for entry in fs::read_dir(sysfs.0.path().join("class").join(class)).unwrap() {
                let name = entry.unwrap().file_name().into_string().unwrap();
                for attribute in attributes {
                    let path = sysfs.attribute(class, &name, attribute);
                    let Ok(whole) = fs::read(&path) else { continue };
                    fs::write(&path, [&whole[..2], b"~", &whole[3..]].concat()).unwrap();
                    let (topology, warnings) = read(sysfs.0.path());
                    let named = warnings.contains(&format!("could not read {attribute} of {name}"));
                    assert!(named || cables_of(&topology) == CABLES, "{path:?}");
                    // As tar leaves it.
                    fs::write(&path, [whole, vec![0; 4000]].concat()).unwrap();
                }
            }
        }
        assert_eq!(cables_of(&read(sysfs.0.path()).0), CABLES);
    }
}

#[test]
fn a_link_that_the_driver_does_not_explain_is_named() {
    let sysfs = Sysfs::new(false);
    fs::write(
        sysfs.attribute("sas_phy", "phy-7:1:0", "negotiated_linkrate"),
        "6.0 Gbit\n",
    )
    .unwrap();
    let imported = import_sysfs(sysfs.0.path()).unwrap();
    assert_eq!(
        imported.warnings,
        ["500e00000000023f: phys 3 are up, but what they lead to is not shown"]
    );
    assert!(
        imported
            .topology
            .contains("# Which phys lead towards the host is assumed")
    );
}

#[test]
fn a_folder_with_no_expander_is_refused_with_the_reason() {
    let folder = tempfile::tempdir().unwrap();
    let refusal = |below| import_sysfs(folder.path().join(below)).unwrap_err();
    assert!(matches!(refusal("missing"), Refusal::Io(..)));
    assert!(matches!(refusal(""), Refusal::NoSasClasses(_)));
    fs::create_dir(folder.path().join("sas_phy")).unwrap();
    assert_eq!(refusal(""), Refusal::NoExpander("sysfs"));
}
