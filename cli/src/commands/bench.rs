//! `sasx bench`.

use indicatif::ProgressBar;
use miette::{IntoDiagnostic, Result};
use sasx_verif::sim::{Rtl, Variant};
use sasx_verif::speed::{REFERENCE, SpeedError, measure};
use sasx_verif::verify::Progress;

use crate::options::Format;
use crate::{Status, output};

/// Count the reference core's cycles, and time the model and the bench
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    format: Format,
}

pub fn run(args: Args) -> Result<Status> {
    let building = || {
        super::verify::show(
            &ProgressBar::hidden(),
            Progress::Building(REFERENCE, Variant::Plain),
        )
    };
    let library =
        Rtl::generate(REFERENCE).and_then(|rtl| rtl.build_noting(Variant::Plain, building));
    let library = library.into_diagnostic()?;
    output::note("Measuring");
    match measure(library) {
        Err(finding @ SpeedError::Core(_)) => {
            output::note(finding);
            Ok(Status::finding_if(true))
        }
        other => {
            let speed = other.into_diagnostic()?;
            args.format.print(&speed, &speed).map(|()| Status::WELL)
        }
    }
}
