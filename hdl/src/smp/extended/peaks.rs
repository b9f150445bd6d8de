//! The four peak detectors of each phy.

use super::ports::{Output, Stored, peak, place_of};
use super::stopwatch::Stopwatch;
use crate::common::*;
use crate::wire::FrameWord;

/// Pathway blocked count, arbitration wait time, arbitration time, connection time.
pub const DETECTORS: usize = 4;
/// The source of the first. The others follow it.
pub const FIRST_PEAK_SOURCE: u8 = 0x2b;

/// A sample is chosen, has its peak and threshold read, and is compared with them.
const STAGES: usize = 2;
/// The clocks from a path being made until the word with both fields is on the frame bus.
const UNTIL_PRIORITY: usize = FrameWord::Priority as usize;

hardware! {
    /// Keeps every peak and threshold in RAM, and compares one sample with them every two clocks:
    /// a field of an OPEN that has just left, or else what the engine asks for, or else a time.
    /// The RAMs are read on the first clock and written on the second. The engine clears
    /// them long after reset, when whatever was in the stages has left.
    pub struct PeakDetectors(phys: usize) {
        /// The byte that the engine stores.
        pub stored: Stored<In> = Stored::new(),
        /// The selected phy.
        pub phy: Bus<In> = Bus::new(clog2(phys)),
        /// A pulse every microsecond.
        pub microsecond: Signal<In, Bit>,
        /// The phy has sent an OPEN, and waits. This and the next two have a bit for each phy.
        pub awaiting_answer: Bus<In> = Bus::new(phys),
        /// It is in a connection.
        pub connected: Bus<In> = Bus::new(phys),
        /// A pulse: an OPEN for it to send starts on the frame bus.
        pub forward_open: Bus<In> = Bus::new(phys),
        /// The low three bytes of the frame bus.
        pub word: Signal<In, Bits<24>>,
        /// The engine's request is being served.
        pub busy: Signal<Out, Bit>,
        /// The peak that it found.
        pub found: Signal<Out, Bits<16>>,
        /// A peak has reached its threshold since the engine last saw that.
        pub reached: Signal<Out, Bit>,

        step: Reg<Bit>,
        stopwatch: Stopwatch = Stopwatch::new(phys),
        peaks: Ram = Ram::new(16, DETECTORS * phys),
        thresholds: Ram = Ram::new(16, DETECTORS * phys),

        opening: DataReg<Wide> = DataReg::new(phys),
        opening_number: Bus<Local> = Bus::new(clog2(phys)),
        numbered: DataReg<Wide> = DataReg::new(clog2(phys)),
        /// A bit for each clock of an OPEN, from its third word to the one after its wait time.
        passing: DataReg<Bits<UNTIL_PRIORITY>>,
        /// The frame bus is far away.
        late_word: DataReg<Bits<24>>,
        opener: DataReg<Wide> = DataReg::new(clog2(phys)),
        fields: DataReg<Bits<24>>,
        count_due: DataReg<Bit>,
        wait_time_due: DataReg<Bit>,

        order: DataReg<Bits<4>>,
        new_threshold: DataReg<Bits<16>>,
        order_due: DataReg<Bit>,
        working: Reg<Bit>,

        addresses: Vec<DataReg<Wide>> = many(STAGES, || DataReg::new(clog2(DETECTORS * phys))),
        samples: Vec<DataReg<Bits<16>>> = many(STAGES, DataReg::default),
        is_order: DataReg<Bits<STAGES>>,
        peak: DataReg<Bits<16>>,
        threshold: DataReg<Bits<16>>,
        is_higher: DataReg<Bit>,
        was_below: DataReg<Bit>,
        is_below: DataReg<Bit>,
        serving: Signal<Local, Bit>,
        fetched: DataReg<Bits<16>>,
        has_reached: DataReg<Bit>,

        numbers: Vec<Constant<Bits<8>>> = constants(0..phys as u8),
        at_priority: Constant<Bits<3>> = constant(UNTIL_PRIORITY as u8 - 1),
        clear: Constant<Bits<3>> = place_of(peak::CLEAR),
        set_threshold: Constant<Bits<3>> = place_of(peak::SET_THRESHOLD),
    }
}

impl Logic for PeakDetectors {
    #[hdl_gen]
    #[rustfmt::skip]
    fn update(&mut self) {
        self.step.next = !self.step.val();
        self.stopwatch.step.next = self.step.val();
        self.stopwatch.microsecond.next = self.microsecond.val();
        self.stopwatch.states[0].next = self.awaiting_answer.val();
        self.stopwatch.states[1].next = self.connected.val();

        // Choose.
        if self.step.val() {
            self.count_due.next = false;
            self.wait_time_due.next = self.count_due.val();
            self.is_order.next = self.is_order.val() << 1;
            if self.count_due.val() {
                self.addresses[0].next = self.opener.val() << 2;
                self.samples[0].next = self.fields.val().get_bits::<8>(16).to_bits::<16>();
            } else if self.wait_time_due.val() {
                self.addresses[0].next = (self.opener.val() << 2) | 1;
                self.samples[0].next = self.fields.val().get_bits::<16>(0);
            } else if self.order_due.val() {
                self.addresses[0].next = (self.phy.val() << 2) | self.order.val().get_bits::<2>(0).to_bits::<160>();
                self.samples[0].next = 0.into();
                self.order_due.next = false;
                self.is_order.bit[0].next = true;
            } else {
                self.addresses[0].next = ((self.stopwatch.timed.val() >> 1) << 2) | 2
                    | self.stopwatch.timed.val().get_bit(0).to_bits::<160>();
                self.samples[0].next = self.stopwatch.elapsed.val();
            }
        }

        // Read.
        self.peaks.read_address.next = self.addresses[0].val();
        self.thresholds.read_address.next = self.addresses[0].val();
        if self.step.val() {
            self.addresses[1].next = self.addresses[0].val();
            self.samples[1].next = self.samples[0].val();
            self.peak.next = self.peaks.read_data.val().to_bits::<16>();
            self.threshold.next = self.thresholds.read_data.val().to_bits::<16>();
        }

        // Compare, and write.
        self.is_higher.next = self.peak.val() < self.samples[1].val();
        self.was_below.next = self.peak.val() < self.threshold.val();
        self.is_below.next = self.samples[1].val() < self.threshold.val();
        self.serving.next = self.step.val() && self.is_order.val().get_bit(1);
        self.peaks.write.next = (self.step.val() && self.is_higher.val())
            || (self.serving.val() && self.order.val().get_bit(self.clear.val().index()));
        self.peaks.write_address.next = self.addresses[1].val();
        self.peaks.write_data.next = self.samples[1].val().to_bits::<160>();
        self.thresholds.write.next =
            self.serving.val() && self.order.val().get_bit(self.set_threshold.val().index());
        self.thresholds.write_address.next = self.addresses[1].val();
        self.thresholds.write_data.next = self.new_threshold.val().to_bits::<160>();
        if self.serving.val() {
            self.fetched.next = self.peak.val();
            self.working.next = false;
        }
        self.has_reached.next = (self.has_reached.val() && self.stored.port.val() != Output::PeakSeen)
            || (self.step.val() && self.was_below.val() && !self.is_below.val());

        // OPENs are ten clocks apart at least, and each has been chosen twice within four.
        self.opening.next = self.forward_open.val();
        self.opening_number.next = 0.into();
        for i in 0..self.numbers.len() {
            if self.opening.val().get_bit(i) {
                self.opening_number.next = self.opening_number.val() | self.numbers[i].val().to_bits::<160>();
            }
        }
        self.numbered.next = self.opening_number.val();
        self.passing.next = (self.passing.val() << 1) | self.opening.val().any().to_bits::<UNTIL_PRIORITY>();
        if self.passing.val().get_bit(0) {
            self.opener.next = self.numbered.val();
        }
        self.late_word.next = self.word.val();
        if self.passing.val().get_bit(self.at_priority.val().index()) {
            self.fields.next = self.late_word.val();
            self.count_due.next = true;
        }

        match self.stored.port.val() {
            Output::Threshold => {
                self.new_threshold.next = (self.new_threshold.val() << 8) | self.stored.data.val().to_bits::<16>();
            }
            Output::Peak => {
                self.order.next = self.stored.data.val().get_bits::<4>(0);
                self.order_due.next = true;
                self.working.next = true;
            }
            _ => {}
        }
        self.busy.next = self.working.val() || self.stored.port.val() == Output::Peak;
        self.found.next = self.fetched.val();
        self.reached.next = self.has_reached.val();
    }
}
