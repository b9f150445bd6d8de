//! Who gets a phy that several want.

use sasx_protocol::{Aip, Open, Primitive, Rate, Reject, wait_time_after};

use crate::rig::*;

/// Queues requests for device 0 while it is connected to phy 1, then frees it. Gives the tags in
/// the order in which they were served.
fn order_served(mut rig: Rig, requests: &[(usize, Open)]) -> Vec<u16> {
    rig.join(1, 0);
    for &(phy, open) in requests {
        rig.ask(
            phy,
            Open {
                tag: phy as u16,
                ..open
            },
        );
        rig.expect_aip(phy, Aip::WaitingOnConnection);
    }
    rig.talk_and_close(1, 0);
    let serve = |_| {
        let tag = rig.expect_open(0).tag;
        rig.say(0, Primitive::OpenReject(Reject::Retry));
        rig.expect(tag.into(), Primitive::OpenReject(Reject::Retry));
        tag
    };
    requests.iter().map(serve).collect()
}

#[test]
fn the_longest_wait_is_served_first() {
    let waits = [
        (2, 900),
        (3, 0x8001),
        (4, 0),
        (5, 0x7000),
        (6, 300),
        (7, SATURATED),
    ];
    let requests = waits.map(|(phy, time)| (phy, waited(time, open(phy, 0))));
    assert_eq!(order_served(Rig::new(8), &requests), [7, 3, 5, 2, 6, 4]);
}

#[test]
fn equal_waits_go_by_source_address_in_every_part_of_it() {
    let devices = [0, 1, 1 << 20, 3, 1 << 56, 1 << 33, 2, 1 << 31];
    let rig = Rig::cabled(&devices.map(|device| (device, Rate::G12)));
    let requests: Vec<_> = (2..8)
        .map(|phy| (phy, waited(SATURATED, open(devices[phy], 0))))
        .collect();
    assert_eq!(order_served(rig, &requests), [4, 5, 7, 2, 3, 6]);
}

#[test]
fn equal_waits_from_one_port_go_by_rate() {
    let rig = Rig::cabled(&[0, 1, 2, 2, 2, 2].map(|device| (device, Rate::G12)));
    let rates = [
        (2, Rate::G3),
        (3, Rate::G12),
        (4, Rate::G1_5),
        (5, Rate::G6),
    ];
    let request = |rate: Rate| Open {
        rate_code: rate.code(),
        ..waited(SATURATED, open(2, 0))
    };
    assert_eq!(
        order_served(rig, &rates.map(|(phy, rate)| (phy, request(rate)))),
        [3, 5, 2, 4]
    );
}

#[test]
fn the_wait_time_runs_on_and_is_written_into_the_forwarded_open() {
    // From microseconds into milliseconds, within milliseconds, and into the limit.
    for (start, micros, ticks) in [
        (5, 200, 12),
        (0x7ff0, 2500, 1),
        (0x9000, 2500, 1),
        (0xfffe, 2500, 0),
    ] {
        let mut rig = Rig::timed(3, 4);
        rig.join(1, 0);
        rig.ask(2, waited(start, open(2, 0)));
        let asked = rig.now();
        rig.wait(4 * micros);
        rig.talk_and_close(1, 0);
        let forwarded = rig.expect_open(0);
        let expected = wait_time_after(start, (rig.now() - asked) / 4);
        assert!(
            forwarded.wait_time.abs_diff(expected) <= ticks,
            "{forwarded:?}, not {expected}"
        );
        assert_eq!(waited(0, forwarded), open(2, 0));
    }
}

#[test]
fn all_phys_to_one_target_are_served_in_turn() {
    const CALLS: usize = 8;
    let mut rig = Rig::new(12);
    (0..12).for_each(|phy| rig.play(phy, 4, 0));
    for phy in 1..12 {
        (0..CALLS).for_each(|_| rig.queue(phy, open(phy, 0), 30));
    }
    let reports = rig.finish_calls();
    let served = reports
        .iter()
        .filter(|report| !report.is_source)
        .map(|report| {
            let phy = (report.open.source.0 - address(0).0) as usize;
            assert_delivered(report, phy, 30);
            phy
        });
    let served: Vec<_> = served.collect();
    assert_eq!(served.len(), 11 * CALLS);
    for turn in served.chunks(11) {
        let mut phys = turn.to_vec();
        phys.sort_unstable();
        assert!(phys.into_iter().eq(1..12), "{served:?}");
    }
}

#[test]
fn any_free_phy_of_a_wide_port_serves_if_it_is_fast_enough() {
    let wide = [(0, Rate::G3), (0, Rate::G12), (0, Rate::G12)];
    let mut rig =
        Rig::cabled(&[&wide[..], &[3, 4, 5, 6].map(|device| (device, Rate::G12))].concat());
    rig.ask(3, open(3, 0));
    rig.accept(3, 1);
    rig.ask(4, open(4, 0));
    rig.accept(4, 2);

    // Only the slow phy is free: a fast request waits, and a slow one passes it.
    rig.ask(5, open(5, 0));
    rig.expect_aip(5, Aip::WaitingOnConnection);
    rig.ask(
        6,
        Open {
            rate_code: Rate::G3.code(),
            ..open(6, 0)
        },
    );
    rig.accept(6, 0);
    rig.talk_and_close(4, 2);
    rig.accept(5, 2);
    for (source, phy) in [(3, 1), (5, 2), (6, 0)] {
        rig.talk_and_close(source, phy);
    }
    rig.calm_down();
}
