//! What any expander's SMP responses must agree with: its links, and its own earlier responses.

use std::collections::VecDeque;

use sasx_protocol::smp::NegotiatedRate;

use super::timing::Timing;
use super::violation::Rule;
use crate::Attached;

/// Only so many earlier states of a link are kept.
const STATES_KEPT: usize = 16;

/// A change count. By how much it steps is the design's choice.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Count {
    /// The last value reported, and when that was asked for.
    reported: Option<(u16, u64)>,
    /// When that response was sent.
    answered: u64,
    /// The last time that anything happened which it may count.
    stirred: u64,
    /// The first change since that report which it must count.
    cause: Option<u64>,
}

impl Count {
    pub(super) fn last(&self) -> Option<u16> {
        self.reported.map(|(value, _)| value)
    }

    pub(super) fn report(&mut self, value: u16, asked: u64, now: u64) {
        (self.reported, self.answered, self.cause) = (Some((value, asked)), now, None);
    }

    pub(super) fn stir(&mut self, now: u64) {
        self.stirred = now;
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct PhyMemory {
    pub(super) count: Count,
    /// The link's earlier states, each with the time when it ended.
    past: VecDeque<(u64, Option<Attached>)>,
    /// The programmed minimum and maximum rates, once PHY CONTROL has set them.
    pub(super) rates: [Option<NegotiatedRate>; 2],
    /// When the link last stopped having a rate; the end of time while it has one.
    pub(super) had_rate: Option<u64>,
    /// When a link that was up before watching began was lost.
    pub(super) lost_unmet: Option<u64>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct SmpMemory {
    pub(super) count: Count,
    pub(super) phys: Vec<PhyMemory>,
    /// NUMBER OF PHYS, which may take in virtual phys that have no pins.
    pub(super) number_of_phys: Option<u8>,
    /// One more than the highest phy that a response has been about.
    pub(super) least_phys: u8,
    pub(super) route_indexes: Option<u16>,
    /// Whether it has shown that it knows the lengths and change counts of SAS-2 requests.
    pub(super) is_sas_2: bool,
    /// When BROADCAST (CHANGE) was last sent.
    announced: u64,
}

impl SmpMemory {
    pub(super) fn new(phys: u8) -> Self {
        Self {
            phys: vec![PhyMemory::default(); phys.into()],
            ..Self::default()
        }
    }

    /// The link of `phy` has stopped being as it was `before`.
    pub(super) fn link_changed(
        &mut self,
        now: u64,
        phy: u8,
        before: Option<Attached>,
        counts: bool,
    ) {
        let own = &mut self.phys[usize::from(phy)];
        if own.past.len() == STATES_KEPT {
            own.past.pop_front();
        }
        own.past.push_back((now, before));
        for count in [&mut own.count, &mut self.count] {
            count.stir(now);
            count.cause = count.cause.or(counts.then_some(now));
        }
    }

    /// A link has gone before the core need have noticed it.
    pub(super) fn excuse_changes(&mut self, phy: u8) {
        self.count.cause = None;
        self.phys[usize::from(phy)].count.cause = None;
    }

    pub(super) fn announce(&mut self, now: u64) {
        self.announced = now;
    }

    /// Whether a request of the time `asked` must be answered with knowledge of a change at `time`.
    /// Firmware may be slow, but it knows once it has told the domain.
    fn must_know(&self, time: u64, asked: u64, timing: &Timing) -> bool {
        let known = time + timing.limit(Rule::Identify);
        asked > known && (self.announced > time || asked > known + timing.firmware())
    }

    /// The earlier states of a link that a response may still show.
    pub(super) fn stale_links(
        &self,
        phy: u8,
        asked: u64,
        timing: &Timing,
    ) -> Vec<Option<Attached>> {
        let past = self.phys[usize::from(phy)].past.iter();
        let stale = past.filter(|(ended, _)| !self.must_know(*ended, asked, timing));
        stale.map(|(_, link)| *link).collect()
    }

    pub(super) fn may_have_rate(&self, phy: u8, asked: u64, timing: &Timing) -> bool {
        let ended = self.phys[usize::from(phy)].had_rate;
        ended.is_some_and(|time| time > asked || !self.must_know(time, asked, timing))
    }

    pub(super) fn was_unmet(&self, phy: u8, asked: u64, timing: &Timing) -> bool {
        let lost = self.phys[usize::from(phy)].lost_unmet;
        lost.is_some_and(|time| !self.must_know(time, asked, timing))
    }

    /// Whether the last count came after a request of this time, on another connection.
    pub(super) fn is_newer_than(&self, asked: u64) -> bool {
        self.count.answered > asked
    }

    /// When the change came that `count` must have counted since its last report.
    pub(super) fn counted_change(&self, count: &Count, asked: u64, timing: &Timing) -> Option<u64> {
        let cause = count.reported.and(count.cause);
        cause.filter(|&time| self.must_know(time, asked, timing))
    }

    /// Whether nothing that the pins show can have moved the expander's count since its last report.
    pub(super) fn is_count_still(&self, timing: &Timing) -> bool {
        let settled = self.count.stirred + timing.deadline(Rule::Broadcast) + timing.firmware();
        (self.count.reported).is_some_and(|(_, asked)| asked > settled)
    }
}
