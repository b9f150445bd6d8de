//! From RustHDL to figures and a bitstream, through Yosys and nextpnr.

mod cells;
mod chip;
mod error;
mod folder;
mod job;
mod place;
mod ram_row;
mod report;
mod stall;
mod tools;

use std::path::Path;

pub(crate) use chip::{Chip, Family};
pub use error::SynthError;
use folder::Folder;
pub use job::Job;
pub use report::{PathStep, Report};

pub(crate) const VIVADO_SCRIPT: &str = "vivado.tcl";
/// Every file that a tool writes, but for the bitstream.
const PRODUCTS: [&str; 11] = [
    "synth.ys",
    "yosys.log",
    "cells.json",
    "netlist.json",
    "nextpnr.log",
    "placed.json",
    "placed.sdf",
    "route.log",
    "timing.json",
    "routed.txt",
    "pack.log",
];

/// How far a run goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Depth {
    /// Write the Verilog, constraints and scripts. It needs no tool.
    Sources,
    /// Synthesize and pack, which gives the area.
    Area,
    /// Place and route too, and for a board make the bitstream.
    Full,
}

/// What a run is doing.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Progress<'a> {
    /// A step begins.
    Step(&'a str),
    /// A tool has printed a line.
    Line(&'a str),
}

impl Job {
    /// Runs the flow in `folder`, which must be new, empty, or that of an earlier run.
    ///
    /// A design that is too large or too slow is no error: see [`Report::failed`].
    pub fn run(
        &self,
        folder: &Path,
        depth: Depth,
        progress: &mut dyn FnMut(Progress),
    ) -> Result<Report, SynthError> {
        // Every tool is found before the first one is kept waiting for.
        let back_end = self.chip.family.back_end();
        let find = |tool: Option<tools::Tool>, wanted: bool| {
            (tool.filter(|_| wanted).map(tools::Tool::find)).transpose()
        };
        let yosys = find(Some(tools::YOSYS), depth != Depth::Sources)?;
        let router = find(back_end.as_ref().map(|b| b.router), yosys.is_some())?;
        let packs = depth == Depth::Full && self.constraints.is_some();
        let packer = find(back_end.as_ref().map(|b| b.packer), packs)?;

        let mut names: Vec<&str> = self.files.iter().map(|(name, _)| &**name).collect();
        names.extend(PRODUCTS);
        names.extend(back_end.as_ref().map(|back_end| back_end.bitstream));
        let folder = Folder::claim(folder, &names)?;
        for (name, text) in &self.files {
            folder.write(name, text)?;
        }
        folder.write("synth.ys", &self.yosys_script())?;
        let mut report = Report::new(self, folder.path.clone());

        if let Some(yosys) = yosys {
            progress(Progress::Step("Synthesizing"));
            let watch = |line: &str| progress(Progress::Line(line));
            yosys.run(&folder.path, "-s synth.ys", "yosys.log", watch)?;
            report.note_cells(&folder.read_json("cells.json")?);
        }
        let Some(back_end) = back_end else {
            report.load = Some(self.load_command(&folder.path.join(VIVADO_SCRIPT)));
            return Ok(report);
        };
        if let Some(router) = router.filter(|_| !report.failed()) {
            self.place_and_route(&router, &back_end, &folder, depth, &mut report, progress)?;
        }
        if let Some(packer) = packer.filter(|_| !report.failed()) {
            progress(Progress::Step("Writing the bitstream"));
            let (options, name) = (back_end.packer_arguments, back_end.bitstream);
            let arguments = format!("{options} routed.txt {name}");
            packer.run(&folder.path, &arguments, "pack.log", |_| ())?;
            let bitstream = folder.path.join(name);
            report.load = Some(self.load_command(&bitstream));
            report.bitstream = Some(bitstream);
        }
        Ok(report)
    }

    fn load_command(&self, file: &Path) -> String {
        let file = Path::new(".").join(file).display().to_string();
        let quoted = shlex::try_quote(&file).unwrap_or_default();
        format!("{} {quoted}", self.loader)
    }

    fn yosys_script(&self) -> String {
        let verilog = self.files.iter().filter(|(name, _)| name.ends_with(".v"));
        let reads: String = (verilog.map(|(name, _)| format!("read_verilog {name}\n"))).collect();
        let keep = |module| format!("setattr -mod -set keep_hierarchy 1 {module}\n");
        let kept = self.repeated_module.map(keep).unwrap_or_default();
        let (synthesis, top) = (
            self.chip.family.synthesis(&self.top, self.is_large),
            &self.top,
        );
        format!(
            "{reads}{kept}{synthesis}\n\
             # Cells are named after what they drive, so that a critical path can be read.\n\
             rename -wire\n\
             # Older versions of nextpnr do not know these.\n\
             delete t:$scopeinfo\n\
             hierarchy -check\n\
             check -noinit -assert\n\
             blackbox =A:whitebox\n\
             tee -q -o cells.json stat -json -top {top}\n\
             write_json netlist.json\n"
        )
    }
}
