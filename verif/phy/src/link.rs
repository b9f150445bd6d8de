//! Two phys, each with its own clocks and clock recovery, and the cable between them.

use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};
use sasx_protocol::Rate;

use crate::cable::{Cable, WORD};
use crate::timeline::Stretch;
use crate::times::{Ns, word_time};

/// Spread-spectrum clocking goes down and up again at 31 kHz.
const SPREAD_PERIOD: Ns = 32_000.0;

/// What stands at one end of a link.
pub trait Station {
    /// The nominal rate of its own clock.
    fn mhz(&self) -> u16;
    /// An edge of that clock. `now` is the time as that clock tells it.
    fn clock(&mut self, now: Ns, line_is_idle: bool);
    /// The rate that it has set its transceiver to.
    fn rate(&self) -> Rate;
    /// The next 20 bits to send, or None for idle.
    fn transmit(&mut self) -> Option<u32>;
    /// An edge of the recovered clock, with 20 bits.
    fn receive(&mut self, bits: u32);
}

/// A station, its clocks, and the cable that leads to it.
pub struct End<S> {
    /// The phy or drive.
    pub station: S,
    /// The cable towards it.
    pub cable: Cable,
    /// How fast its own clock runs, in parts per million.
    pub clock_ppm: f64,
    /// The same for its transmit clock.
    pub transmit_ppm: f64,
    /// How far below that the transmit clock is spread.
    pub down_spread_ppm: f64,
    /// How long a signal must last before clock recovery locks. Until then the bits are noise.
    pub lock_time: Ns,
    /// Without lock the recovered clock stops, where otherwise it runs free.
    pub clock_stops: bool,
    /// Where the words are cut, 0 to 19. Each lock draws it anew.
    pub offset: u32,
    /// Each lock takes this offset instead.
    pub fixed_offset: Option<u32>,
    /// When it sent a signal.
    pub sent: Vec<Stretch>,
    clocks: u64,
    next_clock: Ns,
    next_word: Ns,
    next_free_edge: Ns,
    was_sending: bool,
    line_is_idle: bool,
    signal_since: Option<Ns>,
    history: u64,
    random: SmallRng,
}

impl<S: Station> End<S> {
    fn new(station: S, random: &mut SmallRng) -> Self {
        Self {
            station,
            cable: Cable::new(random.random()),
            clock_ppm: 0.0,
            transmit_ppm: 0.0,
            down_spread_ppm: 0.0,
            lock_time: random.random_range(200.0..1_500.0),
            clock_stops: false,
            offset: 0,
            fixed_offset: None,
            sent: Vec::new(),
            clocks: 0,
            next_clock: random.random_range(0.0..10.0),
            next_word: random.random_range(0.0..10.0),
            next_free_edge: random.random_range(0.0..10.0),
            was_sending: false,
            line_is_idle: true,
            signal_since: None,
            history: 0,
            random: SmallRng::seed_from_u64(random.random()),
        }
    }

    /// Runs both its clocks this fast, as when they share a crystal.
    pub fn set_ppm(&mut self, ppm: f64) {
        (self.clock_ppm, self.transmit_ppm) = (ppm, ppm);
    }

    fn next_event(&self) -> Ns {
        let receives = self.next_free_edge.min(self.cable.next_arrival());
        self.next_clock.min(self.next_word).min(receives)
    }

    /// Does whatever is due at `now`, and tells whether that was an edge of its own clock.
    fn act(&mut self, now: Ns, outward: &mut Cable) -> bool {
        if now == self.next_clock {
            let period = 1e3 / f64::from(self.station.mhz());
            self.clocks += 1;
            (self.station).clock(self.clocks as f64 * period, self.line_is_idle);
            self.next_clock += period / (1.0 + self.clock_ppm * 1e-6);
            return true;
        }
        if now == self.next_word {
            self.send(now, outward);
        } else if now == self.next_free_edge {
            self.next_free_edge += word_time(self.station.rate());
            if !self.clock_stops {
                self.station.receive(self.random.random::<u32>() & WORD);
            }
        } else {
            self.take_word(now);
        }
        false
    }

    fn send(&mut self, now: Ns, outward: &mut Cable) {
        let (rate, bits) = (self.station.rate(), self.station.transmit());
        let depth = (2.0 * (now / SPREAD_PERIOD).fract() - 1.0).abs();
        let ppm = self.transmit_ppm - self.down_spread_ppm * depth;
        self.next_word += word_time(rate) / (1.0 + ppm * 1e-6);
        outward.send(now, rate, bits);

        let (start, end) = (now, self.next_word);
        match self.sent.last_mut() {
            _ if bits.is_none() => {}
            Some(stretch) if self.was_sending => stretch.end = end,
            _ => self.sent.push(Stretch { start, end, rate }),
        }
        self.was_sending = bits.is_some();
    }

    fn take_word(&mut self, now: Ns) {
        let word = self.cable.take().expect("a word is due");
        self.line_is_idle = word.bits.is_none();
        let Some(bits) = word.bits.filter(|_| word.rate == self.station.rate()) else {
            self.signal_since = None;
            return;
        };
        if self.signal_since.is_none() {
            self.offset = (self.fixed_offset).unwrap_or_else(|| self.random.random_range(0..20));
        }
        self.history = self.history >> 20 | u64::from(bits) << 20;
        if now - *self.signal_since.get_or_insert(now) >= self.lock_time {
            self.next_free_edge = now + 1.5 * word_time(word.rate);
            (self.station).receive((self.history >> (self.offset + 1)) as u32 & WORD);
        }
    }
}

/// Two ends and the time.
pub struct Link<A, B> {
    /// The end under test.
    pub near: End<A>,
    /// Its neighbour.
    pub far: End<B>,
    /// The true time.
    pub now: Ns,
}

impl<A: Station, B: Station> Link<A, B> {
    /// The seed draws the clocks' phases, the lock times, the offsets and the noise.
    pub fn new(near: A, far: B, seed: u64) -> Self {
        let mut random = SmallRng::seed_from_u64(seed);
        Self {
            near: End::new(near, &mut random),
            far: End::new(far, &mut random),
            now: 0.0,
        }
    }

    /// Plugs or unplugs both directions.
    pub fn plug(&mut self, plugged: bool) {
        (self.near.cable.plugged, self.far.cable.plugged) = (plugged, plugged);
    }

    /// Runs up to the next edge of the near station's own clock, and through it.
    pub fn step(&mut self) {
        loop {
            let (near, far) = (self.near.next_event(), self.far.next_event());
            self.now = near.min(far);
            if far < near {
                self.far.act(far, &mut self.near.cable);
            } else if self.near.act(near, &mut self.far.cable) {
                return;
            }
        }
    }

    /// Runs until `done`, and tells whether that came within `limit`.
    #[must_use]
    pub fn run_until(&mut self, limit: Ns, mut done: impl FnMut(&Self) -> bool) -> bool {
        let end = self.now + limit;
        while !done(self) {
            if self.now >= end {
                return false;
            }
            self.step();
        }
        true
    }

    /// Runs for a while.
    pub fn run(&mut self, time: Ns) {
        let _ = self.run_until(time, |_| false);
    }
}
