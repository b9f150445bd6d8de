//! Each kind of problem names its cable and what it cuts off.

use sasx_model::TransportError;
use sasx_model::discover::Options;
use sasx_protocol::smp::{FunctionResult, Request};

use crate::support::{Net, unoptimized};

fn problems(expanders: &str, links: &str) -> Vec<String> {
    let mut net = Net::new(expanders, links);
    let found = net.configure("h", Options::default());
    net.problems(&found)
}

#[test]
fn table_to_table_enters_the_first_expander_and_nothing_beyond() {
    for (options, above) in [(Options::default(), "y d1"), (unoptimized(), "- y d1")] {
        let mut net = Net::new(
            "r 2 table=1; x 3 subtractive=0 table=1; y 3 table=0-1; z 2 subtractive=0",
            "h r:0; r:1 x:0; x:1 y:0; x:2 d1; y:1 z:0; y:2 d2; z:1 d3",
        );
        let found = net.configure("h", options);
        assert_eq!(net.table(&found, "r", 1), above);
        assert_eq!(net.table(&found, "x", 1), "");
        assert_eq!(net.table(&found, "y", 0), "");
        assert_eq!(
            net.problems(&found),
            [
                "table-to-table: the cable from x:1 to y:0 joins table phys, which only two self-configuring expanders may do; unreachable: z, d2, d3",
                "unreachable: r lacks routes over the cable from r:1 to x:0; unreachable: z, d2, d3",
            ]
        );
    }
}

#[test]
fn overflow_keeps_what_fits_and_names_the_rest() {
    let mut net = Net::new(
        "r 3 table=1-2 route_indexes=2; n 5 subtractive=0-1",
        "h r:0; r:1-2 n:0-1; n:2 d1; n:3 d2; n:4 d3",
    );
    let found = net.run();
    assert_eq!(net.table(&found, "r", 2), "d1 d2");
    assert_eq!(
        net.problems(&found)[0],
        "route-table-overflow: r:1-2 needs 3 route entries a phy and has 2; unreachable: d3"
    );
}

#[test]
fn a_table_that_is_exactly_full_is_no_problem() {
    assert_eq!(
        problems(
            "r 2 table=1 route_indexes=2; n 3 subtractive=0",
            "h r:0; r:1 n:0; n:1 d1; n:2 d2"
        ),
        [""; 0]
    );
}

#[test]
fn a_disk_that_cannot_answer_the_host_is_unreachable() {
    assert_eq!(
        problems(
            "r 2 table=1 route_indexes=1; n 3 subtractive=0",
            "r:0 d; r:1 n:0; n:2 h"
        ),
        [
            "route-table-overflow: r:1 needs 2 route entries a phy and has 1; unreachable: h",
            "unreachable: r has no route back to h over the cable from r:1 to n:0; unreachable: d",
        ]
    );
}

#[test]
fn a_ring_is_a_loop_and_is_still_configured() {
    let mut net = Net::new(
        "a 3 subtractive=0 table=1; b 3 subtractive=0 table=1; c 3 subtractive=0 table=1",
        "h a:2; a:1 b:0; b:1 c:0; c:1 a:0; b:2 db; c:2 dc",
    );
    let found = net.run();
    assert_eq!(
        net.problems(&found),
        ["loop: the cable from c:0 to b:1 closes a loop through c, a, b"]
    );
    assert_eq!(net.table(&found, "a", 1), "db dc");
}

#[test]
fn an_expander_cabled_to_itself_is_a_loop() {
    assert_eq!(
        problems("e 3 subtractive=1 table=2", "h e:0; e:1 e:2"),
        ["loop: the cable from e:1 to e:2 closes a loop through e"]
    );
}

#[test]
fn the_wrong_cable_of_a_loop_is_the_one_blamed() {
    let found = problems(
        "r 2 table=0-1; a 3 subtractive=0 table=1; b 2 subtractive=0 table=1",
        "h a:2; r:0 a:0; r:1 b:0; a:1 b:1",
    );
    assert_eq!(
        found[1],
        "loop: the cable from a:1 to b:1 closes a loop through a, r, b"
    );
}

#[test]
fn diverging_subtractive_phys_name_both_cables() {
    let found = problems(
        "e 3 subtractive=1-2; a 2 table=0; b 2 table=0",
        "h e:0; e:1 a:0; e:2 b:0; a:1 da; b:1 db",
    );
    assert_eq!(
        found[0],
        "diverging-subtractive: subtractive phys must all lead to one expander, but e:1 leads to a:0 and e:2 leads to b:0; unreachable: db"
    );
}

#[test]
fn a_host_or_disk_on_a_subtractive_phy_does_not_diverge() {
    assert_eq!(
        problems("r 1 table=0; e 3 subtractive=0-2", "h e:0; e:1 r:0; e:2 d"),
        [""; 0]
    );
}

#[test]
fn an_expander_on_a_direct_phy_hides_its_disks() {
    let found = problems("r 2; n 2 subtractive=0", "h r:0; r:1 n:0; n:1 d");
    assert_eq!(
        found[0],
        "expander-on-direct-phy: the cable from r:1 to n:0 puts an expander on a direct phy of r, which routes to nothing beyond it; unreachable: d"
    );
}

#[test]
fn one_direct_lane_of_a_wide_link_is_named_alone() {
    assert_eq!(
        problems(
            "r 3 table=1; n 3 subtractive=0-1",
            "h r:0; r:1-2 n:0-1; n:2 d"
        ),
        [
            "expander-on-direct-phy: the cable from r:2 to n:1 puts an expander on a direct phy of r, which routes to nothing beyond it"
        ]
    );
}

#[test]
fn what_the_file_has_and_the_process_cannot_see_is_unreachable() {
    assert_eq!(
        problems(
            "e 3 disabled=1 reset_problem=2; island 1; other 2",
            "h e:0; e:1 d1; e:2 d2; island:0 d3; loose; h2 other:0; other:1 d4"
        ),
        [
            "unreachable: the link on e:1 is down (disabled); unreachable: d1",
            "unreachable: the link on e:2 is down (reset problem); unreachable: d2",
            "unreachable: some of the topology has no path of cables to h; unreachable: island, d3, loose",
        ]
    );
}

#[test]
fn a_table_that_refuses_writes_is_inconsistent() {
    let mut net = Net::new("r 2 table=1; n 2 subtractive=0", "h r:0; r:1 n:0; n:1 d");
    let found = net.run_through(|call| match call.request {
        Request::ConfigureRoute { .. } => call.refuse(FunctionResult::FAILED),
        _ => call.forward(),
    });
    assert_eq!(
        net.problems(&found),
        [
            "inconsistent-tables: the table of r:1 could not be filled: SMP FUNCTION FAILED",
            "unreachable: r lacks routes over the cable from r:1 to n:0; unreachable: d",
        ]
    );
}

#[test]
fn a_write_that_is_lost_shows_in_the_read_back() {
    let mut net = Net::new("r 2 table=1; n 2 subtractive=0", "h r:0; r:1 n:0; n:1 d");
    let found = net.run_through(|call| match call.request {
        Request::ConfigureRoute { .. } => call.refuse(FunctionResult::ACCEPTED),
        _ => call.forward(),
    });
    assert_eq!(
        net.problems(&found)[0],
        "inconsistent-tables: entry 0 of r:1 does not read back as it was written"
    );
    assert!(!found.optimized);
}

#[test]
fn a_failed_transport_ends_the_run_at_once() {
    let mut net = Net::new("r 2 table=1; n 2 subtractive=0", "h r:0; r:1 n:0; n:1 d");
    let unplugged = TransportError::Io("unplugged".into());
    let result = net.try_through(|call| match call.number {
        0..5 => call.forward(),
        5 => Err(unplugged.clone()),
        _ => panic!("a request after the failure"),
    });
    assert_eq!(result.unwrap_err(), unplugged);
}

#[test]
fn a_cable_onto_a_direct_phy_is_named_from_that_end() {
    assert_eq!(
        problems("r 2 table=1; n 1", "h r:0; r:1 n:0"),
        [
            "expander-on-direct-phy: the cable from n:0 to r:1 puts an expander on a direct phy of n, which routes to nothing beyond it"
        ]
    );
}

#[test]
fn a_loop_far_from_the_host_names_its_own_members_alone() {
    let found = problems(
        "r 2 table=1; a 3 subtractive=0 table=1-2; b 2 subtractive=0 table=1; c 2 subtractive=0 table=1",
        "h r:0; r:1 a:0; a:1 b:0; a:2 c:0; b:1 c:1",
    );
    assert_eq!(
        found[1],
        "loop: the cable from b:1 to c:1 closes a loop through b, a, c"
    );
}

#[test]
fn only_subtractive_cables_to_expanders_are_said_to_diverge() {
    let found = problems(
        "e 4 subtractive=0-2 table=3; a 2 table=0 subtractive=1; b 1 table=0",
        "h e:0; e:1 a:0; e:2 b:0; e:3 a:1",
    );
    assert_eq!(
        found[0],
        "diverging-subtractive: subtractive phys must all lead to one expander, but e:1 leads to a:0 and e:2 leads to b:0"
    );
}

#[test]
fn each_port_overflows_once() {
    let mut found = problems(
        "r 5 table=1-4 route_indexes=1; a 4 subtractive=0-1; b 4 subtractive=0-1",
        "h r:0; r:1-2 a:0-1; r:3-4 b:0-1; a:3 da; b:3 db",
    );
    found.retain(|problem| problem.starts_with("route-table-overflow"));
    assert_eq!(
        found,
        [
            "route-table-overflow: r:1-2 needs 2 route entries a phy and has 1; unreachable: da",
            "route-table-overflow: r:3-4 needs 2 route entries a phy and has 1; unreachable: db",
        ]
    );
}

#[test]
fn a_host_with_no_cable_is_no_domain_of_its_own() {
    assert_eq!(
        problems("e 1", "h e:0; h2"),
        ["unreachable: some of the topology has no path of cables to h; unreachable: h2"]
    );
}
