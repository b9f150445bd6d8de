//! The phy that management is looking at.

use crate::common::*;
use crate::smp::bus::{Command, Sink, Store};
use sasx_protocol::smp::PhyFilter;

states! {
    enum Search { Rest, Count, Seek }
}

hardware! {
    /// Points at the selected phy. For a list it counts the phys, which the header must state, and
    /// then visits them. Each phy that it passes takes three clocks.
    pub struct PhyCursor(phys: usize) {
        /// The byte that the engine stores.
        pub store: Store<In> = Store::new(),
        /// The phys that SMP sees.
        pub visible: Bus<In> = Bus::new(phys),
        /// The phys that are identified.
        pub identified: Bus<In> = Bus::new(phys),
        /// The phys whose last IDENTIFY came from an expander.
        pub expanders: Bus<In> = Bus::new(phys),
        /// It is counting or seeking.
        pub busy: Signal<Out, Bit>,
        /// The selected phy.
        pub phy: Bus<Out> = Bus::new(clog2(phys)),
        /// The same with a bit for each phy, one clock later.
        pub chosen: Bus<Out> = Bus::new(phys),
        /// `chosen` may be new.
        pub moved: Signal<Out, Bit>,
        /// How many phys the last survey counted.
        pub counted: Signal<Out, Bits<8>>,

        search: Reg<Search>,
        number: Reg<Wide> = Reg::new(clog2(phys)),
        one_hot: Reg<Wide> = Reg::new(phys),
        selecting: Reg<Bit>,
        is_new: Reg<Bit>,
        /// Fixed by the filter, so the list is as long as its header says even if a link changes.
        listed: DataReg<Wide> = DataReg::new(phys),
        /// Counts in unary the two clocks that `is_listed` lags `number`.
        settled: Reg<Bits<2>>,
        is_listed: DataReg<Bit>,
        passed_last: DataReg<Bit>,
        counted_all: DataReg<Bit>,
        count: DataReg<Wide> = DataReg::new(clog2(phys + 1)),
        most: DataReg<Bits<8>>,
        last_phy: Constant<Bits<8>> = constant(phys as u8 - 1),
        every_phy: Constant<Bits<2>> = constant(PhyFilter::EVERY_PHY.0),
        with_expander: Constant<Bits<2>> = constant(PhyFilter::EXPANDERS.0),
    }
}

impl Logic for PhyCursor {
    #[hdl_gen]
    fn update(&mut self) {
        self.busy.next = self.search.val() != Search::Rest;
        self.phy.next = self.number.val();
        self.chosen.next = self.one_hot.val();
        self.moved.next = self.is_new.val();
        self.counted.next = self.count.val().to_bits::<8>();

        for i in 0..self.one_hot.width() {
            self.one_hot.bit[i].next = self.number.val().index() == i;
        }
        self.selecting.next = self.store.sink.val() == Sink::Phy;
        self.is_new.next = self.selecting.val() || self.settled.val() == 0 && self.busy.val();
        self.is_listed.next = (self.listed.val() & self.one_hot.val()).any();
        self.counted_all.next = self.passed_last.val() || self.counted.val() == self.most.val();
        if self.search.val() == Search::Rest || self.settled.val().get_bit(1) {
            self.settled.next = 0.into();
        } else {
            self.settled.next = (self.settled.val() << 1) | 1;
        }

        if self.settled.val().get_bit(1) {
            if self.search.val() == Search::Count && !self.counted_all.val() {
                self.number.next = self.number.val() + 1;
                self.passed_last.next = self.one_hot.val().get_bit(self.last_phy.val().index());
                if self.is_listed.val() {
                    self.count.next = self.count.val() + 1;
                }
            } else if self.search.val() == Search::Seek && !self.is_listed.val() {
                self.number.next = self.number.val() + 1;
            } else {
                self.search.next = Search::Rest;
            }
        }

        match self.store.sink.val() {
            Sink::Phy => self.number.next = self.store.data.val().to_bits::<160>(),
            Sink::Filter => {
                if self.store.data.val().get_bits::<2>(0) == self.every_phy.val() {
                    self.listed.next = self.visible.val();
                } else if self.store.data.val().get_bits::<2>(0) == self.with_expander.val() {
                    self.listed.next =
                        self.visible.val() & self.identified.val() & self.expanders.val();
                } else {
                    self.listed.next = self.visible.val() & self.identified.val();
                }
            }
            Sink::Survey => {
                self.search.next = Search::Count;
                self.most.next = self.store.data.val();
                self.count.next = 0.into();
                self.passed_last.next = false;
            }
            Sink::Command => {
                if self.store.command.val() == Command::FirstListed
                    || self.store.command.val() == Command::NextListed
                {
                    self.search.next = Search::Seek;
                }
                if self.store.command.val() == Command::NextListed {
                    self.number.next = self.number.val() + 1;
                }
            }
            _ => {}
        }
    }
}
