//! Symbols to dwords.

use crate::common::*;
use crate::phy::codes::*;
use crate::phy::coding::Decoder;
use sasx_protocol::Primitive;

fn character(primitive: u32) -> Constant<Bits<8>> {
    constant(second_character(primitive))
}

bundle! {
    /// A dword as it was received.
    pub struct Received<D>() {
        /// The rest has a meaning on this clock.
        arrived: Signal<D, Bit>,
        data: Signal<D, Bits<32>>,
        /// It starts with a control character.
        primitive: Signal<D, Bit>,
        /// It has a bad symbol, a disparity error, or a control character past the first place.
        invalid: Signal<D, Bit>,
        disparity_error: Signal<D, Bit>,
        /// It has a sound control character past the first place.
        stray_control: Signal<D, Bit>,
        /// It is ALIGN or NOTIFY.
        deletable: Signal<D, Bit>,
        align1: Signal<D, Bit>,
        /// It is TRAIN or TRAIN_DONE.
        training: Signal<D, Bit>,
        /// It is TRAIN_DONE, or starts with K28.3 as SATA's own primitives do.
        go_ahead: Signal<D, Bit>,
        /// It is ALIGN (0) or TRAIN_DONE. Other primitives read the same with every bit inverted.
        shows_polarity: Signal<D, Bit>,
        /// If so: it is inverted.
        inverted: Signal<D, Bit>,
    }
}

hardware! {
    /// Decodes two symbols a clock, and knows the primitives that the phy itself acts on.
    pub struct DwordAssembler() {
        /// The first symbol is in the low bits.
        pub symbols: Signal<In, Bits<20>>,
        /// The symbols of the clock before were the second half of a dword.
        pub second_half: Signal<In, Bit>,
        pub dword: Received<Out> = Received::new(),

        early: Decoder = Decoder::new(),
        late: Decoder = Decoder::new(),
        positive: Reg<Bit>,
        half: Signal<Local, Bits<16>>,
        is_bad: Signal<Local, Bit>,
        breaks_disparity: Signal<Local, Bit>,
        /// The later character is D10.2, or its inverse.
        is_tone: Signal<Local, Bit>,
        is_comma: Signal<Local, Bit>,

        arrived: Reg<Bit>,
        high: DataReg<Bits<16>>,
        low: DataReg<Bits<16>>,
        primitive: DataReg<Bit>,
        invalid: DataReg<Bit>,
        disparity_error: DataReg<Bit>,
        stray_control: DataReg<Bit>,
        deletable: DataReg<Bit>,
        align1: DataReg<Bit>,
        training: DataReg<Bit>,
        go_ahead: DataReg<Bit>,
        shows_polarity: DataReg<Bit>,
        inverted: DataReg<Bit>,

        deletable_characters: Constant<Bits<128>> = deletable_characters(),
        of_align1: Constant<Bits<8>> = character(Primitive::Align(1).dword()),
        of_training: Constant<Bits<8>> = character(TRAIN),
        d10_2: Constant<Bits<8>> = constant(D10_2),
        d21_5: Constant<Bits<8>> = constant(D21_5),
    }
}

impl Logic for DwordAssembler {
    #[hdl_gen]
    fn update(&mut self) {
        self.early.symbol.next = self.symbols.val().get_bits::<10>(0);
        self.late.symbol.next = self.symbols.val().get_bits::<10>(10);
        self.early.positive.next = self.positive.val();
        self.late.positive.next = self.early.leaves_positive.val();
        self.positive.next = self.late.leaves_positive.val();

        self.half.next =
            (self.early.value.val().to_bits::<16>() << 8) | self.late.value.val().to_bits::<16>();
        self.is_bad.next =
            self.early.invalid.val() || self.late.invalid.val() || self.late.control.val();
        self.breaks_disparity.next =
            self.early.disparity_error.val() || self.late.disparity_error.val();
        self.is_tone.next =
            self.late.value.val() == self.d10_2.val() || self.late.value.val() == self.d21_5.val();
        // Only K28 has the forms .5 and .3.
        self.is_comma.next =
            self.early.control.val() && self.early.value.val().get_bits::<3>(5) == 5;

        self.arrived.next = self.second_half.val();
        self.low.next = self.half.val();
        self.stray_control.next = (self.late.control.val() && !self.late.invalid.val())
            || (self.second_half.val()
                && (self.stray_control.val()
                    || (self.early.control.val() && !self.early.invalid.val())));
        if self.second_half.val() {
            self.invalid.next = self.invalid.val() || self.is_bad.val() || self.early.control.val();
            self.disparity_error.next = self.disparity_error.val() || self.breaks_disparity.val();
            if self.training.val() {
                self.go_ahead.next = self.is_tone.val();
                self.shows_polarity.next = self.is_tone.val();
                self.inverted.next = self.late.value.val().get_bit(0);
            }
        } else {
            self.high.next = self.half.val();
            self.primitive.next = self.early.control.val();
            self.invalid.next = self.is_bad.val();
            self.disparity_error.next = self.breaks_disparity.val();
            self.deletable.next = self.is_comma.val()
                && !self.late.value.val().get_bit(7)
                && self
                    .deletable_characters
                    .val()
                    .get_bit(self.late.value.val().get_bits::<7>(0).index());
            self.align1.next = self.is_comma.val() && self.late.value.val() == self.of_align1.val();
            self.training.next =
                self.is_comma.val() && self.late.value.val() == self.of_training.val();
            self.go_ahead.next =
                self.early.control.val() && self.early.value.val().get_bits::<3>(5) == 3;
            self.shows_polarity.next = self.is_comma.val() && self.is_tone.val();
            self.inverted.next = self.late.value.val().get_bit(0);
        }

        self.dword.arrived.next = self.arrived.val();
        self.dword.data.next =
            (self.high.val().to_bits::<32>() << 16) | self.low.val().to_bits::<32>();
        self.dword.primitive.next = self.primitive.val();
        self.dword.invalid.next = self.invalid.val();
        self.dword.disparity_error.next = self.disparity_error.val();
        self.dword.stray_control.next = self.stray_control.val();
        self.dword.deletable.next = self.deletable.val();
        self.dword.align1.next = self.align1.val();
        self.dword.training.next = self.training.val();
        self.dword.go_ahead.next = self.go_ahead.val();
        self.dword.shows_polarity.next = self.shows_polarity.val();
        self.dword.inverted.next = self.inverted.val();
    }
}
