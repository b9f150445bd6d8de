//! `sasx discover`.

mod dot;
mod drawing;
mod json;
mod matrix;
mod outline;
mod page;
mod story;
mod text;

use std::fs;
use std::path::PathBuf;

use miette::{IntoDiagnostic, Result, ensure};
use sasx_model::discover::{Manager, Options};
use sasx_model::topology::Topology;

use crate::options::{BackendOption, Format};
use crate::{Status, names, output};
use matrix::Matrix;
use story::{Aftermath, Story};

/// Run the discover process, and show the domain, its route tables and its problems
#[derive(clap::Args)]
pub struct Args {
    /// The topology file
    topology: PathBuf,
    /// The initiator that runs the process [default: the first in the file]
    #[arg(long, value_name = "NAME")]
    from: Option<String>,
    /// Give every phy a route entry, as SAS 1.0 does
    #[arg(long)]
    no_optimize: bool,
    /// Leave SATA drives in spin-up hold, or faster than the path to them, as they are
    #[arg(long)]
    no_phy_control: bool,
    /// Also write a page with a drawing of the domain and each route table
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Print the domain for Graphviz
    #[arg(long, conflicts_with = "json")]
    dot: bool,
    #[command(flatten)]
    backend: BackendOption,
    #[command(flatten)]
    format: Format,
}

pub fn run(args: Args) -> Result<Status> {
    let topology = Topology::load(&args.topology)?;
    let from = names::initiator(&topology, args.from.as_deref())?;
    if let Some(Ok(page)) = args.html.as_ref().map(fs::canonicalize) {
        let is_input = fs::canonicalize(&args.topology).is_ok_and(|input| input == page);
        ensure!(
            !is_input,
            "--html names the topology file, which would be lost"
        );
    }
    let mut options = Options::default();
    options.optimize = !args.no_optimize;
    options.phy_control = !args.no_phy_control;

    let mut stage = args.backend.start(&topology)?;
    let mut manager = Manager::new(&topology, from, options);
    let found = manager.run(&mut *stage).into_diagnostic()?;
    let matrix = Matrix::measure(&mut *stage, &topology)?;
    let mut events = Vec::new();
    let mut latest = None;
    for event in &topology.events {
        let now = manager.run_after(&mut *stage, event).into_diagnostic()?;
        events.push(Aftermath::new(
            event,
            latest.as_ref().unwrap_or(&found),
            &now,
        ));
        latest = Some(now);
    }

    let story = Story {
        topology: &topology,
        found,
        matrix,
        events,
    };
    if let Some(path) = &args.html {
        let title = args
            .topology
            .file_name()
            .unwrap_or_default()
            .to_string_lossy();
        output::write_file(path, page::render(&story, &title))?;
    }
    if args.dot {
        output::print(dot::render(&story))?;
    } else if args.format.json {
        args.format.print(&json::render(&story), "")?;
    } else {
        output::print(text::render(&story))?;
    }
    Ok(Status::finding_if(story.problems().next().is_some()))
}
