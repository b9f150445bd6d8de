//! What the timeline draws, in bounded memory: the load of each link for the whole run, and every
//! state, frame and primitive for as much of it as a browser can hold.

use std::collections::VecDeque;

use sasx_model::judge::{EventKind, PhyState};
use sasx_protocol::{Open, Primitive};

/// The records that a page has in a row, shared among its cores. A long frame counts as several.
const ROOM: usize = 300_000;
const FRAME_BYTES_A_RECORD: usize = 64;
/// Past those, so many are kept before a violation and before the end, and so many after a violation.
const BEFORE: usize = 2000;
const AFTER: usize = 1000;
const MOST_WINDOWS: usize = 40;
/// The run is cut into at most so many slices of one length.
const SLICES: usize = 1024;

/// A time that a phy spent in one state.
#[derive(Clone, Debug)]
pub(crate) struct Span {
    pub start: u64,
    pub state: PhyState,
    pub partner: Option<u8>,
    pub open: Option<Open>,
}

impl Span {
    pub fn is_connection(&self) -> bool {
        matches!(self.state, PhyState::Connected | PhyState::Smp)
    }

    fn is_wait(&self) -> bool {
        matches!(
            self.state,
            PhyState::RequestPath | PhyState::OpenConfirmWait
        )
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Item {
    Span(Span),
    Mark(EventKind),
}

#[derive(Clone, Debug)]
pub(crate) struct Record {
    /// Of a span, its end.
    pub time: u64,
    pub phy: u8,
    pub item: Item,
}

#[derive(Clone, Debug)]
pub(crate) struct Trace {
    pub records: Vec<Record>,
    /// The times between which every record was kept. While one is open, its end is `u64::MAX`.
    pub windows: Vec<[u64; 2]>,
    /// For each phy and slice, the time in a connection and the time that a request waited.
    pub load: Vec<Vec<[u64; 2]>>,
    /// Where the first slice starts, and the length of each.
    pub origin: Option<u64>,
    pub slice: u64,
    detail_from: u64,
    room: usize,
    room_after_violation: usize,
    /// The latest records that were not kept, and the time of the last that fell out of these.
    recent: VecDeque<Record>,
    lost: Option<u64>,
    /// For each phy and direction, the AIP that it sent last, if it has sent nothing since.
    aips: Vec<[Option<Primitive>; 2]>,
}

impl Trace {
    pub fn new(phys: u8, detail_from: u64, cores: usize) -> Self {
        Self {
            records: Vec::new(),
            windows: Vec::new(),
            load: vec![vec![[0; 2]; SLICES]; phys.into()],
            origin: None,
            slice: 1,
            detail_from,
            room: ROOM / cores,
            room_after_violation: 0,
            recent: VecDeque::new(),
            lost: None,
            aips: vec![[None; 2]; phys.into()],
        }
    }

    pub fn mark(&mut self, time: u64, phy: u8, event: EventKind) {
        self.origin.get_or_insert(time);
        let aips = &mut self.aips[usize::from(phy)];
        match event {
            EventKind::Primitive(way, aip @ Primitive::Aip(_)) => {
                if aips[way as usize].replace(aip) == Some(aip) {
                    return;
                }
            }
            // Other events show these already.
            EventKind::Routed { .. } | EventKind::Smp { .. } => return,
            _ => *aips = [None; 2],
        }
        self.add(Record {
            time,
            phy,
            item: Item::Mark(event),
        });
    }

    pub fn span(&mut self, end: u64, phy: u8, span: Span) {
        let origin = *self.origin.get_or_insert(span.start);
        while (end - origin) / self.slice >= SLICES as u64 {
            self.slice *= 2;
            for load in &mut self.load {
                let sum = |pair: &[[u64; 2]]| [pair[0][0] + pair[1][0], pair[0][1] + pair[1][1]];
                *load = load.chunks(2).map(sum).collect();
                load.resize(SLICES, [0; 2]);
            }
        }
        if span.is_connection() || span.is_wait() {
            let (mut at, end) = (span.start.saturating_sub(origin), end - origin);
            while at < end {
                let length = (self.slice - at % self.slice).min(end - at);
                self.load[usize::from(phy)][(at / self.slice) as usize]
                    [usize::from(span.is_wait())] += length;
                at += length;
            }
        }
        if span.start < end && span.state != PhyState::Idle {
            self.add(Record {
                time: end,
                phy,
                item: Item::Span(span),
            });
        }
    }

    pub fn keep_detail(&mut self, now: u64) {
        if self.windows.len() < MOST_WINDOWS {
            self.room_after_violation = AFTER;
            self.open_window(now);
        }
    }

    fn open_window(&mut self, now: u64) {
        self.records.extend(self.recent.drain(..));
        match (self.lost.take(), self.windows.last_mut()) {
            (None, Some(last)) => last[1] = u64::MAX,
            (lost, _) => self.windows.push([lost.unwrap_or(0).min(now), u64::MAX]),
        }
    }

    fn add(&mut self, record: Record) {
        let room = match self.room > 0 && record.time >= self.detail_from {
            true => &mut self.room,
            false => &mut self.room_after_violation,
        };
        if *room > 0 {
            *room = room.saturating_sub(match &record.item {
                Item::Mark(EventKind::Frame(_, bytes)) => 1 + bytes.len() / FRAME_BYTES_A_RECORD,
                _ => 1,
            });
            self.open_window(record.time);
            return self.records.push(record);
        }
        let closed = self.windows.last_mut().map(|window| {
            window[1] = window[1].min(record.time);
            window[1]
        });
        if matches!(&record.item, Item::Span(span) if Some(span.start) < closed) {
            return self.records.push(record);
        }
        if self.recent.len() == BEFORE {
            self.lost = self.recent.pop_front().map(|record| record.time);
        }
        self.recent.push_back(record);
    }

    pub fn finish(mut self, end: u64) -> Self {
        self.open_window(end);
        self.windows
            .iter_mut()
            .for_each(|window| window[1] = window[1].min(end));
        self.records.sort_by_key(|record| record.time);
        self
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_run_keeps_its_start_its_end_its_violations_and_all_of_its_load() {
        // Room for 300 records.
        let mut trace = Trace::new(1, 0, 1000);
        for start in (0..1_000_000).step_by(10) {
            let (state, partner, open) = (PhyState::Connected, None, None);
            trace.span(
                start + 4,
                0,
                Span {
                    start,
                    state,
                    partner,
                    open,
                },
            );
            if start == 500_000 {
                trace.keep_detail(start + 4);
            }
        }
        let trace = trace.finish(1_000_000);
        assert_eq!(
            trace.windows,
            [[0, 3004], [480_004, 510_014], [979_994, 1_000_000]]
        );
        assert_eq!(trace.records.len(), 301 + BEFORE + AFTER + 1 + BEFORE);
        let connected: u64 = trace.load[0].iter().map(|slice| slice[0]).sum();
        assert_eq!((connected, trace.slice), (400_000, 1024));
    }
}
