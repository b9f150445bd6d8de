//! What the command has to tell, and the wording that its forms of output share.

use sasx_model::PhySet;
use sasx_model::discover::{
    Adjustment, Cable, Changes, Discovery, FoundExpander, Problem, RouteTable, Side, Usage,
};
use sasx_model::topology::{Event, Topology};
use sasx_protocol::SasAddress;

use super::matrix::Matrix;

pub struct Story<'a> {
    pub topology: &'a Topology,
    /// The domain before any event.
    pub found: Discovery,
    /// Only for a zoned domain.
    pub matrix: Option<Matrix<'a>>,
    pub events: Vec<Aftermath<'a>>,
}

/// What the process found when it ran again after an event.
pub struct Aftermath<'a> {
    pub event: &'a Event,
    pub changes: Changes,
    pub adjustments: Vec<Adjustment>,
    /// Those that were not there before.
    pub problems: Vec<Problem>,
    pub requests: u64,
}

impl<'a> Aftermath<'a> {
    pub fn new(event: &'a Event, before: &Discovery, now: &Discovery) -> Self {
        let is_new = |problem: &&Problem| {
            let same = |old: &Problem| old.kind() == problem.kind() && old.places == problem.places;
            !before.problems.iter().any(same)
        };
        Self {
            event,
            changes: now.changes_since(before),
            adjustments: now.adjustments.clone(),
            problems: now.problems.iter().filter(is_new).cloned().collect(),
            requests: now.requests.values().sum(),
        }
    }
}

/// The route entries of the whole domain.
pub struct Totals {
    pub used: Usage,
    pub capacity: usize,
    /// What the optimization saved on externally configured tables.
    pub entries_saved: usize,
    pub requests_saved: usize,
}

impl Story<'_> {
    pub fn name(&self, address: SasAddress) -> String {
        self.topology.label(address)
    }

    /// Every problem, with the number of the event that brought it.
    pub fn problems(&self) -> impl Iterator<Item = (Option<usize>, &Problem)> {
        let later = (1..).zip(&self.events).flat_map(|(number, after)| {
            after
                .problems
                .iter()
                .map(move |problem| (Some(number), problem))
        });
        self.found
            .problems
            .iter()
            .map(|problem| (None, problem))
            .chain(later)
    }

    /// The numbers, from 1, of the problems that blame this cable.
    pub fn faults_on(&self, cable: &Cable) -> Vec<usize> {
        let numbered = (1..).zip(&self.found.problems);
        numbered
            .filter(|(_, problem)| problem.is_on(cable))
            .map(|(number, _)| number)
            .collect()
    }

    pub fn totals(&self) -> Totals {
        let external = || {
            let expanders = self
                .found
                .expanders
                .iter()
                .filter(|it| it.general.externally_configurable);
            expanders.flat_map(|expander| &expander.tables)
        };
        let needed: Usage = external().map(|table| table.needed).sum();
        let plain: Usage = external().map(|table| table.unoptimized).sum();
        let entries_saved = plain.entries - needed.entries;
        Totals {
            used: self.found.tables().map(RouteTable::used).sum(),
            capacity: self.found.tables().map(|table| table.capacity).sum(),
            entries_saved,
            // An entry in use is read back, and an enabled one is written first.
            requests_saved: (entries_saved + plain.enabled).saturating_sub(needed.enabled),
        }
    }

    /// The figures of the first run, as a heading and a sentence each.
    pub fn summary(&self) -> Vec<(&'static str, String)> {
        let Totals {
            used,
            capacity,
            entries_saved,
            requests_saved,
        } = self.totals();
        let found = &self.found;
        let devices = found
            .neighbours()
            .filter(|neighbour| !neighbour.expander)
            .count();
        let by_function: Vec<_> = found
            .requests
            .iter()
            .map(|(function, count)| format!("{count} {function}"))
            .collect();
        let requests = match found.requests.values().sum::<u64>() {
            0 => "none".into(),
            total => format!("{total} ({})", by_function.join(", ")),
        };
        let optimization = match found.optimized {
            true => format!(
                "saved {} and {}",
                count(entries_saved, "entry", "entries"),
                count(requests_saved, "request", "requests")
            ),
            false => "off".into(),
        };
        let mut lines = vec![
            (
                "Found",
                format!(
                    "{} and {}",
                    count(found.expanders.len(), "expander", "expanders"),
                    count(devices, "end device", "end devices")
                ),
            ),
            (
                "Route entries",
                format!(
                    "{} of {capacity} used, {} enabled",
                    used.entries, used.enabled
                ),
            ),
            ("SMP requests", requests),
            ("Optimization", optimization),
        ];
        let phys = found.expanders.iter().flat_map(|it| &it.phys);
        let hidden = phys
            .filter(|phy| phy.hidden && phy.routing.is_none())
            .count();
        let (hidden_phys, host) = (count(hidden, "phy", "phys"), self.name(found.initiator));
        lines.extend((hidden > 0).then(|| ("Zoning", format!("hides {hidden_phys} from {host}"))));
        lines.extend(
            found
                .adjustments
                .iter()
                .map(|it| ("PHY CONTROL", it.message(self.topology))),
        );
        lines.extend((found.restarts > 0).then(|| ("Restarts", found.restarts.to_string())));
        lines
    }

    /// What an event changed, a line for each thing.
    pub fn changes(&self, after: &Aftermath) -> Vec<String> {
        let Changes {
            added,
            removed,
            cables,
            tables,
            announced_by,
            ..
        } = &after.changes;
        let mut lines = Vec::new();
        let list = |addresses: &[SasAddress]| {
            Vec::from_iter(addresses.iter().map(|&it| self.name(it))).join(", ")
        };
        for (verb, addresses) in [
            ("change count moved on", announced_by),
            ("gone:", removed),
            ("new:", added),
        ] {
            lines.extend((!addresses.is_empty()).then(|| format!("{verb} {}", list(addresses))));
        }
        let cable = |it: &Cable| {
            format!(
                "{} to {}, {}",
                it.near.label(self.topology),
                it.far.label(self.topology),
                it.speed()
            )
        };
        lines.extend(cables.iter().filter_map(|change| match change {
            (Some(old), Some(now)) => {
                Some(format!("link is now {} (was {})", cable(now), old.speed()))
            }
            (None, Some(now)) => Some(format!("link up: {}", cable(now))),
            (old, None) => Some(format!("link down: {}", cable(old.as_ref()?))),
        }));
        for port in tables.chunk_by(|a, b| (a.expander, a.entries) == (b.expander, b.entries)) {
            let phys: PhySet = port.iter().map(|table| table.phy).collect();
            lines.push(format!(
                "table of {}:{phys}: {} changed",
                self.name(port[0].expander),
                count(port[0].entries, "entry", "entries")
            ));
        }
        if added.len() + removed.len() + cables.len() + tables.len() == 0 {
            lines.push("no device, link or route changed".into());
        }
        lines.extend(
            after
                .adjustments
                .iter()
                .map(|it| format!("PHY CONTROL: {}", it.message(self.topology))),
        );
        lines
    }
}

/// The tables of an expander that are in use, with those that are alike as one.
pub fn distinct_tables(expander: &FoundExpander) -> Vec<(PhySet, &RouteTable)> {
    let mut groups: Vec<(PhySet, &RouteTable)> = Vec::new();
    let neighbour = |table: &RouteTable| {
        expander.phys[usize::from(table.phy)]
            .attached
            .map(|it| it.address)
    };
    for table in expander
        .tables
        .iter()
        .filter(|table| table.used().entries + table.needed.entries > 0)
    {
        let alike = |other: &RouteTable| {
            neighbour(other) == neighbour(table) && other.entries == table.entries
        };
        match groups.iter_mut().find(|(_, other)| alike(other)) {
            Some((phys, _)) => phys.insert(table.phy),
            None => groups.push((PhySet::from_iter([table.phy]), table)),
        }
    }
    groups
}

/// The phys at one end of a cable, such as `4-7 table`.
pub fn phys(side: &Side) -> String {
    match side.routing {
        Some(routing) => format!("{} {routing}", side.phys),
        None => side.phys.to_string(),
    }
}

pub fn count(number: usize, one: &str, many: &str) -> String {
    format!("{number} {}", if number == 1 { one } else { many })
}
