//! REPORT and CONFIGURE ZONE MANAGER PASSWORD.

use sasx_protocol::smp::{FunctionResult, PasswordChange, PasswordReport, Response, ZoneValues};

use crate::ZoneSettings;
use crate::expander::Expander;
use crate::expander::functions::checks::require;
use crate::expander::functions::description::Outcome;
use crate::expander::zoning::Requester;

pub(super) fn is_current(expander: &Expander, password: &[u8; 32]) -> bool {
    *password == expander.zoning.current.password && *password != ZoneSettings::DISABLED_PASSWORD
}

pub(super) fn report(expander: &Expander, from: Requester, values: ZoneValues) -> Outcome {
    let has_rights = expander.is_manager(from) || expander.zoning.physical_presence;
    require(has_rights, FunctionResult::NO_MANAGEMENT_RIGHTS)?;
    require(values != ZoneValues::SHADOW, FunctionResult::FAILED)?;
    expander.check_values_exist(values)?;
    let mut report = PasswordReport::default();
    report.change_count = expander.change_count;
    report.values = values;
    report.password = expander.zoning.values(values).password;
    Ok(Response::ZonePassword(report))
}

pub(super) fn change(
    expander: &mut Expander,
    request: PasswordChange,
) -> Result<(), FunctionResult> {
    let is_present = expander.zoning.physical_presence;
    expander.check_change_count(request.expected_change_count)?;
    let has_rights = is_present || is_current(expander, &request.old);
    require(has_rights, FunctionResult::NO_MANAGEMENT_RIGHTS)?;
    let disables = request.new == ZoneSettings::DISABLED_PASSWORD;
    require(
        is_present || !disables,
        FunctionResult::NO_PHYSICAL_PRESENCE,
    )?;
    let targets = expander.check_save(request.save)?;

    let zoning = &mut expander.zoning;
    if targets.shadow {
        // A password waits for no activation, so the shadow one is always the current one.
        zoning.current.password = request.new;
        if let Some(lock) = &mut zoning.lock {
            lock.shadow.password = request.new;
        }
    }
    if targets.saved {
        zoning.saved.password = request.new;
        zoning.save_pending = true;
    }
    Ok(())
}
