//! Disks that wait for NOTIFY (ENABLE SPINUP), as real ones do.

use std::time::Duration;

use sasx_model::host::{Completion, DeviceServer};
use sasx_model::topology::{End, Node};
use sasx_protocol::CoreOption;

use super::RtlDomain;
use crate::wire::{PeerId, Port};

/// REQUEST SENSE, INQUIRY and REPORT LUNS, which need no medium.
const WITHOUT_MEDIUM: [u8; 3] = [0x03, 0x12, 0xa0];
/// Its first byte, which is the type of device.
const INQUIRY: [u8; 16] = [0x12, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0];
const DISK: u8 = 0;
/// NOT READY: LOGICAL UNIT NOT READY, NOTIFY (ENABLE SPINUP) REQUIRED.
const NOT_READY: [u8; 18] = [
    0x70, 0, 2, 0, 0, 0, 0, 10, 0, 0, 0, 0, 0x04, 0x11, 0, 0, 0, 0,
];

impl RtlDomain {
    /// The longest that a phy which has had no NOTIFY may still wait for one.
    pub(super) fn spinup_deadline(&self) -> Option<Duration> {
        let waits = |&&peer: &&PeerId| {
            let peer = self.harness.peer(peer);
            peer.spinups() == 0 && peer.attached().is_some()
        };
        let waiting = self.peers.values().filter(waits);
        waiting.filter_map(|&peer| self.spinup_round(peer)).max()
    }

    /// The time in which every phy has a turn, if `peer` is cabled to a core with `extended`.
    fn spinup_round(&self, peer: PeerId) -> Option<Duration> {
        let ends = self.harness.ends(self.harness.cable_at(Port::Peer(peer))?);
        let config = ends.into_iter().find_map(|end| match end {
            Port::Core(core, _) => Some(self.harness.config(core)),
            Port::Peer(_) => None,
        })?;
        let milliseconds = 1 + u64::from(config.phys) * u64::from(config.spinup_interval_ms);
        (config.options.has(CoreOption::Extended)).then(|| Duration::from_millis(milliseconds))
    }

    /// The answer to a command that came by phy `target` of `device`, if that has not spun up. Only
    /// a disk on a core with `extended` waits, since any other would wait for ever.
    pub(super) fn refuse_before_spinup(
        &self,
        device: usize,
        target: PeerId,
        (lun, cdb): ([u8; 8], &[u8]),
        server: &mut dyn DeviceServer,
    ) -> Option<Completion> {
        let node = Node::Device(device);
        let mut phys = self
            .peers
            .range(End { node, phy: 0 }..=End { node, phy: u8::MAX });
        let waits = self.spinup_round(target).is_some()
            && phys.all(|(_, &peer)| self.harness.peer(peer).spinups() == 0);
        let mut is_disk = || server.execute(device, lun, &INQUIRY, &[]).data_in == [DISK];
        (waits && !WITHOUT_MEDIUM.contains(cdb.first()?) && is_disk())
            .then(|| Completion::check_condition(NOT_READY.into()))
    }
}
