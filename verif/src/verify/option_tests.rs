//! The rounds of the options reach every bin, catch planted bugs, and raise no finding in the judge
//! of `sasx check`.

use std::sync::{Arc, Mutex};

use sasx_model::description::{CoreDescription, Profile};
use sasx_model::judge::{Judge, PhyPins, Start};
use sasx_protocol::smp::{Function, RoutingAttribute};
use sasx_protocol::{CoreOption, Dword, Rate, SasAddress, ZoneGroupCount, ZonePermissions};
use sasx_report::coverage::{option_smp, zone_checks};

use super::planted_bugs::{Bug, assert_each_is_caught};
use super::{Options, Plan, built_in_topology};
use crate::scoreboard::Scoreboard;
use crate::sim::{Core, CoreSpec, Library, PhyOutputs, Probe, Rtl, Size, Variant, probed};
use crate::stimulus::Stimulus;
use crate::wire::CoreSetup;

fn spec() -> CoreSpec {
    let (phys, route_indexes) = (4, 8);
    CoreSpec::new(Size {
        phys,
        route_indexes,
    })
    .with_options(CoreOption::Zoning.into())
}

fn library() -> Library {
    let rtl = Rtl::generate_for(spec()).unwrap();
    rtl.build(Variant::Plain).unwrap()
}

/// The rounds of a run whose names start so.
fn plan(rounds: &[&str]) -> Plan {
    let options = Options {
        opens: 5000,
        connections: Some(600),
        ..Options::default()
    };
    let mut plan = Plan::new(
        &built_in_topology(spec().size),
        Some(spec()),
        false,
        &options,
    )
    .unwrap();
    let is_wanted = |name: &str| rounds.iter().any(|start| name.starts_with(start));
    plan.rounds.retain(|round| is_wanted(&round.name));
    assert!(plan.rounds.len() >= rounds.len());
    plan
}

#[test]
fn the_rounds_pass_and_reach_every_bin() {
    let rounds = [
        "extended-smp",
        "zon",
        "annex",
        "full-zone-frames",
        "activations",
        "saved-registers",
        "lock-timer",
    ];
    let (library, plan) = (library(), plan(&rounds));
    let (done, failed, _) = plan.play_all(&|_, seed| library.start(seed), &|_| ());
    if let Some((round, mismatch)) = failed {
        panic!("{}: {mismatch}", round.name);
    }
    let tally = done.tally;
    for group in [
        option_smp(&tally.smp, spec().options, true),
        zone_checks(&tally.zone_checks),
    ] {
        assert_eq!(
            (group.holes, group.illegal),
            (vec![], vec![]),
            "{}",
            group.title
        );
    }
    assert!(done.traffic.connections >= 300);
}

#[test]
fn the_intruder_tries_every_function_and_is_found_out_once_it_has_rights() {
    let mut config = CoreSetup::new("core", SasAddress(0x100)).config(spec().size);
    config.routing = vec![RoutingAttribute::Table];
    let mut board = Scoreboard::new(library().start(1), config, 150).unwrap();
    // Core and model agree on all that follows, so only the round's own judgement can fail it.
    let result = Stimulus::new(&mut board, 1, 0).intrude(|values| {
        let intruder = values.phys[1].group;
        values
            .permissions
            .set(intruder, ZonePermissions::MANAGEMENT, true);
    });
    let mismatch = result.unwrap_err();
    assert!(
        mismatch.model.contains("as before the intruder came"),
        "{mismatch}"
    );
    let was_sent =
        |function: &&Function| board.tally.smp.keys().any(|bin| bin.0 == Some(**function));
    assert_eq!(
        Function::ALL.iter().find(|function| !was_sent(function)),
        None
    );
}

const BUGS: [Bug; 5] = [
    Bug {
        what: "a boundary phy's claim of a group is believed",
        pattern: r"is_believed_q <= \(",
        replacement: "is_believed_q <= BUG || (",
        caught_in: "intruder",
    },
    Bug {
        what: "the source group leaves the ZPSDS",
        pattern: r"stays_inside_q <= \(",
        replacement: "stays_inside_q <= BUG || (",
        caught_in: "zoned-decisions",
    },
    Bug {
        what: "the group of a route entry is ignored",
        pattern: r"assign reaches_entry_o = ",
        replacement: "$0 BUG || ",
        caught_in: "zoned-decisions",
    },
    Bug {
        what: "a crossing reverses the path, and so skips the check",
        pattern: r"(assign shared_same_address_o = \w+ && )(may_reverse_q);",
        replacement: "$1(BUG || $2);",
        caught_in: "zoned-crossings",
    },
    Bug {
        what: "broadcasts reach every group",
        pattern: r"assign is_universal = ",
        replacement: "$0 BUG || ",
        caught_in: "zoned-crossings",
    },
];

/// This is also the test of a core with 256 groups.
#[test]
fn each_planted_bug_is_caught_by_the_round_that_is_meant_for_it() {
    assert_each_is_caught(spec().with_zone_group_count(ZoneGroupCount::Of256), &BUGS);
}

/// Shows a core's links to the judge, as `sasx check` does.
struct Onlooker {
    judge: Option<Judge>,
    /// The outputs before the edge.
    outputs: Vec<PhyOutputs>,
    /// The OPENs that were judged, and what was found.
    verdicts: Arc<Mutex<(u64, Vec<String>)>>,
}

fn judge_of(core: &dyn Core) -> Judge {
    use RoutingAttribute::{Direct, Subtractive, Table};
    let (pins, phys) = (core.pins(), core.size().phys);
    let mut setup = CoreSetup::new("core", SasAddress(pins.inputs.sas_address));
    let attributes = pins.phy_in[..phys]
        .iter()
        .map(|it| usize::from(it.routing_attribute));
    setup.routing = attributes
        .map(|code| [Direct, Subtractive, Table][code])
        .collect();
    (setup.self_configuring, setup.private_phy) =
        (pins.inputs.self_configuring, pins.inputs.private_phy);
    let mut description = CoreDescription::new(&setup.config_for(core.spec()));
    description.profile = Profile::sasx();
    description.profile.clocks_per_us = Some(pins.inputs.clocks_per_us.into());
    Judge::new(&description, Start::Reset)
}

impl Probe for Onlooker {
    fn clocked(&mut self, core: &mut dyn Core) {
        let pins = core.pins();
        if !pins.outputs.ready || pins.inputs.rst {
            return;
        }
        let dword = |data, is_primitive| match is_primitive {
            true => Dword::Primitive(data),
            false => Dword::Data(data),
        };
        let phys = pins
            .phy_in
            .iter()
            .zip(&self.outputs)
            .map(|(taken, given)| PhyPins {
                rate: (taken.link_ready).then(|| Rate::ALL[usize::from(taken.link_rate)]),
                received: taken.rx_strobe.then(|| match taken.rx_invalid {
                    true => Dword::Invalid,
                    false => dword(taken.rx_data, taken.rx_primitive),
                }),
                transmitted: (taken.tx_strobe).then(|| dword(given.tx_data, given.tx_primitive)),
                resets_link: given.phy_reset,
            });
        let judge = self.judge.get_or_insert_with(|| judge_of(core));
        judge.clock(core.clocks() * 10_000, &Vec::from_iter(phys));
        self.outputs = pins.phy_out[..core.size().phys].to_vec();
    }

    fn finish(&mut self, _: &mut dyn Core) {
        let (judge, mut verdicts) = (self.judge.as_mut().unwrap(), self.verdicts.lock().unwrap());
        verdicts.0 += judge.opens();
        let found = judge.take_violations().into_iter();
        verdicts
            .1
            .extend(found.map(|violation| format!("{violation:?}")));
    }
}

#[test]
fn the_judge_finds_nothing_in_a_core_with_options() {
    let (library, verdicts) = (library(), Arc::default());
    let start = |_, seed| {
        let onlooker = Onlooker {
            judge: None,
            outputs: vec![PhyOutputs::default(); spec().size.phys],
            verdicts: Arc::clone(&verdicts),
        };
        probed(library.start(seed), onlooker)
    };
    let rounds = [
        "extended-smp-firmware",
        "zoning-smp-firmware",
        "zoned-crossings",
        "zoned-traffic",
    ];
    assert_eq!(plan(&rounds).first_failure(&start), None);
    let (opens, found) = &*verdicts.lock().unwrap();
    assert!(*opens > 1000, "{opens}");
    assert!(
        found.is_empty(),
        "{} findings: {:#?}",
        found.len(),
        &found[..found.len().min(12)]
    );
}

/// With seed 1 a link is lost just as its partner receives BREAK. With seed 7 a link comes up, and a
/// second lookup ends in the clock after a request is refused.
#[test]
fn a_link_may_come_or_go_in_the_clock_of_a_break_or_a_refusal() {
    let library = library();
    for seed in [1, 7] {
        let options = Options {
            seed,
            ..Options::default()
        };
        let topology = built_in_topology(spec().size);
        let mut plan = Plan::new(&topology, Some(spec()), false, &options).unwrap();
        plan.rounds.retain(|round| round.name == "traffic-1");
        let (done, failed, _) = plan.play_all(&|_, seed| library.start(seed), &|_| ());
        if let Some((_, mismatch)) = failed {
            panic!("seed {seed}: {mismatch}");
        }
        assert!(done.traffic.cables_pulled > 0);
    }
}
