//! REPORT GENERAL.

use sasx_protocol::CoreOption;
use sasx_protocol::smp::{Function, General, Response};

use super::description::{Asked, Description, Outcome};
use crate::expander::Expander;
use crate::expander::extended::{MOST_STATUS_ENTRIES, SLOTS};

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
    report.configuring = expander.is_configuring();
    if !expander.config.self_configuring && expander.config.shows_table_phy() {
        report.externally_configurable = true;
        report.route_indexes = expander.config.route_indexes;
    }
    if !expander.config.profile.is_sas1() {
        report.long_response = true;
        report.open_reject_retry = true;
        report.self_configuring = expander.self_configuring;
        report.table_to_table = expander.config.self_configuring;
        report.configures_others = expander.config.self_configuring;
    }
    if expander.has(CoreOption::Extended) {
        add_extended(expander, &mut report);
    }
    if expander.has(CoreOption::Zoning) {
        add_zoning(expander, &mut report);
    }
    report
}

fn add_extended(expander: &Expander, report: &mut General) {
    let (config, settings) = (&expander.config, expander.extended.general);
    report.enclosure = config.enclosure;
    if config.self_configuring {
        report.routed_addresses = config.route_indexes.saturating_mul(report.phys.into());
    }
    report.stp_bus_inactivity_limit = settings.stp_bus_inactivity_limit;
    report.stp_max_connect_time = settings.stp_max_connect_time;
    report.nexus_loss_time = settings.nexus_loss_time;
    report.initial_time_to_reduced = settings.initial_time_to_reduced;
    report.stp_reject_to_open_limit = settings.stp_reject_to_open_limit;
    let reduced = expander.reduced_functionality();
    report.reduced_functionality = reduced.requested;
    report.time_to_reduced = reduced.time_left;
    report.max_reduced_time = reduced.max_seconds;
    report.last_status_index = expander.extended.status_log.len() as u16;
    report.max_status_descriptors = MOST_STATUS_ENTRIES as u16;
    report.last_phy_event_index = SLOTS as u16 * u16::from(report.phys);
    report.max_phy_event_descriptors = report.last_phy_event_index;
}

fn add_zoning(expander: &Expander, report: &mut General) {
    report.zoning_supported = true;
    report.zoning_enabled = expander.is_zoning_enabled();
    report.zone_configuring = expander.is_zone_configuring();
    report.zone_group_count = expander.config.zone_group_count.code();
    report.zone_locked = expander.is_locked();
    (report.zone_manager, report.zone_lock_limit) = expander.zoning.last_lock;
    report.physical_presence_supported = true;
    report.physical_presence = expander.zoning.physical_presence;
    report.saving = expander.is_save_pending();
    report.saves_password = expander.offers_saving();
    report.saves_phys = expander.offers_saving();
    report.saves_permissions = expander.offers_saving();
    report.saves_enabled = expander.offers_saving();
}
