//! What a disk holds. Only blocks that are not all zero take memory.

use std::collections::BTreeMap;

pub const BLOCK_BYTES: usize = 512;
/// 1 GiB.
pub const BLOCKS: u64 = 1 << 21;

#[derive(Default)]
pub struct Medium(BTreeMap<u64, Box<[u8; BLOCK_BYTES]>>);

/// A run of blocks that lies on the medium.
#[derive(Clone, Copy)]
pub struct Extent {
    first: u64,
    blocks: u64,
}

impl Extent {
    pub fn new(first: u64, blocks: u64) -> Option<Self> {
        (first.checked_add(blocks)? <= BLOCKS).then_some(Self { first, blocks })
    }

    pub fn bytes(self) -> usize {
        self.blocks as usize * BLOCK_BYTES
    }
}

impl Medium {
    pub fn read(&self, extent: Extent) -> Vec<u8> {
        let mut data = vec![0; extent.bytes()];
        for (address, block) in self.0.range(extent.first..extent.first + extent.blocks) {
            let at = (address - extent.first) as usize * BLOCK_BYTES;
            data[at..at + BLOCK_BYTES].copy_from_slice(&**block);
        }
        data
    }

    /// Writes nothing, and gives `None`, if the data is too short.
    pub fn write(&mut self, extent: Extent, data: &[u8]) -> Option<()> {
        for (address, block) in (extent.first..).zip(data.get(..extent.bytes())?.as_chunks().0) {
            match *block == [0; BLOCK_BYTES] {
                true => self.0.remove(&address),
                false => self.0.insert(address, Box::new(*block)),
            };
        }
        Some(())
    }
}
