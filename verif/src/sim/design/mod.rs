//! Another team's expander: its Verilog, and the core description that says how to drive it.

mod file_list;
mod ports;
mod settings;
mod wiring;

use std::collections::BTreeMap;
use std::path::Path;

use sasx_model::description::{CoreDescription, Signals};
use sasx_protocol::Rate;

use super::{CoreSpec, MAX_PHYS, Rtl, SimError, Size, pins};
use settings::Settings;
use wiring::Wiring;

/// A dword is 40 bits on the wire.
const MHZ_A_GBIT: f64 = 25.0;
/// The bench counts a microsecond's clocks in 16 bits.
const MOST_MHZ: f64 = 10_000.0;
const PREPROCESSED: &str = "design.sv";

/// An expander that sasx did not write. It is judged by the standard and by its own profile.
#[derive(Clone, Debug)]
pub struct Design {
    rtl: Rtl,
    description: CoreDescription,
    signals: Signals,
    settings: Settings,
    clock_mhz: f64,
    wiring: Wiring,
}

impl Design {
    /// Reads the Verilog or SystemVerilog in `folder`, and checks its ports against the core
    /// description in `core_file`. This runs Verilator, but compiles nothing.
    pub fn read(folder: &Path, core_file: &Path) -> Result<Self, SimError> {
        let name = core_file.display().to_string();
        let refuse = |why: String| SimError::Rtl(format!("{name}: {why}"));
        let text =
            sasx_model::text::read(core_file).map_err(|why| SimError::Rtl(why.to_string()))?;
        let description =
            CoreDescription::parse(&name, &text).map_err(|why| SimError::Rtl(why.to_string()))?;
        let settings = Settings::parse(&name, &text)?;
        let signals = (description.signals.clone())
            .ok_or_else(|| refuse("there is no [signals] table to name the ports".into()))?;
        let top = top_module(&signals).map_err(refuse)?;

        let spec = &description.expander;
        let fixed_rate = signals.rate.filter(|_| signals.link_rate.is_none());
        let max_rate = fixed_rate.unwrap_or(spec.max_rate);
        if !(2..=MAX_PHYS).contains(&spec.phys.into()) {
            return Err(refuse(format!("verify needs 2 to {MAX_PHYS} phys")));
        }
        let dword_mhz = dword_mhz(max_rate);
        let clock_mhz = settings.clock_mhz.unwrap_or(dword_mhz);
        if !(dword_mhz..=MOST_MHZ).contains(&clock_mhz) {
            return Err(refuse(format!(
                "clock_mhz must be from {dword_mhz}, the dword rate at {max_rate} Gbit/s, to \
                 {MOST_MHZ}; set max_rate in [expander] if the design is slower"
            )));
        }

        let source = file_list::preprocess(folder, &top, settings.file_list.as_deref())?;
        let rtl = Rtl {
            files: BTreeMap::from([(PREPROCESSED.into(), source.into_bytes())]),
            compiled: vec![PREPROCESSED.into()],
            top,
            spec: CoreSpec::new(Size {
                phys: spec.phys.into(),
                route_indexes: spec.route_indexes.max(1).into(),
            })
            .with_max_rate(max_rate),
        };
        let ports = ports::parse(&rtl.header(&settings.verilator_flags())?);
        let wiring = Wiring::new(&ports, &signals, &settings, spec.phys).map_err(refuse)?;
        Ok(Self {
            rtl,
            description,
            signals,
            settings,
            clock_mhz,
            wiring,
        })
    }

    /// What to compile: its Verilog, the shim for its ports, and the flags for Verilator.
    pub(super) fn sources(&self) -> (&Rtl, String, Vec<String>) {
        let shim = format!(
            "#define SASX_CLOCK_MHZ {:?}\n#define SASX_MIN_RATE {}\n#define SASX_MAX_RATE {}\n{}{}",
            self.clock_mhz,
            self.min_rate().index(),
            self.max_rate().index(),
            self.wiring.macros,
            pins::shim_source(self.size().phys, &[])
        );
        (&self.rtl, shim, self.settings.verilator_flags())
    }

    pub(crate) fn size(&self) -> Size {
        self.rtl.size()
    }

    pub(crate) fn description(&self) -> &CoreDescription {
        &self.description
    }

    pub(crate) fn signals(&self) -> &Signals {
        &self.signals
    }

    pub(crate) fn top(&self) -> &str {
        &self.rtl.top
    }

    /// The inputs that the description does not mention.
    pub(crate) fn tied_low(&self) -> &[String] {
        &self.wiring.tied_low
    }

    pub(crate) fn plusargs(&self) -> &[String] {
        &self.settings.plusargs
    }

    /// The fastest rate that its links can be given.
    pub(crate) fn max_rate(&self) -> Rate {
        self.rtl.max_rate()
    }

    /// Without strobes, a link carries a dword in every clock.
    pub(crate) fn has_strobes(&self) -> bool {
        self.signals.rx_strobe.is_some() && self.signals.tx_strobe.is_some()
    }

    pub(crate) fn min_rate(&self) -> Rate {
        match self.has_strobes() && self.signals.link_rate.is_some() {
            true => Rate::G1_5,
            false => self.max_rate(),
        }
    }

    /// The rate at which a link would carry a dword in every clock.
    pub(crate) fn full_rate(&self) -> Rate {
        let fits = |&rate: &Rate| self.has_strobes() && dword_mhz(rate) <= self.clock_mhz;
        (Rate::ALL.into_iter().rfind(fits)).unwrap_or(self.max_rate())
    }

    /// The clocks that its timers take for a microsecond.
    pub(crate) fn clocks_per_us(&self) -> u16 {
        let stated = self.description.profile.clocks_per_us;
        stated.map_or(self.clock_mhz.ceil() as u16, |clocks| {
            clocks.clamp(1, u16::MAX.into()) as u16
        })
    }

    pub(crate) fn picoseconds(&self, clocks: u64) -> u64 {
        (clocks as f64 * 1e6 / self.clock_mhz) as u64
    }

    /// From the end of reset to the first link.
    pub(crate) fn start_up_clocks(&self) -> u64 {
        u64::from(self.settings.start_up_us) * u64::from(self.clocks_per_us())
    }
}

fn dword_mhz(rate: Rate) -> f64 {
    rate.gbits() * MHZ_A_GBIT
}

fn top_module(signals: &Signals) -> Result<String, String> {
    let top = (signals.top.as_deref()).ok_or("[signals] needs `top`, the top module's name")?;
    match settings::is_identifier(top) {
        true => Ok(top.into()),
        false => Err(format!("top = {top:?} is not a plain Verilog name")),
    }
}
