//! The ten zoning functions, with the checks that `docs/zoning.md` gives.

mod broadcast;
mod lock;
mod password;
mod values;

use sasx_protocol::smp::{FunctionResult, Response, Save, ZoneRequest, ZoneValues};

use super::checks::require;
use super::description::Outcome;
use crate::expander::Expander;
use crate::expander::zoning::Requester;

pub(super) fn answer(expander: &mut Expander, from: Requester, request: ZoneRequest) -> Outcome {
    let done = Response::Done(request.function());
    match request {
        ZoneRequest::ReportPermissions(query) => return values::report_rows(expander, query),
        ZoneRequest::ReportPassword { values } => return password::report(expander, from, values),
        ZoneRequest::Lock(request) => return lock::take(expander, from, request),
        ZoneRequest::Enable(request) => values::enable(expander, from, request),
        ZoneRequest::Broadcast { kind, groups } => broadcast::send(expander, from, kind, &groups),
        ZoneRequest::Activate {
            expected_change_count,
        } => lock::activate(expander, from, expected_change_count),
        ZoneRequest::Unlock { activate_required } => {
            lock::release(expander, from, activate_required)
        }
        ZoneRequest::ConfigurePassword(request) => password::change(expander, request),
        ZoneRequest::ConfigurePhys {
            expected_change_count,
            save,
            phys,
        } => values::write_phys(expander, from, (expected_change_count, save), &phys),
        ZoneRequest::ConfigurePermissions {
            expected_change_count,
            save,
            size,
            first_row,
            rows,
        } => {
            let how = (expected_change_count, save);
            values::write_rows(expander, from, how, size, first_row, &rows)
        }
        _ => Err(FunctionResult::UNKNOWN_FUNCTION),
    }
    .map(|()| done)
}

/// Which values a request writes.
#[derive(Clone, Copy)]
struct Targets {
    shadow: bool,
    saved: bool,
}

impl Expander {
    fn check_holder(&self, from: Requester) -> Result<(), FunctionResult> {
        require(
            self.is_lock_holder(from),
            FunctionResult::ZONE_LOCK_VIOLATION,
        )
    }

    fn check_save(&self, save: Save) -> Result<Targets, FunctionResult> {
        let must_save = matches!(save, Save::SAVED | Save::BOTH);
        require(
            self.offers_saving() || !must_save,
            FunctionResult::SAVING_NOT_SUPPORTED,
        )?;
        Ok(Targets {
            shadow: save != Save::SAVED,
            saved: save != Save::SHADOW && self.offers_saving(),
        })
    }

    fn check_values_exist(&self, values: ZoneValues) -> Result<(), FunctionResult> {
        require(
            self.offers_saving() || values != ZoneValues::SAVED,
            FunctionResult::SAVING_NOT_SUPPORTED,
        )
    }

    fn check_groups(&self, mut groups: impl Iterator<Item = u8>) -> Result<(), FunctionResult> {
        require(
            groups.all(|group| self.config.zone_group_count.has(group)),
            FunctionResult::ZONE_GROUP_OUT_OF_RANGE,
        )
    }
}
