//! The SMP target.

use sasx_protocol::{Frame, FrameKind, bytes_to_dwords, frame};

use super::*;
use crate::LinkError;

const REPORT_GENERAL: [u8; 4] = [0x40, 0, 0, 0];
const DISCOVER_3: [u8; 12] = [0x40, 0x10, 0, 0, 0, 0, 0, 0, 0, 3, 0, 0];
const ERROR_LOG_3: [u8; 12] = [0x40, 0x11, 0, 0, 0, 0, 0, 0, 0, 3, 0, 0];
/// DISCOVER LIST of every phy, with short descriptors.
const LIST: [u8; 28] = {
    let mut request = [0; 28];
    (request[0], request[1], request[2], request[3]) = (0x40, 0x20, 0xff, 6);
    (request[9], request[11]) = (6, 1);
    request
};

pub(super) fn smp(bytes: &[u8]) -> Vec<Dword> {
    frame(FrameKind::Data, &bytes_to_dwords(bytes))
}

pub(super) fn to_smp_target(phy: u8) -> Open {
    Open::new(
        open(phy, phy).source,
        SasAddress(OWN),
        Protocol::Smp,
        Rate::G6,
    )
}

impl Script {
    pub(super) fn at_smp_target(self, phy: u8) -> Self {
        self.rx(phy, to_smp_target(phy)).tx(phy, ACCEPT)
    }

    pub(super) fn ask(self, request: &[u8]) -> Self {
        self.at_smp_target(0).rx(0, smp(request))
    }

    pub(super) fn respond(self, response: &[u8]) -> Self {
        self.tx(0, smp(response)).tx(0, CLOSE).rx(0, CLOSE)
    }

    /// What the model would answer now.
    pub(super) fn answer(&self, request: &[u8]) -> Vec<u8> {
        self.model().smp(0, open(0, 0).source, request).unwrap()
    }

    fn lose_3(self) -> Self {
        self.link(3, None).changed(&[1, 2, 4])
    }
}

fn phy_control_request(phy: u8, operation: u8, timeout: Option<u8>) -> [u8; 40] {
    let mut request = [0; 40];
    (request[0], request[1], request[9], request[10]) = (0x40, 0x91, phy, operation);
    (request[11], request[36]) = (timeout.is_some().into(), timeout.unwrap_or(0));
    request
}

pub(super) fn phy_control(script: Script, phy: u8, operation: u8, timeout: Option<u8>) -> Script {
    let asked = script.ask(&phy_control_request(phy, operation, timeout));
    asked.respond(&[0x41, 0x91, 0, 0])
}

fn changed_at(mut response: Vec<u8>, byte: usize, by: i8) -> Vec<u8> {
    response[byte] = response[byte].wrapping_add_signed(by);
    response
}

#[test]
fn the_smp_target_gives_the_models_response() {
    let asked = || Script::new().ask(&REPORT_GENERAL);
    let response = asked().answer(&REPORT_GENERAL);
    asked().respond(&response).ends_idle();
    asked().breaks(Rule::Smp, 0);
    asked().tx(0, smp(&response)).breaks(Rule::Smp, 0);
    asked().tx(0, BREAK).breaks(Rule::Break, 0);
    asked().at_smp_target(3).breaks(Rule::OneConnection, 3);
    asked().respond(&response[..8]).breaks(Rule::Smp, 0);
    let wrong = asked().respond(&changed_at(response, 5, 1));
    assert!(
        wrong
            .strict
            .1
            .as_ref()
            .unwrap()
            .to_string()
            .contains("the field \"change count\" is")
    );
    wrong.breaks(Rule::Smp, 0);
}

#[test]
fn a_response_near_a_change_shows_the_state_before_or_after() {
    let before = Script::new().answer(&DISCOVER_3);
    let after = Script::new().lose_3().answer(&DISCOVER_3);
    let torn = [&before[..24], &after[24..]].concat();
    for asked in [
        Script::new().lose_3().ask(&DISCOVER_3),
        Script::new().ask(&DISCOVER_3).lose_3(),
    ] {
        for lawful in [&before, &after, &torn] {
            asked.clone().respond(lawful).passes();
        }
        for byte in 2..before.len() {
            let wrong = changed_at(before.clone(), byte, 0x40);
            asked.clone().respond(&wrong).breaks(Rule::Smp, 0);
        }
    }
    let long_after = Script::new().lose_3().wait(ALLOWANCE).ask(&DISCOVER_3);
    long_after.respond(&before).breaks(Rule::Smp, 0);

    // A slow response may still show what held when it was asked for.
    let slow = Script::new()
        .ask(&DISCOVER_3)
        .lose_3()
        .tx_slowly(0, smp(&before), 20);
    slow.tx(0, CLOSE).passes();
}

#[test]
fn new_links_may_show_in_any_order() {
    let mut attached_only = LIST;
    attached_only[10] = 2;
    let lost = Script::new()
        .link(2, None)
        .link(3, None)
        .changed(&[0, 4])
        .wait(LONG);
    let only_3 = lost.clone().plug(3).answer(&attached_only);
    let both = lost.plug(2).plug(3).changed(&[0, 2, 4]);
    assert_ne!(only_3.len(), both.answer(&attached_only).len());
    both.ask(&attached_only).respond(&only_3).passes();
}

#[test]
fn a_result_near_a_change_is_judged_too() {
    let mut request = phy_control_request(3, 0, None);
    request[3] = 9;
    request[4..6].copy_from_slice(&Script::new().model().change_count().to_be_bytes());
    let answered = |script: Script, result| script.respond(&[0x41, 0x91, result, 0]);
    let raced = || Script::new().lose_3().ask(&request);
    answered(raced(), 0).passes();
    answered(raced(), 4).passes();
    answered(raced(), 2).breaks(Rule::Smp, 0);
    answered(Script::new().ask(&request).lose_3(), 4).breaks(Rule::Smp, 0);
}

#[test]
fn only_the_counters_of_the_error_log_go_unjudged() {
    let asked = Script::new().ask(&ERROR_LOG_3);
    let response = asked.answer(&ERROR_LOG_3);
    for byte in 2..response.len() {
        let verdict = asked
            .clone()
            .respond(&changed_at(response.clone(), byte, 1))
            .verdict();
        assert_eq!(verdict.is_none(), byte >= 12, "{byte}");
    }
    let counted = Script::new().tell(|checker, now| {
        checker.change(now, |model| model.count_error(3, LinkError::SyncLost));
    });
    assert_ne!(counted.answer(&ERROR_LOG_3), response);
}

#[test]
fn a_reset_in_progress_may_have_timed_out() {
    let asked = phy_control(Script::new(), 3, 1, None)
        .lose_3()
        .wait(LONG)
        .ask(&DISCOVER_3);
    let response = asked.answer(&DISCOVER_3);
    let with_rate = |rate| {
        asked
            .clone()
            .respond(&[&response[..13], &[rate], &response[14..]].concat())
    };
    assert_eq!(response[13], 5);
    with_rate(5).passes();
    with_rate(0).passes();
    with_rate(1).breaks(Rule::Smp, 0);
}

#[test]
fn a_link_lost_at_once_counts_twice_or_not_at_all() {
    let lost = Script::new().lose_3().wait(LONG);
    let visit = |script: Script| script.plug(3).lose_3();
    let script = visit(lost.clone()).wait(LONG);
    let (unseen, seen) = (lost.answer(&LIST), script.answer(&LIST));
    assert_ne!(unseen, seen);
    let list = |script: Script, response: &[u8]| script.ask(&LIST).respond(response);
    for (first, other) in [(&unseen, &seen), (&seen, &unseen)] {
        list(list(script.clone(), first), first).passes();
        list(list(script.clone(), first), other).breaks(Rule::Smp, 0);
    }
    // Phy 3's count by one, by two links, and another phy's by one link.
    let count_of = |phy: usize| 48 + 24 * phy + 11;
    for (at, by) in [(count_of(3), -1), (count_of(3), -4), (count_of(4), -2)] {
        list(script.clone(), &changed_at(seen.clone(), at, by)).breaks(Rule::Smp, 0);
    }

    // A response that does not show a count leaves it in doubt.
    let general = script
        .clone()
        .ask(&REPORT_GENERAL)
        .respond(&lost.answer(&REPORT_GENERAL));
    list(general, &unseen).passes();
    let twice = visit(script).wait(LONG);
    list(twice.clone(), &seen).passes();
    list(twice, &unseen).passes();
    let lasting = lost
        .plug(3)
        .changed(&[1, 2, 4])
        .wait(LONG)
        .lose_3()
        .wait(LONG);
    list(lasting, &unseen).breaks(Rule::Smp, 0);
}

#[test]
fn the_smp_target_breaks_on_a_bad_frame() {
    for bad in [
        Frame::raw(FrameKind::Data, vec![0x4000_0000, 0]).to_wire(),
        smp(&[0x41; 4]),
    ] {
        let asked = || Script::new().at_smp_target(2).rx(2, bad.clone());
        asked().tx(2, BREAK).rx(2, BREAK).ends_idle();
        asked().breaks(Rule::Break, 2);
    }
}

#[test]
fn requests_for_the_smp_target_take_turns() {
    let (low, high) = (to_smp_target(2), waited(to_smp_target(3), 50));
    let held = Script::new().at_smp_target(0).rx(2, low).rx(3, high);
    let waiting = held.tx(2, ON_CONNECTION).tx(3, ON_CONNECTION).wait(LONG);
    waiting.clone().passes();
    waiting.clone().tx(2, NORMAL).breaks(Rule::AipKind, 2);
    waiting.clone().rx(0, CLOSE).breaks(Rule::Smp, 0);
    waiting.clone().tx(0, CLOSE).breaks(Rule::Smp, 0);
    let freed = waiting.pass(0, 0, CLOSE);
    freed
        .clone()
        .tx(3, NORMAL)
        .tx(3, ACCEPT)
        .tx(2, NORMAL)
        .passes();
    freed
        .clone()
        .tx(2, ACCEPT)
        .breaks(Rule::ArbitrationOrder, 3);
    freed.breaks(Rule::Progress, 2);
}

#[test]
fn a_connection_that_is_broken_as_it_is_accepted_was_a_connection() {
    let waits_on_connection = Primitive::Aip(sasx_protocol::Aip::WaitingOnConnection);
    Script::new()
        .rx(2, to_smp_target(2))
        .rx(0, open(0, 2))
        .rx(2, Primitive::Break)
        .tx(2, Primitive::OpenAccept)
        .tx(2, Primitive::Break)
        .tx(0, waits_on_connection)
        .forward(0, 2, waited(open(0, 2), 1))
        .passes();
}
