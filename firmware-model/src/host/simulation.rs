//! What a [`Host`](super::Host) needs of whatever plays its domain.

use std::time::Duration;

use sasx_protocol::Open;

use super::task::{Completion, DeviceServer, Task};
use crate::discover::Fabric;
use crate::topology::{End, Event};
use crate::{Attached, TransportError};

/// What a phy of an end device has received.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct PhyRecord {
    /// The other end, while the link is up.
    pub attached: Option<Attached>,
    /// How often the link has come up.
    pub identifications: u64,
    /// How many BROADCAST (CHANGE)s have come.
    pub broadcasts: u64,
}

/// A domain in which time runs and connections carry commands: the model, or simulated cores.
///
/// Each connection starts at a phy of an end device whose link is up, with the given OPEN.
pub trait Simulation: Fabric {
    /// Lets time pass.
    fn run_for(&mut self, time: Duration) -> Result<(), TransportError>;

    /// Whether a link is in the middle of a reset.
    fn is_resetting(&self) -> bool;

    /// As [`Fabric::apply`], but a reset is always still in progress on return.
    fn begin(&mut self, event: &Event);

    /// Has an end device begin a reset of one of its links.
    fn begin_reset(&mut self, phy: End);

    /// What a phy of an end device has received.
    fn record(&self, phy: End) -> PhyRecord;

    /// A number that moves whenever a self-configuring expander's firmware is told of a change.
    fn changes_heard(&self, expander: usize) -> u64;

    /// Sends an SMP request and gives the response. Neither has its CRC.
    fn smp(&mut self, from: End, open: &Open, request: &[u8]) -> Result<Vec<u8>, TransportError>;

    /// Carries a task to an SSP target, and its answer back.
    fn ssp(
        &mut self,
        from: End,
        open: &Open,
        task: &Task,
        server: &mut dyn DeviceServer,
    ) -> Result<Completion, TransportError>;

    /// Opens a connection to an STP target, and one back. Gives its index among the devices.
    fn stp(&mut self, from: End, open: &Open) -> Result<usize, TransportError>;
}

/// The OPEN with which a target calls back the initiator that sent `open`.
pub fn open_back(open: &Open) -> Open {
    Open {
        initiator: false,
        source: open.destination,
        destination: open.source,
        ..*open
    }
}
