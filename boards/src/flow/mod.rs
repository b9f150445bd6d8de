//! From RustHDL to figures and a bitstream, through Yosys and nextpnr.

mod chip;
mod folder;
mod report;
mod tools;

use std::io;
use std::path::{Path, PathBuf};

use rust_hdl::core::prelude::Block;
use sasx_hdl::Config;
use sasx_hdl::writer::write_design;

use crate::measure::{CamAlone, CoreAlone, LookupAlone};
use chip::BackEnd;
pub(crate) use chip::{Chip, Family};
use folder::Folder;
pub use report::{PathStep, Report};
use tools::Program;

/// The clock that carries 6 Gbit/s.
const CORE_MHZ: f64 = 150.0;
pub(crate) const VIVADO_SCRIPT: &str = "vivado.tcl";
/// Every file that a tool writes, but for the bitstream.
const PRODUCTS: [&str; 8] = [
    "synth.ys",
    "yosys.log",
    "cells.json",
    "netlist.json",
    "nextpnr.log",
    "timing.json",
    "routed.txt",
    "pack.log",
];

/// Why a run gave no result.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SynthError {
    /// A program is not installed.
    #[error(
        "{tool} is neither on the PATH nor in .venv; install it with `{install}`, or in a \
         checkout with `make setup-boards`"
    )]
    MissingTool {
        /// The program.
        tool: &'static str,
        /// A command that installs it.
        install: &'static str,
    },
    /// A program failed.
    #[error("{tool} failed: {cause}\nIts log is {}", log.display())]
    Tool {
        /// The program.
        tool: String,
        /// Its first error.
        cause: String,
        /// The file with all that it printed.
        log: PathBuf,
    },
    /// The work folder holds files of the user's.
    #[error("{} was not written by sasx synth; choose a new or empty folder", .0.display())]
    NotOurs(PathBuf),
    /// Another run has the work folder.
    #[error("another sasx synth is working in {}", .0.display())]
    Busy(PathBuf),
    /// A file could not be read, written or run.
    #[error("{}: {cause}", path.display())]
    File {
        /// The file.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
}

impl SynthError {
    fn at(path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |cause| Self::File {
            path: path.into(),
            cause,
        }
    }
}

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

/// A design, and the FPGA that it is for.
#[derive(Clone, Debug)]
pub struct Job {
    pub(crate) name: String,
    pub(crate) title: String,
    pub(crate) chip: Chip,
    pub(crate) mhz: f64,
    pub(crate) seed: u32,
    pub(crate) top: String,
    /// Names and texts: the Verilog, then whatever else goes into the work folder.
    pub(crate) files: Vec<(String, String)>,
    /// The file of pin constraints, if the design is for a board.
    pub(crate) constraints: Option<String>,
    /// The command that loads it, less the path of the bitstream or of Vivado's script.
    pub(crate) loader: &'static str,
}

impl Job {
    /// The core alone, with a register on each port.
    pub fn core(config: &Config) -> Self {
        let top = CoreAlone::new(config.shape(), config.phys());
        Self::measured("core", "The core", config, &top)
    }

    /// The route table of such a core alone.
    pub fn lookup(config: &Config) -> Self {
        let top = LookupAlone::new(config.shape(), config.phys());
        Self::measured("lookup", "The lookup", config, &top)
    }

    /// A plain parallel CAM with as many entries: the baseline for [`Job::lookup`].
    pub fn cam(config: &Config) -> Self {
        let top = CamAlone::new(config.shape(), config.phys());
        Self::measured("cam", "A parallel CAM", config, &top)
    }

    fn measured(name: &str, title: &str, config: &Config, top: &dyn Block) -> Self {
        let (phys, indexes) = (config.phys(), config.route_indexes());
        Self::new(
            format!("{name}-{phys}x{indexes}"),
            format!("{title}, {phys} phys with {indexes} route indexes each"),
            Chip::REFERENCE,
            CORE_MHZ,
            top,
            "",
        )
    }

    pub(crate) fn new(
        name: String,
        title: String,
        chip: Chip,
        mhz: f64,
        top: &dyn Block,
        note: &str,
    ) -> Self {
        let files = write_design(top, "sasx_", note).into_iter();
        let files: Vec<_> = files.map(|file| (file.name, file.text)).collect();
        let (top, _) = files.last().expect("a design has a top");
        Self {
            name,
            title,
            chip,
            mhz,
            seed: 1,
            top: top.trim_end_matches(".v").into(),
            files,
            constraints: None,
            loader: "",
        }
    }

    /// A short name, fit for its work folder.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Places with another seed. The same seed and tools give the same result.
    pub fn with_seed(self, seed: u32) -> Self {
        Self { seed, ..self }
    }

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
            if back_end.is_none() {
                report.note_cells(&folder.read_json("cells.json")?);
            }
        }
        let Some(back_end) = back_end else {
            report.load = Some(self.load_command(&folder.path.join(VIVADO_SCRIPT)));
            return Ok(report);
        };
        if let Some(router) = router {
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

        let (synthesis, top) = (self.chip.family.synthesis(&self.top), &self.top);
        format!(
            "{reads}{synthesis}\n\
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

    fn place_and_route(
        &self,
        router: &Program,
        back_end: &BackEnd,
        folder: &Folder,
        depth: Depth,
        report: &mut Report,
        progress: &mut dyn FnMut(Progress),
    ) -> Result<(), SynthError> {
        let mut arguments = format!(
            "{} {} --json netlist.json --freq {} --seed {} --timing-allow-fail",
            self.chip.arguments, back_end.router_arguments, self.mhz, self.seed
        );
        if let Some(constraints) = &self.constraints {
            arguments += &format!(" {} {constraints}", back_end.constraints_option);
        }
        arguments += &match (depth, &self.constraints) {
            (Depth::Full, None) => " --report timing.json".into(),
            (Depth::Full, _) => format!(
                " --report timing.json {} routed.txt",
                back_end.routed_option
            ),
            _ => " --pack-only".into(),
        };

        progress(Progress::Step("Packing"));
        let ran = router.run(&folder.path, &arguments, "nextpnr.log", |line| {
            report.note_utilisation(line);
            progress(match line {
                _ if line.starts_with("Info: Creating initial") => Progress::Step("Placing"),
                "Info: Routing.." => Progress::Step("Routing"),
                _ => Progress::Line(line),
            });
        });
        if !report.shortages.is_empty() {
            return Ok(());
        }
        ran?;
        if depth == Depth::Full {
            report.note_timing(folder.read_json("timing.json")?);
        }
        if report.lut4.is_none() || (depth == Depth::Full && report.fmax_mhz.is_none()) {
            let log = folder.path.join("nextpnr.log");
            let cause =
                io::Error::other("this version of nextpnr gave no figures that sasx can read");
            return Err(SynthError::at(&log)(cause));
        }
        Ok(())
    }
}
