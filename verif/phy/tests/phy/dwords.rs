//! Dwords on a link that is up.

use rand::Rng;
use sasx_phy_bench::code;
use sasx_phy_bench::link::Link;
use sasx_phy_bench::model::{Abilities, DwordSync};
use sasx_phy_bench::rtl::RtlPhy;
use sasx_phy_bench::times::Ns;
use sasx_protocol::{Deframer, Dword, FrameKind, Primitive, Rate, frame};

use crate::rig::*;

#[test]
fn no_dword_is_lost_at_the_worst_clock_offsets() {
    // The phy's clock is the dword rate and no more. Each row gives it and the transmit clock in ppm,
    // then the neighbour's clock, spread and ALIGNs.
    let clocks = [
        (-100.0, -100.0, 100.0, 0.0, (1, 2048)),
        (100.0, 100.0, -100.0, 5_000.0, (4, 512)),
        (-100.0, 100.0, 2_400.0, 4_600.0, (4, 512)),
        (100.0, -100.0, 100.0, 0.0, (1, 2048)),
    ];
    for (rate, mhz) in [(Rate::G6, 150), (Rate::G3, 75)] {
        for ((own, transmit, theirs, spread, aligns), seed) in clocks.into_iter().zip(0..) {
            let mut link = sas_link(&RATES, Abilities::sas2(&[rate]), seed);
            link.near.station.set_mhz(mhz);
            link.near.station.set("add_aligns", 1);
            (link.near.clock_ppm, link.near.transmit_ppm) = (own, transmit);
            link.far.station.transmitter.aligns = aligns;
            bring_up(&mut link, ATTEMPT);
            (link.far.transmit_ppm, link.far.down_spread_ppm) = (theirs, spread);
            exchange(&mut link, &mut random(seed), count(30_000, 1_250_000));
            assert_eq!(link.near.station.disparity_errors, 0);
        }
    }
}

#[test]
fn a_neighbour_with_too_few_aligns_loses_dwords_but_never_unmarked() {
    let mut link = link_at(Rate::G6, 1);
    (link.far.transmit_ppm, link.far.station.transmitter.aligns) = (20_000.0, (0, 1));
    (link.far.station.transmitter.outbox).extend((1..5_000).map(Dword::Data));
    link.run(40.0 * US);
    let inbox = &link.near.station.inbox;
    assert!(inbox.contains(&Dword::Invalid));
    for pair in inbox.windows(2) {
        if let [Dword::Data(before), Dword::Data(after)] = pair {
            assert_eq!(before + 1, *after);
        }
    }
}

/// The lengths of the runs of other dwords between the ALIGNs and NOTIFYs on the wire, and those.
fn between_aligns(rate: Rate, add_aligns: u64, dwords: &[Dword]) -> (Vec<usize>, Vec<Dword>) {
    let mut link = link_at(rate, 1);
    link.near.station.set("add_aligns", add_aligns);
    link.near.station.outbox.extend(dwords);
    link.run(US);
    link.far.station.heard = Some(Vec::new());
    assert!(link.run_until(ATTEMPT, |link| link.near.station.outbox.is_empty()));
    let mut heard = link.far.station.heard.unwrap();
    let runs: Vec<_> = heard.split(|d| d.is_deletable()).map(<[_]>::len).collect();
    heard.retain(|dword| dword.is_deletable());
    (runs.get(1..runs.len() - 1).unwrap_or(&[]).into(), heard)
}

#[test]
fn aligns_are_added_only_where_the_core_sends_too_few() {
    let plain = traffic(&mut random(1), 3_000);
    for rate in RATES {
        let (runs, aligns) = between_aligns(rate, 1, &plain);
        assert!(
            runs.len() > 15 && runs.iter().all(|&run| run == 127),
            "{runs:?}"
        );
        let turn = |dword: &Dword| {
            (0..4)
                .find(|&n| *dword == Primitive::Align(n).into())
                .unwrap()
        };
        assert!(
            aligns
                .windows(2)
                .all(|a| (turn(&a[0]) + 1) % 4 == turn(&a[1]))
        );
        assert_eq!(between_aligns(rate, 0, &plain).1, []);

        let deletable = Primitive::ALL.iter().filter(|p| p.is_deletable()).cycle();
        let with_own = |(run, &align): (&[Dword], &Primitive)| [run, &[align.into()]].concat();
        let enough: Vec<_> = plain
            .chunks(127)
            .zip(deletable)
            .flat_map(with_own)
            .collect();
        let (runs, _) = between_aligns(rate, 1, &enough);
        assert!(runs[2..].iter().all(|&run| run == 127), "{runs:?}");
    }
}

#[test]
fn align_and_notify_are_not_delivered() {
    let mut link = link_at(Rate::G6, 1);
    let mut all: Vec<Dword> = Primitive::ALL.iter().map(|&p| p.into()).collect();
    let lookalikes = Primitive::ALL.iter().map(|p| Dword::Data(p.dword()));
    all.extend(lookalikes.chain([0x7c4a_4a7b, 0xdc07_0707, 0xbcca_4a7b].map(Dword::Primitive)));
    link.far.station.transmitter.outbox.extend(&all);
    link.run(3.0 * US);
    all.retain(|dword| !dword.is_deletable());
    assert_same(&link.near.station.inbox, &all);
}

#[test]
fn every_bit_offset_and_polarity_is_found() {
    for seed in 0..count(40, 240) {
        let (offset, swapped, rate) = (
            seed as u32 % 20,
            seed / 20 % 2 == 1,
            RATES[seed as usize % 3],
        );
        let mut link = sas_link(&RATES, Abilities::sas2(&[rate]), seed);
        (link.near.fixed_offset, link.near.cable.swapped) = (Some(offset), swapped);
        // The polarity shows at the latest in the link's first ALIGN (0).
        link.far.station.transmitter.aligns = (4, 32);
        bring_up(&mut link, ATTEMPT);
        assert_eq!(
            link.near.station.get("rx_inverted"),
            u64::from(swapped),
            "seed {seed}"
        );
        exchange(&mut link, &mut random(seed), 200);
    }
}

#[test]
fn the_polarity_is_kept_for_the_next_link_and_can_change_back() {
    let mut link = link_at(Rate::G3, 1);
    for (swapped, aligns) in [(true, (4, 32)), (true, (0, 1)), (false, (4, 32))] {
        // A neighbour that locks at once sends too few ALIGN (0) to be seen.
        (link.near.cable.swapped, link.far.lock_time) = (swapped, 0.0);
        link.far.station.abilities = Abilities::sas1(&[Rate::G3]);
        link.far.station.transmitter.aligns = aligns;
        link.far.station.reset();
        link.run(10.0 * US);
        bring_up(&mut link, ATTEMPT);
        exchange(&mut link, &mut random(1), 200);
    }
}

#[test]
fn dword_synchronization_is_kept_and_lost_as_the_model_has_it() {
    let mut link = link_at(Rate::G6, 1);
    link.far.station.transmitter.aligns = (0, 1);
    let (length, mut losses) = (count(9, 12), 0);
    for pattern in 0..1_u32 << length {
        let dword = |place| match pattern >> place & 1 {
            1 => Dword::Invalid,
            _ => Dword::Data(place as u32 + 1),
        };
        let (mut state, sent): (_, Vec<_>) =
            (DwordSync::SyncAcquired, (0..length).map(dword).collect());
        let passes = |dword: &&Dword| {
            let next = state.after(**dword);
            std::mem::replace(&mut state, next).has_sync()
        };
        let wanted: Vec<_> = sent.iter().take_while(passes).copied().collect();
        link.far.station.transmitter.outbox.extend(&sent);
        link.run(300.0);
        assert_same(&std::mem::take(&mut link.near.station.inbox), &wanted);
        assert_eq!(
            link.near.station.get("dword_sync"),
            u64::from(state.has_sync())
        );

        if !state.has_sync() {
            losses += 1;
            link.far.station.transmitter.aligns = (1, 1);
            assert!(link.run_until(3.0 * US, |link| link.near.station.get("dword_sync") == 1));
            link.far.station.transmitter.aligns = (0, 1);
        }
    }
    assert!(losses > 100 && link.near.station.sync_losses == 0);
}

#[test]
fn three_primitives_give_synchronization_and_two_do_not() {
    let mut link = link_at(Rate::G6, 1);
    link.far.station.transmitter.aligns = (0, 1);
    let (bad, good, soaf) = (Dword::Invalid, Dword::Data(1), Dword::from(Primitive::Soaf));
    let sent = [
        bad,
        bad,
        bad,
        bad,
        soaf,
        soaf,
        good,
        bad,
        soaf,
        good,
        soaf,
        good,
        soaf,
        Dword::Data(2),
    ];
    link.far.station.transmitter.outbox.extend(sent);
    link.run(US);
    assert_same(
        &link.near.station.inbox,
        &[bad, bad, bad, bad, Dword::Data(2)],
    );
}

#[test]
fn each_place_of_a_dword_is_checked() {
    let mut link = link_at(Rate::G6, 1);
    link.far.station.transmitter.aligns = (0, 1);
    // D10.2 is the same at either disparity, and the invalid dwords around it leave that negative.
    let sent = [
        Dword::Invalid,
        Dword::Data(0x4a4a_4a4a),
        Dword::Invalid,
        Primitive::Align(0).into(),
    ];
    let tone = code::encode((0x4a, false), false);
    let [control, wrong_disparity] =
        [false, true].map(|positive| code::encode((0xdc, true), positive));
    for (place, symbol) in
        (0..4).flat_map(|place| [control, wrong_disparity, 0].map(|s| (place, s)))
    {
        link.far.station.transmitter.outbox.extend(sent);
        assert!(link.run_until(US, |link| link.far.station.transmitter.outbox.len() == 3));
        let words_before = link.far.station.transmitter.words_pending() + place / 2;
        link.near.cable.errors.resize(words_before, 0);
        (link.near.cable.errors).push_back(u32::from(tone ^ symbol) << (10 * (place % 2)));
        link.run(US);

        let phy = &mut link.near.station;
        let middle = match (place, symbol == control) {
            (0, true) => Dword::Primitive(0xdc4a_4a4a),
            _ => Dword::Invalid,
        };
        assert_same(
            &std::mem::take(&mut phy.inbox),
            &[Dword::Invalid, middle, Dword::Invalid],
        );
        let counted = std::mem::take(&mut phy.disparity_errors);
        assert_eq!(
            counted,
            u32::from(symbol == wrong_disparity),
            "{place} {symbol:#b}"
        );
    }
}

#[test]
fn bit_errors_never_change_a_frame_undetected() {
    let (mut link, mut random) = (link_at(Rate::G6, 1), random(1));
    link.far.station.transmitter.aligns = (0, 1);
    for round in 0..count(3_000, 100_000) {
        let payload: Vec<u32> = (0..7).map(|_| random.random()).collect();
        let wire = frame(FrameKind::Address, &payload);
        let flips = if round % 2 == 0 {
            1
        } else {
            random.random_range(2..12)
        };
        let mut errors = [0; 20];
        let (start, spread) = (random.random_range(0..340), random.random_range(12..60));
        for _ in 0..flips {
            let bit = start + random.random_range(0..spread);
            errors[bit / 20] |= 1 << (bit % 20);
        }
        link.far.station.transmitter.outbox.extend(&wire);
        (link.far.station.transmitter.outbox).extend([Dword::from(Primitive::Align(0)); 8]);
        link.near.cable.errors.extend(errors);
        link.run(300.0);

        let got = std::mem::take(&mut link.near.station.inbox);
        assert!(
            flips > 1 || got.contains(&Dword::Invalid),
            "round {round}: {got:?}"
        );
        let mut deframer = Deframer::new();
        for frame in got.into_iter().filter_map(|dword| deframer.push(dword)) {
            assert!(
                frame.payload().ok().is_none_or(|found| found == payload),
                "round {round}"
            );
        }
        link.far.station.transmitter.aligns = (1, 1);
        assert!(link.run_until(3.0 * US, |link| link.near.station.get("dword_sync") == 1));
        link.far.station.transmitter.aligns = (0, 1);
    }
    assert!(link.near.station.disparity_errors > 100 && link.near.station.link_rate().is_some());
}

#[test]
fn the_latency_is_as_the_manual_says() {
    for (rate, most) in RATES.into_iter().zip([360.0, 181.0, 101.0]) {
        let mut worst: Ns = 0.0;
        for seed in 0..count(2, 20) {
            let mut link = Link::new(phy(&[rate], seed), phy(&[rate], seed), seed);
            link.far.cable.delay = 0.0;
            link.run(130.0 * US);
            link.far.station.inbox.clear();
            link.near.station.outbox.push_back(Dword::Data(1));
            let is_taken = |link: &Link<RtlPhy, RtlPhy>| link.near.station.outbox.is_empty();
            assert!(link.run_until(US, is_taken));
            let start = link.now;
            assert!(link.run_until(US, |link| link.far.station.inbox == [Dword::Data(1)]));
            worst = worst.max(link.now - start);
        }
        println!("{rate} Gbit/s: {worst:.0} ns from tx_strobe to rx_strobe");
        assert!(worst <= most, "{worst}");
    }
}
