//! SP_DWS: gains and loses dword synchronization.

use crate::common::*;

hardware! {
    /// SP_DWS. Three primitives with no invalid dword between them give synchronization. Then two
    /// good dwords cancel an invalid one, and four that are not cancelled lose it.
    ///
    /// A comma that is cut at any place but the start of a dword makes that dword invalid. So
    /// slipping at each invalid dword, while acquiring, ends with the commas in their place.
    ///
    /// After a jump by whole characters only the primitives are invalid, and the data cancels each.
    /// So three stray control characters with no primitive between them lose synchronization too.
    pub struct DwordSync() {
        /// A dword has arrived.
        pub arrived: Signal<In, Bit>,
        /// It is invalid.
        pub invalid: Signal<In, Bit>,
        /// It starts with a control character.
        pub primitive: Signal<In, Bit>,
        /// It has one in another place.
        pub stray_control: Signal<In, Bit>,
        /// The dwords before this one gave synchronization.
        pub sync: Signal<Out, Bit>,
        /// Asks the aligner for the next place.
        pub slip: Signal<Out, Bit>,
        acquired: Reg<Bit>,
        /// Valid1 and Valid2, in unary.
        valid: Reg<Bits<2>>,
        /// Lost1 to Lost3.
        lost: Reg<Bits<2>>,
        recovered: Reg<Bit>,
        /// In unary.
        strays: Reg<Bits<2>>,
        slipping: Reg<Bit>,
        /// Dwords since the last slip, in unary. The first four were cut before it, and one more
        /// finds the running disparity.
        settling: Reg<Bits<5>>,
    }
}

impl Logic for DwordSync {
    #[hdl_gen]
    fn update(&mut self) {
        self.sync.next = self.acquired.val();
        self.slip.next = self.slipping.val();
        self.slipping.next = false;
        if self.arrived.val() {
            self.settling.next = (self.settling.val() << 1) | 1;
            if self.acquired.val() {
                self.valid.next = 0.into();
                self.recovered.next =
                    !self.invalid.val() && self.lost.val().any() && !self.recovered.val();
                if self.invalid.val() {
                    self.lost.next = self.lost.val() + 1;
                    self.acquired.next = !(self.lost.val().all()
                        || (self.stray_control.val() && self.strays.val().get_bit(1)));
                } else if self.recovered.val() {
                    self.lost.next = self.lost.val() - 1;
                }
                if self.stray_control.val() {
                    self.strays.next = (self.strays.val() << 1) | 1;
                } else if self.primitive.val() && !self.invalid.val() {
                    self.strays.next = 0.into();
                }
            } else if self.settling.val().get_bit(4) {
                self.lost.next = 0.into();
                self.strays.next = 0.into();
                if self.invalid.val() {
                    self.valid.next = 0.into();
                    self.slipping.next = !self.valid.val().get_bit(0);
                } else if self.primitive.val() {
                    self.valid.next = (self.valid.val() << 1) | 1;
                    self.acquired.next = self.valid.val().get_bit(1);
                }
            }
        }
        if self.slipping.val() {
            self.settling.next = 0.into();
        }
    }
}
