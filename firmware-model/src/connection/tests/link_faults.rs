//! BREAK in idle, an overrun, and what does and does not reset a link.

use super::smp::phy_control;
use super::*;

const HARD_RESET: Primitive = Primitive::HardReset;
const MILLISECOND: u64 = 1000 * CLOCKS_PER_US;

#[test]
fn an_idle_phy_ignores_break() {
    let stray = || Script::new().rx(2, BREAK);
    stray().ends_idle();
    stray().connect(2, 3).passes();
    stray().tx(2, BREAK).breaks_strictly(Rule::Break, 2);
    stray()
        .pass(2, 2, BREAK)
        .tx(2, BREAK)
        .breaks_strictly(Rule::Break, 2);
    stray().tx(2, BREAK).tx(2, BREAK).breaks(Rule::Break, 2);
    stray().wait(LONG).tx(2, BREAK).breaks(Rule::Break, 2);
    Script::new()
        .rx(2, open(2, 3))
        .rx(2, BREAK)
        .breaks(Rule::Break, 2);
}

#[test]
fn a_break_at_the_edge_of_idle_may_go_either_way() {
    let rejected = || Script::new().offer(2, 3).rx(3, RETRY);
    for edge in [
        rejected().rx(2, BREAK).tx(2, RETRY),
        rejected().tx(2, RETRY).rx(2, BREAK),
    ] {
        edge.clone().ends_idle();
        edge.clone().tx(2, BREAK).ends_idle();
        let asked = edge.rx(2, open(2, 3)).tx(2, BREAK);
        asked.clone().ends_idle();
        asked.forward(2, 3, open(2, 3)).passes();
    }
    rejected()
        .rx(2, BREAK)
        .wait(30)
        .tx(2, RETRY)
        .breaks_strictly(Rule::Break, 2);

    let wanted = || Script::new().rx(2, open(2, 3)).rx(3, BREAK);
    let offered = || wanted().forward(2, 3, open(2, 3));
    offered().pass(3, 2, RETRY).ends_idle();
    for broken in [wanted(), offered()] {
        broken
            .clone()
            .tx(3, BREAK)
            .tx(2, BREAK)
            .rx(2, BREAK)
            .ends_idle();
        broken.tx(2, BREAK).tx(3, BREAK).rx(2, BREAK).passes();
    }
    offered().tx(3, BREAK).breaks(Rule::Break, 2);
}

fn data(numbers: std::ops::Range<u32>) -> Vec<Dword> {
    numbers.map(Dword::Data).collect()
}

/// Phy 2 has received SOF and 20 dwords at once.
fn flooded(excused: bool) -> Script {
    let connected = Script::new().connect(2, 3).tell(|checker, _| {
        checker.excuse_overrun(2, true);
        checker.excuse_overrun(2, excused);
    });
    connected.pass(2, 3, Primitive::Sof).rx(2, data(0..20))
}

#[test]
fn error_stands_for_each_run_of_lost_dwords() {
    let lost = |excused, first| flooded(excused).tx(3, data(0..first)).tx(3, ERROR);
    flooded(true).tx(3, data(0..20)).passes();
    lost(true, 13).close(2, 3).ends_idle();
    lost(true, 9).tx(3, data(10..20)).passes();
    lost(true, 13)
        .tx(3, data(15..17))
        .tx(3, ERROR)
        .tx(3, data(19..20))
        .passes();
    lost(false, 13).breaks(Rule::Relay, 3);
    for wrong in [
        lost(true, 8).tx(3, data(9..20)),
        flooded(true).tx(3, data(0..13)),
        flooded(true).tx(3, data(0..13)).tx(3, data(14..20)),
        lost(true, 13).tx(3, data(15..17)).tx(3, data(18..20)),
        lost(true, 13).tx(3, data(12..20)),
        lost(true, 13).tx(3, data(15..19)),
        lost(true, 13).wait(LONG).tx(3, data(19..20)),
        lost(true, 13)
            .pass(2, 3, data(30..40))
            .pass(2, 3, data(40..42))
            .tx(3, ERROR),
    ] {
        wrong.breaks_strictly(Rule::Relay, 3);
    }
}

#[test]
fn equal_dwords_leave_the_length_of_a_lost_run_open() {
    let acks = |count| vec![Dword::from(Primitive::Ack); count];
    let lost = flooded(true)
        .rx(2, acks(5))
        .rx(2, Primitive::Eof)
        .tx(3, data(0..13))
        .tx(3, ERROR);
    let kept = |count| lost.clone().tx(3, acks(count)).tx(3, Primitive::Eof);
    kept(1).passes();
    kept(5).passes();
    kept(6).breaks_strictly(Rule::Relay, 3);
}

#[test]
fn idle_dwords_and_close_may_be_lost_too() {
    let idling = |excused, dwords| {
        let connected = Script::new().connect(2, 3);
        let excused = connected.tell(|checker, _| checker.excuse_overrun(2, excused));
        excused.rx(2, data(0..dwords))
    };
    let lost = |script: Script| {
        script
            .tx(3, ERROR)
            .tx(3, data(0..3))
            .pass(2, 3, Primitive::Sof)
    };
    lost(idling(true, 10)).passes();
    lost(idling(true, 9)).breaks(Rule::Relay, 3);
    lost(idling(false, 20)).breaks(Rule::Relay, 3);
    lost(idling(true, 5).tx(3, data(0..5)).rx(2, data(0..5))).breaks(Rule::Relay, 3);

    let closed = flooded(true).rx(2, CLOSE).tx(3, data(0..13)).tx(3, ERROR);
    closed.clone().tx(3, CLOSE).pass(3, 2, CLOSE).ends_idle();
    assert_eq!(closed.pass(3, 2, CLOSE).offer(2, 3).verdict(), None);
}

impl Script {
    /// Phy 2's link is ready, and the core has sent IDENTIFY.
    fn ready() -> Self {
        let own = Self::reset().model().identify(2);
        Self::reset().link(2, Some(Rate::G6)).tx(2, own)
    }

    fn phy_reset(self, phy: u8) -> Self {
        self.each(|monitor, now| monitor.phy_reset(now, phy))
    }
}

#[test]
fn hard_reset_restarts_a_link_only_before_identify() {
    let early = || Script::ready().rx(2, HARD_RESET);
    early().wait(12).phy_reset(2).passes();
    early().wait(12).link(2, None).plug(2).passes();
    early().breaks_strictly(Rule::LinkReset, 2);
    let device = Identify {
        device_type: 1,
        address: SasAddress(2),
        ..Identify::default()
    };
    assert!(early().rx(2, device).model().phys_up().is_empty());

    let two_copies = || Script::ready().rx(2, vec![HARD_RESET.into(); 2]);
    for ignored in [two_copies(), Script::new().rx(2, HARD_RESET)] {
        ignored.clone().passes();
        ignored.phy_reset(2).breaks(Rule::LinkReset, 2);
    }
    Script::new().connect(2, 3).pass(2, 3, HARD_RESET).passes();
}

#[test]
fn lost_dword_sync_leaves_the_link_up() {
    let glitch = || Script::new().rx(2, vec![Dword::Invalid; 40]);
    glitch().connect(2, 3).passes();
    glitch().phy_reset(2).breaks(Rule::LinkReset, 2);
    glitch().changed(&[0]).breaks(Rule::Broadcast, 0);
}

#[test]
fn a_link_waits_a_millisecond_for_identify() {
    let after = |clocks| Script::ready().until(clocks).phy_reset(2);
    let (earliest, latest) = (
        MILLISECOND - CLOCKS_PER_US,
        MILLISECOND + CLOCKS_PER_US + ALLOWANCE,
    );
    after(earliest - 1).breaks(Rule::LinkReset, 2);
    after(earliest).passes();
    after(latest).passes();
    after(latest + 9).breaks_strictly(Rule::LinkReset, 2);

    let device = Identify {
        device_type: 1,
        address: SasAddress(2),
        ..Identify::default()
    };
    let just_in_time = Script::ready().until(MILLISECOND).rx(2, device);
    just_in_time.clone().phy_reset(2).passes();
    just_in_time.clone().passes();
    just_in_time
        .wait(LONG)
        .phy_reset(2)
        .breaks(Rule::LinkReset, 2);
}

#[test]
fn phy_control_resets_a_link() {
    const LINK_RESET: u8 = 1;
    const HARD: u8 = 2;
    let down = |script: Script| script.phy_reset(2).link(2, None).changed(&[0, 3, 4]);
    let ordered = |operation| phy_control(Script::new(), 2, operation, None);
    ordered(LINK_RESET).breaks_strictly(Rule::LinkReset, 2);
    ordered(LINK_RESET).phy_reset(3).breaks(Rule::LinkReset, 3);
    let back = |script: Script| script.plug(2).changed(&[0, 3, 4]).wait(LONG);
    let again = back(down(ordered(LINK_RESET)));
    again.clone().connect(2, 3).passes();
    again.phy_reset(2).breaks(Rule::LinkReset, 2);

    let ready = down(ordered(HARD)).wait(LONG).link(2, Some(Rate::G6));
    let sent = ready.tx(2, HARD_RESET).phy_reset(2).link(2, None);
    back(sent).connect(2, 3).passes();
}

#[test]
fn a_request_that_is_broken_straight_after_identify_is_answered_once_that_is_taken_in() {
    let stated = Timing::new(CLOCKS_PER_US as u32).with_bounds(6, 1);
    let (identify, answer) = (stated.limit(Rule::Identify), stated.limit(Rule::Break));
    let verdict = |script: Script, clocks| {
        let broken = script.rx(2, open(2, 3)).rx(2, BREAK);
        broken.wait(clocks).strict.verdict()
    };
    let late = Some((Rule::Break, 2));
    let fresh = || Script::reset_with(stated).plug(2);
    assert_eq!(verdict(fresh(), identify), None);
    assert_eq!(verdict(fresh(), identify + 2 * answer), late);
    assert_eq!(verdict(fresh().wait(identify), 2 * answer), late);
}
