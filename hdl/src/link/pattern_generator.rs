//! Makes the phy test patterns, for one phy at a time.

use super::test_patterns::{REQUESTED_BIT, SCRAMBLED_BIT, WORD, WRAPS_BIT, rom};
use crate::common::*;
use crate::ports::TestPattern;
use crate::wire::*;
use sasx_protocol::Scrambler;

/// The bit of `age` that is set once the first word has been read.
const FILLED: u8 = 2;
/// Through a large ECR, a strobe brings a dword to the FIFO's front this many clocks later.
const DWORDS_AHEAD: u8 = 6;
const PRIMED: u8 = FILLED + DWORDS_AHEAD - 1;

/// For each bit of the scrambler's next mask, the bits of its present one that make it.
fn scrambler_taps() -> Vec<u32> {
    let mut bits: Vec<u32> = (16..32).map(|bit| 1 << bit).collect();
    for n in 0..32 {
        bits.push(bits[n + 15] ^ bits[n + 13] ^ bits[n + 4] ^ bits[n]);
    }
    bits.split_off(16)
}

hardware! {
    /// Feeds the FIFO of the phy under test through the ECR: a few dwords at first, and then one
    /// for each that the transceiver takes. So the pattern has no gap at any rate.
    pub struct PatternGenerator(phys: usize) {
        /// The phy that is ready for its pattern, one-hot; or none.
        pub testing: Bus<In> = Bus::new(phys),
        /// What it is to send.
        pub pattern: TestPattern<In> = TestPattern::new(),
        /// Each transceiver takes a dword.
        pub tx_strobe: Bus<In> = Bus::new(phys),
        /// The phy whose FIFO takes `dword`, one-hot; or none.
        pub filling: Bus<Out> = Bus::new(phys),
        /// A dword with its flags.
        pub dword: Signal<Out, Bits<TAGGED>>,

        /// The clocks since the test began, in unary.
        age: DataReg<Bits<{ PRIMED as usize + 1 }>>,
        taken: DataReg<Bit>,
        /// Every stage moves on: the address, the ROM, `word` and `made`.
        steps: DataReg<Bit>,
        address: DataReg<Bits<9>>,
        words: Rom = Rom::new(WORD, &rom().0),
        word: DataReg<Bits<WORD>>,
        mask: DataReg<Bits<32>>,
        start: Signal<Local, Bits<9>>,
        requested: Signal<Local, Bits<33>>,
        made: DataReg<Bits<33>>,
        fill: DataReg<Wide> = DataReg::new(phys),

        starts: Vec<Constant<Bits<9>>> = constants(rom().1),
        first_mask: Constant<Bits<32>> = constant(Scrambler::new().next_mask()),
        taps: Vec<Constant<Bits<32>>> = constants(scrambler_taps()),
        filled: Constant<Bits<8>> = constant(FILLED),
        primed: Constant<Bits<8>> = constant(PRIMED),
        primitive_bit: Constant<Bits<8>> = constant(PRIMITIVE_BIT),
        scrambled_bit: Constant<Bits<8>> = constant(SCRAMBLED_BIT),
        requested_bit: Constant<Bits<8>> = constant(REQUESTED_BIT),
        wraps_bit: Constant<Bits<8>> = constant(WRAPS_BIT),
    }
}

impl Logic for PatternGenerator {
    #[hdl_gen]
    fn update(&mut self) {
        self.age.next = 0.into();
        if self.testing.val().any() {
            self.age.next = (self.age.val() << 1) | 1;
        }
        self.taken.next = (self.tx_strobe.val() & self.testing.val()).any();
        self.steps.next = self.taken.val() || !self.age.val().get_bit(self.primed.val().index());

        self.start.next = self.starts[0].val();
        for kind in 1..self.starts.len() {
            if self.pattern.kind.val().index() == kind {
                self.start.next = self.starts[kind].val();
            }
        }
        // The address is two ahead of `word`, so it is odd when that word's was.
        if self.address.val().get_bit(0) {
            self.requested.next = self.pattern.dwords.val().get_bits::<32>(0).to_bits::<33>()
                | (self.pattern.control.val().get_bit(0).to_bits::<33>()
                    << self.primitive_bit.val());
        } else {
            self.requested.next = self.pattern.dwords.val().get_bits::<32>(32).to_bits::<33>()
                | (self.pattern.control.val().get_bit(1).to_bits::<33>()
                    << self.primitive_bit.val());
        }

        self.words.enable.next = self.steps.val();
        self.words.address.next = self.address.val().to_bits();
        if self.steps.val() {
            if !self.age.val().get_bit(0) || self.word.val().get_bit(self.wraps_bit.val().index()) {
                self.address.next = self.start.val();
            } else {
                self.address.next = self.address.val() + 1;
            }
            self.word.next = self.words.data.val().to_bits();
        }

        self.made.next = self.word.val().get_bits::<33>(0);
        if self.word.val().get_bit(self.requested_bit.val().index()) {
            self.made.next = self.requested.val();
        } else if self.word.val().get_bit(self.scrambled_bit.val().index()) {
            self.made.next = self.mask.val().to_bits();
        }

        self.fill.next = 0.into();
        if !self.age.val().get_bit(self.filled.val().index()) {
            self.mask.next = self.first_mask.val();
        } else if self.steps.val() {
            self.fill.next = self.testing.val();
            if self.word.val().get_bit(self.scrambled_bit.val().index()) {
                for i in 0..32 {
                    self.mask.bit[i].next = (self.mask.val() & self.taps[i].val()).xor();
                }
            }
        }
        self.filling.next = self.fill.val();
        self.dword.next = self.made.val().to_bits();
    }
}
