//! What a discovery says of cables, tables and changes.

use sasx_model::discover::{Discovery, RouteTable, Usage};

use crate::support::Net;

fn cables(net: &Net, found: &Discovery) -> Vec<String> {
    let cables = found.cables().into_iter().map(|cable| {
        let [near, far] = [cable.near, cable.far].map(|side| side.label(&net.topology));
        format!("{near} {far} {}", cable.speed())
    });
    cables.collect()
}

#[test]
fn a_cable_gives_the_range_of_its_lanes_rates() {
    let mut net = Net::new("e 2", "h:0 e:0 3; h:1 e:1 12");
    let found = net.run();
    assert_eq!(cables(&net, &found), ["h:0-1 e:0-1 2 x 3 to 12 Gbit/s"]);
}

#[test]
fn a_cable_from_an_expander_to_itself_is_listed_once() {
    let mut net = Net::new("e 4 subtractive=1 table=2", "h e:0; e:1 e:2");
    let e = net.address("e");
    let found = net.run_through(|call| {
        // A loopback plug.
        call.with_phys(|_, info| {
            if info.phy == 3 {
                (info.attached_device_type, info.attached_address) = (2, e);
                info.attached_phy = 3;
            }
        })
    });
    assert_eq!(
        cables(&net, &found),
        ["h:0 e:0 6 Gbit/s", "e:1 e:2 6 Gbit/s", "e:3 e:3 resetting"]
    );
}

#[test]
fn a_problem_is_on_the_cables_of_its_own_phys_alone() {
    let mut net = Net::new(
        "r 3 table=1-2 route_indexes=1; a 3 subtractive=0; b 2 subtractive=1",
        "h r:0; r:1 a:0; r:2 b:1; a:1 d1; a:2 d2",
    );
    let found = net.run();
    let on = found
        .cables()
        .into_iter()
        .map(|it| found.problems[0].is_on(&it));
    assert_eq!(on.collect::<Vec<_>>(), [false, true, false, false, false]);
}

#[test]
fn usage_counts_places_and_addresses() {
    let mut net = Net::new(
        "r 3 table=1-2; a 4 subtractive=0; b 5 subtractive=0",
        "h r:0; r:1 a:0; r:2 b:0; a:2 d1; b:1 d2; b:2 d3; b:3 d4",
    );
    let used: Usage = net.run().tables().map(RouteTable::used).sum();
    assert_eq!((used.entries, used.enabled), (7, 4));
}

#[test]
fn a_pulled_disk_is_announced_by_its_expander_and_is_no_change_of_cables() {
    let mut net = Net::new("r 2 table=1; n 2 subtractive=0", "h r:0; r:1 n:0; n:1 d");
    let before = net.run();
    net.pull("n", 1);
    let changes = net.run().changes_since(&before);
    assert_eq!(changes.cables, []);
    assert_eq!(net.names(changes.removed), "d");
    assert_eq!(net.names(changes.announced_by), "n");
}

#[test]
fn an_initiator_port_of_any_one_protocol_makes_an_initiator() {
    for ports in 0..8 {
        let found = Net::new("e 2", "h e:0; e:1 d").run_through(|call| {
            call.with_phys(|_, info| {
                info.attached_ssp_initiator = ports & 1 != 0;
                info.attached_stp_initiator = ports & 2 != 0;
                info.attached_smp_initiator = ports & 4 != 0;
            })
        });
        assert_eq!(found.neighbours().last().unwrap().initiator, ports != 0);
    }
}
