//! The layout of SSP frames: a header of 24 bytes, then an information unit.

use sasx_model::host::Task;
use sasx_protocol::{SasAddress, bytes_to_dwords, dwords_to_bytes};

/// The most that one DATA frame holds.
pub const LONGEST_DATA: usize = 1024;
/// The TARGET PORT TRANSFER TAG of a frame that belongs to no XFER_RDY.
pub const NO_TRANSFER_TAG: u16 = 0xffff;

const HEADER: usize = 24;

// FRAME TYPE
const DATA: u8 = 0x01;
const XFER_RDY: u8 = 0x05;
const COMMAND: u8 = 0x06;
const RESPONSE: u8 = 0x07;
const TASK: u8 = 0x16;

// DATAPRES
const NO_DATA: u8 = 0;
const RESPONSE_DATA: u8 = 1;
const SENSE_DATA: u8 = 2;

/// An information unit, with the fields of the header that only its kind uses.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Unit {
    Command {
        lun: [u8; 8],
        cdb: Vec<u8>,
    },
    Task {
        lun: [u8; 8],
        function: u8,
        managed_tag: u16,
    },
    XferRdy {
        transfer_tag: u16,
        offset: u32,
        length: u32,
    },
    Data {
        transfer_tag: u16,
        offset: u32,
        bytes: Vec<u8>,
    },
    Response {
        status: u8,
        sense: Vec<u8>,
        response_code: Option<u8>,
    },
}

/// Whether a frame must be sent alone: after every earlier one's ACK, and before any later one.
pub fn is_interlocked(frame: &[u32]) -> bool {
    frame.first().map(|dword| dword.to_be_bytes()[0]) != Some(DATA)
}

impl Unit {
    /// The frame, without its CRC.
    pub fn encode(&self, source: SasAddress, destination: SasAddress, tag: u16) -> Vec<u32> {
        let (kind, unit) = self.information();
        let (transfer_tag, data_offset) = match *self {
            Self::XferRdy { transfer_tag, .. } => (transfer_tag, 0),
            Self::Data {
                transfer_tag,
                offset,
                ..
            } => (transfer_tag, offset),
            _ => (NO_TRANSFER_TAG, 0),
        };
        let fill_bytes = unit.len().next_multiple_of(4) - unit.len();
        let header = [
            u32::from(kind) << 24 | destination.hashed(),
            source.hashed(),
            fill_bytes as u32,
            0,
            u32::from(tag) << 16 | u32::from(transfer_tag),
            data_offset,
        ];
        [&header, &bytes_to_dwords(&unit)[..]].concat()
    }

    fn information(&self) -> (u8, Vec<u8>) {
        match self {
            Self::Command { lun, cdb } => {
                let cdb = Task::padded(cdb);
                // In dwords, in bits 7 to 2. The task attribute is SIMPLE.
                let additional_length = (cdb.len() - Task::SHORTEST_CDB) as u8;
                let unit = [lun, &[0, 0, 0, additional_length][..], &cdb];
                (COMMAND, unit.concat())
            }
            Self::Task {
                lun,
                function,
                managed_tag,
            } => {
                let tag = managed_tag.to_be_bytes();
                let unit = [lun, &[0, 0, *function, 0][..], &tag, &[0; 14]];
                (TASK, unit.concat())
            }
            Self::XferRdy { offset, length, .. } => {
                (XFER_RDY, dwords_to_bytes(&[*offset, *length, 0]))
            }
            Self::Data { bytes, .. } => (DATA, bytes.clone()),
            Self::Response {
                status,
                sense,
                response_code,
            } => {
                let (present, lengths, data) = match *response_code {
                    Some(code) => (RESPONSE_DATA, [0, 4], vec![0, 0, 0, code]),
                    None if sense.is_empty() => (NO_DATA, [0, 0], Vec::new()),
                    None => (SENSE_DATA, [sense.len() as u32, 0], sense.clone()),
                };
                let outcome = u32::from_be_bytes([0, 0, present, *status]);
                let fixed = dwords_to_bytes(&[0, 0, outcome, 0, lengths[0], lengths[1]]);
                (RESPONSE, [fixed, data].concat())
            }
        }
    }

    /// The unit in a frame without its CRC, if that is well formed.
    pub fn decode(frame: &[u32]) -> Option<Self> {
        let bytes = dwords_to_bytes(frame);
        let (header, unit) = bytes.split_at_checked(HEADER)?;
        let unit = unit.get(..unit.len().checked_sub((header[11] & 3).into())?)?;
        let transfer_tag = u16::from_be_bytes(field(header, 18)?);
        let number = |at| field(unit, at).map(u32::from_be_bytes);
        Some(match header[0] {
            COMMAND => {
                let length = Task::SHORTEST_CDB + usize::from(unit.get(11)? & !3);
                Self::Command {
                    lun: field(unit, 0)?,
                    cdb: unit.get(12..12 + length)?.to_vec(),
                }
            }
            TASK => Self::Task {
                lun: field(unit, 0)?,
                function: *unit.get(10)?,
                managed_tag: u16::from_be_bytes(field(unit, 12)?),
            },
            XFER_RDY => Self::XferRdy {
                transfer_tag,
                offset: number(0)?,
                length: number(4)?,
            },
            DATA => Self::Data {
                transfer_tag,
                offset: u32::from_be_bytes(field(header, 20)?),
                bytes: unit.to_vec(),
            },
            RESPONSE => {
                let (present, data) = (unit.get(10)? & 3, unit.get(24..)?);
                Self::Response {
                    status: unit[11],
                    sense: match present {
                        SENSE_DATA => data.get(..number(16)? as usize)?.to_vec(),
                        _ => Vec::new(),
                    },
                    response_code: match present {
                        RESPONSE_DATA => Some(*data.get(3)?),
                        _ => None,
                    },
                }
            }
            _ => return None,
        })
    }
}

fn field<const N: usize>(bytes: &[u8], at: usize) -> Option<[u8; N]> {
    bytes.get(at..)?.first_chunk().copied()
}

#[cfg(test)]
mod tests {
    use sasx_protocol::{Frame, FrameKind};

    use super::*;

    const SOURCE: SasAddress = SasAddress(0x5001_0b92_b3cb_f639);
    const DESTINATION: SasAddress = SasAddress(0x5001_0753_4f0c_fc88);

    /// Also checks that it decodes to the same unit.
    fn after_the_addresses(unit: &Unit, kind: u32) -> Vec<u32> {
        let frame = unit.encode(SOURCE, DESTINATION, 0x1234);
        assert_eq!(frame[..2], [kind << 24 | 0xd0_b992, 0xb5_df59]);
        assert_eq!(Unit::decode(&frame).as_ref(), Some(unit));
        frame[2..].to_vec()
    }

    #[test]
    fn a_read_command_has_the_crc_of_the_known_example() {
        let cdb = vec![0x08, 0, 0, 0x12, 0x01, 0];
        let frame = Unit::Command { lun: [0; 8], cdb }.encode(SOURCE, DESTINATION, 0x1234);
        assert_eq!(Frame::new(FrameKind::Data, &frame).dwords[13], 0x3f4f_1c26);
    }

    #[test]
    fn a_long_cdb_states_its_additional_dwords() {
        let (lun, cdb) = ([0, 7, 0, 0, 0, 0, 0, 0], vec![0x7f; 32]);
        let frame = after_the_addresses(&Unit::Command { lun, cdb }, 0x06);
        assert_eq!(frame[4..8], [0x0007_0000, 0, 4 << 2, 0x7f7f_7f7f]);
        assert_eq!(frame.len(), 4 + 3 + 8);
    }

    #[test]
    fn data_states_its_offset_and_fill_bytes() {
        let unit = Unit::Data {
            transfer_tag: 9,
            offset: 2048,
            bytes: vec![1, 2, 3, 4, 5],
        };
        let expected = [3, 0, 0x1234_0009, 2048, 0x0102_0304, 0x0500_0000];
        assert_eq!(after_the_addresses(&unit, 0x01), expected);
    }

    #[test]
    fn xfer_rdy_and_task_have_their_fixed_sizes() {
        let ready = Unit::XferRdy {
            transfer_tag: 9,
            offset: 0,
            length: 512,
        };
        let expected = [0, 0, 0x1234_0009, 0, 0, 512, 0];
        assert_eq!(after_the_addresses(&ready, 0x05), expected);
        let abort = Unit::Task {
            lun: [0; 8],
            function: 0x01,
            managed_tag: 0xabcd,
        };
        let expected = [0, 0, 0x0100, 0xabcd_0000, 0, 0, 0];
        assert_eq!(after_the_addresses(&abort, 0x16)[4..], expected);
    }

    #[test]
    fn a_response_holds_sense_or_a_response_code() {
        let unit = |status, sense: &[u8], response_code| {
            let response = Unit::Response {
                status,
                sense: sense.into(),
                response_code,
            };
            after_the_addresses(&response, 0x07).split_off(4)
        };
        assert_eq!(unit(0, &[], None), [0; 6]);
        assert_eq!(unit(0, &[], Some(5)), [0, 0, 0x0100, 0, 0, 4, 5]);
        let expected = [0, 0, 0x0202, 0, 2, 0, 0x7205_0000];
        assert_eq!(unit(2, &[0x72, 5], None), expected);
    }
}
