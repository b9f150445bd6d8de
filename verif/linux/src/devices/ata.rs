//! A SATA drive, with no command queuing.

use sasx_model::topology::DeviceSpec;

use super::disk::LONGEST_TRANSFER;
use super::medium::{BLOCKS, Extent, Medium};
use super::scsi::{REVISION, VENDOR, ascii, number};

/// A register FIS, in either direction.
pub type Fis = [u8; 20];

/// What a drive sends after a reset: it is ready, and it is an ATA device.
pub const SIGNATURE_FIS: Fis = [
    0x34, 0, 0x50, 1, 1, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0,
];

/// Bits of the ERROR register.
const ABORTED: u8 = 0x04;
const ID_NOT_FOUND: u8 = 0x10;

const IDENTIFY_DEVICE: u8 = 0xec;
const CHECK_POWER_MODE: u8 = 0xe5;
/// SECTORS and DMA, with 28-bit addresses and then with 48.
const READS: [u8; 4] = [0x20, 0xc8, 0x24, 0x25];
const WRITES: [u8; 4] = [0x30, 0xca, 0x34, 0x35];
/// SET FEATURES; FLUSH CACHE and its EXT; STANDBY and IDLE IMMEDIATE; READ VERIFY and its EXT.
const WITHOUT_EFFECT: [u8; 7] = [0xef, 0xe7, 0xea, 0xe0, 0xe1, 0x40, 0x42];

/// Gives the ending FIS and the data in.
pub fn execute(
    spec: &DeviceSpec,
    medium: &mut Medium,
    fis: &Fis,
    data_out: &[u8],
) -> (Fis, Vec<u8>) {
    let mut ending = [0; 20];
    ending[..3].copy_from_slice(&[0x34, 0x40, 0x50]);
    let outcome = match fis[2] {
        IDENTIFY_DEVICE => Ok(identify(spec)),
        code if READS.contains(&code) => extent(fis).map(|extent| medium.read(extent)),
        code if WRITES.contains(&code) => extent(fis)
            .and_then(|extent| medium.write(extent, data_out).ok_or(ABORTED))
            .map(|()| Vec::new()),
        CHECK_POWER_MODE => {
            // Active or idle.
            ending[12] = 0xff;
            Ok(Vec::new())
        }
        code if WITHOUT_EFFECT.contains(&code) => Ok(Vec::new()),
        _ => Err(ABORTED),
    };
    if let Err(error) = outcome {
        (ending[2], ending[3]) = (ending[2] | 1, error);
    }
    (ending, outcome.unwrap_or_default())
}

/// A count of zero stands for the largest.
fn extent(fis: &Fis) -> Result<Extent, u8> {
    let low = number(&[fis[6], fis[5], fis[4]]);
    let (high, blocks) = if READS[2..].contains(&fis[2]) || WRITES[2..].contains(&fis[2]) {
        let count = u16::from_le_bytes([fis[12], fis[13]]);
        (
            number(&[fis[10], fis[9], fis[8]]),
            u64::from(count.wrapping_sub(1)) + 1,
        )
    } else {
        (
            u64::from(fis[7] & 0x0f),
            u64::from(fis[12].wrapping_sub(1)) + 1,
        )
    };
    let extent = Extent::new(high << 24 | low, blocks).ok_or(ID_NOT_FOUND)?;
    (extent.bytes() <= LONGEST_TRANSFER)
        .then_some(extent)
        .ok_or(ABORTED)
}

fn identify(spec: &DeviceSpec) -> Vec<u8> {
    let mut words = [0u16; 256];
    let model = format!("{VENDOR} {}", spec.name);
    for (first, text, width) in [
        (10, &*spec.address.to_string(), 20),
        (23, REVISION, 8),
        (27, &model, 40),
    ] {
        for (word, pair) in words[first..]
            .iter_mut()
            .zip(ascii(text, width).as_chunks().0)
        {
            *word = u16::from_be_bytes(*pair);
        }
    }
    let (low, high) = (BLOCKS as u16, (BLOCKS >> 16) as u16);
    for (index, word) in [
        (0, 0x0040),  // a fixed disk
        (47, 0x8000), // no multiple-sector transfers
        (49, 0x0f00), // DMA, LBA and IORDY
        (53, 0x0006), // words 64-70 and 88 are valid
        (60, low),
        (61, high),
        (63, 0x0007), // multiword DMA modes 0-2
        (64, 0x0003), // PIO modes 3 and 4
        (76, 0x000e), // SATA at 1.5, 3 and 6 Gbit/s
        (80, 0x01f0), // ATA-4 to ATA8-ACS
        (83, 0x7400), // 48-bit addresses and FLUSH CACHE are supported
        (84, 0x4000),
        (86, 0x3400), // and enabled
        (87, 0x4000),
        (88, 0x407f), // Ultra DMA modes 0-6, and 6 is selected
        (100, low),
        (101, high),
        (217, 0x0001), // it does not rotate
        (255, 0x00a5), // a checksum follows
    ] {
        words[index] = word;
    }
    let mut data = words.map(u16::to_le_bytes).concat();
    data[511] = data.iter().fold(0u8, |sum, &byte| sum.wrapping_sub(byte));
    data
}
