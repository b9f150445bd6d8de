//! The state of one phy, as a response shows it.

use crate::common::*;

hardware! {
    /// Picks out the chosen phy's state, one clock late.
    pub struct PhyView(phys: usize) {
        pub chosen: Bus<In> = Bus::new(phys),
        /// Keeps the outputs as they are, so that a response shows one moment.
        pub hold: Signal<In, Bit>,
        pub source: Bus<In> = Bus::new(phys),
        pub disabled: Bus<In> = Bus::new(phys),
        pub in_reset: Bus<In> = Bus::new(phys),
        pub has_problem: Bus<In> = Bus::new(phys),
        pub link_rates: Vec<Signal<In, Bits<2>>> = many(phys, Signal::default),
        pub attributes: Vec<Signal<In, Bits<2>>> = many(phys, Signal::default),
        pub min_rates: Vec<Signal<In, Bits<2>>> = many(phys, Signal::default),
        pub max_rates: Vec<Signal<In, Bits<2>>> = many(phys, Signal::default),
        pub timeouts: Vec<Signal<In, Bits<4>>> = many(phys, Signal::default),
        /// The chosen phy's change count, which is odd while it is identified.
        pub chosen_changes: Signal<In, Bits<8>>,

        pub identified: Signal<Out, Bit>,
        pub is_source: Signal<Out, Bit>,
        /// The negotiated rate, or the down state.
        pub rate: Signal<Out, Bits<4>>,
        pub attribute: Signal<Out, Bits<2>>,
        pub min_rate: Signal<Out, Bits<2>>,
        pub max_rate: Signal<Out, Bits<2>>,
        pub timeout: Signal<Out, Bits<4>>,
        pub changes: Signal<Out, Bits<8>>,

        pick: Select = Select::new(phys, 12),
        settings: Reg<Bits<12>>,
        change_count: Reg<Bits<8>>,
        carries_request: Reg<Bit>,
        is_disabled: Reg<Bit>,
        is_in_reset: Reg<Bit>,
        is_problem: Reg<Bit>,
    }
}

impl Logic for PhyView {
    #[hdl_gen]
    fn update(&mut self) {
        self.pick.which.next = self.chosen.val();
        for i in 0..self.link_rates.len() {
            self.pick.inputs[i].next = (self.timeouts[i].val().to_bits::<160>() << 8)
                | (self.max_rates[i].val().to_bits::<160>() << 6)
                | (self.min_rates[i].val().to_bits::<160>() << 4)
                | (self.attributes[i].val().to_bits::<160>() << 2)
                | self.link_rates[i].val().to_bits::<160>();
        }
        if !self.hold.val() {
            self.settings.next = self.pick.chosen.val().to_bits::<12>();
            self.change_count.next = self.chosen_changes.val();
            self.carries_request.next = (self.source.val() & self.chosen.val()).any();
            self.is_disabled.next = (self.disabled.val() & self.chosen.val()).any();
            self.is_in_reset.next = (self.in_reset.val() & self.chosen.val()).any();
            self.is_problem.next = (self.has_problem.val() & self.chosen.val()).any();
        }

        self.identified.next = self.change_count.val().get_bit(0);
        self.is_source.next = self.carries_request.val();
        self.attribute.next = self.settings.val().get_bits::<2>(2);
        self.min_rate.next = self.settings.val().get_bits::<2>(4);
        self.max_rate.next = self.settings.val().get_bits::<2>(6);
        self.timeout.next = self.settings.val().get_bits::<4>(8);
        self.changes.next = self.change_count.val();
        if self.identified.val() {
            self.rate.next = self.settings.val().get_bits::<2>(0).to_bits::<4>() | 8;
        } else if self.is_in_reset.val() {
            self.rate.next = 5.into();
        } else if self.is_problem.val() {
            self.rate.next = 2.into();
        } else {
            self.rate.next = self.is_disabled.val().to_bits::<4>();
        }
    }
}
