//! The SATA host's reset sequence.

use sasx_phy_bench::link::Link;
use sasx_phy_bench::model::{Drive, SATA_SYNC};
use sasx_phy_bench::rtl::RtlPhy;
use sasx_phy_bench::timeline::emissions;
use sasx_phy_bench::times::Times;
use sasx_phy_bench::transceiver::Transceiver;
use sasx_protocol::{Dword, Primitive, Rate};

use crate::rig::*;

type SataLink = Link<RtlPhy, Drive>;

fn sata_link(host: &[Rate], drive: &[Rate], seed: u64) -> SataLink {
    let mut link = Link::new(phy(host, seed), Drive::new(drive, Times::SHORT), seed);
    link.near.station.set("allow_sata", 1);
    link
}

fn is_up(link: &SataLink) -> bool {
    link.near.station.sata_rate().is_some()
}

fn is_held(link: &SataLink) -> bool {
    link.near.station.get("spinup_held") == 1
}

#[test]
fn every_drive_gets_the_best_common_rate_or_a_counted_problem() {
    let pairs = (1..4).flat_map(|top| rate_sets().map(move |host| (host, &RATES[..top])));
    for ((host, drive), seed) in pairs.cycle().zip(0..21 * count(1, 10)) {
        let case = format!("{host:?} and {drive:?}, seed {seed}");
        let wanted = host.iter().copied().rfind(|rate| drive.contains(rate));
        let mut link = sata_link(&host, drive, seed);
        link.far.lock_time = 0.0;
        let has_ended = |link: &SataLink| is_up(link) || link.near.station.reset_problems > 0;
        assert!(link.run_until(2.0 * ATTEMPT, has_ended), "{case}");
        link.run(US);
        let phy = &link.near.station;
        assert_eq!((phy.sata_rate(), phy.link_rate()), (wanted, None), "{case}");
        assert_eq!(link.far.station.link_rate(), wanted, "{case}");
        assert_eq!(phy.reset_problems, u32::from(wanted.is_none()), "{case}");
        assert!(
            wanted.is_none() || link.far.station.tone_words > 0,
            "{case}"
        );
        emissions(&link.near.sent).unwrap();
    }
}

#[test]
fn a_held_drive_sleeps_until_it_is_released() {
    let releases: [fn(&mut RtlPhy); 2] = [
        |phy| phy.pulse("phy_reset"),
        |phy| phy.set("hold_spinup", 0),
    ];
    for release in releases {
        // The first rate fails, and the second attempt must not stop in the hold.
        let mut link = sata_link(&RATES, &RATES[..2], 1);
        link.near.station.set("hold_spinup", 1);
        assert!(link.run_until(ATTEMPT, is_held));
        assert!(!link.run_until(2.0 * ATTEMPT, |link| !is_held(link)));
        assert_eq!(link.far.station.wakes, 0);
        release(&mut link.near.station);
        link.run(US);
        link.near.station.set("hold_spinup", 1);
        assert!(link.run_until(ATTEMPT, is_up));

        link.far.station = Drive::new(&RATES, Times::SHORT);
        assert!(
            link.run_until(ATTEMPT, is_held),
            "the next drive is held again"
        );
        assert_eq!(link.far.station.wakes, 0);
    }
}

#[test]
fn a_down_spread_drive_is_followed_and_gets_pairs_of_aligns() {
    let kinds = [Transceiver::Raw, Transceiver::dcu(), Transceiver::own_oob()];
    for (transceiver, rate) in kinds.into_iter().zip(RATES) {
        let mut link = sata_link(&[rate], &RATES, 1);
        link.near.station.transceiver = transceiver;
        (link.far.transmit_ppm, link.far.down_spread_ppm) = (350.0, 5_700.0);
        link.near.cable.swapped = true;
        link.far.station.transmitter.aligns = (2, 256);
        assert!(link.run_until(ATTEMPT, is_up), "{rate}");
        link.run(US);
        link.near.station.inbox.clear();
        link.far.station.heard.clear();

        let mut dwords = traffic(&mut random(1), 5_000);
        dwords.insert(0, SATA_SYNC);
        link.near.station.outbox.extend(&dwords);
        link.far.station.transmitter.outbox.extend(&dwords);
        assert!(link.run_until(ATTEMPT, |link| link.near.station.outbox.is_empty()));
        link.run(3.0 * US);
        assert_same(&link.near.station.inbox, &dwords);
        let (heard, align) = (&link.far.station.heard, Dword::from(Primitive::Align(0)));
        let first = heard.iter().position(|&dword| dword == SATA_SYNC).unwrap();
        let passed: Vec<_> = heard[first..]
            .iter()
            .copied()
            .filter(|&d| d != align)
            .collect();
        assert_same(&passed[..dwords.len()], &dwords);
        let runs: Vec<_> = heard
            .chunk_by(|&a, &b| (a == align) == (b == align))
            .collect();
        for run in &runs[1..runs.len() - 1] {
            assert_eq!(run.len(), if run[0] == align { 2 } else { 254 });
        }
    }
}
