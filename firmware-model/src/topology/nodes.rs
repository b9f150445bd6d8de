//! Checks the expanders and devices of a file.

use sasx_protocol::{LinkRate, Rate, SasAddress};
use toml::Spanned;

use super::error::Fault;
use super::file::{self, File, Protocol, ProtocolList, Role, Text};
use super::values::{check_phys, number, twice};
use super::{DeviceSpec, ExpanderSpec, Node, Protocols, Topology, options};
use crate::{ExpanderConfig, PhySet};

const DEFAULT_ROUTE_INDEXES: u16 = 128;
const MAX_NAME_CHARACTERS: usize = 128;
const MAX_EXPANDERS: usize = 10_000;
/// The discover process visits every entry, so this bounds its time and the model's memory.
const MAX_ROUTE_ENTRIES: usize = 100_000_000;

/// A topology with its nodes and no cables yet.
pub(super) fn check(file: &File) -> Result<Topology, Fault> {
    if file.expander.is_empty() && file.device.is_empty() {
        return Err(Fault::new(
            None,
            "there is no [[expander]] and no [[device]] in the file",
        ));
    }
    let names = file.expander.iter().map(|table| {
        let name = table.get_ref().name.as_ref();
        name.ok_or_else(|| Fault::at(table, "missing key `name`"))
    });
    let names: Vec<&Text> = names.collect::<Result<_, _>>()?;
    if let Some(extra) = names.get(MAX_EXPANDERS) {
        return Err(Fault::at(
            extra,
            format!("more expanders than the limit of {MAX_EXPANDERS}"),
        ));
    }
    let mut topology = Topology::default();
    let mut entries = 0;
    for (written, name) in file.expander.iter().zip(&names) {
        let spec = expander(written.get_ref())?;
        entries += spec.table.len() * usize::from(spec.route_indexes);
        if entries > MAX_ROUTE_ENTRIES {
            let message =
                format!("the domain has more route entries than the limit of {MAX_ROUTE_ENTRIES}");
            return Err(Fault::at(name, message).help("lower `route_indexes`"));
        }
        topology.expanders.push(spec);
    }
    topology.devices = file.device.iter().map(device).collect::<Result<_, _>>()?;

    let written = |node| match node {
        Node::Expander(index) => (names[index], &file.expander[index].get_ref().address),
        Node::Device(index) => (&file.device[index].name, &file.device[index].address),
    };
    for node in topology.nodes() {
        let (name, address) = written(node);
        if let Some(other) = topology.by_name.insert(name.get_ref().clone(), node) {
            return Err(twice(
                name,
                written(other).0,
                format!("the name `{name}` is used twice"),
            ));
        }
        let value = topology.address(node);
        if let Some(other) = topology.by_address.insert(value, node) {
            let (other_name, other_address) = written(other);
            let message = format!("`{other_name}` and `{name}` have the same address, {value}");
            return Err(twice(address, other_address, message));
        }
    }
    Ok(topology)
}

pub(crate) fn expander(written: &file::Expander) -> Result<ExpanderSpec, Fault> {
    let name = (written.name.as_ref()).map_or(Ok(ExpanderSpec::UNNAMED.into()), name)?;
    let phys = number(&written.phys, "phys", 1..=u8::MAX.into())? as u8;
    let set = |list: &Option<Text>| {
        let Some(list) = list else {
            return Ok(PhySet::EMPTY);
        };
        let set: PhySet = list
            .get_ref()
            .parse()
            .map_err(|error| Fault::at(list, error))?;
        check_phys(list, set.iter(), &name, phys).map(|()| set)
    };
    let (table, subtractive) = (set(&written.table)?, set(&written.subtractive)?);
    if let (Some(phy), Some(one), Some(other)) = (
        (table & subtractive).first(),
        &written.table,
        &written.subtractive,
    ) {
        return Err(twice(
            one,
            other,
            format!("phy {phy} is both table and subtractive"),
        ));
    }
    let route_indexes = match &written.route_indexes {
        Some(indexes) => number(indexes, "route_indexes", 0..=u16::MAX.into())? as u16,
        None => DEFAULT_ROUTE_INDEXES,
    };
    let max_rate = max_rate(written)?;
    let route_indexes = if table.is_empty() { 0 } else { route_indexes };
    let plain = ExpanderConfig::new(address(&written.address)?, phys, route_indexes);
    let mut spec = ExpanderSpec {
        table,
        subtractive,
        vacant: set(&written.vacant)?,
        virtual_phys: set(&written.r#virtual)?,
        disabled: set(&written.disabled)?,
        reset_problem: set(&written.reset_problem)?,
        self_configuring: written.self_configuring,
        kind: written.kind,
        max_rate: max_rate.capped(),
        reaches_22_5: max_rate == LinkRate::G22_5,
        name,
        ..ExpanderSpec::unnamed(&plain)
    };
    options::add(written, &mut spec).map(|()| spec)
}

fn max_rate(expander: &file::Expander) -> Result<LinkRate, Fault> {
    let Some(written) = &expander.max_rate else {
        return Ok(LinkRate::G12);
    };
    let (max_rate, limit) = (link_rate(written)?, expander.kind.profile().max_rate());
    if max_rate.capped() > limit {
        let message =
            format!("`max_rate` is {max_rate}, and an expander of this kind reaches only {limit}");
        return Err(Fault::at(written, message).help("leave `kind` out for a SAS-2 expander"));
    }
    Ok(max_rate)
}

pub(super) fn link_rate(written: &Spanned<f64>) -> Result<LinkRate, Fault> {
    let message = || format!("the rate is {written}, and must be 1.5, 3, 6, 12 or 22.5");
    LinkRate::from_gbits(*written.get_ref()).ok_or_else(|| Fault::at(written, message()))
}

/// A rate whose dwords can be checked. 22.5 Gbit/s has packets in their place.
pub(crate) fn rate(written: &Spanned<f64>) -> Result<Rate, Fault> {
    let message = || format!("the rate is {written}, and must be 1.5, 3, 6 or 12");
    Rate::from_gbits(*written.get_ref()).ok_or_else(|| Fault::at(written, message()))
}

fn device(written: &file::Device) -> Result<DeviceSpec, Fault> {
    let role = match (
        &written.role,
        &written.initiator_protocols,
        &written.target_protocols,
    ) {
        (Some(role), ..) => *role.get_ref(),
        (None, Some(_), Some(_)) => Role::Both,
        (None, Some(_), None) => Role::Initiator,
        (None, None, _) => Role::Target,
    };
    let side = |own: &Option<ProtocolList>, absent_in: Role, default: &[Protocol]| match own {
        Some(list) if role == absent_in => Err(Fault::at(
            list,
            "these protocols do not fit the device's role",
        )
        .help("leave `role` out, or make it \"both\"")),
        _ if role == absent_in => Ok(Protocols::default()),
        _ => own
            .as_ref()
            .or(written.protocols.as_ref())
            .map_or(Ok(protocols(default)), listed_protocols),
    };
    let initiator = side(
        &written.initiator_protocols,
        Role::Target,
        &[Protocol::Ssp, Protocol::Stp, Protocol::Smp],
    )?;
    let target = side(&written.target_protocols, Role::Initiator, &[Protocol::Ssp])?;
    let sata_only = |flag: &Option<Spanned<bool>>| match flag {
        Some(flag) if *flag.get_ref() && !target.sata => {
            Err(Fault::at(flag, "this key is for SATA drives").help("add protocols = [\"sata\"]"))
        }
        _ => Ok(flag.as_ref().is_some_and(|flag| *flag.get_ref())),
    };
    Ok(DeviceSpec {
        name: name(&written.name)?,
        address: address(&written.address)?,
        initiator,
        target,
        spinup_hold: sata_only(&written.spinup_hold)?,
        port_selector: sata_only(&written.port_selector)?,
    })
}

fn listed_protocols(list: &ProtocolList) -> Result<Protocols, Fault> {
    if list.get_ref().is_empty() {
        return Err(Fault::at(list, "the list of protocols is empty"));
    }
    Ok(protocols(list.get_ref()))
}

fn protocols(list: &[Protocol]) -> Protocols {
    Protocols {
        ssp: list.contains(&Protocol::Ssp),
        stp: list.contains(&Protocol::Stp),
        smp: list.contains(&Protocol::Smp),
        sata: list.contains(&Protocol::Sata),
    }
}

fn name(written: &Text) -> Result<String, Fault> {
    let name = written.get_ref();
    let complaint = if name.trim().is_empty() {
        "the name is empty".into()
    } else if name.trim() != name {
        "the name starts or ends with a space".into()
    } else if name.contains(char::is_control) {
        "the name has a control character in it".into()
    } else if name.chars().count() > MAX_NAME_CHARACTERS {
        format!("the name is longer than the limit of {MAX_NAME_CHARACTERS} characters")
    } else {
        return Ok(name.clone());
    };
    Err(Fault::at(written, complaint))
}

fn address(written: &Text) -> Result<SasAddress, Fault> {
    match written.get_ref().parse::<SasAddress>() {
        Ok(address) if address.is_zero() => Err(Fault::at(
            written,
            "the address is zero, which means that nothing is attached",
        )),
        parsed => parsed.map_err(|error| Fault::at(written, error)),
    }
}
