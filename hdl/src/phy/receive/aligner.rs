//! Cuts the received bits at any offset.

use crate::common::*;

hardware! {
    /// Gives two symbols a clock. Forty slips pass every place at which a dword could start.
    pub struct Aligner() {
        /// The transceiver's bits. Bit 0 came first.
        pub bits: Signal<In, Bits<20>>,
        /// Tries the next place.
        pub slip: Signal<In, Bit>,
        /// Inverts every bit.
        pub invert: Signal<In, Bit>,
        /// The first symbol is in the low bits.
        pub symbols: Signal<Out, Bits<20>>,
        /// Toggles on every clock. It tells which half of a dword is on its way.
        pub second_half: Signal<Out, Bit>,
        newer: DataReg<Bits<20>>,
        older: DataReg<Bits<20>>,
        /// The offset is five times `coarse`, plus `fine`.
        fine: Reg<Bits<3>>,
        coarse: Reg<Bits<3>>,
        odd_clock: Reg<Bit>,
        half: DataReg<Bit>,
        both: Signal<Local, Bits<39>>,
        by_ten: Signal<Local, Bits<29>>,
        by_five: DataReg<Bits<24>>,
        by_two: Signal<Local, Bits<21>>,
        by_one: Signal<Local, Bits<20>>,
        cut: Signal<Local, Bits<20>>,
        aligned: DataReg<Bits<20>>,
    }
}

impl Logic for Aligner {
    #[hdl_gen]
    fn update(&mut self) {
        if self.slip.val() {
            self.fine.next = self.fine.val() + 1;
            if self.fine.val().get_bit(2) {
                self.fine.next = 0.into();
                self.coarse.next = self.coarse.val() + 1;
            }
        }
        self.odd_clock.next = !self.odd_clock.val();
        self.half.next = self.odd_clock.val() ^ self.coarse.val().get_bit(2);
        self.second_half.next = self.half.val();

        self.newer.next = self.bits.val();
        self.older.next = self.newer.val();
        self.both.next =
            self.older.val().to_bits::<39>() | (self.newer.val().to_bits::<39>() << 20);
        if self.coarse.val().get_bit(1) {
            self.by_ten.next = self.both.val().get_bits::<29>(10);
        } else {
            self.by_ten.next = self.both.val().get_bits::<29>(0);
        }
        if self.coarse.val().get_bit(0) {
            self.by_five.next = self.by_ten.val().get_bits::<24>(5);
        } else {
            self.by_five.next = self.by_ten.val().get_bits::<24>(0);
        }
        if self.fine.val().get_bit(1) {
            self.by_two.next = self.by_five.val().get_bits::<21>(2);
        } else {
            self.by_two.next = self.by_five.val().get_bits::<21>(0);
        }
        if self.fine.val().get_bit(0) {
            self.by_one.next = self.by_two.val().get_bits::<20>(1);
        } else {
            self.by_one.next = self.by_two.val().get_bits::<20>(0);
        }
        if self.fine.val().get_bit(2) {
            self.cut.next = self.by_five.val().get_bits::<20>(4);
        } else {
            self.cut.next = self.by_one.val();
        }
        if self.invert.val() {
            self.aligned.next = !self.cut.val();
        } else {
            self.aligned.next = self.cut.val();
        }
        self.symbols.next = self.aligned.val();
    }
}
