//! Detects BREAK and BROADCAST.

use crate::common::*;

const KINDS: usize = 9;

hardware! {
    /// Detects three of one kind in a row, and that kind again only after six other dwords.
    pub struct RedundantSequence() {
        pub step: Signal<In, Bit>,
        /// One bit, with `step`; or none for any other dword.
        pub kind: Signal<In, Bits<KINDS>>,
        pub detected: Signal<Out, Bits<KINDS>>,
        last: Reg<Bits<KINDS>>,
        before_last: Reg<Bits<KINDS>>,
        third: Signal<Local, Bits<KINDS>>,
        /// The other dwords still to come, in unary, which costs flip-flops and no logic. They need
        /// no reset: IDENTIFY is longer.
        deaf: Vec<DataReg<Bits<6>>> = many(KINDS, DataReg::default),
        complete: Reg<Bits<KINDS>>,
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
                self.deaf[k].next = 0x3f.into();
                self.complete.next = self
                    .complete
                    .val()
                    .replace_bit(k, !self.deaf[k].val().get_bit(0));
            }
        }
        self.detected.next = self.complete.val();
    }
}
