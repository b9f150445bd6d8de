//! The cells of a netlist, as Yosys's `stat -json` counts them.

use std::collections::BTreeMap;

use serde::Deserialize;

#[derive(Deserialize)]
pub(super) struct Statistics {
    design: Cells,
}

#[derive(Deserialize)]
struct Cells {
    num_cells_by_type: BTreeMap<String, u64>,
}

impl Statistics {
    /// Adds up the cells, each with the first weight whose prefix its type has.
    pub fn weigh(&self, weights: &[(&str, u64)]) -> u64 {
        let weigh = |(cell, count): (&String, &u64)| {
            let weight = weights.iter().find(|(prefix, _)| cell.starts_with(prefix));
            weight.map_or(0, |(_, weight)| weight * count)
        };
        self.design.num_cells_by_type.iter().map(weigh).sum()
    }
}
