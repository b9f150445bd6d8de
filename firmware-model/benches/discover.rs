//! The time and memory that the discover process takes on a large domain, and on a tenth of it.

use std::fmt::Write;

use criterion::{Criterion, Throughput};
use sasx_model::Domain;
use sasx_model::discover::{Options, configure, first_initiator};
use sasx_model::topology::Topology;

const SHELVES_A_RACK: usize = 41;

/// A host, one switch, rack expanders on 4-wide links, and 24-phy shelves on 2-wide links.
fn datacentre(expanders: usize, disks: usize) -> String {
    let racks = (expanders - 1).div_ceil(SHELVES_A_RACK + 1);
    let shelves = expanders - 1 - racks;
    let (mut text, mut nodes) = (String::new(), 0_u64);
    let mut add = |table: &str, name: &str, keys: &str, cable: Option<(String, &str)>| {
        nodes += 1;
        let address = 5 << 60 | nodes.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 4;
        writeln!(
            text,
            "[[{table}]]\nname = '{name}'\naddress = '{address:x}'\n{keys}"
        )
        .unwrap();
        if let Some((above, phys)) = cable {
            writeln!(text, "[[link]]\nfrom = '{above}'\nto = '{name}:{phys}'").unwrap();
        }
    };
    let wide = |name: &str, port: usize, lanes: usize| {
        format!("{name}:{}-{}", 4 + port * lanes, 3 + (port + 1) * lanes)
    };
    let keys = |phys: usize, indexes| {
        format!(
            "phys = {phys}\nsubtractive = '0-3'\ntable = '4-{}'\nroute_indexes = {indexes}",
            phys - 1
        )
    };

    add("expander", "switch", &keys(4 + 4 * racks, 1024), None);
    add(
        "device",
        "host",
        "role = 'initiator'",
        Some(("switch:0-3".into(), "0-3")),
    );
    for rack in 0..racks {
        add(
            "expander",
            &format!("rack{rack}"),
            &keys(4 + 2 * SHELVES_A_RACK, 32),
            Some((wide("switch", rack, 4), "0-3")),
        );
    }
    for shelf in 0..shelves {
        let above = wide(&format!("rack{}", shelf % racks), shelf / racks, 2);
        add(
            "expander",
            &format!("shelf{shelf}"),
            "phys = 24\nsubtractive = '0-1'",
            Some((above, "0-1")),
        );
    }
    for disk in 0..disks {
        let slot = format!("shelf{}:{}", disk % shelves, 2 + disk / shelves);
        add("device", &format!("disk{disk}"), "", Some((slot, "0")));
    }
    text
}

fn main() {
    let mut criterion = Criterion::default().sample_size(20).configure_from_args();
    let mut group = criterion.benchmark_group("discover");
    for (expanders, disks) in [(80, 1_500), (800, 15_000)] {
        let text = datacentre(expanders, disks);
        let read = || Topology::parse("datacentre", &text).unwrap();
        let topology = read();
        let host = first_initiator(&topology).unwrap();
        let run = || {
            configure(
                &mut Domain::new(&topology),
                &topology,
                host,
                Options::default(),
            )
            .unwrap()
        };

        let found = run();
        assert!(found.problems.is_empty() && found.neighbours().count() == expanders + disks);
        let requests: u64 = found.requests.values().sum();
        println!("{expanders} expanders and {disks} disks take {requests} SMP requests");
        group.throughput(Throughput::Elements(disks as u64));
        group.bench_function(format!("read/{disks}"), |bencher| bencher.iter(read));
        group.bench_function(format!("configure/{disks}"), |bencher| bencher.iter(run));
    }
    group.finish();
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
    println!(
        "peak resident memory: {}",
        peak.map_or("not known on this system", str::trim)
    );
}
