//! Yosys's part: it reads the core, puts faults into it, and proves some of them void.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::process::Command;
use std::{env, fs};

use tempfile::TempDir;

use super::faults::{Fault, candidates};
use crate::sim::{Rtl, SimError, run_tool};

/// Modules stay whole, so a fault is in every instance, as a mistake in the source would be.
const PREPARE: &str =
    "prep -top sasx_expander; rename -enumerate; write_json core.json; write_rtlil core.il";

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

    pub(super) fn faults(&self, count: usize, seed: u64) -> Result<Vec<Fault>, SimError> {
        let cells =
            serde_json::from_slice(&self.read("core.json")?).map_err(|why| SimError::Tool {
                tool: "yosys".into(),
                log: format!("its netlist is unreadable: {why}"),
            })?;
        let mut faults = candidates(&self.rtl, &cells, seed);
        faults.truncate(count);
        Ok(faults)
    }

    /// Verilog in which `mutant` = n + 1 switches on the nth of the faults, and 0 none.
    pub(super) fn with_faults(&self, faults: &[Fault]) -> Result<Rtl, SimError> {
        let mut script = String::from("read_rtlil core.il\n");
        for (number, fault) in (1..).zip(faults) {
            let _ = writeln!(script, "mutate -ctrl mutant 16 {number} {}", fault.command);
        }
        self.yosys(&(script + "opt_clean -purge; write_verilog -noattr mutants.v"))?;
        Ok(Rtl {
            files: BTreeMap::from([("mutants.v".to_owned(), self.read("mutants.v")?)]),
            compiled: vec!["mutants.v".into()],
            ..self.rtl.clone()
        })
    }

    /// Whether SAT shows that the fault changes no output of its module, and no input of a register,
    /// RAM or instance in it, whatever their state.
    pub(super) fn is_void(&self, fault: &Fault) -> Result<bool, SimError> {
        let Fault {
            module, command, ..
        } = fault;
        self.yosys(&format!(
            "read_rtlil core.il
             copy {module} sound
             mutate {command}
             rename {module} faulty
             select -set both sound faulty
             expose -evert t:$*dff* t:$mem* t:*sasx_* %u %u @both %i
             miter -equiv -flatten -make_assert sound faulty miter
             hierarchy -top miter
             opt -fast
             tee -q -o sat.log sat -prove-asserts -timeout 20 miter"
        ))?;
        let log = self.read("sat.log")?;
        Ok(String::from_utf8_lossy(&log).contains("no model found: SUCCESS"))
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
