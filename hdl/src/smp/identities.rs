//! The IDENTIFY that each phy received.

use crate::common::*;

/// For each bit of a phy's number, the phys that have it set.
fn phys_with_bit(phys: usize) -> impl Iterator<Item = u128> {
    let with = move |bit| {
        (0..phys)
            .map(|phy| ((phy >> bit & 1usize) as u128) << phy)
            .sum()
    };
    (0..clog2(phys)).map(with)
}

hardware! {
    /// Keeps six dwords of each phy's IDENTIFY. They mean nothing unless the phy is identified.
    pub struct Identities(phys: usize) {
        pub write: Signal<In, Bit>,
        pub write_phy: Bus<In> = Bus::new(phys),
        pub write_word: Signal<In, Bits<3>>,
        pub write_data: Signal<In, Bits<32>>,
        pub read_phy: Bus<In> = Bus::new(clog2(phys)),
        pub read_word: Signal<In, Bits<3>>,
        /// One clock later. In dword 0 the reason stands beside the device type, as in DISCOVER.
        pub read_data: Signal<Out, Bits<32>>,
        words: Ram = Ram::new(32, 8 << clog2(phys)),
        number: Bus<Local> = Bus::new(clog2(phys)),
        with_bit: Vec<Constant<Bits<128>>> = constants(phys_with_bit(phys)),
        reason_place: Constant<Bits<32>> = constant(0x0f00_0000u32),
    }
}

impl Logic for Identities {
    #[hdl_gen]
    fn update(&mut self) {
        for i in 0..self.with_bit.len() {
            self.number.next = self.number.val().replace_bit(
                i,
                (self.write_phy.val() & self.with_bit[i].val().to_bits::<160>()).any(),
            );
        }
        self.words.write.next = self.write.val();
        self.words.write_address.next =
            (self.number.val() << 3) | self.write_word.val().to_bits::<160>();
        if self.write_word.val() == 0 {
            self.words.write_data.next = ((self.write_data.val() & !self.reason_place.val())
                | ((self.write_data.val() << 8) & self.reason_place.val()))
            .to_bits::<160>();
        } else {
            self.words.write_data.next = self.write_data.val().to_bits::<160>();
        }
        self.words.read_address.next =
            (self.read_phy.val() << 3) | self.read_word.val().to_bits::<160>();
        self.read_data.next = self.words.read_data.val().to_bits::<32>();
    }
}
