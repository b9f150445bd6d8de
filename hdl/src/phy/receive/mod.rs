//! From the transceiver's bits to dwords on the core's clock.

mod aligner;
mod assembler;
mod dword_sync;
mod front;

use super::codes::Found;
use super::crossing::{CrossingFifo, Synchronizer};
use crate::common::*;
use front::{BUFFERED, ReceiveFront};

hardware! {
    /// The receiver: its front, on the recovered clock, and the elasticity buffer behind that.
    pub struct Receive() {
        /// The core's clock.
        pub clk: Signal<In, Bit>,
        /// The recovered clock. It may stop, or run wild, while there is no signal.
        pub rx_clk: Signal<In, Bit>,
        /// The transceiver's bits.
        pub bits: Signal<In, Bits<20>>,
        /// Look for dwords. A fall forgets all that was found but the polarity.
        pub listen: Signal<In, Bit>,
        /// The link is up, so dwords go to the core.
        pub deliver: Signal<In, Bit>,
        pub found: Found<Out> = Found::new(),
        /// The pair is swapped.
        pub inverted: Signal<Out, Bit>,
        /// A dword has arrived.
        pub strobe: Signal<Out, Bit>,
        /// The dword.
        pub data: Signal<Out, Bits<32>>,
        /// It is a primitive.
        pub primitive: Signal<Out, Bit>,
        /// It is invalid, or dwords were lost before it.
        pub invalid: Signal<Out, Bit>,
        /// A pulse if it had a disparity error.
        pub disparity_error: Signal<Out, Bit>,

        front: ReceiveFront = ReceiveFront::new(),
        elasticity: CrossingFifo = CrossingFifo::new(BUFFERED, 4),
        news: Synchronizer = Synchronizer::new(5),
        /// It rises only once the front has shown that it was reset, so no news is from before.
        asking: Reg<Bit>,
        answered: Reg<Bit>,
        was_inverted: Reg<Bit>,
        has_sync: DataReg<Bit>,
        has_align1: DataReg<Bit>,
        has_go_ahead: DataReg<Bit>,
        delivered: Reg<Bit>,
        dword: DataReg<Bits<BUFFERED>>,
    }
}

impl Logic for Receive {
    #[hdl_gen]
    fn update(&mut self) {
        self.front.clk.next = self.rx_clk.val();
        self.front.bits.next = self.bits.val();
        self.front.listen.next = self.asking.val();
        self.front.was_inverted.next = self.was_inverted.val();
        self.front.room.next = self.elasticity.room.val();
        self.news.foreign.next = self.front.listening.val().to_bits::<160>()
            | (self.front.inverted.val().to_bits::<160>() << 1)
            | (self.front.found.sync.val().to_bits::<160>() << 2)
            | (self.front.found.align1.val().to_bits::<160>() << 3)
            | (self.front.found.go_ahead.val().to_bits::<160>() << 4);

        self.asking.next =
            self.listen.val() && (self.asking.val() || !self.news.safe.val().get_bit(0));
        self.answered.next = self.asking.val() && self.news.safe.val().get_bit(0);
        self.has_sync.next = self.answered.val() && self.news.safe.val().get_bit(2);
        self.has_align1.next = self.answered.val() && self.news.safe.val().get_bit(3);
        self.has_go_ahead.next = self.answered.val() && self.news.safe.val().get_bit(4);
        if self.answered.val() {
            self.was_inverted.next = self.news.safe.val().get_bit(1);
        }
        self.found.sync.next = self.has_sync.val();
        self.found.align1.next = self.has_align1.val();
        self.found.go_ahead.next = self.has_go_ahead.val();
        self.inverted.next = self.was_inverted.val();

        self.elasticity.write_clk.next = self.rx_clk.val();
        self.elasticity.write_rst.next = !self.front.listening.val();
        self.elasticity.push.next = self.front.push.val();
        self.elasticity.pushed.next = self.front.pushed.val().to_bits();
        self.elasticity.read_clk.next = self.clk.val();
        self.elasticity.read_rst.next = !self.answered.val();
        self.elasticity.pop.next = true;
        self.delivered.next = self.elasticity.holds.val() && self.deliver.val();
        if self.elasticity.holds.val() {
            self.dword.next = self.elasticity.front.val().to_bits();
        }

        self.strobe.next = self.delivered.val();
        self.data.next = self.dword.val().get_bits::<32>(0);
        self.primitive.next = self.dword.val().get_bit(32);
        self.invalid.next = self.dword.val().get_bit(33);
        self.disparity_error.next = self.delivered.val() && self.dword.val().get_bit(34);
    }
}
