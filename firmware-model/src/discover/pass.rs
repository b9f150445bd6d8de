//! One attempt at the whole job: walk the domain level by level, fill the tables, check.

use sasx_protocol::SasAddress;
use sasx_protocol::smp::FunctionResult;

use super::client::Client;
use super::failure::Failure;
use super::problem::{Cause, Inconsistency};
use super::survey::{own_phys, survey};
use super::tables::{Port, Table};
use super::{Discovery, FoundExpander, FoundPhy, Problem, Side};
use crate::PhySet;

/// Ends the walk even if something invents expanders.
const MAX_EXPANDERS: usize = 65_536;

pub(super) enum Verdict {
    /// Nothing changed meanwhile, and the tables read back as they were left.
    Settled,
    /// What was seen is out of date or incomplete. The problem stands if this was the last try.
    Unsettled(Option<Problem>),
    /// A table was filled without the optimization, or did not read back as it was left.
    Inconsistent(Problem),
}

/// The first device of each sort that the final check met.
#[derive(Default)]
struct Check {
    changed: Option<SasAddress>,
    fallen_silent: Option<SasAddress>,
}

pub(super) struct Pass<'a, 'port> {
    client: &'a mut Client<'port>,
    before: &'a Discovery,
    /// The last pass writes what it can even while the domain changes.
    guarded: bool,
    found: Discovery,
    ports: Vec<Port>,
}

impl<'a, 'port> Pass<'a, 'port> {
    pub(super) fn new(
        client: &'a mut Client<'port>,
        before: &'a Discovery,
        optimize: bool,
        last: bool,
    ) -> Self {
        let mut found = Discovery::default();
        found.initiator = client.transport().address();
        found.phys = own_phys(client);
        found.optimized = optimize;
        Self {
            client,
            before,
            guarded: !last,
            found,
            ports: Vec::new(),
        }
    }

    pub(super) fn run(mut self) -> (Discovery, Verdict) {
        self.walk();
        if self.guarded && self.write_came_too_late() {
            return (self.found, Verdict::Unsettled(None));
        }
        for port in &mut self.ports {
            port.complete(self.client, &self.found, self.guarded);
        }
        for port in &mut self.ports {
            port.read_back(self.client, &self.found);
        }
        let verdict = self.judge();
        for port in self.ports {
            let address = self.found.expanders[port.position].address;
            (self.found.forbidden).extend(port.is_forbidden.then_some(address));
            self.found.expanders[port.position]
                .tables
                .extend(port.into_tables());
        }
        for expander in &mut self.found.expanders {
            expander.tables.sort_by_key(|table| table.phy);
        }
        (self.found, verdict)
    }

    /// The entries that lead to a level are written before that level is surveyed.
    fn walk(&mut self) {
        let mut level: Vec<_> = self.found.phys.iter().map(|&phy| (None, phy)).collect();
        let mut growing: Vec<usize> = Vec::new();
        while !level.is_empty() {
            let first_new = self.found.expanders.len();
            for (parent, lane) in level.drain(..) {
                self.visit(parent, lane);
            }
            for position in first_new..self.found.expanders.len() {
                let ports = Port::all_of(self.client, &self.found, position, self.found.optimized);
                growing.extend(self.ports.len()..self.ports.len() + ports.len());
                self.ports.extend(ports);

                let expander = &self.found.expanders[position];
                let tables_only = self.client.own_expander() == Some(expander.address);
                let onward = expander
                    .phys
                    .iter()
                    .filter(|phy| phy.is_table() || !tables_only);
                level.extend(onward.map(|&phy| (Some(expander.address), phy)));
            }
            growing.retain(|&port| self.ports[port].extend(self.client, &self.found, self.guarded));
        }
    }

    fn visit(&mut self, parent: Option<SasAddress>, lane: FoundPhy) {
        let Some(address) = lane.expander() else {
            return;
        };
        if self.found.position(address).is_some() || self.found.silent.contains_key(&address) {
            return;
        }
        let before = self.before.expander(address);
        let surveyed = match self.found.expanders.len() {
            _ if lane.hidden => Err(Failure::Hidden),
            MAX_EXPANDERS.. => Err(Failure::TooMany),
            _ => survey(self.client, address, before),
        };
        let parent_found = parent.and_then(|parent| self.found.expander(parent));
        let behind_reset = !lane.hidden
            && (lane.is_resetting() || parent_found.is_some_and(|parent| parent.remembered));
        match (surveyed, before.filter(|_| behind_reset)) {
            (Ok(expander), _) => self.found.insert(FoundExpander { parent, ..expander }),
            (Err(_), Some(before)) => self.found.insert(FoundExpander {
                parent,
                remembered: true,
                ..before.clone()
            }),
            (Err(failure), None) => drop(self.found.silent.insert(address, failure)),
        }
    }

    fn write_came_too_late(&self) -> bool {
        let too_late = Some(Failure::Refused(FunctionResult::INVALID_CHANGE_COUNT));
        self.ports
            .iter()
            .flat_map(|port| &port.tables)
            .any(|table| table.failure == too_late)
    }

    fn judge(&mut self) -> Verdict {
        let answers_now = self.a_silent_expander_answers();
        let Check {
            changed,
            fallen_silent,
        } = self.check();
        let restless = |address| {
            let place = Side::new(address, PhySet::EMPTY);
            Problem::new(Cause::Restless(address), vec![place])
        };
        if let Some(address) = changed {
            return Verdict::Unsettled(Some(restless(address)));
        }
        let optimized = self.found.optimized;
        let unoptimized = self.ports.iter().filter(|_| optimized).find_map(|port| {
            let phy = port.filled_without_optimization(&self.found)?;
            Some(self.inconsistent(port, phy, Inconsistency::Unoptimized))
        });
        let overwritten =
            || self.first_fault(|table| table.overwritten.map(Inconsistency::Overwritten));
        if let Some(problem) = unoptimized.or_else(overwritten) {
            return Verdict::Inconsistent(problem);
        }
        // Silence comes last: it may be the doing of the other initiator's entries.
        let failed = self.first_fault(|table| table.failure.clone().map(Inconsistency::Failed));
        match failed.or(fallen_silent.map(restless)) {
            None if !answers_now => Verdict::Settled,
            problem => Verdict::Unsettled(problem),
        }
    }

    /// A stale entry may have misled the first request, and the tables have been put right since.
    fn a_silent_expander_answers(&mut self) -> bool {
        let silent = self.found.silent.iter().filter(|it| !it.1.is_zoned_off());
        let mut silent: Vec<_> = silent.map(|(&address, _)| address).collect();
        silent.sort();
        self.guarded
            && silent
                .into_iter()
                .any(|address| survey(self.client, address, None).is_ok())
    }

    /// Asks every expander, not only the first, whether it is as it was surveyed.
    fn check(&mut self) -> Check {
        let mut check = Check::default();
        for expander in self.found.expanders.iter().filter(|it| !it.remembered) {
            let first = match self.client.report_general(expander.address) {
                Ok(now) if now.change_count != expander.general.change_count => &mut check.changed,
                Ok(now) if self.client.waits_for(&now) => &mut check.changed,
                Ok(_) => continue,
                Err(_) => &mut check.fallen_silent,
            };
            first.get_or_insert(expander.address);
        }
        if own_phys(self.client) != self.found.phys {
            check.changed.get_or_insert(self.found.initiator);
        }
        check
    }

    fn first_fault(&self, fault: impl Fn(&Table) -> Option<Inconsistency>) -> Option<Problem> {
        self.ports
            .iter()
            .filter(|port| port.is_writable())
            .find_map(|port| {
                let (phy, how) = port
                    .tables
                    .iter()
                    .find_map(|table| Some((table.phy, fault(table)?)))?;
                Some(self.inconsistent(port, phy, how))
            })
    }

    fn inconsistent(&self, port: &Port, phy: u8, how: Inconsistency) -> Problem {
        let place = Side::new(
            self.found.expanders[port.position].address,
            [phy].into_iter().collect(),
        );
        Problem::new(Cause::Inconsistent(place, how), vec![place])
    }
}
