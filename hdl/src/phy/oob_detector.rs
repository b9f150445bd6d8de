//! Detects OOB signals.

use super::codes::OobSignals;
use super::crossing::Synchronizer;
use super::table::table;
use crate::common::*;
use std::ops::RangeInclusive;

/// For COMINIT, COMSAS and COMWAKE: the idles that count, in ticks, and the idle that ends the signal.
/// With a clock of 75 MHz or more, each range takes in the "must" window and keeps inside the "may".
const IDLES: [(RangeInclusive<usize>, usize); 3] = [(10..=15, 20), (32..=47, 60), (3..=5, 7)];

hardware! {
    /// Stretches the pulses of a transceiver's own OOB detector, so that the core's clock sees them.
    pub struct OobReports() {
        /// The transceiver's receive clock.
        pub clk: Signal<In, Bit>,
        /// A bit for each signal.
        pub pulses: Signal<In, Bits<3>>,
        /// The same, four clocks long.
        pub stretched: Signal<Out, Bits<3>>,
        earlier: DataReg<Bits<9>>,
        any: DataReg<Bits<3>>,
    }
}

impl Logic for OobReports {
    #[hdl_gen]
    fn update(&mut self) {
        self.earlier.next = (self.earlier.val() << 3) | self.pulses.val().to_bits::<9>();
        self.any.next = self.pulses.val()
            | self.earlier.val().get_bits::<3>(0)
            | self.earlier.val().get_bits::<3>(3)
            | self.earlier.val().get_bits::<3>(6);
        self.stretched.next = self.any.val();
    }
}

hardware! {
    /// Times the idles between bursts. Four in a row that belong to one signal make a detection.
    pub struct OobDetector() {
        /// Every 40 OOBI.
        pub tick: Signal<In, Bit>,
        /// The transceiver sees no signal. It need not follow any clock.
        pub rx_idle: Signal<In, Bit>,
        /// The transceiver's receive clock.
        pub rx_clk: Signal<In, Bit>,
        /// On that clock: it has itself detected COMINIT, COMSAS or COMWAKE, from bit 0 up.
        pub reported: Signal<In, Bits<3>>,
        /// The signal has been detected, and is not yet over.
        pub present: OobSignals<Out> = OobSignals::new(),
        /// It was detected since the last tick.
        pub detected: OobSignals<Out> = OobSignals::new(),
        /// The line has been idle for longer than it is in any signal.
        pub silent: Signal<Out, Bit>,

        reports: OobReports = OobReports::new(),
        line: Synchronizer = Synchronizer::new(4),
        samples: Reg<Bits<2>>,
        /// It changes when three samples agree.
        idle: Reg<Bit>,
        was_idle: Reg<Bit>,
        ticks: Reg<Bits<6>>,
        idle_ended: Reg<Bit>,
        /// The signal that this idle would belong to, and that of the one before. A bit for each.
        kind: DataReg<Bits<3>>,
        last_kind: Reg<Bits<3>>,
        /// How many idles of that kind came before that one, in unary.
        repeats: Reg<Bits<2>>,
        heard: Reg<Bits<3>>,
        was_heard: Reg<Bits<3>>,
        fresh: Reg<Bits<3>>,
        counts: Vec<Constant<Bits<64>>> =
            IDLES.map(|(counts, _)| table(|ticks| counts.contains(&ticks))).into(),
        ends: Vec<Constant<Bits<64>>> = IDLES.map(|(_, end)| table(|ticks| ticks >= end)).into(),
    }
}

impl Logic for OobDetector {
    #[hdl_gen]
    fn update(&mut self) {
        self.reports.clk.next = self.rx_clk.val();
        self.reports.pulses.next = self.reported.val();
        self.line.foreign.next = self.reports.stretched.val().to_bits::<160>()
            | (self.rx_idle.val().to_bits::<160>() << 3);
        self.samples.next =
            (self.samples.val() << 1) | self.line.safe.val().get_bit(3).to_bits::<2>();
        if self.line.safe.val().get_bit(3) {
            self.idle.next = self.idle.val() || self.samples.val().all();
        } else {
            self.idle.next = self.idle.val() && self.samples.val().any();
        }

        self.silent.next = self.ticks.val().get_bits::<4>(2).all();
        if !self.idle.val() {
            self.ticks.next = 0.into();
        } else if self.tick.val() && !self.silent.val() {
            self.ticks.next = self.ticks.val() + 1;
        }
        self.was_idle.next = self.idle.val();
        self.idle_ended.next = self.was_idle.val() && !self.idle.val();
        for i in 0..3 {
            self.kind.bit[i].next = self.counts[i].val().get_bit(self.ticks.val().index());
        }

        for i in 0..3 {
            self.heard.bit[i].next = self.line.safe.val().get_bit(i)
                || (self.heard.val().get_bit(i)
                    && !self.ends[i].val().get_bit(self.ticks.val().index()));
        }
        if self.idle_ended.val() {
            self.last_kind.next = self.kind.val();
            self.repeats.next = 0.into();
            if (self.kind.val() & self.last_kind.val()).any() {
                self.repeats.next = (self.repeats.val() << 1) | 1;
                if self.repeats.val().get_bit(1) {
                    self.heard.next = self.kind.val();
                }
            }
        }

        // Each report is a new detection, even if the idle before it was too short to be seen.
        self.was_heard.next = self.heard.val() & !self.line.safe.val().get_bits::<3>(0);
        if self.tick.val() {
            self.fresh.next = self.heard.val() & !self.was_heard.val();
        } else {
            self.fresh.next = self.fresh.val() | (self.heard.val() & !self.was_heard.val());
        }
        self.present.cominit.next = self.heard.val().get_bit(0);
        self.present.comsas.next = self.heard.val().get_bit(1);
        self.present.comwake.next = self.heard.val().get_bit(2);
        self.detected.cominit.next = self.fresh.val().get_bit(0);
        self.detected.comsas.next = self.fresh.val().get_bit(1);
        self.detected.comwake.next = self.fresh.val().get_bit(2);
    }
}
