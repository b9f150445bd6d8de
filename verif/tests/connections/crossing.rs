//! OPENs that meet: Arb Lost inside the core, and both backoffs on a link.

use sasx_protocol::{Aip, Open, Primitive, Rate};
use sasx_verif::wire::{Heard, Outcome};

use crate::rig::*;

/// Phy 0's OPEN has left by phy 1, whose neighbour sends `inbound` as if it had not seen it yet.
fn crossed(inbound: Open) -> Rig {
    let mut rig = Rig::new(4);
    rig.ask(0, waited(100, open(0, 1)));
    assert_eq!(rig.expect_open(1).source, address(0));
    rig.ask(1, inbound);
    rig
}

#[test]
fn arb_lost_makes_a_waiting_phy_send_the_higher_open() {
    let mut rig = Rig::new(4);
    rig.join(2, 3);
    rig.ask(1, open(1, 2));
    rig.expect_aip(1, Aip::WaitingOnConnection);
    rig.ask(0, waited(1000, open(0, 1)));
    rig.accept(0, 1);
    rig.talk_and_close(0, 1);

    // The request that lost is gone.
    rig.talk_and_close(2, 3);
    rig.wait(200);
    assert_eq!(rig.heard(2), []);
    rig.calm_down();
}

#[test]
fn a_waiting_phy_does_not_yield_to_a_lower_request() {
    let mut rig = Rig::new(4);
    rig.join(2, 3);
    rig.ask(1, waited(1000, open(1, 2)));
    rig.expect_aip(1, Aip::WaitingOnConnection);
    rig.ask(0, open(0, 1));
    rig.expect_aip(0, Aip::WaitingOnPartial);
    rig.wait(200);
    assert!(
        !rig.heard(1)
            .iter()
            .any(|heard| matches!(heard, Heard::Open(_)))
    );
    rig.talk_and_close(2, 3);
    rig.accept(1, 2);
    rig.talk_and_close(1, 2);
    rig.accept(0, 1);
}

#[test]
fn backoff_reverse_path_uses_the_pathway_the_other_way() {
    let mut rig = crossed(waited(1000, open(1, 0)));
    // A still higher request for phy 0 shows that the pathway was never let go.
    rig.ask(2, waited(SATURATED, open(2, 0)));
    let reversed = rig.accept(1, 0);
    assert_eq!(waited(0, reversed), open(1, 0));
    rig.talk_and_close(1, 0);
    rig.accept(2, 0);
}

#[test]
fn backoff_retry_frees_the_pathway_and_both_requests_go_on() {
    let mut rig = crossed(waited(1000, open(1, 2)));
    rig.accept(1, 2);
    rig.expect_aip(0, Aip::WaitingOnConnection);
    rig.talk_and_close(1, 2);
    assert!(rig.accept(0, 1).wait_time > 100);
    rig.talk_and_close(0, 1);
    rig.calm_down();
}

#[test]
fn the_way_back_at_another_rate_is_a_backoff_retry() {
    let slower = Open {
        rate_code: Rate::G3.code(),
        ..open(1, 0)
    };
    let mut rig = crossed(waited(1000, slower));
    assert_eq!(waited(0, rig.accept(1, 0)), slower);
    rig.talk_and_close(1, 0);
    rig.calm_down();
}

#[test]
fn the_winner_of_a_backoff_retry_passes_longer_waits() {
    let mut rig = Rig::new(5);
    rig.join(3, 2);
    rig.ask(4, waited(SATURATED, open(4, 2)));
    rig.ask(0, open(0, 1));
    rig.expect_open(1);
    rig.ask(1, waited(1000, open(1, 2)));
    rig.expect_aip(1, Aip::WaitingOnConnection);
    rig.talk_and_close(3, 2);
    rig.accept(1, 2);
}

#[test]
fn a_lower_inbound_open_is_dropped() {
    let mut rig = crossed(open(1, 2));
    rig.wait(200);
    rig.at(1).tx.accept(&open(0, 1));
    rig.expect(0, Primitive::OpenAccept);
    rig.talk_and_close(0, 1);
    assert_eq!(rig.heard(2), []);
    rig.calm_down();
}

#[test]
fn with_equal_waits_the_higher_source_address_wins_a_crossing() {
    for (outbound, inbound) in [(0, 2), (2, 0)] {
        let mut rig = Rig::new(4);
        rig.ask(outbound, waited(SATURATED, open(outbound, 1)));
        rig.expect_open(1);
        rig.ask(1, waited(SATURATED, open(1, inbound)));
        rig.wait(200);
        let forwarded = rig
            .heard(inbound)
            .iter()
            .any(|heard| matches!(heard, Heard::Open(_)));
        assert_eq!(forwarded, outbound < 1);
    }
}

#[test]
fn an_open_after_an_aip_wins_whatever_its_wait() {
    let mut rig = Rig::new(3);
    rig.ask(0, waited(SATURATED, open(0, 1)));
    rig.expect_open(1);
    rig.say(1, Primitive::Aip(Aip::Normal));
    rig.ask(1, open(1, 2));
    rig.accept(1, 2);
    rig.talk_and_close(1, 2);
    rig.accept(0, 1);
}

#[test]
fn two_devices_that_call_each_other_both_get_through_at_every_offset() {
    let mut rig = Rig::new(2);
    (0..2).for_each(|phy| rig.play(phy, 3, 0));
    let mut outranked = 0;
    for offset in 0..48 {
        for (early, late, waits) in [(0, 1, [0, 500]), (1, 0, [0, 500]), (0, 1, [500, 0])] {
            rig.queue(early, waited(waits[0], open(early, late)), 3);
            rig.wait(offset);
            rig.queue(late, waited(waits[1], open(late, early)), 3);
            let (lost, closed): (Vec<_>, Vec<_>) = (rig.finish_calls().into_iter())
                .partition(|report| report.outcome == Outcome::Outranked);
            assert_eq!(closed.len(), 4);
            for report in &closed {
                assert_delivered(report, usize::from(report.peer == rig.peers[0]), 3);
            }
            outranked += lost.len();
        }
    }
    assert!(outranked > 20);
}
