//! The rounds that only a core with an option plays.

use rand_chacha::ChaCha8Rng;
use sasx_model::ExpanderConfig;
use sasx_protocol::CoreOption;

use crate::scoreboard::Checked;
use crate::stimulus::Stimulus;

/// A script for a core that has just been reset, with every link down.
#[derive(Clone, Copy, Debug)]
pub(super) struct OptionRound {
    pub name: &'static str,
    pub needs: CoreOption,
    pub clocks_per_us: u16,
    /// Changes the straps. They come with the core's size, and every phy direct.
    pub straps: fn(&mut ExpanderConfig, &mut ChaCha8Rng),
    pub play: fn(&mut Stimulus) -> Checked,
}

impl OptionRound {
    const fn new(
        name: &'static str,
        needs: CoreOption,
        clocks_per_us: u16,
        play: fn(&mut Stimulus) -> Checked,
    ) -> Self {
        Self {
            name,
            needs,
            clocks_per_us,
            straps: |_, _| (),
            play,
        }
    }

    #[allow(dead_code)]
    const fn strapped(self, straps: fn(&mut ExpanderConfig, &mut ChaCha8Rng)) -> Self {
        Self { straps, ..self }
    }
}

pub(super) const OPTION_ROUNDS: &[OptionRound] = &[
    // The SMP functions and registers of `extended`.
    OptionRound::new("extended-smp", CoreOption::Extended, 8, |stimulus| {
        stimulus.attach_everyone()?;
        stimulus.mix(200)
    }),
    // Its link layer.
    OptionRound::new("break-reply", CoreOption::Extended, 2, |stimulus| {
        stimulus.break_replies()
    }),
    OptionRound::new("aip-runs", CoreOption::Extended, 8, |stimulus| {
        stimulus.aip_runs()
    }),
    OptionRound::new("spinup", CoreOption::Extended, 1, |stimulus| {
        stimulus.spinups()
    }),
    OptionRound::new("test-patterns", CoreOption::Extended, 8, |stimulus| {
        stimulus.test_patterns()
    }),
    // Zoning.
];
