//! How fast the design's clock and its links run, as the pins show it.

use crate::description::CoreDescription;

const PICOSECONDS_A_MICROSECOND: u128 = 1_000_000;
/// Assumed until two clocks have come at different times.
const FIRST_CLOCKS_PER_US: u32 = 150;
const MOST_CLOCKS_PER_US: u128 = 100_000;
/// A strobe that stalls for longer says nothing of the link's pace.
const MOST_CLOCKS_PER_DWORD: u64 = 1024;

#[derive(Clone, Copy, Debug)]
pub(super) struct Pace {
    pub(super) clocks_per_us: u32,
    /// How long a dword takes at 1.5 Gbit/s.
    pub(super) clocks_per_dword: u32,
    /// The profile gives the clocks of a microsecond.
    is_stated: bool,
    /// The time of the first clock since the last start.
    first_time: u64,
}

impl Pace {
    pub(super) fn new(description: &CoreDescription) -> Self {
        let stated = description.profile.clocks_per_us;
        Self {
            clocks_per_us: stated.unwrap_or(FIRST_CLOCKS_PER_US),
            clocks_per_dword: 1,
            is_stated: stated.is_some(),
            first_time: 0,
        }
    }

    /// Takes the time of the clock that has this many before it. Returns whether that told more.
    #[inline]
    pub(super) fn time_clock(&mut self, clocks: u64, time: u64) -> bool {
        if clocks == 0 {
            self.first_time = time;
        }
        let tells = clocks.is_power_of_two() && time > self.first_time && !self.is_stated;
        if tells {
            // An average, since a waveform rounds the time of each edge.
            let span = u128::from(time - self.first_time);
            let rate = (u128::from(clocks) * PICOSECONDS_A_MICROSECOND + span / 2) / span;
            self.clocks_per_us = rate.clamp(1, MOST_CLOCKS_PER_US) as u32;
        }
        tells
    }

    /// Takes what one link makes of the length of a dword. Returns whether that told more.
    pub(super) fn time_dword(&mut self, clocks: u64) -> bool {
        let tells = clocks <= MOST_CLOCKS_PER_DWORD && clocks > self.clocks_per_dword.into();
        if tells {
            self.clocks_per_dword = clocks as u32;
        }
        tells
    }
}
