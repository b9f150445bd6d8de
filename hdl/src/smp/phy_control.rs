//! What PHY CONTROL sets, and why a phy is down.

use crate::common::*;

hardware! {
    /// Carries out an accepted PHY CONTROL, and keeps each phy's settings and down state.
    pub struct PhyControl(phys: usize) {
        pub apply: Signal<In, Bit>,
        pub chosen: Bus<In> = Bus::new(phys),
        pub operation: Signal<In, Bits<4>>,
        pub new_min_rate: Signal<In, Bits<2>>,
        pub new_max_rate: Signal<In, Bits<2>>,
        pub sets_timeout: Signal<In, Bit>,
        pub new_timeout: Signal<In, Bits<4>>,
        pub up: Bus<In> = Bus::new(phys),
        pub rising: Bus<In> = Bus::new(phys),
        pub reset_problem: Bus<In> = Bus::new(phys),
        pub millisecond: Signal<In, Bit>,

        pub restart: Bus<Out> = Bus::new(phys),
        pub hard_reset: Bus<Out> = Bus::new(phys),
        /// The down states. A phy is in one of them at most.
        pub disabled: Bus<Out> = Bus::new(phys),
        pub in_reset: Bus<Out> = Bus::new(phys),
        pub has_problem: Bus<Out> = Bus::new(phys),
        pub min_rate: Vec<Signal<Out, Bits<2>>> = many(phys, Signal::default),
        pub max_rate: Vec<Signal<Out, Bits<2>>> = many(phys, Signal::default),
        pub timeout: Vec<Signal<Out, Bits<4>>> = many(phys, Signal::default),

        minimum: Vec<Reg<Bits<2>>> = many(phys, Reg::default),
        maximum: Vec<Reg<Bits<2>>> = many(phys, || Reg::reset_to(3.into())),
        pathway_timeout: Vec<Reg<Bits<4>>> = many(phys, || Reg::reset_to(7.into())),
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
        if self.apply.val() {
            for i in 0..self.minimum.len() {
                if self.chosen.val().get_bit(i) {
                    self.minimum[i].next = self.new_min_rate.val();
                    self.maximum[i].next = self.new_max_rate.val();
                    if self.sets_timeout.val() {
                        self.pathway_timeout[i].next = self.new_timeout.val();
                    }
                }
            }
        }
        if self.apply.val() && (self.operation.val() == 1 || self.operation.val() == 2) {
            self.restarting.next = self.chosen.val();
        }
        if self.apply.val() && self.operation.val() == 2 {
            self.restarting_hard.next = self.chosen.val();
        }
        if self.apply.val() && self.operation.val() == 3 {
            self.disabling.next = self.chosen.val();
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
