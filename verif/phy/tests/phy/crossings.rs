//! The clock crossings are those that the constraints count on. Simulation cannot show this.

use std::collections::{BTreeSet, HashMap};
use std::process::Command;

use serde_json::Value;

use crate::rig::FILES;

/// The flat design, in gates of one bit.
fn netlist(verilog: &str) -> Value {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("phy.v"), verilog).unwrap();
    let script = "read_verilog phy.v; hierarchy -top sasx_phy; proc -norom; flatten; opt_expr -fine; \
        opt_clean; techmap; opt_expr; opt_clean; write_json phy.json";
    let yosys = (Command::new("yosys")
        .args(["-q", "-p", script])
        .current_dir(&folder))
    .status();
    assert!(yosys.expect("yosys").success());
    let json = std::fs::read(folder.path().join("phy.json")).unwrap();
    serde_json::from_slice::<Value>(&json).unwrap()["modules"]["sasx_phy"].take()
}

fn bits(list: &Value) -> impl Iterator<Item = u64> {
    list.as_array()
        .into_iter()
        .flatten()
        .filter_map(Value::as_u64)
}

fn entries(object: &Value) -> impl Iterator<Item = (&String, &Value)> {
    object.as_object().unwrap().iter()
}

/// The clock that the manual gives for a port.
fn clock_of(port: &str) -> &'static str {
    match port {
        "serdes_rx_idle" => "none",
        _ if port.starts_with("serdes_rx") => "serdes_rx_clk",
        _ if port.starts_with("serdes_tx") => "serdes_tx_clk",
        _ => "clk",
    }
}

/// What drives a net.
enum Driver {
    Register(&'static str),
    Logic(Vec<u64>),
}

/// The nets that are used on one clock and depend on another, other than a synchronizer's input that
/// comes straight from a register, and the words of a RAM.
fn unsafe_crossings(verilog: &str) -> BTreeSet<u64> {
    let netlist = netlist(verilog);
    let (mut drivers, mut uses) = (HashMap::new(), Vec::new());
    let mut clocks = HashMap::new();
    for (name, port) in entries(&netlist["ports"]) {
        for net in bits(&port["bits"]) {
            if port["direction"] == "input" {
                clocks.insert(net, clock_of(name));
                drivers.insert(net, Driver::Register(clock_of(name)));
            } else {
                uses.push((net, clock_of(name), false));
            }
        }
    }
    let first_stages = entries(&netlist["netnames"]).filter(|(name, _)| name.ends_with(".first_q"));
    let first_stages: BTreeSet<u64> = first_stages
        .flat_map(|(_, net)| bits(&net["bits"]))
        .collect();
    for (_, cell) in entries(&netlist["cells"]) {
        let pins = |way: &str| -> Vec<u64> {
            let pins = entries(&cell["connections"])
                .filter(|(pin, _)| cell["port_directions"][pin] == way);
            pins.flat_map(|(_, nets)| bits(nets)).collect()
        };
        let (inputs, outputs) = (pins("input"), pins("output"));
        let clock = ["C", "CLK"]
            .iter()
            .find_map(|pin| bits(&cell["connections"][pin]).next());
        let clock = clock.map(|net| clocks[&net]);
        let synchronizes = outputs.iter().any(|net| first_stages.contains(net));
        uses.extend(
            clock
                .iter()
                .flat_map(|&c| inputs.iter().map(move |&net| (net, c, synchronizes))),
        );
        for net in outputs {
            drivers.insert(
                net,
                clock.map_or_else(|| Driver::Logic(inputs.clone()), Driver::Register),
            );
        }
    }

    let mut found = BTreeSet::new();
    for (used, clock, synchronizes) in uses {
        let (mut open, mut seen) = (vec![used], BTreeSet::new());
        while let Some(net) = open.pop() {
            match drivers.get(&net) {
                Some(Driver::Logic(inputs)) if seen.insert(net) => open.extend(inputs),
                Some(&Driver::Register(from))
                    if from != clock && !(synchronizes && net == used) =>
                {
                    found.insert(used);
                }
                _ => {}
            }
        }
    }
    found
}

#[test]
fn every_crossing_goes_from_a_register_to_a_synchronizer_or_through_a_ram() {
    let verilog: String = FILES.iter().map(|file| file.text.as_str()).collect();
    assert_eq!(unsafe_crossings(&verilog), [].into());
    for (sound, faulty) in [
        ("assign safe = second_q;", "assign safe = foreign;"),
        ("first_q <= foreign;", "first_q <= foreign ^ second_q;"),
    ] {
        assert!(
            !unsafe_crossings(&verilog.replace(sound, faulty)).is_empty(),
            "{faulty}"
        );
    }
}
