//! The CRC that ends every frame: Ethernet's CRC-32, sent low byte first.

use ::crc::{CRC_32_ISO_HDLC, Crc};

static CRC_32: Crc<u32> = Crc::<u32>::new(&CRC_32_ISO_HDLC);

/// What [`crc_dword`] gives for a good frame that includes its CRC.
pub const GOOD_RESIDUE: u32 = 0x1cdf_4421;

/// The dword that follows these unscrambled data dwords.
pub fn crc_dword(dwords: &[u32]) -> u32 {
    let mut digest = CRC_32.digest();
    for dword in dwords {
        digest.update(&dword.to_be_bytes());
    }
    digest.finalize().swap_bytes()
}
