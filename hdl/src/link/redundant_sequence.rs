//! Detects BREAK and BROADCAST.

use crate::common::*;
use crate::wire::BROADCASTS;

/// Each BROADCAST, then BREAK.
pub const KINDS: usize = BROADCASTS + 1;

hardware! {
    /// Detects three of one kind in a row, and that kind again only after six other dwords.
    pub struct RedundantSequence() {
        /// A dword has arrived that is neither ALIGN nor NOTIFY.
        pub step: Signal<In, Bit>,
        /// One bit, with `step`; or none for any other dword.
        pub kind: Signal<In, Bits<KINDS>>,
        /// A pulse for each kind.
        pub detected: Signal<Out, Bits<KINDS>>,
        last: Reg<Bits<KINDS>>,
        before_last: Reg<Bits<KINDS>>,
        third: Signal<Local, Bits<KINDS>>,
        /// The other dwords still to come, in unary, which costs flip-flops and no logic. They need
        /// no reset: IDENTIFY is longer.
        deaf: Vec<DataReg<Bits<6>>> = many(KINDS, DataReg::default),
        complete: Reg<Bits<KINDS>>,
        six_dwords: Constant<Bits<6>> = constant(0b11_1111_u8),
    }
}

impl Logic for RedundantSequence {
    #[hdl_gen]
    fn update(&mut self) {
        self.third.next = self.kind.val() & self.last.val() & self.before_last.val();
        if self.step.val() {
            self.last.next = self.kind.val();
            self.before_last.next = self.last.val();
            for k in 0..KINDS {
                self.deaf[k].next = self.deaf[k].val() >> 1;
            }
        }
        self.complete.next = 0.into();
        for k in 0..KINDS {
            if self.third.val().get_bit(k)
                || (self.kind.val().get_bit(k) && self.deaf[k].val().get_bit(0))
            {
                self.deaf[k].next = self.six_dwords.val();
                self.complete.bit[k].next = !self.deaf[k].val().get_bit(0);
            }
        }
        self.detected.next = self.complete.val();
    }
}
