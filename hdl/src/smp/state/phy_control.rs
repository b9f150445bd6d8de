//! What PHY CONTROL sets, and why a phy is down.

use crate::common::*;
use crate::config::Features;
use crate::smp::bus::{Sink, Store};
use sasx_protocol::Rate;
use sasx_protocol::smp::PhyOperation;

/// The partial pathway timeout after reset, in microseconds.
const DEFAULT_TIMEOUT: u64 = 7;

hardware! {
    /// Carries out an accepted PHY CONTROL, and keeps each phy's settings and down state.
    pub struct PhyControl(phys: usize, max_rate: Rate, features: Features) {
        /// The byte that the engine stores.
        pub store: Store<In> = Store::new(),
        /// The selected phy. Like the buses below, it has a bit for each phy.
        pub chosen: Bus<In> = Bus::new(phys),
        /// The phy is identified.
        pub up: Bus<In> = Bus::new(phys),
        /// It will be on the next clock.
        pub rising: Bus<In> = Bus::new(phys),
        /// A pulse: its phy reset sequence has failed.
        pub reset_problem: Bus<In> = Bus::new(phys),
        /// A pulse every millisecond.
        pub millisecond: Signal<In, Bit>,

        /// A pulse: reset the link.
        pub restart: Bus<Out> = Bus::new(phys),
        /// With `restart`: send HARD_RESET in place of IDENTIFY.
        pub hard_reset: Bus<Out> = Bus::new(phys),
        /// The phy is disabled. It is in one of these three down states at most.
        pub disabled: Bus<Out> = Bus::new(phys),
        /// It is being reset.
        pub in_reset: Bus<Out> = Bus::new(phys),
        /// Its reset has failed.
        pub has_problem: Bus<Out> = Bus::new(phys),
        /// Each phy's programmed minimum rate.
        pub min_rate: Vec<Signal<Out, Bits<2>>> = many(phys, Signal::default),
        /// Its programmed maximum rate.
        pub max_rate: Vec<Signal<Out, Bits<2>>> = many(phys, Signal::default),
        /// Its partial pathway timeout.
        pub timeout: Vec<Signal<Out, Bits<4>>> = many(phys, Signal::default),
        /// Counts milliseconds.
        pub now: With<Signal<Out, Bits<8>>> = only_with(features.extended()),

        extended: Switch = Switch(features.extended()),
        minimum: Vec<Reg<Bits<2>>> = many(phys, Reg::default),
        maximum: Vec<Reg<Bits<2>>> = many(phys, || Reg::reset_to(u64::from(max_rate.index()).into())),
        pathway_timeout: Vec<Reg<Bits<4>>> = many(phys, || Reg::reset_to(DEFAULT_TIMEOUT.into())),
        operation: Signal<Local, Bits<4>>,
        restarting: Reg<Wide> = Reg::new(phys),
        restarting_hard: Reg<Wide> = Reg::new(phys),
        disabling: Reg<Wide> = Reg::new(phys),
        is_disabled: Reg<Wide> = Reg::new(phys),
        is_in_reset: Reg<Wide> = Reg::new(phys),
        is_problem: Reg<Wide> = Reg::new(phys),
        new_problem: Bus<Local> = Bus::new(phys),
        /// The hot-plug timeout: a reset is given up when this has wrapped twice.
        milliseconds: Reg<Bits<8>>,
        wrapped: Reg<Bit>,
        saw_wrap: Reg<Wide> = Reg::new(phys),
        given_up: Bus<Local> = Bus::new(phys),
        link_reset: Constant<Bits<4>> = constant(PhyOperation::LINK_RESET.0),
        reset_hard: Constant<Bits<4>> = constant(PhyOperation::HARD_RESET.0),
        disable_phy: Constant<Bits<4>> = constant(PhyOperation::DISABLE.0),
    }
}

impl Logic for PhyControl {
    #[hdl_gen]
    fn update(&mut self) {
        self.restart.next = self.restarting.val();
        self.hard_reset.next = self.restarting_hard.val();
        self.disabled.next = self.is_disabled.val();
        self.in_reset.next = self.is_in_reset.val();
        self.has_problem.next = self.is_problem.val();
        for i in 0..self.minimum.len() {
            self.min_rate[i].next = self.minimum[i].val();
            self.max_rate[i].next = self.maximum[i].val();
            self.timeout[i].next = self.pathway_timeout[i].val();
        }

        self.restarting.next = 0.into();
        self.restarting_hard.next = 0.into();
        self.disabling.next = 0.into();
        for i in 0..self.minimum.len() {
            if self.chosen.val().get_bit(i) {
                match self.store.sink.val() {
                    Sink::MinRate => self.minimum[i].next = self.store.data.val().get_bits::<2>(4),
                    Sink::MaxRate => self.maximum[i].next = self.store.data.val().get_bits::<2>(4),
                    Sink::PathwayTimeout => {
                        self.pathway_timeout[i].next = self.store.data.val().get_bits::<4>(0);
                    }
                    _ => {}
                }
            }
        }
        self.operation.next = self.store.data.val().get_bits::<4>(0);
        if self.store.sink.val() == Sink::PhyOperation {
            if self.operation.val() == self.link_reset.val()
                || self.operation.val() == self.reset_hard.val()
            {
                self.restarting.next = self.chosen.val();
            }
            if self.operation.val() == self.reset_hard.val() {
                self.restarting_hard.next = self.chosen.val();
            }
            if self.operation.val() == self.disable_phy.val() {
                self.disabling.next = self.chosen.val();
            }
        }

        if self.extended.val() {
            self.now.next = self.milliseconds.val();
        }
        self.wrapped.next = self.millisecond.val() && self.milliseconds.val().all();
        if self.millisecond.val() {
            self.milliseconds.next = self.milliseconds.val() + 1;
        }
        if self.wrapped.val() {
            self.given_up.next = self.saw_wrap.val() & !self.restarting.val();
            self.saw_wrap.next = !self.restarting.val();
        } else {
            self.given_up.next = 0.into();
            self.saw_wrap.next = self.saw_wrap.val() & !self.restarting.val();
        }

        self.new_problem.next = self.reset_problem.val() & !self.up.val() & !self.is_disabled.val();
        self.is_disabled.next =
            (self.is_disabled.val() & !self.restarting.val()) | self.disabling.val();
        self.is_problem.next = (self.is_problem.val() | self.new_problem.val())
            & !(self.up.val() | self.restarting.val() | self.disabling.val());
        self.is_in_reset.next = (self.restarting.val()
            & (self.up.val() | self.rising.val() | self.is_in_reset.val()))
            | (self.is_in_reset.val()
                & !(self.rising.val()
                    | self.new_problem.val()
                    | self.disabling.val()
                    | self.given_up.val()));
    }
}
