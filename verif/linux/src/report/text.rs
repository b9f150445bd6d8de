//! The report for people.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use sasx_model::PhySet;
use sasx_protocol::SasAddress;

use super::Report;

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (topology, journal) = (&self.topology, &self.journal);
        writeln!(
            f,
            "Linux {}, as {}, sent {} SMP requests and {} commands.",
            self.release,
            topology.name(self.host),
            journal.smp_requests,
            journal.commands
        )?;
        if !journal.events.is_empty() {
            writeln!(f, "It met these events: {}.", journal.events.join("; "))?;
        }
        self.write_targets(f)?;
        self.write_tables(f)?;

        let mut disabled: BTreeMap<_, Vec<u8>> = BTreeMap::new();
        for &(expander, phy) in &journal.disabled {
            disabled
                .entry(topology.label(expander))
                .or_default()
                .push(phy);
        }
        let disabled = (disabled.into_iter())
            .map(|(name, phys)| format!("{name}:{}", PhySet::from_iter(phys)));
        section(f, "Linux disabled", disabled)?;
        let problems = self.ours.problems.iter();
        let problems = problems.map(|it| format!("{}: {}", it.kind(), it.message(topology)));
        section(f, "sasx finds fault with the topology", problems)?;
        let disagreements = self
            .disagreements
            .iter()
            .map(|it| format!("{}: {}", it.kind, it.message));
        section(f, "Linux and sasx disagree", disagreements)?;
        if self.agrees() {
            writeln!(
                f,
                "\nLinux and sasx agree on what the host reaches, and on the ways back to it."
            )?;
        }
        Ok(())
    }
}

impl Report {
    fn write_targets(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut rows =
            vec![["Name", "Address", "Linux", "sasx", "In Linux", "File"].map(String::from)];
        for target in &self.targets {
            let (name, file) = target.in_linux.clone().unwrap_or_default();
            rows.push([
                self.topology.name(target.node).into(),
                self.topology.address(target.node).to_string(),
                target.linux.to_string(),
                target.ours.to_string(),
                name,
                file.unwrap_or_default(),
            ]);
        }
        let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max();
        let widths: [_; 6] = std::array::from_fn(|column| width(column).unwrap_or(0) + 2);
        writeln!(f)?;
        for row in &rows {
            let cells = row
                .iter()
                .zip(widths)
                .map(|(cell, width)| format!("{cell:width$}"));
            writeln!(f, "{}", cells.collect::<String>().trim_end())?;
        }
        Ok(())
    }

    /// Linux packs its entries and we leave slots for empty phys, so indexes are not compared.
    fn write_tables(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = |addresses: Vec<&SasAddress>| {
            Vec::from_iter(addresses.into_iter().map(|&it| self.topology.label(it))).join(", ")
        };
        let lines = self.tables.iter().map(|table| {
            let (linux, ours) = (
                BTreeSet::from_iter(&table.linux),
                BTreeSet::from_iter(&table.ours),
            );
            let parts = [
                (
                    "both",
                    table
                        .linux
                        .iter()
                        .filter(|it| ours.contains(it))
                        .collect::<Vec<_>>(),
                ),
                (
                    "only Linux",
                    table.linux.iter().filter(|it| !ours.contains(it)).collect(),
                ),
                (
                    "only sasx",
                    table.ours.iter().filter(|it| !linux.contains(it)).collect(),
                ),
            ];
            let parts = parts
                .into_iter()
                .filter(|(_, addresses)| !addresses.is_empty());
            let parts = parts.map(|(who, addresses)| format!("\n    {who}: {}", names(addresses)));
            format!(
                "{}:{}{}",
                self.topology.label(table.expander),
                table.phys,
                parts.collect::<String>()
            )
        });
        section(f, "Routes written", lines)
    }
}

/// A heading and its lines, if there are any.
fn section(
    f: &mut fmt::Formatter<'_>,
    heading: &str,
    lines: impl Iterator<Item = String>,
) -> fmt::Result {
    for (number, line) in lines.enumerate() {
        if number == 0 {
            writeln!(f, "\n{heading}:")?;
        }
        writeln!(f, "  {line}")?;
    }
    Ok(())
}
