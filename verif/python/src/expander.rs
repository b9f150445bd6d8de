//! The model of one expander.

use pyo3::prelude::*;
use sasx_model::{Decision, ExpanderConfig};
use sasx_protocol::smp::RoutingAttribute;

use crate::boundary::{self, Broken, Int, field, guard, in_range, phy_of, refuse};
use crate::frames::{IdentifyFields, OpenFields};
use crate::options::OptionFields;
use crate::topology::phy_list;

/// The fields of a `sasx.Decision`, in order.
pub type DecisionRow = (String, Vec<u16>, String);

pub fn decision_row(decision: Decision) -> DecisionRow {
    let (outcome, phys) = match decision {
        Decision::SmpTarget => ("accept", Vec::new()),
        Decision::Forward { phys, .. } => ("forward", phy_list(phys)),
        Decision::Reject(refusal) => (refusal.primitive().name(), Vec::new()),
    };
    (outcome.into(), phys, decision.to_string())
}

/// The fields of a `sasx.ExpanderSpec` that need no option.
#[derive(FromPyObject)]
struct BaseFields {
    address: Int,
    phys: Int,
    route_indexes: Int,
    table: Vec<Int>,
    subtractive: Vec<Int>,
    self_configuring: bool,
}

/// A `sasx.ExpanderSpec`.
#[derive(FromPyObject)]
pub struct SpecFields<'py>(Bound<'py, PyAny>);

impl SpecFields<'_> {
    pub fn check(&self) -> PyResult<ExpanderConfig> {
        let mut config = self.0.extract::<BaseFields>()?.check()?;
        self.0.extract::<OptionFields>()?.apply(&mut config)?;
        Ok(config)
    }
}

impl BaseFields {
    fn check(&self) -> PyResult<ExpanderConfig> {
        let mut config = ExpanderConfig::new(
            boundary::address("address", self.address)?,
            in_range("phys", self.phys, 1..=u8::MAX.into())?,
            field("route_indexes", self.route_indexes, 16)?,
        );
        config.self_configuring = self.self_configuring;
        for (phys, attribute) in [
            (&self.table, RoutingAttribute::Table),
            (&self.subtractive, RoutingAttribute::Subtractive),
        ] {
            for &phy in phys {
                config.routing[usize::from(phy_of(config.phys, phy)?)] = attribute;
            }
        }
        if let Some(phy) = self.table.iter().find(|phy| self.subtractive.contains(phy)) {
            return Err(refuse(format_args!(
                "phy {phy} is both table and subtractive"
            )));
        }
        Ok(config)
    }
}

pub fn write_route(
    expander: &mut sasx_model::Expander,
    phy: Int,
    index: Int,
    address: Option<Int>,
) -> PyResult<()> {
    let (phy, index) = (
        phy_of(expander.config().phys, phy)?,
        field("index", index, 16)?,
    );
    (expander.write_route(phy, index, boundary::route_entry(address)?))
        .map_err(|_| refuse(format_args!("phy {phy} has no route index {index}")))
}

#[pyclass(module = "sasx._native")]
pub struct Expander(sasx_model::Expander);

impl Expander {
    fn phy(&self, phy: Int) -> PyResult<u8> {
        phy_of(self.0.config().phys, phy)
    }
}

#[pymethods]
impl Expander {
    #[new]
    fn new(spec: SpecFields) -> PyResult<Self> {
        Ok(Self(sasx_model::Expander::new(spec.check()?)))
    }

    fn link_up(&mut self, phy: Int, identify: IdentifyFields, rate: f64) -> PyResult<()> {
        let (phy, identify, rate) = (self.phy(phy)?, identify.check()?, boundary::rate(rate)?);
        in_range::<u8>("device_type", identify.device_type.into(), 1..=3)?;
        guard(|| self.0.link_up(phy, &identify, rate))
    }

    fn link_down(&mut self, phy: Int) -> PyResult<()> {
        let phy = self.phy(phy)?;
        guard(|| self.0.link_down(phy))
    }

    fn write_route(&mut self, phy: Int, index: Int, address: Option<Int>) -> PyResult<()> {
        write_route(&mut self.0, phy, index, address)
    }

    fn set_configuring(&mut self, configuring: bool) {
        self.0.set_configuring(configuring);
    }

    fn set_physical_presence(&mut self, present: bool) {
        self.0.set_physical_presence(present);
    }

    fn advance(&mut self, seconds: f64) -> PyResult<()> {
        let time = boundary::duration(seconds)?;
        guard(|| self.0.advance(time))
    }

    fn route(&self, phy: Int, open: OpenFields) -> PyResult<DecisionRow> {
        let (phy, open) = (self.phy(phy)?, open.check()?);
        guard(|| decision_row(self.0.route(phy, &open)))
    }

    fn smp(&mut self, phy: Int, requester: Int, request: Vec<u8>) -> PyResult<Vec<u8>> {
        let (phy, requester) = (self.phy(phy)?, boundary::address("requester", requester)?);
        guard(|| self.0.smp(phy, requester, &request))?.ok_or_else(|| {
            Broken::new_err("the frame is no SMP request, so the target answers with BREAK")
        })
    }
}
