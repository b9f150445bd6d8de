//! What every SCSI logical unit has in common.

use sasx_model::topology::DeviceSpec;

/// A sense key, and an additional sense code whose qualifier is zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sense(u8, u8);

const ILLEGAL_REQUEST: u8 = 0x05;

impl Sense {
    pub const NONE: Self = Self(0, 0);
    pub const INVALID_OPERATION: Self = Self(ILLEGAL_REQUEST, 0x20);
    pub const BLOCK_OUT_OF_RANGE: Self = Self(ILLEGAL_REQUEST, 0x21);
    pub const INVALID_FIELD_IN_CDB: Self = Self(ILLEGAL_REQUEST, 0x24);
    pub const NO_SUCH_UNIT: Self = Self(ILLEGAL_REQUEST, 0x25);
    pub const INVALID_PARAMETER: Self = Self(ILLEGAL_REQUEST, 0x26);

    /// In the fixed format.
    pub fn encode(self) -> Vec<u8> {
        let mut data = vec![0; 18];
        (data[0], data[2], data[7], data[12]) = (0x70, self.0, 10, self.1);
        data
    }
}

/// The data in, or why the command failed.
pub type Outcome = Result<Vec<u8>, Sense>;
/// Every command here has a CDB of at most this size, and it comes padded.
pub type Cdb = [u8; 16];

/// PERIPHERAL DEVICE TYPE, with its qualifier.
pub const DISK: u8 = 0x00;
pub const ENCLOSURE: u8 = 0x0d;
pub const NO_UNIT: u8 = 0x7f;

const TEST_UNIT_READY: u8 = 0x00;
const REQUEST_SENSE: u8 = 0x03;
const INQUIRY: u8 = 0x12;
const REPORT_LUNS: u8 = 0xa0;

pub const VENDOR: &str = "SASX";
pub const REVISION: &str = "0001";

/// Answers a command that is not particular to a type of unit. `own_pages` are the type's pages of
/// vital product data, in order.
pub fn execute(spec: &DeviceSpec, unit: u8, own_pages: &[(u8, Vec<u8>)], cdb: &Cdb) -> Outcome {
    match cdb[0] {
        INQUIRY => Ok(cut(inquiry(spec, unit, own_pages, cdb)?, &cdb[3..5])),
        REPORT_LUNS => Ok(cut(
            [&8u32.to_be_bytes()[..], &[0; 12]].concat(),
            &cdb[6..10],
        )),
        REQUEST_SENSE if unit == NO_UNIT => Ok(cut(Sense::NO_SUCH_UNIT.encode(), &cdb[4..5])),
        _ if unit == NO_UNIT => Err(Sense::NO_SUCH_UNIT),
        REQUEST_SENSE => Ok(cut(Sense::NONE.encode(), &cdb[4..5])),
        TEST_UNIT_READY => Ok(Vec::new()),
        _ => Err(Sense::INVALID_OPERATION),
    }
}

fn inquiry(spec: &DeviceSpec, unit: u8, own_pages: &[(u8, Vec<u8>)], cdb: &Cdb) -> Outcome {
    let (wants_page, code) = (cdb[1] & 1 == 1, cdb[2]);
    if !wants_page {
        // SPC-4, with command queuing.
        let enclosure_services = u8::from(unit == ENCLOSURE) << 6;
        let start = [unit, 0, 6, 2, 31, 0, enclosure_services, 2];
        let data = [
            &start[..],
            &ascii(VENDOR, 8),
            &ascii(&spec.name, 16),
            &ascii(REVISION, 4),
        ];
        return (code == 0)
            .then(|| data.concat())
            .ok_or(Sense::INVALID_FIELD_IN_CDB);
    }
    let body = match code {
        _ if unit == NO_UNIT => return Err(Sense::NO_SUCH_UNIT),
        0x00 => [0x00, 0x80, 0x83]
            .into_iter()
            .chain(own_pages.iter().map(|it| it.0))
            .collect(),
        0x80 => spec.address.to_string().into_bytes(),
        // The address names the logical unit, and then the SAS port.
        0x83 => {
            let address = spec.address.to_bytes();
            [
                &[0x01, 0x03, 0, 8][..],
                &address,
                &[0x61, 0x93, 0, 8],
                &address,
            ]
            .concat()
        }
        _ => {
            let found = own_pages.iter().find(|page| page.0 == code);
            found.ok_or(Sense::INVALID_FIELD_IN_CDB)?.1.clone()
        }
    };
    Ok(page([unit, code], &body))
}

/// Two bytes, the body's length, and the body.
pub fn page(start: [u8; 2], body: &[u8]) -> Vec<u8> {
    [&start[..], &(body.len() as u16).to_be_bytes(), body].concat()
}

/// A big-endian field.
pub fn number(field: &[u8]) -> u64 {
    field
        .iter()
        .fold(0, |number, &byte| number << 8 | u64::from(byte))
}

/// No more than the CDB's ALLOCATION LENGTH allows.
pub fn cut(mut data: Vec<u8>, allocation: &[u8]) -> Vec<u8> {
    data.truncate(number(allocation) as usize);
    data
}

/// Text in a field of fixed width.
pub fn ascii(text: &str, width: usize) -> Vec<u8> {
    let printable = |letter| match letter {
        ' '..='~' => letter as u8,
        _ => b'?',
    };
    text.chars()
        .map(printable)
        .chain(std::iter::repeat(b' '))
        .take(width)
        .collect()
}
