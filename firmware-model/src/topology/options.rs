//! Checks an expander's options, and the keys that need one.

use std::ops::Range;

use sasx_protocol::{
    CoreOption, CoreOptions, Nameplate, NameplateError, PhyZone, ZoneGroupCount, ZonePermissions,
};
use toml::Spanned;

use super::error::Fault;
use super::file::{self, Text, ZoneGroups};
use super::values::{check_phys, number, twice};
use super::{ExpanderKind, ExpanderSpec};
use crate::{PhySet, ZoneSettings};

const LONGEST_SPINUP_INTERVAL: i64 = 16_383;

/// Gives an expander what its options bring. No phy is inside a ZPSDS yet.
pub(super) fn add(written: &file::Expander, spec: &mut ExpanderSpec) -> Result<(), Fault> {
    spec.options = options(written)?;
    check_keys_have_options(written, spec.options)?;
    spec.nameplate = nameplate(written)?;
    if let Some(text) = &written.enclosure {
        spec.enclosure = (text.get_ref().parse()).map_err(|error| Fault::at(text, error))?;
    }
    if let Some(interval) = &written.spinup_interval {
        let limits = 0..=LONGEST_SPINUP_INTERVAL;
        spec.spinup_interval_ms = number(interval, "spinup_interval", limits)? as u16;
    }
    if let Some(count) = &written.zone_group_count {
        let parsed = count.to_string().parse();
        spec.zone_group_count = parsed.map_err(|error| Fault::at(count, error))?;
    }
    let is_set = |flag: &Option<Spanned<bool>>| flag.as_ref().is_some_and(|flag| *flag.get_ref());
    spec.physical_presence = is_set(&written.physical_presence);
    spec.saves_zoning = is_set(&written.saves_zoning);
    spec.zoning = match (&written.zone_groups, &written.zone_permits) {
        (Some(groups), permits) => {
            let mut settings = ZoneSettings::new(spec.phys, spec.zone_group_count);
            settings.enabled = true;
            settings.phys = phy_zones(groups.get_ref(), spec)?;
            for pair in permits.iter().flat_map(Spanned::get_ref) {
                permit(pair, &mut settings.permissions)?;
            }
            Some(settings)
        }
        (None, Some(permits)) => {
            let message =
                "`zone_permits` needs `zone_groups`, without which zoning starts disabled";
            return Err(Fault::at(permits, message).help("add zone_groups = { 8 = \"0-3\" }"));
        }
        (None, None) => None,
    };
    Ok(())
}

fn options(written: &file::Expander) -> Result<CoreOptions, Fault> {
    let parse = |name: &Text| match name.get_ref().parse::<CoreOption>() {
        Ok(_) if written.kind != ExpanderKind::Sas2 => {
            Err(Fault::at(name, "a SAS-1.1 expander has no options")
                .help("leave `kind` out for a SAS-2 expander"))
        }
        parsed => parsed.map_err(|error| Fault::at(name, error)),
    };
    written.with.iter().map(parse).collect()
}

fn check_keys_have_options(written: &file::Expander, options: CoreOptions) -> Result<(), Fault> {
    use CoreOption::{Extended, Zoning};
    fn span<T>(value: &Option<Spanned<T>>) -> Option<Range<usize>> {
        value.as_ref().map(Spanned::span)
    }
    for (key, place, option) in [
        ("zone_groups", span(&written.zone_groups), Zoning),
        ("zone_permits", span(&written.zone_permits), Zoning),
        ("zone_group_count", span(&written.zone_group_count), Zoning),
        (
            "physical_presence",
            span(&written.physical_presence),
            Zoning,
        ),
        ("saves_zoning", span(&written.saves_zoning), Zoning),
        ("vendor", span(&written.vendor), Extended),
        ("product", span(&written.product), Extended),
        ("revision", span(&written.revision), Extended),
        ("enclosure", span(&written.enclosure), Extended),
        ("spinup_interval", span(&written.spinup_interval), Extended),
    ] {
        if place.is_some() && !options.has(option) {
            return Err(
                Fault::new(place, format!("`{key}` needs the option `{option}`"))
                    .help(format!("give this expander with = [\"{option}\"]")),
            );
        }
    }
    Ok(())
}

fn nameplate(written: &file::Expander) -> Result<Nameplate, Fault> {
    type With = fn(Nameplate, &str) -> Result<Nameplate, NameplateError>;
    let mut nameplate = Nameplate::default();
    for (text, with) in [
        (&written.vendor, Nameplate::with_vendor as With),
        (&written.product, Nameplate::with_product),
        (&written.revision, Nameplate::with_revision),
    ] {
        if let Some(text) = text {
            nameplate = with(nameplate, text.get_ref()).map_err(|error| Fault::at(text, error))?;
        }
    }
    Ok(nameplate)
}

fn phy_zones(groups: &ZoneGroups, spec: &ExpanderSpec) -> Result<Vec<PhyZone>, Fault> {
    let mut listed: Vec<Option<(u8, &Text)>> = vec![None; spec.phys.into()];
    for (key, list) in groups {
        let Ok(number) = key.trim().parse() else {
            return Err(
                Fault::at(list, format!("`{key}` is not the number of a zone group"))
                    .help("write the group first, then its phys: { 8 = \"0-3\" }"),
            );
        };
        let group = group(number, list.span(), spec.zone_group_count)?;
        let phys: PhySet = (list.get_ref().parse()).map_err(|error| Fault::at(list, error))?;
        check_phys(list, phys.iter(), &spec.name, spec.phys)?;
        for phy in phys.iter() {
            if let Some((other, other_list)) = listed[usize::from(phy)].replace((group, list))
                && other != group
            {
                let (low, high) = (group.min(other), group.max(other));
                let message = format!("phy {phy} is in two zone groups, {low} and {high}");
                return Err(twice(list, other_list, message));
            }
        }
    }
    let zone = |listed: Option<(u8, _)>| PhyZone::in_group(listed.map_or(0, |(group, _)| group));
    Ok(listed.into_iter().map(zone).collect())
}

fn permit(pair: &Spanned<Vec<Spanned<i64>>>, table: &mut ZonePermissions) -> Result<(), Fault> {
    let [one, other] = &pair.get_ref()[..] else {
        let message = format!("a permit is two zone groups, not {}", pair.get_ref().len());
        return Err(Fault::at(pair, message).help("write pairs: [[8, 9], [8, 10]]"));
    };
    let writable = |written: &Spanned<i64>| {
        match group(*written.get_ref(), written.span(), table.count())? {
            ZonePermissions::REACHES_ALL => Err("every group"),
            group if ZonePermissions::is_fixed(group) => Err("group 1 alone"),
            group => Ok(group),
        }
        .map_err(|reach| {
            let message = format!("zone group {written} is fixed: it always reaches {reach}");
            Fault::at(written, message).help("permits are for groups 2, 3, and 8 and up")
        })
    };
    let (one, other) = (writable(one)?, writable(other)?);
    table.set(one, other, true);
    Ok(())
}

fn group(number: i64, place: Range<usize>, count: ZoneGroupCount) -> Result<u8, Fault> {
    let last = count.get() - 1;
    let fault = || {
        let message = format!("zone group {number} is out of range: there are groups 0 to {last}");
        Fault::new(Some(place.clone()), message)
    };
    match u8::try_from(number) {
        Ok(group) if count.has(group) => Ok(group),
        Ok(_) => Err(fault().help("add zone_group_count = 256")),
        Err(_) => Err(fault()),
    }
}
