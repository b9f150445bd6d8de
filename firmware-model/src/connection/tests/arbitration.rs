//! Requests that meet: order, AIP, crossing and recovery.

use super::*;

const BLOCKED: Primitive = Primitive::OpenReject(Reject::PathwayBlocked);

/// Phy 3 becomes free while `low` waits for it on phy 2, and `high` on phy 4.
fn contest(low: Open, high: Open) -> Script {
    let waiting = Script::new().connect(0, 3).rx(2, low).rx(4, high);
    waiting
        .tx(2, ON_CONNECTION)
        .tx(4, ON_CONNECTION)
        .wait(ALLOWANCE + 1)
        .close(0, 3)
}

#[test]
fn the_longer_wait_then_the_higher_address_wins() {
    for (low, high) in [(10, 50), (0xffff, 0xffff)] {
        let (low, high) = (waited(open(2, 3), low), waited(open(4, 3), high));
        contest(low, high).forward(4, 3, high).passes();
        let unfair = contest(low, high).forward(2, 3, low);
        unfair.clone().breaks(Rule::ArbitrationOrder, 4);
        unfair
            .pass(3, 2, RETRY)
            .forward(4, 3, high)
            .breaks(Rule::ArbitrationOrder, 4);
    }
    let (low, high) = (waited(open(2, 3), 10), waited(open(4, 3), 11));
    contest(low, high).forward(2, 3, low).passes();
}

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
fn recovery_rejects_the_lower_of_blocked_requests() {
    let behind = |holder: Script, pathway_blocked_count, micros| {
        let request = Open {
            pathway_blocked_count,
            ..open(2, 3)
        };
        holder
            .rx(2, request)
            .tx(2, ON_PARTIAL)
            .wait(micros * CLOCKS_PER_US)
    };
    let blocked = || Script::new().offer(4, 3).pass(3, 4, ON_PARTIAL);
    behind(blocked(), 0, 7).tx(2, BLOCKED).passes();
    behind(blocked(), 1, 20).passes();
    for wrong in [
        behind(blocked(), 0, 5).tx(2, BLOCKED),
        behind(blocked(), 1, 7).tx(2, BLOCKED),
        behind(Script::new().offer(4, 3), 0, 7).tx(2, BLOCKED),
        behind(blocked(), 0, 20),
    ] {
        wrong.breaks(Rule::PathwayRecovery, 2);
    }
}
