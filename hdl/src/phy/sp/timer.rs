//! The times of the phy reset sequence.

use crate::common::*;

/// The OOBI is a bit at 1.5 Gbit/s. Every time below is a whole number of these ticks.
const OOBI_PER_TICK: u32 = 40;
const TICKS_IN_TWO_MICROSECONDS: u32 = 3_000 / OOBI_PER_TICK;

/// Each of `Elapsed`, in its order and in OOBI: as it truly is, and as `short_times` makes it.
const TIMES: [(u32, u32); 12] = [
    (4_640, 4_640),
    (12_000, 12_000),
    (2_200, 2_200),
    (20_480, 20_480),
    (20_971_520, 163_840),
    (1_310_720, 81_920),
    (750_000, 5_120),
    (153_600, 19_200),
    (163_840, 20_480),
    (163_840, 81_920),
    (28_497_920, 71_680),
    (29_998_080, 81_920),
];

bundle! {
    /// The times that have passed since the timer was restarted. They are to be read at a tick.
    pub struct Elapsed<D>() {
        /// A whole COMINIT, with its negation time.
        cominit: Signal<D, Bit>,
        /// A whole COMSAS.
        comsas: Signal<D, Bit>,
        /// A whole COMWAKE.
        comwake: Signal<D, Bit>,
        /// The COMSAS detect timeout, 13.65 us.
        comsas_timeout: Signal<D, Bit>,
        /// The hot-plug timeout, 14 ms.
        hot_plug: Signal<D, Bit>,
        /// 873.8 us: how long to wait for a SATA drive, or for lost synchronization.
        patience: Signal<D, Bit>,
        /// The rate change delay time.
        rcdt: Signal<D, Bit>,
        /// The speed negotiation lock time.
        snlt: Signal<D, Bit>,
        /// The speed negotiation transmit time.
        sntt: Signal<D, Bit>,
        /// The same for SNW-3, whose 32 bits do not fit in the short one.
        snw3: Signal<D, Bit>,
        /// The training lock time.
        tlt: Signal<D, Bit>,
        /// The maximum training time.
        mtt: Signal<D, Bit>,
    }
}

hardware! {
    /// A tick every 40 OOBI, which is 26.67 ns, and one count of them for all the phy's times.
    pub struct SpTimer() {
        /// The clock rate in MHz, at least 75. Two ticks then never come on adjacent clocks.
        pub clocks_per_us: Signal<In, Bits<10>>,
        /// Shortens the long times.
        pub short_times: Signal<In, Bit>,
        /// On the clock after a tick: count from that tick.
        pub restart: Signal<In, Bit>,
        /// A pulse.
        pub tick: Signal<Out, Bit>,
        pub elapsed: Elapsed<Out> = Elapsed::new(),
        /// Signed. Each clock earns 75, and a tick costs the clocks of two microseconds.
        credit: Reg<Bits<12>>,
        after_tick: DataReg<Bits<12>>,
        change: Signal<Local, Bits<12>>,
        ticking: Reg<Bit>,
        /// The number of the next tick.
        count: Reg<Bits<20>> = Reg::reset_to(1.into()),
        over: Reg<Bits<12>>,
        earned: Constant<Bits<12>> = constant(TICKS_IN_TWO_MICROSECONDS),
        true_ticks: Vec<Constant<Bits<20>>> = constants(TIMES.map(|time| time.0 / OOBI_PER_TICK)),
        short_ticks: Vec<Constant<Bits<20>>> = constants(TIMES.map(|time| time.1 / OOBI_PER_TICK)),
    }
}

impl Logic for SpTimer {
    #[hdl_gen]
    fn update(&mut self) {
        self.after_tick.next = self.earned.val() - (self.clocks_per_us.val().to_bits::<12>() << 1);
        if self.credit.val().get_bit(11) {
            self.change.next = self.earned.val();
        } else {
            self.change.next = self.after_tick.val();
        }
        self.credit.next = self.credit.val() + self.change.val();
        self.ticking.next = !self.credit.val().get_bit(11);
        self.tick.next = self.ticking.val();

        if self.ticking.val() {
            self.count.next = self.count.val() + 1;
        }
        // A rising count first has all the ones of a number when it equals that number.
        for i in 0..12 {
            if self.short_times.val() {
                self.over.bit[i].next = self.over.val().get_bit(i)
                    || (self.count.val() & self.short_ticks[i].val()) == self.short_ticks[i].val();
            } else {
                self.over.bit[i].next = self.over.val().get_bit(i)
                    || (self.count.val() & self.true_ticks[i].val()) == self.true_ticks[i].val();
            }
        }
        if self.restart.val() {
            self.count.next = 1.into();
            self.over.next = 0.into();
        }

        self.elapsed.cominit.next = self.over.val().get_bit(0);
        self.elapsed.comsas.next = self.over.val().get_bit(1);
        self.elapsed.comwake.next = self.over.val().get_bit(2);
        self.elapsed.comsas_timeout.next = self.over.val().get_bit(3);
        self.elapsed.hot_plug.next = self.over.val().get_bit(4);
        self.elapsed.patience.next = self.over.val().get_bit(5);
        self.elapsed.rcdt.next = self.over.val().get_bit(6);
        self.elapsed.snlt.next = self.over.val().get_bit(7);
        self.elapsed.sntt.next = self.over.val().get_bit(8);
        self.elapsed.snw3.next = self.over.val().get_bit(9);
        self.elapsed.tlt.next = self.over.val().get_bit(10);
        self.elapsed.mtt.next = self.over.val().get_bit(11);
    }
}
