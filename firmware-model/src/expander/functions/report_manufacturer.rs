//! REPORT MANUFACTURER INFORMATION.

use sasx_protocol::smp::{Function, Manufacturer, Response, Text};

use super::description::{Asked, Description, Outcome};
use crate::expander::Expander;

pub(super) const DESCRIPTION: Description = Description {
    function: Function::REPORT_MANUFACTURER,
    is_known: |_| true,
    answer,
};

fn answer(expander: &mut Expander, _: Asked) -> Outcome {
    let mut report = Manufacturer::default();
    report.change_count = expander.change_count;
    report.sas_1_1_format = true;
    report.vendor = Text::new("SASX");
    report.product = Text::new("SAS EXPANDER");
    report.revision = Text::new("0001");
    report.component_vendor = report.vendor;
    Ok(Response::Manufacturer(report))
}
