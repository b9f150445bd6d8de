//! Expanders that run the process themselves.

use sasx_model::discover::{Discoverer, Options};
use sasx_protocol::smp::{Function, FunctionResult, Request};

use crate::support::{Net, unoptimized};

#[test]
fn firmware_fills_its_own_table_and_those_behind_it() {
    let mut net = Net::new(
        "s 2 table=1 self_configuring; n 2 subtractive=0 table=1; leaf 2 subtractive=0",
        "h s:0; s:1 n:0; n:1 leaf:0; leaf:1 d",
    );
    Discoverer::default()
        .run_firmware(&mut net.domain.firmware(0))
        .unwrap();
    assert!(net.reaches(net.address("h"), net.address("d")));

    let found = net.run();
    assert_eq!(net.table(&found, "s", 1), "leaf d");
    assert!(!found.requests.contains_key(&Function::CONFIGURE_ROUTE));
}

#[test]
fn configuring_is_set_only_when_the_table_changes() {
    let mut net = Net::new(
        "s 2 table=1 self_configuring; n 2 subtractive=0",
        "h s:0; s:1 n:0; n:1 d",
    );
    for _ in 0..2 {
        Discoverer::default()
            .run_firmware(&mut net.domain.firmware(0))
            .unwrap();
        // Clearing the bit is what broadcasts.
        assert_eq!(net.domain.broadcasts(net.node("h")), 1);
        assert!(!net.domain.expander(0).is_configuring());
    }
}

#[test]
fn a_chain_of_table_to_table_links_reaches_everything() {
    for options in [Options::default(), unoptimized()] {
        let mut net = Net::new(
            "a 3 table=0-2 self_configuring; b 3 table=0-2 self_configuring; c 3 table=0-2 self_configuring;
             d 3 table=0-1 subtractive=2 self_configuring; up 2 table=0 self_configuring",
            "h a:0; a:1 b:0; b:1 c:0; c:1 d:0; d:2 up:0; a:2 da; b:2 db; c:2 dc; d:1 dd; up:1 dup",
        );
        let found = net.configure("h", options);
        assert_eq!(net.table(&found, "a", 1), "c db d dc dd up dup");
        net.assert_sound(&found);
    }
}

#[test]
fn an_external_table_stops_at_a_lawful_table_to_table_link_too() {
    let mut net = Net::new(
        "r 2 table=1; a 2 subtractive=0 table=1 self_configuring; b 2 table=0 self_configuring",
        "h r:0; r:1 a:0; a:1 b:0; b:1 d",
    );
    let found = net.configure("h", Options::default());
    assert_eq!(net.table(&found, "r", 1), "b");
    assert_eq!(
        net.problems(&found),
        [
            "unreachable: r lacks routes over the cable from r:1 to a:0, as an externally configured table lists nothing beyond a table-to-table link; unreachable: d"
        ]
    );
}

#[test]
fn a_host_reports_the_overflow_of_a_self_configuring_table() {
    let mut net = Net::new(
        "s 2 table=1 route_indexes=1 self_configuring; n 3 subtractive=0",
        "h s:0; s:1 n:0; n:1 d1; n:2 d2",
    );
    let found = net.configure("h", Options::default());
    assert_eq!(
        net.problems(&found)[0],
        "route-table-overflow: s:1 needs 2 route entries a phy and has 1; unreachable: d2"
    );
}

#[test]
fn firmware_looks_only_behind_its_table_phys_and_reports_nothing() {
    let mut net = Net::new(
        "s 2 subtractive=0 table=1 self_configuring; up 2 table=1; n 2",
        "h up:0; up:1 s:0; s:1 n:0; n:1 d",
    );
    let found = Discoverer::default()
        .run_firmware(&mut net.domain.firmware(0))
        .unwrap();
    assert_eq!(
        net.names(found.expanders.iter().map(|it| it.address)),
        "s n"
    );
    assert_eq!(net.problems(&found), [""; 0]);
}

#[test]
fn firmware_goes_by_each_expanders_own_table_size() {
    let mut net = Net::new(
        "s 2 table=1 route_indexes=3 self_configuring; n 2 subtractive=0 table=1 route_indexes=5",
        "h s:0; s:1 n:0",
    );
    let found = Discoverer::default()
        .run_firmware(&mut net.domain.firmware(0))
        .unwrap();
    let capacities: Vec<_> = found.tables().map(|table| table.capacity).collect();
    assert_eq!(capacities, [3, 5]);
}

#[test]
fn a_table_that_its_expander_will_not_show_is_no_problem() {
    let mut net = Net::new(
        "s 2 table=1 self_configuring; n 2 subtractive=0",
        "h s:0; s:1 n:0; n:1 d",
    );
    net.configure("h", Options::default());
    let found = net.run_through(|call| match call.request {
        Request::ReportRoute { .. } => call.refuse(FunctionResult::FAILED),
        _ => call.forward(),
    });
    assert_eq!(found.tables().count(), 0);
    net.assert_sound(&found);
}

#[test]
fn a_table_to_table_link_that_one_end_supports_is_no_excuse() {
    let mut net = Net::new(
        "r 2 table=1; a 2 subtractive=0 table=1 self_configuring; b 2 table=0",
        "h r:0; r:1 a:0; a:1 b:0; b:1 d",
    );
    let found = net.configure("h", Options::default());
    assert_eq!(
        net.problems(&found)[1],
        "unreachable: r lacks routes over the cable from r:1 to a:0; unreachable: d"
    );
}
