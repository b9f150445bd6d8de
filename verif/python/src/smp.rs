//! SMP requests, and the fields of any SMP frame.

use pyo3::prelude::*;
use sasx_protocol::smp::{Form, PhyControl, PhyOperation, Request, describe};

use crate::boundary::{self, Int, field, named, refuse};

#[pyfunction]
pub fn report_general() -> Vec<u8> {
    Request::ReportGeneral.encode(Form::Long)
}

#[pyfunction]
pub fn report_manufacturer() -> Vec<u8> {
    Request::ReportManufacturer.encode(Form::Long)
}

#[pyfunction]
pub fn discover_phy(phy: Int) -> PyResult<Vec<u8>> {
    let phy = field("phy", phy, 8)?;
    Ok(Request::Discover { phy }.encode(Form::Long))
}

#[pyfunction]
pub fn report_route(phy: Int, index: Int) -> PyResult<Vec<u8>> {
    let (phy, index) = (field("phy", phy, 8)?, field("index", index, 16)?);
    Ok(Request::ReportRoute { phy, index }.encode(Form::Long))
}

#[pyfunction]
pub fn configure_route(phy: Int, index: Int, address: Option<Int>) -> PyResult<Vec<u8>> {
    let request = Request::ConfigureRoute {
        expected_change_count: 0,
        phy: field("phy", phy, 8)?,
        index: field("index", index, 16)?,
        entry: boundary::route_entry(address)?,
    };
    Ok(request.encode(Form::Long))
}

#[pyfunction]
pub fn phy_control(phy: Int, operation: &str) -> PyResult<Vec<u8>> {
    let control = PhyControl {
        phy: field("phy", phy, 8)?,
        operation: named("a phy operation", operation, PhyOperation::ALL)?,
        ..PhyControl::default()
    };
    Ok(Request::PhyControl(control).encode(Form::Long))
}

#[pyfunction]
pub fn describe_smp(frame: Vec<u8>) -> PyResult<(String, Vec<(String, String)>)> {
    let description = describe(&frame).map_err(refuse)?;
    Ok((description.title, description.fields))
}
