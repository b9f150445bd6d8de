//! One symbol to one byte.

use super::sub_blocks::*;
use crate::common::*;
use crate::phy::table::{table, tables};

fn with_ones(count: u32) -> Constant<Bits<16>> {
    table(|bits| bits.count_ones() == count)
}

/// The value of six bits that have two ones in `abcd`, and `e` equal to `i`. `abce` tells them apart.
fn irregular_value(abce: usize) -> usize {
    let abc = if abce >> 3 == 1 { abce } else { !abce } & 7;
    let d = usize::from(abc.count_ones() == 1);
    match 0b11_0000 | d << 3 | abc {
        K28 => 28,
        code => (0..32).find(|&x| six(x) == code).unwrap_or(0),
    }
}

/// The value of four bits, if they may follow a negative disparity.
fn negative_form(bits: usize) -> Option<usize> {
    (0..8).find(|&y| four(y) == bits || (y, bits) == (7, ALTERNATE_SEVEN))
}

fn positive_form(bits: usize) -> Option<usize> {
    let inverse = negative_form(bits ^ 0xf).filter(|&y| four_has_two_forms(y));
    inverse.or(negative_form(bits).filter(|&y| !four_has_two_forms(y)))
}

fn four_value(bits: usize) -> usize {
    negative_form(bits).or(positive_form(bits)).unwrap_or(0)
}

hardware! {
    /// The 8b10b decoder of one character. Disparity comes in last, so that several can be chained.
    pub struct Decoder() {
        /// The symbol.
        pub symbol: Signal<In, Bits<10>>,
        /// A clock later, as is all that follows: the running disparity before it is positive.
        pub positive: Signal<In, Bit>,
        /// The character.
        pub value: Signal<Out, Bits<8>>,
        /// It is a control character.
        pub control: Signal<Out, Bit>,
        /// No character has this symbol at this disparity.
        pub invalid: Signal<Out, Bit>,
        /// But one has at the other.
        pub disparity_error: Signal<Out, Bit>,
        /// The running disparity after it is positive.
        pub leaves_positive: Signal<Out, Bit>,

        abcd: Signal<Local, Bits<4>>,
        e: Signal<Local, Bit>,
        i: Signal<Local, Bit>,
        abce: Signal<Local, Bits<4>>,
        fghj: Signal<Local, Bits<4>>,
        /// How many ones `abcd` has.
        one: Signal<Local, Bit>,
        two: Signal<Local, Bit>,
        three: Signal<Local, Bit>,
        is_positive_d7: Signal<Local, Bit>,
        inverts_abcd: Signal<Local, Bit>,
        is_k28: Signal<Local, Bit>,
        inverts_y: Signal<Local, Bit>,

        decoded: DataReg<Bits<8>>,
        k28: DataReg<Bit>,
        /// The six bits have four, three or two ones.
        heavy: DataReg<Bit>,
        balanced: DataReg<Bit>,
        light: DataReg<Bit>,
        /// If balanced, they are 111000 or 000111, which belong to one disparity each.
        negative_d7: DataReg<Bit>,
        positive_d7: DataReg<Bit>,
        four_follows_negative: DataReg<Bit>,
        four_follows_positive: DataReg<Bit>,
        four_leaves_positive: DataReg<Bit>,
        alternate: DataReg<Bit>,
        /// Whichever form of x.7 it has, if any, may follow these six bits.
        seven_fits: DataReg<Bit>,
        would_run: Signal<Local, Bit>,
        marks_control: Signal<Local, Bit>,

        fits_negative: Signal<Local, Bit>,
        fits_positive: Signal<Local, Bit>,

        has_one: Constant<Bits<16>> = with_ones(1),
        has_two: Constant<Bits<16>> = with_ones(2),
        has_three: Constant<Bits<16>> = with_ones(3),
        irregular_bits: Vec<Constant<Bits<16>>> = tables(5, irregular_value),
        y_bits: Vec<Constant<Bits<16>>> = tables(3, four_value),
        is_negative_form: Constant<Bits<16>> = table(|bits| negative_form(bits).is_some()),
        is_positive_form: Constant<Bits<16>> = table(|bits| positive_form(bits).is_some()),
        ends_positive: Constant<Bits<16>> = table(|bits| bits.count_ones() > 2 || bits == 0b1100),
        is_usual_seven: Constant<Bits<16>> = table(|bits| [bits, bits ^ 0xf].contains(&four(7))),
        is_alternate_seven: Constant<Bits<16>> =
            table(|bits| [bits, bits ^ 0xf].contains(&ALTERNATE_SEVEN)),
    }
}

impl Logic for Decoder {
    #[hdl_gen]
    fn update(&mut self) {
        self.abcd.next = self.symbol.val().get_bits::<4>(0);
        self.e.next = self.symbol.val().get_bit(4);
        self.i.next = self.symbol.val().get_bit(5);
        self.abce.next =
            self.symbol.val().get_bits::<3>(0).to_bits::<4>() | (self.e.val().to_bits::<4>() << 3);
        self.fghj.next = self.symbol.val().get_bits::<4>(6);
        self.one.next = self.has_one.val().get_bit(self.abcd.val().index());
        self.two.next = self.has_two.val().get_bit(self.abcd.val().index());
        self.three.next = self.has_three.val().get_bit(self.abcd.val().index());
        self.is_positive_d7.next = self.symbol.val().get_bits::<3>(0) == 0
            && self.symbol.val().get_bit(3)
            && self.e.val()
            && self.i.val();
        self.is_k28.next =
            self.symbol.val().get_bits::<4>(2).all() || !self.symbol.val().get_bits::<4>(2).any();

        self.inverts_abcd.next =
            self.is_positive_d7.val() || (!self.two.val() && !self.e.val() && self.i.val());
        if self.two.val() && self.e.val() == self.i.val() {
            for bit in 0..5 {
                self.decoded.bit[bit].next = self.irregular_bits[bit]
                    .val()
                    .get_bit(self.abce.val().index());
            }
        } else {
            for bit in 0..4 {
                self.decoded.bit[bit].next = self.abcd.val().get_bit(bit) ^ self.inverts_abcd.val();
            }
            if self.one.val() {
                self.decoded.bit[4].next = self.i.val() && !self.is_positive_d7.val();
            } else {
                self.decoded.bit[4].next = self.e.val();
            }
        }
        // After the positive form of K28, the four bits that have only one form are inverted too.
        self.inverts_y.next = !self.symbol.val().get_bits::<4>(2).any()
            && self.is_negative_form.val().get_bit(self.fghj.val().index())
            && self.is_positive_form.val().get_bit(self.fghj.val().index());
        for bit in 0..3 {
            self.decoded.bit[5 + bit].next =
                self.y_bits[bit].val().get_bit(self.fghj.val().index()) ^ self.inverts_y.val();
        }

        self.k28.next = self.is_k28.val();
        if self.e.val() != self.i.val() {
            self.heavy.next = self.three.val();
            self.balanced.next = self.two.val();
            self.light.next = self.one.val();
        } else if self.e.val() {
            self.heavy.next = self.two.val();
            self.balanced.next = self.one.val();
            self.light.next = false;
        } else {
            self.heavy.next = false;
            self.balanced.next = self.three.val();
            self.light.next = self.two.val();
        }
        self.negative_d7.next = self.symbol.val().get_bits::<3>(0).all();
        self.positive_d7.next = !self.symbol.val().get_bits::<3>(0).any();
        self.four_follows_negative.next =
            self.is_negative_form.val().get_bit(self.fghj.val().index());
        self.four_follows_positive.next =
            self.is_positive_form.val().get_bit(self.fghj.val().index());
        self.four_leaves_positive.next = self.ends_positive.val().get_bit(self.fghj.val().index());

        self.would_run.next =
            self.e.val() == self.i.val() && self.i.val() == self.fghj.val().get_bit(1);
        self.marks_control.next = (self.three.val() && self.e.val() && !self.i.val())
            || (self.one.val() && !self.e.val() && self.i.val());
        self.alternate.next = self
            .is_alternate_seven
            .val()
            .get_bit(self.fghj.val().index());
        if self
            .is_alternate_seven
            .val()
            .get_bit(self.fghj.val().index())
        {
            self.seven_fits.next =
                self.would_run.val() || self.is_k28.val() || self.marks_control.val();
        } else {
            self.seven_fits.next = !self.is_usual_seven.val().get_bit(self.fghj.val().index())
                || !(self.would_run.val() || self.is_k28.val());
        }

        self.fits_negative.next = self.seven_fits.val()
            && ((self.heavy.val() && self.four_follows_positive.val())
                || (self.balanced.val()
                    && !self.positive_d7.val()
                    && self.four_follows_negative.val()));
        self.fits_positive.next = self.seven_fits.val()
            && ((self.light.val() && self.four_follows_negative.val())
                || (self.balanced.val()
                    && !self.negative_d7.val()
                    && self.four_follows_positive.val()));
        if self.positive.val() {
            self.invalid.next = !self.fits_positive.val();
            self.disparity_error.next = !self.fits_positive.val() && self.fits_negative.val();
        } else {
            self.invalid.next = !self.fits_negative.val();
            self.disparity_error.next = !self.fits_negative.val() && self.fits_positive.val();
        }
        // The disparity follows what came, so that one error is not counted for ever.
        if !(self.four_follows_negative.val() && self.four_follows_positive.val()) {
            self.leaves_positive.next = self.four_leaves_positive.val();
        } else if self.balanced.val() {
            self.leaves_positive.next =
                self.positive_d7.val() || (self.positive.val() && !self.negative_d7.val());
        } else {
            self.leaves_positive.next = self.heavy.val();
        }
        self.value.next = self.decoded.val();
        self.control.next = self.k28.val() || (self.alternate.val() && !self.balanced.val());
    }
}
