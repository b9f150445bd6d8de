//! Brings the tables of one port into line with their order, and reads them back.
//!
//! Each entry is read before it is written. That spares the writes that would change nothing, and
//! shows what another initiator had put there.

use rustc_hash::FxHashSet;
use sasx_protocol::SasAddress;
use sasx_protocol::smp::{FunctionResult, RouteEntry};

use super::client::Client;
use super::failure::Failure;
use super::order::Order;
use super::route_groups::route_groups;
use super::{Discovery, FoundExpander, RouteTable, Usage, sharing};

/// The table phys of one expander that lead to the same expander, or that lead to none.
pub(super) struct Port {
    pub position: usize,
    neighbour: Option<SasAddress>,
    order: Order,
    writable: bool,
    /// Whether a write was refused, since the host may not manage the expander.
    pub is_forbidden: bool,
    pub tables: Vec<Table>,
}

/// The work on one phy's table.
pub(super) struct Table {
    pub phy: u8,
    capacity: u16,
    /// The entries below this have been made right.
    filled: u16,
    /// No entry from this on was written.
    written: u16,
    /// The enabled entries as they were found, before any write.
    found: Vec<(u16, SasAddress)>,
    /// The entries from `filled` on, if they are shared with other hosts.
    shared: Vec<Option<SasAddress>>,
    read_back: Vec<Option<SasAddress>>,
    /// The first entry that did not read back as it was left.
    pub overwritten: Option<u16>,
    pub failure: Option<Failure>,
}

impl Port {
    /// The table ports of `found.expanders[position]`.
    pub(super) fn all_of(
        client: &mut Client,
        found: &Discovery,
        position: usize,
        optimize: bool,
    ) -> Vec<Self> {
        let expander = &found.expanders[position];
        let capacity = client.writable_entries(expander);
        let mut ports: Vec<Self> = Vec::new();
        // Firmware has no use for another self-configuring expander's tables.
        if expander.remembered || (capacity.is_none() && client.own_expander().is_some()) {
            return ports;
        }
        // The table of a hidden phy can be neither read nor written.
        for (id, phy) in (expander.numbered()).filter(|(_, phy)| phy.is_table() && !phy.hidden) {
            let neighbour = phy.expander();
            // A self-configuring expander does not say how long its tables are.
            let table = Table::new(id, capacity.unwrap_or(u16::MAX));
            match ports.iter_mut().find(|port| port.neighbour == neighbour) {
                Some(port) => port.tables.push(table),
                None => ports.push(Self {
                    position,
                    neighbour,
                    order: Order::new(found, position, neighbour.unwrap_or_default(), optimize),
                    writable: capacity.is_some(),
                    is_forbidden: false,
                    tables: vec![table],
                }),
            }
        }
        ports
    }

    /// Writes the entries that have become known. True if more may follow.
    pub(super) fn extend(&mut self, client: &mut Client, found: &Discovery, guarded: bool) -> bool {
        self.order.advance(found, false);
        self.fill(client, found, self.order.entries.len(), guarded);
        !self.order.is_complete()
    }

    /// Writes the last entries, and disables the rest of each table.
    pub(super) fn complete(&mut self, client: &mut Client, found: &Discovery, guarded: bool) {
        self.order.advance(found, true);
        // An initiator that can reach the neighbour may have filled this table: leave it be.
        self.writable &= self
            .neighbour
            .is_none_or(|address| found.position(address).is_some());
        self.fill(client, found, usize::MAX, guarded);
    }

    fn fill(&mut self, client: &mut Client, found: &Discovery, end: usize, guarded: bool) {
        let expander = &found.expanders[self.position];
        let is_own = client.own_expander() == Some(expander.address);
        let is_zoned = is_own && expander.phys.iter().any(|phy| phy.zone_group.is_some());
        let groups = is_zoned.then(|| route_groups(found));
        let end = self.order.blind_from.unwrap_or(end);
        for table in self.tables.iter_mut().filter(|_| self.writable) {
            while table.failure.is_none()
                && usize::from(table.filled) < end.min(table.capacity.into())
            {
                let wanted = entry(&self.order, table.filled);
                let group = wanted.enabled().and_then(|it| groups.as_ref()?.get(&it));
                table.fill_next(client, expander, (wanted, group.copied()), guarded);
            }
            if self.order.blind_from.is_some() {
                table.share(client, found, expander, &self.order, guarded);
            }
            let refusal = Failure::Refused(FunctionResult::ZONE_VIOLATION);
            self.is_forbidden |= table.failure.take_if(|it| *it == refusal).is_some();
        }
        self.writable &= !self.is_forbidden;
    }

    pub(super) fn read_back(&mut self, client: &mut Client, found: &Discovery) {
        let expander = &found.expanders[self.position];
        for table in &mut self.tables {
            // The unused end of a table was read last of all, and needs no second look.
            let checked = self.writable && table.failure.is_none();
            let ordered = self.order.blind_from.unwrap_or(usize::MAX);
            let end = if checked && self.order.blind_from.is_none() {
                self.order.entries.len().max(table.written.into())
            } else {
                usize::MAX
            };
            for index in (0..table.capacity).take(end) {
                let Some(read) = table.read(client, expander, index) else {
                    break;
                };
                if checked
                    && usize::from(index) < ordered
                    && read.enabled() != entry(&self.order, index).enabled()
                {
                    table.overwritten.get_or_insert(index);
                }
                table.read_back.push(read.enabled());
            }
            let used = table.read_back.iter().rposition(Option::is_some);
            table.read_back.truncate(used.map_or(0, |last| last + 1));
            table.read_back.shrink_to_fit();
        }
    }

    /// A phy whose table shows the work of a process that does not optimize.
    pub(super) fn filled_without_optimization(&self, found: &Discovery) -> Option<u8> {
        let external = found.expanders[self.position]
            .general
            .externally_configurable
            && self.order.blind_from.is_none();
        let mut suspects = self
            .tables
            .iter()
            .filter(|table| external && table.was_disturbed(&self.order))
            .peekable();
        suspects.peek()?;
        let mut plain = Order::new(found, self.position, self.neighbour?, false);
        plain.advance(found, true);
        suspects
            .find(|table| table.shows(&plain, &self.order))
            .map(|table| table.phy)
    }

    pub(super) fn is_writable(&self) -> bool {
        self.writable
    }

    /// The tables that could be read.
    pub(super) fn into_tables(self) -> impl Iterator<Item = RouteTable> {
        let wanted = self.order.entries;
        let needed = Usage {
            entries: wanted.len(),
            enabled: wanted.iter().flatten().count(),
        };
        let read = |table: &Table| table.failure.is_none() || !table.read_back.is_empty();
        self.tables.into_iter().filter(read).map(move |table| {
            let capacity = usize::from(table.capacity);
            RouteTable {
                phy: table.phy,
                entries: table.read_back,
                capacity,
                needed,
                unoptimized: self.order.unoptimized,
                left_out: left_out(&wanted, capacity),
            }
        })
    }
}

fn entry(order: &Order, index: u16) -> RouteEntry {
    order
        .entries
        .get(usize::from(index))
        .copied()
        .flatten()
        .into()
}

fn left_out(wanted: &[Option<SasAddress>], capacity: usize) -> Vec<SasAddress> {
    let Some((kept, lost)) = wanted.split_at_checked(capacity) else {
        return Vec::new();
    };
    let mut listed: FxHashSet<_> = kept.iter().flatten().collect();
    lost.iter()
        .flatten()
        .filter(|&address| listed.insert(address))
        .copied()
        .collect()
}

impl Table {
    fn new(phy: u8, capacity: u16) -> Self {
        Self {
            phy,
            capacity,
            filled: 0,
            written: 0,
            found: Vec::new(),
            shared: Vec::new(),
            read_back: Vec::new(),
            overwritten: None,
            failure: None,
        }
    }

    fn was_disturbed(&self, order: &Order) -> bool {
        self.overwritten.is_some() || !self.found.iter().all(|&found| order.has(found))
    }

    /// Whether the table held the `plain` order, or was being given it during the read-back.
    ///
    /// An entry left from before a hot-plug can be in its plain place by chance. So all that was
    /// found must be, as far as the last place where the two orders differ.
    fn shows(&self, plain: &Order, own: &Order) -> bool {
        let telling = |entries: &[Option<SasAddress>]| {
            let mut enabled = (0..self.capacity)
                .zip(entries)
                .filter_map(|(index, entry)| Some((index, (*entry)?)));
            enabled.rfind(|&entry| plain.has(entry) && !own.has(entry))
        };
        let was_plain = self.found.iter().all(|&found| plain.has(found))
            && telling(&plain.entries).is_some_and(|last| self.found.contains(&last));
        was_plain || telling(&self.read_back).is_some()
    }

    fn read(
        &mut self,
        client: &mut Client,
        expander: &FoundExpander,
        index: u16,
    ) -> Option<RouteEntry> {
        match client.read_route(expander, self.phy, index) {
            Ok(entry) => return Some(entry),
            // A phy may have fewer entries than REPORT GENERAL says.
            Err(Failure::Refused(FunctionResult::INDEX_DOES_NOT_EXIST)) => self.capacity = index,
            Err(failure) => self.failure = Some(failure),
        }
        None
    }

    /// Makes the entries from `filled` on hold the rest of the order, in any places.
    fn share(
        &mut self,
        client: &mut Client,
        found: &Discovery,
        expander: &FoundExpander,
        order: &Order,
        guarded: bool,
    ) {
        for index in (self.filled..self.capacity).skip(self.shared.len()) {
            let Some(entry) = self.read(client, expander, index) else {
                break;
            };
            self.shared.push(entry.enabled());
        }
        let changes = sharing::changes(&self.shared, order, &self.found, found);
        for (place, entry) in changes {
            if self.failure.is_none() {
                let at = (self.phy, self.filled + place as u16);
                self.failure = client
                    .write_route(expander, at, (entry.into(), None), guarded)
                    .err();
                self.shared[place] = entry;
            }
        }
    }

    fn fill_next(
        &mut self,
        client: &mut Client,
        expander: &FoundExpander,
        (wanted, group): (RouteEntry, Option<u8>),
        guarded: bool,
    ) {
        let index = self.filled;
        let Some(present) = self.read(client, expander, index) else {
            return;
        };
        self.filled += 1;
        self.found
            .extend(present.enabled().map(|address| (index, address)));
        if present != wanted || group.is_some_and(|it| client.lacks_group((self.phy, index), it)) {
            self.written = self.filled;
            self.failure = client
                .write_route(expander, (self.phy, index), (wanted, group), guarded)
                .err();
        }
    }
}
