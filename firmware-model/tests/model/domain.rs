//! Cables, time, broadcasts and connection requests in a domain.

use std::time::Duration;

use sasx_model::topology::Link;
use sasx_model::{Firmware, Stop, TransportError};
use sasx_protocol::smp::{NegotiatedRate, RouteEntry};
use sasx_protocol::{Protocol, Reject};

use super::*;

const TREE: &str = r#"
expander = [
    { name = "top", address = "5000000000000100", phys = 8, table = "4-5", disabled = "6", reset_problem = "7" },
    { name = "leaf", address = "5000000000000200", phys = 4, subtractive = "0-1" },
]
device = [
    { name = "hba", address = "5000000000000001", role = "initiator" },
    { name = "other", address = "5000000000000002", role = "initiator" },
    { name = "disk", address = "5000000000000003" },
    { name = "loose", address = "5000000000000004" },
]
link = [
    { from = "hba:0", to = "top:0", rate = 3 },
    { from = "hba:1", to = "top:1" },
    { from = "other:0", to = "leaf:3" },
    { from = "top:4-5", to = "leaf:0-1" },
    { from = "leaf:2", to = "disk:0" },
]
event = [{ pull = "disk" }, { plug = "disk", rate = 3 }, { reset = "disk" }]
"#;

fn configured() -> Lab {
    let mut lab = Lab::new(TREE);
    let entry = RouteEntry::to(lab.address("disk"));
    for phy in [4, 5] {
        lab.ask(
            "hba",
            "top",
            Request::ConfigureRoute {
                expected_change_count: 0,
                phy,
                index: 0,
                entry,
            },
        );
    }
    lab
}

fn disk_rate(lab: &mut Lab) -> NegotiatedRate {
    lab.discover("other", "leaf", 2).negotiated_rate
}

/// Each hop's expander, ingress and egress.
fn path(trace: &sasx_model::OpenTrace) -> Vec<(usize, u8, Option<u8>)> {
    trace
        .hops
        .iter()
        .map(|hop| (hop.expander, hop.ingress, hop.egress))
        .collect()
}

#[test]
fn an_open_follows_the_tables() {
    let trace = Lab::new(TREE).open("hba", "disk", Rate::G3);
    assert_eq!(
        (trace.outcome, path(&trace)),
        (Err(Reject::NoDestination), vec![(0, 0, None)])
    );

    let mut lab = configured();
    let trace = lab.open("hba", "disk", Rate::G6);
    assert_eq!(
        path(&trace),
        [(0, 1, Some(4)), (1, 0, Some(2))],
        "from the lane that is fast enough"
    );
    assert_eq!(
        (trace.outcome, trace.stop),
        (Ok(()), Stop::Device(lab.end("disk", 0)))
    );
    assert_eq!(path(&lab.open("hba", "disk", Rate::G3))[0], (0, 0, Some(4)));
    assert_eq!(lab.open("disk", "hba", Rate::G6).outcome, Ok(()));
    assert_eq!(lab.open("top", "disk", Rate::G6).outcome, Ok(()));
    assert_eq!(
        lab.open("hba", "disk", Rate::G12).outcome,
        Err(Reject::ConnectionRateNotSupported)
    );
    assert_eq!(lab.open("loose", "disk", Rate::G6).stop, Stop::NoLink);
    for (to, protocol) in [("disk", Protocol::Stp), ("hba", Protocol::Stp)] {
        let trace = lab
            .domain
            .open(lab.node("other"), lab.address(to), protocol, Rate::G3);
        assert_eq!(
            trace.outcome.err(),
            (to == "disk").then_some(Reject::ProtocolNotSupported)
        );
    }
}

#[test]
fn a_host_tries_each_of_its_ports() {
    let mut lab = configured();
    let (hba, loose) = (lab.end("hba", 2), lab.end("loose", 0));
    lab.domain.plug(Link {
        from: hba,
        to: loose,
        rate: Rate::G3,
    });
    assert_eq!(lab.open("hba", "loose", Rate::G3).hops, []);
    assert_eq!(lab.open("hba", "loose", Rate::G3).outcome, Ok(()));
    assert_eq!(
        lab.open("hba", "loose", Rate::G6).outcome,
        Err(Reject::ConnectionRateNotSupported)
    );
    assert_eq!(
        lab.open("loose", "disk", Rate::G3).outcome,
        Err(Reject::WrongDestination)
    );

    lab.domain.plug(Link {
        from: hba,
        to: lab.end("leaf", 3),
        rate: Rate::G3,
    });
    lab.domain.pull(lab.end("top", 4));
    lab.domain.pull(lab.end("top", 5));
    assert_eq!(path(&lab.open("hba", "disk", Rate::G3)), [(1, 3, Some(2))]);
    assert_eq!(
        lab.open("hba", "disk", Rate::G6).outcome,
        Err(Reject::ConnectionRateNotSupported)
    );
    assert_eq!(
        lab.open("other", "disk", Rate::G3).stop,
        Stop::NoLink,
        "its cable was replaced"
    );
}

#[test]
fn a_loop_ends_opens_and_broadcasts() {
    let mut lab = Lab::new(
        r#"
        expander = [
            { name = "a", address = "5000000000000100", phys = 3, subtractive = "0" },
            { name = "b", address = "5000000000000200", phys = 3, subtractive = "0" },
            { name = "c", address = "5000000000000300", phys = 3, subtractive = "0" },
        ]
        device = [
            { name = "hba", address = "5000000000000001", role = "initiator" },
            { name = "loose", address = "5000000000000002" },
        ]
        link = [
            { from = "a:0", to = "b:1" }, { from = "b:0", to = "c:1" }, { from = "c:0", to = "a:1" },
            { from = "hba:0", to = "a:2" },
        ]"#,
    );
    let trace = lab.open("hba", "loose", Rate::G6);
    assert_eq!(
        (trace.outcome, trace.stop),
        (Err(Reject::PathwayBlocked), Stop::Loop)
    );
    assert_eq!(
        path(&trace),
        [
            (0, 2, Some(0)),
            (1, 1, Some(0)),
            (2, 1, Some(0)),
            (0, 1, None)
        ]
    );
    lab.domain.plug(Link {
        from: lab.end("b", 2),
        to: lab.end("loose", 0),
        rate: Rate::G6,
    });
    assert_eq!(lab.domain.broadcasts(lab.node("hba")), 1);
}

#[test]
fn a_reset_is_seen_by_the_other_host_and_broadcast_twice() {
    let mut lab = configured();
    let heard = |lab: &Lab| {
        ["hba", "other", "top", "disk"].map(|name| lab.domain.broadcasts(lab.node(name)))
    };
    lab.control("hba", "leaf", operation(2, PhyOperation::HARD_RESET));
    assert_eq!(heard(&lab), [1, 1, 1, 0]);
    lab.domain.advance(Domain::RESET_TIME / 2);
    assert_eq!(disk_rate(&mut lab), NegotiatedRate::RESET_IN_PROGRESS);
    assert_eq!(
        lab.open("hba", "disk", Rate::G3).outcome,
        Err(Reject::NoDestination)
    );
    lab.domain
        .initiator(lab.node("other"))
        .wait(Domain::RESET_TIME / 2);
    assert_eq!(disk_rate(&mut lab), NegotiatedRate::G6);
    assert_eq!(
        (heard(&lab), lab.domain.now()),
        ([2, 2, 2, 0], Domain::RESET_TIME)
    );
}

#[test]
fn a_reset_that_nothing_answers_times_out() {
    let mut lab = configured();
    lab.domain.reset(lab.end("disk", 0));
    lab.domain.pull(lab.end("disk", 0));
    lab.domain
        .advance(Domain::HOT_PLUG_TIMEOUT - Duration::from_nanos(1));
    assert_eq!(disk_rate(&mut lab), NegotiatedRate::RESET_IN_PROGRESS);
    lab.domain.advance(Duration::MAX);
    assert_eq!(disk_rate(&mut lab), NegotiatedRate::UNKNOWN);
}

#[test]
fn events_pull_plug_and_reset() {
    let mut lab = configured();
    let rates = lab.topology.events.clone().into_iter().map(|event| {
        lab.domain.apply(&event);
        disk_rate(&mut lab).0
    });
    assert_eq!(rates.collect::<Vec<_>>(), [0, 9, 5]);
}

#[test]
fn a_lane_of_22_5_gbits_keeps_its_rate_until_an_event_or_phy_control_gives_another() {
    let text = "expander = [{ name = 'e', address = '5000000000000100', phys = 2 }]
        device = [{ name = 'disk', address = '5000000000000002' }]
        link = [{ from = 'e:1', to = 'disk:0', rate = 22.5 }]
        event = [
            { pull = 'disk' }, { plug = 'disk' },
            { pull = 'disk' }, { plug = 'disk', rate = 12 },
            { pull = 'disk' }, { plug = 'e:1', to = 'disk:0', rate = 22.5 },
        ]";
    let topology = Topology::parse("sas4.toml", text).unwrap();
    let mut domain = Domain::new(&topology);
    let code = |domain: &Domain| domain.expander(0).phy(1).negotiated_rate().0;
    let mut codes = vec![code(&domain)];
    for event in &topology.events {
        domain.apply(event);
        codes.push(code(&domain));
    }
    for max_rate in [NegotiatedRate::G12, NegotiatedRate::G22_5] {
        let request = Request::PhyControl(PhyControl {
            max_rate,
            ..operation(1, PhyOperation::LINK_RESET)
        });
        domain.change(0, |expander| {
            expander.smp(0, HOST, &request.encode(Form::Long))
        });
        domain.advance(Domain::RESET_TIME);
        codes.push(code(&domain));
    }
    assert_eq!(codes, [0xc, 0, 0xc, 0, 0xb, 0, 0xc, 0xb, 0xc]);
}

#[test]
fn negotiation_keeps_within_the_programmed_rates() {
    let mut lab = configured();
    let mut renegotiate = |phy, min_rate, max_rate| {
        let reset = PhyControl {
            min_rate,
            max_rate,
            ..operation(phy, PhyOperation::LINK_RESET)
        };
        lab.control("hba", "top", reset);
        lab.domain.advance(Domain::RESET_TIME);
        let far = lab.discover("other", "leaf", 1).negotiated_rate;
        (lab.discover("hba", "top", phy).negotiated_rate.0, far.0)
    };
    assert_eq!(
        renegotiate(5, NegotiatedRate::G3, NegotiatedRate::G3),
        (9, 9)
    );
    assert_eq!(
        renegotiate(5, NegotiatedRate::G12, NegotiatedRate::G12),
        (2, 2)
    );
    assert_eq!(
        renegotiate(5, NegotiatedRate::G1_5, NegotiatedRate::G12),
        (0xa, 0xa)
    );
}

#[test]
fn disabled_and_faulty_phys_keep_a_link_down() {
    let mut lab = configured();
    for (phy, before, after) in [(6, 1, 0xa), (7, 2, 2)] {
        lab.domain.plug(Link {
            from: lab.end("loose", 0),
            to: lab.end("top", phy),
            rate: Rate::G6,
        });
        assert_eq!(lab.discover("hba", "top", phy).negotiated_rate.0, before);
        lab.control("hba", "top", operation(phy, PhyOperation::LINK_RESET));
        lab.domain.advance(Domain::RESET_TIME);
        assert_eq!(lab.discover("hba", "top", phy).negotiated_rate.0, after);
    }
}

#[test]
fn smp_takes_another_way_as_soon_as_a_link_goes() {
    let mut lab = configured();
    let disable =
        |lab: &mut Lab, phy| lab.control("hba", "leaf", operation(phy, PhyOperation::DISABLE));
    assert_eq!(
        disable(&mut lab, 0),
        FunctionResult::FAILED,
        "it carries the request"
    );
    lab.domain.pull(lab.end("top", 4));
    assert_eq!(disable(&mut lab, 1), FunctionResult::FAILED);
    lab.control("hba", "top", operation(5, PhyOperation::DISABLE));
    assert!(lab.domain.expander(1).phy(1).attached().is_none());

    let request = Request::ReportGeneral.encode(Form::Short);
    let mut exchange = |from, to, request: &[u8]| {
        let (from, to) = (lab.node(from), lab.address(to));
        lab.domain.initiator(from).exchange(to, request)
    };
    assert_eq!(
        exchange("hba", "leaf", &request),
        Err(TransportError::Rejected(Reject::NoDestination))
    );
    assert_eq!(
        exchange("hba", "top", &[0x41; 4]),
        Err(TransportError::Broken)
    );
    assert_eq!(
        exchange("loose", "top", &request),
        Err(TransportError::TimedOut)
    );
}

#[test]
fn firmware_sees_its_own_expander_and_writes_its_table() {
    let mut lab = Lab::new(TREE);
    let (top, leaf, disk) = (lab.address("top"), lab.address("leaf"), lab.address("disk"));
    let mut firmware = lab.domain.firmware(0);
    let attached = firmware.attached().unwrap();
    assert_eq!((firmware.address(), attached.len()), (top, 1));
    assert_eq!(attached[0].unwrap().identify.address, top);
    for target in [top, leaf] {
        firmware
            .exchange(target, &Request::ReportGeneral.encode(Form::Short))
            .unwrap();
    }
    assert_eq!(firmware.route_indexes(), Ok(128));
    assert!(firmware.write_route(0, 0, RouteEntry::to(disk)).is_err());
    firmware.write_route(5, 127, RouteEntry::to(disk)).unwrap();
    firmware.set_configuring(true).unwrap();
    drop(firmware);
    assert_eq!(lab.open("hba", "disk", Rate::G3).outcome, Ok(()));
    assert_eq!(
        lab.open("hba", "other", Rate::G3).outcome,
        Err(Reject::Retry)
    );
}

#[test]
fn configuring_can_be_held_for_a_time() {
    let mut lab = Lab::new(TREE);
    lab.domain.hold_configuring(0, Duration::from_secs(2));
    for configuring in [true, false] {
        lab.domain.advance(Duration::from_secs(1));
        assert_eq!(lab.domain.expander(0).is_configuring(), configuring);
        assert_eq!(
            lab.domain.broadcasts(lab.node("other")),
            u64::from(!configuring)
        );
    }
}

#[test]
fn a_faster_cable_runs_at_the_expanders_fastest_rate() {
    let mut lab = Lab::new(
        r#"expander = [{ name = "e0", address = "5000000000000100", phys = 2, max_rate = 3 }]
        device = [{ name = "hba", address = "5000000000000001", role = "initiator" }]
        link = [{ from = "hba:0", to = "e0:0", rate = 12 }]"#,
    );
    let info = lab.discover("hba", "e0", 0);
    let rates = [
        info.negotiated_rate,
        info.programmed_max_rate,
        info.hardware_max_rate,
    ];
    assert_eq!(rates, [NegotiatedRate::G3; 3]);

    let mut program = |max_rate| {
        let request = PhyControl {
            max_rate,
            ..operation(1, PhyOperation::NOP)
        };
        lab.control("hba", "e0", request)
    };
    assert_eq!(program(NegotiatedRate::G6), FunctionResult::FAILED);
    assert_eq!(program(NegotiatedRate::G3), FunctionResult::ACCEPTED);
}
