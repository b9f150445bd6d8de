//! Stray primitives, glitches and overruns.

use sasx_protocol::{Dword, Open, Primitive, Rate, SasAddress};
use sasx_verif::wire::{CableSpec, Capture, CoreSetup, Harness, Heard, Port, Settings, phy_state};

use crate::rig::*;

/// What a peer has received since its capture began.
fn captured(rig: &mut Rig, phy: usize) -> Vec<Dword> {
    let received = rig.at(phy).capture.take().unwrap().received;
    received.into_iter().map(|(_, dword)| dword).collect()
}

/// Asks from phy 0 for phy 1 at this rate, and captures what phy 1 sends.
fn connect_at(rig: &mut Rig, rate: Rate) {
    rig.at(1).capture = Some(Capture::default());
    let rate_code = rate.code();
    rig.ask(
        0,
        Open {
            rate_code,
            ..open(0, 1)
        },
    );
    rig.accept(0, 1);
}

#[test]
fn an_idle_phy_ignores_break_and_hard_reset() {
    let mut rig = Rig::new(2);
    rig.at(0).unruly = true;
    rig.reset_links([0]);
    for stray in [Primitive::Break, Primitive::HardReset] {
        rig.say(0, stray);
        let stirred = rig.run_until(200, |rig| rig.phy_state(0, 0) != phy_state::IDLE);
        assert!(!stirred.or_fail(), "{stray}");
        assert_eq!((rig.heard(0), rig.heard(1)), (vec![], vec![]), "{stray}");
        rig.join(0, 1);
        rig.talk_and_close(0, 1);
        rig.calm_down();
    }
}

#[test]
fn a_stray_break_between_two_cores_does_not_echo() {
    // The rules would hold the stray BREAK against the core whose pins it is put on.
    let mut settings = Settings::default();
    settings.checks = false;
    let cores = (0..2).map(|index| {
        let setup = CoreSetup::new(format!("e{index}"), SasAddress(EXPANDER.0 + index));
        (setup, core(2, index))
    });
    let mut pair = Harness::new(settings, cores).or_fail();
    let mut cable = CableSpec::new(Rate::G12);
    cable.delay = 20;
    pair.connect(Port::Core(0, 0), Port::Core(1, 0), cable);
    pair.settle().or_fail();

    let began = pair.now();
    for _ in 0..Primitive::Break.sequence().sent() {
        let pins = &mut pair.core_mut(0).pins_mut().phy_out[0];
        (pins.tx_data, pins.tx_primitive) = (Primitive::Break.dword(), true);
        pair.step().or_fail();
    }
    pair.run(500).or_fail();
    let history = pair.history(began, |_| true);
    let sent: Vec<_> = history.iter().map(|sent| &sent.event.heard).collect();
    assert_eq!(sent, [&Heard::Primitive(Primitive::Break)], "{history}");
}

#[test]
fn a_glitch_of_invalid_dwords_resets_neither_the_link_nor_its_connection() {
    const GLITCH: usize = 40;
    let mut rig = Rig::new(2);
    rig.at(0).unruly = true;
    rig.reset_links([0]);
    rig.at(0).tx.send([Dword::Invalid; GLITCH]);
    rig.wait(200);
    // A link reset would have sent phy 0 an IDENTIFY, and phy 1 a BROADCAST (CHANGE).
    assert_eq!((rig.heard(0), rig.heard(1)), (vec![], vec![]));

    rig.join(0, 1);
    rig.say(0, Primitive::Ack);
    rig.expect(1, Primitive::Ack);
    rig.at(0).tx.send([Dword::Invalid; GLITCH]);
    rig.core_mut(0).pins_mut().phy_in[0].sync_lost = true;
    rig.wait(200);
    assert_eq!(
        rig.heard(1),
        vec![Heard::Primitive(Primitive::Error); GLITCH]
    );
    rig.talk_and_close(0, 1);
}

#[test]
fn an_overrun_puts_error_in_place_of_the_lost_dwords() {
    const BURST: u32 = 60;
    let mut rig = Rig::new(2);
    rig.at(0).unruly = true;
    rig.reset_links([0]);
    connect_at(&mut rig, Rate::G1_5);
    let source = &mut rig.at(0).tx;
    source.stop_matching();
    source.send([Primitive::Ack.into()]);
    source.send((0..BURST).map(Dword::Data));
    source.send([Primitive::Align(0).into(); 300]);
    source.send([Dword::Data(BURST), Primitive::Ack.into()]);
    rig.expect(1, Primitive::Ack);
    rig.expect(1, Primitive::Ack);

    let mut dwords = captured(&mut rig, 1);
    dwords.retain(|dword| !dword.is_deletable());
    let burst = dwords.split(|&dword| dword == Primitive::Ack.into()).nth(1);
    let runs: Vec<&[Dword]> = (burst.unwrap())
        .split(|&dword| dword == Primitive::Error.into())
        .collect();
    assert!(runs.len() > 1, "nothing was lost: {runs:?}");
    let mut lost_from = None;
    for run in runs.iter().filter(|run| !run.is_empty()) {
        let Dword::Data(first) = run[0] else {
            panic!("{runs:?}");
        };
        assert!(
            lost_from.map_or(first == 0, |lost| first > lost),
            "{runs:?}"
        );
        let end = first + run.len() as u32;
        assert_eq!(*run, Vec::from_iter((first..end).map(Dword::Data)));
        lost_from = Some(end);
    }
    assert_eq!(lost_from, Some(BURST + 1));
}

#[test]
fn rate_matching_starts_straight_after_a_forwarded_open() {
    for (rate, aligns) in [(Rate::G6, 1), (Rate::G3, 3), (Rate::G1_5, 7)] {
        let mut rig = Rig::new(2);
        connect_at(&mut rig, rate);
        rig.wait(50);
        let dwords = captured(&mut rig, 1);
        let eoaf = dwords
            .iter()
            .position(|&dword| dword == Primitive::Eoaf.into());
        let after = &dwords[eoaf.unwrap() + 1..];
        let gaps = Vec::from_iter(after.split(|dword| !dword.is_deletable()));
        assert!(gaps[..2].iter().all(|gap| gap.len() >= aligns), "{after:?}");
    }
}

#[test]
fn hard_reset_before_identification_resets_the_phy_at_once() {
    let mut rig = Rig::new(2);
    let (cable, identify) = (rig.cable(0), rig.at(0).identify.take());
    rig.plug(cable);
    let up = rig.run_until(100, |rig| rig.link_rate(cable).is_some());
    assert!(up.or_fail());
    rig.wait(50);
    rig.say(0, Primitive::HardReset);
    let reset = rig.run_until(16, |rig| rig.core(0).pins().phy_out[0].phy_reset);
    assert!(reset.or_fail());

    rig.at(0).identify = identify;
    rig.calm_down();
    rig.join(0, 1);
    rig.talk_and_close(0, 1);
}
