//! SAS speed negotiation.

use sasx_phy_bench::link::{Link, Station};
use sasx_phy_bench::model::{Abilities, SasPhy, TRAIN, TRAIN_DONE};
use sasx_phy_bench::rtl::RtlPhy;
use sasx_phy_bench::timeline::{self, Stretch, Window, emissions, end_of_comsas};
use sasx_phy_bench::times::{Ns, Times};
use sasx_phy_bench::transceiver::Transceiver;
use sasx_protocol::Rate::{self, G1_5, G3, G6};
use sasx_protocol::{Dword, Scrambler};

use crate::rig::*;

/// The best common rate, but for the two ways in which the windows cannot reach it.
fn best_rate(near: &[Rate], far: &[Rate], far_has_snw3: bool) -> Option<Rate> {
    let is_common = |rate: &Rate| near.contains(rate) && far.contains(rate);
    match RATES.into_iter().filter(is_common).collect::<Vec<_>>()[..] {
        [G1_5, G6] => Some(G1_5),
        [.., G6] if far_has_snw3 => Some(G6),
        ref common => common.iter().copied().rfind(|&rate| rate < G6),
    }
}

fn windows_of(own: &[Stretch], other: &[Stretch], times: &Times) -> Result<Vec<Window>, String> {
    let (own, other) = (emissions(own)?, emissions(other)?);
    let ends = [&own, &other].map(|sent| end_of_comsas(sent).expect("a COMSAS"));
    timeline::windows(&own, ends[0].max(ends[1]), times)
}

/// What the near end sent. All its times are checked on the way.
fn windows<B: Station>(link: &Link<RtlPhy, B>, times: &Times) -> Vec<Window> {
    windows_of(&link.near.sent, &link.far.sent, times).unwrap()
}

fn has_ended(link: &SasLink) -> bool {
    is_up(link) || link.near.station.reset_problems > 0
}

#[test]
fn every_pair_of_rate_sets_ends_at_the_best_rate_or_in_a_counted_problem() {
    let sas1 = rate_sets().filter(|rates| !rates.contains(&G6));
    let neighbours = rate_sets().map(|rates| Abilities::sas2(&rates));
    let neighbours = neighbours.chain(sas1.map(|rates| Abilities::sas1(&rates)));
    let pairs = neighbours.flat_map(|far| rate_sets().map(move |near| (near, far.clone())));
    for ((near, far), seed) in pairs.cycle().zip(0..70 * count(1, 10)) {
        let case = format!("{near:?} and {far:?}, seed {seed}");
        let wanted = best_rate(&near, &far.rates, far.capabilities.is_some());
        let mut link = sas_link(&near, far.clone(), seed);
        link.near.set_ppm([-100.0, 100.0][seed as usize % 2]);
        link.far.set_ppm(-link.near.clock_ppm);
        assert!(link.run_until(ATTEMPT, has_ended), "{case}");
        link.run(3.0 * US);
        let phy = &link.near.station;
        assert_eq!(phy.link_rate(), wanted, "{case}");
        assert_eq!(phy.reset_problems, u32::from(wanted.is_none()), "{case}");
        assert_eq!(phy.get("reset_reason"), 1);

        let own = Abilities::sas2(&near)
            .capabilities
            .filter(|_| near.contains(&G6));
        assert_eq!(
            phy.get("capabilities"),
            u64::from(own.unwrap_or(0)),
            "{case}"
        );
        let own = own.filter(|_| wanted != Some(G1_5));
        let attached = own.and(far.capabilities).unwrap_or(0);
        assert_eq!(
            phy.get("attached_capabilities"),
            u64::from(attached),
            "{case}"
        );

        let offer = |rate| match near.contains(&rate) {
            true => Window::Dwords(rate),
            false => Window::Idle,
        };
        let mut sent = vec![offer(G1_5), offer(G3)];
        if wanted != Some(G1_5) {
            sent.push(own.map_or(Window::Idle, Window::Capabilities));
        }
        sent.extend(wanted.map(Window::Dwords));
        while sent.last() == Some(&Window::Idle) {
            sent.pop();
        }
        assert_eq!(windows(&link, &Times::SHORT), sent, "{case}");
        if wanted.is_some() {
            link.near.station.inbox.clear();
            link.far.station.inbox.clear();
            exchange(&mut link, &mut random(seed), 100);
        }
    }
}

#[test]
fn two_of_the_phy_agree_at_every_pair_of_rate_sets() {
    let pairs = rate_sets().flat_map(|far| rate_sets().map(move |near| (near, far.clone())));
    for ((near, far), seed) in pairs.zip(0..).step_by(count(3, 1) as usize) {
        let mut link = Link::new(phy(&near, seed), phy(&far, seed + 100), seed);
        link.run(150.0 * US);
        let wanted = best_rate(&near, &far, true);
        for phy in [&link.near.station, &link.far.station] {
            let outcome = (phy.link_rate(), phy.reset_problems);
            assert_eq!(
                outcome,
                (wanted, u32::from(wanted.is_none())),
                "{near:?} and {far:?}"
            );
        }
    }
}

#[test]
fn the_true_times_are_kept() {
    let mut failing = Abilities::sas2(&RATES);
    failing.untrainable = vec![G6];
    let neighbours = [
        (Abilities::sas1(&[G1_5, G3]), vec![G3]),
        (failing, vec![G6, G3]),
    ];
    // The second takes 23 ms.
    for (far, last) in neighbours.into_iter().take(count(1, 2) as usize) {
        let near = RtlPhy::new(&PHY, &RATES, Times::TRUE, 1);
        let mut link = Link::new(near, SasPhy::new(far, Times::TRUE), 1);
        link.near.set_ppm(-99.0);
        link.far.set_ppm(99.0);
        // A neighbour that ends its last window first is heard from its first dword.
        let early = traffic(&mut random(1), 10);
        link.far.station.transmitter.outbox.extend(&early);
        assert!(link.run_until(30e6, is_up));
        assert!(link.near.station.inbox.ends_with(&early));

        let first = [
            Window::Dwords(G1_5),
            Window::Dwords(G3),
            Window::Capabilities(0x80a8_0000),
        ];
        let wanted: Vec<_> = first
            .into_iter()
            .chain(last.into_iter().map(Window::Dwords))
            .collect();
        assert_eq!(windows(&link, &Times::TRUE), wanted);
        let theirs = windows_of(&link.far.sent, &link.near.sent, &Times::TRUE);
        assert_eq!(theirs.unwrap().len(), wanted.len());

        link.plug(false);
        let start = link.now;
        assert!(
            link.run_until(Times::TRUE.resync, |link| link.near.station.sync_losses
                == 1)
        );
        assert!(link.now - start > Times::TRUE.align_wait);
    }
}

#[test]
fn times_follow_the_clock_setting() {
    for (mhz, rate) in [(75, G3), (100, G3), (133, G3), (156, G6), (400, G6)] {
        let mut link = sas_link(&RATES, Abilities::sas2(&[rate]), mhz.into());
        link.near.station.set_mhz(mhz);
        bring_up(&mut link, ATTEMPT);
        assert_eq!(windows(&link, &Times::SHORT)[3..], [Window::Dwords(rate)]);
        exchange(&mut link, &mut random(1), 1_000);
    }
}

#[test]
fn the_checker_finds_wrong_times() {
    let mut link = sas_link(&RATES, Abilities::sas2(&RATES), 1);
    bring_up(&mut link, ATTEMPT);
    // Two signals of six bursts come first, then SNW-1, SNW-2, four COMWAKEs and training.
    let crowding = link.near.sent[6].start - link.near.sent[5].end - 1_400.0;
    let faults: [(std::ops::Range<usize>, Ns, Ns); 8] = [
        (0..1, 0.0, 4.0),
        (3..6, 4.0, 4.0),
        (0..6, crowding, crowding),
        (12..13, 0.0, -60.0),
        (13..14, -300.0, -300.0),
        (20..26, 60.0, 60.0),
        (14..38, 500.0, 500.0),
        (38..39, 500.0, 0.0),
    ];
    for (stretches, start, end) in faults {
        let mut sent = link.near.sent.clone();
        for stretch in &mut sent[stretches.clone()] {
            (stretch.start, stretch.end) = (stretch.start + start, stretch.end + end);
        }
        let found = windows_of(&sent, &link.far.sent, &Times::SHORT);
        assert!(found.is_err(), "{stretches:?}");
    }
}

#[test]
fn the_programmed_rates_apply_at_the_next_reset() {
    let mut link = sas_link(&RATES, Abilities::sas2(&RATES), 1);
    bring_up(&mut link, ATTEMPT);
    let ranges = (0..3).flat_map(|min| (min..4).map(move |max| (min, max)));
    for (min, max) in ranges {
        let before = link.near.station.link_rate();
        link.near.station.set("min_rate", min);
        link.near.station.set("max_rate", max);
        link.run(5.0 * US);
        assert_eq!(link.near.station.link_rate(), before);
        link.near.station.pulse("phy_reset");
        assert!(link.run_until(100.0, |link| link.near.station.link_rate().is_none()));
        bring_up(&mut link, ATTEMPT);
        assert_eq!(
            link.near.station.link_rate(),
            Some(RATES[max.min(2) as usize])
        );
        assert_eq!(link.near.station.get("reset_reason"), 3);
    }
    for (min, max, theirs) in [(1, 3, G1_5), (2, 3, G3), (3, 3, G6), (2, 1, G3)] {
        let mut link = sas_link(&RATES, Abilities::sas2(&[theirs]), 1);
        link.near.station.set("min_rate", min);
        link.near.station.set("max_rate", max);
        assert!(link.run_until(ATTEMPT, has_ended) && !is_up(&link));
    }
}

#[test]
fn failed_training_steps_down() {
    for failing in 1..4 {
        let mut far = Abilities::sas2(&RATES);
        far.untrainable = RATES[3 - failing..].into();
        let mut link = sas_link(&RATES, far, 1);
        assert!(link.run_until(2.0 * ATTEMPT, has_ended));
        link.run(US);
        let tried = [G6, G3, G1_5].map(Window::Dwords);
        assert_eq!(
            windows(&link, &Times::SHORT)[3..],
            tried[..3.min(failing + 1)]
        );
        assert_eq!(
            link.near.station.link_rate(),
            RATES[..3 - failing].last().copied()
        );
    }
}

#[test]
fn a_receiver_that_locks_too_late_makes_no_link() {
    for (far, lock_time) in [(G3, Times::SHORT.snlt), (G6, Times::SHORT.tlt)] {
        let mut link = sas_link(&[far], Abilities::sas2(&[far]), 1);
        (link.near.lock_time, link.near.fixed_offset) = (lock_time, Some(19));
        assert!(link.run_until(ATTEMPT, has_ended) && !is_up(&link));
    }
}

#[test]
fn a_problem_is_counted_and_retried_until_the_neighbour_mends() {
    let (bad_parity, only_with_ssc) = (0x80a8_0001, 0x8054_0000);
    for capabilities in [bad_parity, only_with_ssc] {
        let mut far = Abilities::sas2(&RATES);
        far.capabilities = Some(capabilities);
        let mut link = sas_link(&RATES, far, 1);
        for problems in 1..3 {
            assert!(link.run_until(2.0 * ATTEMPT, |l| l.near.station.reset_problems == problems));
            link.run(US);
            assert_eq!(
                link.near.station.get("attached_capabilities"),
                u64::from(capabilities)
            );
            let bursts = link.near.sent.len();
            link.run(Times::SHORT.hot_plug.0 - 10.0 * US);
            assert_eq!(link.near.sent.len(), bursts);
        }
        link.far.station.abilities.capabilities = Some(0x80fc_0001);
        bring_up(&mut link, 2.0 * ATTEMPT);
        assert_eq!(link.near.station.get("attached_capabilities"), 0x80fc_0001);
    }
}

#[test]
fn training_patterns_are_whole_and_scrambled() {
    let mut link = sas_link(&[G6], Abilities::sas2(&[G6]), 1);
    (link.far.lock_time, link.far.station.heard) = (0.0, Some(Vec::new()));
    bring_up(&mut link, ATTEMPT);
    let heard = link.far.station.heard.unwrap();
    let first_data = heard.iter().position(|&dword| dword != TRAIN).unwrap();
    let patterns = heard[first_data + 58..].chunks(64);
    let patterns: Vec<_> = patterns
        .take_while(|p| [TRAIN, TRAIN_DONE].contains(&p[0]))
        .collect();
    let mut scrambler = Scrambler::new();
    let mut data = || [(); 58].map(|()| Dword::Data(scrambler.next_mask()));
    assert_eq!(heard[first_data..][..58], data());
    for pattern in &patterns {
        assert_eq!(*pattern, [&[pattern[0]; 6][..], &data()].concat());
    }
    assert!(patterns.iter().rev().take(4).all(|p| p[0] == TRAIN_DONE));
    assert_eq!(patterns[0][0], TRAIN);
}

#[test]
fn each_kind_of_transceiver_makes_a_link() {
    for seed in 0..count(3, 50) {
        let kinds = [
            (Transceiver::dcu(), &[G3][..]),
            (Transceiver::own_oob(), &RATES),
        ];
        for (transceiver, rates) in kinds {
            let mut far = Abilities::sas2(&RATES);
            far.capabilities = Some(0x80fc_0001);
            let mut link = sas_link(rates, far, seed);
            link.near.station.transceiver = transceiver;
            bring_up(&mut link, ATTEMPT);
            assert_eq!(link.near.station.link_rate(), rates.last().copied());
            exchange(&mut link, &mut random(seed), 100);
        }
    }
}
