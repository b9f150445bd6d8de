//! One request at a time: routing, the answer, the connection and its end.

use super::*;

#[test]
fn an_open_goes_where_routing_says() {
    Script::new().connect(2, 5).close(2, 5).ends_idle();
    let asked = || Script::new().rx(2, open(2, 4));
    asked().forward(2, 3, open(2, 4)).breaks(Rule::Routing, 2);
    asked().tx(2, RETRY).breaks(Rule::Routing, 2);
    asked().tx(2, ACCEPT).breaks(Rule::Routing, 2);

    let looped = || Script::new().rx(0, open(0, 1));
    looped()
        .tx(0, Primitive::OpenReject(Reject::BadDestination))
        .ends_idle();
    looped()
        .tx(0, Primitive::OpenReject(Reject::NoDestination))
        .breaks(Rule::Routing, 0);
    looped().breaks(Rule::Routing, 0);
}

#[test]
fn a_route_may_be_stale_for_a_while() {
    let missed = |age| {
        let back = Script::new().link(3, None).plug(3);
        let told = back.tx(0, CHANGE).tx(2, CHANGE).tx(4, CHANGE).wait(age);
        told.rx(2, open(2, 3))
            .tx(2, Primitive::OpenReject(Reject::NoDestination))
    };
    missed(ALLOWANCE / 2).ends_idle();
    // Under strict bounds, a link is first identified and then routed.
    missed(ALLOWANCE).ends_with([None, Some((Rule::Routing, 2))]);
    missed(2 * ALLOWANCE).breaks(Rule::Routing, 2);
}

#[test]
fn the_frame_is_forwarded_whole() {
    let tagged = Open {
        tag: 7,
        ..open(2, 3)
    };
    Script::new()
        .rx(2, open(2, 3))
        .forward(2, 3, tagged)
        .breaks(Rule::OpenContents, 3);
}

#[test]
fn a_phy_holds_one_pathway() {
    for busy in [Script::new().offer(0, 3), Script::new().connect(0, 3)] {
        let second = busy.rx(2, open(2, 3)).forward(2, 3, open(2, 3)).wait(1);
        let rule = second.verdict().map(|(rule, _)| rule);
        // Inside a connection, the SOAF is already a dword that does not belong.
        assert!(matches!(rule, Some(Rule::OneConnection | Rule::Relay)));
    }
    let offered = Script::new().offer(0, 3).rx(2, open(2, 3));
    offered
        .forward(2, 3, open(2, 3))
        .breaks(Rule::OneConnection, 3);
}

#[test]
fn the_answer_goes_back_unchanged() {
    let offered = || Script::new().offer(2, 3);
    offered().pass(3, 2, RETRY).ends_idle();
    let other = Primitive::OpenReject(Reject::WrongDestination);
    offered().rx(3, RETRY).tx(2, other).breaks(Rule::Answer, 2);
    offered().rx(3, RETRY).breaks(Rule::Answer, 2);
    offered().rx(3, ACCEPT).breaks(Rule::Answer, 2);
    offered().rx(3, ACCEPT).tx(2, RETRY).breaks(Rule::Answer, 2);
    offered().tx(2, ACCEPT).breaks(Rule::Answer, 2);
}

#[test]
fn an_answer_just_before_the_open_shows_may_or_may_not_count() {
    let early = || {
        Script::new()
            .rx(2, open(2, 3))
            .rx(3, RETRY)
            .forward(2, 3, open(2, 3))
    };
    early().tx(2, RETRY).ends_idle();
    early().pass(3, 2, ACCEPT).close(2, 3).ends_idle();
    early().wait(LONG).tx(2, RETRY).breaks(Rule::Answer, 2);
}

#[test]
fn equal_opens_are_told_apart_by_what_follows() {
    let both = Script::new().rx(0, open(0, 4)).rx(1, open(1, 4));
    let both = both.forward(0, 4, open(0, 4)).forward(1, 5, open(1, 4));
    let both = both
        .rx(4, ACCEPT)
        .rx(5, ACCEPT)
        .tx(0, ACCEPT)
        .tx(1, ACCEPT)
        .wait(LONG);
    both.clone().close(0, 4).close(1, 5).ends_idle();
    both.clone().close(0, 5).close(1, 4).ends_idle();
    both.pass(0, 4, Primitive::Ack)
        .pass(0, 5, Primitive::Ack)
        .breaks(Rule::Relay, 5);
}

#[test]
fn a_connection_carries_every_dword() {
    let started = || {
        Script::new()
            .connect(2, 3)
            .rx(2, Dword::Data(1))
            .pass(2, 3, Primitive::Sof)
    };
    let (one, two) = (Dword::Data(1), Dword::Data(2));
    let spaced = started().rx(
        2,
        vec![one, Primitive::Align(1).into(), two, Dword::Invalid],
    );
    spaced
        .tx(3, vec![one, two, Primitive::Error.into()])
        .close(2, 3)
        .ends_idle();
    started()
        .rx(2, vec![one, two])
        .tx(3, two)
        .breaks(Rule::Relay, 3);
    started().pass(2, 3, one).tx(3, one).breaks(Rule::Relay, 3);
    started().rx(2, one).breaks(Rule::Relay, 3);
    started().pass(2, 4, Primitive::Eof).breaks(Rule::Relay, 4);
}

#[test]
fn close_is_passed_on_and_never_made_up() {
    let connected = || Script::new().connect(2, 3);
    connected().rx(2, CLOSE).breaks(Rule::Close, 3);
    connected().tx(2, CLOSE).breaks(Rule::Close, 2);
    let other = Primitive::Close(Close::ClearAffiliation);
    connected().rx(2, other).tx(3, CLOSE).breaks(Rule::Close, 3);
    Script::new().tx(2, CLOSE).breaks(Rule::Close, 2);
    connected()
        .pass(2, 3, CLOSE)
        .pass(3, 2, Primitive::Ack)
        .pass(3, 2, CLOSE)
        .ends_idle();
}

#[test]
fn break_is_answered_and_passed_on() {
    for tied in [Script::new().offer(2, 3), Script::new().connect(2, 3)] {
        for (near, far) in [(2, 3), (3, 2)] {
            let broken = || tied.clone().rx(near, BREAK);
            broken()
                .tx(near, BREAK)
                .tx(far, BREAK)
                .rx(far, BREAK)
                .ends_idle();
            broken().tx(near, BREAK).breaks(Rule::Break, far);
            broken().tx(far, BREAK).breaks(Rule::Break, near);
            tied.clone().tx(near, BREAK).breaks(Rule::Break, near);
            let lost = tied.clone().link(near, None).tx(0, CHANGE).tx(4, CHANGE);
            lost.breaks(Rule::Break, far);
        }
    }
}

#[test]
fn an_open_that_leaves_after_its_break_is_broken_too() {
    let late = || {
        Script::new()
            .rx(2, open(2, 3))
            .pass(2, 2, BREAK)
            .tx(3, open(2, 3))
    };
    late().tx(3, BREAK).rx(3, BREAK).ends_idle();
    late().breaks(Rule::Break, 3);
}

#[test]
fn an_unanswered_break_holds_its_phy_for_a_millisecond() {
    let after = |micros| {
        let broken = Script::new().offer(2, 3).pass(2, 2, BREAK).tx(3, BREAK);
        broken.wait(micros * CLOCKS_PER_US)
    };
    after(990).offer(2, 3).breaks(Rule::OneConnection, 3);
    after(1000).offer(2, 3).passes();
    after(1010).rx(2, open(2, 3)).breaks(Rule::Progress, 2);
}
