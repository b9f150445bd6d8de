//! Pathway recovery: who is rejected, and when.

use super::smp::phy_control;
use super::*;

const RULE: Rule = Rule::PathwayRecovery;
const TIMEOUT: u64 = 7 * CLOCKS_PER_US;

/// An OPEN to phy 3.
fn key(pathway_blocked_count: u8, source: u64) -> Open {
    Open {
        source: SasAddress(source),
        pathway_blocked_count,
        ..open(2, 3)
    }
}

/// Phy 3 holds the blocked partial pathway of `holder`.
fn blocked(script: Script, holder: Open) -> Script {
    script
        .rx(4, holder)
        .forward(4, 3, holder)
        .pass(3, 4, ON_PARTIAL)
}

/// `request` arrives on phy 2, and waits for so many clocks.
fn behind(script: Script, request: Open, clocks: u64) -> Script {
    script.rx(2, request).tx(2, ON_PARTIAL).wait(clocks - 2)
}

#[test]
fn every_field_of_the_recovery_key_decides() {
    let addresses = (0..64).map(|bit| (key(1, (1 << bit) - 1), key(1, 1 << bit)));
    let counts = (0..8).map(|bit| (key((1 << bit) - 1, 9), key(1 << bit, 8)));
    let idle = Script::new();
    for (low, high) in addresses.chain(counts) {
        let losing = behind(blocked(idle.clone(), high), low, TIMEOUT);
        losing.clone().tx(2, BLOCKED).passes();
        losing.wait(LONG).breaks(RULE, 2);
        let winning = behind(blocked(idle.clone(), low), high, TIMEOUT);
        winning.clone().wait(LONG).passes();
        winning.tx(2, BLOCKED).breaks(RULE, 2);
    }
    // A tie loses, whatever the rate and the wait time.
    let slow = Open {
        rate_code: Rate::G3.code(),
        ..key(1, 8)
    };
    let tied = behind(blocked(idle, slow), waited(key(1, 8), 99), TIMEOUT);
    tied.tx(2, BLOCKED).passes();
}

#[test]
fn the_timeout_is_the_one_that_phy_control_set() {
    for micros in [0, 3, 7, 15] {
        let set = phy_control(Script::new(), 2, 0, Some(micros)).wait(LONG);
        let held = blocked(set, key(1, 9)).wait(LONG);
        let after = |clocks| behind(held.clone(), key(0, 8), clocks).tx(2, BLOCKED);
        let timeout = u64::from(micros) * CLOCKS_PER_US;
        after(timeout.max(2)).passes();
        after(timeout + CLOCKS_PER_US + ALLOWANCE).passes();
        after(timeout + CLOCKS_PER_US + ALLOWANCE + 20).breaks_strictly(RULE, 2);
        after(timeout + CLOCKS_PER_US + LONG).breaks(RULE, 2);
        if micros > 0 {
            after(timeout - 1).breaks_strictly(RULE, 2);
            after(timeout - CLOCKS_PER_US - 1).breaks(RULE, 2);
        }
    }
}

#[test]
fn the_timer_runs_only_while_the_pathway_is_blocked() {
    let waiting = behind(Script::new().offer(4, 3), key(0, 2), 2 * TIMEOUT);
    waiting.clone().tx(2, BLOCKED).breaks(RULE, 2);
    let stuck = waiting.pass(3, 4, ON_PARTIAL);
    stuck.clone().wait(TIMEOUT - 2).tx(2, BLOCKED).passes();
    stuck
        .clone()
        .wait(TIMEOUT - 3)
        .tx(2, BLOCKED)
        .breaks_strictly(RULE, 2);

    let paused = |gap| {
        let moving = stuck.clone().wait(TIMEOUT / 2).pass(3, 4, NORMAL).wait(gap);
        moving
            .pass(3, 4, ON_PARTIAL)
            .wait(TIMEOUT / 2)
            .tx(2, BLOCKED)
    };
    paused(10).passes();
    paused(30).breaks_strictly(RULE, 2);
}

#[test]
fn every_phy_of_a_wide_port_must_be_blocked_and_one_must_win() {
    let to_port = |pathway_blocked_count, from| Open {
        pathway_blocked_count,
        ..open(from, 4)
    };
    let hold = |script: Script, count, from, phy| {
        script
            .rx(from, to_port(count, from))
            .forward(from, phy, to_port(count, from))
    };
    let one = hold(hold(Script::new(), 9, 0, 4), 0, 3, 5).pass(4, 0, ON_PARTIAL);
    let waiting = |script| behind(script, to_port(5, 2), TIMEOUT);
    waiting(one.clone()).wait(LONG).passes();
    waiting(one.clone()).tx(2, BLOCKED).breaks(RULE, 2);
    let both = one.pass(5, 3, ON_PARTIAL);
    waiting(both.clone()).tx(2, BLOCKED).passes();
    waiting(both).wait(LONG).breaks(RULE, 2);
}

#[test]
fn a_request_blocks_others_only_while_it_waits_on_a_partial_pathway() {
    let holder = Open {
        pathway_blocked_count: 9,
        ..waited(open(3, 0), 0x9000)
    };
    let waiting = |port: Script, aip| {
        behind(
            port.wait(LONG).rx(3, holder).tx(3, aip).wait(LONG),
            key(0, 2),
            TIMEOUT,
        )
    };
    let partial = waiting(Script::new().offer(0, 4).offer(1, 5), ON_PARTIAL);
    partial.clone().tx(2, BLOCKED).passes();
    partial.breaks_strictly(RULE, 2);
    let connected = waiting(Script::new().offer(0, 4).connect(1, 5), ON_CONNECTION);
    connected.clone().passes();
    connected.tx(2, BLOCKED).breaks_strictly(RULE, 2);
}
