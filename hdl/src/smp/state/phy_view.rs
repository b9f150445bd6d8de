//! The state of one phy, as a response shows it.

use crate::common::*;
use sasx_protocol::smp::NegotiatedRate;

/// Where each setting is in the word that is picked.
const LINK_RATE_AT: u8 = 0;
const ATTRIBUTE_AT: u8 = 2;
const MIN_RATE_AT: u8 = 4;
const MAX_RATE_AT: u8 = 6;
const TIMEOUT_AT: u8 = 8;
const SETTING_BITS: usize = 12;

bundle! {
    /// The selected phy, as it was when it was selected. Rates are in SMP's codes.
    pub struct PhyStatus<D>() {
        /// Its number.
        identifier: Signal<D, Bits<8>>,
        /// Its change count.
        change_count: Signal<D, Bits<8>>,
        /// The negotiated rate, or the down state.
        rate: Signal<D, Bits<4>>,
        /// The programmed minimum rate.
        min_rate: Signal<D, Bits<4>>,
        /// The programmed maximum rate.
        max_rate: Signal<D, Bits<4>>,
        /// The partial pathway timeout.
        timeout: Signal<D, Bits<4>>,
        /// The routing attribute.
        attribute: Signal<D, Bits<2>>,
        /// The request came by this phy.
        carries_request: Signal<D, Bit>,
    }
}

hardware! {
    /// Picks out the selected phy's state and keeps it, so that a response shows one moment.
    pub struct PhyView(phys: usize, zoning: bool) {
        /// The selected phy.
        pub number: Bus<In> = Bus::new(clog2(phys)),
        /// The same, with a bit for each phy, as the other buses have.
        pub chosen: Bus<In> = Bus::new(phys),
        /// Takes the state of `chosen`.
        pub capture: Signal<In, Bit>,
        /// The phy of the SMP connection.
        pub source: Bus<In> = Bus::new(phys),
        /// A request is arriving. Its phy is remembered, since the connection may not last.
        pub receiving: Signal<In, Bit>,
        /// The phy is disabled.
        pub disabled: Bus<In> = Bus::new(phys),
        /// It is being reset.
        pub in_reset: Bus<In> = Bus::new(phys),
        /// Its reset has failed.
        pub has_problem: Bus<In> = Bus::new(phys),
        /// Each phy's negotiated rate.
        pub link_rates: Vec<Signal<In, Bits<2>>> = many(phys, Signal::default),
        /// Its routing attribute.
        pub attributes: Vec<Signal<In, Bits<2>>> = many(phys, Signal::default),
        /// Its programmed minimum rate.
        pub min_rates: Vec<Signal<In, Bits<2>>> = many(phys, Signal::default),
        /// Its programmed maximum rate.
        pub max_rates: Vec<Signal<In, Bits<2>>> = many(phys, Signal::default),
        /// Its partial pathway timeout.
        pub timeouts: Vec<Signal<In, Bits<4>>> = many(phys, Signal::default),
        /// The selected phy's change count, which is odd while it is identified.
        pub chosen_changes: Signal<In, Bits<8>>,
        /// The phy was identified.
        pub identified: Signal<Out, Bit>,
        /// The selected phy.
        pub status: PhyStatus<Out> = PhyStatus::new(),
        /// The phy that the request came by, one-hot.
        pub request_phy: With<Bus<Out>> = with(zoning, Bus::new(phys)),

        zoning: Switch = Switch(zoning),
        pick: Select = Select::new(phys, SETTING_BITS),
        requester: Reg<Wide> = Reg::new(phys),
        settings: Reg<Bits<SETTING_BITS>>,
        change_count: Reg<Bits<8>>,
        carries_request: Reg<Bit>,
        is_disabled: Reg<Bit>,
        is_in_reset: Reg<Bit>,
        is_problem: Reg<Bit>,

        link_rate_at: Constant<Bits<4>> = constant(LINK_RATE_AT),
        attribute_at: Constant<Bits<4>> = constant(ATTRIBUTE_AT),
        min_rate_at: Constant<Bits<4>> = constant(MIN_RATE_AT),
        max_rate_at: Constant<Bits<4>> = constant(MAX_RATE_AT),
        timeout_at: Constant<Bits<4>> = constant(TIMEOUT_AT),
        /// A rate's code is this, with the rate in its low bits.
        slowest_rate: Constant<Bits<4>> = constant(NegotiatedRate::G1_5.0),
        unknown_rate: Constant<Bits<4>> = constant(NegotiatedRate::UNKNOWN.0),
        phy_disabled: Constant<Bits<4>> = constant(NegotiatedRate::DISABLED.0),
        reset_problem: Constant<Bits<4>> = constant(NegotiatedRate::RESET_PROBLEM.0),
        reset_in_progress: Constant<Bits<4>> = constant(NegotiatedRate::RESET_IN_PROGRESS.0),
    }
}

impl Logic for PhyView {
    #[hdl_gen]
    #[rustfmt::skip]
    fn update(&mut self) {
        if self.receiving.val() {
            self.requester.next = self.source.val();
        }
        if self.zoning.val() {
            self.request_phy.next = self.requester.val();
        }
        self.pick.which.next = self.chosen.val();
        for i in 0..self.link_rates.len() {
            self.pick.inputs[i].next = (self.timeouts[i].val().to_bits::<160>() << self.timeout_at.val())
                | (self.max_rates[i].val().to_bits::<160>() << self.max_rate_at.val())
                | (self.min_rates[i].val().to_bits::<160>() << self.min_rate_at.val())
                | (self.attributes[i].val().to_bits::<160>() << self.attribute_at.val())
                | self.link_rates[i].val().to_bits::<160>();
        }
        if self.capture.val() {
            self.settings.next = self.pick.chosen.val().to_bits::<SETTING_BITS>();
            self.change_count.next = self.chosen_changes.val();
            self.carries_request.next = (self.requester.val() & self.chosen.val()).any();
            self.is_disabled.next = (self.disabled.val() & self.chosen.val()).any();
            self.is_in_reset.next = (self.in_reset.val() & self.chosen.val()).any();
            self.is_problem.next = (self.has_problem.val() & self.chosen.val()).any();
        }

        self.identified.next = self.change_count.val().get_bit(0);
        self.status.identifier.next = self.number.val().to_bits::<8>();
        self.status.change_count.next = self.change_count.val();
        self.status.carries_request.next = self.carries_request.val();
        self.status.attribute.next = self.settings.val().get_bits::<2>(self.attribute_at.val().index());
        self.status.timeout.next = self.settings.val().get_bits::<4>(self.timeout_at.val().index());
        self.status.min_rate.next = self.slowest_rate.val()
            | self.settings.val().get_bits::<2>(self.min_rate_at.val().index()).to_bits::<4>();
        self.status.max_rate.next = self.slowest_rate.val()
            | self.settings.val().get_bits::<2>(self.max_rate_at.val().index()).to_bits::<4>();
        if self.identified.val() {
            self.status.rate.next = self.slowest_rate.val()
                | self.settings.val().get_bits::<2>(self.link_rate_at.val().index()).to_bits::<4>();
        } else if self.is_in_reset.val() {
            self.status.rate.next = self.reset_in_progress.val();
        } else if self.is_problem.val() {
            self.status.rate.next = self.reset_problem.val();
        } else if self.is_disabled.val() {
            self.status.rate.next = self.phy_disabled.val();
        } else {
            self.status.rate.next = self.unknown_rate.val();
        }
    }
}
