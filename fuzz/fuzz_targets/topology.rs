//! Any file is refused with a message that can be shown, or gives a domain that can be built.
#![no_main]

use miette::GraphicalReportHandler;
use sasx_model::topology::Topology;
use sasx_model::{Domain, text};

/// Larger tables are allowed, and would only slow the search.
const MAX_ROUTE_ENTRIES: usize = 100_000;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    match Topology::parse("fuzzed", &text::decode(bytes).unwrap_or_default()) {
        Err(error) => GraphicalReportHandler::new()
            .render_report(&mut String::new(), &error)
            .expect("the error can be shown"),
        Ok(topology) => {
            let tables = (topology.expanders.iter())
                .map(|spec| spec.table.len() * usize::from(spec.route_indexes));
            if tables.sum::<usize>() <= MAX_ROUTE_ENTRIES {
                let mut domain = Domain::new(&topology);
                topology.events.iter().for_each(|event| domain.apply(event));
            }
        }
    }
});
