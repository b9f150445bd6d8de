//! Routing decisions a second, with every entry of the table in use.

use std::hint::black_box;

use criterion::{Criterion, Throughput};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use sasx_model::{Expander, ExpanderConfig};
use sasx_protocol::smp::{RouteEntry, RoutingAttribute};
use sasx_protocol::{Identify, Open, Protocol, Rate, SasAddress};

const PHYS: u8 = 12;
/// Several times the larger table, so that the whole of it is touched.
const OPENS: usize = 1 << 16;

/// An expander with a different address in each entry, and the phys and destinations of random
/// OPENs: one in eight to an unknown address, the others to a known one.
fn workload(route_indexes: u16) -> (Expander, (Vec<u8>, Vec<SasAddress>)) {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let mut known = vec![SasAddress(random.random())];
    let mut config = ExpanderConfig::new(known[0], PHYS, route_indexes);
    config.routing.fill(RoutingAttribute::Table);
    let mut expander = Expander::new(config);
    for phy in 0..PHYS {
        let address = SasAddress(random.random());
        let identify = Identify {
            device_type: Identify::EXPANDER,
            address,
            ..Identify::default()
        };
        expander.link_up(phy, &identify, Rate::G6);
        known.push(address);
        for index in 0..route_indexes {
            let address = SasAddress(random.random());
            expander
                .write_route(phy, index, RouteEntry::to(address))
                .expect("the entry exists");
            known.push(address);
        }
    }
    let opens = (0..OPENS).map(|_| {
        let destination = match random.random_ratio(1, 8) {
            true => SasAddress(random.random()),
            false => known[random.random_range(..known.len())],
        };
        (random.random_range(..PHYS), destination)
    });
    (expander, opens.collect())
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    let mut group = criterion.benchmark_group("route");
    group.throughput(Throughput::Elements(OPENS as u64));
    for route_indexes in [128, 1280] {
        let (expander, (phys, destinations)) = workload(route_indexes);
        group.bench_function(format!("{PHYS}x{route_indexes}"), |bencher| {
            bencher.iter(|| {
                for (&ingress, &destination) in phys.iter().zip(&destinations) {
                    let open = Open::new(SasAddress(1), destination, Protocol::Ssp, Rate::G6);
                    black_box(expander.route(ingress, black_box(&open)));
                }
            });
        });
    }
    group.finish();
}
