//! Writes a [`Plan`] as a topology file, with its assumptions as comments.

use std::collections::BTreeSet;
use std::fmt::Display;

use rustc_hash::FxHashMap;
use sasx_protocol::ZoneGroupCount;

use super::cabling::{Device, Lane, Plan};
use super::seen::{Expander, Far, Kind, Phy, Routing, State};
use super::zones::{Zoning, zonings};
use crate::PhySet;
use crate::phy_set::format_list;
use crate::topology::{End, Node, Protocols};

/// The topology file's default.
const ROUTE_INDEXES: usize = 128;
/// Keeps the tables of a huge domain within the topology file's limit.
const MAX_ROUTE_ENTRIES: usize = 50_000_000;

pub(super) fn topology(plan: &Plan, warnings: &[String]) -> String {
    let mut file =
        File("# Made by `sasx import`. The comments say what had to be assumed.\n".into());
    file.comments(warnings.iter().map(|warning| format!("Warning: {warning}")));

    // No table needs more entries than the domain has phys.
    let all_phys: usize = plan
        .expanders
        .iter()
        .map(|expander| usize::from(expander.size()))
        .sum();
    let route_indexes = all_phys
        .min(MAX_ROUTE_ENTRIES / all_phys)
        .max(ROUTE_INDEXES);
    for ((index, expander), zoning) in plan.expanders.iter().enumerate().zip(zonings(plan)) {
        let hidden = zoning.as_ref().map_or(PhySet::EMPTY, |it| it.hidden);
        file.expander(
            index,
            expander,
            plan.seen_as.get(&index),
            route_indexes,
            hidden,
        );
        zoning.into_iter().for_each(|it| file.zoning(expander, &it));
    }

    // Commands start from the first initiator in the file.
    let mut devices: Vec<_> = plan.devices.iter().enumerate().collect();
    devices.sort_by_key(|(_, device)| (!device.is_host(), !device.seen.initiator.smp));
    let mut names = vec![String::new(); devices.len()];
    let mut counts = FxHashMap::default();
    for (index, device) in devices {
        let count = counts.entry(stem(device)).or_insert(0);
        names[index] = format!("{}{count}", stem(device));
        *count += 1;
        file.device(&names[index], device);
    }

    let lanes = Vec::from_iter(plan.lanes.iter().map(|(&from, &lane)| (from, lane)));
    let cable = |(from, lane): &(End, Lane)| (from.node, lane.to.node, lane.rate, lane.assumed);
    for link in lanes.chunk_by(|one, next| cable(one) == cable(next)) {
        file.link(link, &names);
    }
    file.0
}

fn stem(device: &Device) -> &'static str {
    let Far {
        initiator, target, ..
    } = device.seen;
    if target.sata {
        "sata"
    } else if device.inner {
        "enclosure"
    } else if !initiator.is_empty() {
        "host"
    } else if target.ssp {
        "disk"
    } else {
        "device"
    }
}

fn list(protocols: Protocols) -> String {
    let Protocols {
        ssp,
        stp,
        smp,
        sata,
    } = protocols;
    let all = [("ssp", ssp), ("stp", stp), ("smp", smp), ("sata", sata)];
    let names = Vec::from_iter(
        all.into_iter()
            .filter_map(|(name, present)| present.then_some(name)),
    );
    format!("{names:?}")
}

struct File(String);

impl File {
    fn comments(&mut self, comments: impl IntoIterator<Item = impl Display>) {
        comments
            .into_iter()
            .for_each(|comment| self.0 += &format!("# {comment}\n"));
    }

    fn comment_if(&mut self, condition: bool, comment: &str) {
        self.comments(condition.then_some(comment));
    }

    fn table(&mut self, name: &str, notes: &BTreeSet<String>) {
        self.0 += &format!("\n[[{name}]]\n");
        self.comments(notes);
    }

    fn value(&mut self, key: &str, value: impl Display) {
        self.0 += &format!("{key} = {value}\n");
    }

    fn text(&mut self, key: &str, value: impl Display) {
        self.value(key, format_args!("\"{value}\""));
    }

    fn expander(
        &mut self,
        index: usize,
        expander: &Expander,
        seen_as: Option<&Far>,
        route_indexes: usize,
        hidden: PhySet,
    ) {
        let phys = |wanted: fn(&Phy) -> bool| expander.phys_that(wanted);
        let table = phys(|phy| matches!(phy.routing, Some(Routing::Table | Routing::Universal)));
        self.table("expander", &expander.notes);
        let other = phys(|phy| matches!(phy.state, State::Other));
        self.comment_if(
            !other.is_empty(),
            &format!("Phys {other} are in a state that is written here as empty."),
        );
        self.comment_if(
            expander.phy_count.is_none(),
            "It may have more phys than those shown.",
        );
        self.comment_if(!table.is_empty(), "The size of its route table is assumed.");
        self.text("name", format_args!("e{index}"));
        self.text("address", expander.address.unwrap_or_default());
        self.value("phys", expander.size());
        if !table.is_empty() {
            self.value("route_indexes", route_indexes);
        }
        for (key, set) in [
            ("table", table),
            (
                "subtractive",
                phys(|phy| phy.routing == Some(Routing::Subtractive)),
            ),
            ("vacant", phys(Phy::is_vacant) - hidden),
            (
                "virtual",
                phys(|phy| phy.far().is_some_and(|far| far.is_virtual)),
            ),
            ("disabled", phys(|phy| matches!(phy.state, State::Disabled))),
            (
                "reset_problem",
                phys(|phy| matches!(phy.state, State::ResetProblem)),
            ),
        ] {
            if !set.is_empty() {
                self.text(key, set);
            }
        }
        // Only a self-configuring expander is an SMP initiator, but its table phys would show U.
        let shows_t = !phys(|phy| phy.lettered && phy.routing == Some(Routing::Table)).is_empty();
        if expander.has(Routing::Universal)
            || seen_as.is_some_and(|far| far.initiator.smp) && !shows_t
        {
            self.value("self_configuring", true);
        }
        if seen_as.is_some_and(|far| far.kind == Kind::Fanout) && !expander.is_zoned() {
            self.text("kind", "fanout");
        }
    }

    fn zoning(&mut self, expander: &Expander, zoning: &Zoning) {
        const PAIRS_A_LINE: usize = 8;
        self.value("with", r#"["zoning"]"#);
        let count = zoning.permissions.count();
        if count != ZoneGroupCount::default() {
            self.value("zone_group_count", count);
        }
        self.comment_if(
            expander.zone_groups.len() < expander.size().into(),
            "A phy whose zone group is not shown is in group 0 if it is vacant, and else in group 1.",
        );
        let groups = (zoning.groups.iter()).map(|(group, phys)| format!("{group} = \"{phys}\""));
        let groups = Vec::from_iter(groups).join(", ");
        self.value("zone_groups", format_args!("{{ {groups} }}"));

        let table = expander.zone_table.as_ref();
        self.comment_if(
            table.is_some_and(|table| !table.in_force),
            "These permissions are not the current ones, which are not shown.",
        );
        let pairs = zoning.permissions.pairs();
        let pairs = Vec::from_iter(pairs.map(|(one, other)| format!("[{one}, {other}]")));
        let lines = Vec::from_iter(pairs.chunks(PAIRS_A_LINE).map(|line| line.join(", ")));
        match lines.as_slice() {
            [] | [_] => self.value("zone_permits", format_args!("[{}]", lines.concat())),
            _ => self.value(
                "zone_permits",
                format_args!("[\n  {},\n]", lines.join(",\n  ")),
            ),
        }
    }

    fn device(&mut self, name: &str, device: &Device) {
        let Far {
            address,
            initiator,
            target,
            port_selector,
            logged,
            ..
        } = device.seen;
        self.table("device", &device.notes);
        self.comment_if(
            initiator.is_empty() && target.is_empty(),
            "Its kind is not shown: taken to be an SSP target.",
        );
        self.comment_if(
            logged && !initiator.is_empty(),
            "Its protocols are assumed.",
        );
        self.text("name", name);
        self.text("address", address);
        match (initiator.is_empty(), target.is_empty()) {
            (true, true) => {}
            (true, false) => self.value("protocols", list(target)),
            (false, true) => {
                self.text("role", "initiator");
                self.value("protocols", list(initiator));
            }
            (false, false) => {
                self.text("role", "both");
                self.value("initiator_protocols", list(initiator));
                self.value("target_protocols", list(target));
            }
        }
        for (key, set) in [
            ("port_selector", port_selector),
            ("spinup_hold", device.spinup_hold),
        ] {
            if set && target.sata {
                self.value(key, true);
            }
        }
    }

    fn link(&mut self, lanes: &[(End, Lane)], devices: &[String]) {
        let place = |end: fn(&(End, Lane)) -> End| {
            let phys = format_list(&Vec::from_iter(lanes.iter().map(|lane| end(lane).phy)));
            match end(&lanes[0]).node {
                Node::Expander(index) => format!("e{index}:{phys}"),
                Node::Device(index) => format!("{}:{phys}", devices[index]),
            }
        };
        let Lane { to, rate, assumed } = lanes[0].1;
        let lone_device_phy = lanes.len() == 1 && to.phy == 0 && matches!(to.node, Node::Device(_));
        self.table("link", &BTreeSet::new());
        self.comment_if(assumed && !lone_device_phy, "The lane order is assumed.");
        self.comment_if(
            rate.is_none(),
            "The rate is not shown: the default is assumed.",
        );
        self.text("from", place(|lane| lane.0));
        self.text("to", place(|lane| lane.1.to));
        if let Some(rate) = rate {
            self.value("rate", rate);
        }
    }
}
