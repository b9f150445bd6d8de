//! Which address goes at which index.

use sasx_model::TransportError;
use sasx_model::discover::{self, Options};
use sasx_protocol::smp::{Function, FunctionResult, Request, RouteEntry};

use crate::support::{Net, all_tables, unoptimized};

/// The topology behind tables 3 and 4 of T10/07-300r1, with N = 3 and Y = Z = 2.
fn fanout_over_three_shelves() -> Net {
    Net::new(
        "F 2 table=0-1 kind=fanout; E0 4 subtractive=0 table=1-3 kind=edge;
         E1 3 subtractive=0 kind=edge; E2 3 subtractive=0 kind=edge; E3 3 subtractive=0 kind=edge",
        "h F:1; F:0 E0:0; E0:1 E1:0; E0:2 E2:0; E0:3 E3:0;
         E1:1 D11; E1:2 D12; E2:1 D21; E2:2 D22; E3:1 D31; E3:2 D32",
    )
}

#[test]
fn table_3_lists_the_devices_of_the_attached_expander() {
    let mut net = fanout_over_three_shelves();
    let found = net.run();
    assert_eq!(net.table(&found, "E0", 1), "D11 D12");
    net.assert_sound(&found);
}

#[test]
fn table_4_lists_one_level_after_another() {
    let mut net = fanout_over_three_shelves();
    let found = net.run();
    assert_eq!(
        net.table(&found, "F", 0),
        "E1 E2 E3 D11 D12 D21 D22 D31 D32"
    );
    assert_eq!(net.table(&found, "F", 1), "", "no expander is attached");
}

#[test]
fn without_optimization_every_phy_takes_an_entry() {
    let mut net = fanout_over_three_shelves().with(unoptimized());
    let found = net.run();
    assert_eq!(
        net.table(&found, "F", 0),
        "- E1 E2 E3 E0 D11 D12 E0 D21 D22 E0 D31 D32"
    );
    assert_eq!(net.table(&found, "E0", 1), "- D11 D12");
    net.assert_sound(&found);
}

fn uneven_tree() -> Net {
    Net::new(
        "r 3 table=1-2; n 4 subtractive=0 table=1-2; u 3 subtractive=0 table=1; v 2 subtractive=0; w 2 subtractive=0",
        "h r:0; r:1 n:0; n:1 u:0; n:2 v:0; n:3 dn; u:1 w:0; u:2 du; v:1 dv; w:1 h2",
    )
}

#[test]
fn a_level_is_finished_before_the_next_begins() {
    let mut net = uneven_tree();
    let found = net.run();
    assert_eq!(net.table(&found, "r", 1), "u v dn w du dv h2");
    assert_eq!(net.table(&found, "n", 1), "w du h2");
}

#[test]
fn expanders_are_visited_in_level_order_with_report_general_first() {
    let mut net = uneven_tree();
    let mut visited = Vec::new();
    net.run_through(|call| {
        if !visited.contains(&call.target) {
            assert_eq!(call.request, Request::ReportGeneral);
            visited.push(call.target);
        }
        call.forward()
    });
    assert_eq!(net.names(visited), "r n u v w");
}

#[test]
fn a_host_at_the_bottom_writes_the_same_tables() {
    for options in [Options::default(), unoptimized()] {
        let [top, bottom] = ["h", "h2"].map(|from| uneven_tree().configure(from, options));
        assert_eq!(all_tables(&top), all_tables(&bottom));
    }
}

#[test]
fn optimization_leaves_out_only_table_subtractive_and_vacant_phys() {
    let mut net = Net::new(
        "r 3 table=1; n 11 subtractive=0-1 table=2-5 vacant=6",
        "h r:0; r:2 both:0; r:1 n:0; n:3 both:1; n:4-5 wide:0-1; n:8-9 twice:0-1; n:10 both:2",
    );
    let found = net.run();
    // Phys 0 to 6: r itself, empty twice, attached to r, `wide` and its repeat, vacant.
    assert_eq!(net.table(&found, "r", 1), "wide - twice twice both");
    let table = &found.expanders[0].tables[0];
    assert_eq!((table.needed.entries, table.needed.enabled), (5, 4));
    assert_eq!(
        (table.unoptimized.entries, table.unoptimized.enabled),
        (11, 6)
    );

    let found = net.configure("h", unoptimized());
    assert_eq!(
        net.table(&found, "r", 1),
        "- - - both wide wide - - twice twice both"
    );
}

#[test]
fn a_disk_in_a_direct_slot_moves_no_other_entry() {
    let mut net = Net::new(
        "r 2 table=1; n 4 subtractive=0",
        "h r:0; r:1 n:0; n:1 d1; n:3 d3; d2",
    );
    let found = net.run();
    assert_eq!(net.table(&found, "r", 1), "d1 - d3");
    net.plug(("n", 2), ("d2", 0));
    let found = net.run();
    assert_eq!(net.table(&found, "r", 1), "d1 d2 d3");
    assert_eq!(found.requests[&Function::CONFIGURE_ROUTE], 1);
}

#[test]
fn two_sets_are_joined_subtractive_to_subtractive() {
    let two_sets = || {
        Net::new(
            "a0 3 subtractive=0 table=1; a1 3 subtractive=0; b0 2 subtractive=0 table=1; b1 2 subtractive=0 table=1; b2 3 subtractive=0",
            "a0:0 b0:0; a0:1 a1:0; b0:1 b1:0; b1:1 b2:0; h a1:1; a1:2 da; b2:1 db; h2 b2:2",
        )
    };
    for from in ["h", "h2"] {
        let mut net = two_sets();
        let found = net.configure(from, Options::default());
        assert_eq!(net.table(&found, "a0", 1), "h da");
        assert_eq!(net.table(&found, "b0", 1), "b2 db h2");
        net.assert_sound(&found);
    }
}

#[test]
fn unused_entries_are_disabled_and_zeroed() {
    let mut net = Net::new(
        "r 3 table=1-2 route_indexes=8; n 2 subtractive=0",
        "h r:0; r:1 n:0; n:1 d",
    );
    let stale = net.address("d");
    net.domain.change(0, |r| {
        r.write_route(1, 7, RouteEntry::to(stale)).unwrap();
        r.write_route(
            2,
            0,
            RouteEntry {
                address: stale,
                disabled: true,
            },
        )
        .unwrap();
    });
    let mut written = Vec::new();
    let found = net.run_through(|call| {
        if let Request::ConfigureRoute {
            phy, index, entry, ..
        } = call.request
        {
            written.push((phy, index, entry));
        }
        call.forward()
    });
    assert_eq!(
        written,
        [
            (1, 0, RouteEntry::to(stale)),
            (1, 7, RouteEntry::DISABLED),
            (2, 0, RouteEntry::DISABLED)
        ]
    );
    net.assert_sound(&found);
}

#[test]
fn a_phy_may_have_fewer_entries_than_the_expander_reports() {
    let mut net = Net::new(
        "r 2 table=1; n 4 subtractive=0",
        "h r:0; r:1 n:0; n:1 d1; n:3 d3",
    );
    let found = net.run_through(|call| match call.request {
        Request::ReportRoute { index: 2.., .. } => {
            call.refuse(FunctionResult::INDEX_DOES_NOT_EXIST)
        }
        _ => call.forward(),
    });
    assert_eq!(
        net.problems(&found)[0],
        "route-table-overflow: r:1 needs 3 route entries a phy and has 2; unreachable: d3"
    );
}

#[test]
fn discover_stands_in_for_a_refused_discover_list() {
    let mut net = uneven_tree();
    let found = net.run_through(|call| match call.request {
        Request::DiscoverList(_) => call.refuse(FunctionResult::UNKNOWN_FUNCTION),
        _ => call.forward(),
    });
    assert_eq!(found.requests[&Function::DISCOVER], 14);
    assert_eq!(all_tables(&found), all_tables(&uneven_tree().run()));
}

#[test]
fn the_recorded_requests_are_the_counted_ones() {
    let mut net = uneven_tree();
    let host = net.node("h");
    let sent =
        discover::requests_made(&mut net.domain, &net.topology, host, Options::default()).unwrap();
    assert_eq!(
        sent.len() as u64,
        uneven_tree().run().requests.values().sum::<u64>()
    );
    assert_eq!(
        (sent[0].source, sent[0].target),
        (net.address("h"), net.address("r"))
    );
}

#[test]
fn a_silent_expander_does_not_hold_up_the_entries_after_it() {
    let mut net = Net::new(
        "r 2 table=1; n 3 subtractive=0 table=1-2; a 1 subtractive=0; b 2 subtractive=0 table=1; leaf 2 subtractive=0",
        "h r:0; r:1 n:0; n:1 a:0; n:2 b:0; b:1 leaf:0; leaf:1 d",
    );
    let a = net.address("a");
    let found = net.run_through(|call| match call.target == a {
        true => Err(TransportError::TimedOut),
        false => call.forward(),
    });
    assert_eq!(net.table(&found, "r", 1), "a b leaf d");
    assert_eq!(found.restarts, 0);
}

#[test]
fn a_table_lists_nothing_beyond_a_subtractive_phy() {
    let mut net = Net::new(
        "r 2 table=1; n 2 subtractive=0-1; x 2 subtractive=0",
        "h r:0; r:1 n:0; n:1 x:0; x:1 d",
    );
    let found = net.run();
    assert_eq!(net.seen(&found), "r n x d");
    assert_eq!(net.table(&found, "r", 1), "x");
}
