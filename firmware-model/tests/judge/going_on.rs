use sasx_model::judge::Start;
use sasx_protocol::{Dword, Open, Primitive};

use crate::rig::*;

fn corrupt(rig: Rig, from: u8, to: u8) -> Rig {
    let begun = rig.pass(from, to, Primitive::Sof);
    let dwords = |first| (first..first + 50).map(Dword::Data).collect::<Vec<_>>();
    begun.rx(from, dwords(0)).tx(to, dwords(1))
}

fn mistag(rig: Rig, from: u8, to: u8) -> Rig {
    let wrong = Open {
        tag: 7,
        ..open(from, to)
    };
    (rig.rx(from, open(from, to)).forward(from, to, wrong)).pass(to, from, ACCEPT)
}

#[test]
fn each_fault_is_reported_once_and_checking_goes_on() {
    let rig = corrupt(Rig::new("").connect(2, 3), 2, 3).close(2, 3);
    let rig = mistag(rig, 2, 3).close(2, 3);
    let rig = rig.rx(3, open(3, 2)).tx(3, NO_DESTINATION);
    let rig = rig
        .tx(4, ACCEPT)
        .wait(HARDWARE)
        .connect(4, 2)
        .rx(4, CLOSE)
        .wait(HARDWARE);
    let found = corrupt(rig.connect(0, 3), 3, 0).breaks_all(&[
        ("relay", 3),
        ("open-contents", 3),
        ("routing", 3),
        ("answer", 4),
        ("close", 2),
        ("relay", 0),
    ]);
    assert_eq!(
        found[1].message,
        "in the OPEN from phy 2, the field \"connection tag\" is 0007h where ffffh is due"
    );
    assert_eq!(found[1].time, found[1].clock * 1_000_000 / CLOCKS_PER_US);
}

#[test]
fn a_waiver_forgives_one_rule_on_its_phys_and_hides_nothing_else() {
    let waivers = "[[profile.waiver]]\nrule = 'open-contents'\nphys = '3'\nreason = 'erratum 12'\n\
                   [[profile.waiver]]\nrule = 'close'\nreason = 'never needed'";
    let rig = corrupt(mistag(Rig::new(waivers), 2, 3), 2, 3);
    let rig = mistag(rig.wait(HARDWARE), 0, 4).notes("waiver of close on phys 0-5 was not needed");
    assert_eq!((rig.judge.violations(), rig.judge.waived()), (2, 1));
    let found = rig.breaks_all(&[("open-contents", 3), ("relay", 3), ("open-contents", 4)]);
    let reasons: Vec<_> = found.iter().map(|it| it.waiver.as_deref()).collect();
    assert_eq!(reasons, [Some("erratum 12"), None, None]);
    assert!(found[0].to_string().ends_with("(waived: erratum 12)"));
}

#[test]
fn a_flood_of_violations_is_counted_but_not_kept() {
    let misroute = |rig: Rig, _| rig.rx(3, open(3, 2)).tx(3, NO_DESTINATION);
    let mut rig = (0..1200).fold(Rig::new(""), misroute);
    assert_eq!((rig.judge.violations(), rig.judge.opens()), (1200, 1200));
    assert_eq!(rig.judge.take_violations().len(), 1000);
}

#[test]
fn a_reset_ends_all_that_was_owed_and_keeps_the_counts() {
    let mut rig = Rig::new("").tx(4, ACCEPT).rx(2, open(2, 3));
    rig.judge.restart(Start::Reset);
    rig.pins = Default::default();
    assert_eq!(rig.judge.opens(), 1);
    rig.breaks("answer", 4, "while it is idle");
}

#[test]
fn time_that_goes_back_is_the_callers_fault() {
    let mut rig = Rig::new("");
    rig.judge.clock(0, &rig.pins);
    rig.breaks("bad-event", 0, "went back");
}

/// Random whole frames and primitives, which reach far deeper than random dwords.
#[test]
fn no_pins_make_it_panic() {
    use rand::seq::IndexedRandom;
    use rand::{Rng, SeedableRng};
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let common = [
        ACCEPT, ACCEPT, CLOSE, CLOSE, BREAK, ON_DEVICE, RETRY, CHANGE,
    ];
    for round in 0..40 {
        let profile = ["", SASX, "self_configuring = true", "virtual = '4'"][round % 4];
        let mut rig = Rig::new(profile);
        if round % 3 == 0 {
            rig = rig.joined(profile);
        }
        for _ in 0..400 {
            let (phy, other) = (random.random_range(0..PHYS), random.random_range(0..PHYS));
            let mut frame = |first: u8| {
                let function = *sasx_protocol::smp::Function::ALL
                    .choose(&mut random)
                    .unwrap();
                let dwords = random.random_range(0..40);
                let mut byte = || *[0, 0, 0, 1, 2, 5, 6, 255].choose(&mut random).unwrap();
                let rest = (0..2 + 4 * dwords).map(|_| byte());
                [first, function.0]
                    .into_iter()
                    .chain(rest)
                    .collect::<Vec<u8>>()
            };
            let (request, mut response) = (frame(0x40), frame(0x41));
            (response[1], response[2]) = (request[1], 0);
            let what = match random.random_range(0..14) {
                0..3 => open(other, random.random_range(0..PHYS)).wire(),
                3..7 => common.choose(&mut random).unwrap().wire(),
                7 => Primitive::ALL.choose(&mut random).unwrap().wire(),
                8 => device(other).wire(),
                9 => {
                    rig = rig.link(phy, random.random_bool(0.8));
                    continue;
                }
                10 => {
                    rig = rig.connect(phy, other);
                    continue;
                }
                _ => {
                    rig = rig.ask(phy, &request).tx(phy, &response[..]).hang_up(phy);
                    continue;
                }
            };
            rig = if random.random() {
                rig.rx(phy, what)
            } else {
                rig.tx(phy, what)
            };
        }
        assert!(rig.judge.violations() > 0);
    }
}
