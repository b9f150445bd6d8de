use sasx_protocol::{Dword, Open, Primitive, Protocol, Reject};

use crate::rig::*;
use crate::smp::general;

#[test]
fn the_pins_may_have_sixteen_register_stages() {
    // The timer runs only while the OPEN is between the registers.
    let delayed = |rig: Rig| {
        let forwarded = rig.rx(2, open(2, 3)).wait(32).forward(2, 3, open(2, 3));
        let connected = forwarded.rx(3, ACCEPT).wait(32).tx(2, ACCEPT);
        connected
            .rx(2, Primitive::Ack)
            .wait(32)
            .tx(3, Primitive::Ack)
    };
    is_a_choice("[profile]\npin_stages = 0", "wait-time", 3, delayed);
    delayed(Rig::new("[profile]\npin_stages = 16")).passes();
    let stopped = Rig::new("")
        .connect(0, 3)
        .rx(2, open(2, 3))
        .hold(&[2], ON_CONNECTION, 200);
    (stopped.close(0, 3).forward(2, 3, open(2, 3))).breaks("wait-time", 3, "wait time 0 where");
}

#[test]
fn the_transmit_stages_may_move_only_with_a_dword() {
    let late = |rig: Rig, clocks: u64| {
        let asked = rig.rx(2, open(2, 3)).tx(2, ON_DEVICE).wait(clocks);
        let frame = open(2, 3).wire().into_iter();
        let slowly = frame.fold(asked, |rig, dword| rig.tx(3, vec![dword]).wait(3));
        slowly.pass(3, 2, ACCEPT)
    };
    let sixteen = || Rig::new("[profile]\npin_stages = 16");
    late(sixteen(), 16 + 4 * 16 + 40).passes();
    late(sixteen(), 16 + 4 * 16 + 50).breaks("wait-time", 3, "wait time 0 where 1");
    let strict = Rig::new("[profile]\nbase = 'sasx'\npin_stages = 16");
    late(strict, 16 + 4 * 16).first_breaks("wait-time", 3);
}

#[test]
fn arbitration_is_judged_while_firmware_takes_its_time() {
    let contest = |first: u8, wait_time: u64| {
        let busy = Rig::new("").ask(1, &[0x40, 0, 0, 0]).connect(0, 3);
        let (arrived, waiting) = (
            busy.now,
            busy.rx(2, waited(open(2, 3), 50)).rx(4, open(4, 3)),
        );
        let freed = waiting.hold(&[2, 4], ON_CONNECTION, 150).close(0, 3);
        let held = (freed.now - arrived) / CLOCKS_PER_US;
        let forwarded = freed.forward(first, 3, waited(open(first, 3), wait_time + held));
        (forwarded.pass(3, first, ACCEPT)).hold(&[6 - first], ON_CONNECTION, HARDWARE)
    };
    assert_eq!(contest(2, 50).judge.take_violations(), []);
    let found = contest(4, 0).judge.take_violations();
    assert_eq!(
        (found[0].rule, found[0].phy, found.len()),
        ("arbitration-order", 2, 1)
    );
    assert!(found[0].recalled && found[0].message.contains("this rule is recalled"));
}

#[test]
fn a_request_may_wait_for_a_pathway_only_while_all_are_taken() {
    let starved = |rig: Rig| {
        let mut rig = rig.rx(2, open(2, 3)).hold(&[2], NORMAL, HARDWARE);
        let found = rig.judge.take_violations();
        found
            .iter()
            .any(|it| it.rule == "progress" || it.rule == "aip-kind")
    };
    assert!(starved(Rig::new("")));
    assert!(!starved(Rig::new("").connect(0, 4)));
    assert!(starved(Rig::new("[profile]\npathways = 3").connect(0, 4)));
    assert!(starved(
        Rig::new("").connect(0, 4).connect(2, 3).close(2, 3)
    ));
}

#[test]
fn a_connection_may_be_over_before_its_last_close_has_left() {
    let waiting = |rig: Rig| {
        let connected = rig.connect(0, 3).wait(HARDWARE).rx(2, open(2, 3));
        connected.tx(2, ON_CONNECTION).pass(3, 0, CLOSE)
    };
    let partial = |rig: Rig| rig.tx(2, ON_PARTIAL).judge.violations();
    assert_eq!(partial(waiting(Rig::new("")).rx(0, CLOSE)), 0);
    assert_eq!(partial(waiting(Rig::new(""))), 1);
    assert_eq!(partial(waiting(Rig::new(SASX)).rx(0, CLOSE)), 1);
}

#[test]
fn a_request_that_was_told_to_wait_before_the_phy_came_free_is_in_the_contest() {
    let (low, high) = (waited(open(2, 3), 0xffff), waited(open(4, 3), 0xffff));
    let waiting = Rig::new("").connect(0, 3).rx(2, low).rx(4, high);
    let freed = waiting
        .tx(2, ON_CONNECTION)
        .tx(4, ON_CONNECTION)
        .wait(10)
        .close(0, 3);
    let mut served =
        freed
            .forward(2, 3, low)
            .pass(3, 2, ACCEPT)
            .hold(&[4], ON_CONNECTION, HARDWARE);
    let rules: Vec<_> = served
        .judge
        .take_violations()
        .iter()
        .map(|it| it.rule)
        .collect();
    assert_eq!(rules, ["arbitration-order"]);
}

#[test]
fn aip_may_be_sent_three_times() {
    let asked = Rig::new("").rx(2, open(2, 3));
    let thrice = asked
        .clone()
        .tx(2, vec![ON_DEVICE.into(); 3])
        .tx(3, open(2, 3));
    thrice.pass(3, 2, ACCEPT).passes();
    let flood = asked.tx(2, vec![ON_DEVICE.into(); 4]).tx(3, open(2, 3));
    flood.breaks("primitive-sequence", 2, "more than three AIPs");
}

#[test]
fn a_reserved_reject_may_be_passed_on_as_what_it_means() {
    let reserved = Primitive::OpenReject(Reject::ReservedContinue0);
    let refused = |rig: Rig| {
        rig.rx(2, open(2, 3))
            .forward(2, 3, open(2, 3))
            .rx(3, reserved)
    };
    is_a_choice(SASX, "answer", 2, |rig| refused(rig).tx(2, RETRY));
    refused(Rig::new(""))
        .tx(2, NO_DESTINATION)
        .breaks("answer", 2, "downstream was");
}

#[test]
fn zoning_is_allowed_until_the_design_is_known_to_lack_it() {
    let violation = Primitive::OpenReject(Reject::ZoneViolation);
    let zoned = |rig: Rig| rig.rx(2, open(2, 3)).tx(2, violation);
    is_a_choice("[profile]\nzoning = false", "routing", 2, zoned);
    zoned(Rig::new("")).notes("zoning is not judged");
    zoned(general(Rig::new(""), |_| {})).first_breaks("routing", 2);
    let grouped = Open {
        zone_group: 8,
        ..open(2, 5)
    };
    is_a_choice(SASX, "open-contents", 5, |rig| {
        rig.rx(2, open(2, 5)).forward(2, 5, grouped)
    });
}

#[test]
fn an_expander_may_take_part_in_stp_flow_control() {
    let (x_rdy, hold) = (Dword::Primitive(0x7cb5_5757), Dword::Primitive(0x7caa_d5d5));
    let holding = |rig: Rig, protocol: Protocol| {
        let open = Open {
            protocol_code: protocol.code(),
            ..open(2, 3)
        };
        let begun = rig.connect_with(2, 3, open).pass(2, 3, vec![x_rdy]);
        begun.tx(2, vec![hold]).close(2, 3)
    };
    is_a_choice(SASX, "relay", 2, |rig| holding(rig, Protocol::Stp));
    holding(Rig::new(""), Protocol::Ssp).breaks("relay", 2, "where nothing is due");
}

#[test]
fn the_partial_pathway_timeout_is_the_designs_own_until_it_is_told() {
    let blocked = Primitive::OpenReject(Reject::PathwayBlocked);
    is_a_choice(
        "[profile]\npartial_pathway_timeout = 7",
        "pathway-recovery",
        2,
        |rig| {
            let blocker = rig
                .rx(3, open(3, 5))
                .forward(3, 5, open(3, 5))
                .pass(5, 3, ON_PARTIAL);
            (blocker.rx(2, open(2, 5)).hold(&[2], ON_PARTIAL, 50)).tx(2, blocked)
        },
    );
}
