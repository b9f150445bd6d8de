//! Reads the classes `sas_phy`, `sas_port` and `sas_device`.
//!
//! Only the attributes that are named here are read, and the kernel answers those from memory.
//! Reading a phy's four error counters sends SMP, and reading a device's `enclosure_identifier` or
//! `bay_identifier` may ask the adapter's firmware.

use std::collections::BTreeMap;
use std::fs;
use std::io::{self, ErrorKind, Read};
use std::path::{Path, PathBuf};

use sasx_protocol::{LinkRate, SasAddress};

use crate::import::error::Refusal;
use crate::import::seen::{Far, Kind, State, protocols};
use crate::{PhySet, text};

/// What a folder's name stands for. The first number is always the host's.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Name {
    Host(u32),
    Expander(u32, u32),
    /// With the number of its expander, if it has one, and of the port that it is on.
    EndDevice(u32, Option<u32>, u32),
}

pub(super) struct Phy {
    /// With libsas, an expander's phy shows what is attached to it. Other phys show their owner.
    pub identity: Option<Far>,
    /// `State::Empty` stands for up as well.
    pub state: State,
    pub rate: Option<LinkRate>,
}

pub(super) struct Port {
    pub phys: PhySet,
    pub far: Name,
}

#[derive(Default)]
pub(super) struct Tree {
    /// These two are under the host or the expander that they are part of.
    pub phys: BTreeMap<Name, BTreeMap<u8, Phy>>,
    pub ports: BTreeMap<Name, Vec<Port>>,
    pub devices: BTreeMap<Name, Far>,
    pub warnings: Vec<String>,
}

/// Splits `phy-2:0:11` into its owner, `expander-2:0`, and its own number.
fn split(name: &str, prefix: &str) -> Option<(Name, u32)> {
    let numbers = name
        .strip_prefix(prefix)?
        .split(':')
        .map(|number| number.parse().ok());
    match numbers.collect::<Option<Vec<u32>>>()?[..] {
        [host, own] => Some((Name::Host(host), own)),
        [host, expander, own] => Some((Name::Expander(host, expander), own)),
        _ => None,
    }
}

fn split_phy(name: &str) -> Option<(Name, u8)> {
    let (owner, phy) = split(name, "phy-")?;
    Some((owner, u8::try_from(phy).ok().filter(|&phy| phy < u8::MAX)?))
}

impl Name {
    fn parse(name: &str) -> Option<Self> {
        match (split(name, "expander-"), split(name, "end_device-")) {
            (Some((Self::Host(host), own)), _) => Some(Self::Expander(host, own)),
            (_, Some((Self::Host(host), port))) => Some(Self::EndDevice(host, None, port)),
            (_, Some((Self::Expander(host, on), port))) => {
                Some(Self::EndDevice(host, Some(on), port))
            }
            _ => name.strip_prefix("host")?.parse().ok().map(Self::Host),
        }
    }
}

/// The entries of a folder, in order. One that is not there is empty.
fn entries(folder: &Path) -> Result<BTreeMap<String, PathBuf>, Refusal> {
    let named = |entry: fs::DirEntry| (entry.file_name().to_string_lossy().into(), entry.path());
    match fs::read_dir(folder).and_then(|all| all.map(|entry| entry.map(named)).collect()) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(BTreeMap::new()),
        listed => listed.map_err(|error| cannot_read(folder, &error)),
    }
}

fn cannot_read(path: &Path, error: &io::Error) -> Refusal {
    Refusal::Io(path.into(), error.to_string())
}

/// The text of an attribute, in lower case. Anything but a plain file is left unopened.
fn attribute(path: &Path) -> Option<String> {
    const PAGE: u64 = 4096;
    let mut bytes = Vec::new();
    let file = fs::File::open(path.is_file().then_some(path)?).ok()?;
    file.take(PAGE).read_to_end(&mut bytes).ok()?;
    // tar fills an attribute up with zeros, to the size that sysfs claims for it.
    let length = (bytes.iter().rposition(|&byte| byte != 0)).map_or(0, |last| last + 1);
    Some(text::decode(&bytes[..length])?.trim().to_ascii_lowercase())
}

impl Tree {
    pub fn read(folder: &Path) -> Result<Self, Refusal> {
        fs::read_dir(folder).map_err(|error| cannot_read(folder, &error))?;
        let mut choices = ["class", "", "sys/class"]
            .into_iter()
            .map(|below| folder.join(below));
        let classes = choices.find(|classes| classes.join("sas_phy").is_dir());
        let classes = classes.ok_or_else(|| Refusal::NoSasClasses(folder.into()))?;

        let mut tree = Self::default();
        for (name, folder) in entries(&classes.join("sas_phy"))? {
            if let Some((owner, id)) = split_phy(&name) {
                let link = tree.value(&folder, "negotiated_linkrate", link);
                let (state, rate) = link.unwrap_or((State::Empty, None));
                let identity = tree.identity(&folder, matches!(owner, Name::Host(_)));
                let phy = Phy {
                    identity,
                    state,
                    rate,
                };
                tree.phys.entry(owner).or_default().insert(id, phy);
            }
        }
        for (name, folder) in entries(&classes.join("sas_device"))? {
            if let Some(name) = Name::parse(&name)
                && let Some(far) = tree.identity(&folder, true)
            {
                tree.devices.insert(name, far);
            }
        }
        for (name, folder) in entries(&classes.join("sas_port"))? {
            let members = entries(&folder.join("device"))?;
            let phys = members
                .keys()
                .filter_map(|name| Some(split_phy(name)?.1))
                .collect();
            if let Some((owner, _)) = split(&name, "port-")
                && let Some(far) = members.keys().find_map(|name| Name::parse(name))
            {
                tree.ports
                    .entry(owner)
                    .or_default()
                    .push(Port { phys, far });
            }
        }
        Ok(tree)
    }

    /// Reads an attribute, and warns if it is not there or makes no sense.
    fn value<T>(&mut self, folder: &Path, name: &str, parse: fn(&str) -> Option<T>) -> Option<T> {
        let value = attribute(&folder.join(name)).and_then(|text| parse(&text));
        if value.is_none() {
            // The name of the folder has been parsed, so it holds nothing odd.
            let folder = folder.file_name().unwrap_or_default().display();
            self.warnings
                .push(format!("could not read {name} of {folder}"));
        }
        value
    }

    /// What a folder shows. Unless it `exists` for sure, the device type "none" means nothing.
    fn identity(&mut self, folder: &Path, exists: bool) -> Option<Far> {
        let address: SasAddress = self.value(folder, "sas_address", |text| text.parse().ok())?;
        let kind = self.value(folder, "device_type", |text| match text {
            "none" | "unused" | "" => Some(Kind::Unknown),
            "end device" => Some(Kind::EndDevice),
            "edge expander" => Some(Kind::Expander),
            "fanout expander" => Some(Kind::Fanout),
            _ => None,
        });
        let [initiator, target] =
            ["initiator_port_protocols", "target_port_protocols"].map(|name| {
                let list = self.value(folder, name, |text| {
                    let mut words = text.split(',').map(str::trim);
                    let known = words
                        .all(|word| matches!(word, "none" | "ssp" | "stp" | "smp" | "sata" | ""));
                    known.then(|| protocols(text))
                });
                list.unwrap_or_default()
            });
        let far = Far {
            address,
            kind: kind.unwrap_or_default(),
            initiator,
            target,
            ..Far::default()
        };
        match kind {
            _ if address.is_zero() => None,
            // libsas gives a SATA drive no device type, or calls it an initiator too.
            _ if target.sata => Some(Far::logged(address, "sata")),
            Some(Kind::Unknown) if !exists => None,
            _ => Some(far),
        }
    }
}

/// From `negotiated_linkrate`, which is blank for a state that the kernel has no name for.
fn link(text: &str) -> Option<(State, Option<LinkRate>)> {
    let state = match text {
        "unknown" | "" => State::Empty,
        "phy disabled" => State::Disabled,
        "link rate failed" => State::ResetProblem,
        "spin-up hold" => State::SpinupHold,
        _ => {
            let gbits = text.strip_suffix(" gbit")?.parse().ok()?;
            return Some((State::Empty, Some(LinkRate::from_gbits(gbits)?)));
        }
    };
    Some((state, None))
}
