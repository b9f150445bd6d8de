//! Gives block RAMs their places beforehand, for a placer that cannot pull them apart.

use std::collections::BTreeMap;

use serde_json::Value;

/// The block RAMs in a row of the reference part, and how many of them are left of its spine.
const SITES: usize = 52;
const LEFT_SITES: usize = 28;
/// Off centre, which leaves the middle to the crossbar.
const ROW: usize = 82;

/// Lines up the blocks of the netlist's largest memory in the middle of a row of the reference part.
pub(super) fn line_up_largest_memory(netlist: &mut Value) {
    let mut memories: BTreeMap<&str, BTreeMap<&str, &mut Value>> = BTreeMap::new();
    let modules = members(netlist.get_mut("modules"));
    for (name, cell) in modules.flat_map(|(_, module)| members(module.get_mut("cells"))) {
        if cell["type"] == "DP16KD" {
            // Yosys names the blocks MEMORY.0.0, MEMORY.0.1 and so on.
            let memory = name.trim_end_matches(|c: char| c == '.' || c.is_ascii_digit());
            memories.entry(memory).or_default().insert(name, cell);
        }
    }
    let blocks = memories.into_values().max_by_key(BTreeMap::len);
    let blocks = blocks.unwrap_or_default();
    let first = SITES.saturating_sub(blocks.len()) / 2;
    for (block, site) in blocks.into_values().zip(first..SITES) {
        block["attributes"]["BEL"] = site_name(site).into();
    }
}

fn members(object: Option<&mut Value>) -> impl Iterator<Item = (&String, &mut Value)> {
    object.and_then(Value::as_object_mut).into_iter().flatten()
}

/// Sites come in fours, nine columns apart.
fn site_name(site: usize) -> String {
    let (group, place) = (site / 4, site % 4);
    let spine = if site < LEFT_SITES { 0 } else { 2 };
    format!("X{}/Y{ROW}/EBR{place}", 4 + 9 * group + 2 * place + spine)
}
