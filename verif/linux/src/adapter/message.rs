//! What crosses between the driver and us. driver/message.h is the other side.

use std::io::{self, Read};

use sasx_protocol::SasAddress;

use crate::devices::LONGEST_TRANSFER;

const HEADER_BYTES: usize = 32;
const MAX_HEAD: usize = 256;

/// The values of [`Message::kind`].
pub mod kind {
    pub const SMP: u8 = 1;
    pub const SSP: u8 = 2;
    pub const TMF: u8 = 3;
    pub const ATA: u8 = 4;
    pub const RESET_PHY: u8 = 5;
    pub const AWAIT_REST: u8 = 6;
    pub const SETTLED: u8 = 7;
    pub const PONG: u8 = 8;

    pub const DONE: u8 = 16;
    pub const LINK_UP: u8 = 17;
    pub const LINK_DOWN: u8 = 18;
    pub const BROADCAST: u8 = 19;
    pub const AT_REST: u8 = 20;
    pub const SETTLE: u8 = 21;
    pub const PING: u8 = 22;
}

/// The values of [`Message::result`] for a task that was not delivered.
pub mod result {
    pub const REJECTED: u8 = 1;
    pub const NO_RESPONSE: u8 = 2;
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Message {
    pub kind: u8,
    pub phy: u8,
    pub result: u8,
    pub status: u8,
    pub tag: u32,
    pub port_phys: u32,
    pub address: SasAddress,
    pub head: Vec<u8>,
    pub data: Vec<u8>,
}

impl Message {
    pub fn of_kind(kind: u8) -> Self {
        Self {
            kind,
            ..Self::default()
        }
    }

    pub fn read(line: &mut impl Read) -> io::Result<Self> {
        let mut header = [0; HEADER_BYTES];
        line.read_exact(&mut header)?;
        let word = |at: usize| u32::from_le_bytes(std::array::from_fn(|byte| header[at + byte]));
        let (head, data) = (word(12) as usize, word(16) as usize);
        if head > MAX_HEAD || data > LONGEST_TRANSFER {
            return Err(io::Error::new(
                io::ErrorKind::InvalidData,
                "a message that is too long",
            ));
        }
        let mut message = Self {
            kind: header[0],
            phy: header[1],
            result: header[2],
            status: header[3],
            tag: word(4),
            port_phys: word(8),
            address: SasAddress::from_bytes(std::array::from_fn(|byte| header[24 + byte])),
            head: vec![0; head],
            data: vec![0; data],
        };
        line.read_exact(&mut message.head)?;
        line.read_exact(&mut message.data)?;
        Ok(message)
    }

    pub fn encode(&self) -> Vec<u8> {
        let mut bytes = vec![self.kind, self.phy, self.result, self.status];
        let (head, data) = (self.head.len() as u32, self.data.len() as u32);
        bytes.extend(
            [self.tag, self.port_phys, head, data, 0]
                .map(u32::to_le_bytes)
                .as_flattened(),
        );
        [&bytes, &self.address.to_bytes()[..], &self.head, &self.data].concat()
    }
}
