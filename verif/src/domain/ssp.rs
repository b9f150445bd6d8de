//! The transport layers of an SSP initiator and its target. Each acts only on the frames that
//! came out of the cores.

use sasx_model::TransportError;
use sasx_model::host::{Completion, DeviceServer, Task, open_back};
use sasx_model::topology::{End, Node};
use sasx_protocol::{Open, Reject};

use super::RtlDomain;
use crate::ssp_frame::{LONGEST_DATA, NO_TRANSFER_TAG, Unit};
use crate::wire::{PeerId, Port, Script};

/// Real ports limit their bursts too, so as not to hold a pathway for long.
const FRAMES_IN_A_CONNECTION: usize = 32;
/// A target has one transfer open at a time.
const TRANSFER_TAG: u16 = 1;

impl RtlDomain {
    pub(super) fn carry_task(
        &mut self,
        host: PeerId,
        open: &Open,
        task: &Task,
        server: &mut dyn DeviceServer,
    ) -> Result<Completion, TransportError> {
        for address in [open.source, open.destination] {
            if let Some(node) = self.topology.find_address(address) {
                self.accept_ssp_with(node, &Script::frames(Vec::new()));
            }
        }
        self.tag = self.tag.wrapping_add(1);
        let (request, buffer) = match task {
            Task::Command { lun, cdb, data_out } => {
                let (lun, cdb) = (*lun, cdb.clone());
                (Unit::Command { lun, cdb }, &data_out[..])
            }
            &Task::Management {
                lun,
                function,
                managed_tag,
            } => {
                let unit = Unit::Task {
                    lun,
                    function,
                    managed_tag,
                };
                (unit, &[][..])
            }
            _ => return Err(TransportError::Broken),
        };
        let (target, request) = self.send(host, open, &[request], TransportError::Rejected)?;
        let Some(End {
            node: Node::Device(device),
            ..
        }) = self.end(Port::Peer(target))
        else {
            return Err(TransportError::Broken);
        };
        let completion = match request[..] {
            [Unit::Command { lun, ref cdb }]
                if let Some(refusal) =
                    self.refuse_before_spinup(device, target, (lun, cdb), server) =>
            {
                refusal
            }
            [Unit::Command { lun, ref cdb }] => {
                let data_out = match server.data_out_length(device, lun, cdb) {
                    0 => Vec::new(),
                    length => self.fetch([host, target], open, length, buffer)?,
                };
                server.execute(device, lun, cdb, &data_out)
            }
            [
                Unit::Task {
                    lun,
                    function,
                    managed_tag,
                },
            ] => Completion::response(server.manage(device, lun, function, managed_tag)),
            _ => return Err(TransportError::Broken),
        };
        self.complete(target, open, completion)
    }

    /// XFER_RDY to the host, and DATA back.
    fn fetch(
        &mut self,
        [host, target]: [PeerId; 2],
        open: &Open,
        length: usize,
        buffer: &[u8],
    ) -> Result<Vec<u8>, TransportError> {
        let ready = Unit::XferRdy {
            transfer_tag: TRANSFER_TAG,
            offset: 0,
            length: length.try_into().map_err(|_| TransportError::Broken)?,
        };
        let [
            Unit::XferRdy {
                transfer_tag,
                length,
                ..
            },
        ] = self.send_back(target, open, &[ready])?[..]
        else {
            return Err(TransportError::Broken);
        };
        let asked_for = buffer.get(..length as usize);
        let data = split(asked_for.ok_or(TransportError::Broken)?, transfer_tag);
        let (_, data) = self.send(host, open, &data, TransportError::Rejected)?;
        Ok(join(data))
    }

    /// DATA and RESPONSE to the host.
    fn complete(
        &mut self,
        target: PeerId,
        open: &Open,
        completion: Completion,
    ) -> Result<Completion, TransportError> {
        let mut units = split(&completion.data_in, NO_TRANSFER_TAG);
        units.push(Unit::Response {
            status: completion.status,
            sense: completion.sense,
            response_code: completion.response_code,
        });
        let mut units = self.send_back(target, open, &units)?;
        let Some(Unit::Response {
            status,
            sense,
            response_code,
        }) = units.pop()
        else {
            return Err(TransportError::Broken);
        };
        let mut arrived = Completion::good(join(units));
        (arrived.status, arrived.sense, arrived.response_code) = (status, sense, response_code);
        Ok(arrived)
    }

    fn send_back(
        &mut self,
        target: PeerId,
        open: &Open,
        units: &[Unit],
    ) -> Result<Vec<Unit>, TransportError> {
        let sent = self.send(target, &open_back(open), units, TransportError::NoWayBack);
        sent.map(|(_, units)| units)
    }

    /// Sends a frame for each unit. Gives the phy that got the last, and all that arrived.
    fn send(
        &mut self,
        from: PeerId,
        open: &Open,
        units: &[Unit],
        refusal: fn(Reject) -> TransportError,
    ) -> Result<(PeerId, Vec<Unit>), TransportError> {
        let (mut receiver, mut arrived) = (from, Vec::new());
        for burst in units.chunks(FRAMES_IN_A_CONNECTION) {
            let encode = |unit: &Unit| unit.encode(open.source, open.destination, self.tag);
            let frames: Vec<_> = burst.iter().map(encode).collect();
            let report = self.harness.ssp(from, open, &frames)?.map_err(refusal)?;
            receiver = report.peer;
            for frame in &report.frames {
                arrived.push(Unit::decode(frame).ok_or(TransportError::Broken)?);
            }
        }
        Ok((receiver, arrived))
    }
}

fn split(data: &[u8], transfer_tag: u16) -> Vec<Unit> {
    let unit = |(index, bytes): (usize, &[u8])| Unit::Data {
        transfer_tag,
        offset: (index * LONGEST_DATA) as u32,
        bytes: bytes.to_vec(),
    };
    data.chunks(LONGEST_DATA).enumerate().map(unit).collect()
}

fn join(units: Vec<Unit>) -> Vec<u8> {
    let mut data = Vec::new();
    for unit in units {
        if let Unit::Data { offset, bytes, .. } = unit {
            data.resize(offset as usize, 0);
            data.extend(bytes);
        }
    }
    data
}
