//! `sasx synth`.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use clap::builder::{PossibleValue, PossibleValuesParser};
use indicatif::{ProgressBar, ProgressStyle};
use miette::{IntoDiagnostic, Result, ensure};
use sasx_boards::{Board, Depth, Job, Progress};
use sasx_hdl::Config;
use sasx_protocol::CoreOptions;

use crate::options::{Format, WithOptions};
use crate::{Status, output};

/// Flip-flops for more would fill the largest ECP5 twelve times over.
const MOST_CAM_ENTRIES: usize = 16_384;

/// Make a bitstream for a board, or measure the core's area and clock
///
/// The exit status is 1 if the design does not fit or misses timing.
#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("design").required(true))]
pub struct Args {
    /// The board
    #[arg(
        group = "design",
        ignore_case = true,
        conflicts_with_all = ["phys", "route_indexes"],
        value_parser = PossibleValuesParser::new(
            Board::all().iter().map(|board| PossibleValue::new(board.name()).help(board.description()))
        )
    )]
    board: Option<String>,
    /// The core alone, pins registered, on LFE5UM5G-85F speed 8, against 150 MHz
    #[arg(long, group = "design")]
    core: bool,
    /// Likewise, its route lookup alone
    #[arg(long, group = "design")]
    lookup: bool,
    /// Likewise, a plain parallel CAM with as many entries, as a baseline
    #[arg(long, group = "design")]
    cam: bool,
    /// The phys of the core, lookup or CAM
    #[arg(long, value_name = "N", default_value_t = Config::reference().phys())]
    phys: usize,
    /// Its route indexes a phy
    #[arg(long, value_name = "M", default_value_t = Config::reference().route_indexes())]
    route_indexes: usize,
    #[command(flatten)]
    with: WithOptions,
    /// The seed of the placer
    #[arg(long, value_name = "S", value_parser = clap::value_parser!(u32).range(..1 << 31))]
    seed: Option<u32>,
    /// Stop before place and route
    #[arg(long)]
    area_only: bool,
    /// Write the Verilog, constraints and scripts, and run no tool
    #[arg(long, conflicts_with = "area_only")]
    sources_only: bool,
    /// The work folder, which is kept [default: one in build/]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    format: Format,
}

pub fn run(args: Args) -> Result<Status> {
    let mut job = args.job()?;
    if let Some(seed) = args.seed {
        job = job.with_seed(seed);
    }
    let depth = match (args.sources_only, args.area_only) {
        (true, _) => Depth::Sources,
        (_, true) => Depth::Area,
        _ => Depth::Full,
    };
    let folder = (args.out).unwrap_or_else(|| Path::new("build").join(job.name()));

    let began = Instant::now();
    let style = ProgressStyle::with_template("{spinner} {elapsed} {wide_msg}").into_diagnostic()?;
    let spinner = ProgressBar::new_spinner().with_style(style);
    spinner.enable_steady_tick(Duration::from_millis(200));
    let report = job.run(&folder, depth, &mut |progress| match progress {
        Progress::Step(step) => {
            let seconds = began.elapsed().as_secs();
            spinner.suspend(|| output::note(format_args!("[{seconds:4} s] {step}")));
        }
        Progress::Line(line) if !line.trim().is_empty() => {
            spinner.set_message(line.replace('\t', " "));
        }
        _ => {}
    });
    spinner.finish_and_clear();
    let report = report.into_diagnostic()?;
    args.format.print(&report, &report)?;
    Ok(Status::finding_if(report.failed()))
}

impl Args {
    fn job(&self) -> Result<Job> {
        let config = Config::new(self.phys, self.route_indexes).into_diagnostic()?;
        let config = self.with.apply(config)?;
        let has_options = config.options() != CoreOptions::NONE;
        ensure!(self.core || !has_options, "--with needs --core");
        if let Some(board) = self.board.as_deref().and_then(Board::find) {
            return Ok(board.job());
        }
        if self.cam {
            let entries = self.phys * self.route_indexes;
            ensure!(
                entries <= MOST_CAM_ENTRIES,
                "the CAM has at most {MOST_CAM_ENTRIES} entries, not {entries}"
            );
            return Ok(Job::cam(&config));
        }
        Ok(if self.core { Job::core } else { Job::lookup }(&config))
    }
}
