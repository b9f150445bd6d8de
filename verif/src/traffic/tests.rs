//! Traffic passes on good cores, and fails on ones that are made to misbehave at their pins.

use sasx_protocol::{Aip, Broadcast, Close, Primitive, Reject};

use super::*;
use crate::sim::{Core, Pins, Probe, Rtl, Size, Variant, probed};

struct Saboteur<F>(F);

impl<F: Fn(&mut Pins) + Send + 'static> Probe for Saboteur<F> {
    fn clocked(&mut self, core: &mut dyn Core) {
        self.0(core.pins_mut());
    }
}

fn run(sabotage: impl Fn(&mut Pins) + Copy + Send + 'static) -> Result<TrafficReport, DomainError> {
    let topology = Topology::parse(
        "cascade.toml",
        include_str!("../../tests/data/cascade.toml"),
    );
    let library = Rtl::generate(Size {
        phys: 4,
        route_indexes: 8,
    })?
    .build(Variant::Plain)?;
    let start = |_, seed| probed(library.start(seed), Saboteur(sabotage));
    segments(1000, 1)[0].run(&topology.unwrap(), &start, None)
}

/// The text of the fault that is found.
fn caught(sabotage: impl Fn(&mut Pins) + Copy + Send + 'static) -> String {
    match run(sabotage) {
        Err(DomainError::Fault(fault)) => fault.text,
        other => format!("not caught: {:?}", other.err()),
    }
}

#[test]
fn segments_add_up_to_the_run() {
    for connections in [0, 1, 999, 1001, 12_345, 1_000_000, u64::MAX] {
        let segments = segments(connections, 1);
        assert_eq!(
            segments.iter().map(|one| one.connections).sum::<u64>(),
            connections
        );
        assert!(segments.len() <= 200 && segments.iter().all(|one| one.connections > 0));
    }
}

#[test]
fn good_cores_meet_every_kind_of_ending_and_a_run_repeats_exactly() {
    let good = || run(|_| {}).unwrap_or_else(|why| panic!("{why}"));
    let report = good();
    assert!(report.connections >= 1000 && report.cables_pulled > 0 && report.dwords > 10_000);
    let endings =
        "closed outranked no-destination pathway-blocked break-sent break-received link-lost";
    for ending in endings.split(' ') {
        assert!(
            report.outcomes.contains_key(ending),
            "no {ending} in\n{report}"
        );
    }
    assert_eq!(good(), report);
}

#[test]
fn a_core_that_sends_one_primitive_for_another_is_caught() {
    use Primitive::{Align, OpenReject};
    for (right, wrong, rule) in [
        (
            Primitive::Aip(Aip::WaitingOnConnection),
            Primitive::Aip(Aip::WaitingOnDevice),
            "rule",
        ),
        (
            Primitive::Broadcast(Broadcast::Change),
            Align(0),
            "rule broadcast",
        ),
        (
            Primitive::Close(Close::Reserved1),
            Primitive::Close(Close::Normal),
            "rule close",
        ),
        (Primitive::Error, Align(0), "rule relay"),
        (Primitive::Break, Align(0), "rule break"),
        (
            OpenReject(Reject::PathwayBlocked),
            OpenReject(Reject::Retry),
            "rule",
        ),
    ] {
        let text = caught(move |pins| {
            for out in pins.phy_out[..4]
                .iter_mut()
                .filter(|out| out.tx_data == right.dword())
            {
                out.tx_data = wrong.dword();
            }
        });
        assert!(text.contains(rule), "{wrong} for {right}: {text}");
    }
}

#[test]
fn a_core_whose_timers_run_fast_or_slow_is_caught() {
    for clocks_per_us in [2, 8] {
        let text = caught(move |pins| pins.inputs.clocks_per_us = clocks_per_us);
        assert!(text.contains("broke a rule"), "{text}");
    }
}
