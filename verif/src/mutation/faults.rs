//! Seeded faults, put into the core by Yosys. One netlist holds them all, behind a selector input.

use std::collections::BTreeMap;
use std::fmt::{self, Write};
use std::path::Path;
use std::process::Command;
use std::{env, fs};

use serde::Deserialize;
use sha2::{Digest, Sha256};

use crate::sim::{Rtl, SimError, run_tool};

/// Modules stay whole, so a fault is in every instance, as a mistake in the source would be.
const PREPARE: &str =
    "prep -top sasx_expander; rename -enumerate; write_json core.json; write_rtlil core.il";
const MODES: [(&str, &str); 3] = [
    ("inv", "inverted"),
    ("const0", "stuck at 0"),
    ("const1", "stuck at 1"),
];

#[derive(Deserialize)]
struct Netlist {
    modules: BTreeMap<String, Module>,
}

#[derive(Deserialize)]
struct Module {
    cells: BTreeMap<String, Cell>,
    netnames: BTreeMap<String, Net>,
}

#[derive(Deserialize)]
struct Cell {
    #[serde(rename = "type")]
    kind: String,
    attributes: BTreeMap<String, String>,
    connections: BTreeMap<String, Vec<Bit>>,
}

#[derive(Deserialize)]
struct Net {
    bits: Vec<Bit>,
}

#[derive(Deserialize, PartialEq)]
#[serde(untagged)]
enum Bit {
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
    command: String,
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

impl Module {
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

/// A fault for each cell. Cells are equally likely, so wide datapaths do not crowd out control
/// logic; and each is drawn from a hash of what it is, so editing the core leaves most alone.
fn candidates(rtl: &Rtl, netlist: &Netlist, seed: u64) -> Vec<Fault> {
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
            faults.push(Fault {
                id: format!("{hash:.8x}"),
                place: format!("{place}: {text}"),
                what: format!("{}.{port}[{bit}]{name} {effect}", &cell.kind[1..]),
                command: format!("-mode {mode} -module {module_name} -cell {cell_name} -port {port} -portbit {bit}"),
            });
        }
    }
    faults.sort_by(|a, b| a.id.cmp(&b.id));
    faults
}

fn yosys(folder: &Path, script: &str) -> Result<(), SimError> {
    let path = folder.join("script.ys");
    fs::write(&path, script).map_err(SimError::at(&path))?;
    run_tool(
        Command::new("yosys")
            .current_dir(folder)
            .args(["-q", "script.ys"]),
        "yosys",
    )
    .map(drop)
}

/// Verilog in which `mutant` = n + 1 switches on the nth of the faults, and 0 none.
pub(super) fn inject(rtl: &Rtl, count: usize, seed: u64) -> Result<(Rtl, Vec<Fault>), SimError> {
    let scratch = tempfile::tempdir().map_err(SimError::at(&env::temp_dir()))?;
    let folder = scratch.path();
    let read = |name: &str| fs::read(folder.join(name)).map_err(SimError::at(folder));
    rtl.write_to(folder)?;
    yosys(
        folder,
        &format!("read_verilog {}; {PREPARE}", rtl.compiled.join(" ")),
    )?;
    let netlist = serde_json::from_slice(&read("core.json")?).map_err(|why| SimError::Tool {
        tool: "yosys".into(),
        log: format!("its netlist is unreadable: {why}"),
    })?;
    let mut faults = candidates(rtl, &netlist, seed);
    faults.truncate(count);

    let mut script = String::from("read_rtlil core.il\n");
    for (number, fault) in (1..).zip(&faults) {
        let _ = writeln!(script, "mutate -ctrl mutant 16 {number} {}", fault.command);
    }
    yosys(
        folder,
        &(script + "opt_clean -purge; write_verilog -noattr mutants.v"),
    )?;
    let files = BTreeMap::from([("mutants.v".to_owned(), read("mutants.v")?)]);
    Ok((
        Rtl {
            files,
            compiled: vec!["mutants.v".into()],
            ..rtl.clone()
        },
        faults,
    ))
}
