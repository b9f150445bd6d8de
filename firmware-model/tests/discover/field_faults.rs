//! Faults that real hosts have had. docs/conformance.md describes each.

use std::time::Duration;

use sasx_model::TransportError;
use sasx_model::discover::{Discoverer, Options, ProblemKind};
use sasx_protocol::smp::{Function, FunctionResult, NegotiatedRate, Request, Response};
use sasx_protocol::{Protocol, Rate, Reject, SasAddress};

use crate::changing::chain;
use crate::support::{Net, options};

/// SAS-2 expanders are asked with DISCOVER LIST, and SAS-1 ones with DISCOVER.
const KINDS: [&str; 2] = ["sas2", "edge"];

fn shelf(kind: &str, keys: &str, links: &str) -> Net {
    Net::new(
        &format!("r 2 table=1; e 8 subtractive=7 kind={kind} {keys}"),
        &format!("h r:0; r:1 e:7; {links}"),
    )
}

fn with_phy_control() -> Options {
    options(|options| options.phy_control = true)
}

#[test]
fn table_to_table_needs_the_support_of_both_ends() {
    for [near, far] in [[false, false], [false, true], [true, false], [true, true]] {
        let key = |on| if on { "self_configuring" } else { "" };
        let mut net = Net::new(
            &format!("e1 2 table=1 {}; e2 2 table=0 {}", key(near), key(far)),
            "h e1:0; e1:1 e2:0; e2:1 d",
        );
        let found = net.configure("h", Options::default());
        let refused = found
            .problems
            .iter()
            .any(|problem| problem.kind() == ProblemKind::TableToTable);
        assert_eq!(refused, !(near && far));
        assert_eq!(net.reaches(net.address("h"), net.address("d")), near && far);
    }
}

fn two_wide_children() -> Net {
    Net::new(
        "r 7 table=1-6; e1 5 subtractive=0-2; e2 5 subtractive=0-2",
        "h r:0; r:1-3 e1:0-2; r:4-6 e2:2-0; e1:3 d1; e2:3 d2; spare1; spare2",
    )
}

#[test]
fn a_wide_link_is_one_port_and_each_phy_has_the_table() {
    let mut net = two_wide_children();
    let found = net.run();
    assert_eq!(
        [1, 2, 3, 4, 5, 6].map(|phy| net.table(&found, "r", phy)),
        ["d1", "d1", "d1", "d2", "d2", "d2"]
    );
    net.assert_sound(&found);
}

#[test]
fn a_wide_port_narrows_until_its_last_phy_goes() {
    for order in [[0, 1, 2], [1, 2, 0], [2, 0, 1]] {
        let mut net = shelf("sas2", "", "e:0-2 target:0-2");
        let mut before = net.run();
        for phy in order {
            net.pull("e", phy);
            let found = net.run();
            let gone = !found.changes_since(&before).removed.is_empty();
            assert_eq!(
                (gone, net.table(&found, "r", 1).contains("target")),
                (phy == order[2], phy != order[2])
            );
            net.assert_sound(&found);
            before = found;
        }
    }
}

#[test]
fn a_returning_phy_joins_its_port() {
    let mut net = Net::new("e 5", "h:0 d0; h:1-3 e:0-2; e:4 d1");
    net.run();
    net.pull("h", 0);
    net.run();
    net.plug(("h", 4), ("e", 3));
    let found = net.run();
    assert_eq!(
        (found.expanders.len(), found.cables()[0].speed().as_str()),
        (1, "4 x 6 Gbit/s")
    );
    net.assert_sound(&found);
}

#[test]
fn phys_above_63_are_found_and_routed() {
    let mut net = Net::new(
        "r 255 table=200-201 route_indexes=255; e 255 subtractive=64-65",
        "h r:254; r:200-201 e:64-65; e:63 d1; e:128 d2; e:254 d3",
    );
    let found = net.run();
    assert_eq!(net.seen(&found), "r e d1 d2 d3");
    net.assert_sound(&found);
}

#[test]
fn each_host_port_keeps_its_own_view_of_one_expander() {
    let mut net = Net::new("e 8", "h:0-2 e:0-2; h2:0-2 e:3-5; e:6 sata1; e:7 sata2");
    let mut ports = [Discoverer::default(), Discoverer::default()];
    for _ in 0..2 {
        for (port, (hidden, visible)) in
            ports.iter_mut().zip([(7, "e h2 sata1"), (6, "e h2 sata2")])
        {
            std::mem::swap(&mut net.host, port);
            let found = net.run_through(|call| {
                call.edited(|response| {
                    if let Response::DiscoverList(list) = response {
                        list.descriptors[hidden].result = FunctionResult::PHY_VACANT;
                    }
                })
            });
            assert_eq!(
                (net.seen(&found).as_str(), found.problems.len()),
                (visible, 0)
            );
            std::mem::swap(&mut net.host, port);
        }
    }
}

#[test]
fn an_address_with_no_device_type_is_nothing() {
    for kind in KINDS {
        let mut net = shelf(kind, "", "e:4 d");
        let found = net.run_through(|call| {
            call.with_phys(|_, info| {
                if info.attached_device_type == 0 {
                    info.attached_address = SasAddress(1 << 56);
                }
            })
        });
        assert_eq!(
            (
                net.seen(&found).as_str(),
                net.table(&found, "r", 1).as_str()
            ),
            ("r e d", "- - - - d")
        );
    }
}

#[test]
fn a_resetting_phy_keeps_its_address_and_zero_is_never_a_device() {
    let mut net = shelf("sas2", "", "e:0 sata").with(options(|options| {
        options.patience = Duration::from_millis(1)
    }));
    let e = net.address("e");
    let found = net.run_through(|call| {
        call.with_phys(|at, info| match info.phy {
            0 if at == e => info.negotiated_rate = NegotiatedRate::RESET_IN_PROGRESS,
            1 | 2 if at == e => info.attached_device_type = 1,
            _ => {}
        })
    });
    assert_eq!(
        (
            net.seen(&found).as_str(),
            net.table(&found, "r", 1).as_str()
        ),
        ("r e sata", "sata")
    );
}

#[test]
fn the_scan_goes_on_past_vacant_and_missing_phys() {
    for kind in KINDS {
        let mut net = shelf(kind, "vacant=2", "d");
        let before = net.run();
        net.plug(("e", 5), ("d", 0));
        let found = net.run_through(|call| match call.request {
            Request::Discover { phy: 3 } => call.refuse(FunctionResult::PHY_DOES_NOT_EXIST),
            _ => call.forward(),
        });
        assert_eq!(found.changes_since(&before).added, [net.address("d")]);
        net.assert_sound(&found);
    }
}

#[test]
fn stale_bytes_after_phy_vacant_are_ignored() {
    for kind in KINDS {
        // The response for phy 2 describes a device, under the result PHY VACANT.
        let mut net = shelf(kind, "", "e:1 d; e:2 phantom");
        let e = net.address("e");
        let found = net.run_through(|call| {
            let mut response = call.forward()?;
            match call.request {
                Request::Discover { phy: 2 } => response[2] = 0x16,
                Request::DiscoverList(_) if call.target == e => response[48 + 2 * 24 + 1] = 0x16,
                _ => {}
            }
            Ok(response)
        });
        assert_eq!(
            (
                net.seen(&found).as_str(),
                net.table(&found, "r", 1).as_str()
            ),
            ("r e d", "- d")
        );
    }
}

#[test]
fn an_attached_phy_out_of_range_does_not_lose_the_expander() {
    for wrong in [3, 200, 255] {
        let mut net = chain();
        let found = net.run_through(|call| call.with_phys(|_, info| info.attached_phy = wrong));
        assert_eq!(net.table(&found, "r", 1), "leaf - d1 d2");
        net.assert_sound(&found);
    }
}

#[test]
fn every_changed_expander_is_visited_again() {
    let mut net = two_wide_children();
    let before = net.run();
    net.plug(("e1", 4), ("spare1", 0));
    let (late, r) = (net.lane(("e2", 4), ("spare2", 0)), net.address("r"));
    let mut plugged = false;
    let found = net.run_through(|call| {
        // The second child changes once the final check has begun.
        if call.number > 0
            && (call.target, call.request) == (r, Request::ReportGeneral)
            && !std::mem::replace(&mut plugged, true)
        {
            call.domain.plug(late);
        }
        call.forward()
    });
    assert_eq!(
        net.names(found.changes_since(&before).added),
        "spare1 spare2"
    );
    net.assert_sound(&found);
}

#[test]
fn a_replug_between_any_two_requests_is_not_swallowed() {
    for kind in KINDS {
        for moment in 0.. {
            let mut net = Net::new(
                &format!("r 2 table=1 route_indexes=4; e 3 subtractive=0 kind={kind}"),
                "h r:0; r:1 e:0; e:2 d",
            );
            net.run();
            net.pull("e", 2);
            let (lane, e) = (net.lane(("e", 2), ("d", 0)), net.address("e"));
            let (mut plugged, mut asked_since) = (false, false);
            let found = net.run_through(|call| {
                if call.number == moment {
                    call.domain.plug(lane);
                    plugged = true;
                }
                asked_since |= plugged && call.target == e;
                call.forward()
            });
            if !plugged {
                assert!(moment > 10);
                break;
            }
            assert!(asked_since);
            assert_eq!(
                net.table(&found, "r", 1),
                "- d",
                "replugged before request {moment}"
            );
        }
    }
}

#[test]
fn a_drive_in_spin_up_hold_is_released() {
    let mut net = shelf("sas2", "", "e:0 cold").with(with_phy_control());
    let found = net.run();
    assert_eq!(net.table(&found, "r", 1), "cold");
    assert_eq!(
        found.adjustments[0].message(&net.topology),
        "release the SATA drive on e:0 from spin-up hold"
    );
}

#[test]
fn no_phy_is_touched_unless_that_is_asked_for() {
    let found = shelf("sas2", "", "e:0 cold").run();
    assert!(!found.requests.contains_key(&Function::PHY_CONTROL));
}

#[test]
fn a_drive_that_never_comes_up_is_reset_twice_and_no_more() {
    let mut net = shelf("sas2", "", "e:0 cold").with(with_phy_control());
    let e = net.address("e");
    // Each reset causes a broadcast, and so another run.
    let resets = [(); 3].map(|()| {
        let found = net.run_through(|call| {
            call.with_phys(|at, info| {
                if (at, info.phy) == (e, 0) && info.negotiated_rate.rate().is_some() {
                    (info.attached_device_type, info.negotiated_rate) =
                        (0, NegotiatedRate::SPINUP_HOLD);
                }
            })
        });
        assert_eq!(
            net.problems(&found),
            ["unreachable: gave up trying to release the SATA drive on e:0 from spin-up hold"]
        );
        found.requests.get(&Function::PHY_CONTROL).copied()
    });
    assert_eq!(resets, [Some(2), None, None]);
    let found = net.run();
    assert_eq!(
        net.seen(&found),
        "r e cold",
        "a failure is not remembered as a device"
    );
}

#[test]
fn a_reset_in_progress_earns_a_faulty_drive_no_more_tries() {
    let mut net = Net::new("e 2", "h e:0").with(options(|options| {
        (options.phy_control, options.patience) = (true, Duration::ZERO)
    }));
    let (held, resetting) = (
        NegotiatedRate::SPINUP_HOLD,
        NegotiatedRate::RESET_IN_PROGRESS,
    );
    let resets = [held, resetting, held].map(|state| {
        let found = net.run_through(|call| {
            call.with_phys(|_, info| {
                if info.phy == 1 {
                    info.negotiated_rate = state;
                }
            })
        });
        found.adjustments.len()
    });
    assert_eq!(resets, [2, 0, 0]);
}

#[test]
fn a_child_that_fails_midway_leaves_nothing_behind() {
    for good_requests in 0..6 {
        let mut net = chain();
        let (n, mut asked) = (net.address("n"), 0);
        let failed = net.run_through(|call| {
            asked += usize::from(call.target == n);
            if call.target == n && asked > good_requests {
                Err(TransportError::TimedOut)
            } else {
                call.forward()
            }
        });
        assert_eq!(
            net.problems(&failed),
            [
                "unreachable: the expander on the cable from r:1 to n:0 does not answer: no answer came; unreachable: n"
            ]
        );
        let found = net.run();
        assert_eq!(net.table(&found, "r", 1), "leaf - d1 d2");
        net.assert_sound(&found);
    }
}

#[test]
fn a_sata_link_is_slowed_to_the_slowest_lane_of_its_path() {
    let mut net = Net::new("e 6", "h:0-3 e:0-3 12; e:4 sata 6; e:5 sas 6").with(with_phy_control());
    assert_eq!(net.run().adjustments, []);
    for rate in [Rate::G3, Rate::G1_5] {
        net.domain.plug(sasx_model::topology::Link {
            rate,
            ..net.lane(("h", 1), ("e", 1))
        });
        let (host, drive) = (net.node("h"), net.address("sata"));
        let found = net.run();
        assert_eq!(
            found
                .adjustments
                .iter()
                .map(|it| (it.phy, it.max_rate))
                .collect::<Vec<_>>(),
            [(4, Some(rate))]
        );
        assert_eq!(found.expanders[0].phys[4].state.rate(), Some(rate));
        assert_eq!(
            net.domain.open(host, drive, Protocol::Stp, rate).outcome,
            Ok(())
        );
    }
}

#[test]
fn a_refused_rate_limit_is_reported() {
    let mut net = Net::new("e 2", "h e:0 3; e:1 sata 6").with(with_phy_control());
    let found = net.run_through(|call| match call.request {
        Request::PhyControl(_) => call.refuse(FunctionResult::FAILED),
        _ => call.forward(),
    });
    assert_eq!(
        net.problems(&found),
        [
            "unreachable: could not limit e:1 to 3 Gbit/s, the rate of the path to its SATA drive: SMP FUNCTION FAILED; unreachable: sata"
        ]
    );
    let (host, drive) = (net.node("h"), net.address("sata"));
    assert_eq!(
        net.domain
            .open(host, drive, Protocol::Stp, Rate::G6)
            .outcome,
        Err(Reject::ConnectionRateNotSupported)
    );
}
