//! REPORT MANUFACTURER INFORMATION.

use sasx_protocol::smp::{Function, Manufacturer, Response, Text};
use sasx_protocol::{CoreOption, Nameplate};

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
    let sasx = Nameplate::default();
    let nameplate = match expander.has(CoreOption::Extended) {
        true => expander.config.nameplate,
        false => sasx,
    };
    report.vendor = Text(*nameplate.vendor());
    report.product = Text(*nameplate.product());
    report.revision = Text(*nameplate.revision());
    report.component_vendor = Text(*sasx.vendor());
    Ok(Response::Manufacturer(report))
}
