//! Crossings that a design with deep transmit queues decides before its pins show them.

use sasx_protocol::{Open, Primitive, Protocol, Rate};

use crate::rig::*;

/// The request of phy 2 has been given phy 3, where `winner` comes in before it has left.
fn overtaken(rig: Rig, winner: Open) -> Rig {
    rig.rx(2, open(2, 3)).tx(2, ON_DEVICE).rx(3, winner)
}

/// The request that `from` holds leaves, and is refused downstream.
fn served(rig: Rig, from: u8, to: u8, open: Open) -> Rig {
    rig.forward(from, to, open).pass(to, from, RETRY)
}

#[test]
fn the_winner_may_take_the_reversed_path_before_the_loser_has_left() {
    let winner = waited(open(3, 2), 50);
    is_a_choice(SASX, "one-connection", 3, |rig| {
        let reversed = overtaken(rig, winner).tx(2, winner).tx(3, open(2, 3));
        reversed.tx(3, ON_DEVICE).pass(2, 3, ACCEPT)
    });
    for answer in [ACCEPT, RETRY] {
        let answered = overtaken(Rig::new(""), winner).tx(2, winner).rx(2, answer);
        answered.clone().tx(3, open(2, 3)).tx(3, answer).passes();
        answered.tx(3, open(4, 3)).first_breaks("one-connection", 3);
    }
}

#[test]
fn the_winner_may_leave_by_a_third_phy_and_the_loser_ask_again() {
    let winner = waited(open(3, 4), 50);
    let left = || overtaken(Rig::new(""), winner).tx(4, winner);
    let shown = left().tx(3, open(2, 3)).tx(3, ON_DEVICE).tx(2, ON_PARTIAL);
    served(shown.pass(4, 3, RETRY), 2, 3, open(2, 3)).passes();
    // After an AIP the neighbour would take the second OPEN as final.
    (left().tx(3, ON_DEVICE).tx(3, open(2, 3))).first_breaks("one-connection", 3);
    left()
        .tx(3, waited(open(2, 3), 40))
        .first_breaks("wait-time", 3);
}

#[test]
fn the_one_that_shows_must_really_have_lost() {
    // Its source is the higher, so it wins at the same wait time and no later.
    let left = || overtaken(Rig::new(""), open(3, 4)).tx(4, open(3, 4));
    let shown = left().tx(3, open(2, 3)).tx(3, ON_DEVICE).pass(4, 3, RETRY);
    served(shown, 2, 3, open(2, 3)).passes();
    (left().tx(3, waited(open(2, 3), 1))).first_breaks("one-connection", 3);
}

/// Phy 4 holds an old request for the busy phy 5, and drops it for the winner's.
fn displaced(rig: Rig, is_crossed: bool) -> Rig {
    let waiting = rig.connect(0, 5).rx(4, waited(open(4, 5), 100));
    let told = waiting.tx(4, ON_CONNECTION);
    let winner = waited(open(3, 4), 50);
    match is_crossed {
        true => overtaken(told, winner).tx(4, winner),
        false => told.rx(3, winner).tx(4, winner),
    }
}

#[test]
fn the_winner_is_marked_before_the_loser_has_left() {
    is_a_choice(SASX, "arb-lost", 4, |rig| {
        let shown = displaced(rig, true).tx(3, open(2, 3)).tx(3, ON_DEVICE);
        served(shown.pass(4, 3, RETRY), 2, 3, open(2, 3))
    });
}

#[test]
fn what_only_a_crossing_would_excuse_is_reported_if_none_shows() {
    const HARDWARE_ONLY: &str = "[profile]\nown_opens = false";
    let words = "dropped its request for the lower one of phy 3";
    for (profile, is_crossed, delay) in [
        ("", true, "21 clocks ago, "),
        ("", false, "21 clocks ago, "),
        (HARDWARE_ONLY, true, "21 clocks ago, "),
        (HARDWARE_ONLY, false, ""),
    ] {
        let told = displaced(Rig::new(profile), is_crossed).wait(20);
        let found = told.tx(3, ON_DEVICE).judge.take_violations();
        assert_eq!(
            (found.len(), found[0].rule, found[0].phy),
            (1, "arb-lost", 4)
        );
        assert!(
            found[0].message.starts_with(&format!("{delay}{words}")),
            "{found:?}"
        );
    }
    let silent = displaced(Rig::new(HARDWARE_ONLY), true).violations();
    assert!(
        silent.iter().any(|it| it.message.contains(words)),
        "{silent:?}"
    );
}

#[test]
fn a_winner_may_itself_lose_before_it_has_left() {
    let (second, third) = (waited(open(3, 4), 50), waited(open(4, 5), 100));
    is_a_choice(SASX, "one-connection", 4, |rig| {
        let left = overtaken(rig, second).rx(4, third).tx(5, third);
        let shown = left.tx(4, second).tx(4, ON_DEVICE).tx(3, open(2, 3));
        let done = shown.tx(3, NORMAL).pass(5, 4, RETRY);
        let done = served(done, 3, 4, waited(second, 52));
        served(done, 2, 3, waited(open(2, 3), 3))
    });
}

#[test]
fn the_loser_may_give_way_to_another_request_and_the_winner_back_off_meanwhile() {
    let (winner, other, last) = (open(3, 4), waited(open(0, 2), 30), waited(open(4, 5), 50));
    let asked = Rig::new("").rx(0, other).tx(0, NORMAL);
    let yielded = overtaken(asked, winner).forward(0, 2, waited(other, 31));
    let backed_off = yielded.tx(4, winner).rx(4, last).forward(4, 5, last);
    let shown = backed_off.tx(3, open(2, 3)).tx(3, NORMAL);
    let done = shown.pass(2, 0, RETRY).pass(5, 4, RETRY);
    served(done, 3, 4, waited(winner, 3)).passes();
}

#[test]
fn the_loser_may_reach_the_pins_after_the_winner() {
    let winner = waited(open(3, 4), 50);
    let late = |clocks: u64| {
        let asked = Rig::new("").rx(3, winner).wait(clocks).rx(2, open(2, 3));
        let left = asked.tx(2, ON_DEVICE).tx(4, winner).tx(3, open(2, 3));
        served(left.tx(3, ON_DEVICE).pass(4, 3, RETRY), 2, 3, open(2, 3))
    };
    late(0).passes();
    let found = late(70).violations();
    assert!(
        found.iter().any(|it| it.rule == "one-connection"),
        "{found:?}"
    );
}

#[test]
fn the_loser_may_be_an_open_of_the_expanders_own() {
    let own = |to: u8| Open::new(OWN, address(to), Protocol::Smp, Rate::G6);
    let winner = waited(open(5, 4), 50);
    let left = |rig: Rig| rig.rx(5, winner).tx(4, winner);
    is_a_choice("[profile]\nown_opens = false", "one-connection", 5, |rig| {
        left(rig).tx(5, own(5)).tx(5, ON_DEVICE).pass(4, 5, ACCEPT)
    });
    left(Rig::new("")).tx(5, own(2)).first_breaks("routing", 5);
    (left(Rig::new("")).tx(5, open(2, 5))).first_breaks("one-connection", 5);
}

#[test]
fn a_broadcast_may_lie_ahead_of_the_loser_in_the_queue() {
    let winner = waited(open(3, 2), 50);
    let ses = Primitive::Broadcast(sasx_protocol::Broadcast::Ses);
    let reversed = overtaken(Rig::new(""), winner).tx(2, winner).tx(3, ses);
    (reversed
        .tx(3, open(2, 3))
        .tx(3, ON_DEVICE)
        .pass(2, 3, ACCEPT))
    .passes();
}

#[test]
fn the_loser_may_leave_again_before_its_source_has_been_told_of_the_first_backoff() {
    let stray = waited(open_to(3, NOWHERE), 100);
    let crossed = Rig::new("").rx(2, open(2, 3)).rx(3, stray).tx(2, ON_DEVICE);
    let refused = crossed.tx(3, open(2, 3)).tx(3, NO_DESTINATION);
    let again = refused.tx(3, waited(open(2, 3), 1)).tx(2, NORMAL);
    again.tx(2, ON_DEVICE).pass(3, 2, ACCEPT).passes();
}

#[test]
fn a_phy_that_a_reject_frees_after_a_crossing_goes_to_the_highest_request() {
    let (high, low) = (waited(open(2, 3), 50), open(4, 3));
    let stray = waited(open_to(3, NOWHERE), 100);
    let asked = Rig::new("").rx(2, high).rx(3, stray).tx(2, ON_DEVICE);
    let crossed = asked.tx(3, high).tx(3, NORMAL).rx(4, low);
    let waiting = crossed.tx(2, ON_PARTIAL).hold(&[2, 3, 4], NORMAL, 150);
    let freed = waiting.tx(3, NO_DESTINATION);
    let unfair = served(freed.clone(), 4, 3, waited(low, 7));
    served(unfair, 2, 3, waited(high, 59)).breaks("arbitration-order", 2, "request of phy 4");
    let fair = served(freed, 2, 3, waited(high, 59));
    served(fair, 4, 3, waited(low, 7)).passes();
}
