//! Yosys's part: it reads the core, and puts faults into it.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::process::Command;
use std::{env, fs};

use tempfile::TempDir;

use super::faults::{self, Fault, candidates};
use super::gates::Gates;
use super::novelty::KnownLines;
use crate::sim::{Rtl, SimError, run_tool};

/// Modules stay whole, so a fault is in every instance, as a mistake in the source would be.
const PREPARE: &str = "prep -top sasx_expander; setundef -zero; rename -enumerate; \
    write_json core.json; write_rtlil core.il";
/// A larger ROM would take gigabytes as gates, so the proofs let it hold anything, as a RAM.
const TO_GATES: &str = "memory_map -rom-only r:SIZE<=512; techmap; dffunmap; aigmap; setundef -zero; opt_clean -purge; \
    write_json gates.json";
const TOP: &str = "sasx_expander";
/// The input that Yosys adds to choose a fault.
const SWITCH: &str = "chosen_fault";

/// The sound core, as Yosys has read it.
pub(super) struct Netlist {
    rtl: Rtl,
    folder: TempDir,
}

impl Netlist {
    pub(super) fn new(rtl: Rtl) -> Result<Self, SimError> {
        let folder = tempfile::tempdir().map_err(SimError::at(&env::temp_dir()))?;
        rtl.write_to(folder.path())?;
        let script = format!("read_verilog {}; {PREPARE}", rtl.compiled.join(" "));
        let netlist = Self { rtl, folder };
        netlist.yosys(&script)?;
        Ok(netlist)
    }

    pub(super) fn faults(
        &self,
        old: &KnownLines,
        count: usize,
        seed: u64,
    ) -> Result<Vec<Fault>, SimError> {
        let cells = self.read_json("core.json")?;
        let mut faults = candidates(&self.rtl, &cells, old, seed);
        faults.truncate(count);
        Ok(faults)
    }

    /// The core with all the faults in it, to simulate and to prove. Number n + 1 switches on the
    /// nth of them, and 0 none.
    pub(super) fn with_faults(&self, faults: &[Fault]) -> Result<(Rtl, Gates), SimError> {
        let mut script = String::from("read_rtlil core.il\n");
        for (number, fault) in (1..).zip(faults) {
            let _ = writeln!(
                script,
                "mutate -ctrl {SWITCH} 16 {number} {}",
                fault.command
            );
        }
        self.yosys(&format!(
            "{script} opt_clean -purge; write_verilog -noattr mutants.v; {TO_GATES}"
        ))?;
        let verilog = read_switch_once(&String::from_utf8_lossy(&self.read("mutants.v")?));
        let rtl = Rtl {
            files: BTreeMap::from([("mutants.v".to_owned(), verilog.into_bytes())]),
            compiled: vec!["mutants.v".into()],
            ..self.rtl.clone()
        };
        Ok((
            rtl,
            Gates::new(&self.read_json("gates.json")?, TOP, SWITCH)?,
        ))
    }

    fn read_json(&self, name: &str) -> Result<faults::Netlist, SimError> {
        serde_json::from_slice(&self.read(name)?).map_err(|why| SimError::Tool {
            tool: "yosys".into(),
            log: format!("its netlist is unreadable: {why}"),
        })
    }

    fn read(&self, name: &str) -> Result<Vec<u8>, SimError> {
        let path = self.folder.path().join(name);
        fs::read(&path).map_err(SimError::at(&path))
    }

    fn yosys(&self, script: &str) -> Result<(), SimError> {
        let path = self.folder.path().join("script.ys");
        fs::write(&path, script).map_err(SimError::at(&path))?;
        let mut yosys = Command::new("yosys");
        yosys.current_dir(&self.folder).args(["-q", "script.ys"]);
        run_tool(&mut yosys, "yosys").map(drop)
    }
}

/// Gives the top the input `mutant`, which the shim sets and which is read only at the start.
/// Verilator would otherwise evaluate all the logic behind it again whenever any input changes.
fn read_switch_once(verilog: &str) -> String {
    let (before, top) = verilog.split_at(verilog.find(&format!("module {TOP}(")).unwrap_or(0));
    let top = top
        .replacen(&format!(" {SWITCH})"), " mutant)", 1)
        .replacen(
            &format!("input [15:0] {SWITCH};"),
            "input [15:0] mutant;",
            1,
        )
        .replacen(
            &format!("wire [15:0] {SWITCH};"),
            &format!("reg [15:0] {SWITCH}; initial {SWITCH} = mutant;"),
            1,
        );
    before.to_owned() + &top
}
