//! All that runs on the recovered clock.

use super::aligner::Aligner;
use super::assembler::DwordAssembler;
use super::dword_sync::DwordSync;
use crate::common::*;
use crate::phy::codes::Found;
use crate::phy::crossing::Synchronizer;

/// A dword in the elasticity buffer: its data, then primitive, invalid and disparity error.
pub const BUFFERED: usize = 35;

hardware! {
    /// Takes the transceiver's bits to the elasticity buffer, on the recovered clock.
    pub struct ReceiveFront() {
        /// The recovered clock.
        pub clk: Signal<In, Bit>,
        /// The transceiver's bits.
        pub bits: Signal<In, Bits<20>>,
        /// From another clock. While it is low, this block is reset.
        pub listen: Signal<In, Bit>,
        /// From another clock: the polarity to start with.
        pub was_inverted: Signal<In, Bit>,
        /// The reset is over.
        pub listening: Signal<Out, Bit>,
        /// The pair is swapped.
        pub inverted: Signal<Out, Bit>,
        pub found: Found<Out> = Found::new(),
        /// The elasticity buffer can take a dword.
        pub room: Signal<In, Bit>,
        /// Offers it `pushed`.
        pub push: Signal<Out, Bit>,
        /// A dword with its flags.
        pub pushed: Signal<Out, Bits<BUFFERED>>,

        rst: Signal<Local, Bit>,
        orders: Synchronizer = Synchronizer::new(2),
        aligner: Aligner = Aligner::new(),
        assembler: DwordAssembler = DwordAssembler::new(),
        dws: DwordSync = DwordSync::new(),
        awake: Reg<Bit>,
        inverting: DataReg<Bit>,
        polarity_known: Reg<Bit>,
        got_align1: Reg<Bit>,
        /// In unary.
        go_aheads: Reg<Bits<3>>,
        /// Dwords have found no room. The next one that does is marked invalid.
        overrun: Reg<Bit>,
        good: Signal<Local, Bit>,
    }
}

impl Logic for ReceiveFront {
    #[hdl_gen]
    fn update(&mut self) {
        self.orders.foreign.next =
            self.listen.val().to_bits::<160>() | (self.was_inverted.val().to_bits::<160>() << 1);
        self.rst.next = !self.orders.safe.val().get_bit(0);
        self.awake.next = true;

        self.aligner.bits.next = self.bits.val();
        self.aligner.slip.next = self.dws.slip.val();
        self.aligner.invert.next = self.inverting.val();
        self.assembler.symbols.next = self.aligner.symbols.val();
        self.assembler.second_half.next = self.aligner.second_half.val();
        self.dws.arrived.next = self.assembler.dword.arrived.val();
        self.dws.invalid.next = self.assembler.dword.invalid.val();
        self.dws.stray_control.next = self.assembler.dword.stray_control.val();
        self.dws.primitive.next = self.assembler.dword.primitive.val();

        self.good.next = self.assembler.dword.arrived.val() && !self.assembler.dword.invalid.val();
        if self.good.val() && self.dws.sync.val() {
            self.got_align1.next = self.got_align1.val() || self.assembler.dword.align1.val();
            if self.assembler.dword.shows_polarity.val() && !self.polarity_known.val() {
                self.polarity_known.next = true;
                self.inverting.next = self.inverting.val() ^ self.assembler.dword.inverted.val();
            }
        }
        if !self.awake.val() {
            self.inverting.next = self.orders.safe.val().get_bit(1);
        }
        // The primitives that give synchronization count too: the neighbour may send no more.
        if self.good.val()
            && !self.assembler.dword.deletable.val()
            && !self.go_aheads.val().get_bit(2)
        {
            if self.assembler.dword.go_ahead.val() {
                self.go_aheads.next = (self.go_aheads.val() << 1) | 1;
            } else {
                self.go_aheads.next = 0.into();
            }
        }

        // Training has no ALIGNs, so there its own primitives make up for the clocks.
        self.push.next = self.assembler.dword.arrived.val()
            && self.dws.sync.val()
            && (self.assembler.dword.invalid.val()
                || !(self.assembler.dword.deletable.val() || self.assembler.dword.training.val()));
        if self.push.val() {
            self.overrun.next = !self.room.val();
        }
        self.pushed.next = self.assembler.dword.data.val().to_bits::<BUFFERED>()
            | (self.assembler.dword.primitive.val().to_bits::<BUFFERED>() << 32)
            | ((self.assembler.dword.invalid.val() || self.overrun.val()).to_bits::<BUFFERED>()
                << 33)
            | (self
                .assembler
                .dword
                .disparity_error
                .val()
                .to_bits::<BUFFERED>()
                << 34);

        self.listening.next = self.awake.val();
        self.inverted.next = self.inverting.val();
        self.found.sync.next = self.dws.sync.val();
        self.found.align1.next = self.got_align1.val();
        self.found.go_ahead.next = self.go_aheads.val().get_bit(2);
    }
}
