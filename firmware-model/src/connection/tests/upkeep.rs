//! Links, broadcasts and bad events.

use super::*;

const SES: Primitive = Primitive::Broadcast(Broadcast::Ses);

#[test]
fn a_link_starts_with_the_expanders_identify() {
    let up = || Script::reset().link(2, Some(Rate::G3));
    let own = |phy| up().model().identify(phy);
    up().tx(2, own(2)).passes();
    (up().tx(2, own(2)).tx(2, own(2))).breaks_strictly(Rule::Identify, 2);
    up().tx(2, own(3)).breaks(Rule::Identify, 2);
    up().breaks(Rule::Identify, 2);
    Script::new().tx(2, own(2)).breaks(Rule::Identify, 2);
}

#[test]
fn a_broadcast_goes_once_to_each_other_port() {
    let heard = || Script::new().rx(0, SES).tx(2, SES).tx(3, SES);
    heard().tx(5, SES).ends_idle();
    heard().breaks(Rule::Broadcast, 4);
    heard().tx(4, SES).tx(5, SES).breaks(Rule::Broadcast, 5);
    heard().tx(1, SES).breaks(Rule::Broadcast, 1);
    heard().tx(4, CHANGE).breaks(Rule::Broadcast, 4);
}

#[test]
fn a_broadcast_waits_for_the_end_of_a_connection() {
    let pending = || Script::new().connect(2, 3).pass(0, 4, SES).wait(LONG);
    pending().close(2, 3).tx(2, SES).tx(3, SES).ends_idle();
    pending().close(2, 3).tx(2, SES).breaks(Rule::Broadcast, 3);
    pending().tx(2, SES).breaks(Rule::Broadcast, 2);
}

#[test]
fn change_is_originated() {
    let lost = || Script::new().link(4, None).tx(1, CHANGE).tx(2, CHANGE);
    lost().tx(3, CHANGE).passes();
    lost().breaks(Rule::Broadcast, 3);
    lost().tx(5, CHANGE).breaks(Rule::Broadcast, 5);

    let configured = Script::new().tell(|checker, now| {
        for configuring in [true, false] {
            checker.change(now, |expander| expander.set_configuring(configuring));
        }
    });
    configured.breaks(Rule::Broadcast, 0);
}

#[test]
fn impossible_events_are_refused_and_a_violation_is_final() {
    Script::new().rx(6, ACCEPT).breaks(Rule::BadEvent, 6);
    let mut script = Script::new();
    let backwards = script.strict.0.received(0, 1, ACCEPT.into());
    assert_eq!(
        backwards.as_ref().map_err(Violation::rule),
        Err(Rule::BadEvent)
    );
    assert_eq!(script.strict.0.advance(script.now), backwards);
}

#[test]
fn a_leap_in_time_misses_no_deadline() {
    let mut script = Script::new().offer(2, 3).rx(2, BREAK);
    assert_eq!(
        script.strict.0.advance(1 << 60).unwrap_err().rule(),
        Rule::Break
    );
}
