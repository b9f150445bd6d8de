//! What the flow is given to build.

use rust_hdl::core::prelude::Block;
use sasx_hdl::Config;
use sasx_hdl::writer::write_design;

use super::Chip;
use crate::measure::{CamAlone, CoreAlone, LookupAlone};

/// The clock that carries 6 Gbit/s.
const CORE_MHZ: f64 = 150.0;
const MOST_PHYS_IN_HALF_THE_PART: usize = 16;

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
    /// A module to synthesize once, however many instances it has.
    pub(crate) repeated_module: Option<&'static str>,
    /// It is large enough for rare resets and enables to get in the placer's way.
    pub(crate) is_large: bool,
    /// Its placement is refined before it is routed.
    pub(crate) is_refined: bool,
    /// The file of pin constraints, if the design is for a board.
    pub(crate) constraints: Option<String>,
    /// The command that loads it, less the path of the bitstream or of Vivado's script.
    pub(crate) loader: &'static str,
}

impl Job {
    /// The core alone, with a register on each port.
    pub fn core(config: &Config) -> Self {
        let top = CoreAlone::new(
            config.shape(),
            config.phys(),
            config.max_rate(),
            config.features(),
        );
        let mut job = Self::measured("core", "The core", config, &top);
        job.is_refined = config.features().extended();
        job.is_large = config.phys() > MOST_PHYS_IN_HALF_THE_PART || job.is_refined;
        for option in config.options().iter() {
            job.name += &format!("-{option}");
            job.title += &format!(", {option}");
        }
        job
    }

    /// The route table of such a core alone.
    pub fn lookup(config: &Config) -> Self {
        let top = LookupAlone::new(config.shape(), config.phys());
        Self::measured("lookup", "The lookup", config, &top)
    }

    /// A plain parallel CAM with as many entries: the baseline for [`Job::lookup`].
    pub fn cam(config: &Config) -> Self {
        let top = CamAlone::new(config.shape(), config.phys());
        Self {
            // Its rows are alike, so Yosys need not hold a million cells.
            repeated_module: Some("sasx_cam_row"),
            ..Self::measured("cam", "A parallel CAM", config, &top)
        }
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
            repeated_module: None,
            is_large: false,
            is_refined: false,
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
}
