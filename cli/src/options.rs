//! Options that several commands share. Add them with `#[command(flatten)]`.

use std::fmt::Display;
use std::path::PathBuf;
use std::str::FromStr;

use clap::builder::ArgPredicate;
use miette::{IntoDiagnostic, Result, ensure};
use sasx_hdl::Config;
use sasx_protocol::{CoreOption, CoreOptions, Nameplate, Rate, ZoneGroupCount};
use sasx_verif::sim::{CoreSpec, Size};
use serde::Serialize;

use crate::output;

/// `--json`.
#[derive(clap::Args, Clone, Copy)]
pub struct Format {
    /// Print JSON, for scripts
    #[arg(long)]
    pub json: bool,
}

impl Format {
    /// Prints a command's result in the form that was asked for.
    pub fn print(self, json: &impl Serialize, text: impl Display) -> Result<()> {
        if self.json {
            output::print(serde_json::to_string_pretty(json).into_diagnostic()?)
        } else {
            output::print(text)
        }
    }
}

/// The value of `--backend`.
#[derive(Clone, PartialEq, Eq)]
pub enum Backend {
    Model,
    Rtl,
    Serial(PathBuf),
}

impl FromStr for Backend {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match (text, text.strip_prefix("serial:")) {
            ("model", _) => Ok(Self::Model),
            ("rtl", _) => Ok(Self::Rtl),
            (_, Some(port)) if !port.is_empty() => Ok(Self::Serial(port.into())),
            _ => Err("use model, rtl or serial:PORT, such as serial:/dev/ttyUSB1"),
        }
    }
}

/// `--backend`.
#[derive(clap::Args, Clone)]
pub struct BackendOption {
    /// Who plays the expanders: `model`, the golden model; `rtl`, the emitted Verilog under
    /// Verilator; or `serial:PORT`, a board
    #[arg(
        long,
        default_value = "model",
        default_value_if("rtl", ArgPredicate::IsPresent, "rtl")
    )]
    pub backend: Backend,
    /// Play every expander with this Verilog, which `sasx emit` wrote and you may have changed;
    /// implies `--backend rtl`
    #[arg(long, value_name = "DIR")]
    pub rtl: Option<PathBuf>,
}

/// `--max-rate`.
#[derive(clap::Args, Clone, Copy)]
pub struct MaxRate {
    /// The fastest rate that the core offers, in Gbit/s: 1.5, 3, 6 or 12. It needs a clock of 25 MHz
    /// for each Gbit/s
    #[arg(long, value_name = "RATE", default_value_t = Rate::G12)]
    pub max_rate: Rate,
}

/// `--with`, and the settings of the options.
#[derive(clap::Args, Clone)]
pub struct WithOptions {
    /// The core's options, with commas between them: `extended`, `zoning`
    #[arg(long, value_name = "OPTIONS", value_delimiter = ',')]
    with: Vec<CoreOption>,
    /// With `zoning`: the number of zone groups, 128 or 256 [default: 128]
    #[arg(long, value_name = "N")]
    pub zone_group_count: Option<ZoneGroupCount>,
    /// With an option: the vendor that SMP reports, up to 8 characters
    #[arg(long, value_name = "TEXT")]
    vendor: Option<String>,
    /// With an option: the product, up to 16 characters
    #[arg(long, value_name = "TEXT")]
    product: Option<String>,
    /// With an option: the revision, up to 4 characters
    #[arg(long, value_name = "TEXT")]
    revision: Option<String>,
}

impl WithOptions {
    pub fn options(&self) -> CoreOptions {
        self.with.iter().copied().collect()
    }

    /// A core of this size, with these options.
    pub fn core(&self, size: Size) -> Result<CoreSpec> {
        let config = self.apply(Config::reference())?;
        let core = CoreSpec::new(size)
            .with_options(config.options())
            .with_nameplate(config.nameplate());
        Ok(core.with_zone_group_count(config.zone_group_count().unwrap_or_default()))
    }

    /// The flags as they would be typed.
    pub fn words(&self) -> impl Iterator<Item = String> {
        let with = (!self.with.is_empty()).then(|| self.options().to_string());
        let flags = [
            ("with", with),
            (
                "zone-group-count",
                self.zone_group_count.map(|it| it.to_string()),
            ),
            ("vendor", self.vendor.clone()),
            ("product", self.product.clone()),
            ("revision", self.revision.clone()),
        ];
        let word = |(flag, value): (&str, Option<String>)| {
            Some(format!("--{flag}={}", shlex::try_quote(&value?).ok()?))
        };
        flags.into_iter().filter_map(word)
    }

    /// `config` with these options. A setting of an option that is off is an error.
    pub fn apply(&self, config: Config) -> Result<Config> {
        let (options, mut nameplate) = (self.options(), Nameplate::default());
        ensure!(
            self.zone_group_count.is_none() || options.has(CoreOption::Zoning),
            "--zone-group-count needs --with zoning"
        );
        type Setter = fn(Nameplate, &str) -> Result<Nameplate, sasx_protocol::NameplateError>;
        let settings: [(_, _, Setter); 3] = [
            ("vendor", &self.vendor, Nameplate::with_vendor),
            ("product", &self.product, Nameplate::with_product),
            ("revision", &self.revision, Nameplate::with_revision),
        ];
        for (flag, text, set) in settings {
            if let Some(text) = text {
                let is_extended = options.has(CoreOption::Extended);
                ensure!(is_extended, "--{flag} needs --with extended");
                nameplate = set(nameplate, text).into_diagnostic()?;
            }
        }
        let config = config.with_options(options).with_nameplate(nameplate);
        Ok(config.with_zone_group_count(self.zone_group_count.unwrap_or_default()))
    }
}
