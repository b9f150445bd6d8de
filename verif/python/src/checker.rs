//! The judge of an expander's pins.

use pyo3::prelude::*;
use sasx_model::judge::{Judge, PhyPins, Start, Violation};

use crate::boundary::{self, Int, PyDword, field, guard, phy_of, refuse};
use crate::description::Core;
use crate::expander::write_route;

/// The fields of a `sasx.PhyPins`, in order.
type PinsRow = (Option<f64>, Option<PyDword>, Option<PyDword>, bool);
/// The fields of a `sasx.Violation`, in order.
type ViolationRow = (&'static str, u8, u64, String, bool, Option<String>);

fn check_pins((rate, received, transmitted, resets_link): PinsRow) -> PyResult<PhyPins> {
    Ok(PhyPins {
        rate: rate.map(boundary::rate).transpose()?,
        received: received.map(boundary::dword).transpose()?,
        transmitted: transmitted.map(boundary::dword).transpose()?,
        resets_link,
    })
}

fn violation_row(found: Violation) -> ViolationRow {
    (
        found.rule,
        found.phy,
        found.time,
        found.message,
        found.recalled,
        found.waiver,
    )
}

#[pyclass(module = "sasx._native")]
pub struct Checker {
    judge: Judge,
    phys: u8,
    last_time: Option<u64>,
}

#[pymethods]
impl Checker {
    #[new]
    fn new(core: &Core, mid_run: bool, sees_firmware: bool) -> PyResult<Self> {
        let start = if mid_run { Start::MidRun } else { Start::Reset };
        let mut judge = guard(|| Judge::new(&core.0, start))?;
        if sees_firmware {
            guard(|| judge.see_firmware())?;
        }
        Ok(Self {
            judge,
            phys: core.0.expander.phys,
            last_time: None,
        })
    }

    fn clock(&mut self, time_ps: Int, phys: Vec<PinsRow>) -> PyResult<Vec<ViolationRow>> {
        let time: u64 = field("time_ps", time_ps, 63)?;
        if let Some(last) = self.last_time.filter(|&last| last >= time) {
            return Err(refuse(format_args!(
                "{time} ps is not after the last clock, at {last} ps"
            )));
        }
        if phys.len() != usize::from(self.phys) {
            let (given, due) = (phys.len(), self.phys);
            return Err(refuse(format_args!(
                "the pins of {given} phys came, and there are {due}"
            )));
        }
        let pins: Vec<_> = phys.into_iter().map(check_pins).collect::<PyResult<_>>()?;
        self.last_time = Some(time);
        guard(|| {
            self.judge.clock(time, &pins);
            let found = self.judge.take_violations();
            found.into_iter().map(violation_row).collect()
        })
    }

    fn reset(&mut self) -> PyResult<()> {
        guard(|| self.judge.restart(Start::Reset))
    }

    fn write_route(&mut self, phy: Int, index: Int, address: Option<Int>) -> PyResult<()> {
        guard(|| (self.judge).change(|expander| write_route(expander, phy, index, address)))?
    }

    fn set_configuring(&mut self, configuring: bool) -> PyResult<()> {
        guard(|| (self.judge).change(|expander| expander.set_configuring(configuring)))
    }

    fn set_physical_presence(&mut self, present: bool) -> PyResult<()> {
        guard(|| (self.judge).change(|expander| expander.set_physical_presence(present)))
    }

    fn is_idle(&self, phy: Int) -> PyResult<bool> {
        let phy = phy_of(self.phys, phy)?;
        // A link that has not been identified cannot have a connection.
        guard(|| self.judge.is_idle(phy) || !self.judge.expander().phys_up().contains(phy))
    }

    fn opens(&self) -> u64 {
        self.judge.opens()
    }

    fn notes(&self) -> PyResult<Vec<String>> {
        guard(|| self.judge.notes())
    }
}
