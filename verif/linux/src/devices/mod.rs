//! The targets of a domain, behind their ports: disks, enclosures and SATA drives.

mod ata;
mod disk;
mod enclosure;
mod medium;
mod scsi;
#[cfg(test)]
mod tests;

use sasx_model::host::{Completion, DeviceServer};
use sasx_model::topology::{Action, End, Event, Link, Topology};

pub use ata::SIGNATURE_FIS;
pub use disk::LONGEST_TRANSFER;
use enclosure::{Cabling, Enclosure};
use medium::Medium;

const ONLY_LUN: [u8; 8] = [0; 8];

/// One logical unit for each device of a topology. A disk keeps its data while it is pulled.
pub struct Devices<'a> {
    topology: &'a Topology,
    cabling: Cabling,
    /// By device. One that is no enclosure is a disk.
    enclosures: Vec<Option<Enclosure>>,
    media: Vec<Medium>,
}

impl<'a> Devices<'a> {
    pub fn new(topology: &'a Topology) -> Self {
        let cabling = topology.links.iter().flat_map(both_ways).collect();
        let devices = || 0..topology.devices.len();
        Self {
            enclosures: devices()
                .map(|it| Enclosure::of(it, topology, &cabling))
                .collect(),
            media: devices().map(|_| Medium::default()).collect(),
            topology,
            cabling,
        }
    }

    /// Lets the enclosures see a drive come or go.
    pub fn notice(&mut self, event: &Event) {
        for link in event.links.iter().filter(|_| event.action != Action::Reset) {
            let ends = [link.from, link.to];
            self.cabling
                .retain(|near, far| !ends.contains(near) && !ends.contains(far));
            if event.action == Action::Plug {
                self.cabling.extend(both_ways(link));
            }
        }
    }

    /// Gives the ending FIS and the data in.
    pub fn execute_ata(
        &mut self,
        device: usize,
        fis: &ata::Fis,
        data_out: &[u8],
    ) -> (ata::Fis, Vec<u8>) {
        let spec = &self.topology.devices[device];
        ata::execute(spec, &mut self.media[device], fis, data_out)
    }
}

fn both_ways(link: &Link) -> [(End, End); 2] {
    [(link.from, link.to), (link.to, link.from)]
}

impl DeviceServer for Devices<'_> {
    fn data_out_length(&mut self, device: usize, lun: [u8; 8], cdb: &[u8]) -> usize {
        match (
            &self.enclosures[device],
            cdb.first_chunk().filter(|_| lun == ONLY_LUN),
        ) {
            (None, Some(cdb)) => disk::data_out_length(cdb),
            (Some(_), Some(cdb)) => enclosure::data_out_length(cdb),
            (_, None) => 0,
        }
    }

    fn execute(&mut self, device: usize, lun: [u8; 8], cdb: &[u8], data_out: &[u8]) -> Completion {
        let spec = &self.topology.devices[device];
        let outcome = match (&mut self.enclosures[device], cdb.first_chunk()) {
            (_, None) => Err(scsi::Sense::INVALID_OPERATION),
            (_, Some(cdb)) if lun != ONLY_LUN => scsi::execute(spec, scsi::NO_UNIT, &[], cdb),
            (None, Some(cdb)) => disk::execute(spec, &mut self.media[device], cdb, data_out),
            (Some(unit), Some(cdb)) => unit.execute(self.topology, &self.cabling, cdb, data_out),
        };
        outcome.map_or_else(
            |sense| Completion::check_condition(sense.encode()),
            Completion::good,
        )
    }

    /// No task outlives its exchange, so there is never one to abort or to find.
    fn manage(&mut self, _: usize, lun: [u8; 8], function: u8, _: u16) -> u8 {
        const COMPLETE: u8 = 0x00;
        const NOT_SUPPORTED: u8 = 0x04;
        const INCORRECT_LUN: u8 = 0x09;
        const I_T_NEXUS_RESET: u8 = 0x10;
        match function {
            I_T_NEXUS_RESET => COMPLETE,
            _ if lun != ONLY_LUN => INCORRECT_LUN,
            // ABORT TASK, ABORT TASK SET, CLEAR TASK SET, LOGICAL UNIT RESET and QUERY TASK.
            0x01 | 0x02 | 0x04 | 0x08 | 0x80 => COMPLETE,
            _ => NOT_SUPPORTED,
        }
    }
}
