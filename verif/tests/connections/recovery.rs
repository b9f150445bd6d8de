//! Partial pathways that block each other.

use sasx_protocol::smp::{PhyControl, Request, RoutingAttribute};
use sasx_protocol::{Aip, Open, Primitive, Rate, Reject, SasAddress};
use sasx_verif::wire::{
    Answer, CableSpec, Call, CoreSetup, Harness, Heard, Outcome, Port, Script, Settings,
};

use crate::rig::*;

const BLOCKED: Primitive = Primitive::OpenReject(Reject::PathwayBlocked);
const CLOCKS_PER_US: u16 = 100;

/// Device 2 holds a pathway through phy 1 that is blocked further on.
fn blocked_pathway(rig: &mut Rig, count: u8) {
    rig.ask(
        2,
        Open {
            pathway_blocked_count: count,
            ..open(2, 1)
        },
    );
    rig.expect_open(1);
    rig.say(1, Primitive::Aip(Aip::WaitingOnPartial));
    rig.expect_aip(2, Aip::WaitingOnPartial);
}

#[test]
fn the_lower_request_is_rejected_after_the_partial_pathway_timeout() {
    for programmed in [None, Some(2), Some(15)] {
        let mut rig = Rig::timed(3, CLOCKS_PER_US);
        if let Some(micros) = programmed {
            let mut control = PhyControl::default();
            (control.update_timeout, control.partial_pathway_timeout) = (true, micros);
            rig.manage(1, Request::PhyControl(control));
        }
        blocked_pathway(&mut rig, 0);
        rig.ask(0, open(0, 1));
        let began = rig.expect_aip(0, Aip::WaitingOnPartial);
        let micros = (rig.expect(0, BLOCKED) - began) as f64 / f64::from(CLOCKS_PER_US);
        let timeout = f64::from(programmed.unwrap_or(7));
        assert!(
            (timeout - 0.2..timeout + 1.6).contains(&micros),
            "{micros} us, not {timeout}"
        );
    }
}

#[test]
fn recovery_goes_by_blocked_count_and_then_by_address() {
    // The waiting device, its count, the blocker's count, and whether it loses.
    for (device, count, blockers, loses) in [
        (0, 0, 0, true),
        (3, 0, 0, false),
        (0, 1, 0, false),
        (3, 0x7f, 0x80, true),
    ] {
        let mut rig = Rig::new(4);
        blocked_pathway(&mut rig, blockers);
        // A long wait is of no help here.
        let request = waited(SATURATED, open(device, 1));
        rig.ask(
            device,
            Open {
                pathway_blocked_count: count,
                ..request
            },
        );
        rig.wait(1000);
        assert_eq!(
            rig.heard(device).contains(&Heard::Primitive(BLOCKED)),
            loses
        );
    }
}

#[test]
fn a_pathway_that_waits_on_a_device_or_a_connection_blocks_nobody() {
    for kind in [Aip::WaitingOnDevice, Aip::WaitingOnConnection] {
        let mut rig = Rig::new(3);
        blocked_pathway(&mut rig, 0);
        rig.say(1, Primitive::Aip(kind));
        rig.ask(0, open(0, 1));
        rig.wait(1000);
        assert!(!rig.heard(0).contains(&Heard::Primitive(BLOCKED)));
    }
}

/// Three expanders in a ring, each with one device that calls the one two hops on. Each OPEN takes
/// its own expander's only way out, and then needs the next one's.
#[test]
fn recovery_ends_a_deadlock_across_three_expanders() {
    let cores = (0..3).map(|index| {
        let mut setup = CoreSetup::new(format!("e{index}"), SasAddress(EXPANDER.0 + index));
        setup.routing = vec![RoutingAttribute::Direct, RoutingAttribute::Subtractive];
        (setup, core(4, index))
    });
    let mut ring = Harness::new(Settings::default(), cores).or_fail();
    let devices = [0, 1, 2].map(|index| {
        // Long enough that every OPEN has left before any arrives.
        let mut cable = CableSpec::new(Rate::G12);
        cable.delay = 30;
        ring.connect(Port::Core(index, 1), Port::Core((index + 1) % 3, 2), cable);
        ring.attach(index, 0, identify(index), Rate::G12)
    });
    ring.settle().or_fail();

    for (index, &device) in devices.iter().enumerate() {
        let script = Script::ssp(&payload(index, 8));
        let mut call = Call::new(open(index, (index + 2) % 3), script.clone());
        (call.retries, call.retry_delay) = (10, 400);
        ring.peer_mut(device)
            .play(Box::new(move |_| (Answer::Accept(script.clone()), 0)));
        ring.peer_mut(device).call(call);
    }
    let began = ring.now();
    ring.settle().or_fail();

    let history = ring.history(began, |_| true);
    let first_reject = history
        .iter()
        .position(|sent| sent.event.heard == Heard::Primitive(BLOCKED));
    let before: Vec<_> = history
        .iter()
        .take(first_reject.expect("recovery ran"))
        .collect();
    for index in 0..3 {
        let waiting = Heard::Primitive(Primitive::Aip(Aip::WaitingOnPartial));
        assert!(
            (before.iter())
                .any(|sent| sent.from == Port::Core(index, 2) && sent.event.heard == waiting),
            "e{index} was not part of a deadlock:\n{history}"
        );
    }
    let reports = ring.take_reports();
    let of = |index: usize| {
        reports
            .iter()
            .filter(move |report| report.is_source && report.peer == devices[index])
    };
    // The highest address outranks its blocker, so it is not the first to be turned back.
    let turned_back = |index| {
        of(index).find(|report| report.outcome == Outcome::Rejected(Reject::PathwayBlocked))
    };
    let first =
        (0..3).min_by_key(|&index| turned_back(index).map_or(u64::MAX, |report| report.ended));
    assert_ne!(first, Some(2));
    for index in 0..3 {
        assert_delivered(of(index).next_back().unwrap(), (index + 2) % 3, 8);
    }
}
