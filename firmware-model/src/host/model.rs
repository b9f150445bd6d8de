//! The model as a [`Simulation`]. No frames cross it, but every connection is routed.

use std::time::Duration;

use sasx_protocol::Open;

use super::simulation::{PhyRecord, Simulation, open_back};
use super::task::{Completion, DeviceServer, Task};
use crate::topology::{End, Event, Node};
use crate::{Domain, Stop, TransportError};

impl Simulation for Domain {
    fn run_for(&mut self, time: Duration) -> Result<(), TransportError> {
        self.advance(time);
        Ok(())
    }

    fn is_resetting(&self) -> bool {
        self.has_reset_running()
    }

    fn begin(&mut self, event: &Event) {
        self.apply(event);
    }

    fn begin_reset(&mut self, phy: End) {
        self.start_reset(phy);
    }

    fn record(&self, phy: End) -> PhyRecord {
        let (attached, identifications) = self.device_link(phy);
        PhyRecord {
            attached,
            identifications,
            broadcasts: self.broadcasts_at(phy),
        }
    }

    fn changes_heard(&self, expander: usize) -> u64 {
        self.broadcasts(Node::Expander(expander)) + self.expander(expander).own_changes()
    }

    fn smp(&mut self, from: End, open: &Open, request: &[u8]) -> Result<Vec<u8>, TransportError> {
        let arrival = self.send_open_from(from, open).smp_arrival()?;
        self.deliver_smp(arrival, open, request)
    }

    fn ssp(
        &mut self,
        from: End,
        open: &Open,
        task: &Task,
        server: &mut dyn DeviceServer,
    ) -> Result<Completion, TransportError> {
        let (device, target) = reach(self, from, open)?;
        let completion = match task {
            Task::Command { lun, cdb, data_out } => {
                let cdb = Task::padded(cdb);
                let wanted = server.data_out_length(device, *lun, &cdb);
                if wanted > 0 {
                    // XFER_RDY must come back before the host sends any data.
                    call_back(self, target, open)?;
                }
                let data_out = data_out.get(..wanted).ok_or(TransportError::Broken)?;
                server.execute(device, *lun, &cdb, data_out)
            }
            &Task::Management {
                lun,
                function,
                managed_tag,
            } => Completion::response(server.manage(device, lun, function, managed_tag)),
        };
        call_back(self, target, open).map(|()| completion)
    }

    fn stp(&mut self, from: End, open: &Open) -> Result<usize, TransportError> {
        let (device, target) = reach(self, from, open)?;
        call_back(self, target, open).map(|()| device)
    }
}

/// The device that accepts an OPEN, and its phy.
fn reach(domain: &mut Domain, from: End, open: &Open) -> Result<(usize, End), TransportError> {
    let trace = domain.send_open_from(from, open);
    trace.outcome.map_err(TransportError::Rejected)?;
    match trace.stop {
        Stop::Device(
            end @ End {
                node: Node::Device(index),
                ..
            },
        ) => Ok((index, end)),
        _ => Err(TransportError::Broken),
    }
}

fn call_back(domain: &mut Domain, target: End, open: &Open) -> Result<(), TransportError> {
    let trace = domain.send_open_from(target, &open_back(open));
    trace.outcome.map_err(TransportError::NoWayBack)
}
