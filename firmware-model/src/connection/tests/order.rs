//! The wait time that an OPEN leaves with, and the order of requests for one phy.

use super::*;

const MILLISECOND: u64 = 1000 * CLOCKS_PER_US;

/// An OPEN to phy 3.
fn key(wait_time: u16, source: u64) -> Open {
    Open {
        source: SasAddress(source),
        wait_time,
        ..open(2, 3)
    }
}

/// An OPEN arrives on phy 2 with the wait time `received`, and `held` clocks later its SOAF leaves
/// on a link whose dwords take `dword_clocks`. Gives the wait times near `around` that pass.
fn lawful(received: u16, held: u64, dword_clocks: u64, around: u16) -> Vec<u16> {
    let busy = Script::new().connect(0, 3);
    let leaves = busy.now + held;
    let waiting = busy.rx(2, key(received, 2)).tx(2, ON_CONNECTION);
    let freed = waiting.until(leaves - 4).close(0, 3);
    let passes = |&sent: &u16| {
        let left = freed.clone().tx_slowly(3, key(sent, 2), dword_clocks);
        match left.tx(2, ON_DEVICE).verdict() {
            None => true,
            verdict => {
                assert_eq!(verdict, Some((Rule::WaitTime, 3)));
                false
            }
        }
    };
    let near = (-4..=4).map(|step| around.wrapping_add_signed(step));
    near.filter(passes).collect()
}

#[test]
fn the_wait_time_is_right_to_a_tick() {
    let micros = |micros: u64| micros * CLOCKS_PER_US;
    assert_eq!(lawful(100, micros(20) + 25, 1, 120), [120, 121]);
    // The bound is 8 clocks and 4 dwords either way.
    assert_eq!(lawful(100, micros(20) + 12, 1, 120), [120, 121]);
    assert_eq!(lawful(100, micros(20) + 11, 1, 120), [119, 120, 121]);
    assert_eq!(lawful(100, micros(20) + 38, 1, 120), [120, 121]);
    assert_eq!(lawful(100, micros(20) + 39, 1, 120), [120, 121, 122]);
    assert_eq!(lawful(100, micros(20) + 24, 4, 120), [120, 121]);
    assert_eq!(lawful(100, micros(20) + 23, 4, 120), [119, 120, 121]);
    assert_eq!(lawful(100, 10, 1, 100), [100, 101]);
}

#[test]
fn the_wait_time_counts_milliseconds_and_then_stops() {
    let (brief, long) = (20 * CLOCKS_PER_US + 25, 5 * MILLISECOND / 2);
    assert_eq!(lawful(0x7fea, brief, 1, 0x7fff), [0x7ffe, 0x7fff]);
    assert_eq!(lawful(0x7feb, brief, 1, 0x7fff), [0x7fff, 0x8000]);
    assert_eq!(lawful(0x7fec, brief, 1, 0x8000), [0x8000, 0x8001]);
    assert_eq!(lawful(0x7ff8, long, 1, 0x8002), [0x8002, 0x8003]);
    assert_eq!(lawful(0x9000, brief, 1, 0x9000), [0x9000, 0x9001]);
    assert_eq!(lawful(0x9000, long, 1, 0x9002), [0x9002, 0x9003]);
    assert_eq!(lawful(0xfffe, long, 1, 0xffff), [0xffff]);
}

#[test]
fn an_allowance_widens_the_wait_time_by_itself_and_a_tick() {
    let waiting = Script::new()
        .connect(0, 3)
        .rx(2, key(100, 2))
        .tx(2, ON_CONNECTION);
    let freed = waiting.wait(20 * CLOCKS_PER_US).close(0, 3);
    for (sent, passes) in [(116, false), (117, true), (123, true), (124, false)] {
        let left = freed.clone().forward(2, 3, key(sent, 2));
        assert_eq!(left.lenient.verdict().is_none(), passes, "{sent}");
    }
}

/// Two requests wait for phy 3: `first` on phy 2, and `second` on phy 4 from `gap` clocks later.
#[derive(Clone)]
struct Contest {
    script: Script,
    requests: [(u8, Open, u64); 2],
}

impl Contest {
    fn new(first: Open, gap: u64, second: Open) -> Self {
        let busy = Script::new().connect(0, 3);
        let requests = [(2, first, busy.now), (4, second, busy.now + gap)];
        let one = busy.put(2, Direction::In, first.wire()).wait(gap);
        let script = one.rx(4, second).tx(2, ON_CONNECTION).tx(4, ON_CONNECTION);
        Self { script, requests }
    }

    /// Phy 3 comes free after `clocks`, and goes to one of the requests.
    fn serve(&self, clocks: u64, which: usize) -> Script {
        let (phy, open, arrived) = self.requests[which];
        let freed = self.script.clone().wait(clocks).close(0, 3);
        let micros = (freed.now - arrived) / CLOCKS_PER_US;
        let wait_time = sasx_protocol::wait_time_after(open.wait_time, micros);
        freed.forward(phy, 3, waited(open, wait_time))
    }

    /// Whether strict bounds let the first request win, and the second.
    fn winners(&self, clocks: u64) -> [bool; 2] {
        [0, 1].map(|which| match self.serve(clocks, which).verdict() {
            None => true,
            verdict => {
                assert_eq!(
                    verdict,
                    Some((Rule::ArbitrationOrder, self.requests[1 - which].0))
                );
                false
            }
        })
    }
}

const FIRST: [bool; 2] = [true, false];
const SECOND: [bool; 2] = [false, true];
const EITHER: [bool; 2] = [true, true];

fn winners(first: Open, gap: u64, second: Open) -> [bool; 2] {
    Contest::new(first, gap, second).winners(LONG)
}

#[test]
fn every_field_of_the_key_decides() {
    for bit in 0..64 {
        assert_eq!(winners(key(7, 1 << bit), 0, key(7, (1 << bit) - 1)), FIRST);
    }
    for bit in 0..16 {
        // From 7FFFh the lower one catches up.
        let lower = ((1 << bit) - 1).min(0x7f00);
        assert_eq!(winners(key(lower, 9), 0, key(1 << bit, 8)), SECOND);
    }
    let slow = |open| Open {
        rate_code: Rate::G3.code(),
        tag: 1,
        ..open
    };
    assert_eq!(winners(slow(key(7, 8)), 0, key(7, 8)), SECOND);
    assert_eq!(winners(slow(key(7, 9)), 0, key(7, 8)), FIRST);
    assert_eq!(
        winners(
            Open {
                tag: 1,
                ..key(7, 8)
            },
            0,
            key(7, 8)
        ),
        EITHER
    );
}

#[test]
fn a_tick_between_two_arrivals_may_or_may_not_have_come() {
    let tick = CLOCKS_PER_US;
    assert_eq!(winners(key(7, 8), 1, key(7, 9)), EITHER);
    assert_eq!(winners(key(7, 8), tick - 1, key(7, 9)), EITHER);
    assert_eq!(winners(key(7, 8), tick, key(7, 9)), FIRST);
    assert_eq!(winners(key(7, 9), 1, key(7, 8)), FIRST);
    assert_eq!(winners(key(7, 8), tick, key(8, 9)), SECOND);
    assert_eq!(winners(key(7, 9), 1, key(8, 8)), EITHER);
    assert_eq!(winners(key(7, 9), 1, key(9, 8)), SECOND);
}

#[test]
fn order_holds_through_the_milliseconds() {
    assert_eq!(winners(key(0x9000, 8), 0, key(0x9000, 9)), SECOND);
    assert_eq!(winners(key(0x9001, 8), 0, key(0x9000, 9)), FIRST);
    assert_eq!(winners(key(0x9000, 8), LONG, key(0x9000, 9)), EITHER);
    assert_eq!(winners(key(0x9000, 8), MILLISECOND, key(0x9000, 9)), FIRST);
    // Once both have reached 8000h, they may tie.
    assert_eq!(winners(key(0x7fff, 8), 0, key(0x7ffe, 9)), EITHER);
    assert_eq!(winners(key(0x7fff, 9), 0, key(0x7ffe, 8)), FIRST);
    assert_eq!(winners(key(0x7fff, 8), 0, key(0x7fff, 9)), SECOND);
    assert_eq!(winners(key(0x8001, 8), 0, key(0x7ffe, 9)), FIRST);
    // The first reaches 8000h up to a tick before the second arrives.
    assert_eq!(
        winners(key(0x7fff, 8), CLOCKS_PER_US, key(0x8000, 9)),
        EITHER
    );
}

#[test]
fn wait_times_that_have_stopped_tie() {
    assert_eq!(winners(key(0xffff, 8), LONG, key(0xffff, 9)), SECOND);
    let nearly = Contest::new(key(0xffff, 8), 0, key(0xfffd, 9));
    assert_eq!(nearly.winners(LONG), FIRST);
    assert_eq!(nearly.winners(MILLISECOND + LONG), EITHER);
    assert_eq!(nearly.winners(2 * MILLISECOND + LONG), SECOND);
    // The core may take the bound of `progress` to rank them again.
    assert_eq!(nearly.winners(2 * MILLISECOND + ALLOWANCE / 2), EITHER);
}

#[test]
fn a_request_is_in_the_contest_once_its_aip_says_so() {
    let contest = Contest::new(key(7, 8), 0, key(7, 9));
    // The SOAF comes six clocks after that AIP, and the bound is 16.
    assert_eq!((contest.winners(10), contest.winners(11)), (EITHER, SECOND));

    let unannounced = |clocks| {
        let busy = Script::new().connect(0, 3).rx(4, key(50, 9)).wait(clocks);
        busy.rx(2, key(7, 8)).close(0, 3).forward(2, 3, key(7, 8))
    };
    unannounced(ALLOWANCE).passes();
    unannounced(ALLOWANCE + 16).breaks_strictly(Rule::ArbitrationOrder, 4);
}

#[test]
fn an_allowance_judges_only_clear_leads() {
    let lower_first = |first, second, clocks| Contest::new(first, 0, second).serve(clocks, 0);
    let rule = Rule::ArbitrationOrder;
    lower_first(key(7, 8), key(10, 9), LONG).breaks(rule, 4);
    lower_first(key(7, 8), key(9, 9), LONG).breaks_strictly(rule, 4);
    lower_first(key(7, 8), key(10, 9), ALLOWANCE / 2).breaks_strictly(rule, 4);
    lower_first(key(0xffff, 8), key(0xffff, 9), LONG).breaks(rule, 4);
}

#[test]
fn a_request_that_was_passed_over_is_not_made_good_later() {
    let unfair = Contest::new(key(7, 8), 0, key(0xffff, 9)).serve(LONG, 0);
    let served = unfair.pass(3, 2, RETRY).forward(4, 3, key(0xffff, 9));
    served.breaks(Rule::ArbitrationOrder, 4);
}

#[test]
fn a_lower_request_may_show_first_on_another_phy_of_the_port() {
    let (low, high) = (waited(open(2, 4), 0x9000), waited(open(3, 4), 0xffff));
    let busy = Script::new()
        .connect(0, 4)
        .connect(1, 5)
        .rx(2, low)
        .rx(3, high);
    let waiting = busy.tx(2, ON_CONNECTION).tx(3, ON_CONNECTION).wait(LONG);
    let served = waiting.close(0, 4).close(1, 5).forward(2, 4, low);
    served.forward(3, 5, high).passes();
}

#[test]
fn a_marked_request_beats_any_wait_time_and_marked_ones_compare_by_address() {
    // Each of these wins a crossing, and so is marked IGNORE AWT.
    let marked = |script: Script, from, phy, open| {
        let crossed = script
            .offer(from, phy)
            .pass(phy, from, NORMAL)
            .rx(phy, open);
        crossed
            .pass(from, from, BREAK)
            .wait(LONG)
            .tx(phy, ON_CONNECTION)
    };
    let one = marked(Script::new().connect(0, 3), 1, 2, key(0x9000, 8));
    let unmarked = one.clone().rx(4, key(0xffff, 9)).tx(4, ON_CONNECTION);
    let both = marked(one, 1, 4, key(0x8800, 9));
    let served =
        |waiting: &Script, phy, open| waiting.clone().wait(LONG).close(0, 3).forward(phy, 3, open);
    served(&unmarked, 2, key(0x9000, 8)).passes();
    served(&unmarked, 4, key(0xffff, 9)).breaks(Rule::ArbitrationOrder, 2);
    served(&both, 4, key(0x8800, 9)).passes();
    served(&both, 2, key(0x9000, 8)).breaks(Rule::ArbitrationOrder, 4);
}

#[test]
fn an_open_that_came_early_keeps_its_time() {
    let closing = Script::new().connect(2, 3).pass(2, 3, CLOSE).rx(3, CLOSE);
    let early = closing.rx(2, key(100, 2)).wait(20).tx(2, CLOSE).wait(45);
    early.clone().forward(2, 3, key(101, 2)).passes();
    early
        .forward(2, 3, key(100, 2))
        .breaks_strictly(Rule::WaitTime, 3);
}
