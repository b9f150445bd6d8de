//! A RAM that is written in dwords and read in bytes.

use super::bus::LANE_BITS;
use crate::common::*;

hardware! {
    /// Takes dwords, and gives their bytes, the highest first.
    pub struct ByteRam(dwords: usize) {
        /// Stores `write_data` at `write_address`.
        pub write: Signal<In, Bit>,
        /// The number of a dword.
        pub write_address: Bus<In> = Bus::new(clog2(dwords)),
        /// The dword.
        pub write_data: Signal<In, Bits<32>>,
        /// The number of the dword to read.
        pub read_address: Bus<In> = Bus::new(clog2(dwords)),
        /// The byte of it to read.
        pub read_lane: Signal<In, Bits<LANE_BITS>>,
        /// One clock after the address: give zero instead.
        pub blank: Signal<In, Bit>,
        /// That byte, two clocks after its address.
        pub read_data: Signal<Out, Bits<8>>,
        words: Ram = Ram::new(32, dwords),
        lane: DataReg<Bits<LANE_BITS>>,
        picked: DataReg<Bits<8>>,
    }
}

impl Logic for ByteRam {
    #[hdl_gen]
    fn update(&mut self) {
        self.words.write.next = self.write.val();
        self.words.write_address.next = self.write_address.val();
        self.words.write_data.next = self.write_data.val().to_bits::<160>();
        self.words.read_address.next = self.read_address.val();
        self.lane.next = self.read_lane.val();
        match self.lane.val().index() {
            0 => self.picked.next = self.words.read_data.val().get_bits::<8>(24),
            1 => self.picked.next = self.words.read_data.val().get_bits::<8>(16),
            2 => self.picked.next = self.words.read_data.val().get_bits::<8>(8),
            _ => self.picked.next = self.words.read_data.val().get_bits::<8>(0),
        }
        if self.blank.val() {
            self.picked.next = 0.into();
        }
        self.read_data.next = self.picked.val();
    }
}
