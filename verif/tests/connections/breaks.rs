//! BREAK, the loss of a link, and the 1 ms timers.

use std::collections::BTreeSet;

use sasx_protocol::{Close, Open, Primitive, Protocol, Rate, Reject};
use sasx_verif::wire::{Answer, Call, Ending, Heard, History, Outcome, Script, Sent, phy_state};

use crate::rig::*;

const XL10_BREAK_WAIT: u8 = 10;
/// From the pins to the link state machine.
const RECEIVER_CLOCKS: usize = 3;
/// Longer than any scene.
const SCENE_CLOCKS: u64 = 200;

/// Between them, these take phys 0 and 1 through every state.
const SCENES: [fn(&mut Rig); 7] = [
    // A whole connection.
    |rig| rig.queue(0, open(0, 1), 4),
    // The core refuses.
    |rig| rig.queue(0, open(0, 9), 4),
    // The device refuses.
    |rig| {
        rig.at(1)
            .play(Box::new(|_| (Answer::Reject(Reject::Retry), 8)));
        rig.queue(0, open(0, 1), 4);
    },
    // Phy 0 waits its turn.
    |rig| {
        rig.queue(2, waited(100, open(2, 1)), 4);
        rig.queue(0, open(0, 1), 4);
    },
    // The path is reversed.
    |rig| {
        let mut late = Call::new(waited(1000, open(1, 0)), Script::ssp(&[]));
        late.not_before = rig.now() + 22;
        rig.at(1).call(late);
        rig.queue(0, open(0, 1), 4);
    },
    // Phy 0's device breaks the connection.
    |rig| {
        rig.at(0).call(Call::new(
            open(0, 1),
            Script::new(Vec::new(), Ending::Break),
        ))
    },
    // The SMP target is the partner.
    |rig| {
        let open = Open::new(address(0), EXPANDER, Protocol::Smp, Rate::G12);
        rig.at(0)
            .call(Call::new(open, Script::smp(&[0x40, 0, 0, 0])));
    },
];

/// Whether a BREAK went unanswered because its receiver had no request, or had just ended one.
fn a_break_found_idle(history: &History) -> bool {
    let is_break = |sent: &&Sent| sent.event.heard == Heard::Primitive(Primitive::Break);
    history.iter().filter(is_break).any(|broke| {
        let mut answers = history.iter().filter(|sent| sent.from == broke.to);
        let refused_first = history.iter().any(|sent| {
            sent.from == broke.from
                && matches!(sent.event.heard, Heard::Primitive(Primitive::OpenReject(_)))
                && sent.event.began < broke.event.began
        });
        let asked = history.iter().any(|sent| {
            [sent.from, sent.to].contains(&broke.to)
                && matches!(sent.event.heard, Heard::Open(_))
                && sent.event.began < broke.event.began
        });
        !asked
            || refused_first
            || answers.any(|sent| {
                use Primitive::{Break, Close, OpenReject};
                match sent.event.heard {
                    Heard::Primitive(Break) => sent.event.began < broke.event.began,
                    Heard::Primitive(Close(_) | OpenReject(_)) => true,
                    _ => false,
                }
            })
    })
}

/// Upsets a phy at every clock of every scene. Each time all phys must become idle, and then carry
/// a connection. No timer may have to run out, unless a BREAK came too late for its request. Gives
/// the states that `upset` says it hit.
fn sweep(upset: impl Fn(&mut Rig, usize) -> Vec<u8>) -> BTreeSet<u8> {
    let mut rig = Rig::timed(3, 1);
    let mut states = BTreeSet::new();
    for (scene, victim) in SCENES.iter().flat_map(|scene| [(scene, 0), (scene, 1)]) {
        for clocks in 0..SCENE_CLOCKS {
            (0..3).for_each(|phy| rig.play(phy, 4, 8));
            let began = rig.now();
            scene(&mut rig);
            rig.wait(clocks);
            let was_over = rig.busy_port().is_none();
            states.extend(upset(&mut rig, victim));
            let upset_at = rig.now();
            rig.finish_calls();
            let history = rig.history(began, |_| true);
            assert!(
                rig.now() - upset_at < rig.millisecond() || a_break_found_idle(&history),
                "a timer had to end it:\n{history}"
            );

            rig.play(victim, 4, 0);
            rig.queue(2, open(2, victim), 4);
            assert_delivered(
                rig.finish_calls()
                    .iter()
                    .find(|report| report.is_source)
                    .unwrap(),
                victim,
                4,
            );
            if was_over {
                break;
            }
        }
    }
    states
}

#[test]
fn link_loss_in_each_state_frees_everything() {
    let states = sweep(|rig, victim| {
        let (cable, state) = (rig.cable(victim), rig.state(victim));
        rig.pull(cable);
        rig.wait(20);
        assert_eq!(rig.state(victim), phy_state::DOWN);
        rig.plug(cable);
        vec![state]
    });
    assert!(states.into_iter().eq(0..=10));
}

#[test]
fn break_in_each_state_frees_everything() {
    let states = sweep(|rig, victim| {
        let (peer, now) = (rig.peers[victim], rig.now());
        rig.peer_mut(peer).send_break(now);
        rig.at(victim).capture = Some(Default::default());
        // The states in which the core takes the BREAKs that complete or prolong the sequence.
        let mut states = Vec::new();
        for _ in 0..40 {
            let state = rig.state(victim);
            rig.wait(1);
            let sent = &rig.at(victim).capture.as_ref().unwrap().sent;
            let is_break = |&&(_, dword): &&_| dword == Primitive::Break.into();
            if (sent.iter().rev().take(RECEIVER_CLOCKS)).any(|dword| is_break(&dword))
                && sent.iter().filter(is_break).count() >= 3
            {
                states.push(state);
            }
        }
        rig.at(victim).capture = None;
        states
    });
    assert_eq!(states, (0..=10).collect());
}

#[test]
fn link_loss_while_identifying_leaves_the_phy_usable() {
    let mut rig = Rig::new(2);
    let cable = rig.cable(0);
    let mut hit = false;
    for clocks in 20..70 {
        rig.plug(cable);
        rig.wait(clocks);
        hit |= rig.state(0) == phy_state::IDENTIFYING;
        rig.reset_links([0]);
        rig.join(1, 0);
        rig.talk_and_close(1, 0);
    }
    assert!(hit);
}

#[test]
fn break_is_passed_to_the_partner_after_the_dwords_before_it() {
    let mut rig = Rig::cabled(&[(0, Rate::G12), (1, Rate::G1_5)]);
    rig.join(0, 1);
    rig.at(0).tx.send([Primitive::Ack.into(); 5]);
    rig.say(0, Primitive::Break);
    rig.expect(0, Primitive::Break);
    rig.wait(200);
    let mut expected = vec![Heard::Primitive(Primitive::Ack); 5];
    expected.push(Heard::Primitive(Primitive::Break));
    assert_eq!(rig.heard(1), expected);
    assert_eq!(rig.state(1), XL10_BREAK_WAIT);
    rig.say(1, Primitive::Break);
    rig.wait(200);
    assert_eq!((rig.state(1), rig.heard(1)), (phy_state::IDLE, vec![]));
}

#[test]
fn an_unanswered_break_holds_the_phy_for_a_millisecond_of_the_clock_setting() {
    for clocks_per_us in [1, 3, 20] {
        let mut rig = Rig::timed(3, clocks_per_us);
        rig.join(0, 1);
        rig.say(0, Primitive::Break);
        let sent = rig.expect(1, Primitive::Break);
        rig.ask(2, open(2, 1));
        let limit = 2 * rig.millisecond();
        rig.run_until(limit, |rig| rig.phy_state(0, 1) != XL10_BREAK_WAIT)
            .or_fail();
        let held = rig.now() - sent;
        assert!(
            held.abs_diff(rig.millisecond()) <= 10 + 2 * u64::from(clocks_per_us),
            "{held}"
        );
        rig.accept(2, 1);
    }
}

#[test]
fn a_silent_neighbour_gets_a_phy_reset_after_a_millisecond() {
    let mut rig = Rig::timed(2, 3);
    let cable = rig.cable(0);
    rig.at(0).identify = None;
    rig.plug(cable);
    rig.run_until(100, |rig| rig.link_rate(cable).is_some())
        .or_fail();
    let up = rig.now();
    rig.run_until(6000, |rig| rig.link_rate(cable).is_none())
        .or_fail();
    assert!((rig.now() - up).abs_diff(3000) <= 20, "{}", rig.now() - up);
}

#[test]
fn a_sources_open_and_close_timers_end_in_break() {
    let hang = Answer::Accept(Script::new(Script::ssp(&[]).dwords, Ending::Hang));
    for (answer, outcome) in [
        (Answer::Ignore, Outcome::OpenTimeout),
        (hang, Outcome::CloseTimeout),
    ] {
        let mut rig = Rig::timed(2, 2);
        rig.play(0, 0, 0);
        rig.at(1).play(Box::new(move |_| (answer.clone(), 0)));
        rig.queue(0, open(0, 1), 0);
        let outcomes: Vec<_> = rig
            .finish_calls()
            .iter()
            .map(|report| (report.is_source, report.outcome))
            .collect();
        assert!(
            outcomes.contains(&(true, outcome)) && outcomes.contains(&(false, Outcome::Broken))
        );

        rig.play(1, 0, 0);
        rig.queue(0, open(0, 1), 0);
        assert_eq!(
            rig.finish_calls()[0].outcome,
            Outcome::Closed(Close::Normal)
        );
    }
}
