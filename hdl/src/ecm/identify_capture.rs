//! Takes in a received IDENTIFY.

use super::ports::LookupRequest;
use crate::common::*;
use crate::wire::FrameWord;

/// It is set in the device types of both kinds of expander.
const EXPANDER_BIT: u8 = 29;

hardware! {
    /// Follows an IDENTIFY on the frame bus. Management gets its words, and the route lookup its
    /// address, to find the other phys of its port. The bus is free again meanwhile.
    pub struct IdentifyCapture(phys: usize) {
        /// The first word is on the bus three clocks from now.
        pub start: Signal<In, Bit>,
        /// With `start`: the phy that received it, one-hot.
        pub subject: Bus<In> = Bus::new(phys),
        /// The dword on the bus.
        pub word: Signal<In, Bits<32>>,
        /// Its place in its frame.
        pub position: Signal<In, Bits<3>>,
        /// That dword is one of the IDENTIFY.
        pub passes: Signal<Out, Bit>,
        /// The lookup of the attached address.
        pub lookup: LookupRequest<Out> = LookupRequest::new(),
        /// The address is being taken for that lookup.
        pub lookup_begins: Signal<In, Bit>,
        /// A lookup ends.
        pub lookup_ends: Signal<In, Bit>,
        /// The phy, one-hot.
        pub newcomer: Bus<Out> = Bus::new(phys),
        /// An expander is attached to it.
        pub is_expander: Signal<Out, Bit>,
        /// It cannot start again yet.
        pub busy: Signal<Out, Bit>,
        /// The phy, when all is done; otherwise none.
        pub ends: Bus<Out> = Bus::new(phys),
        place: Signal<Local, FrameWord>,
        working: Reg<Bit>,
        approaching: Reg<Bits<2>>,
        passing: Reg<Bit>,
        wanted: Reg<Bit>,
        looking: Reg<Bit>,
        over: Reg<Bit>,
        phy: DataReg<Wide> = DataReg::new(phys),
        high: DataReg<Bits<32>>,
        low: DataReg<Bits<32>>,
        expander: DataReg<Bit>,
        expander_bit: Constant<Bits<8>> = constant(EXPANDER_BIT),
    }
}

impl Logic for IdentifyCapture {
    #[hdl_gen]
    fn update(&mut self) {
        self.working.next = self.start.val() || (self.working.val() && !self.over.val());
        if self.start.val() {
            self.phy.next = self.subject.val();
        }
        self.approaching.next = (self.approaching.val() << 1) | self.start.val().to_bits::<2>();
        if self.approaching.val().get_bit(1) {
            self.passing.next = true;
        }
        self.place.next = self.position.val().to_bits::<160>().into();
        if self.passing.val() {
            match self.place.val() {
                FrameWord::Header => {
                    self.expander.next = self.word.val().get_bit(self.expander_bit.val().index())
                }
                FrameWord::SourceHigh => self.high.next = self.word.val(),
                FrameWord::SourceLow => self.low.next = self.word.val(),
                FrameWord::Priority => {
                    self.passing.next = false;
                    self.wanted.next = true;
                }
                _ => {}
            }
        }
        self.over.next = self.looking.val() && self.lookup_ends.val();
        if self.lookup_ends.val() {
            self.looking.next = false;
        }
        if self.lookup_begins.val() {
            self.wanted.next = false;
            self.looking.next = true;
        }

        self.passes.next = self.passing.val();
        self.lookup.wanted.next = self.wanted.val();
        self.lookup.address.next =
            (self.high.val().to_bits::<64>() << 32) | self.low.val().to_bits::<64>();
        self.lookup.rate.next = 0.into();
        self.lookup.rate_valid.next = false;
        self.lookup.is_smp.next = false;
        self.newcomer.next = self.phy.val();
        self.is_expander.next = self.expander.val();
        self.busy.next = self.working.val();
        if self.over.val() {
            self.ends.next = self.phy.val();
        } else {
            self.ends.next = 0.into();
        }
    }
}
