//! ZONE LOCK, ZONE ACTIVATE and ZONE UNLOCK.

use sasx_protocol::smp::{FunctionResult, LockHolder, Response, ZoneLock};

use super::password::is_current;
use crate::expander::Expander;
use crate::expander::functions::checks::require;
use crate::expander::functions::description::Outcome;
use crate::expander::zoning::Requester;

pub(super) fn take(expander: &mut Expander, from: Requester, request: ZoneLock) -> Outcome {
    if expander.is_locked() && holder(expander).zone_manager != from.address {
        return Ok(Response::LockRefused(holder(expander)));
    }
    let has_rights = expander.is_manager(from)
        || expander.zoning.physical_presence
        || is_current(expander, &request.password);
    require(has_rights, FunctionResult::NO_MANAGEMENT_RIGHTS)?;
    expander.check_change_count(request.expected_change_count)?;
    expander.lock(from, request.inactivity_limit);
    Ok(Response::ZoneLock(holder(expander)))
}

pub(super) fn activate(
    expander: &mut Expander,
    from: Requester,
    expected_change_count: u16,
) -> Result<(), FunctionResult> {
    expander.check_holder(from)?;
    expander.check_change_count(expected_change_count)?;
    expander.restart_lock_timer();
    expander.activate();
    Ok(())
}

pub(super) fn release(
    expander: &mut Expander,
    from: Requester,
    activate_required: bool,
) -> Result<(), FunctionResult> {
    expander.check_holder(from)?;
    let was_activated = (expander.zoning.lock.as_ref()).is_some_and(|lock| lock.was_activated);
    require(
        was_activated || !activate_required,
        FunctionResult::NOT_ACTIVATED,
    )?;
    expander.expire_lock();
    Ok(())
}

fn holder(expander: &Expander) -> LockHolder {
    let mut report = LockHolder::default();
    report.change_count = expander.change_count;
    (report.zone_manager, _) = expander.zoning.last_lock;
    report
}
