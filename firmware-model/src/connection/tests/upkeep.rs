//! Links, broadcasts and the SMP target.

use sasx_protocol::{Frame, FrameKind, bytes_to_dwords, frame};

use super::*;

const SES: Primitive = Primitive::Broadcast(Broadcast::Ses);
const REPORT_GENERAL: [u8; 4] = [0x40, 0, 0, 0];

fn smp(bytes: &[u8]) -> Vec<Dword> {
    frame(FrameKind::Data, &bytes_to_dwords(bytes))
}

fn at_smp_target(script: Script, phy: u8) -> Script {
    let source = open(phy, phy).source;
    script
        .rx(
            phy,
            Open::new(source, SasAddress(OWN), Protocol::Smp, Rate::G6),
        )
        .tx(phy, ACCEPT)
}

#[test]
fn a_link_starts_with_the_expanders_identify() {
    let up = || Script::reset().link(2, Some(Rate::G3));
    let own = |phy| up().monitor.checker().expander().identify(phy);
    up().tx(2, own(2)).passes();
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

    let mut configured = Script::new();
    for configuring in [true, false] {
        let checker = configured.monitor.checker_mut();
        checker.change(configured.now, |expander| {
            expander.set_configuring(configuring)
        });
    }
    configured.breaks(Rule::Broadcast, 0);
}

#[test]
fn the_smp_target_gives_the_models_response() {
    let asked = || at_smp_target(Script::new(), 2).rx(2, smp(&REPORT_GENERAL));
    let mut model = asked().monitor.checker().expander().clone();
    let mut response = model.smp(2, SasAddress(2), &REPORT_GENERAL).unwrap();
    asked()
        .tx(2, smp(&response))
        .tx(2, CLOSE)
        .rx(2, CLOSE)
        .ends_idle();
    asked().breaks(Rule::Smp, 2);
    asked().tx(2, smp(&response)).breaks(Rule::Smp, 2);
    asked().tx(2, BREAK).breaks(Rule::Break, 2);
    at_smp_target(asked(), 3).breaks(Rule::OneConnection, 3);
    response[5] ^= 1;
    asked()
        .tx(2, smp(&response))
        .tx(2, CLOSE)
        .breaks(Rule::Smp, 2);
}

#[test]
fn a_fleeting_link_may_go_uncounted_until_a_response_shows_the_count() {
    const LIST_SHORT: [u8; 28] = {
        let mut request = [0; 28];
        (request[0], request[1], request[2], request[3]) = (0x40, 0x20, 0xff, 6);
        (request[9], request[11]) = (6, 1);
        request
    };
    let changed = |script: Script| {
        [0, 2, 4]
            .into_iter()
            .fold(script, |s, phy| s.tx(phy, CHANGE))
    };
    let lost = changed(Script::new().link(3, None)).wait(LONG);
    let unseen = lost.monitor.checker().expander().clone();
    let script = changed(lost.plug(3).link(3, None)).wait(LONG);
    let seen = script.monitor.checker().expander().clone();
    let [unseen, seen] =
        [unseen, seen].map(|mut model| model.smp(2, SasAddress(2), &LIST_SHORT).unwrap());
    assert_ne!(unseen, seen);
    let list = |script: Script, response: &[u8]| {
        let asked = at_smp_target(script, 2).rx(2, smp(&LIST_SHORT));
        asked.tx(2, smp(response)).tx(2, CLOSE).rx(2, CLOSE)
    };

    for (first, other) in [(&unseen, &seen), (&seen, &unseen)] {
        list(list(script.clone(), first), first).passes();
        list(list(script.clone(), first), other).breaks(Rule::Smp, 2);
    }
    // Phy 3's count by one, by two links, and another phy's by one link.
    let count_of = |phy: usize| 48 + 24 * phy + 11;
    for (at, less) in [(count_of(3), 1), (count_of(3), 4), (count_of(4), 2)] {
        let mut wrong = seen.clone();
        wrong[at] = wrong[at].wrapping_sub(less);
        list(script.clone(), &wrong).breaks(Rule::Smp, 2);
    }
}

#[test]
fn the_smp_target_breaks_on_a_bad_frame() {
    for bad in [
        Frame::raw(FrameKind::Data, vec![0x4000_0000, 0]).to_wire(),
        smp(&[0x41; 4]),
    ] {
        let asked = || at_smp_target(Script::new(), 2).rx(2, bad.clone());
        asked().tx(2, BREAK).rx(2, BREAK).ends_idle();
        asked().breaks(Rule::Break, 2);
    }
}

#[test]
fn impossible_events_are_refused_and_a_violation_is_final() {
    Script::new().rx(6, ACCEPT).breaks(Rule::BadEvent, 6);
    let mut script = Script::new();
    let backwards = script.monitor.received(0, 1, ACCEPT.into());
    assert_eq!(
        backwards.as_ref().map_err(Violation::rule),
        Err(Rule::BadEvent)
    );
    assert_eq!(script.monitor.advance(script.now), backwards);
}

#[test]
fn a_leap_in_time_misses_no_deadline() {
    let mut script = Script::new().rx(2, BREAK);
    assert_eq!(
        script.monitor.advance(1 << 60).unwrap_err().rule(),
        Rule::Break
    );
}

#[test]
fn the_manual_states_every_rule() {
    let manual = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/connections.md");
    let manual = std::fs::read_to_string(manual).unwrap();
    for rule in Rule::ALL {
        assert!(manual.contains(&format!("| `{rule}` |")), "{rule}");
    }
}
