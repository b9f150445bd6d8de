use sasx_model::judge::{Judge, Start};
use sasx_protocol::smp::{Request, Response};
use sasx_protocol::{Dword, Identify, Primitive};

use crate::rig::*;

#[test]
fn what_began_earlier_is_not_held_against_it() {
    for profile in ["", SASX] {
        let connected = Rig::new(profile).connect(2, 3).joined(profile);
        let ended = connected.pass(2, 3, Primitive::Ack).close(2, 3);
        let ended = ended
            .notes("phys 0-5 were up before")
            .notes("route tables of phys 5");
        ended.connect(3, 2).close(2, 3).passes();

        let mut asked = Rig::new(profile).rx(2, open(2, 3));
        asked.judge = Judge::new(&describe(profile), Start::MidRun);
        let connected = asked.forward(2, 3, open(2, 3)).pass(3, 2, ACCEPT);
        connected.close(2, 3).changed(&[0, 4]).passes();
    }
}

#[test]
fn what_begins_later_is_judged() {
    let rig = Rig::new("").joined("");
    let connected = rig.clone().connect(2, 3).rx(2, Primitive::Ack);
    connected
        .tx(3, vec![Dword::Primitive(7)])
        .breaks("relay", 3, "where ACK is due");
    rig.tx(3, open(2, 3))
        .breaks("open-contents", 3, "which no phy holds");
}

#[test]
fn a_direct_phy_shows_its_address_by_the_opens_that_it_sends() {
    let met = Rig::new("")
        .joined("")
        .connect(2, 3)
        .close(2, 3)
        .wait(HARDWARE);
    met.clone().connect(0, 3).passes();
    met.connect_with(2, 3, open(2, 4))
        .first_breaks("routing", 2);
}

#[test]
fn discover_and_the_route_functions_teach_it_the_rest() {
    let rig = Rig::new("").smp(crate::smp::write(1, 0), |_| {}).joined("");
    let misroute = |rig: Rig| rig.wait(HARDWARE).connect_with(2, 5, open_to(2, NOWHERE));
    misroute(rig.clone()).passes();
    let rig = (0..PHYS).fold(rig, |rig, phy| rig.smp(Request::Discover { phy }, |_| {}));
    misroute(rig.clone()).passes();
    let read = |rig: Rig, index| rig.smp(Request::ReportRoute { phy: 5, index }, |_| {});
    let rig = (0..2).fold(rig, read);
    assert_eq!(rig.judge.notes().len(), 1);
    misroute(rig.clone()).breaks("routing", 2, "is in no route table");
    let changed = rig.smp(Request::Discover { phy: 2 }, |response| {
        if let Response::Discover(info) = response {
            info.attached_phy = 0;
        }
    });
    changed.breaks("smp", 0, "\"attached phy\"");
}

#[test]
fn a_link_that_has_yet_to_be_identified_is_judged_in_full() {
    let mut rig = Rig::reset("").link(2, true).joined("");
    let wrong = Identify {
        phy: 1,
        ..rig.model.identify(2)
    };
    rig = rig.rx(2, device(2)).tx(2, wrong).wait(HARDWARE);
    assert!(rig.judge.is_idle(2) && rig.judge.expander().phys_up().contains(2));
    assert!(!rig.judge.notes().concat().contains("were up before"));
    rig.breaks("identify", 2, "\"phy identifier\"");
}

#[test]
fn break_reply_may_have_been_agreed_on_earlier() {
    let reply = Primitive::BreakReply;
    let broken = |rig: Rig| {
        let told = rig.connect(2, 3).rx(2, BREAK).tx(3, BREAK);
        told.tx(2, reply).rx(3, reply).wait(HARDWARE)
    };
    broken(broken(Rig::new("").joined("")))
        .connect(3, 2)
        .passes();
}
