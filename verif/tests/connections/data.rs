//! Dwords through the crossbar.

use sasx_protocol::{Close, Dword, Notify, Open, Primitive, Rate, Reject};
use sasx_verif::wire::{Call, Capture, Heard, Script};

use crate::rig::*;

const START: Primitive = Primitive::Sof;

/// Sends `START` and so many counted dwords each way between each pair of connected phys. Gives the
/// capture of each phy.
fn stream(rig: &mut Rig, phys: usize, dwords: u32) -> Vec<Capture> {
    for phy in 0..phys {
        let peer = rig.at(phy);
        peer.capture = Some(Capture::default());
        peer.tx.send([START.into()]);
        peer.tx
            .send(payload(phy, dwords).into_iter().map(Dword::Data));
        peer.tx.send([Primitive::Eof.into()]);
    }
    let peers = rig.peers.clone();
    let sent = rig.run_until(10 * u64::from(dwords), |rig| {
        peers.iter().all(|&peer| rig.peer(peer).tx.is_empty())
    });
    assert!(sent.or_fail());
    rig.wait(200);
    (0..phys)
        .map(|phy| rig.at(phy).capture.take().unwrap())
        .collect()
}

/// The data dwords between `START` and EOF, with their clocks.
fn counted(dwords: &[(u64, Dword)]) -> (Vec<u64>, Vec<u32>) {
    let from_start = dwords
        .iter()
        .skip_while(|(_, dword)| *dword != START.into());
    let frame = from_start.take_while(|(_, dword)| *dword != Primitive::Eof.into());
    let data = |&(at, dword)| match dword {
        Dword::Data(data) => Some((at, data)),
        _ => None,
    };
    frame.filter_map(data).unzip()
}

/// Lets peers send fewer ALIGNs than the link checker asks for.
fn thin_out_aligns(rig: &mut Rig, period: Option<u32>) {
    let phys = 0..rig.peers.len();
    for phy in phys.clone() {
        rig.at(phy).unruly = true;
        rig.at(phy).tx.set_align_period(period);
    }
    rig.reset_links(phys);
}

#[test]
fn six_connections_run_at_full_rate_and_a_dword_crosses_in_four_clocks() {
    const DWORDS: u32 = 1000;
    let mut rig = Rig::new(12);
    thin_out_aligns(&mut rig, None);
    (0..6).for_each(|phy| rig.join(phy, 11 - phy));
    rig.wait(50);
    let captures = stream(&mut rig, 12, DWORDS);
    let start = counted(&captures[0].sent).0[0];
    for (phy, capture) in captures.iter().enumerate() {
        let (sent_at, sent) = counted(&capture.sent);
        let (arrived_at, arrived) = counted(&captures[11 - phy].received);
        assert_eq!(arrived, sent);
        assert!(
            sent_at.iter().copied().eq(start..start + u64::from(DWORDS)),
            "all at once, with no gap"
        );
        let slowest = sent_at
            .iter()
            .zip(&arrived_at)
            .map(|(sent, arrived)| arrived - sent)
            .max();
        assert!(slowest <= Some(4), "{slowest:?} clocks from phy {phy}");
    }
}

#[test]
fn every_pair_of_link_rates_carries_every_connection_rate_that_fits() {
    const DWORDS: u32 = 300;
    for (a, b) in Rate::ALL
        .into_iter()
        .flat_map(|a| Rate::ALL.map(|b| (a, b)))
    {
        let mut rig = Rig::cabled(&[(0, a), (1, b)]);
        for rate in Rate::ALL.into_iter().filter(|&rate| rate <= a.min(b)) {
            rig.ask(
                0,
                Open {
                    rate_code: rate.code(),
                    ..open(0, 1)
                },
            );
            rig.accept(0, 1);
            for (phy, capture) in stream(&mut rig, 2, DWORDS).iter().enumerate() {
                let (times, dwords) = counted(&capture.received);
                assert_eq!(dwords, payload(1 - phy, DWORDS), "{a} and {b} at {rate}");
                // ALIGNs fill the rest of a faster link, evenly.
                let pace = 8 >> rate.index();
                assert!(
                    times.windows(2).all(|pair| pair[1] - pair[0] >= pace),
                    "{a} and {b} at {rate}"
                );
            }
            rig.talk_and_close(0, 1);
            rig.calm_down();
        }
    }
}

/// Over this many dwords, 200 ppm is more than twice what the FIFO holds.
#[test]
fn no_dword_is_lost_between_clocks_200_ppm_apart() {
    const DWORDS: u32 = 170_000;
    let mut rig = Rig::new(4);
    // One connection goes from a fast link to a slow one and back. In the other, both devices
    // send faster than the core does.
    for (phy, slow_ppm) in [[0, 0], [200, 200], [200, 0], [200, 0]]
        .into_iter()
        .enumerate()
    {
        let cable = rig.cable(phy);
        rig.spec_mut(cable).slow_ppm = slow_ppm;
    }
    // The fewest that any generation of SAS allows.
    thin_out_aligns(&mut rig, Some(2048));
    rig.join(0, 1);
    rig.join(2, 3);
    for (phy, capture) in stream(&mut rig, 4, DWORDS).iter().enumerate() {
        assert!(
            counted(&capture.received).1 == payload(phy ^ 1, DWORDS),
            "at phy {phy}"
        );
    }
}

#[test]
fn an_invalid_dword_is_passed_on_as_error_and_notify_not_at_all() {
    let mut rig = Rig::new(2);
    rig.join(0, 1);
    rig.at(1).capture = Some(Capture::default());
    let (ack, sata) = (Dword::from(Primitive::Ack), Dword::Primitive(0x7c95_b5b5));
    let notify = Dword::from(Primitive::Notify(Notify::EnableSpinup));
    rig.at(0).tx.send([
        ack,
        Dword::Data(1),
        Dword::Invalid,
        notify,
        Dword::Invalid,
        sata,
        Dword::Data(2),
    ]);
    rig.wait(30);

    let received = rig
        .at(1)
        .capture
        .take()
        .unwrap()
        .received
        .into_iter()
        .map(|(_, dword)| dword);
    let no_aligns =
        received.filter(|dword| !matches!(dword.primitive(), Some(Primitive::Align(_))));
    let passed: Vec<_> = no_aligns
        .skip_while(|&dword| dword != ack)
        .take(6)
        .collect();
    let error = Primitive::Error.into();
    assert_eq!(
        passed,
        [ack, Dword::Data(1), error, error, sata, Dword::Data(2)]
    );
}

#[test]
fn each_kind_of_close_is_relayed_and_the_other_way_stays_open() {
    let mut rig = Rig::new(2);
    for &kind in Close::ALL {
        rig.join(0, 1);
        rig.say(0, Primitive::Close(kind));
        rig.expect(1, Primitive::Close(kind));
        rig.wait(100);
        rig.say(1, Primitive::Ack);
        rig.say(1, CLOSE);
        rig.wait(40);
        assert_eq!(rig.heard(0), [Primitive::Ack, CLOSE].map(Heard::Primitive));
        rig.calm_down();
    }
}

#[test]
fn a_babbling_phy_harms_nobody_else() {
    const CALLS: usize = 20;
    let mut rig = Rig::new(12);
    (0..12).for_each(|phy| rig.play(phy, 10, 0));
    let babbler = rig.peers[11];
    rig.babble(babbler, 7);
    for (phy, call) in (0..11).flat_map(|phy| (0..CALLS).map(move |call| (phy, call))) {
        let to = (phy + 1 + call % 10) % 11;
        let mut call = Call::new(open(phy, to), Script::ssp(&payload(phy, 10)));
        // So many at once block each other's pathways.
        call.retries = 100;
        rig.at(phy).call(call);
    }
    let peers = rig.peers.clone();
    let done = rig.run_until(100_000, |rig| {
        peers.iter().all(|&peer| !rig.peer(peer).has_calls())
    });
    assert!(done.or_fail());
    rig.reset_links([11]);

    let connections: Vec<_> = (rig.take_reports().into_iter())
        .filter(|report| report.accepted.is_some())
        .collect();
    assert_eq!(connections.len(), 2 * 11 * CALLS);
    for report in &connections {
        let other = if report.is_source {
            report.open.destination
        } else {
            report.open.source
        };
        assert_delivered(report, (other.0 - address(0).0) as usize, 10);
    }
    // A link reset cures it.
    rig.queue(11, open(11, 0), 10);
    assert_delivered(
        rig.finish_calls()
            .iter()
            .find(|report| report.is_source)
            .unwrap(),
        0,
        10,
    );
}

#[test]
fn relayed_rejects_do_not_crowd_out_the_clock_tolerance_aligns() {
    const ALIGN_PERIOD: u64 = 64;
    let mut rig = Rig::new(2);
    // At one of these phases every ALIGN falls due during a reject. The link checker counts them.
    for _ in 0..ALIGN_PERIOD {
        for _ in 0..20 {
            let began = rig.now();
            rig.ask(0, open(0, 1));
            rig.expect_open(1);
            rig.say(1, Primitive::OpenReject(Reject::Retry));
            rig.expect(0, Primitive::OpenReject(Reject::Retry));
            let took = rig.now() - began;
            rig.wait(ALIGN_PERIOD - took);
        }
        rig.wait(1);
    }
}
