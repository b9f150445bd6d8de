//! REPORT GENERAL.

use sasx_protocol::smp::{Function, General, Response};

use super::description::{Asked, Description, Outcome};
use crate::expander::Expander;

pub(super) const DESCRIPTION: Description = Description {
    function: Function::REPORT_GENERAL,
    is_known: |_| true,
    answer,
};

fn answer(expander: &mut Expander, _: Asked) -> Outcome {
    Ok(Response::General(report(expander)))
}

pub(super) fn report(expander: &Expander) -> General {
    let mut report = General::default();
    report.change_count = expander.change_count;
    report.phys = expander.config.visible_phys();
    report.configuring = expander.configuring;
    if !expander.config.self_configuring && !expander.table_phys.is_empty() {
        report.externally_configurable = true;
        report.route_indexes = expander.config.route_indexes;
    }
    if !expander.config.profile.is_sas1() {
        report.long_response = true;
        report.open_reject_retry = true;
        report.self_configuring = expander.configuring;
        report.table_to_table = expander.config.self_configuring;
        report.configures_others = expander.config.self_configuring;
    }
    report
}
