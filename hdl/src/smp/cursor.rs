//! The phy that management is looking at.

use crate::common::*;

states! {
    enum Search { Rest, Count, Seek }
}

hardware! {
    /// Points at the phy of a request. For DISCOVER LIST it counts the phys to list, which the
    /// header must state, and then visits them.
    pub struct PhyCursor(phys: usize) {
        /// Go to `start`.
        pub follow: Signal<In, Bit>,
        pub start: Bus<In> = Bus::new(clog2(phys)),
        /// Count the list, and go to its first phy.
        pub survey: Signal<In, Bit>,
        /// Go to the next phy of the list. There must be one.
        pub advance: Signal<In, Bit>,
        pub filter: Signal<In, Bits<2>>,
        pub short: Signal<In, Bit>,
        pub most: Signal<In, Bits<6>>,
        pub visible: Bus<In> = Bus::new(phys),
        pub identified: Bus<In> = Bus::new(phys),
        pub expanders: Bus<In> = Bus::new(phys),
        pub busy: Signal<Out, Bit>,
        pub phy: Bus<Out> = Bus::new(clog2(phys)),
        /// The same with a bit for each phy, one clock later.
        pub chosen: Bus<Out> = Bus::new(phys),
        pub descriptors: Signal<Out, Bits<6>>,
        pub list_length: Signal<Out, Bits<8>>,
        /// The dwords of a descriptor.
        pub stride: Signal<Out, Bits<8>>,

        search: Reg<Search>,
        number: Reg<Wide> = Reg::new(clog2(phys)),
        one_hot: Reg<Wide> = Reg::new(phys),
        /// Fixed at the survey, so the list is as long as its header says even if a link changes.
        listed: Reg<Wide> = Reg::new(phys),
        /// Counts in unary the two clocks that `is_listed` lags `number`.
        settled: Reg<Bits<2>>,
        is_listed: Reg<Bit>,
        passed_last: Reg<Bit>,
        counted_all: Reg<Bit>,
        count: Reg<Bits<6>>,
        length: Reg<Bits<8>>,
        last_phy: Constant<Bits<8>> = constant(phys as u8 - 1),
    }
}

impl Logic for PhyCursor {
    #[hdl_gen]
    fn update(&mut self) {
        self.busy.next = self.search.val() != Search::Rest;
        self.phy.next = self.number.val();
        self.chosen.next = self.one_hot.val();
        self.descriptors.next = self.count.val();
        self.list_length.next = self.length.val();
        if self.short.val() {
            self.stride.next = 6.into();
        } else {
            self.stride.next = 27.into();
        }

        for i in 0..self.one_hot.width() {
            self.one_hot.next = self
                .one_hot
                .val()
                .replace_bit(i, self.number.val().index() == i);
        }
        self.is_listed.next = (self.listed.val() & self.one_hot.val()).any();
        self.counted_all.next = self.passed_last.val()
            || self.count.val() == self.most.val()
            || (!self.short.val() && self.count.val().get_bit(3));
        if self.search.val() == Search::Rest || self.settled.val().get_bit(1) {
            self.settled.next = 0.into();
        } else {
            self.settled.next = (self.settled.val() << 1) | 1;
        }

        if self.survey.val() {
            self.search.next = Search::Count;
            match self.filter.val().index() {
                0 => self.listed.next = self.visible.val(),
                1 => {
                    self.listed.next =
                        self.visible.val() & self.identified.val() & self.expanders.val()
                }
                _ => self.listed.next = self.visible.val() & self.identified.val(),
            }
        }
        if self.advance.val() {
            self.search.next = Search::Seek;
            self.number.next = self.number.val() + 1;
        }
        if self.settled.val().get_bit(1) && self.search.val() == Search::Count {
            if self.counted_all.val() {
                self.number.next = self.start.val();
                if self.count.val() == 0 {
                    self.search.next = Search::Rest;
                } else {
                    self.search.next = Search::Seek;
                }
            } else {
                self.number.next = self.number.val() + 1;
                self.passed_last.next = self.one_hot.val().get_bit(self.last_phy.val().index());
                if self.is_listed.val() {
                    self.count.next = self.count.val() + 1;
                    self.length.next = self.length.val() + self.stride.val();
                }
            }
        }
        if self.settled.val().get_bit(1) && self.search.val() == Search::Seek {
            if self.is_listed.val() {
                self.search.next = Search::Rest;
            } else {
                self.number.next = self.number.val() + 1;
            }
        }
        if self.follow.val() {
            self.search.next = Search::Rest;
            self.number.next = self.start.val();
            self.passed_last.next = false;
            self.count.next = 0.into();
            self.length.next = 11.into();
        }
    }
}
