//! One byte to one symbol.

use super::sub_blocks::*;
use crate::common::*;
use crate::phy::table::{table, tables};

/// Of two forms, the one that is more like the byte takes less logic to make.
fn starts_inverted(x: usize) -> bool {
    six_has_two_forms(x) && ((six(x) ^ x) & 0x1f).count_ones() > 2
}

fn nearer_form(x: usize) -> usize {
    if starts_inverted(x) { !six(x) } else { six(x) }
}

hardware! {
    /// The 8b10b encoder of one character. Disparity comes in last, so that several can be chained.
    pub struct Encoder() {
        /// The character.
        pub value: Signal<In, Bits<8>>,
        /// It is one of the twelve control characters.
        pub control: Signal<In, Bit>,
        /// A clock later: the running disparity before it is positive.
        pub positive: Signal<In, Bit>,
        /// On that clock: its symbol.
        pub symbol: Signal<Out, Bits<10>>,
        /// On that clock: the symbol reverses the running disparity.
        pub reverses: Signal<Out, Bit>,

        x: Signal<Local, Bits<5>>,
        y: Signal<Local, Bits<3>>,
        is_k28: Signal<Local, Bit>,
        six: DataReg<Bits<6>>,
        invert_six_if_negative: DataReg<Bit>,
        invert_six_if_positive: DataReg<Bit>,
        six_reverses: DataReg<Bit>,
        four: DataReg<Bits<4>>,
        invert_four_if_negative: DataReg<Bit>,
        invert_four_if_positive: DataReg<Bit>,
        four_reverses: DataReg<Bit>,
        alternate_if_negative: DataReg<Bit>,
        alternate_if_positive: DataReg<Bit>,

        inverts_six: Signal<Local, Bit>,
        inverts_four: Signal<Local, Bit>,
        alternates: Signal<Local, Bit>,
        inverted: Bus<Local> = Bus::new(10),

        six_bits: Vec<Constant<Bits<32>>> = tables(6, nearer_form),
        six_is_positive_form: Constant<Bits<32>> = table(starts_inverted),
        six_is_negative_form: Constant<Bits<32>> =
            table(|x| six_has_two_forms(x) && !starts_inverted(x)),
        six_unbalanced: Constant<Bits<32>> = table(six_is_unbalanced),
        /// With these, the usual x.7 would make a run of five.
        ends_in_ones: Constant<Bits<32>> = table(|x| !six_has_two_forms(x) && six(x) >> 4 == 3),
        ends_in_zeros: Constant<Bits<32>> = table(|x| !six_has_two_forms(x) && six(x) >> 4 == 0),
        four_bits: Vec<Constant<Bits<8>>> = tables(4, four),
        four_two_forms: Constant<Bits<8>> = table(four_has_two_forms),
        four_unbalanced: Constant<Bits<8>> = table(four_is_unbalanced),
    }
}

impl Logic for Encoder {
    #[hdl_gen]
    fn update(&mut self) {
        self.x.next = self.value.val().get_bits::<5>(0);
        self.y.next = self.value.val().get_bits::<3>(5);
        // The other control characters are K23.7, K27.7, K29.7 and K30.7.
        self.is_k28.next = self.control.val() && !self.x.val().get_bits::<2>(0).any();

        for i in 0..5 {
            self.six.bit[i].next = self.six_bits[i].val().get_bit(self.x.val().index());
        }
        self.six.bit[5].next =
            self.is_k28.val() || self.six_bits[5].val().get_bit(self.x.val().index());
        self.invert_six_if_negative.next = self
            .six_is_positive_form
            .val()
            .get_bit(self.x.val().index());
        self.invert_six_if_positive.next = self.is_k28.val()
            || self
                .six_is_negative_form
                .val()
                .get_bit(self.x.val().index());
        self.six_reverses.next =
            self.control.val() || self.six_unbalanced.val().get_bit(self.x.val().index());

        for i in 0..4 {
            self.four.bit[i].next = self.four_bits[i].val().get_bit(self.y.val().index());
        }
        self.invert_four_if_positive.next = self.four_two_forms.val().get_bit(self.y.val().index());
        self.invert_four_if_negative.next =
            self.control.val() && !self.four_two_forms.val().get_bit(self.y.val().index());
        self.four_reverses.next = self.four_unbalanced.val().get_bit(self.y.val().index());
        self.alternate_if_negative.next = self.y.val().all()
            && (self.control.val() || self.ends_in_ones.val().get_bit(self.x.val().index()));
        self.alternate_if_positive.next = self.y.val().all()
            && (self.control.val() || self.ends_in_zeros.val().get_bit(self.x.val().index()));

        if self.positive.val() {
            self.inverts_six.next = self.invert_six_if_positive.val();
            self.alternates.next = self.alternate_if_positive.val();
        } else {
            self.inverts_six.next = self.invert_six_if_negative.val();
            self.alternates.next = self.alternate_if_negative.val();
        }
        if self.positive.val() ^ self.six_reverses.val() {
            self.inverts_four.next = self.invert_four_if_positive.val();
        } else {
            self.inverts_four.next = self.invert_four_if_negative.val();
        }
        for i in 0..6 {
            self.inverted.bit[i].next = self.inverts_six.val();
        }
        // The two forms of x.7 differ in f and j.
        self.inverted.bit[6].next = self.inverts_four.val() ^ self.alternates.val();
        self.inverted.bit[7].next = self.inverts_four.val();
        self.inverted.bit[8].next = self.inverts_four.val();
        self.inverted.bit[9].next = self.inverts_four.val() ^ self.alternates.val();
        self.symbol.next = (self.six.val().to_bits::<10>()
            | (self.four.val().to_bits::<10>() << 6))
            ^ self.inverted.val().to_bits::<10>();
        self.reverses.next = self.six_reverses.val() ^ self.four_reverses.val();
    }
}
