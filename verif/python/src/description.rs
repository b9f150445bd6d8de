//! The core description file.

use std::collections::BTreeMap;
use std::path::PathBuf;

use pyo3::prelude::*;
use sasx_model::description::{CoreDescription, FirstByte, Profile, Signals};

use crate::boundary::{self, Int, PyDword, guard, in_range, py_dword, refuse_file};
use crate::expander::SpecFields;
use crate::topology::{ExpanderRow, expander_row};

#[pyclass(module = "sasx._native", frozen)]
pub struct Core(pub CoreDescription);

impl Core {
    fn first_byte(&self) -> FirstByte {
        (self.0.signals.as_ref()).map_or(FirstByte::High, |signals| signals.first_byte)
    }
}

#[pymethods]
impl Core {
    #[staticmethod]
    fn load(path: PathBuf) -> PyResult<Self> {
        let loaded = guard(|| CoreDescription::load(path))?;
        loaded.map(Self).map_err(refuse_file)
    }

    #[staticmethod]
    fn parse(name: &str, text: &str) -> PyResult<Self> {
        let parsed = guard(|| CoreDescription::parse(name, text))?;
        parsed.map(Self).map_err(refuse_file)
    }

    #[staticmethod]
    fn of(spec: SpecFields) -> PyResult<Self> {
        let config = spec.check()?;
        guard(|| Self(CoreDescription::new(&config)))
    }

    /// A sasx core, held to its own profile. The size of its route table is left to be learned.
    #[staticmethod]
    fn of_sasx(
        spec: SpecFields,
        max_rate: f64,
        private_phy: bool,
        clocks_per_us: Int,
    ) -> PyResult<Self> {
        let mut config = spec.check()?;
        (config.max_rate, config.private_phy) = (boundary::rate(max_rate)?, private_phy);
        let mut description = guard(|| CoreDescription::new(&config))?.with_unknown_route_indexes();
        description.profile = Profile::sasx();
        description.profile.clocks_per_us =
            Some(in_range("clocks_per_us", clocks_per_us, 1..=1023)?);
        Ok(Self(description))
    }

    fn expander(&self) -> ExpanderRow {
        expander_row(&self.0.expander)
    }

    fn max_rate(&self) -> f64 {
        self.0.expander.max_rate.gbits()
    }

    /// By their keys in `[signals]`.
    fn signal_names(&self) -> Option<BTreeMap<&'static str, String>> {
        let signals = self.0.signals.clone()?;
        let names = [
            ("clock", Some(signals.clock)),
            ("reset", signals.reset),
            ("link_ready", signals.link_ready),
            ("link_rate", signals.link_rate),
            ("phy_reset", signals.phy_reset),
            ("rx_strobe", signals.rx_strobe),
            ("rx_data", Some(signals.rx_data)),
            ("rx_primitive", Some(signals.rx_primitive)),
            ("rx_invalid", signals.rx_invalid),
            ("tx_strobe", signals.tx_strobe),
            ("tx_data", Some(signals.tx_data)),
            ("tx_primitive", Some(signals.tx_primitive)),
        ];
        let given = names
            .into_iter()
            .filter_map(|(key, name)| Some((key, name?)));
        Some(given.collect())
    }

    fn reset_active_low(&self) -> bool {
        (self.0.signals.as_ref()).is_some_and(|signals| signals.reset_active_low)
    }

    fn fixed_rate(&self) -> Option<f64> {
        Some(self.0.signals.as_ref()?.rate?.gbits())
    }

    #[staticmethod]
    fn rate_of(code: u64) -> Option<f64> {
        Signals::rate_of(code).map(|rate| rate.gbits())
    }

    fn dword(&self, data: u32, flags: u8, flag_bits: u8, invalid: bool) -> PyDword {
        py_dword(self.first_byte().dword(data, flags, flag_bits, invalid))
    }

    fn pins(&self, dword: PyDword, flag_bits: u8) -> PyResult<(u32, u8, bool)> {
        Ok(self.first_byte().pins(boundary::dword(dword)?, flag_bits))
    }
}
