use sasx_protocol::{Dword, Identify, Open, Primitive, Rate};

use crate::rig::*;

const REPLY: Primitive = Primitive::BreakReply;

fn replying() -> Rig {
    Rig::with_identify("", |it| Identify {
        capabilities: 1,
        ..it
    })
}

#[test]
fn break_reply_is_the_answer_where_both_ends_offer_it() {
    let broken = |rig: Rig| rig.connect(2, 3).rx(2, BREAK).tx(3, BREAK);
    let ended = broken(replying()).tx(2, REPLY).rx(3, REPLY);
    ended.connect(3, 2).close(2, 3).passes();
    broken(replying())
        .tx(2, BREAK)
        .breaks("break", 2, "where BREAK_REPLY is due");
    broken(replying()).breaks("break", 2, "sent no BREAK_REPLY");
    broken(Rig::new("")).tx(2, REPLY).first_breaks("relay", 2);
}

#[test]
fn with_break_reply_an_idle_phy_answers_and_crossed_breaks_each_get_one() {
    replying().rx(2, BREAK).tx(2, REPLY).connect(2, 3).passes();
    replying()
        .rx(2, BREAK)
        .breaks("break", 2, "sent no BREAK_REPLY");
    replying()
        .tx(2, REPLY)
        .breaks("break", 2, "no BREAK had come");
    Rig::new("")
        .rx(2, BREAK)
        .tx(2, REPLY)
        .breaks("break", 2, "not both ends");
    let crossed = replying()
        .connect(2, 3)
        .rx(2, BREAK)
        .rx(3, BREAK)
        .tx(3, BREAK);
    let ended = crossed.tx(2, REPLY).tx(3, REPLY).rx(3, REPLY);
    ended.connect(3, 2).passes();
}

#[test]
fn only_sas_1_answers_break_when_idle() {
    let answer = |rig: Rig| rig.pass(2, 2, BREAK);
    answer(Rig::new("kind = 'edge'")).passes();
    answer(Rig::new("")).breaks("break", 2, "for no reason");
}

#[test]
fn a_design_may_reset_a_link_for_reasons_of_its_own() {
    is_a_choice(
        "[profile]\nown_resets = false",
        "link-reset",
        2,
        |mut rig| {
            rig.pins[2].resets_link = true;
            rig.wait(5).link(2, false).changed(&[0, 3, 4, 5])
        },
    );
}

#[test]
fn the_link_rules_are_judged() {
    let rig = Rig::new("");
    let short = rig.clone().tx(2, vec![CHANGE.into(); 4]).tx(2, vec![IDLE]);
    short.breaks("primitive-sequence", 2, "4 times in a row, where 6 is due");
    rig.clone()
        .tx(2, vec![IDLE; 600])
        .breaks("align-density", 2, "is recalled");

    let mut damaged = open(2, 3).wire();
    damaged[4] = IDLE;
    let asked = rig.clone().rx(2, open(2, 3)).tx(2, ON_DEVICE);
    asked.tx(3, damaged).breaks("address-frame", 3, "bad CRC");

    let slow = Open {
        rate_code: Rate::G3.code(),
        ..open(2, 3)
    };
    let forwarded = rig.rx(2, slow).forward(2, 3, slow);
    forwarded
        .tx(3, vec![IDLE])
        .breaks("rate-matching", 3, "3 Gbit/s");
}

#[test]
fn a_link_that_may_be_of_sas_1_needs_fewer_aligns() {
    let sparse = |profile, idles| {
        let mut rig = Rig::reset(profile);
        rig.pins[2].rate = Some(Rate::G3);
        let own = rig.model.identify(2);
        rig.tx(2, own).tx(2, vec![IDLE; idles])
    };
    sparse("", 2047).passes();
    sparse("", 5000).first_breaks("align-density", 2);
    sparse("[profile]\nalign_interval = 128", 2047).first_breaks("align-density", 2);
}

#[test]
fn a_neighbour_is_never_judged() {
    let noise = vec![
        ACCEPT.into(),
        Dword::Invalid,
        CLOSE.into(),
        Dword::Primitive(7),
    ];
    Rig::new("")
        .rx(2, noise)
        .rx(2, vec![IDLE; 3000])
        .connect(2, 3)
        .close(2, 3)
        .passes();
}
