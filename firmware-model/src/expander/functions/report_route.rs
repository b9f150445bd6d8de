//! REPORT ROUTE INFORMATION.

use sasx_protocol::smp::{Function, Request, Response, RouteInfo};

use super::description::{Asked, Description, Outcome};
use crate::expander::Expander;

pub(super) const DESCRIPTION: Description = Description {
    function: Function::REPORT_ROUTE,
    is_known: |_| true,
    answer,
};

fn answer(expander: &mut Expander, asked: Asked) -> Outcome {
    let Request::ReportRoute { phy, index } = asked.request else {
        unreachable!("the request of another function")
    };
    expander.check_phy_seen(phy, asked.from)?;
    expander.check_index(phy, index)?;
    let entry = expander.read_route(phy, index)?;
    let mut report = RouteInfo::default();
    report.change_count = expander.change_count;
    report.index = index;
    report.phy = phy;
    report.disabled = entry.disabled;
    report.routed_address = entry.address;
    Ok(Response::Route(report))
}
