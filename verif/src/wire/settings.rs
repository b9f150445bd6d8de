//! The clock and the checks of a harness.

use sasx_protocol::Rate;

/// What holds for a whole [`Harness`](super::Harness).
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// Clocks in a microsecond, for the timers of cores and devices alike.
    pub clocks_per_us: u16,
    /// The rate at which a link carries a dword in every clock. No cable runs faster.
    pub full_rate: Rate,
    /// Whether every core is held to the model's connection rules, and every cable to the link's.
    pub checks: bool,
    /// Clocks for each route entry that the rules allow a core on top of their usual allowance.
    /// Tables of colliding addresses need some.
    pub slack_per_entry: u32,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            clocks_per_us: 8,
            full_rate: Rate::G12,
            checks: true,
            slack_per_entry: 0,
        }
    }
}
