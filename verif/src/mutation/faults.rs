//! Seeded faults, drawn from the core's netlist.

use std::collections::BTreeMap;
use std::fmt;

use serde::Deserialize;
use sha2::{Digest, Sha256};

use super::novelty::KnownLines;
use crate::sim::Rtl;

const MODES: [(&str, &str); 3] = [
    ("inv", "inverted"),
    ("const0", "stuck at 0"),
    ("const1", "stuck at 1"),
];

/// A design, as Yosys's `write_json` gives it.
#[derive(Deserialize)]
pub(super) struct Netlist {
    pub modules: BTreeMap<String, Module>,
}

#[derive(Deserialize)]
pub(super) struct Module {
    pub ports: BTreeMap<String, Port>,
    pub cells: BTreeMap<String, Cell>,
    netnames: BTreeMap<String, Net>,
}

#[derive(Deserialize)]
pub(super) struct Port {
    direction: String,
    pub bits: Vec<Bit>,
}

impl Port {
    pub fn is_output(&self) -> bool {
        self.direction == "output"
    }
}

#[derive(Deserialize)]
pub(super) struct Cell {
    #[serde(rename = "type")]
    pub kind: String,
    pub parameters: BTreeMap<String, serde_json::Value>,
    attributes: BTreeMap<String, String>,
    pub connections: BTreeMap<String, Vec<Bit>>,
}

#[derive(Deserialize)]
struct Net {
    bits: Vec<Bit>,
}

#[derive(Deserialize, PartialEq)]
#[serde(untagged)]
pub(super) enum Bit {
    Net(u64),
    Constant(String),
}

/// One bit of one port of one cell, inverted or stuck.
#[derive(Clone, Debug)]
pub struct Fault {
    /// A name that stays the same while the rest of the core changes.
    pub id: String,
    place: String,
    what: String,
    /// The arguments of Yosys's `mutate`.
    pub(super) command: String,
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}: {}", self.id, self.what, self.place)
    }
}

/// The `file:line` and the text of the last source line that a cell names.
fn source(rtl: &Rtl, cell: &Cell) -> Option<(String, String)> {
    let spans = cell.attributes.get("src")?.split('|').filter_map(|span| {
        let (file, span) = span.split_once(':')?;
        Some((span.split('.').next()?.parse::<usize>().ok()?, file))
    });
    let (line, file) = spans.max()?;
    let text = String::from_utf8_lossy(rtl.files.get(file)?);
    Some((
        format!("{file}:{line}"),
        text.lines().nth(line.checked_sub(1)?)?.trim().to_owned(),
    ))
}

impl Cell {
    /// The output bit in the same place as a bit of an input, or the only one.
    fn output_for(&self, at: usize) -> Option<&Bit> {
        let output = self.connections.get("Y").or(self.connections.get("Q"))?;
        output.get(at % output.len().max(1))
    }
}

impl Module {
    /// The first named signal after a cell's port. Many cells share a line of the Verilog.
    fn fed_by(&self, cell: &Cell, port: &str, at: usize) -> Option<String> {
        let first = cell.output_for(if port == "S" { 0 } else { at });
        let onward = |&bit: &&Bit| {
            self.cells.values().find_map(|cell| {
                let mut inputs = (cell.connections.iter()).filter(|(port, _)| *port != "Y");
                let at = inputs.find_map(|(_, bits)| bits.iter().position(|other| other == bit))?;
                cell.output_for(at)
            })
        };
        (std::iter::successors(first, onward).take(self.cells.len()))
            .find_map(|bit| self.name_of(bit))
    }

    /// The Verilog's own name for a bit, if it has one.
    fn name_of(&self, bit: &Bit) -> Option<String> {
        let named = self
            .netnames
            .iter()
            .filter(|(name, _)| !name.starts_with(['_', '$']));
        named.into_iter().find_map(|(name, net)| {
            match net.bits.iter().position(|other| other == bit)? {
                _ if net.bits.len() == 1 => Some(name.clone()),
                at => Some(format!("{name}[{at}]")),
            }
        })
    }
}

/// A fault for each cell that is not on an `old` line. Cells are equally likely, so wide datapaths do not crowd out control
/// logic; and each is drawn from a hash of what it is, so editing the core leaves most alone.
pub(super) fn candidates(rtl: &Rtl, netlist: &Netlist, old: &KnownLines, seed: u64) -> Vec<Fault> {
    let mut faults = Vec::new();
    let mut seen: BTreeMap<String, u32> = BTreeMap::new();
    for (module_name, module) in &netlist.modules {
        let mut cells: Vec<_> = module.cells.iter().collect();
        cells.sort_by_key(|(name, _)| (name.len(), *name));
        for (cell_name, cell) in cells {
            let is_logic = cell.kind.starts_with('$') && !netlist.modules.contains_key(&cell.kind);
            let Some((place, text)) = source(rtl, cell).filter(|_| is_logic) else {
                continue;
            };
            let file = place.split(':').next().unwrap_or_default();
            if old.has(file, &text) {
                continue;
            }
            let key = format!("{seed} {file} {text} {}", cell.kind);
            let alike = seen
                .entry(key.clone())
                .and_modify(|count| *count += 1)
                .or_default();
            let hash = Sha256::digest(format!("{key} {alike}"));
            let draw = |at: usize, limit: usize| {
                usize::from(u16::from_le_bytes([hash[at], hash[at + 1]])) % limit
            };

            let is_net = |bit: &Bit| matches!(bit, Bit::Net(_));
            let ports: Vec<_> = (cell.connections.iter())
                .filter(|(port, bits)| !port.contains("CLK") && bits.iter().any(is_net))
                .collect();
            let Some(&(port, bits)) = ports.get(draw(8, ports.len().max(1))) else {
                continue;
            };
            let nets: Vec<_> = bits
                .iter()
                .enumerate()
                .filter(|(_, bit)| is_net(bit))
                .collect();
            let ((bit, net), (mode, effect)) =
                (nets[draw(10, nets.len())], MODES[draw(12, MODES.len())]);
            let name = module
                .name_of(net)
                .map_or(String::new(), |name| format!(" ({name})"));
            let fed = (module.fed_by(cell, port, bit))
                .map_or(String::new(), |name| format!(", towards {name}"));
            faults.push(Fault {
                id: format!("{hash:.8x}"),
                place: format!("{place}: {text}"),
                what: format!("{}.{port}[{bit}]{name} {effect}{fed}", &cell.kind[1..]),
                command: format!("-mode {mode} -module {module_name} -cell {cell_name} -port {port} -portbit {bit}"),
            });
        }
    }
    faults.sort_by(|a, b| a.id.cmp(&b.id));
    faults
}
