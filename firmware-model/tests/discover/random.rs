//! Random domains, against a second statement of the index order and against the model's routing.

use std::collections::{BTreeMap, BTreeSet};

use proptest::prelude::*;
use proptest::sample::Index;
use sasx_model::discover::{Options, ProblemKind};
use sasx_model::topology::{End, Node, Topology};
use sasx_protocol::SasAddress;

use crate::support::{Net, all_tables, options, seeded};

/// The table of one phy, worked out from the file alone.
fn expected_table(
    topology: &Topology,
    owner: usize,
    phy: u8,
    optimize: bool,
) -> Vec<Option<SasAddress>> {
    let far: BTreeMap<End, End> = topology
        .links
        .iter()
        .flat_map(|it| [(it.from, it.to), (it.to, it.from)])
        .collect();
    let attached = |expander, phy| {
        far.get(&End {
            node: Node::Expander(expander),
            phy,
        })
        .copied()
    };
    let address_on = |expander, phy| attached(expander, phy).map(|end| topology.address(end.node));
    let below = |expander: usize, phy| match attached(expander, phy)? {
        End {
            node: Node::Expander(next),
            phy: facing,
        } => {
            let [near, far] = [expander, next].map(|it| &topology.expanders[it]);
            (near.table.contains(phy) && !far.table.contains(facing)).then_some(next)
        }
        _ => None,
    };

    let mut in_level_order: Vec<usize> = below(owner, phy).into_iter().collect();
    let mut table = Vec::new();
    let mut next = 0;
    while let Some(&expander) = in_level_order.get(next) {
        next += 1;
        let spec = &topology.expanders[expander];
        for phy in 0..spec.phys {
            let address = address_on(expander, phy);
            let is_owner = address == Some(topology.expanders[owner].address);
            let on_owner =
                (0..topology.expanders[owner].phys).any(|phy| address_on(owner, phy) == address);
            let needless = address.is_none() || is_owner || on_owner || table.contains(&address);
            let is_direct = !spec.table.contains(phy) && !spec.subtractive.contains(phy);
            if !optimize {
                table.push(address.filter(|_| !is_owner));
            } else if !spec.vacant.contains(phy) && (is_direct || !needless) {
                table.push(address);
            }
            in_level_order
                .extend(below(expander, phy).filter(|child| !in_level_order.contains(child)));
        }
    }
    while table.last() == Some(&None) {
        table.pop();
    }
    table
}

#[derive(Clone, Debug)]
struct Plan {
    parent: Index,
    width: usize,
    /// The attributes at the two ends of the link to the parent, if the wiring is wild.
    ends: [usize; 2],
    /// The attribute and the contents of each other phy.
    others: Vec<(usize, Slot)>,
    numbering: Vec<u8>,
    key: &'static str,
    route_indexes: u8,
}

#[derive(Clone, Copy, Debug)]
enum Slot {
    Empty,
    Vacant,
    Disk,
    WideDisk,
    Host,
}

const DIRECT: usize = 0;
const SUBTRACTIVE: usize = 1;
const TABLE: usize = 2;
const VACANT: usize = 3;

fn plans() -> impl Strategy<Value = Vec<Plan>> {
    let slot = prop::sample::select(
        &[
            Slot::Empty,
            Slot::Vacant,
            Slot::Disk,
            Slot::WideDisk,
            Slot::Host,
        ][..],
    );
    let ends = prop_oneof![3 => Just([TABLE, SUBTRACTIVE]), 1 => [0..3usize, 0..3usize], 1 => Just([TABLE; 2])];
    let key = prop::sample::select(&["", "kind=edge", "self_configuring"][..]);
    let numbering = Just((0..48).collect::<Vec<u8>>()).prop_shuffle();
    let parts = (
        any::<Index>(),
        1..4usize,
        ends,
        prop::collection::vec((0..3usize, slot), 0..5),
        numbering,
        key,
        1..40u8,
    );
    let plan = parts.prop_map(
        |(parent, width, ends, others, numbering, key, route_indexes)| Plan {
            parent,
            width,
            ends,
            others,
            numbering,
            key,
            route_indexes,
        },
    );
    prop::collection::vec(plan, 1..8)
}

#[derive(Clone, Debug)]
enum Wiring {
    /// A tree, or two sets joined subtractive to subtractive.
    Lawful { two_sets: bool },
    /// Any attributes, small tables, and these further cables.
    Wild(Vec<[(Index, usize); 2]>),
}

fn build(plans: &[Plan], wiring: &Wiring) -> Net {
    // The attribute of each phy, in the order of making, and lanes between such phys.
    let mut phys = vec![Vec::new(); plans.len()];
    let mut add = |expander: usize, attribute| {
        phys[expander].push(attribute);
        (expander, phys[expander].len() - 1)
    };
    let mut lanes = Vec::new();
    let mut devices = vec![(add(plans.len() - 1, DIRECT), "h:0".to_string())];
    for (index, plan) in plans.iter().enumerate() {
        let ends = match wiring {
            Wiring::Lawful { two_sets: true } if index == 1 => [SUBTRACTIVE; 2],
            Wiring::Lawful { .. } => [TABLE, SUBTRACTIVE],
            Wiring::Wild(_) => plan.ends,
        };
        for _ in (0..plan.width).filter(|_| index > 0) {
            lanes.push([add(plan.parent.index(index), ends[0]), add(index, ends[1])]);
        }
        for (number, &(attribute, slot)) in plan.others.iter().enumerate() {
            let (prefix, width) = match slot {
                Slot::Empty | Slot::Vacant => {
                    add(
                        index,
                        if matches!(slot, Slot::Empty) {
                            attribute
                        } else {
                            VACANT
                        },
                    );
                    continue;
                }
                Slot::Disk => ("d", 1),
                Slot::WideDisk => ("w", 2),
                Slot::Host => ("h", 1),
            };
            devices.extend((0..width).map(|lane| {
                (
                    add(index, attribute),
                    format!("{prefix}{index}_{number}:{lane}"),
                )
            }));
        }
        add(index, DIRECT);
    }
    if let Wiring::Wild(cables) = wiring {
        lanes.extend(
            cables
                .iter()
                .map(|ends| ends.map(|(at, attribute)| add(at.index(plans.len()), attribute))),
        );
    }

    let id = |(expander, made): (usize, usize)| {
        let numbering = plans[expander].numbering.iter();
        numbering
            .filter(|&&id| usize::from(id) < phys[expander].len())
            .nth(made)
            .unwrap()
            .to_string()
    };
    let end = |phy: (usize, usize)| format!("e{}:{}", phy.0, id(phy));
    let expanders = plans.iter().enumerate().map(|(index, plan)| {
        let [subtractive, table, vacant] = [SUBTRACTIVE, TABLE, VACANT].map(|wanted| {
            let made = (0..phys[index].len()).filter(|&made| phys[index][made] == wanted);
            made.map(|made| id((index, made))).collect::<Vec<_>>().join(",")
        });
        let indexes = if matches!(wiring, Wiring::Wild(_)) { plan.route_indexes } else { 96 };
        format!("e{index} {} subtractive={subtractive} table={table} vacant={vacant} route_indexes={indexes} {};", phys[index].len(), plan.key)
    });
    let links = lanes
        .iter()
        .map(|&[near, far]| format!("{} {};", end(near), end(far)));
    let links = links.chain(
        devices
            .iter()
            .map(|(phy, device)| format!("{} {device};", end(*phy))),
    );
    Net::new(&expanders.collect::<String>(), &links.collect::<String>())
}

fn wild() -> impl Strategy<Value = Wiring> {
    let end = || (any::<Index>(), 0..3usize);
    prop::collection::vec([end(), end()], 0..3).prop_map(Wiring::Wild)
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn a_lawful_domain_gets_the_stated_order_from_any_host(plans in plans(), two_sets: bool, optimize: bool, from: Index) {
        let mut net = build(&plans, &Wiring::Lawful { two_sets });
        let topology = net.topology.clone();
        let hosts: Vec<_> = topology.devices.iter().filter(|device| device.name.starts_with('h')).collect();
        let found = net.configure(&from.get(&hosts).name, options(|options| options.optimize = optimize));

        let mut expected = BTreeSet::new();
        for (index, spec) in topology.expanders.iter().enumerate() {
            let table = |phy| (spec.address, phy, expected_table(&topology, index, phy, optimize || spec.self_configuring));
            expected.extend(spec.table.iter().map(table));
        }
        prop_assert_eq!(all_tables(&found), expected);
        prop_assert_eq!(found.neighbours().count() + 1, topology.nodes().count());
        prop_assert_eq!(found.restarts, 0);
        net.assert_sound(&found);
    }

    #[test]
    fn a_change_is_followed_without_blaming_another_initiator(plans in plans(), pulled: Index) {
        let mut net = build(&plans, &Wiring::Lawful { two_sets: false });
        let before = net.configure("h", Options::default());
        let lane = *pulled.get(&net.topology.links);
        net.domain.pull(lane.from);
        prop_assert!(net.configure("h", Options::default()).optimized);
        net.domain.plug(lane);
        let after = net.configure("h", Options::default());
        prop_assert_eq!(all_tables(&after), all_tables(&before));
        net.assert_sound(&after);
    }

    #[test]
    fn in_any_wiring_the_devices_called_unreachable_are_those_that_are(plans in plans(), wiring in wild(), optimize: bool) {
        let mut net = build(&plans, &wiring);
        let found = net.configure("h", options(|options| options.optimize = optimize));
        let lost = found.problems.iter().filter(|it| it.kind() == ProblemKind::Unreachable);
        let lost: BTreeSet<_> = lost.flat_map(|problem| &problem.unreachable).collect();
        let host = net.address("h");
        for device in net.topology.devices.clone().iter().filter(|device| device.address != host) {
            let works = net.reaches(host, device.address) && net.reaches(device.address, host);
            // An OPEN that has been round a loop may get through on another lane, by luck.
            let is_lucky = works && found.problems.iter().any(|it| it.kind() == ProblemKind::Loop);
            prop_assert!(is_lucky || works != lost.contains(&device.address), "{}: {:#?}", device.name, net.problems(&found));
        }
    }

    #[test]
    fn garbled_responses_never_panic_or_hang(damage in prop::collection::vec((0..64usize, any::<u8>()), 1..64), period in 1..20usize) {
        let mut net = crate::changing::chain().with(options(|options| options.phy_control = true));
        let found = net.run_through(|call| {
            let mut response = call.forward()?;
            let (at, bits) = damage[call.number / period % damage.len()];
            if let Some(byte) = response.get_mut(at).filter(|_| call.number % period == 0) {
                *byte ^= bits;
            }
            Ok(response)
        });
        prop_assert!(found.restarts <= Options::default().max_restarts);
        prop_assert!(net.problems(&found).iter().all(|message| message.contains(':')));
    }
}
