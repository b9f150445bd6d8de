//! What a source hears while it waits, and the answer.

use sasx_protocol::{Aip, Open, Primitive, Rate, Reject};
use sasx_verif::wire::Heard;

use crate::rig::*;

/// The clock and kind of each AIP that a peer has heard. It must have heard nothing else.
fn aips(rig: &mut Rig, phy: usize) -> Vec<(u64, Aip)> {
    let aip = |event: sasx_verif::wire::Event| match event.heard {
        Heard::Primitive(Primitive::Aip(kind)) => (event.at, kind),
        other => panic!("{other} came in place of an AIP"),
    };
    rig.at(phy).heard.drain(..).map(aip).collect()
}

/// The kinds in order, without repeats and without the NORMAL that may come first.
fn kinds(aips: &[(u64, Aip)]) -> Vec<Aip> {
    let kinds = aips.iter().map(|&(_, kind)| kind);
    let mut kinds: Vec<_> = kinds.skip_while(|&kind| kind == Aip::Normal).collect();
    kinds.dedup();
    kinds
}

#[test]
fn a_request_behind_a_connection_gets_an_aip_in_every_128_dwords_at_each_rate() {
    for rate in Rate::ALL {
        let mut rig = Rig::cabled(&[(0, Rate::G12), (1, Rate::G12), (2, rate)]);
        let clocks_a_dword = 8 >> rate.index();
        rig.join(0, 1);
        rig.ask(
            2,
            Open {
                rate_code: Rate::G1_5.code(),
                ..open(2, 1)
            },
        );
        rig.wait(600 * clocks_a_dword);

        let heard = aips(&mut rig, 2);
        assert_eq!(kinds(&heard), [Aip::WaitingOnConnection]);
        let mut times = vec![rig.at(2).tx.sent_at()];
        times.extend(heard.iter().map(|&(at, _)| at).chain([rig.now()]));
        assert!(
            times
                .windows(2)
                .all(|pair| pair[1] - pair[0] <= 128 * clocks_a_dword),
            "{times:?}"
        );

        rig.talk_and_close(0, 1);
        rig.accept(2, 1);
        rig.talk_and_close(2, 1);
        rig.calm_down();
    }
}

#[test]
fn the_kind_follows_what_the_request_waits_for() {
    let mut rig = Rig::new(3);
    rig.ask(0, open(0, 1));
    let first = rig.expect_open(1);
    rig.ask(2, open(2, 1));
    rig.wait(300);
    assert_eq!(kinds(&aips(&mut rig, 2)), [Aip::WaitingOnPartial]);

    rig.at(1).tx.accept(&first);
    rig.expect_aip(2, Aip::WaitingOnConnection);
    rig.talk_and_close(0, 1);
    rig.expect_aip(2, Aip::WaitingOnDevice);
    rig.accept(2, 1);
}

#[test]
fn after_forwarding_only_downstream_aips_are_sent() {
    let mut rig = Rig::new(2);
    rig.ask(0, open(0, 1));
    rig.expect_aip(0, Aip::WaitingOnDevice);
    rig.wait(600);
    assert_eq!(rig.heard(0), []);

    for &kind in Aip::ALL {
        let relayed = match kind {
            Aip::Reserved0 | Aip::Reserved1 | Aip::Reserved2 => Aip::Normal,
            Aip::ReservedWaitingOnPartial => Aip::WaitingOnPartial,
            other => other,
        };
        rig.say(1, Primitive::Aip(kind));
        rig.wait(40);
        assert_eq!(rig.heard(0), [Heard::Primitive(Primitive::Aip(relayed))]);
    }
    rig.accept(0, 1);
}

#[test]
fn every_kind_of_reject_is_relayed_and_frees_the_pathway() {
    let mut rig = Rig::new(2);
    for &reject in Reject::ALL {
        rig.ask(0, open(0, 1));
        rig.expect_open(1);
        rig.say(1, Primitive::OpenReject(reject));
        rig.expect(0, Primitive::OpenReject(reject));
        rig.calm_down();
    }
}
