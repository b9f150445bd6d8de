//! How the core counts time, and how long each rule lets it take.

use super::violation::Rule;

/// A time that grows with the number of phys and with the length of a dword.
#[derive(Clone, Copy)]
pub(super) struct Delay {
    pub(super) clocks: u64,
    pub(super) clocks_a_phy: u64,
    pub(super) dwords: u64,
}

const fn delay(clocks: u64, clocks_a_phy: u64, dwords: u64) -> Delay {
    Delay {
        clocks,
        clocks_a_phy,
        dwords,
    }
}

/// The registers between the pins and the logic that decides, one way.
const PIPELINE: Delay = delay(8, 0, 0);
/// A dword's way through the transmitter, behind an AIP and its rate matching.
const TRANSMITTER: Delay = delay(0, 0, 8);
/// A full FIFO, a BREAK or BROADCAST with its idle dwords, and the transmitter. An address frame
/// is shorter than the FIFO.
const LINK: Delay = delay(0, 0, 32);
/// Two lookups for every phy, since a change starts them again, of up to four entries each.
const LOOKUPS: Delay = delay(0, 16, 0);
/// Every request is ranked, one after another.
const RANKING: Delay = delay(16, 10, 0);
/// The one sender of address frames serves every other phy first, and an OPEN before each.
const SENDER: Delay = delay(32, 20, 0);
/// Every other phy first has a crossing or a pathway recovery decided.
const COMPARISONS: Delay = delay(24, 40, 0);
/// The longest request and the longest response at a byte a clock, and a look at every phy.
const SMP_TARGET: Delay = delay(2 * 1032, 64, 0);

/// What a core must be given time for, under each rule.
pub(super) const fn delays(rule: Rule) -> &'static [Delay] {
    match rule {
        Rule::BadEvent => &[],
        Rule::WaitTime => &[PIPELINE],
        Rule::ArbitrationOrder | Rule::LinkReset => &[PIPELINE, PIPELINE],
        Rule::OneConnection => &[PIPELINE, PIPELINE, TRANSMITTER],
        Rule::OpenContents
        | Rule::KeepAlive
        | Rule::Answer
        | Rule::Relay
        | Rule::Close
        | Rule::Break => &[PIPELINE, PIPELINE, LINK],
        Rule::Progress | Rule::ArbLost | Rule::AipKind => {
            &[PIPELINE, PIPELINE, RANKING, SENDER, LINK]
        }
        Rule::Routing => &[PIPELINE, PIPELINE, LOOKUPS, RANKING, SENDER, LINK],
        Rule::Identify => &[PIPELINE, PIPELINE, SENDER, SENDER, LINK],
        Rule::Broadcast => &[PIPELINE, PIPELINE, SENDER, SENDER, SENDER, LINK],
        Rule::Backoff => &[PIPELINE, PIPELINE, COMPARISONS, SENDER, LINK],
        Rule::PathwayRecovery => &[PIPELINE, PIPELINE, COMPARISONS, TRANSMITTER],
        Rule::Smp => &[PIPELINE, PIPELINE, SMP_TARGET, LINK],
    }
}

/// How the core counts time, and how slow it may be.
///
/// ```
/// use sasx_model::connection::{Rule, Timing};
///
/// // 12 phys at 150 MHz, where a dword at 1.5 Gbit/s takes 4 clocks. This core's FIFO is deep.
/// let timing = Timing::new(150).with_bounds(12, 4).with_bound(Rule::Relay, 300);
/// assert_eq!(timing.bound(Rule::Close), 16 + 32 * 4);
/// assert_eq!(timing.bound(Rule::Relay), 300);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Timing {
    clocks_per_us: u64,
    bounds: [u32; Rule::ALL.len()],
    /// How much longer than its bound a core may leave something undone.
    patience: [u32; Rule::ALL.len()],
    /// How much longer again firmware may take to notice a change.
    firmware: u32,
    /// The registers on the way to the pins that may each hold a dword for as long as the link does.
    transmit_stages: u32,
    /// Whether the core's microsecond may be a little off, and its first tick come at once.
    pub(super) drifts: bool,
    /// Set by [`Timing::with_bounds`]. An allowance also pardons what its first users relied on.
    pub(super) is_strict: bool,
}

impl Timing {
    /// The latency allowance unless another is set, in clocks.
    pub const DEFAULT_ALLOWANCE: u32 = 512;

    /// For a core whose timers count this many clocks, at least one, to a microsecond.
    pub fn new(clocks_per_us: u32) -> Self {
        Self {
            clocks_per_us: clocks_per_us.max(1).into(),
            bounds: [Self::DEFAULT_ALLOWANCE; Rule::ALL.len()],
            patience: [0; Rule::ALL.len()],
            firmware: 0,
            transmit_stages: 0,
            drifts: false,
            is_strict: false,
        }
    }

    /// Sets the latency allowance: the most clocks from a cause at the pins to its effect there.
    ///
    /// The core may act on anything that was true within the last allowance, and must act on
    /// whatever has been true for all of it. This replaces every bound.
    #[must_use]
    pub fn with_allowance(mut self, clocks: u32) -> Self {
        self.bounds.fill(clocks.max(1));
        self.is_strict = false;
        self
    }

    /// Gives each rule a bound of its own in place of the allowance, and judges strictly.
    /// `docs/connections.md` states the bounds, which are linear in `phys`.
    ///
    /// `clocks_per_dword` is how long a dword takes at 1.5 Gbit/s, rounded up.
    #[must_use]
    pub fn with_bounds(mut self, phys: u8, clocks_per_dword: u32) -> Self {
        let (phys, dword) = (u64::from(phys), u64::from(clocks_per_dword.max(1)));
        let clocks = |part: &Delay| part.clocks + part.clocks_a_phy * phys + part.dwords * dword;
        for &rule in Rule::ALL {
            let sum: u64 = delays(rule).iter().map(clocks).sum();
            self.bounds[rule as usize] = sum.try_into().unwrap_or(u32::MAX);
        }
        self.is_strict = true;
        self
    }

    /// Changes the bound of one rule.
    #[must_use]
    pub fn with_bound(mut self, rule: Rule, clocks: u32) -> Self {
        self.bounds[rule as usize] = clocks;
        self
    }

    pub(crate) fn with_patience(mut self, rule: Rule, clocks: u32) -> Self {
        self.patience[rule as usize] = clocks;
        self
    }

    pub(crate) fn with_firmware(mut self, clocks: u32) -> Self {
        self.firmware = clocks;
        self
    }

    pub(crate) fn with_transmit_stages(mut self, stages: u32) -> Self {
        self.transmit_stages = stages;
        self
    }

    pub(super) fn transmit_stages(&self) -> u64 {
        self.transmit_stages.into()
    }

    pub(crate) fn with_drift(mut self) -> Self {
        self.drifts = true;
        self
    }

    /// How long a core may leave undone what this rule demands.
    pub(super) fn deadline(&self, rule: Rule) -> u64 {
        self.limit(rule) + self.patience(rule)
    }

    pub(super) fn patience(&self, rule: Rule) -> u64 {
        self.patience[rule as usize].into()
    }

    pub(crate) fn longest_deadline(&self) -> u64 {
        let deadlines = Rule::ALL.iter().map(|&rule| self.deadline(rule));
        deadlines.fold(self.deadline(Rule::Broadcast) + self.firmware(), u64::max)
    }

    pub(super) fn firmware(&self) -> u64 {
        self.firmware.into()
    }

    /// By how many clocks a timer that has run for this many may be off.
    pub(super) fn drift(&self, clocks: u64) -> u64 {
        // The clocks of a microsecond are a whole number, both in the core and here.
        u64::from(self.drifts) * clocks.div_ceil(self.clocks_per_us)
    }

    /// The clocks that a core may take under this rule.
    pub fn bound(&self, rule: Rule) -> u32 {
        self.bounds[rule as usize]
    }

    pub(super) fn limit(&self, rule: Rule) -> u64 {
        self.bound(rule).into()
    }

    /// The limit for one step and then another. An allowance covers both.
    pub(super) fn in_turn(&self, first: Rule, second: Rule) -> u64 {
        match self.is_strict {
            true => self.limit(first) + self.limit(second),
            false => self.limit(first).max(self.limit(second)),
        }
    }

    pub(super) fn longest_limit(&self) -> u64 {
        self.bounds.into_iter().fold(1, u32::max).into()
    }

    pub(super) fn clocks(&self, micros: u64) -> u64 {
        micros * self.clocks_per_us
    }
}
