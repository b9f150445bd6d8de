//! The figures as tables.

use std::fmt::{self, Formatter};

use super::{CoreSpeed, Cycles, DirectCycles, REFERENCE, Speed};
use crate::sim::Size;

fn row(f: &mut Formatter<'_>, what: &str, [left, right]: [&dyn fmt::Display; 2]) -> fmt::Result {
    writeln!(f, "{what:44}{left:>8}{right:>8}")
}

fn latencies(
    f: &mut Formatter<'_>,
    size: Size,
    cycles: &Cycles,
    one_bucket: Option<u64>,
) -> fmt::Result {
    let at_once = format!("  with all {} phys asking at once", size.phys);
    writeln!(f, "{size} a phy, tables full, 4-wide ports\n")?;
    row(f, "clocks at the pins", [&"median", &"worst"])?;
    let (median, worst) = (
        cycles.open_forward_cycles,
        cycles.open_forward_worst_entry_cycles,
    );
    row(f, "EOAF in to SOAF out", [&median, &worst])?;
    if let Some(worst) = one_bucket {
        row(f, "  with every entry in one bucket", [&"", &worst])?;
    }
    row(f, &at_once, [&"", &cycles.all_phys_forward_cycles])?;
    let (median, worst) = (
        cycles.open_reject_cycles,
        cycles.open_reject_worst_entry_cycles,
    );
    row(f, "EOAF in to OPEN_REJECT out", [&median, &worst])?;
    row(f, &at_once, [&"", &cycles.all_phys_reject_cycles])?;
    let (median, worst) = (cycles.pass_through_cycles, cycles.pass_through_worst_cycles);
    row(f, "a dword through a connection", [&median, &worst])
}

/// A heading, and the rows that have a value.
fn column(f: &mut Formatter<'_>, heading: [&str; 2], rows: &[(&str, Option<u64>)]) -> fmt::Result {
    writeln!(f, "\n{:50}{:>10}", heading[0], heading[1])?;
    let mut known = rows
        .iter()
        .filter_map(|&(what, value)| Some((what, value?)));
    known.try_for_each(|(what, value)| writeln!(f, "{what:50}{value:>10}"))
}

fn direct(f: &mut Formatter<'_>, cycles: &DirectCycles) -> fmt::Result {
    let rows = [
        ("a lone OPEN, to its SOAF", Some(cycles.direct_open_cycles)),
        ("  between phys inside the ZPSDS", cycles.inside_open_cycles),
        (
            "  while all others queue for one busy phy",
            cycles.direct_open_beside_queue_cycles,
        ),
        (
            "half ask for the other half, to the last SOAF",
            Some(cycles.direct_half_ask_cycles),
        ),
        (
            "all ask, in pairs that want each other",
            Some(cycles.direct_pairs_ask_cycles),
        ),
        ("a reject", Some(cycles.direct_reject_cycles)),
        (
            "a destination's reject to the next waiter's SOAF",
            cycles.direct_next_waiter_cycles,
        ),
    ];
    column(
        f,
        ["clocks with an end device on every phy", "worst"],
        &rows,
    )
}

fn core_rates(cycles: &Cycles) -> [(&'static str, Option<u64>); 2] {
    [
        ("core at 150 MHz: OPENs forwarded", Some(cycles.opens_per_s)),
        (
            "core at 150 MHz: OPENs rejected",
            Some(cycles.rejects_per_s),
        ),
    ]
}

impl fmt::Display for Speed {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "Reference core: ")?;
        let one_bucket = Some(self.open_forward_worst_table_cycles);
        latencies(f, REFERENCE, &self.cycles, one_bucket)?;
        direct(f, &self.direct)?;
        let software = [
            ("model: routing decisions", Some(self.model_decisions_per_s)),
            ("bench: clocks simulated", Some(self.bench_clocks_per_s)),
            ("bench: OPENs checked", Some(self.bench_opens_per_s)),
        ];
        let rates = [&core_rates(&self.cycles)[..], &software].concat();
        column(f, ["", "a second"], &rates)
    }
}

impl fmt::Display for CoreSpeed {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "Core: ")?;
        let Some(cycles) = &self.cycles else {
            writeln!(f, "{} a phy", self.size)?;
            writeln!(f, "Table routing is timed at 12, 16, 20 ... phys only.")?;
            return direct(f, &self.direct);
        };
        latencies(f, self.size, cycles, None)?;
        direct(f, &self.direct)?;
        column(f, ["", "a second"], &core_rates(cycles))
    }
}
