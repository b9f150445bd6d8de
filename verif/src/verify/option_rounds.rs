//! The rounds that only a core with an option plays.

use rand::Rng;
use rand_chacha::ChaCha8Rng;
use sasx_model::ExpanderConfig;
use sasx_protocol::CoreOption::{self, Extended, Zoning};
use sasx_protocol::SasAddress;
use sasx_protocol::smp::RoutingAttribute;

use crate::scoreboard::Checked;
use crate::sim::Size;
use crate::stimulus::{Stimulus, race_straps, random_straps, two_sided_straps};

/// A script for a core that has just been reset, with every link down.
#[derive(Clone, Copy, Debug)]
pub(super) struct OptionRound {
    pub name: &'static str,
    pub needs: CoreOption,
    pub clocks_per_us: u16,
    /// Changes the straps. They come with the core's size, and every phy direct.
    pub straps: fn(&mut ExpanderConfig, &mut ChaCha8Rng),
    pub play: fn(&mut Stimulus) -> Checked,
    /// Whether short runs play it too, and the run that is asked for no option.
    pub is_quick: bool,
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
            is_quick: false,
        }
    }

    const fn strapped(self, straps: fn(&mut ExpanderConfig, &mut ChaCha8Rng)) -> Self {
        Self { straps, ..self }
    }

    const fn quick(self) -> Self {
        let is_quick = true;
        Self { is_quick, ..self }
    }
}

fn size_of(config: &ExpanderConfig) -> Size {
    Size {
        phys: config.phys.into(),
        route_indexes: config.route_indexes.into(),
    }
}

/// Random routing attributes and enclosure, with a first phy that routes by table.
fn at_random(config: &mut ExpanderConfig, random: &mut ChaCha8Rng) {
    *config = random_straps(size_of(config), random.random(), random);
    config.routing[0] = RoutingAttribute::Table;
    config.enclosure = SasAddress(random.random());
}

fn with_firmware(config: &mut ExpanderConfig, random: &mut ChaCha8Rng) {
    at_random(config, random);
    (config.self_configuring, config.private_phy) = (true, true);
}

/// The round that takes zoning's share of a run's OPENs. A long run plays it many times.
pub(super) const ZONED_OPENS: OptionRound = OptionRound::new("zoned-opens", Zoning, 8, |it| {
    it.zoned_opens()
})
.strapped(|config, random| match random.random_ratio(1, 3) {
    true => with_firmware(config, random),
    false => at_random(config, random),
});

pub(super) const OPTION_ROUNDS: &[OptionRound] = &[
    // The SMP functions and registers of `extended`.
    OptionRound::new("extended-smp", Extended, 37, |it| {
        it.option_smp(Extended.into(), 300)
    })
    .strapped(at_random)
    .quick(),
    OptionRound::new("extended-smp-firmware", Extended, 150, |it| {
        it.option_smp(Extended.into(), 300)
    })
    .strapped(with_firmware),
    OptionRound::new("phy-events", Extended, 1, |it| it.count_phy_events()),
    OptionRound::new("peak-thresholds", Extended, 250, |it| it.cross_thresholds()),
    OptionRound::new("peak-times", Extended, 1, |it| it.time_long_connections()),
    OptionRound::new("sgpio-leds", Extended, 1, |it| it.watch_leds(64)),
    OptionRound::new("sgpio-clock", Extended, 20, |it| it.watch_leds(1)),
    OptionRound::new("reduced-reach", Extended, 8, |it| it.reduce_at_once()),
    OptionRound::new("reduced-timers", Extended, 1, |it| it.reduce_on_time()),
    OptionRound::new("route-list", Extended, 150, |it| it.list_routes()),
    OptionRound::new("status-log", Extended, 8, |it| it.fill_status_log()),
    // Its link layer.
    OptionRound::new("break-reply", CoreOption::Extended, 2, |stimulus| {
        stimulus.break_replies()
    }),
    OptionRound::new("aip-runs", CoreOption::Extended, 8, |stimulus| {
        stimulus.aip_runs()
    }),
    OptionRound::new("link-events", CoreOption::Extended, 2, |stimulus| {
        stimulus.link_events()
    }),
    OptionRound::new("spinup", CoreOption::Extended, 1, |stimulus| {
        stimulus.spinups()
    }),
    OptionRound::new("test-patterns", CoreOption::Extended, 8, |stimulus| {
        stimulus.test_patterns()
    }),
    // Zoning.
    OptionRound::new("zoned-decisions", Zoning, 8, |it| it.every_zoned_decision())
        .strapped(|config, random| *config = two_sided_straps(size_of(config), random))
        .quick(),
    OptionRound::new("zoning-smp", Zoning, 150, |it| {
        it.option_smp(Zoning.into(), 600)
    })
    .strapped(at_random)
    .quick(),
    OptionRound::new("intruder", Zoning, 150, |it| it.intruder())
        .strapped(at_random)
        .quick(),
    OptionRound::new("annex", Zoning, 8, |it| it.annex_table()).quick(),
    OptionRound::new("zoned-crossings", Zoning, 1023, |it| it.zoned_crossings()).quick(),
    OptionRound::new("zoned-broadcasts", Zoning, 8, |it| it.zoned_broadcasts()),
    OptionRound::new("activations", Zoning, 8, |it| it.activations()),
    OptionRound::new("saved-registers", Zoning, 8, |it| it.saved_registers()),
    OptionRound::new("full-zone-frames", Zoning, 8, |it| it.full_zone_frames()),
    OptionRound::new("zoning-smp-firmware", Zoning, 37, |it| {
        it.option_smp(Zoning.into(), 600)
    })
    .strapped(with_firmware),
    OptionRound::new("zoned-races", Zoning, 2, |it| it.zoned_races())
        .strapped(|config, random| *config = race_straps(size_of(config), random)),
    OptionRound::new("lock-timer", Zoning, 1, |it| it.lock_timer()),
];
