//! What the pins have not yet told of an expander, and what they have told beyond the model.

use rustc_hash::FxHashSet;
use sasx_protocol::smp::RoutingAttribute;
use sasx_protocol::{CoreOptions, Open, Protocol, SasAddress};

use super::choices::{Choices, Sight};
use crate::{ExpanderConfig, PhySet};

/// No expander holds more devices than it can have phys.
const MOST_INNER_DEVICES: usize = 255;

#[derive(Clone, Debug)]
pub(super) struct Doubts {
    pub(super) sight: Sight,
    /// Links that came up before watching began, so that their IDENTIFY frames were not seen.
    pub(super) unmet: PhySet,
    /// Those of them whose attached address is still unknown.
    pub(super) strangers: PhySet,
    /// Those of them whose neighbour's type and protocols have become known too.
    pub(super) described: PhySet,
    /// Every link that has been unmet.
    pub(super) joined: PhySet,
    /// For each phy whose table began unknown, the entries that have been seen since.
    seen_entries: Vec<Option<FxHashSet<u16>>>,
    /// Entries whose write was broken off.
    lost_entries: FxHashSet<(u8, u16)>,
    /// The phys with an unknown route entry.
    pub(super) tables: PhySet,
    /// The phys whose partial pathway timeout is unknown.
    pub(super) timeouts: PhySet,
    /// The phys on which both ends offered BREAK_REPLY.
    pub(super) break_replies: PhySet,
    /// The addresses of devices inside the expander.
    pub(super) inner: Vec<SasAddress>,
    /// Those that were only inferred from a connection.
    pub(super) guessed: Vec<SasAddress>,
    /// How many may be inferred so.
    most_guesses: usize,
    /// Whether the expander's own address is an SSP target too.
    pub(super) is_ssp_target: Option<bool>,
    pub(super) zoning: Option<bool>,
    /// It has sent OPEN_REJECT (ZONE VIOLATION), and nothing else shows that it has zoning.
    pub(super) zoning_is_guessed: bool,
    /// It has options, and the model does not follow what they do.
    pub(super) unseen_options: bool,
    /// The most pathways that it has held at once.
    pub(super) most_pathways: u8,
}

impl Doubts {
    pub(super) fn new(config: &ExpanderConfig, choices: &Choices, sight: Sight) -> Self {
        let all: PhySet = (0..config.phys).collect();
        let tables = match sight.from_reset && sight.firmware {
            true => PhySet::EMPTY,
            false => config.phys_with(RoutingAttribute::Table),
        };
        let knows_timeouts = sight.from_reset && choices.partial_pathway_timeout.is_some();
        let unseen = |phy| tables.contains(phy).then(FxHashSet::default);
        Self {
            sight,
            unmet: PhySet::EMPTY,
            strangers: PhySet::EMPTY,
            described: PhySet::EMPTY,
            joined: PhySet::EMPTY,
            seen_entries: all.iter().map(unseen).collect(),
            lost_entries: FxHashSet::default(),
            tables,
            timeouts: if knows_timeouts { PhySet::EMPTY } else { all },
            break_replies: PhySet::EMPTY,
            inner: choices.inner_devices.clone().unwrap_or_default(),
            guessed: Vec::new(),
            most_guesses: match choices.inner_devices {
                Some(_) => 0,
                None => config.virtual_phys.len().max(1),
            },
            is_ssp_target: (!choices.liberties.inner_ports).then_some(false),
            zoning: choices.zoning,
            zoning_is_guessed: false,
            unseen_options: config.options != CoreOptions::NONE && !sight.options,
            most_pathways: 0,
        }
    }

    pub(super) fn knows_entry(&self, phy: u8, index: u16) -> bool {
        let seen = self.seen_entries.get(usize::from(phy));
        self.sight.firmware
            && !self.lost_entries.contains(&(phy, index))
            && seen.is_some_and(|seen| seen.as_ref().is_none_or(|seen| seen.contains(&index)))
    }

    /// The entry of a table of `indexes` entries has been written or read.
    pub(super) fn see_entry(&mut self, phy: u8, index: u16, indexes: u16) {
        if !(self.tables.contains(phy) && self.sight.firmware) {
            return;
        }
        self.lost_entries.remove(&(phy, index));
        let seen = &mut self.seen_entries[usize::from(phy)];
        seen.take_if(|seen| {
            seen.insert(index);
            seen.len() >= indexes.into()
        });
        if seen.is_none() && !self.lost_entries.iter().any(|(lost, _)| *lost == phy) {
            self.tables.remove(phy);
        }
    }

    pub(super) fn lose_entry(&mut self, phy: u8, index: u16) {
        self.lost_entries.insert((phy, index));
        self.tables.insert(phy);
    }

    pub(super) fn forget_link(&mut self, phy: u8) {
        self.unmet.remove(phy);
        self.strangers.remove(phy);
        self.described.remove(phy);
        self.break_replies.remove(phy);
    }

    /// Whether `open` is for a device inside the expander at `own`, other than its SMP target.
    #[inline]
    pub(super) fn is_for_inner_device(&self, own: SasAddress, open: &Open) -> bool {
        match open.destination == own {
            true => self.is_ssp_target == Some(true) && open.protocol() == Some(Protocol::Ssp),
            false => self.inner.contains(&open.destination),
        }
    }

    pub(super) fn may_guess_inner_device(&self) -> bool {
        self.guessed.len() < self.most_guesses
    }

    pub(super) fn add_inner_device(&mut self, address: SasAddress, is_guess: bool) {
        if !is_guess {
            self.guessed.retain(|guess| *guess != address);
        }
        if !self.inner.contains(&address) && self.inner.len() < MOST_INNER_DEVICES {
            self.inner.push(address);
            self.guessed.extend(is_guess.then_some(address));
        }
    }

    /// What has not been judged for want of knowledge, in sentences.
    pub(super) fn notes(&self) -> Vec<String> {
        let mut notes = Vec::new();
        if !self.joined.is_empty() {
            notes.push(format!(
                "The links of phys {} were up before watching began. Each was judged only from \
                 its first OPEN or CLOSE on, and its IDENTIFY not at all.",
                self.joined
            ));
        }
        if !self.strangers.is_empty() {
            notes.push(format!(
                "Nothing showed what is attached to phys {}, so any OPEN was allowed to leave by \
                 them, and no BROADCAST was demanded.",
                self.strangers
            ));
        }
        if !self.tables.is_empty() {
            let why = match self.sight.firmware {
                true => "were not seen in full",
                false => "are filled by firmware, which the pins do not show",
            };
            notes.push(format!(
                "The route tables of phys {} {why}, so table and subtractive routing were judged \
                 only in part.",
                self.tables
            ));
        }
        notes.extend(self.guessed.iter().map(|address| {
            format!(
                "The expander itself made or took a connection as {address}, so that was taken \
                 for a device inside it. `inner_devices` in the profile settles this."
            )
        }));
        if self.zoning_is_guessed {
            notes.push(
                "The expander sent OPEN_REJECT (ZONE VIOLATION), and zoning is not judged. \
                 `zoning = false` in the profile forbids it."
                    .into(),
            );
        } else if self.zoning == Some(true) && !self.unseen_options {
            notes.push("Zoning is on: who may reach whom was not judged.".into());
        }
        if self.unseen_options {
            notes.push(
                "The expander has options. What their functions report, who may reach whom, and \
                 reduced functionality were not judged."
                    .into(),
            );
        }
        notes
    }
}
