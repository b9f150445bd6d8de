//! What a host asks of an SSP target, and the device server that answers.

/// What an SSP initiator asks of a target.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Task {
    /// A SCSI command.
    Command {
        /// The logical unit.
        lun: [u8; 8],
        /// The command descriptor block, of at most [`Task::LONGEST_CDB`] bytes.
        cdb: Vec<u8>,
        /// The host's buffer for a write. The target takes as much of it as it asks for.
        data_out: Vec<u8>,
    },
    /// A task management function.
    Management {
        /// The logical unit.
        lun: [u8; 8],
        /// The function's code, such as 08h for LOGICAL UNIT RESET.
        function: u8,
        /// The tag of the command that it is about, if it is about one.
        managed_tag: u16,
    },
}

impl Task {
    /// A COMMAND frame has room for this much of a CDB, whatever its length.
    pub const SHORTEST_CDB: usize = 16;
    /// And for this much at most.
    pub const LONGEST_CDB: usize = Self::SHORTEST_CDB + 4 * 63;

    /// A CDB as a COMMAND frame holds it: filled with zeros to 16 bytes, or to a whole dword.
    pub fn padded(cdb: &[u8]) -> Vec<u8> {
        let mut padded = cdb.to_vec();
        padded.resize(cdb.len().next_multiple_of(4).max(Self::SHORTEST_CDB), 0);
        padded
    }
}

/// How a [`Task`] ended.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Completion {
    /// The SCSI status.
    pub status: u8,
    /// What a read gave.
    pub data_in: Vec<u8>,
    /// The sense data, of at most 252 bytes.
    pub sense: Vec<u8>,
    /// The answer to a task management function.
    pub response_code: Option<u8>,
}

impl Completion {
    /// GOOD status.
    pub fn good(data_in: Vec<u8>) -> Self {
        Self {
            data_in,
            ..Self::default()
        }
    }

    /// CHECK CONDITION status.
    pub fn check_condition(sense: Vec<u8>) -> Self {
        Self {
            status: 0x02,
            sense,
            ..Self::default()
        }
    }

    /// The end of a task management function.
    pub fn response(code: u8) -> Self {
        Self {
            response_code: Some(code),
            ..Self::default()
        }
    }
}

/// The SCSI side of every SSP target of a domain. `device` is an index in the topology's devices,
/// and a CDB comes [padded](Task::padded).
pub trait DeviceServer {
    /// How many bytes the target asks the host for before it executes this command.
    fn data_out_length(&mut self, device: usize, lun: [u8; 8], cdb: &[u8]) -> usize;

    /// Executes a command.
    fn execute(&mut self, device: usize, lun: [u8; 8], cdb: &[u8], data_out: &[u8]) -> Completion;

    /// Carries out a task management function, and gives its RESPONSE CODE.
    fn manage(&mut self, device: usize, lun: [u8; 8], function: u8, managed_tag: u16) -> u8;
}
