//! What the captures say, whichever tool printed them.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;
use sasx_protocol::{LinkRate, SasAddress, ZoneGroupCount, ZonePermissions};

use super::text::{Place, Text};
use crate::PhySet;
use crate::topology::Protocols;

/// An expander's virtual devices and SATA bridges mostly share all but these bits of its address.
pub(super) const BLOCK: u64 = 0x3f;

/// The zone group that reaches every other, and that a phy is in by default.
pub(super) const OPEN_GROUP: u8 = ZonePermissions::REACHES_ALL;

/// Whether two addresses look like those of one chip.
pub(super) fn same_block(one: SasAddress, other: SasAddress) -> bool {
    one.0 | BLOCK == other.0 | BLOCK
}

/// The protocols that are named in some lower-case text.
pub(super) fn protocols(names: &str) -> Protocols {
    let has = |name| names.contains(name);
    Protocols {
        ssp: has("ssp"),
        stp: has("stp"),
        smp: has("smp"),
        sata: has("sata"),
    }
}

/// All that has been read.
#[derive(Default)]
pub(super) struct Seen {
    pub listings: Vec<Listing>,
    pub zone_files: Vec<ZoneFile>,
    /// Where a log last said that a device or an expander was removed.
    pub removed: FxHashMap<SasAddress, Place>,
    /// The inputs that have added to any of these.
    pub useful_inputs: BTreeSet<usize>,
    /// A tool that showed devices, but no expander for them.
    pub lacks_expander: Option<&'static str>,
    pub warnings: BTreeSet<(usize, usize, String)>,
}

impl Seen {
    pub fn add(&mut self, listing: Listing) {
        let input = listing.expander.places().next().map(|place| place.input);
        self.useful_inputs.extend(input);
        self.listings.push(listing);
    }

    /// Adds what a log says about an expander, and returns it to be filled in.
    pub fn mention(&mut self, address: Option<SasAddress>, place: Place) -> &mut Expander {
        self.useful_inputs.insert(place.input);
        let mut listing = Listing::default();
        listing.expander.address = address.filter(|address| !address.is_zero());
        &mut self.listings.push_mut(listing).expander
    }

    pub fn remove(&mut self, address: SasAddress, place: Place) {
        self.useful_inputs.insert(place.input);
        let last = self.removed.entry(address).or_default();
        *last = place.max(*last);
    }

    pub fn warn(&mut self, place: Place, warning: String) {
        self.warnings.insert((place.input, place.line, warning));
    }

    pub fn leave_out_direct(&mut self, address: SasAddress, place: Place) {
        let warning = "is taken to be cabled straight to the host, and is left out";
        self.warn(place, format!("{place}: {address} {warning}"));
    }

    /// Warns of something that should have stood in the lines from `first` to `last`.
    pub fn missing(&mut self, what: &str, first: Place, last: usize) {
        let lines = first.through(last);
        self.warn(first, format!("{lines}: could not read {what}"));
    }

    pub fn unread(&mut self, text: &Text, offset: usize) {
        let (place, line) = (text.place(offset), text.quote(offset));
        self.warn(place, format!("{place}: could not read this line: {line}"));
    }
}

/// What one line or record says about one phy.
#[derive(Clone, Copy)]
pub(super) struct Phy {
    pub place: Place,
    pub routing: Option<Routing>,
    /// Whether `routing` is from a letter: only those tell `Universal` from `Table`.
    pub lettered: bool,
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

impl Routing {
    /// From its name or its letter, in lower case.
    pub fn parse(name: &str) -> Option<Self> {
        match name.chars().next()? {
            'd' => Some(Self::Direct),
            's' => Some(Self::Subtractive),
            't' => Some(Self::Table),
            'u' => Some(Self::Universal),
            _ => None,
        }
    }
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
    /// Whether the tool calls it an enclosure processor.
    pub is_enclosure: bool,
    pub rate: Option<LinkRate>,
    /// Whether the tool gives only a kind of device, and not its protocols.
    pub logged: bool,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Kind {
    /// Some logs do not say.
    #[default]
    Unknown,
    EndDevice,
    Expander,
    Fanout,
}

impl Far {
    /// A device that is known by its kind alone, in the words of the drivers.
    pub fn logged(address: SasAddress, kind: &str) -> Self {
        let is_enclosure = kind == "ses";
        let (kind, initiator, target) = match kind {
            "host" => (Kind::EndDevice, "ssp stp smp", ""),
            "host+target" => (Kind::EndDevice, "ssp smp", "ssp"),
            "ssp" | "ses" => (Kind::EndDevice, "", "ssp"),
            "stp" | "stppending" | "sata" => (Kind::EndDevice, "", "sata"),
            "smp" => (Kind::Expander, "", "smp"),
            _ => (Kind::Unknown, "", ""),
        };
        Self {
            address,
            kind,
            initiator: protocols(initiator),
            target: protocols(target),
            is_enclosure,
            logged: true,
            ..Self::default()
        }
    }

    pub fn is_expander(&self) -> bool {
        matches!(self.kind, Kind::Expander | Kind::Fanout)
    }

    /// Whether a host's request could have come in by this cable.
    pub fn leads_to_a_host(&self) -> bool {
        self.is_expander() || !(self.initiator.is_empty() || self.is_virtual)
    }

    /// Whether it is part of the expander with this address. Few tools say which phys are virtual.
    pub fn is_inside(&self, expander: Option<SasAddress>) -> bool {
        let near = expander.is_some_and(|own| same_block(own, self.address));
        self.is_virtual || self.is_enclosure || self.logged && self.target.ssp && near
    }

    /// The phy whose SATA bridge would have this address, as most expanders number them.
    pub fn bridged_phy(&self, expander: Option<SasAddress>) -> Option<u8> {
        let near = same_block(expander?, self.address);
        near.then_some((self.address.0 & BLOCK) as u8)
    }

    /// Keeps what an earlier line about the same cable told and this one does not.
    fn or(self, earlier: Self) -> Self {
        let fuller = match self.logged && !earlier.logged || self.kind == Kind::Unknown {
            true => earlier,
            false => self,
        };
        Self {
            phy: self.phy.or(earlier.phy),
            rate: self.rate.or(earlier.rate),
            is_virtual: self.is_virtual || earlier.is_virtual,
            ..fuller
        }
    }
}

/// A cable of an expander, from a tool that does not tell for sure which phy it is on.
#[derive(Clone, Copy)]
pub(super) struct Loose {
    pub place: Place,
    pub far: Far,
    pub likely_phy: Option<u8>,
    /// Whether even the expander is a guess.
    pub guessed: bool,
}

impl Loose {
    pub fn new(place: Place, far: Far) -> Self {
        Self {
            place,
            far,
            likely_phy: None,
            guessed: false,
        }
    }
}

/// A cable that a later line shows gone.
#[derive(Clone, Copy)]
pub(super) struct Lost {
    pub place: Place,
    pub far: Far,
}

/// What is known of one expander.
#[derive(Default)]
pub(super) struct Expander {
    pub address: Option<SasAddress>,
    pub phy_count: Option<u8>,
    /// Where a log last said that it was added.
    pub added: Option<Place>,
    pub phys: BTreeMap<u8, Phy>,
    pub loose: Vec<Loose>,
    pub lost: Vec<Lost>,
    /// The host's phys that lead to it, with their rates, in no known pairing with its own.
    pub host_phys: Vec<(u8, Option<LinkRate>)>,
    /// The zone group of each phy, and where that was last given.
    pub zone_groups: BTreeMap<u8, (Place, u8)>,
    pub zone_table: Option<ZoneTable>,
    /// Its listings that have vacant phys.
    pub views: Vec<View>,
    /// Its names in Linux, as in [`Listing::device`].
    pub devices: BTreeSet<(usize, String)>,
    /// What had to be assumed about it.
    pub notes: BTreeSet<String>,
}

impl Phy {
    pub fn new(place: Place, state: State) -> Self {
        Self {
            place,
            routing: None,
            lettered: false,
            state,
        }
    }

    /// With the routing attribute that this letter stands for.
    pub fn lettered(place: Place, letter: &str, state: State) -> Self {
        Self {
            routing: Routing::parse(letter),
            lettered: true,
            ..Self::new(place, state)
        }
    }

    pub fn is_vacant(&self) -> bool {
        matches!(self.state, State::Vacant)
    }

    pub fn far(&self) -> Option<Far> {
        match self.state {
            State::Attached(far) => Some(far),
            _ => None,
        }
    }
}

impl Expander {
    /// Takes a later line. It wins, unless it cannot see the phy: zoning makes a phy vacant to one
    /// host and not to another, and a reset passes.
    pub fn restate(&mut self, id: u8, mut phy: Phy) {
        if let Some(old) = self.phys.get(&id).filter(|old| old.routing.is_some())
            && (phy.routing.is_none() || old.lettered && !phy.lettered)
        {
            (phy.routing, phy.lettered) = (old.routing, old.lettered);
        }
        match (self.far(id), phy.state) {
            (None, _) => {}
            (Some(_), State::Vacant | State::Other) => return,
            (Some(old), State::Attached(new)) if old.address == new.address => {
                phy.state = State::Attached(new.or(old));
            }
            (Some(far), _) => self.lost.push(Lost {
                place: phy.place,
                far,
            }),
        }
        self.phys.insert(id, phy);
    }

    pub fn far(&self, id: u8) -> Option<Far> {
        self.phys.get(&id)?.far()
    }

    pub fn attached(&self) -> impl Iterator<Item = (u8, Far)> {
        (self.phys.iter()).filter_map(|(&id, phy)| Some((id, phy.far()?)))
    }

    /// Its cables, on known phys or not, each with the place that last showed it.
    pub fn cables(&self) -> impl Iterator<Item = (Place, Far)> {
        let known = (self.phys.values()).filter_map(|phy| Some((phy.place, phy.far()?)));
        known.chain(self.loose.iter().map(|loose| (loose.place, loose.far)))
    }

    /// Every place that shows it.
    pub fn places(&self) -> impl Iterator<Item = Place> {
        let phys = self.phys.values().map(|phy| phy.place);
        (phys.chain(self.loose.iter().map(|loose| loose.place))).chain(self.added)
    }

    /// Its number of phys. The core has at least two.
    pub fn size(&self) -> u8 {
        let last = self.phys.keys().last().max(self.zone_groups.keys().last());
        (last.map_or(0, |phy| phy + 1)).max(self.phy_count.unwrap_or(2))
    }

    pub fn zone_group(&self, id: u8) -> Option<u8> {
        self.zone_groups.get(&id).map(|&(_, group)| group)
    }

    pub fn is_zoned(&self) -> bool {
        (self.zone_groups.values()).any(|&(_, group)| group != OPEN_GROUP)
    }

    pub fn phys_that(&self, wanted: impl Fn(&Phy) -> bool) -> PhySet {
        let phys = self.phys.iter();
        (phys.filter_map(|(&id, phy)| wanted(phy).then_some(id))).collect()
    }

    pub fn has(&self, routing: Routing) -> bool {
        self.phys.values().any(|phy| phy.routing == Some(routing))
    }

    pub fn note(&mut self, note: impl Into<String>) {
        self.notes.insert(note.into());
    }
}

/// The output of one command, or a log's line, about one expander.
#[derive(Default)]
pub(super) struct Listing {
    /// The input, and Linux's name there for the expander, such as `6:0` of `expander-6:0`.
    pub device: Option<(usize, String)>,
    pub expander: Expander,
}

/// The phys that one listing shows, and those that it calls vacant.
pub(super) struct View {
    pub shown: PhySet,
    pub vacant: PhySet,
}

/// Rows of a permission table, in the order in which they are written. Each starts at column 0.
#[derive(Clone, Default)]
pub(super) struct ZoneTable {
    /// False for shadow, saved or default values.
    pub in_force: bool,
    pub size: ZoneGroupCount,
    pub rows: Vec<(u8, Vec<bool>)>,
}

/// A permission file or a phy file of smp_utils.
pub(super) struct ZoneFile {
    pub place: Place,
    /// An empty listing of the expander that its command names.
    pub about: Listing,
    pub content: ZoneFileContent,
}

pub(super) enum ZoneFileContent {
    Permissions(ZoneTable),
    /// Each phy with its group.
    Groups(Vec<(Place, u8, u8)>),
    /// The groups of an expander whose zoning is disabled.
    UnusedGroups,
}
