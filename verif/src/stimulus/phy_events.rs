//! Every source of phy events in every slot, and the peak detectors around their thresholds.

use rand::Rng;
use rand::seq::SliceRandom;
use sasx_model::LinkError;
use sasx_protocol::smp::{BroadcastType, ExtendedRequest, PhyEventSource as Source};
use sasx_protocol::{Identify, Rate};

use super::{Stimulus, random_address};
use crate::scoreboard::{Attempt, Checked, Readings};

const SLOTS: usize = 4;
const PEAKS: [Source; SLOTS] = [
    Source::PEAK_PATHWAY_BLOCKED_COUNT,
    Source::PEAK_WAIT_TIME,
    Source::PEAK_ARBITRATION_TIME,
    Source::PEAK_CONNECTION_TIME,
];
/// Clocks that each phy adds to a sweep of the counters.
const SWEEP_CLOCKS: u32 = 8;
/// Past what a detector holds.
const LONGEST_CONNECTION_US: u64 = 66_000;

impl Stimulus<'_> {
    /// Gives each slot of each phy every source in turn, and causes those and some others.
    pub fn count_phy_events(&mut self) -> Checked {
        let is_counted = |source: &Source| source.0 != 0 && !PEAKS.contains(source);
        let sources = Vec::from_iter(Source::ALL.iter().copied().filter(is_counted));
        let pairs = self.attach_pairs()?;
        for &(phy, other) in &pairs {
            self.count_known(phy, other, &sources[..SLOTS])?;
        }
        for (phy, other) in pairs {
            for turn in 0..sources.len() {
                let place = |slot| (turn + slot * sources.len() / SLOTS) % sources.len();
                let slots: [Source; SLOTS] = std::array::from_fn(|slot| sources[place(slot)]);
                self.set_slots(other, phy, slots.map(|source| (source, 0)), false)?;
                let mut events = Vec::new();
                for &source in &sources {
                    let odds = if source == Source::BREAK_TIMEOUT {
                        12
                    } else {
                        3
                    };
                    for _ in 0..u8::from(slots.contains(&source)) + u8::from(self.one_in(odds)) {
                        events.extend(self.board.cause(source, phy, other)?);
                    }
                }
                self.expect_counts(other, phy, slots, &events)?;
            }
            self.count_known(other, phy, &sources[..=SLOTS])?;
        }
        self.count_bursts()
    }

    /// Causes events that the model knows of, in whatever slots `phy` has.
    fn count_known(&mut self, phy: u8, other: u8, sources: &[Source]) -> Checked {
        for &source in sources {
            self.board.cause(source, phy, other)?;
        }
        self.board.expect_readings(other, phy, &Readings::new())
    }

    /// Each slot of `phy` must have counted its own among `events`.
    pub(super) fn expect_counts(
        &mut self,
        asker: u8,
        phy: u8,
        slots: [Source; SLOTS],
        events: &[Source],
    ) -> Checked {
        let counts = slots.map(|source| {
            let count = events.iter().filter(|&&event| event == source).count() as u32;
            (source, count..=count)
        });
        self.board.expect_readings(asker, phy, &counts.into())
    }

    /// Events on every clock, for each time that fits in a sweep. The model knows these counts.
    fn count_bursts(&mut self) -> Checked {
        let phys = self.a_dozen_phys();
        let sweep = SWEEP_CLOCKS * u32::from(self.board.model().config().phys);
        for &phy in &phys {
            self.set_slots(0, phy, [(Source::DISPARITY_ERROR, 0); SLOTS], false)?;
        }
        for clocks in (1..sweep + 8).step_by(1 + sweep as usize / 128) {
            let pause = self.random.random_range(0..sweep);
            (self.board).error_burst(&phys, &[LinkError::Disparity], clocks)?;
            self.board.idle(pause.into())?;
        }
        phys.into_iter()
            .try_for_each(|phy| self.board.expect_readings(0, phy, &Readings::new()))
    }

    /// OPENs whose fields agree with a threshold, and with each other, down to each bit in turn;
    /// then short times, which a long microsecond makes exact.
    pub fn cross_thresholds(&mut self) -> Checked {
        let pairs = self.attach_pairs()?;
        let mut earlier: Vec<(u8, Readings)> = Vec::new();
        for (trial, &(phy, other)) in (0..96_u32).zip(pairs.iter().cycle()) {
            let (source, bits) =
                [(PEAKS[0], 8), (PEAKS[1], 16), (PEAKS[1], 16)][trial as usize % 3];
            let threshold = self.random.random::<u16>() >> (16 - bits);
            let mut peaks = self.arm(other, phy, source, threshold.into())?;
            let low_bits = u16::MAX >> (15 - trial / 3 % bits);
            for _ in 0..4 {
                let near = threshold ^ self.random.random::<u16>() & low_bits;
                let value = self.pick(&[near, near, threshold.saturating_sub(1), threshold]);
                let attempt = Attempt {
                    pathway_blocked_count: value as u8,
                    wait_time: value,
                    ..Attempt::default()
                };
                self.board.attempt([other, phy], attempt, &mut peaks)?;
            }
            // No other phy's may move, but for its connections to the SMP target.
            peaks.remove(&Source::PEAK_CONNECTION_TIME);
            earlier.retain(|(measured, _)| *measured != phy);
            earlier.push((phy, peaks));
            let any = self.random.random_range(0..earlier.len());
            for (phy, peaks) in [&earlier[any], &earlier[earlier.len() - 1]] {
                self.board.expect_readings(other, *phy, peaks)?;
            }
        }
        for (source, &(phy, other)) in PEAKS[2..].iter().cycle().zip(&pairs) {
            let mut peaks = self.arm(other, phy, *source, 12)?;
            for most in [4, 4, 8, 20] {
                let least = if most == 20 { 16 } else { 1 };
                let [arbitration, connection] =
                    [(); 2].map(|()| self.random.random_range(least..=most));
                self.time(other, phy, arbitration, connection, &mut peaks)?;
            }
        }
        let kind = BroadcastType::EXPANDER;
        self.ask_extended(0, &ExtendedRequest::ReportBroadcast { kind })
    }

    /// Times that set each high bit of a detector, and one that is too long for it.
    pub fn time_long_connections(&mut self) -> Checked {
        let pairs = self.attach_pairs()?;
        let times = (7..16).map(|bit| 1 << bit).chain([LONGEST_CONNECTION_US]);
        for (least, &(phy, other)) in times.zip(pairs.iter().cycle()) {
            // A threshold of more than 16 bits is never reached.
            let threshold = 1 << self.random.random_range(16..32) | 1;
            let mut peaks = self.arm(other, phy, PEAKS[3], threshold)?;
            let connection = least + self.random.random_range(0..least / 4);
            let arbitration = self.random.random_range(100..900);
            self.time(other, phy, arbitration, connection, &mut peaks)?;
        }
        Ok(())
    }

    fn time(
        &mut self,
        from: u8,
        to: u8,
        arbitration: u64,
        connection: u64,
        peaks: &mut Readings,
    ) -> Checked {
        let attempt = Attempt {
            arbitration,
            connection: Some(connection),
            ..Attempt::default()
        };
        self.board.attempt([from, to], attempt, peaks)?;
        self.board.expect_readings(from, to, peaks)
    }

    /// Clears the detectors of `phy`, shows all four, and gives one of them a threshold.
    fn arm(&mut self, asker: u8, phy: u8, source: Source, threshold: u32) -> Checked<Readings> {
        let mut slots = PEAKS.map(|peak| (peak, if peak == source { threshold } else { 0 }));
        slots.shuffle(&mut self.random);
        self.set_slots(asker, phy, slots, true)?;
        Ok(PEAKS.map(|peak| (peak, 0..=0)).into())
    }

    pub(super) fn set_slots(
        &mut self,
        asker: u8,
        phy: u8,
        slots: [(Source, u32); SLOTS],
        clear_peaks: bool,
    ) -> Checked {
        let mut request = ExtendedRequest::configure_phy_events(phy, &slots);
        if let ExtendedRequest::ConfigurePhyEvent { setup, .. } = &mut request {
            setup.clear_peaks = clear_peaks;
        }
        self.ask_extended(asker, &request)
    }

    pub(super) fn ask_extended(&mut self, phy: u8, request: &ExtendedRequest) -> Checked {
        self.board.smp(phy, &request.encode(), 0).map(drop)
    }

    /// Gives every phy an end device on the fastest link. Returns some phys, each with another.
    pub(super) fn attach_pairs(&mut self) -> Checked<Vec<(u8, u8)>> {
        for phy in 0..self.board.model().config().phys {
            let identify = Identify {
                device_type: Identify::END_DEVICE,
                address: random_address(&mut self.random),
                ..Identify::default()
            };
            self.board.attach(phy, &identify, Rate::G12, 0)?;
        }
        let phys = self.a_dozen_phys();
        let others = phys.iter().copied().cycle().skip(1);
        Ok(phys.iter().copied().zip(others).collect())
    }
}
