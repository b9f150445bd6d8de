//! What PHY TEST FUNCTION sets.

use super::ports::{Output, Stored, TEST_ON, place_of};
use crate::common::*;
use crate::ports::TestPattern;

hardware! {
    /// Holds the phy that is under test, its rate and its pattern.
    pub struct PhyTest(phys: usize) {
        /// The byte that the engine stores.
        pub stored: Stored<In> = Stored::new(),
        /// The selected phy, with a bit for each.
        pub chosen: Bus<In> = Bus::new(phys),
        /// The phy under test, the same way.
        pub testing: Bus<Out> = Bus::new(phys),
        /// Its rate, or zero.
        pub rate: Signal<Out, Bits<2>>,
        /// What it sends.
        pub pattern: TestPattern<Out> = TestPattern::new(),

        tested: Reg<Wide> = Reg::new(phys),
        test_rate: Reg<Bits<2>>,
        kind: DataReg<Bits<3>>,
        control: DataReg<Bits<2>>,
        dwords: DataReg<Bits<64>>,
        on: Constant<Bits<3>> = place_of(TEST_ON),
    }
}

impl Logic for PhyTest {
    #[hdl_gen]
    fn update(&mut self) {
        match self.stored.port.val() {
            Output::Pattern => {
                self.kind.next = self.stored.data.val().get_bits::<3>(0);
                self.kind.bit[2].next = self.stored.data.val().get_bit(4);
            }
            Output::PatternControl => {
                self.control.bit[1].next = self.stored.data.val().get_bit(7);
                self.control.bit[0].next = self.stored.data.val().get_bit(3);
            }
            Output::PatternDwords => {
                self.dwords.next =
                    (self.dwords.val() << 8) | self.stored.data.val().to_bits::<64>();
            }
            Output::Test => {
                self.test_rate.next = self.stored.data.val().get_bits::<2>(0);
                self.tested.next = 0.into();
                if self.stored.data.val().get_bit(self.on.val().index()) {
                    self.tested.next = self.chosen.val();
                }
            }
            _ => {}
        }
        self.testing.next = self.tested.val();
        self.rate.next = self.test_rate.val();
        self.pattern.kind.next = self.kind.val();
        self.pattern.control.next = self.control.val();
        self.pattern.dwords.next = self.dwords.val();
    }
}
