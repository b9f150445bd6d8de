//! Requests that meet: progress, AIP and crossing.

use super::*;

#[test]
fn no_request_waits_for_an_idle_phy() {
    let waiting = |script: Script| script.rx(2, open(2, 4)).tx(2, ON_CONNECTION);
    waiting(Script::new().connect(0, 4).connect(1, 5)).passes();
    waiting(Script::new().connect(0, 4)).breaks(Rule::Progress, 2);
}

#[test]
fn the_lower_of_two_that_want_each_other_yields() {
    let (low, high) = (waited(open(2, 3), 10), waited(open(3, 2), 50));
    let mutual = || {
        Script::new()
            .rx(2, low)
            .rx(3, high)
            .tx(2, NORMAL)
            .tx(3, NORMAL)
    };
    mutual().forward(3, 2, high).pass(2, 3, RETRY).ends_idle();
    mutual().forward(2, 3, low).breaks(Rule::ArbLost, 3);
    mutual().breaks(Rule::ArbLost, 2);
}

#[test]
fn a_crossing_open_that_loses_is_dropped() {
    let crossed = || Script::new().offer(3, 2).rx(2, open(2, 4));
    crossed().pass(2, 3, RETRY).ends_idle();
    crossed().tx(4, open(2, 4)).breaks(Rule::OpenContents, 4);
}

#[test]
fn a_winner_that_leads_back_reverses_the_path() {
    let crossed = || Script::new().offer(0, 3).rx(3, open(3, 0));
    crossed()
        .forward(3, 0, open(3, 0))
        .pass(0, 3, RETRY)
        .ends_idle();
    crossed().forward(3, 1, open(3, 0)).breaks(Rule::Backoff, 1);
    crossed().breaks(Rule::Backoff, 0);
}

#[test]
fn any_other_winner_makes_both_ask_again() {
    // The lower OPEN wins because it follows an AIP.
    let crossed = || {
        Script::new()
            .offer(3, 2)
            .pass(2, 3, NORMAL)
            .rx(2, open(2, 4))
    };
    let served = || crossed().forward(2, 4, open(2, 4)).pass(4, 2, RETRY);
    served().forward(3, 2, open(3, 2)).passes();
    served().breaks(Rule::Progress, 3);
    // Its mark outranks any wait time.
    crossed()
        .tx(2, NORMAL)
        .forward(3, 2, open(3, 2))
        .breaks(Rule::ArbLost, 2);
}

#[test]
fn an_open_before_any_aip_counts_as_crossing() {
    let raced = || {
        Script::new()
            .rx(2, open(2, 3))
            .rx(3, open(3, 2))
            .forward(2, 3, open(2, 3))
    };
    raced().forward(3, 2, open(3, 2)).passes();
    raced().breaks(Rule::Backoff, 2);
}

#[test]
fn an_aip_says_what_the_request_waits_for() {
    let waiting = |busy: Script| busy.wait(LONG).rx(2, open(2, 3)).tx(2, NORMAL).wait(LONG);
    let (connected, partial) = (
        waiting(Script::new().connect(0, 3)),
        waiting(Script::new().offer(0, 3)),
    );
    connected.clone().tx(2, ON_CONNECTION).passes();
    partial.clone().tx(2, ON_PARTIAL).passes();
    partial.tx(2, ON_CONNECTION).breaks(Rule::AipKind, 2);
    for wrong in [NORMAL, ON_PARTIAL, ON_DEVICE] {
        connected.clone().tx(2, wrong).breaks(Rule::AipKind, 2);
    }
    Script::new()
        .offer(2, 3)
        .wait(LONG)
        .tx(2, ON_DEVICE)
        .breaks(Rule::AipKind, 2);
    Script::new().tx(2, NORMAL).breaks(Rule::AipKind, 2);
}

#[test]
fn a_request_is_kept_alive() {
    let silent = |dwords| {
        let waiting = Script::new().connect(0, 3).rx(2, open(2, 3));
        waiting
            .tx(2, vec![Dword::Data(0); dwords])
            .tx(2, ON_CONNECTION)
    };
    silent(127).passes();
    silent(128).breaks(Rule::KeepAlive, 2);
    Script::new()
        .rx(2, open(2, 3))
        .tx(3, open(2, 3))
        .breaks(Rule::KeepAlive, 2);
    Script::new()
        .offer(2, 3)
        .rx(3, ON_CONNECTION)
        .breaks(Rule::KeepAlive, 2);
    Script::new()
        .offer(2, 3)
        .rx(3, Primitive::Aip(Aip::Reserved1))
        .tx(2, NORMAL)
        .passes();
}

#[test]
fn every_field_of_the_crossing_key_decides() {
    let from = |source, wait_time| Open {
        source: SasAddress(source),
        wait_time,
        ..open(3, 4)
    };
    let bits = (0..64).map(|bit| (from((1 << bit) - 1, 7), from(1 << bit, 7)));
    let waits = (0..16).map(|bit| (from(9, (1 << bit) - 1), from(8, 1 << bit)));
    let idle = Script::new();
    for (low, high) in bits.chain(waits) {
        let crossed = |sent: Open, received| {
            let sent = Open {
                destination: open(2, 3).destination,
                ..sent
            };
            idle.clone().rx(2, sent).forward(2, 3, sent).rx(3, received)
        };
        crossed(high, low).pass(3, 2, RETRY).passes();
        crossed(high, low).tx(4, low).breaks(Rule::OpenContents, 4);
        crossed(low, high)
            .pass(3, 2, RETRY)
            .breaks(Rule::Routing, 2);
    }
    let tie = Open {
        source: open(2, 3).source,
        ..open(3, 4)
    };
    idle.offer(2, 3).rx(3, tie).pass(3, 2, RETRY).ends_idle();
}

#[test]
fn a_path_is_reversed_only_at_its_own_rate() {
    let slower = Open {
        rate_code: Rate::G3.code(),
        ..open(3, 0)
    };
    let crossed = Script::new()
        .offer(0, 3)
        .rx(3, slower)
        .forward(3, 1, slower);
    crossed.pass(1, 3, RETRY).forward(0, 3, open(0, 3)).passes();
}

#[test]
fn crossed_opens_get_no_aip_until_one_may_be_overdue() {
    let crossed = || {
        let asked = Script::new().rx(3, open(3, 2)).tx(3, ON_DEVICE);
        asked.tx_slowly(2, open(3, 2), 1).rx(2, open(2, 4))
    };
    crossed()
        .wait(62)
        .tx(2, NORMAL)
        .breaks_strictly(Rule::AipKind, 2);
    crossed().wait(63).tx(2, NORMAL).passes();
    crossed()
        .wait(63)
        .tx(2, ON_PARTIAL)
        .breaks(Rule::AipKind, 2);
    crossed()
        .wait(63)
        .tx(3, NORMAL)
        .breaks_strictly(Rule::AipKind, 3);
    crossed().wait(LONG).tx(2, NORMAL).breaks(Rule::AipKind, 2);

    let reversed = |aip| {
        let won = Script::new().offer(0, 3).rx(3, open(3, 0)).tx(3, aip);
        won.forward(3, 0, open(3, 0))
    };
    reversed(NORMAL).passes();
    reversed(ON_CONNECTION).breaks_strictly(Rule::AipKind, 3);
}
