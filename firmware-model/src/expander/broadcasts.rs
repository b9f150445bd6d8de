//! Where broadcasts go, and the notes by which firmware carries them across a ZPSDS.

use std::collections::VecDeque;

use sasx_protocol::smp::BroadcastType;
use sasx_protocol::{Broadcast, ZonePermissions};

use super::{Action, Expander, next_count};
use crate::PhySet;

const MOST_NOTES: usize = 256;

/// A broadcast that no primitive can carry, for firmware to pass on with ZONED BROADCAST.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct BroadcastNote {
    /// What it is.
    pub kind: BroadcastType,
    /// Its source zone group.
    pub group: u8,
    /// The phy that it came from, to whose port it must not go back.
    pub phy: u8,
    /// Whether notes were dropped, for lack of room, since the last one was taken.
    pub after_loss: bool,
}

impl BroadcastNote {
    /// A note with no loss before it.
    pub const fn new(kind: BroadcastType, group: u8, phy: u8) -> Self {
        Self {
            kind,
            group,
            phy,
            after_loss: false,
        }
    }
}

/// Where a broadcast comes from.
#[derive(Clone, Copy)]
pub(super) struct Source {
    pub phy: u8,
    /// The phys that are not to get it.
    pub port: PhySet,
    pub group: u8,
}

impl Source {
    const WHOLE_EXPANDER: Self = Self {
        phy: Expander::INTERNAL_PHY,
        port: PhySet::EMPTY,
        group: ZonePermissions::REACHES_ALL,
    };
}

#[derive(Clone, Debug, Default)]
pub(super) struct Broadcasts {
    /// What it has originated since the last [`Expander::take_actions`], each kind once.
    pending: Vec<(Broadcast, PhySet)>,
    notes: VecDeque<BroadcastNote>,
    has_lost_notes: bool,
    /// How many BROADCAST (CHANGE)s it has made for ZONED BROADCAST.
    pub zoned_changes: u64,
}

impl Expander {
    /// The phys on which it repeats a broadcast that came in on phy `ingress`: on one of each port.
    pub fn broadcast_phys(&self, ingress: u8) -> PhySet {
        self.hearers(self.source_at(ingress))
    }

    /// A broadcast has come in on phy `ingress`. Gives [`Expander::broadcast_phys`], and leaves a
    /// note for firmware if one is due.
    pub fn receive_broadcast(&mut self, ingress: u8, kind: Broadcast) -> PhySet {
        self.spread(kind, self.source_at(ingress))
    }

    /// Takes the oldest note, as firmware does.
    pub fn take_zoned_broadcast(&mut self) -> Option<BroadcastNote> {
        let after_loss = std::mem::take(&mut self.broadcasts.has_lost_notes);
        let note = self.broadcasts.notes.pop_front()?;
        Some(BroadcastNote { after_loss, ..note })
    }

    /// How many changes firmware has been told of by the expander itself, and not by a link.
    pub(crate) fn own_changes(&self) -> u64 {
        u64::from(self.change_count) + self.broadcasts.zoned_changes
    }

    pub(super) fn source_at(&self, phy: u8) -> Source {
        // All must hear that a link inside the ZPSDS has gone.
        let group = match self.was_last_inside(phy) {
            true => ZonePermissions::REACHES_ALL,
            false => self.zone_group(phy),
        };
        let port = self.port_of(phy);
        Source { phy, port, group }
    }

    /// Counts and broadcasts a change of the whole expander.
    pub(super) fn originate_change(&mut self) {
        self.originate_change_from(Source::WHOLE_EXPANDER);
    }

    pub(super) fn originate_change_from(&mut self, source: Source) {
        self.change_count = next_count(self.change_count);
        self.originate(Broadcast::Change, source);
    }

    pub(super) fn originate_everywhere(&mut self, kind: Broadcast) {
        self.originate(kind, Source::WHOLE_EXPANDER);
    }

    pub(super) fn originate(&mut self, kind: Broadcast, source: Source) {
        let phys = self.spread(kind, source);
        let pending = &mut self.broadcasts.pending;
        match pending.iter_mut().find(|(earlier, _)| *earlier == kind) {
            Some((_, earlier)) => *earlier = *earlier | phys,
            None => pending.push((kind, phys)),
        }
    }

    /// Leaves a note, if there is an expander of the ZPSDS to pass it on to.
    pub(super) fn leave_note(&mut self, kind: BroadcastType, source: Source) {
        let mut onward = (self.zoning.agreed_inside - source.port).iter();
        if !onward.any(|phy| self.is_inside(phy)) {
            return;
        }
        let note = BroadcastNote::new(kind, source.group, source.phy);
        match self.broadcasts.notes.len() < MOST_NOTES {
            true => self.broadcasts.notes.push_back(note),
            false => self.broadcasts.has_lost_notes = true,
        }
    }

    pub(super) fn take_broadcasts(&mut self) -> impl Iterator<Item = Action> {
        let up = self.links.up();
        let pending = self.broadcasts.pending.drain(..);
        pending.filter_map(move |(kind, phys)| match (kind, phys & up) {
            (_, phys) if phys.is_empty() => None,
            (Broadcast::Change, phys) => Some(Action::BroadcastChange(phys)),
            (kind, phys) => Some(Action::Broadcast(kind, phys)),
        })
    }

    fn spread(&mut self, kind: Broadcast, source: Source) -> PhySet {
        if source.group != ZonePermissions::REACHES_ALL {
            self.leave_note(kind.into(), source);
        }
        self.hearers(source)
    }

    fn hearers(&self, source: Source) -> PhySet {
        let others = self.links.up() - source.port;
        if !self.is_zoning_enabled() {
            return others;
        }
        let may_hear = |&phy: &u8| match self.is_inside(phy) {
            // The next expander takes a primitive to be from group 1.
            true => source.group == ZonePermissions::REACHES_ALL,
            false => self.permits(source.group, self.zone_group(phy)),
        };
        others.iter().filter(may_hear).collect()
    }
}
