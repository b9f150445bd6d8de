//! A link's timers.

use crate::common::*;
use crate::ports::Ticks;
use crate::time_base::MICROSECONDS_PER_MILLISECOND;

hardware! {
    /// Runs out 1 ms after it is started. SL_IR's Receive Identify timer and XL's Break timer never
    /// run together, so they share one.
    pub struct MillisecondTimer() {
        /// The timer runs while this is high, and starts again when it has been low.
        pub running: Signal<In, Bit>,
        /// One clock in each microsecond.
        pub microsecond: Signal<In, Bit>,
        /// The time is over.
        pub expired: Signal<Out, Bit>,
        elapsed_us: DataReg<Bits<10>>,
        tick: DataReg<Bit>,
        late: Reg<Bit>,
        limit_us: Constant<Bits<10>> = constant(MICROSECONDS_PER_MILLISECOND),
    }
}

impl Logic for MillisecondTimer {
    #[hdl_gen]
    fn update(&mut self) {
        self.tick.next = self.running.val() && self.microsecond.val();
        if !self.running.val() {
            self.elapsed_us.next = 0.into();
            self.late.next = false;
        } else if self.tick.val() {
            self.elapsed_us.next = self.elapsed_us.val() + 1;
            self.late.next = self.late.val() || self.elapsed_us.val() == self.limit_us.val();
        }
        self.expired.next = self.late.val();
    }
}

hardware! {
    /// The Arbitration Wait Time timer: microseconds up to 8000h, then milliseconds up to FFFFh.
    pub struct WaitTimer() {
        /// The time base. All phys count on the same clock, which keeps their order.
        pub ticks: Ticks<In> = Ticks::new(),
        /// Takes `received`.
        pub load: Signal<In, Bit>,
        /// The wait time in the arriving OPEN.
        pub received: Signal<In, Bits<16>>,
        /// The time starts when the frame has ended, however slow its link.
        pub arriving: Signal<In, Bit>,
        /// Keeps `wait_time` still, while the timer runs on.
        pub freeze: Signal<In, Bit>,
        /// The timer, a clock late.
        pub wait_time: Signal<Out, Bits<16>>,
        /// It has just reached a value of 8000h or more, where another may have been waiting.
        pub stepped: Signal<Out, Bit>,
        in_milliseconds: Signal<Local, Bit>,
        counts: Signal<Local, Bit>,
        running: DataReg<Bits<16>>,
        sample: DataReg<Bits<16>>,
        microsecond_over: DataReg<Bit>,
        millisecond_over: DataReg<Bit>,
        counted: DataReg<Bit>,
        frozen: DataReg<Bit>,
    }
}

impl Logic for WaitTimer {
    #[hdl_gen]
    fn update(&mut self) {
        self.in_milliseconds.next = self.running.val().get_bit(15);
        self.microsecond_over.next = self.ticks.microsecond.val() && !self.arriving.val();
        self.millisecond_over.next =
            self.ticks.millisecond.val() && !self.arriving.val() && !self.running.val().all();
        if self.in_milliseconds.val() {
            self.counts.next = self.millisecond_over.val();
        } else {
            self.counts.next = self.microsecond_over.val();
        }
        if self.load.val() {
            self.running.next = self.received.val();
        } else if self.counts.val() {
            self.running.next = self.running.val() + 1;
        }
        self.counted.next = self.counts.val();
        self.stepped.next = self.counted.val() && self.in_milliseconds.val();

        self.frozen.next = self.freeze.val();
        if !self.frozen.val() {
            self.sample.next = self.running.val();
        }
        self.wait_time.next = self.sample.val();
    }
}
