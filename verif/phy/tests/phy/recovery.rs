//! A link comes back from whatever happens to it.

use std::collections::BTreeSet;

use rand::Rng;
use sasx_phy_bench::model::Abilities;
use sasx_phy_bench::times::Times;
use sasx_protocol::Rate;

use crate::rig::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Upset {
    Unplug,
    CutInward,
    CutOutward,
    Noise,
    BitSlip,
    PhyReset,
    Disable,
    Rst,
    NeighbourReset,
}

const UPSETS: [Upset; 9] = {
    use Upset::*;
    [
        Unplug,
        CutInward,
        CutOutward,
        Noise,
        BitSlip,
        PhyReset,
        Disable,
        Rst,
        NeighbourReset,
    ]
};

fn apply(link: &mut SasLink, upset: Upset, random: &mut impl Rng) {
    match upset {
        Upset::Unplug => link.plug(false),
        Upset::CutInward => link.near.cable.plugged = false,
        Upset::CutOutward => link.far.cable.plugged = false,
        Upset::Noise => link.near.cable.noisy = true,
        Upset::BitSlip => link.near.offset = random.random_range(0..20),
        Upset::PhyReset => link.near.station.pulse("phy_reset"),
        Upset::Disable => link.near.station.set("phy_disable", 1),
        Upset::Rst => link.near.station.pulse("rst"),
        Upset::NeighbourReset => link.far.station.reset(),
    }
    // From 10 ns to 150 us.
    link.run(10_f64.powf(random.random_range(1.0..5.18)));
    link.plug(true);
    link.near.cable.noisy = false;
    link.near.station.set("phy_disable", 0);
}

#[test]
fn the_link_comes_back_from_upsets_at_any_instant() {
    let (mut upsets, mut phases) = (0, BTreeSet::new());
    for seed in 0.. {
        let mut random = random(seed);
        let top = random.random_range(0..3);
        let mut link = sas_link(&RATES, Abilities::sas2(&RATES[..=top]), seed);
        if top < 2 && random.random() {
            link.far.station.abilities = Abilities::sas1(&RATES[..=top]);
        }
        link.far.station.transmitter.aligns = (1, 64);
        link.near.station.set("add_aligns", 1);
        link.near.clock_stops = random.random_ratio(3, 4);
        link.near.cable.delay = random.random_range(1.0..60.0);
        link.far.cable.delay = link.near.cable.delay;
        link.near.set_ppm(random.random_range(-100.0..100.0));
        link.far.set_ppm(random.random_range(-100.0..100.0));

        let mut story = Vec::new();
        for _ in 0..random.random_range(1..6) {
            // OOB is short, so it gets more than its share.
            let longest = if random.random_ratio(1, 3) {
                18.0
            } else {
                160.0
            };
            link.run(random.random_range(0.0..longest * US));
            let (phy, upset) = (
                &link.near.station,
                UPSETS[random.random_range(0..UPSETS.len())],
            );
            let ports = ["link_ready", "serdes_listen", "serdes_tx_oob"];
            phases.insert((ports.map(|port| phy.get(port)), upset));
            story.push((link.now, upset));
            apply(&mut link, upset, &mut random);
            upsets += 1;
        }

        // An end may not know at once that it has lost the other, so the link must stay up a while.
        let mut since = link.now;
        let stays_up = |link: &SasLink| {
            let (near, far) = (&link.near.station, &link.far.station);
            let are_up = near.link_rate().and(far.link_rate()).is_some();
            if !(are_up && near.get("dword_sync") == 1 && far.has_sync()) {
                since = link.now;
            }
            link.now - since > 8.0 * US
        };
        assert!(
            link.run_until(4.0 * ATTEMPT, stays_up),
            "seed {seed}: {story:?}"
        );
        bring_up(&mut link, 14.0 * US);
        exchange(&mut link, &mut random, 50);
        if upsets >= count(300, 10_000) {
            break;
        }
    }
    // Each upset in each of: idle, sending OOB, negotiating, and up.
    assert!(phases.len() as u64 >= count(32, 36), "{phases:?}");
}

#[test]
fn a_glitch_shows_only_as_invalid_dwords() {
    for upset in [Upset::Unplug, Upset::Noise] {
        let mut link = link_at(Rate::G3, 1);
        link.far.station.transmitter.aligns = (1, 64);
        link.near.cable.noisy = upset == Upset::Noise;
        link.near.cable.plugged = upset != Upset::Unplug;
        link.run(10.0 * US);
        (link.near.cable.noisy, link.near.cable.plugged) = (false, true);
        assert!(!link.run_until(ATTEMPT, |link| link.near.station.link_rate().is_none()));
        assert!(
            link.near
                .station
                .inbox
                .contains(&sasx_protocol::Dword::Invalid)
        );
        bring_up(&mut link, US);
        exchange(&mut link, &mut random(1), 100);
    }
}

#[test]
fn a_jump_of_any_number_of_bits_is_made_good() {
    let mut link = link_at(Rate::G6, 1);
    link.far.station.transmitter.aligns = (1, 64);
    for jump in 1..20 {
        link.near.offset = (link.near.offset + jump) % 20;
        assert!(link.run_until(2.0 * US, |link| link.near.station.get("dword_sync") == 0));
        assert!(link.run_until(8.0 * US, |link| link.near.station.get("dword_sync") == 1));
        bring_up(&mut link, US);
        exchange(&mut link, &mut random(1), 100);
    }
}

#[test]
fn a_pulled_cable_is_a_counted_loss_even_if_the_recovered_clock_stops() {
    for clock_stops in [false, true] {
        let mut link = link_at(Rate::G3, 1);
        link.near.clock_stops = clock_stops;
        link.plug(false);
        assert!(link.run_until(Times::SHORT.resync, |link| {
            link.near.station.link_rate().is_none()
        }));
        link.run(ATTEMPT);
        link.plug(true);
        bring_up(&mut link, 2.0 * ATTEMPT);
        let phy = &link.near.station;
        assert_eq!((phy.sync_losses, phy.reset_problems), (1, 0));
        assert_eq!(phy.get("reset_reason"), 4);
    }
}

#[test]
fn a_neighbours_reset_is_followed_and_is_no_loss() {
    let mut link = link_at(Rate::G3, 1);
    link.far.station.reset();
    assert!(link.run_until(3.0 * US, |link| link.near.station.link_rate().is_none()));
    bring_up(&mut link, ATTEMPT);
    let phy = &link.near.station;
    assert_eq!((phy.sync_losses, phy.get("reset_reason")), (0, 0));
}

#[test]
fn a_disabled_phy_stays_idle() {
    let mut link = link_at(Rate::G3, 1);
    link.near.station.set("phy_disable", 1);
    link.run(US);
    let sent = link.near.sent.clone();
    link.run(2.0 * ATTEMPT);
    assert!(link.near.sent == sent && link.near.station.link_rate().is_none());
    link.near.station.set("phy_disable", 0);
    bring_up(&mut link, ATTEMPT);
}
