//! `sasx bench`.

use std::fmt::Display;

use indicatif::ProgressBar;
use miette::{IntoDiagnostic, Result};
use sasx_verif::sim::{Rtl, Size, Variant};
use sasx_verif::speed::{REFERENCE, SpeedError, measure, measure_core};
use sasx_verif::verify::Progress;
use serde::Serialize;

use crate::options::{Format, WithOptions};
use crate::{Status, output};

/// Count the core's cycles, and time the model and the bench
#[derive(clap::Args)]
pub struct Args {
    /// The number of phys, 2 to 128. The model and the bench are timed at the default size only
    #[arg(long, value_name = "N", default_value_t = REFERENCE.phys)]
    phys: usize,
    #[command(flatten)]
    with: WithOptions,
    #[command(flatten)]
    format: Format,
}

pub fn run(args: Args) -> Result<Status> {
    let size = Size {
        phys: args.phys,
        ..REFERENCE
    };
    let building = || {
        super::verify::show(
            &ProgressBar::hidden(),
            Progress::Building(size, Variant::Plain),
        )
    };
    let library = Rtl::generate_for(args.with.core(size)?)
        .and_then(|rtl| rtl.build_noting(Variant::Plain, building));
    let library = library.into_diagnostic()?;
    output::note("Measuring");
    if size == REFERENCE {
        report(args.format, measure(library))
    } else {
        report(args.format, measure_core(library))
    }
}

fn report(format: Format, speed: Result<impl Serialize + Display, SpeedError>) -> Result<Status> {
    match speed {
        Err(finding @ SpeedError::Core(_)) => {
            output::note(finding);
            Ok(Status::finding_if(true))
        }
        other => {
            let speed = other.into_diagnostic()?;
            format.print(&speed, &speed).map(|()| Status::WELL)
        }
    }
}
