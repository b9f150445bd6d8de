//! `sasx emit`.

use std::path::PathBuf;

use miette::{IntoDiagnostic, Result};
use sasx_hdl::Config;
use sasx_protocol::CoreOption;
use serde_json::json;

use crate::Status;
use crate::options::{Format, MaxRate, WithOptions};

/// Write the core as Verilog, one module a file, with a list of the files
///
/// Only files that an earlier emit wrote, and that nobody has edited since, are replaced.
#[derive(clap::Args)]
pub struct Args {
    /// The number of phys, 2 to 128
    #[arg(long, value_name = "N", default_value_t = Config::reference().phys())]
    phys: usize,
    /// The number of route entries for each phy
    #[arg(long, value_name = "M", default_value_t = Config::reference().route_indexes())]
    route_indexes: usize,
    #[command(flatten)]
    rate: MaxRate,
    #[command(flatten)]
    with: WithOptions,
    /// Write one phy in place of the core: 8b10b, OOB and speed negotiation, to go between a
    /// transceiver and the core's dwords
    #[arg(long, conflicts_with_all = ["phys", "route_indexes", "MaxRate", "WithOptions"])]
    phy: bool,
    /// What the names of modules and files start with
    #[arg(long, default_value = "sasx")]
    prefix: String,
    /// The folder to write, which is made if need be
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    #[command(flatten)]
    format: Format,
}

pub fn run(args: Args) -> Result<Status> {
    let Args {
        phys,
        route_indexes,
        rate: MaxRate { max_rate },
        ..
    } = args;
    let config =
        Config::new(phys, route_indexes).and_then(|config| config.with_prefix(&args.prefix));
    let config = config.into_diagnostic()?.with_max_rate(max_rate);
    if args.phy {
        return emit_phy(&config, &args);
    }
    let config = args.with.apply(config)?;
    sasx_hdl::emit(&config, &args.out).into_diagnostic()?;

    let top = config.top();
    let list = args.out.join(format!("{top}.f")).display().to_string();
    let options: Vec<_> = config.options().iter().map(CoreOption::name).collect();
    let with = match options.is_empty() {
        true => String::new(),
        false => format!(", with {}", options.join(" and ")),
    };
    args.format.print(
        &json!({
            "top": top,
            "phys": phys,
            "route_indexes": route_indexes,
            "max_rate": max_rate.gbits(),
            "with": options,
            "file_list": list,
        }),
        format_args!(
            "Wrote {top}: {phys} phys, {route_indexes} route indexes a phy, up to {max_rate} \
             Gbit/s{with}. {list} lists the files."
        ),
    )?;
    Ok(Status::WELL)
}

fn emit_phy(config: &Config, args: &Args) -> Result<Status> {
    sasx_hdl::emit_phy(config, &args.out).into_diagnostic()?;
    let top = config.phy_top();
    let path = |ending| args.out.join(format!("{top}.{ending}"));
    let [list, constraints] = ["f", "sdc"].map(|ending| path(ending).display().to_string());
    args.format.print(
        &json!({ "top": top, "file_list": list, "constraints": constraints }),
        format_args!(
            "Wrote {top}. {list} lists the files, and {constraints} constrains its clock crossings."
        ),
    )?;
    Ok(Status::WELL)
}
