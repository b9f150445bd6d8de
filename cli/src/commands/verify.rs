//! `sasx verify`.

use std::path::{Path, PathBuf};

use indicatif::{ProgressBar, ProgressStyle};
use miette::{IntoDiagnostic, Result};
use sasx_model::topology::Topology;
use sasx_protocol::Nameplate;
use sasx_verif::sim::{Design, Rtl, Variant};
use sasx_verif::verify::{BUILT_IN_SIZE, Options, Progress, Shard, Source, verify};

use crate::options::{Format, WithOptions};
use crate::{Status, output};

/// Check the Verilog against the golden model
///
/// Each expander of the topology is played by a Verilated core. Core and model get the SMP requests
/// of the discover process, then seeded random OPENs, SMP frames and link events. Last comes
/// concurrent traffic across the whole domain. With no topology and no option, a few rounds go to a
/// small core with `zoning`. Exit status 1 means a mismatch.
#[derive(clap::Args)]
pub struct Args {
    /// A topology file [default: a built-in cascade]
    topology: Option<PathBuf>,
    /// How many OPENs to compare; the other stimulus grows with it
    #[arg(long, value_name = "N", default_value_t = Options::default().opens,
          value_parser = clap::value_parser!(u64).range(..=1_000_000_000))]
    opens: u64,
    /// How many connections the traffic phase makes [default: a fifth of the OPENs]
    #[arg(long, value_name = "N")]
    connections: Option<u64>,
    /// The same seed gives the same run
    #[arg(long, value_name = "S", default_value_t = Options::default().seed)]
    seed: u64,
    /// Play one round of the run, as named in a mismatch report
    #[arg(long, value_name = "ROUND")]
    only: Option<String>,
    /// Play the Ith of N parts of the run, counted from 1
    #[arg(long, value_name = "I/N", conflicts_with = "only")]
    shard: Option<Shard>,
    /// Write the result as JUnit XML, with a test case for each round
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Check this Verilog, which `sasx emit` wrote and you may have changed; with --core, any Verilog
    #[arg(long, value_name = "DIR")]
    rtl: Option<PathBuf>,
    /// The core description of another expander in --rtl, which is then judged by the standard
    #[arg(long, value_name = "FILE", requires = "rtl", conflicts_with_all = ["topology", "report"])]
    core: Option<PathBuf>,
    /// With --core and --only, write that whole round as a VCD file for `sasx check`
    #[arg(long, value_name = "FILE", requires_all = ["core", "only"])]
    record: Option<PathBuf>,
    /// Write functional, line and toggle coverage as an HTML page
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Where the waveform of a mismatch goes [default: a new file in the temporary folder]
    #[arg(long, value_name = "FILE")]
    waves: Option<PathBuf>,
    /// Write no waveform, which saves a second build after a mismatch
    #[arg(long, conflicts_with = "waves")]
    no_waves: bool,
    #[command(flatten)]
    with: WithOptions,
    #[command(flatten)]
    format: Format,
}

pub fn run(args: Args) -> Result<Status> {
    let topology = args.topology.as_ref().map(Topology::load).transpose()?;
    for path in [&args.report, &args.waves, &args.junit, &args.record]
        .into_iter()
        .flatten()
    {
        output::check_folder(path)?;
    }
    let mut options = Options::default();
    (options.opens, options.seed, options.coverage) =
        (args.opens, args.seed, args.report.is_some());
    (options.connections, options.only) = (args.connections, args.only.clone());
    (options.shard, options.record) = (args.shard, args.record.clone());
    let asked = args.with.core(BUILT_IN_SIZE)?;
    (options.with, options.zone_group_count) = (asked.options, args.with.zone_group_count);
    options.nameplate = Some(asked.nameplate).filter(|&plate| plate != Nameplate::default());
    if let Some(folder) = &args.rtl {
        options.source = match &args.core {
            Some(core) => Source::Design(Box::new(Design::read(folder, core).into_diagnostic()?)),
            None => Source::Rtl(Rtl::read(folder).into_diagnostic()?),
        };
    }
    let mut scratch = None;
    if args.waves.is_none() && !args.no_waves {
        scratch = tempfile::Builder::new().prefix("sasx-").tempdir().ok();
    }
    options.waves = (args.waves.clone()).or(scratch
        .as_ref()
        .map(|folder| folder.path().join("mismatch.vcd")));

    let bar = progress_bar();
    let report = verify(topology.as_ref(), &options, &|progress| {
        show(&bar, progress)
    });
    bar.finish_and_clear();
    let mut report = report.into_diagnostic()?;

    if let Some(failure) = &mut report.mismatch {
        failure.repeat = Some(args.command(Some(&failure.round)));
        if let (Some(folder), Some(_)) = (&mut scratch, &failure.waveform) {
            folder.disable_cleanup(true);
        }
    }
    args.format.print(&report, &report)?;
    if let Some(path) = &args.junit {
        output::write_file(path, report.junit(&args.command(args.only.as_deref())))?;
    }
    if let (Some(path), Some(coverage)) = (&args.report, &report.coverage) {
        let verdict = report
            .to_string()
            .lines()
            .last()
            .unwrap_or_default()
            .to_owned();
        output::write_file(
            path,
            coverage.html(&format!(
                "{}\n{verdict}",
                args.command(args.only.as_deref())
            )),
        )?;
    }
    Ok(Status::finding_if(report.mismatches > 0))
}

/// A bar on stderr, if that is a terminal.
pub fn progress_bar() -> ProgressBar {
    let style = ProgressStyle::with_template("{bar:40} {pos}/{len} {elapsed}");
    ProgressBar::new(0).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
}

pub fn show(bar: &ProgressBar, progress: Progress) {
    match progress {
        Progress::Building(size, variant) => bar.suspend(|| {
            let purpose = match variant {
                Variant::Waves | Variant::TopWaves => " for the waveform",
                Variant::Coverage => " for coverage",
                _ => "",
            };
            output::note(format!(
                "Verilating a core of {size}{purpose} (once: the build is cached)"
            ));
        }),
        Progress::Rounds(over, all) => {
            bar.set_length(all as u64);
            bar.set_position(over as u64);
        }
        _ => {}
    }
}

impl Args {
    /// The command line that makes the same run, from the same folder.
    fn command(&self, only: Option<&str>) -> String {
        let word = |path: &PathBuf| {
            let dashed = path.as_os_str().as_encoded_bytes().starts_with(b"-");
            let path = if dashed {
                Path::new(".").join(path)
            } else {
                path.clone()
            };
            shlex::try_quote(&path.to_string_lossy())
                .unwrap_or_default()
                .into_owned()
        };
        let mut words = vec!["sasx verify".to_owned()];
        words.extend(self.topology.as_ref().map(word));
        words.push(format!("--opens {} --seed {}", self.opens, self.seed));
        words.extend(
            self.connections
                .map(|count| format!("--connections {count}")),
        );
        words.extend(
            only.map(|round| format!("--only {}", shlex::try_quote(round).unwrap_or_default())),
        );
        words.extend(self.with.words());
        let shard = self.shard.filter(|_| only.is_none());
        words.extend(shard.map(|shard| format!("--shard {shard}")));
        words.extend(
            self.rtl
                .as_ref()
                .map(|folder| format!("--rtl {}", word(folder))),
        );
        words.extend(
            self.core
                .as_ref()
                .map(|file| format!("--core {}", word(file))),
        );
        words.extend(
            self.report
                .as_ref()
                .map(|file| format!("--report {}", word(file))),
        );
        words.join(" ")
    }
}
