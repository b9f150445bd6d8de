//! REPORT PHY ERROR LOG.

use sasx_protocol::smp::{Function, Request, Response};

use super::description::{Asked, Description, Outcome};
use crate::expander::Expander;

pub(super) const DESCRIPTION: Description = Description {
    function: Function::REPORT_PHY_ERROR_LOG,
    is_known: |_| true,
    answer,
};

fn answer(expander: &mut Expander, asked: Asked) -> Outcome {
    let Request::ReportPhyErrorLog { phy } = asked.request else {
        unreachable!("the request of another function")
    };
    expander.check_phy_seen(phy, asked.from)?;
    let mut report = expander.phy(phy).errors;
    report.change_count = expander.change_count;
    report.phy = phy;
    Ok(Response::ErrorLog(report))
}
