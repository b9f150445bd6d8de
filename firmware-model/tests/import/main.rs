//! `import` on the forms that real tools print, and on what pasting does to them.

mod damage;
mod departures;
mod driver_logs;
mod records;
mod summaries;
mod sysfs;
mod zones;

use sasx_model::import::import_text;
use sasx_model::topology::Topology;

fn example(name: &str) -> String {
    std::fs::read_to_string(format!("../examples/captures/{name}.txt")).unwrap()
}

fn warnings(capture: &str) -> Vec<String> {
    import_text(&[capture]).unwrap().warnings
}

fn text(capture: &str) -> String {
    import_text(&[capture]).unwrap().topology
}

fn topology(capture: &str) -> Topology {
    Topology::parse("imported", &text(capture)).unwrap()
}

/// Each lane as `e0:5 disk0:0 3`.
fn lanes(capture: &str) -> Vec<String> {
    let topology = topology(capture);
    let lanes = topology.links.iter().map(|link| {
        let [from, to] =
            [link.from, link.to].map(|end| format!("{}:{}", topology.name(end.node), end.phy));
        format!("{from} {to} {}", topology.rate_of(*link))
    });
    lanes.collect()
}

fn addresses(capture: &str) -> Vec<u64> {
    topology(capture)
        .expanders
        .iter()
        .map(|expander| expander.address.0)
        .collect()
}

/// Each lane as `013f:5 d101:0 3`, by the last four digits of the addresses, in order.
fn cables(capture: &str) -> Vec<String> {
    cables_of(&topology(capture))
}

fn cables_of(topology: &Topology) -> Vec<String> {
    let lanes = topology.links.iter().map(|link| {
        let [from, to] = [link.from, link.to]
            .map(|end| format!("{:04x}:{}", topology.address(end.node).0 & 0xffff, end.phy));
        format!("{from} {to} {}", topology.rate_of(*link))
    });
    lanes.collect()
}

/// Each device as `disk0 d101`, in the order of their names.
fn devices(topology: &Topology) -> Vec<String> {
    let all = topology.devices.iter();
    let mut all = Vec::from_iter(
        all.map(|device| format!("{} {:04x}", device.name, device.address.0 & 0xffff)),
    );
    all.sort();
    all
}
