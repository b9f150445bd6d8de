//! The firmware of self-configuring expanders, taking its time as the real thing does.

use std::collections::BTreeSet;
use std::time::Duration;

use super::simulation::Simulation;
use crate::discover::{Manager, Options};
use crate::topology::{Node, Topology};
use crate::{TransportError, ZoneSettings};

/// From the first news of a change until the tables are filled.
const CONFIGURING_TIME: Duration = Duration::from_millis(20);
/// Time enough for a broadcast to cross a domain.
const BROADCAST_TIME: Duration = Duration::from_millis(1);

/// Every expander's firmware. They run together, since one may need another's tables.
pub(super) struct Firmwares<'a> {
    manager: Manager<'a>,
    /// Each expander with a table to fill, and the changes that it has dealt with.
    heard: Vec<(usize, u64)>,
    configuring: BTreeSet<usize>,
    time_left: Duration,
}

impl<'a> Firmwares<'a> {
    /// Fills the tables for the first time.
    pub fn start(
        topology: &'a Topology,
        host: Node,
        domain: &mut dyn Simulation,
    ) -> Result<Self, TransportError> {
        let manager = Manager::new(topology, host, Options::default());
        let mut firmwares = Self {
            heard: manager.self_configuring().map(|index| (index, 0)).collect(),
            manager,
            configuring: BTreeSet::new(),
            time_left: CONFIGURING_TIME,
        };
        firmwares.configure(domain)?;
        Ok(firmwares)
    }

    pub fn is_configuring(&self) -> bool {
        !self.configuring.is_empty()
    }

    pub fn saved_zoning(&self, expander: usize) -> Option<&ZoneSettings> {
        self.manager.saved_zoning(expander)
    }

    /// Passes zoned broadcasts on, sets CONFIGURING wherever a change has been heard of, and fills
    /// the tables when it is time.
    pub fn work_for(
        &mut self,
        domain: &mut dyn Simulation,
        time: Duration,
    ) -> Result<(), TransportError> {
        self.manager.serve_zoning(domain)?;
        for &(expander, heard) in &self.heard {
            if domain.changes_heard(expander) != heard && self.configuring.insert(expander) {
                domain.firmware(expander).set_configuring(true)?;
            }
        }
        if self.is_configuring() {
            self.time_left = self.time_left.saturating_sub(time);
        }
        // The end of a reset would be taken for one of the broadcasts that configuring causes.
        match self.time_left.is_zero() && !domain.is_resetting() {
            true => self.configure(domain),
            false => Ok(()),
        }
    }

    /// No host gets a word in meanwhile, so CONFIGURING may be cleared first. It must be, or each
    /// would wait for the others.
    fn configure(&mut self, domain: &mut dyn Simulation) -> Result<(), TransportError> {
        for expander in std::mem::take(&mut self.configuring) {
            domain.firmware(expander).set_configuring(false)?;
        }
        self.manager.run_firmware(domain)?;
        domain.run_for(BROADCAST_TIME)?;
        for (expander, heard) in &mut self.heard {
            *heard = domain.changes_heard(*expander);
        }
        self.time_left = CONFIGURING_TIME;
        Ok(())
    }
}
