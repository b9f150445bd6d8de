//! Route tables: filled, made to collide, and rewritten.

use rand::Rng;
use rand::seq::SliceRandom;
use sasx_model::{Expander, PhySet};
use sasx_protocol::SasAddress;
use sasx_protocol::smp::{Form, Request, RouteEntry, RoutingAttribute};

use super::{Stimulus, random_address};
use crate::scoreboard::Checked;

/// A table with more entries than this is filled only in part.
const MOST_FILLED: usize = 4096;
/// Addresses in one bucket of a full table. Each costs every lookup there some clocks.
const LONG_CHAIN: usize = 48;

impl Stimulus<'_> {
    /// Writes every entry: one long chain, some short ones, and addresses that several phys hold.
    pub fn fill_tables(&mut self) -> Checked {
        let indexes = usize::from(self.board.model().config().route_indexes);
        let phys: Vec<u8> = self.table_phys().iter().collect();
        let entries = phys.len() * indexes;
        let first = random_address(&mut self.random);
        let mut last = first;
        let order = rand::seq::index::sample(&mut self.random, entries, entries.min(MOST_FILLED));
        for (count, at) in order.into_iter().enumerate() {
            last = match self.random.random_range(0..8) {
                _ if count < LONG_CHAIN.min(entries / 2) => self.colliding(first),
                0 => self.colliding(last),
                1 => last,
                _ => random_address(&mut self.random),
            };
            self.write_route(
                phys[at / indexes],
                (at % indexes) as u16,
                RouteEntry::to(last),
            )?;
        }
        self.note(if entries <= MOST_FILLED {
            "full-tables"
        } else {
            "large-tables"
        });
        Ok(())
    }

    /// Sends an OPEN to up to `most` of the entries written, each once, and reads some back.
    pub fn probe_entries(&mut self, most: u64) -> Checked {
        let mut places = self.written.clone();
        places.shuffle(&mut self.random);
        for (phy, index) in places.into_iter().take(most as usize) {
            let entry = self
                .board
                .model()
                .read_route(phy, index)
                .unwrap_or(RouteEntry::DISABLED);
            self.probe(entry.address, "entry-of-a-full-table")?;
            if self.one_in(8) {
                self.request(Request::ReportRoute { phy, index })?;
            }
        }
        Ok(())
    }

    /// Changes one entry, and then tries the address that it held and the one that it holds.
    pub fn rewrite_route(&mut self) -> Checked {
        let indexes = self.board.model().config().route_indexes;
        let (phy, index) = match self.pick_phy(self.table_phys()) {
            None => return Ok(()),
            Some(_) if !self.written.is_empty() && self.one_in(2) => self.written_place(),
            Some(phy) => (phy, self.random.random_range(0..indexes)),
        };
        let old = self
            .board
            .model()
            .read_route(phy, index)
            .unwrap_or(RouteEntry::DISABLED);
        let other = self
            .written_entry()
            .map_or(old.address, |entry| entry.address);
        let (address, kind) = match self.random.random_range(0..16) {
            0..4 => (other, "address-in-two-tables"),
            4..9 => (self.colliding(other), "colliding-entry"),
            9..11 => (old.address, "entry-written-again"),
            11 => (self.destination().0, "entry-of-any-address"),
            12 => (
                self.attached_address().unwrap_or_default(),
                "entry-of-an-attached-address",
            ),
            13 => (SasAddress::ZERO, "entry-of-zero"),
            _ => (random_address(&mut self.random), "new-entry"),
        };
        self.note(kind);
        let disabled = self.one_in(5);
        self.write_route(phy, index, RouteEntry { address, disabled })?;
        for address in [old.address, address] {
            if self.one_in(2) {
                self.probe(address, "just-rewritten-entry")?;
            }
        }
        Ok(())
    }

    /// Writes an entry as the core's straps demand: by SMP, or as its own firmware. With zoning
    /// enabled it is firmware, and mostly gives the entry a group.
    pub fn write_route(&mut self, phy: u8, index: u16, entry: RouteEntry) -> Checked {
        self.remember_route(phy, index, entry);
        if self.board.model().is_zoning_enabled() {
            let group = self.some_group();
            return match self.one_in(4) {
                true => self.board.write_route(phy, index, entry),
                false => self.board.write_zoned_route((phy, index), entry, group),
            };
        }
        let config = self.board.model().config();
        if config.self_configuring && self.board.design().is_some() {
            return Ok(());
        }
        if config.self_configuring || (config.private_phy && phy + 1 == config.phys) {
            return self.board.write_route(phy, index, entry);
        }
        self.request(Request::ConfigureRoute {
            expected_change_count: 0,
            phy,
            index,
            entry,
        })
    }

    /// Writes the enabled entries of another model, as the firmware that made them did.
    pub fn copy_tables(&mut self, from: &Expander) -> Checked {
        for phy in self.table_phys().iter() {
            for index in 0..from.config().route_indexes {
                match (from.read_route(phy, index), from.route_group(phy, index)) {
                    (Ok(entry), Some(group)) => {
                        self.remember_route(phy, index, entry);
                        self.board.write_zoned_route((phy, index), entry, group)?;
                    }
                    (Ok(entry), None) if !entry.disabled => self.write_route(phy, index, entry)?,
                    _ => {}
                }
            }
        }
        Ok(())
    }

    /// Sends a request of the discover process. The bench has brought up the links in its own
    /// order, so an expected change count is replaced with the present one.
    pub fn replay(&mut self, source: SasAddress, request: &[u8]) -> Checked {
        let mut request = request.to_vec();
        if let Ok(Request::ConfigureRoute {
            expected_change_count,
            phy,
            index,
            entry,
        }) = Request::decode(&request)
        {
            self.remember_route(phy, index, entry);
            if expected_change_count != 0 {
                request[4..6].copy_from_slice(&self.board.model().change_count().to_be_bytes());
            }
        }
        let model = self.board.model();
        let is_source = |phy: &u8| {
            model
                .phy(*phy)
                .attached()
                .is_some_and(|link| link.identify.address == source)
        };
        let phy = match model.phys_up().iter().find(is_source) {
            Some(phy) => phy,
            None => self.up_phy()?,
        };
        self.note("discover-request");
        self.send_smp(phy, &request, 0)
    }

    pub(super) fn request(&mut self, request: Request) -> Checked {
        let (phy, form, manner) = (
            self.up_phy()?,
            self.pick(&[Form::Short, Form::Long]),
            self.manner(),
        );
        self.send_smp(phy, &request.encode(form), manner)
    }

    pub(super) fn written_entry(&mut self) -> Option<RouteEntry> {
        let (phy, index) = (!self.written.is_empty()).then(|| self.written_place())?;
        self.board.model().read_route(phy, index).ok()
    }

    pub(super) fn written_place(&mut self) -> (u8, u16) {
        let at = self.random.random_range(0..self.written.len().max(1));
        self.written.get(at).copied().unwrap_or_default()
    }

    fn remember_route(&mut self, phy: u8, index: u16, entry: RouteEntry) {
        self.written.push((phy, index));
        self.known.push(entry.address);
    }

    fn table_phys(&self) -> PhySet {
        let config = self.board.model().config();
        (0..config.phys)
            .filter(|&phy| config.attribute(phy) == RoutingAttribute::Table)
            .collect()
    }
}
