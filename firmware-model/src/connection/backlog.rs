//! The dwords of a connection that have come in and have yet to go out.
//!
//! A neighbour that sends too fast overruns any FIFO. ERROR must then stand for each run of lost
//! dwords. The pins do not show how long a run was, so every length that fits is followed.

use std::collections::VecDeque;

use sasx_protocol::{Dword, Primitive};

/// Every FIFO holds this many dwords, so none is lost while fewer wait.
const CERTAIN_ROOM: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Waiting {
    since: u64,
    dword: Dword,
    may_be_lost: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Backlog {
    dwords: VecDeque<Waiting>,
    /// The places after the first at which the core may be, if it has lost dwords. They ascend.
    further: Vec<usize>,
    /// Idle dwords from before the first primitive, which the core may or may not have queued.
    fill: usize,
    /// Until this many more dwords have gone out, an ERROR may stand for dwords that are not
    /// listed: fill, or the copies in a primitive sequence.
    hidden_losses: usize,
}

impl Backlog {
    pub(super) fn is_crowded(&self) -> bool {
        self.dwords.len() > CERTAIN_ROOM
    }

    fn may_overrun(&mut self, is_excused: bool) -> bool {
        let overruns = is_excused && self.dwords.len() + self.fill > CERTAIN_ROOM;
        if overruns {
            self.hidden_losses = self.dwords.len() + 2;
        }
        overruns
    }

    pub(super) fn push(&mut self, since: u64, dword: Dword, is_excused: bool) {
        let may_be_lost = self.may_overrun(is_excused);
        self.dwords.push_back(Waiting {
            since,
            dword,
            may_be_lost,
        });
    }

    pub(super) fn push_fill(&mut self, is_excused: bool) {
        self.may_overrun(is_excused);
        self.fill += usize::from(is_excused);
    }

    pub(super) fn pop_fill(&mut self) {
        self.fill = self.fill.saturating_sub(1);
    }

    /// Whether this is an ERROR that may stand for lost fill, and so be followed by more fill.
    pub(super) fn may_be_lost_fill(&self, dword: Dword) -> bool {
        dword == Primitive::Error.into() && self.fill > 0 && self.hidden_losses > 0
    }

    /// The oldest dword that may still be due, and when it came.
    pub(super) fn front(&self) -> Option<(u64, Dword)> {
        (self.dwords.front()).map(|next| (next.since, next.dword))
    }

    pub(super) fn back(&self) -> Option<Dword> {
        self.dwords.back().map(|last| last.dword)
    }

    /// Whether all that remains may have been lost.
    pub(super) fn may_be_empty(&self) -> bool {
        self.further.last().unwrap_or(&0) == &self.dwords.len()
    }

    /// Takes a dword that went out. Returns false, and changes nothing, if it was not due.
    pub(super) fn pop(&mut self, dword: Dword) -> bool {
        let is_error = dword == Primitive::Error.into();
        let is_at = |place: usize| self.dwords.get(place).is_some_and(|due| due.dword == dword);
        if self.further.is_empty() && !is_error {
            return is_at(0) && self.go_to(&[1]);
        }
        let mut places = Vec::new();
        for place in std::iter::once(0).chain(self.further.iter().copied()) {
            places.extend(is_at(place).then_some(place + 1));
            if is_error {
                let run = self.dwords.range(place..).take_while(|due| due.may_be_lost);
                places.extend(place + 1..=place + run.count());
                places.extend((self.hidden_losses > 0).then_some(place));
            }
        }
        places.sort_unstable();
        places.dedup();
        self.go_to(&places)
    }

    /// Gives up the places whose dword came before `time`. Returns false if that is all of them.
    pub(super) fn expire(&mut self, time: u64) -> bool {
        let is_late = |place: usize| self.dwords.get(place).is_some_and(|due| due.since < time);
        if !is_late(0) {
            return true;
        }
        let mut places = self.further.clone();
        places.retain(|&place| !is_late(place));
        self.go_to(&places)
    }

    fn go_to(&mut self, places: &[usize]) -> bool {
        let Some((&first, further)) = places.split_first() else {
            return false;
        };
        self.dwords.drain(..first);
        self.further = further.iter().map(|place| place - first).collect();
        self.hidden_losses = self.hidden_losses.saturating_sub(first);
        if first > 0 {
            self.fill = 0;
        }
        true
    }
}
