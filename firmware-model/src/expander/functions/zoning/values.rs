//! The functions that write shadow and saved values, and REPORT ZONE PERMISSION TABLE.

use sasx_protocol::smp::{
    EnableZoning, FunctionResult, PermissionQuery, PermissionRows, Response, Save, ZoningSwitch,
};
use sasx_protocol::{PhyZone, ZoneGroupCount, ZoneGroupSet};

use super::Targets;
use crate::ZoneSettings;
use crate::expander::Expander;
use crate::expander::functions::checks::require;
use crate::expander::functions::description::Outcome;
use crate::expander::zoning::Requester;

pub(super) fn report_rows(expander: &Expander, query: PermissionQuery) -> Outcome {
    let count = expander.config.zone_group_count;
    expander.check_values_exist(query.values)?;
    require(
        count.has(query.first_row),
        FunctionResult::SOURCE_GROUP_DOES_NOT_EXIST,
    )?;
    let table = &expander.zoning.values(query.values).permissions;
    let most = PermissionRows::capacity(count).min(query.max_rows.into());
    let groups = count.groups().skip(query.first_row.into()).take(most);

    let mut report = PermissionRows::default();
    report.header.change_count = expander.change_count;
    report.header.zone_locked = expander.is_locked();
    report.header.values = query.values;
    report.header.zone_group_count = count.code();
    report.header.first_row = query.first_row;
    report.rows.extend(groups.map(|group| table.row(group)));
    Ok(Response::ZonePermissions(report))
}

pub(super) fn enable(
    expander: &mut Expander,
    from: Requester,
    request: EnableZoning,
) -> Result<(), FunctionResult> {
    expander.check_holder(from)?;
    let is_known = ZoningSwitch::ALL.contains(&request.switch);
    require(is_known, FunctionResult::UNKNOWN_ENABLE_DISABLE_VALUE)?;
    expander.check_change_count(request.expected_change_count)?;
    let targets = expander.check_save(request.save)?;
    match request.switch {
        ZoningSwitch::NO_CHANGE => expander.restart_lock_timer(),
        switch => write(expander, targets, |values| {
            values.enabled = switch == ZoningSwitch::ENABLE;
        }),
    }
    Ok(())
}

pub(super) fn write_phys(
    expander: &mut Expander,
    from: Requester,
    (expected_change_count, save): (u16, Save),
    phys: &[(u8, PhyZone)],
) -> Result<(), FunctionResult> {
    (phys.iter()).try_for_each(|&(phy, _)| expander.check_phy_exists(phy))?;
    expander.check_holder(from)?;
    expander.check_change_count(expected_change_count)?;
    let targets = expander.check_save(save)?;
    expander.check_groups(phys.iter().map(|(_, zone)| zone.group))?;
    write(expander, targets, |values| {
        for &(phy, zone) in phys {
            values.phys[usize::from(phy)] = zone;
        }
    });
    Ok(())
}

pub(super) fn write_rows(
    expander: &mut Expander,
    from: Requester,
    (expected_change_count, save): (u16, Save),
    size: ZoneGroupCount,
    first_row: u8,
    rows: &[ZoneGroupSet],
) -> Result<(), FunctionResult> {
    expander.check_holder(from)?;
    expander.check_change_count(expected_change_count)?;
    let targets = expander.check_save(save)?;
    let fits = size <= expander.config.zone_group_count
        && usize::from(first_row) + rows.len() <= size.get();
    require(fits, FunctionResult::ZONE_GROUP_OUT_OF_RANGE)?;
    write(expander, targets, |values| {
        for (group, &row) in (first_row..=u8::MAX).zip(rows) {
            values.permissions.write_row(group, row, size);
        }
    });
    Ok(())
}

/// Carries out an accepted request of the holder.
fn write(expander: &mut Expander, targets: Targets, change: impl Fn(&mut ZoneSettings)) {
    expander.restart_lock_timer();
    expander.watching_configuring(|expander| {
        let Some(lock) = &mut expander.zoning.lock else {
            return;
        };
        if targets.shadow {
            change(&mut lock.shadow);
        }
        if targets.saved {
            change(&mut lock.staged);
            lock.has_staged = true;
        }
    });
}
