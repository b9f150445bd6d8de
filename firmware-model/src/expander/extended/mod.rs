//! The state of the option `extended`, as `docs/extended.md` defines it, and firmware's view of it.

mod gpio;
mod phy_events;
mod reduced;

use sasx_protocol::smp::{GeneralSettings, PhyTest, StatusEntry};
use sasx_protocol::{Broadcast, CoreOption};

use super::{Expander, ExpanderConfig, next_count};
use gpio::Gpio;
use phy_events::PhyEvents;
pub(super) use phy_events::SLOTS;
pub use reduced::Reduced;
use reduced::Reduction;

pub(crate) const MOST_STATUS_ENTRIES: usize = 32;

/// Why it originated BROADCAST (EXPANDER), numbered as REPORT BROADCAST has them.
#[derive(Clone, Copy)]
pub(super) enum Announcement {
    PeakReached = 1,
    PeaksCleared = 2,
    ReducedFunctionality = 3,
}

#[derive(Clone, Debug)]
pub(super) struct Extended {
    /// Only its five values count.
    pub general: GeneralSettings,
    /// By [`Announcement`], the first first.
    pub announcements: [u16; 3],
    pub status_log: Vec<StatusEntry>,
    /// By phy; none without the option.
    pub events: Vec<PhyEvents>,
    pub test: Option<PhyTest>,
    pub gpio: Gpio,
    reduction: Reduction,
}

impl Extended {
    pub(super) fn new(config: &ExpanderConfig) -> Self {
        let has_option = config.options.has(CoreOption::Extended);
        let phys = if has_option { config.visible_phys() } else { 0 };
        Self {
            general: GeneralSettings {
                nexus_loss_time: 2000,
                initial_time_to_reduced: 20,
                ..GeneralSettings::default()
            },
            announcements: [0; 3],
            status_log: Vec::new(),
            events: vec![PhyEvents::default(); phys.into()],
            test: None,
            gpio: Gpio::new(phys),
            reduction: Reduction::default(),
        }
    }
}

impl Expander {
    /// The request that started the phy test that is running, if one is.
    pub fn phy_under_test(&self) -> Option<PhyTest> {
        self.extended.test
    }

    /// Adds to the self-configuration status log, as firmware does.
    pub fn log_status(&mut self, entry: StatusEntry) {
        self.extended.status_log.truncate(MOST_STATUS_ENTRIES - 1);
        self.extended.status_log.push(entry);
    }

    /// Empties that log, as firmware does.
    pub fn clear_status_log(&mut self) {
        self.extended.status_log.clear();
    }

    /// A whole frame has come in on `sgpio_data_in`: three bits a drive, the first first.
    pub fn receive_sgpio_frame(&mut self, bits: &[bool]) {
        self.extended.gpio.receive(bits);
    }

    pub(super) fn is_under_test(&self, phy: u8) -> bool {
        self.extended.test.is_some_and(|test| test.phy == phy)
    }

    pub(super) fn announce(&mut self, why: Announcement) {
        let count = &mut self.extended.announcements[why as usize - 1];
        *count = next_count(*count);
        self.originate_everywhere(Broadcast::Expander);
    }
}
