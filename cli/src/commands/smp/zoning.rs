//! The requests of the zoning functions.

use std::mem::take;

use miette::{IntoDiagnostic, Result, ensure, miette};
use sasx_model::PhySet;
use sasx_protocol::smp::{
    BroadcastType, EnableZoning, Function, PasswordChange, PermissionQuery, Save, ZoneLock,
    ZoneRequest, ZoneValues, ZoningSwitch,
};
use sasx_protocol::{PhyZone, ZoneGroupCount, ZoneGroupSet};

use super::operands::{Operands, code, named, number};

/// `None` for a function of another kind. `size` is that of the expander's table.
pub fn request(
    given: &mut Operands,
    function: Function,
    size: ZoneGroupCount,
) -> Result<Option<ZoneRequest>> {
    let save = |given: &mut Operands| Save(given.save.take().unwrap_or(0));
    let values = |given: &mut Operands| match given.values.take() {
        Some(word) => named(&word, ZoneValues::ALL, "values"),
        None => Ok(ZoneValues::CURRENT),
    };
    Ok(Some(match function {
        Function::REPORT_ZONE_PERMISSIONS => ZoneRequest::ReportPermissions(PermissionQuery {
            values: values(given)?,
            first_row: given.take_word().map_or(Ok(0), |word| group(&word))?,
            max_rows: given.count.take().unwrap_or(u8::MAX),
        }),
        Function::REPORT_ZONE_PASSWORD => ZoneRequest::ReportPassword {
            values: values(given)?,
        },
        Function::ENABLE_DISABLE_ZONING => {
            let word = given.need_word("`enable` or `disable`")?;
            ZoneRequest::Enable(EnableZoning {
                switch: named(&word, ZoningSwitch::ALL, "value")?,
                expected_change_count: given.take_expected(),
                save: save(given),
            })
        }
        Function::ZONED_BROADCAST => {
            let word = given.need_word("a type of broadcast")?;
            let sources = groups(&given.take_word().unwrap_or_default())?;
            ZoneRequest::Broadcast {
                kind: code(&word, BroadcastType, BroadcastType::ALL, "broadcast type")?,
                groups: sources.iter().collect(),
            }
        }
        Function::ZONE_LOCK => ZoneRequest::Lock(ZoneLock {
            expected_change_count: given.take_expected(),
            inactivity_limit: given.limit.take().unwrap_or(0),
            password: password(given.password.take())?,
        }),
        Function::ZONE_ACTIVATE => ZoneRequest::Activate {
            expected_change_count: given.take_expected(),
        },
        Function::ZONE_UNLOCK => ZoneRequest::Unlock {
            activate_required: take(&mut given.activate_required),
        },
        Function::CONFIGURE_ZONE_PASSWORD => ZoneRequest::ConfigurePassword(PasswordChange {
            expected_change_count: given.take_expected(),
            save: save(given),
            old: password(given.password.take())?,
            new: password(Some(given.need_word("the new password")?))?,
        }),
        Function::CONFIGURE_ZONE_PHYS => {
            let inside = take(&mut given.inside);
            let phys = given.need_list("PHYS=GROUP", |word| phys_in_group(word, inside))?;
            ZoneRequest::ConfigurePhys {
                expected_change_count: given.take_expected(),
                save: save(given),
                phys: phys.concat(),
            }
        }
        Function::CONFIGURE_ZONE_PERMISSIONS => {
            let first_row = group(&given.need_word("the first row")?)?;
            let rows = given.need_list("the groups that the row reaches", groups)?;
            let fits = (rows.iter().flat_map(|row| row.iter())).all(|group| size.has(group));
            ensure!(fits, "the expander has only {size} zone groups");
            ZoneRequest::ConfigurePermissions {
                expected_change_count: given.take_expected(),
                save: save(given),
                size,
                first_row,
                rows,
            }
        }
        _ => return Ok(None),
    }))
}

fn group(word: &str) -> Result<u8> {
    number(word, "a zone group, 0 to 255")
}

/// Such as `8,10-12`, or nothing.
fn groups(word: &str) -> Result<ZoneGroupSet> {
    let mut set = ZoneGroupSet::default();
    for part in word.split(',').filter(|part| !part.is_empty()) {
        let (first, last) = part.split_once('-').unwrap_or((part, part));
        let range = group(first)?..=group(last)?;
        ensure!(!range.is_empty(), "the range {part:?} runs backwards");
        range.for_each(|group| set.insert(group));
    }
    Ok(set)
}

fn phys_in_group(word: &str, inside: bool) -> Result<Vec<(u8, PhyZone)>> {
    let parts = word.split_once('=');
    let (phys, number) = parts.ok_or_else(|| miette!("{word:?} is not PHYS=GROUP"))?;
    let mut zone = PhyZone::in_group(group(number)?);
    zone.requested_inside = inside;
    let phys: PhySet = phys.parse().into_diagnostic()?;
    Ok(phys.iter().map(|phy| (phy, zone)).collect())
}

/// Padded with zeros, as smp_utils does it.
fn password(text: Option<String>) -> Result<[u8; 32]> {
    let (text, mut bytes) = (text.unwrap_or_default(), [0; 32]);
    let start = bytes.get_mut(..text.len());
    let start = start.ok_or_else(|| miette!("a password has at most 32 bytes"))?;
    start.copy_from_slice(text.as_bytes());
    Ok(bytes)
}
