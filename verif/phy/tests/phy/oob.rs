//! Which idles the phy takes for which signal, as its answers show.

use rand::Rng;
use sasx_phy_bench::link::{Link, Station};
use sasx_phy_bench::model::{Abilities, OobSender};
use sasx_phy_bench::timeline::{Emission, emissions};
use sasx_phy_bench::times::{BURST, COMSAS_TIMEOUT, Ns, Signal, Times};
use sasx_protocol::Rate;

use crate::rig::*;

/// Drives a phy's `serdes_rx_idle` with bursts at any times.
struct Player {
    phy: sasx_phy_bench::rtl::RtlPhy,
    now: Ns,
    next_word: Ns,
    /// The signals that the phy has begun, a bit for each.
    sent: u64,
    listened: bool,
}

impl Player {
    /// The phy has sent COMINIT.
    fn new(mhz: u16, seed: u64) -> Self {
        let mut phy = phy(&[Rate::G1_5], seed);
        phy.set_mhz(mhz);
        phy.set("allow_sata", 1);
        let mut player = Self {
            phy,
            now: 0.0,
            next_word: 0.0,
            sent: 0,
            listened: false,
        };
        player.play(0.0, 0.0, 0, random(seed).random_range(7.0 * US..8.0 * US));
        assert!(player.has_sent(Signal::Cominit));
        player
    }

    /// So many bursts with idles between them, and then a rest.
    fn play(&mut self, idle: Ns, burst: Ns, bursts: u32, rest: Ns) {
        let (period, length) = (
            1e3 / Ns::from(self.phy.mhz()),
            Ns::from(bursts) * (idle + burst),
        );
        let start = self.now;
        self.now += length + rest;
        for clock in (start / period).ceil() as u64..(self.now / period).ceil() as u64 {
            let (now, time) = (clock as Ns * period, clock as Ns * period - start);
            (self.phy).clock(now, time >= length || time % (idle + burst) >= burst);
            if now >= self.next_word {
                self.next_word += 40.0 / 3.0;
                self.phy.transmit();
                self.phy.receive(0);
                self.sent |= self.phy.get("serdes_tx_com");
                self.listened |= self.phy.get("serdes_listen") == 1;
            }
        }
    }

    fn has_sent(&self, signal: Signal) -> bool {
        self.sent >> signal as u8 & 1 == 1
    }
}

/// What a phy that awaits COMINIT or COMSAS, and one that awaits COMWAKE, take these bursts for.
fn taken_for(idle: Ns, burst: Ns, bursts: u32, mhz: u16, seed: u64) -> Option<Signal> {
    let mut first = Player::new(mhz, seed);
    first.play(idle, burst, bursts, 14.0 * US);
    let answer = if first.listened {
        Signal::Comsas
    } else {
        Signal::Cominit
    };
    let first = first.has_sent(Signal::Comsas).then_some(answer);

    let mut second = Player::new(mhz, seed);
    second.play(Signal::Cominit.idle(), BURST, 6, 25.0 * US);
    assert!(second.has_sent(Signal::Comwake) && !second.listened);
    second.play(idle, burst, bursts, US);
    let second = second.listened.then_some(Signal::Comwake);
    assert!(
        first.is_none() || second.is_none(),
        "{idle} ns means two things"
    );
    first.or(second)
}

/// The slowest that is allowed, the usual one, and some whose ticks are unevenly spaced.
const CLOCKS: [u16; 6] = [75, 76, 100, 113, 150, 301];

#[test]
fn each_signal_is_detected_at_both_edges_of_its_must_window() {
    for (signal, mhz) in Signal::ALL
        .into_iter()
        .flat_map(|s| CLOCKS.map(|mhz| (s, mhz)))
    {
        let (least, most) = signal.must_detect();
        for seed in 0..count(2, 40) {
            let burst = [100.1, BURST, 400.0][seed as usize % 3];
            for idle in [least, most] {
                let found = taken_for(idle, burst, 5, mhz, seed);
                assert_eq!(found, Some(signal), "{idle} ns, {mhz} MHz, seed {seed}");
            }
        }
    }
}

#[test]
fn no_signal_is_detected_outside_its_may_window() {
    let mut random = random(1);
    for (seed, mhz) in (0..count(1, 20)).flat_map(|seed| CLOCKS.map(|mhz| (seed, mhz))) {
        let edges = [34.9, 174.9, 175.1, 524.9, 525.1, 1_575.1];
        let anywhere = [
            random.random_range(1.0..600.0),
            random.random_range(1.0..4_000.0),
        ];
        for idle in edges.into_iter().chain(anywhere) {
            if let Some(signal) = taken_for(idle, BURST, 12, mhz, seed) {
                let (least, most) = signal.may_detect();
                assert!(
                    (least..=most).contains(&idle),
                    "{idle} ns, {mhz} MHz: {signal:?}"
                );
            }
        }
    }
}

#[test]
fn three_idles_are_not_enough() {
    for signal in Signal::ALL {
        assert_eq!(taken_for(signal.idle(), BURST, 4, 150, 0), None);
    }
}

/// Sends COMINIT once, and nothing more.
struct Mute(OobSender);

impl Station for Mute {
    fn mhz(&self) -> u16 {
        1
    }
    fn clock(&mut self, _now: Ns, _line_is_idle: bool) {}
    fn rate(&self) -> Rate {
        Rate::G1_5
    }
    fn transmit(&mut self) -> Option<u32> {
        self.0.word(Rate::G1_5)
    }
    fn receive(&mut self, _bits: u32) {}
}

fn signals(sent: &[sasx_phy_bench::timeline::Stretch]) -> Vec<(Signal, Ns)> {
    let signal = |emission| match emission {
        Emission::Oob(signal, start) => (signal, start),
        other => panic!("{other:?}"),
    };
    emissions(sent).unwrap().into_iter().map(signal).collect()
}

#[test]
fn the_comsas_timeout_is_kept_and_leads_to_sata_only_if_that_is_allowed() {
    for (allow_sata, next) in [(1, Signal::Comwake), (0, Signal::Cominit)] {
        let mut link = Link::new(phy(&RATES, 1), Mute(OobSender::new(Signal::Comwake)), 1);
        link.near.station.set("allow_sata", allow_sata);
        link.run(8.0 * US);
        link.far.station.0 = OobSender::new(Signal::Cominit);
        assert!(link.run_until(ATTEMPT, |link| link.near.sent.len() == 18));
        link.run(US);
        let [_, (Signal::Comsas, comsas), (third, start)] = signals(&link.near.sent)[..] else {
            panic!("{:?}", signals(&link.near.sent));
        };
        let wait = start - comsas - Signal::Comsas.length();
        let (least, most) = match next {
            Signal::Comwake => (COMSAS_TIMEOUT, COMSAS_TIMEOUT + 200.0),
            _ => Times::SHORT.hot_plug,
        };
        assert!(
            third == next && (least..most).contains(&wait),
            "{third:?} after {wait}"
        );
        assert_eq!(link.near.station.reset_problems, 0);
    }
}

#[test]
fn with_nothing_attached_cominit_is_repeated_at_the_true_hot_plug_timeout() {
    let mut link = sas_link(&[Rate::G1_5], Abilities::sas1(&[Rate::G1_5]), 1);
    link.near.station.set("short_times", 0);
    link.near.station.set_mhz(75);
    link.near.clock_stops = true;
    link.plug(false);
    let (least, most) = Times::TRUE.hot_plug;
    assert!(link.run_until(most, |link| link.near.sent.len() == 12));
    link.run(US);
    let [(Signal::Cominit, first), (Signal::Cominit, second)] = signals(&link.near.sent)[..] else {
        panic!("{:?}", signals(&link.near.sent));
    };
    assert!(second - first > least);
}
