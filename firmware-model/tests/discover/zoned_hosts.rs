//! The process of each host of a zoned domain.

use rand::prelude::*;
use rand_chacha::ChaCha8Rng;
use sasx_model::connection_request;
use sasx_model::discover::{Discoverer, Discovery, Options, configure};
use sasx_model::topology::Node;
use sasx_protocol::smp::Function;
use sasx_protocol::{Rate, Reject};

use crate::support::Net;

impl Net {
    /// That host's process alone.
    fn pass_of(&mut self, host: &str) -> Discovery {
        let initiator = &mut self.domain.initiator(self.node(host));
        Discoverer::default().run(initiator).unwrap()
    }

    fn configure_from(&mut self, host: &str) -> Discovery {
        let from = self.node(host);
        configure(&mut self.domain, &self.topology, from, Options::default()).unwrap()
    }

    fn devices_of(&self, found: &Discovery) -> String {
        let devices = found.neighbours().filter(|it| !it.expander);
        Vec::from_iter(devices.map(|it| self.topology.label(it.address))).join(" ")
    }

    fn outcome(&mut self, from: Node, to: Node) -> Result<(), Reject> {
        let open = connection_request(&self.topology, from, self.topology.address(to), Rate::G6);
        self.domain.send_open(from, &open).outcome
    }

    /// The disks that accept the host's OPEN.
    fn disks_of(&mut self, host: &str) -> String {
        let (host, mut names) = (self.node(host), Vec::new());
        for disk in (0..self.topology.devices.len()).map(Node::Device) {
            if self.topology.name(disk).starts_with('d') && self.outcome(host, disk).is_ok() {
                names.push(self.topology.name(disk).to_owned());
            }
        }
        names.join(" ")
    }
}

/// A ZPSDS of two whose tables the hosts must fill, with a disk for each host at the bottom.
fn two_shelves(permits: &str) -> Net {
    Net::new(
        &format!(
            "top 3 table=2 route_indexes=8 zones=8:0/9:1 permits={permits};
             low 4 subtractive=0 zones=10:1/11:2-3 permits={permits}"
        ),
        "ha top:0; hb top:1; top:2 low:0; low:1 da; low:2 db; low:3 cold",
    )
}

#[test]
fn each_host_finds_its_own_disks_and_writes_the_same_table() {
    let mut net = two_shelves("8,10/9,11/8,2/9,2");
    let first = net.configure_from("ha");
    let second = net.configure_from("hb");
    assert_eq!(net.devices_of(&first), "da");
    assert_eq!(net.devices_of(&second), "db");
    assert_eq!(first.problems, []);
    assert_eq!(first.expanders[0].tables, second.expanders[0].tables);
    assert_eq!(second.requests.get(&Function::CONFIGURE_ROUTE), None);
    let hidden = first.expanders[1].phys.iter().map(|phy| phy.hidden);
    assert_eq!(Vec::from_iter(hidden), [false, false, true, true]);
    assert_eq!([net.disks_of("ha"), net.disks_of("hb")], ["da", "db"]);
}

#[test]
fn a_hidden_drive_is_left_in_spin_up_hold() {
    let options = crate::support::options(|it| it.phy_control = true);
    for (host, resets) in [("ha", 0), ("hb", 1)] {
        let mut net = two_shelves("8,10/9,11/8,2/9,2");
        let from = net.node(host);
        let found = configure(&mut net.domain, &net.topology, from, options).unwrap();
        assert_eq!((found.adjustments.len(), found.problems), (resets, vec![]));
    }
}

#[test]
fn a_host_without_rights_leaves_the_table_to_a_manager() {
    let mut net = two_shelves("8,10/9,11/9,2");
    let alone = net.pass_of("ha");
    assert_eq!((alone.restarts, alone.problems.len()), (0, 1));
    assert_eq!(
        alone.problems[0].message(&net.topology),
        "top lacks routes over the cable from top:2 to low:0, and this host's zone group may not \
         manage it; unreachable: da"
    );
    assert_eq!(net.configure_from("ha").problems, []);
    assert_eq!(net.disks_of("ha"), "da");
}

/// Below a zoned expander hang chains of others, each for one host or both.
#[test]
fn no_pass_takes_a_route_from_another_host() {
    let mut random = ChaCha8Rng::seed_from_u64(17);
    for _ in 0..40 {
        let permits = "permits=8,2/9,2/8,10/9,11/8,12/9,12";
        let groups = [0; 3].map(|_| random.random_range(10..=12));
        let zones = (10..=12).filter_map(|group| {
            let phys = (1..=3).filter(|&phy| groups[phy - 1] == group);
            let phys = Vec::from_iter(phys.map(|phy| phy.to_string())).join(",");
            (!phys.is_empty()).then(|| format!("{group}:{phys}"))
        });
        let mut expanders = format!(
            "top 3 table=2 route_indexes=32 zones=8:0/9:1 {permits};
             low 4 subtractive=0 table=1-3 route_indexes=32 zones={} {permits};",
            Vec::from_iter(zones).join("/")
        );
        let mut links = String::from("ha top:0; hb top:1; top:2 low:0;");
        let mut owned = [Vec::new(), Vec::new()];
        for (chain, group) in (1..).zip(groups) {
            let mut above = format!("low:{chain}");
            for level in 0..random.random_range(1..=3) {
                let name = format!("{chain}{level}");
                expanders += &format!("e{name} 3 subtractive=0 table=1 route_indexes=8;");
                links += &format!("{above} e{name}:0; e{name}:2 d{name};");
                above = format!("e{name}:1");
                for (disks, foreign) in owned.iter_mut().zip([11, 10]) {
                    disks.extend((group != foreign).then(|| format!("d{name}")));
                }
            }
        }

        let mut net = Net::new(&expanders, &links);
        let first = random.random_range(0..2);
        for turn in 0..4 {
            let found = net.pass_of(["ha", "hb"][(first + turn) % 2]);
            assert_eq!(found.problems, [], "{expanders}");
            assert!(turn < 3 || !found.requests.contains_key(&Function::CONFIGURE_ROUTE));
            for host in [first, (first + turn.min(1)) % 2] {
                let reached = net.disks_of(["ha", "hb"][host]);
                assert_eq!(reached, owned[host].join(" "), "turn {turn}: {expanders}");
            }
        }
        assert_eq!(net.configure_from("ha").problems, []);
    }
}
