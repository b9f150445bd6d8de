//! The committed Verilog against the model. A failing property shrinks to a few steps.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};
use sasx_model::ExpanderConfig;
use sasx_protocol::smp::{Form, Function, Request, RouteEntry, RoutingAttribute};
use sasx_protocol::{AddressFrame, Dword, Identify, Open, Protocol, Rate, SasAddress};
use sasx_rtl_tests::committed_core;
use sasx_verif::scoreboard::{Checked, Scoreboard};
use sasx_verif::speed::{REFERENCE, measure_core};
use sasx_verif::verify::{Options, Source, verify};

const PHYS: u8 = REFERENCE.phys as u8;
const INDEXES: u16 = REFERENCE.route_indexes as u16;
const OWN: SasAddress = SasAddress(0x5000_5a5e_e000_003f);

fn config(cases: u32, seed: u64) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(seed),
        failure_persistence: None,
        max_shrink_iters: 400,
        ..Config::default()
    }
}

/// A few addresses, so that neighbours, entries and OPENs often meet: zero, the expander's own,
/// some that are a bit apart, and some in one bucket of the lookup.
fn address() -> impl Strategy<Value = SasAddress> {
    let base = SasAddress(0x5000_c500_0000_1000);
    let bucket = |address| sasx_hdl::Config::reference().route_bucket(address);
    let colliding = (1..)
        .map(|step| SasAddress(base.0 + step))
        .filter(|&other| bucket(other) == bucket(base));
    let near = [0, 31, 32, 63].map(|bit| SasAddress(base.0 ^ 1 << bit));
    let all = [base, OWN, SasAddress::ZERO]
        .into_iter()
        .chain(near)
        .chain(colliding.take(6));
    select(all.collect::<Vec<_>>())
}

/// A phy's routing attribute, and the device type, address and rate of its neighbour.
type Cabling = Vec<(RoutingAttribute, Option<(u8, SasAddress, Rate)>)>;

fn cabling() -> impl Strategy<Value = Cabling> {
    use RoutingAttribute::{Direct, Subtractive, Table};
    let attached = prop_oneof![
        address(),
        (1..6u64).prop_map(SasAddress),
        (1..6u64).prop_map(SasAddress)
    ];
    let neighbour = (
        select(&[2, 2, 2, 1][..]),
        attached,
        select(&[Rate::G12, Rate::G12, Rate::G6, Rate::G3, Rate::G1_5][..]),
    );
    let phy = (
        select(&[Table, Table, Table, Direct, Direct, Subtractive][..]),
        prop::option::weighted(0.8, neighbour),
    );
    prop::collection::vec(phy, usize::from(PHYS))
}

#[derive(Clone, Debug)]
enum Step {
    Open {
        open: Open,
        manner: u64,
    },
    /// An OPEN with one bit of its data or CRC flipped.
    BadCrc {
        open: Open,
        bit: usize,
    },
    Smp {
        request: Vec<u8>,
        manner: u64,
    },
}

fn open() -> impl Strategy<Value = Open> {
    let rate = prop_oneof![3 => Just(8), 3 => 8..12u8, 1 => 0..16u8];
    (address(), address(), 0..4u8, rate, any::<(u16, u16, u32)>()).prop_map(
        |(to, from, protocol, rate, other)| {
            let mut open = Open::new(from, to, Protocol::Ssp, Rate::G1_5);
            (open.protocol_code, open.rate_code) = (protocol, rate);
            (open.tag, open.wait_time, open.more_features) = other;
            open
        },
    )
}

fn routing_step() -> impl Strategy<Value = Step> {
    let index = prop_oneof![0..2u16, 0..INDEXES];
    let write = (0..PHYS, index, address(), prop::bool::weighted(0.2)).prop_map(
        |(phy, index, address, disabled)| {
            let entry = RouteEntry { address, disabled };
            let request = Request::ConfigureRoute {
                expected_change_count: 0,
                phy,
                index,
                entry,
            };
            Step::Smp {
                request: request.encode(Form::Short),
                manner: 0,
            }
        },
    );
    prop_oneof![
        6 => (open(), any::<u64>()).prop_map(|(open, manner)| Step::Open { open, manner }),
        3 => write,
        1 => (open(), 0..256usize).prop_map(|(open, bit)| Step::BadCrc { open, bit }),
    ]
}

/// Frames of a real function and its length, with bytes that are mostly small so that many are
/// accepted; the same cut short or run long; and any dwords at all.
fn smp_step() -> impl Strategy<Value = Step> {
    let byte = || prop_oneof![12 => Just(0), 4 => 0..4u8, 2 => 0..14u8, 1 => (8..12u8).prop_map(|rate| rate << 4), 1 => any::<u8>()];
    let excess = prop_oneof![12 => Just(0), 3 => -9..4i32, 1 => 245..260i32];
    let shaped = (
        select(Function::ALL),
        byte(),
        any::<bool>(),
        excess,
        prop::collection::vec(byte(), 36),
        0..=PHYS,
    )
        .prop_map(|(function, allocated, states_length, excess, body, phy)| {
            let dwords = function.request_dwords().unwrap_or(0);
            let mut request = [
                vec![
                    0x40,
                    function.0,
                    allocated,
                    if states_length { dwords } else { 0 },
                ],
                body,
            ]
            .concat();
            request[9] = phy;
            request.resize(4 + 4 * (i32::from(dwords) + excess).max(0) as usize, 0);
            request
        });
    let noise = prop::collection::vec(any::<[u8; 4]>(), 1..12).prop_map(|dwords| dwords.concat());
    let headed = noise
        .clone()
        .prop_map(|bytes| [&[0x40], &bytes[1..]].concat());
    let request = prop_oneof![12 => shaped, 1 => headed, 1 => noise];
    (request, any::<u64>()).prop_map(|(request, manner)| Step::Smp { request, manner })
}

/// Each step comes in on the first phy that is up, counting from its number.
fn play(cabling: &Cabling, steps: &[(u8, Step)], power_on: u64) -> Checked {
    let mut config = ExpanderConfig::new(OWN, PHYS, INDEXES);
    config.routing = cabling.iter().map(|(attribute, _)| *attribute).collect();
    let mut board = Scoreboard::new(committed_core().start(power_on), config, 8)?;
    for (phy, (_, neighbour)) in (0..).zip(cabling) {
        if let Some((device_type, address, rate)) = *neighbour {
            board.attach(
                phy,
                &Identify {
                    device_type,
                    address,
                    phy,
                    ..Identify::default()
                },
                rate,
                0,
            )?;
        }
    }
    for (from, step) in steps {
        let up = board.model().phys_up();
        let Some(phy) = up.iter().find(|phy| phy >= from).or(up.first()) else {
            break;
        };
        match step {
            Step::Open { open, manner } => board.open(phy, open, *manner)?,
            Step::Smp { request, manner } => board.smp(phy, request, *manner).map(drop)?,
            Step::BadCrc { open, bit } => {
                let mut wire = AddressFrame::Open(*open).to_wire();
                if let Dword::Data(data) = &mut wire[1 + bit / 32] {
                    *data ^= 1 << (bit % 32);
                }
                board.drop_frame(phy, "a bad CRC", wire, true)?;
            }
        }
    }
    Ok(())
}

fn steps(step: impl Strategy<Value = Step>) -> impl Strategy<Value = Vec<(u8, Step)>> {
    prop::collection::vec((0..PHYS, step), 0..120)
}

proptest! {
    #![proptest_config(config(32, 0x5a5))]

    #[test]
    fn opens_go_where_the_model_says(steps in steps(routing_step()), cabling in cabling(), power_on: u64) {
        play(&cabling, &steps, power_on).map_err(|mismatch| TestCaseError::fail(mismatch.to_string()))?;
    }

    #[test]
    fn smp_responses_are_the_models(steps in steps(smp_step()), cabling in cabling(), power_on: u64) {
        play(&cabling, &steps, power_on).map_err(|mismatch| TestCaseError::fail(mismatch.to_string()))?;
    }
}

#[test]
fn the_whole_bench_passes() {
    let mut options = Options::default();
    (options.opens, options.source) = (2000, Source::Library(committed_core()));
    let report = verify(None, &options, &|_| ()).unwrap();
    assert_eq!(report.mismatches, 0, "{report}");
    assert_eq!(report.opens, 2000);
    assert_eq!(report.stimuli["full-tables"], 1);
}

#[test]
fn latency_in_clocks_is_within_its_bars() {
    let speed = measure_core(committed_core()).unwrap();
    let (tables, direct) = (speed.cycles.as_ref().unwrap(), &speed.direct);
    for (clocks, bar) in [
        (tables.open_forward_cycles, 10),
        (tables.open_reject_cycles, 10),
        (tables.pass_through_cycles, 4),
        (tables.all_phys_forward_cycles, 110),
        (direct.direct_open_cycles, 8),
        (direct.direct_open_beside_queue_cycles.unwrap(), 10),
        (direct.direct_half_ask_cycles, 70),
        (direct.direct_pairs_ask_cycles, 100),
        (direct.direct_reject_cycles, 6),
        (direct.direct_next_waiter_cycles.unwrap(), 10),
    ] {
        assert!(
            (1..=bar).contains(&clocks),
            "{clocks} clocks, for a bar of {bar}\n{speed}"
        );
    }
    // This too is a count of clocks, scaled to 150 MHz.
    assert!(tables.opens_per_s >= 12_000_000, "{speed}");
}
