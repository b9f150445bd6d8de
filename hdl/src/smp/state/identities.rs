//! The IDENTIFY that each phy received, and the address of the SMP target's requester.

use crate::common::*;
use crate::ports::PassingFrame;
use crate::smp::bus::{IDENTIFY_DWORDS, LANE_BITS, Load};
use crate::smp::byte_ram::ByteRam;

/// Each phy has a row of eight dwords. The requester's address takes the last two of phy 0's.
const WORD_BITS: usize = 3;
/// The dwords of an OPEN that hold its source address.
const SOURCE_HIGH: u8 = 3;
const SOURCE_LOW: u8 = 4;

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
    /// Keeps six dwords of each phy's IDENTIFY, and two of the last OPEN for the SMP target.
    pub struct Identities(phys: usize) {
        /// Address frames, as they pass.
        pub frame: PassingFrame<In> = PassingFrame::new(phys),
        /// The selected phy.
        pub phy: Bus<In> = Bus::new(clog2(phys)),
        /// It is identified. Otherwise its IDENTIFY reads as zero.
        pub identified: Signal<In, Bit>,
        /// The byte that the engine wants.
        pub load: Load<In> = Load::new(),
        /// The byte that `load` asked for two clocks ago.
        pub data: Signal<Out, Bits<8>>,

        bytes: ByteRam = ByteRam::new(phys << WORD_BITS),
        number: Bus<Local> = Bus::new(clog2(phys)),
        read_word: Bus<Local> = Bus::new(WORD_BITS),
        reads_identify: DataReg<Bit>,
        with_bit: Vec<Constant<Bits<128>>> = constants(phys_with_bit(phys)),
        word_bits: Constant<Bits<8>> = constant(WORD_BITS as u8),
        lane_bits: Constant<Bits<8>> = constant(LANE_BITS as u8),
        source_high: Constant<Bits<WORD_BITS>> = constant(SOURCE_HIGH),
        source_low: Constant<Bits<WORD_BITS>> = constant(SOURCE_LOW),
        requester_high: Constant<Bits<WORD_BITS>> = constant(IDENTIFY_DWORDS as u8),
        requester_low: Constant<Bits<WORD_BITS>> = constant(IDENTIFY_DWORDS as u8 + 1),
    }
}

impl Logic for Identities {
    #[hdl_gen]
    fn update(&mut self) {
        for i in 0..self.with_bit.len() {
            self.number.bit[i].next =
                (self.frame.phy.val() & self.with_bit[i].val().to_bits::<160>()).any();
        }
        self.bytes.write_data.next = self.frame.word.val();
        if !self.frame.is_open.val() {
            self.bytes.write.next = self.frame.is_identify.val()
                && self.frame.position.val() != self.requester_high.val()
                && self.frame.position.val() != self.requester_low.val();
            self.bytes.write_address.next = (self.number.val() << self.word_bits.val())
                | self.frame.position.val().to_bits::<160>();
        } else if self.frame.position.val() == self.source_high.val() {
            self.bytes.write.next = true;
            self.bytes.write_address.next = self.requester_high.val().to_bits::<160>();
        } else {
            self.bytes.write.next = self.frame.position.val() == self.source_low.val();
            self.bytes.write_address.next = self.requester_low.val().to_bits::<160>();
        }

        self.read_word.next = self.load.offset.val() >> self.lane_bits.val();
        self.bytes.read_lane.next = self.load.offset.val().to_bits::<LANE_BITS>();
        if self.read_word.val() == self.requester_high.val().to_bits::<160>()
            || self.read_word.val() == self.requester_low.val().to_bits::<160>()
        {
            self.reads_identify.next = false;
            self.bytes.read_address.next = self.read_word.val();
        } else {
            self.reads_identify.next = true;
            self.bytes.read_address.next =
                (self.phy.val() << self.word_bits.val()) | self.read_word.val();
        }
        self.bytes.blank.next = self.reads_identify.val() && !self.identified.val();
        self.data.next = self.bytes.read_data.val();
    }
}
