//! `sasx check`.

use std::fs;
use std::path::PathBuf;

use indicatif::{ProgressBar, ProgressStyle};
use miette::{Result, WrapErr, ensure};
use sasx_model::description::CoreDescription;
use sasx_waves::{Options, check};

use crate::options::Format;
use crate::{Status, output};

const PROGRESS_STEPS: u64 = 1000;

/// Judge an expander by its VCD or FST waveform
///
/// The waveform may come from any simulator, and may start in mid-run. A sasx core is found by its
/// port names; any other design needs a core description. Exit status 1 means a violation.
#[derive(clap::Args)]
pub struct Args {
    /// The VCD or FST file
    waves: PathBuf,
    /// The core description: the expander, its signals and its profile
    #[arg(long, value_name = "FILE")]
    core: Option<PathBuf>,
    /// Of several sasx cores, check only those in this scope
    #[arg(long, value_name = "NAME")]
    scope: Option<String>,
    /// Write a page with a timeline of every link, its frames decoded and the violations marked
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// For a run too long for one page: where its detail starts, in the file's own time steps
    #[arg(long, value_name = "TIME", requires = "html")]
    detail_from: Option<u64>,
    /// Write the result as JUnit XML, with a test case for each rule
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Write functional coverage as an HTML page
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    #[command(flatten)]
    format: Format,
}

pub fn run(args: Args) -> Result<Status> {
    args.check_outputs()?;
    let mut options = Options::default();
    options.core = args.core.as_ref().map(CoreDescription::load).transpose()?;
    let has_signals = (options.core.as_ref()).is_some_and(|core| core.signals.is_some());
    ensure!(
        !(has_signals && args.scope.is_some()),
        "--scope chooses among sasx cores, and the core description names its own signals"
    );
    options.scope.clone_from(&args.scope);
    (options.coverage, options.timeline) = (args.report.is_some(), args.html.is_some());
    options.detail_from = args.detail_from.unwrap_or(0);

    let style = ProgressStyle::with_template("{bar:40} {percent}% {elapsed}, {eta} left");
    let bar = ProgressBar::new(PROGRESS_STEPS)
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
    bar.tick();
    let report = check(&args.waves, &options, &|share| {
        bar.set_position((share * PROGRESS_STEPS as f64) as u64);
    });
    bar.finish_and_clear();
    let name = args.waves.display().to_string();
    let report = report.wrap_err_with(|| format!("cannot check {name}"))?;

    args.format.print(&report, &report)?;
    if let Some(path) = &args.junit {
        output::write_file(path, report.junit(&format!("sasx check {name}")))?;
    }
    if let (Some(path), Some(coverage)) = (&args.report, &report.coverage) {
        let about = format!("sasx check {name}\n{}", report.verdict());
        output::write_file(path, coverage.html(&about))?;
    }
    if let Some(path) = &args.html {
        output::write_file(path, report.html(&name))?;
    }
    Ok(Status::finding_if(report.violation_count > 0))
}

impl Args {
    /// No output may replace an input, or another output.
    fn check_outputs(&self) -> Result<()> {
        let real = |path: &PathBuf| fs::canonicalize(path).or_else(|_| std::path::absolute(path));
        let mut taken = Vec::from_iter(self.core.iter().chain([&self.waves]).flat_map(real));
        for path in [&self.html, &self.junit, &self.report]
            .into_iter()
            .flatten()
        {
            output::check_folder(path)?;
            if let Ok(file) = real(path) {
                ensure!(
                    !taken.contains(&file),
                    "{} is named twice, and would be lost",
                    path.display()
                );
                taken.push(file);
            }
        }
        Ok(())
    }
}
