//! The link layer of a core with `extended`: BREAK_REPLY, AIP, NOTIFY and test patterns.

use rand::Rng;
use sasx_model::link_check::TestPattern;
use sasx_protocol::smp::PhyEventSource as Source;
use sasx_protocol::{Aip, Dword, Identify, Primitive, Rate};
use sasx_report::coverage::LinkBin;

use super::links::expander;
use super::{Stimulus, random_address};
use crate::scoreboard::{Checked, PhyTest};
use crate::wire::TestClock;

/// From well before the core's BREAK on one link until its wait has begun.
const CROSSING_DWORDS: usize = 20;
/// From XL9 until the answer to BREAK is at the pins, and too soon for it to be heard.
const CLOCKS_TO_ANSWER: u64 = 2;
/// The bits of `spinup_interval`, and how many of them are counted out to the end.
const INTERVAL_BITS: u32 = 14;
const COUNTED_BITS: u32 = 7;

impl Stimulus<'_> {
    /// Each phy with a neighbour that offers BREAK_REPLY and with one that does not, and then the races.
    pub fn break_replies(&mut self) -> Checked {
        self.attach_expanders()?;
        let phys = self.a_dozen_phys();
        for (&phy, &next) in phys.iter().zip(phys.iter().cycle().skip(1)) {
            for offers in [true, false, true] {
                let neighbour = self.neighbour_that(offers);
                self.board.attach_after_false_offer(phy, &neighbour)?;
                for _ in 0..4 {
                    let manner = self.manner();
                    self.board.await_break_answer(phy, manner)?;
                }
                self.board.ignore_break(phy)?;
                self.board.pull_during_break(phy, CLOCKS_TO_ANSWER)?;
                self.board.attach_and_break(phy, &neighbour)?;
                self.board.reply_in_connection(phy, next)?;
            }
            (0..CROSSING_DWORDS)
                .try_for_each(|delay| self.board.crossed_breaks(next, phy, delay))?;
            self.note("break-reply");
        }
        self.mishaps()?;
        self.stampedes()
    }

    fn neighbour_that(&mut self, offers_break_reply: bool) -> Identify {
        Identify {
            capabilities: Identify::BREAK_REPLY * u8::from(offers_break_reply),
            ..expander(random_address(&mut self.random))
        }
    }

    /// Each kind of AIP after each other, singly and in threes, from a slow link to a fast one.
    pub fn aip_runs(&mut self) -> Checked {
        use Aip::{Normal, WaitingOnConnection, WaitingOnDevice, WaitingOnPartial};
        const KINDS: [Aip; 4] = [
            Normal,
            WaitingOnPartial,
            WaitingOnConnection,
            WaitingOnDevice,
        ];
        self.attach_expanders()?;
        let phys = self.a_dozen_phys();
        for (&phy, &next) in phys.iter().zip(phys.iter().cycle().skip(1)) {
            let address = self.board.address_on(phy);
            self.attach_expander(phy, address, Rate::G1_5)?;
            for (first, second) in KINDS.into_iter().flat_map(|a| KINDS.map(|b| (a, b))) {
                let runs = [(first, self.pick(&[1, 3])), (second, self.pick(&[1, 3]))];
                let manner = self.manner();
                self.board.relay_aip_runs(next, phy, &runs, manner)?;
            }
            for run in KINDS.into_iter().flat_map(|kind| [(kind, 1), (kind, 3)]) {
                self.board.relay_aip_runs(next, phy, &[run], 0)?;
            }
            self.attach_expander(phy, address, Rate::G12)?;
            self.note("aip-runs");
        }
        Ok(())
    }

    /// Every source that a link finds, on each phy. A phy has four slots, so that takes three passes.
    pub fn link_events(&mut self) -> Checked {
        #[rustfmt::skip]
        const PASSES: [[Source; 4]; 3] = [
            [Source::ABANDON_SENT, Source::RETRY_SENT, Source::ABANDON_RECEIVED, Source::RETRY_RECEIVED],
            [Source::BREAK_SENT, Source::BREAK_RECEIVED, Source::BREAK_TIMEOUT, Source::CONNECTION],
            [Source::AIP_PARTIAL_RECEIVED, Source::AIP_CONNECTION_RECEIVED, Source::ERROR_RECEIVED, Source::BAD_ADDRESS_FRAME],
        ];
        for (phy, other) in self.attach_pairs()? {
            let neighbour = self.neighbour_that(true);
            self.board.attach(phy, &neighbour, Rate::G12, 0)?;
            for sources in PASSES {
                self.set_slots(other, phy, sources.map(|source| (source, 0)), false)?;
                let events = self.board.cause_link_events(phy, other)?;
                self.expect_counts(other, phy, sources, &events)?;
            }
            self.note("link-events");
        }
        Ok(())
    }

    /// Short intervals for two rounds of the phys, and then each bit of the interval alone.
    pub fn spinups(&mut self) -> Checked {
        let phys = self.board.model().config().phys;
        self.attach_expanders()?;
        (0..phys).try_for_each(|phy| self.board.pull_at_notify(phy))?;
        self.attach_expanders()?;
        (0..phys).try_for_each(|phy| self.board.detach(phy))?;
        let short = [0, 1, 3].map(|ms| (ms, 2 * u64::from(phys) * u64::from(ms) + 4));
        let single_bits = (1..INTERVAL_BITS).map(|bit| match bit < COUNTED_BITS {
            true => (1 << bit, (1 << bit) + 2),
            false => (1 << bit, 4),
        });
        for (interval_ms, watched_ms) in short.into_iter().chain(single_bits) {
            self.board.restrap_spinup(interval_ms)?;
            self.attach_expanders()?;
            if self.board.count_spinups(watched_ms)? > 0 {
                self.board.tally.link_bin(LinkBin::Spinup(interval_ms > 0));
            }
            (0..phys).try_for_each(|phy| self.board.detach(phy))?;
            self.note("spinup");
        }
        Ok(())
    }

    /// Every pattern at every rate, on one phy after another, while the others carry on.
    pub fn test_patterns(&mut self) -> Checked {
        use TestPattern::{Cjtpat, Idle, Jtpat, ScrambledZeros, Train, TrainDone, TwoDwords};
        self.attach_expanders()?;
        let phys = self.a_dozen_phys();
        let mut turns = phys.iter().zip(phys.iter().cycle().skip(1)).cycle();
        let fastest = self.board.model().config().max_rate;
        for rate in Rate::ALL.into_iter().filter(|&rate| rate <= fastest) {
            // With the inverse of each, every bit of both dwords is once set and once clear.
            let (a, b): (u32, u32) = self.random.random();
            let pairs = [
                [Dword::Data(a), Dword::Data(b)],
                [Dword::Primitive(!a), Dword::Data(!b)],
                [Dword::Data(a), Dword::Primitive(!a)],
                [Primitive::Sof.into(), Primitive::Break.into()],
            ];
            let fixed = [Jtpat, Cjtpat, Train, TrainDone, Idle, ScrambledZeros];
            let patterns = fixed.into_iter().chain(pairs.map(TwoDwords));
            for (pattern, (&phy, &asker)) in patterns.zip(&mut turns) {
                let clock = TestClock {
                    delay: self.pick(&[0, 0, 2, 5, 7, 9, 40, 40]),
                    slow_ppm: self.pick(&[0, 0, 200, 70_000, 400_000]),
                };
                let test = PhyTest {
                    phy,
                    pattern,
                    rate,
                    clock,
                };
                self.test_phy(asker, &test)?;
            }
        }
        Ok(())
    }

    fn test_phy(&mut self, asker: u8, test: &PhyTest) -> Checked {
        let address = self.board.address_on(test.phy);
        self.board.start_test(asker, test)?;
        for phy in self.board.model().phys_up().iter().take(4) {
            let (ask, manner) = (
                self.ask_for(asker, self.board.address_on(phy), 0),
                self.manner(),
            );
            self.board.open(ask.phy, &ask.open, manner)?;
        }
        self.board.end_test(asker, test)?;
        self.note("test-pattern");
        self.attach_expander(test.phy, address, Rate::G12)
    }
}
