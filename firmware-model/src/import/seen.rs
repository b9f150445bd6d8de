//! What the captures say, whichever tool printed them.

use std::collections::{BTreeMap, BTreeSet};

use sasx_protocol::{Rate, SasAddress};

use crate::topology::Protocols;

/// One line about one phy.
#[derive(Clone, Copy)]
pub(super) struct Phy {
    /// The line's place among all those read.
    pub order: usize,
    pub routing: Option<Routing>,
    pub state: State,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Routing {
    Direct,
    Subtractive,
    Table,
    /// The letter U: a table phy of an expander that supports table-to-table links.
    Universal,
}

#[derive(Clone, Copy)]
pub(super) enum State {
    Empty,
    Vacant,
    Disabled,
    ResetProblem,
    SpinupHold,
    /// A state that a topology cannot hold.
    Other,
    Attached(Far),
}

/// What is at the far end of a phy's cable.
#[derive(Clone, Copy, Default)]
pub(super) struct Far {
    pub address: SasAddress,
    pub phy: Option<u8>,
    pub kind: Kind,
    pub initiator: Protocols,
    pub target: Protocols,
    pub port_selector: bool,
    pub is_virtual: bool,
    pub rate: Option<Rate>,
    /// Whether the real link is faster than `rate`, which is the fastest here.
    pub too_fast: bool,
    pub zoned: bool,
    /// Whether the line is from libsas, which gives a kind of device and not its protocols.
    pub logged: bool,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Kind {
    /// Old libsas lines do not say.
    #[default]
    Unknown,
    EndDevice,
    Expander,
    Fanout,
}

impl Far {
    pub fn is_expander(&self) -> bool {
        matches!(self.kind, Kind::Expander | Kind::Fanout)
    }

    /// Whether a host's request could have come in by this cable.
    pub fn leads_to_a_host(&self) -> bool {
        self.is_expander() || !(self.initiator.is_empty() || self.is_virtual)
    }
}

/// What is known of one expander.
#[derive(Default)]
pub(super) struct Expander {
    pub address: Option<SasAddress>,
    pub phy_count: Option<u8>,
    pub phys: BTreeMap<u8, Phy>,
    /// What had to be assumed about it.
    pub notes: BTreeSet<String>,
}

impl Phy {
    pub fn far(&self) -> Option<Far> {
        match self.state {
            State::Attached(far) => Some(far),
            _ => None,
        }
    }
}

impl Expander {
    /// Takes a later line: an attached phy beats a vacant or empty one, and otherwise it wins.
    pub fn restate(&mut self, id: u8, phy: Phy) {
        let weak = matches!(phy.state, State::Empty | State::Vacant | State::Other);
        if !weak || self.far(id).is_none() {
            let routing = phy
                .routing
                .or(self.phys.get(&id).and_then(|old| old.routing));
            self.phys.insert(id, Phy { routing, ..phy });
        }
    }

    pub fn far(&self, id: u8) -> Option<Far> {
        self.phys.get(&id)?.far()
    }

    pub fn attached(&self) -> impl Iterator<Item = (u8, Far)> {
        (self.phys.iter()).filter_map(|(&id, phy)| Some((id, phy.far()?)))
    }

    pub fn has(&self, routing: Routing) -> bool {
        self.phys.values().any(|phy| phy.routing == Some(routing))
    }

    pub fn note(&mut self, note: impl Into<String>) {
        self.notes.insert(note.into());
    }
}

/// The output of one command, or a run of log lines about one expander.
#[derive(Default)]
pub(super) struct Listing {
    /// Which input it is from.
    pub input: usize,
    /// Linux's name for the expander, such as `expander-6:0`.
    pub device: Option<String>,
    pub expander: Expander,
}
