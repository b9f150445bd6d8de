//! A SCSI disk.

use sasx_model::topology::DeviceSpec;

use super::medium::{BLOCK_BYTES, BLOCKS, Extent, Medium};
use super::scsi::{self, Cdb, Outcome, Sense, cut, number};

const MODE_SENSE_6: u8 = 0x1a;
const START_STOP_UNIT: u8 = 0x1b;
const READ_CAPACITY_10: u8 = 0x25;
const SYNCHRONIZE_CACHE_10: u8 = 0x35;
const MODE_SENSE_10: u8 = 0x5a;
const SYNCHRONIZE_CACHE_16: u8 = 0x91;
const SERVICE_ACTION_IN: u8 = 0x9e;
const READ_CAPACITY_16: u8 = 0x10;
/// Of 6, 10, 12 and 16 bytes.
const READS: [u8; 4] = [0x08, 0x28, 0xa8, 0x88];
const WRITES: [u8; 4] = [0x0a, 0x2a, 0xaa, 0x8a];

/// The most that one command may move: what the driver's messages hold.
pub const LONGEST_TRANSFER: usize = 128 << 10;

pub fn data_out_length(cdb: &Cdb) -> usize {
    let write = WRITES.contains(&cdb[0]).then(|| extent(cdb).ok());
    write.flatten().map_or(0, Extent::bytes)
}

pub fn execute(spec: &DeviceSpec, medium: &mut Medium, cdb: &Cdb, data_out: &[u8]) -> Outcome {
    let (last, block_bytes) = (BLOCKS - 1, (BLOCK_BYTES as u32).to_be_bytes());
    match cdb[0] {
        code if READS.contains(&code) => Ok(medium.read(extent(cdb)?)),
        code if WRITES.contains(&code) => {
            let written = medium.write(extent(cdb)?, data_out);
            written
                .map(|()| Vec::new())
                .ok_or(Sense::INVALID_FIELD_IN_CDB)
        }
        READ_CAPACITY_10 => Ok([(last as u32).to_be_bytes(), block_bytes].concat()),
        SERVICE_ACTION_IN if cdb[1] & 0x1f == READ_CAPACITY_16 => Ok(cut(
            [&last.to_be_bytes()[..], &block_bytes, &[0; 20]].concat(),
            &cdb[10..14],
        )),
        MODE_SENSE_6 => {
            let pages = mode_pages(cdb)?;
            Ok(cut(
                [&[pages.len() as u8 + 3, 0, 0, 0], &pages[..]].concat(),
                &cdb[4..5],
            ))
        }
        MODE_SENSE_10 => {
            let pages = mode_pages(cdb)?;
            let header = [0, pages.len() as u8 + 6, 0, 0, 0, 0, 0, 0];
            Ok(cut([&header, &pages[..]].concat(), &cdb[7..9]))
        }
        START_STOP_UNIT | SYNCHRONIZE_CACHE_10 | SYNCHRONIZE_CACHE_16 => Ok(Vec::new()),
        _ => scsi::execute(spec, scsi::DISK, &vital_product_data(), cdb),
    }
}

/// The blocks of a read or a write. The top bits of its code tell the CDB's size.
fn extent(cdb: &Cdb) -> Result<Extent, Sense> {
    let (first, blocks) = match cdb[0] >> 5 {
        0 => (
            number(&cdb[1..4]) & 0x1f_ffff,
            u64::from(cdb[4].wrapping_sub(1)) + 1,
        ),
        1 => (number(&cdb[2..6]), number(&cdb[7..9])),
        5 => (number(&cdb[2..6]), number(&cdb[6..10])),
        _ => (number(&cdb[2..10]), number(&cdb[10..14])),
    };
    let extent = Extent::new(first, blocks).ok_or(Sense::BLOCK_OUT_OF_RANGE)?;
    (extent.bytes() <= LONGEST_TRANSFER)
        .then_some(extent)
        .ok_or(Sense::INVALID_FIELD_IN_CDB)
}

/// The Caching and Control pages. Every field is zero, so there is no write cache.
fn mode_pages(cdb: &Cdb) -> Outcome {
    const ALL: u8 = 0x3f;
    let (wanted, subpage) = (cdb[2] & 0x3f, cdb[3]);
    let pages = [(0x08, 18), (0x0a, 10)].into_iter();
    let pages =
        pages.filter(|&(code, _)| [code, ALL].contains(&wanted) && [0, 0xff].contains(&subpage));
    let pages = pages.flat_map(|(code, length)| [vec![code, length], vec![0; length.into()]]);
    let data: Vec<u8> = pages.flatten().collect();
    (!data.is_empty())
        .then_some(data)
        .ok_or(Sense::INVALID_FIELD_IN_CDB)
}

/// Block Limits, with the longest transfer; and Block Device Characteristics: it does not rotate.
fn vital_product_data() -> [(u8, Vec<u8>); 2] {
    let (mut limits, mut characteristics) = (vec![0; 60], vec![0; 60]);
    limits[4..8].copy_from_slice(&((LONGEST_TRANSFER / BLOCK_BYTES) as u32).to_be_bytes());
    characteristics[1] = 1;
    [(0xb0, limits), (0xb1, characteristics)]
}
