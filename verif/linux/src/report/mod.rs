//! What Linux found and wrote, beside what our discover process does with the same topology.

mod json;
mod reach;
mod text;

use std::collections::{BTreeMap, BTreeSet};

use sasx_model::discover::{self, Discovery, FoundExpander, Manager};
use sasx_model::host::Host;
use sasx_model::topology::{Node, Topology};
use sasx_model::{Domain, PhySet};
use sasx_protocol::SasAddress;

use crate::Error;
use crate::adapter::{Adapter, Journal};
use reach::Reach;

/// What Linux found and wrote, beside our own discover process. It prints as tables.
pub struct Report {
    topology: Topology,
    release: String,
    host: Node,
    journal: Journal,
    targets: Vec<Target>,
    tables: Vec<Table>,
    disagreements: Vec<Disagreement>,
    ours: Discovery,
}

/// An expander, or a device that takes commands.
struct Target {
    node: Node,
    /// Its name in /sys/class/sas_device, and its device file.
    in_linux: Option<(String, Option<String>)>,
    linux: Reach,
    ours: Reach,
}

/// The enabled entries that some phys of an expander have in common.
struct Table {
    expander: SasAddress,
    phys: PhySet,
    linux: Vec<SasAddress>,
    ours: Vec<SasAddress>,
}

struct Disagreement {
    kind: &'static str,
    address: SasAddress,
    message: String,
}

impl Report {
    /// `listing` is the output of `sasx devices` in the guest.
    pub(crate) fn new(
        release: &str,
        listing: &str,
        adapter: &mut Adapter,
        host: Node,
        on_cores: bool,
    ) -> Result<Self, Error> {
        let topology = adapter.topology;
        let (ours, mut our_host) = discover_on_the_model(topology, host)?;
        let seen: BTreeSet<_> = ours
            .neighbours()
            .map(|neighbour| neighbour.address)
            .collect();
        let mut listed = read_listing(listing);

        let mut targets = Vec::new();
        for node in topology.nodes().filter(|&node| node != host) {
            let (address, mut lacks_bridge) = (topology.address(node), false);
            if let Node::Device(index) = node {
                let role = topology.devices[index].target;
                lacks_bridge = role.stp && !role.sata || role.sata && on_cores;
                if !(role.ssp || role.stp || role.sata) {
                    continue;
                }
            }
            let in_linux = listed.remove(&address);
            let our_reach = match seen.contains(&address) {
                true => Reach::of(node, &mut our_host, topology)?,
                false => Reach::NotFound,
            };
            let mut try_it = || Reach::of(node, &mut adapter.host, topology);
            let linux = match &in_linux {
                // Our driver leaves such a drive out, but Linux still writes the routes to it.
                _ if lacks_bridge && our_reach != Reach::NotFound => try_it()?,
                Some((_, Some(_))) => try_it()?,
                Some((_, None)) => try_it()?.min(Reach::NoDeviceFile),
                None => Reach::NotFound,
            };
            targets.push(Target {
                node,
                in_linux,
                linux,
                ours: our_reach,
            });
        }

        let journal = std::mem::take(&mut adapter.journal);
        let mut report = Self {
            topology: topology.clone(),
            release: release.into(),
            host,
            tables: tables(topology, &journal, &ours),
            journal,
            targets,
            disagreements: Vec::new(),
            ours,
        };
        let on_each = report
            .targets
            .iter()
            .filter_map(|target| report.compare(target));
        report.disagreements = on_each.collect();
        Ok(report)
    }

    /// Whether both reach the same targets, and leave the same ways back to the host.
    pub fn agrees(&self) -> bool {
        self.disagreements.is_empty()
    }

    fn compare(&self, target: &Target) -> Option<Disagreement> {
        let (name, address) = (
            self.topology.name(target.node),
            self.topology.address(target.node),
        );
        let (linux, ours) = (target.linux, target.ours);
        let (kind, message) = if (linux == Reach::Reached) != (ours == Reach::Reached) {
            let kind = match linux.min(ours) {
                Reach::NoWayBack => "way-back",
                _ => "reach",
            };
            (kind, format!("{name}: {linux} by Linux, {ours} by sasx"))
        } else {
            let expander = self
                .ours
                .expander(address)
                .filter(|_| linux == Reach::Reached)?;
            let linux = self.ways_back(expander, |table| &table.linux);
            let ours = self.ways_back(expander, |table| &table.ours);
            let host = self.topology.name(self.host);
            let message = format!(
                "the tables of {name} lead to {host} through {linux} by Linux, through {ours} by sasx"
            );
            (linux != ours).then_some(("way-back", message))?
        };
        Some(Disagreement {
            kind,
            address,
            message,
        })
    }

    /// The neighbours through which an expander's tables lead to the host, in words.
    fn ways_back(&self, expander: &FoundExpander, side: fn(&Table) -> &Vec<SasAddress>) -> String {
        let host = self.topology.address(self.host);
        // Direct routing comes first, so the tables of the host's own expander do not matter.
        let is_beyond = expander.port_to(host).is_empty();
        let tables = self
            .tables
            .iter()
            .filter(|table| table.expander == expander.address);
        let ways = tables.filter(|table| is_beyond && side(table).contains(&host));
        let neighbours = (ways.flat_map(|table| table.phys.iter()))
            .filter_map(|phy| expander.phys.get(usize::from(phy))?.attached);
        let names: BTreeSet<_> = neighbours
            .map(|it| self.topology.label(it.address))
            .collect();
        match names.is_empty() {
            true => "nothing".into(),
            false => Vec::from_iter(names).join(" and "),
        }
    }
}

/// Runs our process from the same host, again after each event, and gives the domain that it leaves.
fn discover_on_the_model(topology: &Topology, host: Node) -> Result<(Discovery, Host<'_>), Error> {
    let mut options = discover::Options::default();
    // Linux too releases a drive from spin-up hold, and slows one that is too fast.
    options.phy_control = true;
    let (mut domain, mut manager) = (Domain::new(topology), Manager::new(topology, host, options));
    let mut found = manager.run(&mut domain)?;
    for event in &topology.events {
        found = manager.run_after(&mut domain, event)?;
    }
    Ok((found, Host::new(topology, Box::new(domain), host)?))
}

fn read_listing(listing: &str) -> BTreeMap<SasAddress, (String, Option<String>)> {
    let device = |line: &str| {
        let mut words = line.split(' ');
        let (address, name, file) = (words.next()?.parse().ok()?, words.next()?, words.next()?);
        Some((address, (name.into(), (file != "-").then(|| file.into()))))
    };
    listing.lines().filter_map(device).collect()
}

/// Every table that a host fills and that either side has an entry in.
fn tables(topology: &Topology, journal: &Journal, ours: &Discovery) -> Vec<Table> {
    let mut tables: Vec<Table> = Vec::new();
    for spec in topology
        .expanders
        .iter()
        .filter(|spec| !spec.self_configuring)
    {
        let (expander, found) = (spec.address, ours.expander(spec.address));
        for phy in spec.table.iter() {
            let our_tables = found.into_iter().flat_map(|found| &found.tables);
            let our_entries = our_tables
                .filter(|it| it.phy == phy)
                .flat_map(|it| &it.entries);
            let (linux, ours) = (
                journal.table(expander, phy),
                our_entries.flatten().copied().collect::<Vec<_>>(),
            );
            let same =
                |it: &&mut Table| (it.expander, &it.linux, &it.ours) == (expander, &linux, &ours);
            let phys = PhySet::from_iter([phy]);
            match tables.iter_mut().find(same) {
                Some(table) => table.phys = table.phys | phys,
                None if linux.is_empty() && ours.is_empty() => {}
                None => tables.push(Table {
                    expander,
                    phys,
                    linux,
                    ours,
                }),
            }
        }
    }
    tables
}
