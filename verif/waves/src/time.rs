//! The waveform's own time.

use std::ops::RangeInclusive;

/// The length of one step of a waveform's time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Timescale {
    factor: u32,
    /// The power of ten of a second. A file need not say.
    exponent: Option<i8>,
}

impl Timescale {
    pub const UNKNOWN: Self = Self::new(1, None);

    pub const fn new(factor: u32, exponent: Option<i8>) -> Self {
        Self { factor, exponent }
    }

    pub fn nanoseconds(self, steps: f64) -> Option<f64> {
        let (steps, exponent) = (
            steps * f64::from(self.factor),
            i32::from(self.exponent?) + 9,
        );
        // Dividing keeps whole numbers whole, where multiplying by 0.001 would not.
        Some(match exponent {
            0.. => steps * 10f64.powi(exponent),
            _ => steps / 10f64.powi(-exponent),
        })
    }

    /// Whether times are shown in seconds, as they are for the default timescale of Icarus.
    pub fn is_in_seconds(self) -> bool {
        self.exponent >= Some(0)
    }

    /// A time as a waveform viewer shows it, such as `1234.5 ns`.
    pub fn show(self, time: u64) -> String {
        match self.nanoseconds(time as f64) {
            Some(nanoseconds) if self.is_in_seconds() => format!("{} s", nanoseconds / 1e9),
            Some(nanoseconds) => format!("{nanoseconds} ns"),
            None => format!("#{time}"),
        }
    }
}

/// The periods that a SAS core's clock can have, in picoseconds.
const PLAUSIBLE_PERIODS: RangeInclusive<f64> = 100.0..=1e6;
/// The period that is assumed otherwise: 150 MHz, a dword a clock at 6 Gbit/s.
const ASSUMED_PERIOD: f64 = 1e6 / 150.0;

/// A core's clock, and how the waveform's time becomes the judge's.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Clock {
    /// In steps.
    pub period: u64,
    /// Whether the file's timescale is missing, or cannot be meant.
    pub is_assumed: bool,
    picoseconds_a_step: f64,
}

impl Clock {
    /// From the times of some edges in a row.
    pub fn new(timescale: Timescale, edges: &[u64]) -> Self {
        let mut periods = Vec::from_iter(edges.windows(2).map(|pair| pair[1] - pair[0]));
        periods.sort_unstable();
        let period = periods.get(periods.len() / 2).copied().unwrap_or(1).max(1);
        let stated = (timescale.nanoseconds(1000.0))
            .filter(|step| PLAUSIBLE_PERIODS.contains(&(step * period as f64)));
        Self {
            period,
            is_assumed: stated.is_none(),
            picoseconds_a_step: stated.unwrap_or(ASSUMED_PERIOD / period as f64),
        }
    }

    pub fn picoseconds(self, time: u64) -> u64 {
        (time as f64 * self.picoseconds_a_step).round() as u64
    }
}
