//! Domains that change while the process runs, and between runs.

use std::time::Duration;

use sasx_model::discover::Discoverer;
use sasx_model::topology::Node;
use sasx_model::{Domain, SmpTransport, TransportError};
use sasx_protocol::smp::{
    Form, Function, NegotiatedRate, PhyControl, PhyOperation, Request, Response,
};
use sasx_protocol::{Reject, SasAddress};

use crate::support::{Net, options};

pub fn chain() -> Net {
    Net::new(
        "r 3 table=1 route_indexes=8; n 3 subtractive=0 table=1 route_indexes=4; leaf 3 subtractive=0",
        "h r:0; h2 r:2; r:1 n:0; n:1 leaf:0; leaf:1 d1; leaf:2 d2",
    )
}

#[test]
fn a_moved_change_count_starts_the_process_again() {
    let mut net = chain();
    let end = net.end("leaf", 1);
    let found = net.run_through(|call| {
        if call.number == 20 {
            call.domain.pull(end);
        }
        call.forward()
    });
    assert_eq!(
        (found.restarts, net.table(&found, "r", 1).as_str()),
        (1, "leaf - - d2")
    );
    net.assert_sound(&found);
}

#[test]
fn a_change_count_of_zero_is_taken_as_it_is() {
    let mut net = chain();
    let found = net.run_through(|call| {
        call.edited(|response| {
            if let Response::General(general) = response {
                general.change_count = 0;
            }
        })
    });
    assert_eq!(found.restarts, 0);
    net.assert_sound(&found);
}

#[test]
fn a_write_to_an_expander_that_has_changed_is_refused() {
    let mut net = chain();
    let (end, mut results) = (net.end("r", 2), Vec::new());
    let found = net.run_through(|call| {
        if !matches!(call.request, Request::ConfigureRoute { .. }) {
            return call.forward();
        }
        call.domain.pull(end);
        call.forward().inspect(|response| results.push(response[2]))
    });
    assert_eq!(results[0], 0x04);
    net.assert_sound(&found);
}

#[test]
fn a_domain_that_never_settles_is_given_up_and_still_configured() {
    let mut net = chain();
    let flapping = net.lane(("h2", 0), ("r", 2));
    let found = net.run_through(|call| {
        call.domain.plug(flapping);
        call.forward()
    });
    assert_eq!(found.restarts, 8);
    assert_eq!(
        net.problems(&found),
        [
            "inconsistent-tables: r was still changing on the last attempt, so the tables may be out of date"
        ]
    );
    assert_eq!(net.table(&found, "r", 1), "leaf - d1 d2");
}

#[test]
fn a_configuring_expander_is_waited_for() {
    let mut net = chain();
    net.domain.hold_configuring(1, Duration::from_secs(2));
    let n = net.address("n");
    let found = net.run_through(|call| {
        let early = call.target == n && call.domain.expander(1).is_configuring();
        assert!(!early || call.request == Request::ReportGeneral);
        call.forward()
    });
    assert!(net.domain.now() >= Duration::from_secs(2));
    assert!(
        found.requests[&Function::REPORT_GENERAL] < 50,
        "the polls slow down"
    );
    net.assert_sound(&found);
}

#[test]
fn the_wait_for_a_configuring_expander_ends() {
    let mut net = Net::new(
        "s 2 table=1 self_configuring; n 2 subtractive=0",
        "h s:0; s:1 n:0; n:1 d",
    );
    net.domain.hold_configuring(0, Duration::MAX);
    let found = net.run();
    assert_eq!(net.domain.now(), Duration::from_secs(5));
    assert_eq!(
        net.problems(&found),
        [
            "unreachable: s lacks routes over the cable from s:1 to n:0, as it is still configuring itself; unreachable: d"
        ]
    );
}

#[test]
fn no_destination_from_a_configuring_expander_loses_nothing() {
    for reject in [Reject::Retry, Reject::NoDestination] {
        let mut net = chain();
        let leaf = net.address("leaf");
        let found = net.run_through(|call| {
            if call.target == leaf && call.domain.now().is_zero() {
                call.domain.hold_configuring(1, Duration::from_secs(1));
            }
            if call.target == leaf && call.domain.expander(1).is_configuring() {
                return Err(TransportError::Rejected(reject));
            }
            call.forward()
        });
        assert_eq!(net.seen(&found), "r n h2 leaf d1 d2");
        net.assert_sound(&found);
    }
}

fn hard_reset(net: &mut Net, from: &str, expander: &str, phy: u8) {
    let (from, target) = (net.node(from), net.address(expander));
    send_hard_reset(&mut net.domain, from, target, phy);
}

fn send_hard_reset(domain: &mut Domain, from: Node, target: SasAddress, phy: u8) {
    let request = PhyControl {
        phy,
        operation: PhyOperation::HARD_RESET,
        ..PhyControl::default()
    };
    let response = domain
        .initiator(from)
        .exchange(target, &Request::PhyControl(request).encode(Form::Long));
    assert!(matches!(
        Response::decode(&response.unwrap()),
        Ok(Response::Done(_))
    ));
}

#[test]
fn one_raid_host_resets_a_drive_and_the_other_does_not_lose_it() {
    // With no patience, the run ends while the phy is still in reset.
    for patience in [Duration::ZERO, Duration::from_secs(1)] {
        let mut net = chain().with(options(|options| options.patience = patience));
        let before = net.run();
        hard_reset(&mut net, "h2", "leaf", 1);
        assert_eq!(net.domain.broadcasts(net.node("h")), 1);

        let during = net.run();
        let state = during.expanders[2].phys[1].state;
        assert_eq!(
            state == NegotiatedRate::RESET_IN_PROGRESS,
            patience.is_zero()
        );
        let changes = during.changes_since(&before);
        assert_eq!((changes.removed, changes.tables), (vec![], vec![]));

        net.domain.advance(Domain::RESET_TIME);
        assert_eq!(net.domain.broadcasts(net.node("h")), 2);
        let after = net.run();
        assert_eq!(after.changes_since(&during).added, []);
        net.assert_sound(&after);
    }
}

#[test]
fn a_host_that_starts_during_a_reset_waits_for_the_drive() {
    let mut net = chain();
    net.run();
    hard_reset(&mut net, "h2", "leaf", 1);
    net.host = Discoverer::default();
    let found = net.run();
    assert_eq!(net.table(&found, "n", 1), "d1 d2");
}

#[test]
fn a_drive_pulled_during_its_reset_is_gone_when_the_reset_times_out() {
    let mut net = chain();
    let before = net.run();
    hard_reset(&mut net, "h2", "leaf", 1);
    net.pull("leaf", 1);
    assert_eq!(
        net.run().changes_since(&before).removed,
        [net.address("d1")]
    );
}

#[test]
fn everything_behind_a_link_in_reset_is_kept() {
    let mut net = chain().with(options(|options| options.patience = Duration::ZERO));
    let before = net.run();
    hard_reset(&mut net, "h2", "r", 1);
    let during = net.run();
    assert_eq!(net.seen(&during), net.seen(&before));
    assert_eq!(during.changes_since(&before).tables, []);
    assert_eq!(net.problems(&during), [""; 0]);
}

#[test]
fn a_shelf_moved_to_another_port_is_found_despite_stale_entries() {
    let mut net = Net::new(
        "r 3 table=1-2; a 2 subtractive=0 table=1; b 2 subtractive=0 table=1; leaf 2 subtractive=0",
        "h r:0; r:1 a:0; r:2 b:0; a:1 leaf:0; leaf:1 d",
    );
    let before = net.run();
    net.plug(("b", 1), ("leaf", 0));
    let after = net.run();
    assert_eq!(
        [1, 2].map(|phy| net.table(&after, "r", phy)),
        ["", "leaf d"]
    );
    assert!(after.optimized, "stale entries are not another initiator's");
    let changes = after.changes_since(&before);
    assert_eq!((changes.added.len(), changes.removed.len()), (0, 0));
    assert_eq!((changes.cables.len(), changes.tables.len()), (2, 4));
    net.assert_sound(&after);
}

#[test]
fn a_drive_seen_only_by_an_abandoned_pass_outlasts_its_reset() {
    let mut net = Net::new("e 3", "h e:0; h2 e:1; e:2 d")
        .with(options(|options| options.patience = Duration::ZERO));
    let (h2, e) = (net.node("h2"), net.address("e"));
    let found = net.run_through(|call| {
        if call.number == 2 {
            send_hard_reset(call.domain, h2, e, 2);
        }
        call.forward()
    });
    assert_eq!((found.restarts, net.seen(&found).as_str()), (1, "e h2 d"));
}

#[test]
fn a_remembered_expander_hangs_from_the_link_that_is_in_reset() {
    let mut net = Net::new(
        "r 4 table=1-2; a 2 subtractive=0 table=1; b 2 subtractive=0 table=1; x 2 subtractive=0-1",
        "h r:0; h2 r:3; r:1 a:0; r:2 b:0; a:1 x:0; b:1 x:1",
    )
    .with(options(|options| options.patience = Duration::ZERO));
    assert_eq!(net.run().expanders[3].parent, Some(net.address("a")));
    net.pull("a", 1);
    hard_reset(&mut net, "h2", "b", 1);
    let x = &net.run().expanders[3];
    assert_eq!((x.remembered, x.parent), (true, Some(net.address("b"))));
}

#[test]
fn a_pass_whose_write_came_too_late_is_not_finished() {
    let mut net = Net::new(
        "r 3 table=1; n 2 subtractive=0",
        "h r:0; r:1 n:0; n:1 d; r:2 d2",
    );
    let (end, mut sent) = (net.end("r", 2), Vec::new());
    let is_write = |request: &Request| matches!(request, Request::ConfigureRoute { .. });
    net.run_through(|call| {
        if is_write(&call.request) {
            call.domain.pull(end);
        }
        sent.push(call.request);
        call.forward()
    });
    let refused = sent.iter().position(is_write).unwrap();
    assert_eq!(sent[refused + 1], Request::ReportGeneral);
}
