//! `sasx vectors`.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use clap::value_parser;
use miette::{IntoDiagnostic, Result, WrapErr, ensure};
use sasx_verif::sim::Size;
use sasx_verif::vectors;

use crate::options::MaxRate;
use crate::{Status, output};

/// Write stimulus and the model's results as $readmemh files, with a plain Verilog bench
#[derive(clap::Args)]
#[command(after_help = "Then, in DIR: iverilog -o sim sasx_vectors_tb.v CORE/*.v && vvp sim")]
pub struct Args {
    /// The folder to write into
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// The core's phys
    #[arg(long, value_name = "N", default_value_t = 12, value_parser = value_parser!(u8).range(2..=128))]
    phys: u8,
    /// The core's route indexes a phy
    #[arg(long, value_name = "M", default_value_t = 128, value_parser = value_parser!(u16).range(1..))]
    route_indexes: u16,
    #[command(flatten)]
    rate: MaxRate,
    /// How many random OPENs to send
    #[arg(long, value_name = "N", default_value_t = 200, value_parser = value_parser!(u32).range(..=100_000))]
    opens: u32,
    /// The same seed gives the same files
    #[arg(long, value_name = "S", default_value_t = 1)]
    seed: u64,
}

pub fn run(args: Args) -> Result<Status> {
    let size = Size {
        phys: args.phys.into(),
        route_indexes: args.route_indexes.into(),
    };
    let files = vectors::generate_with_max_rate(size, args.rate.max_rate, args.opens, args.seed);
    for (name, _) in &files {
        let path = args.out.join(name);
        ensure!(
            !path.exists() || is_ours(&path),
            "{} was not written by this command: move it, or choose another folder",
            path.display()
        );
    }
    (fs::create_dir_all(&args.out).into_diagnostic())
        .wrap_err_with(|| format!("cannot make the folder {}", args.out.display()))?;
    for (name, text) in &files {
        let path = args.out.join(name);
        output::write_file(&path, text)?;
        output::print(path.display())?;
    }
    Ok(Status::WELL)
}

fn is_ours(path: &Path) -> bool {
    let mut start = [0; vectors::MARK.len()];
    path.is_file()
        && File::open(path)
            .and_then(|mut file| file.read_exact(&mut start))
            .is_ok()
        && start == vectors::MARK.as_bytes()
}
