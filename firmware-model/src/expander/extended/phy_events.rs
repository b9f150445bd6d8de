//! The counters and peak detectors of each phy.

use sasx_protocol::smp::{PhyEvent, PhyEventSource};

use super::Announcement;
use crate::expander::Expander;

pub(in crate::expander) const SLOTS: usize = 4;

const PEAKS: [PhyEventSource; 4] = [
    PhyEventSource::PEAK_PATHWAY_BLOCKED_COUNT,
    PhyEventSource::PEAK_WAIT_TIME,
    PhyEventSource::PEAK_ARBITRATION_TIME,
    PhyEventSource::PEAK_CONNECTION_TIME,
];

#[derive(Clone, Copy, Debug)]
pub(in crate::expander) struct PhyEvents {
    /// The `value` of a slot that shows a peak is not used.
    slots: [PhyEvent; SLOTS],
    peaks: [u16; PEAKS.len()],
}

impl Default for PhyEvents {
    fn default() -> Self {
        let sources = [
            PhyEventSource::INVALID_DWORD,
            PhyEventSource::DISPARITY_ERROR,
            PhyEventSource::SYNC_LOST,
            PhyEventSource::RESET_PROBLEM,
        ];
        Self {
            slots: sources.map(|source| slot(source, 0)),
            peaks: [0; PEAKS.len()],
        }
    }
}

impl PhyEvents {
    pub fn report(&self) -> [PhyEvent; SLOTS] {
        self.slots.map(|slot| PhyEvent {
            value: detector(slot.source).map_or(slot.value, |peak| self.peaks[peak].into()),
            ..slot
        })
    }

    /// Gives the first slots these sources and thresholds, and the rest nothing to watch.
    pub fn configure(&mut self, events: &[PhyEvent]) {
        self.slots = std::array::from_fn(|place| {
            let event = events.get(place).copied().unwrap_or_default();
            slot(event.source, event.threshold)
        });
    }

    pub fn clear_peaks(&mut self) {
        self.peaks.fill(0);
    }

    /// Whether the peak has now reached its threshold.
    fn raise(&mut self, source: PhyEventSource, value: u16) -> bool {
        let Some(peak) = detector(source).map(|peak| &mut self.peaks[peak]) else {
            return false;
        };
        let last_slot = self.slots.iter().rfind(|slot| slot.source == source);
        let threshold = last_slot.map_or(0, |slot| slot.threshold);
        let was_below = u32::from(*peak) < threshold;
        *peak = value.max(*peak);
        was_below && u32::from(*peak) >= threshold
    }
}

fn detector(source: PhyEventSource) -> Option<usize> {
    PEAKS.iter().position(|&peak| peak == source)
}

fn slot(source: PhyEventSource, threshold: u32) -> PhyEvent {
    PhyEvent {
        source,
        threshold: detector(source).map_or(0, |_| threshold),
        ..PhyEvent::default()
    }
}

impl Expander {
    /// Counts one event in each slot of a phy that watches its source. It takes any phy number.
    ///
    /// The expander counts nothing by itself, not even SMP frames, but [`Expander::count_error`]
    /// counts here too.
    pub fn count_event(&mut self, phy: u8, source: PhyEventSource) {
        let events = self.extended.events.get_mut(usize::from(phy));
        for slot in events.into_iter().flat_map(|events| &mut events.slots) {
            if slot.source == source && source != PhyEventSource::NONE {
                slot.value = slot.value.wrapping_add(1);
            }
        }
    }

    /// Offers a value to one of the peak detectors of a phy. It takes any phy number.
    pub fn note_peak(&mut self, phy: u8, source: PhyEventSource, value: u16) {
        let events = self.extended.events.get_mut(usize::from(phy));
        if events.is_some_and(|events| events.raise(source, value)) {
            self.announce(Announcement::PeakReached);
        }
    }
}
