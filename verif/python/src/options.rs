//! An expander's options and zones, to and from the fields of a `sasx.ExpanderSpec`.

use std::collections::BTreeMap;

use pyo3::prelude::*;
use sasx_model::topology::ExpanderSpec;
use sasx_model::{ExpanderConfig, ZoneSettings};
use sasx_protocol::{CoreOption, PhyZone, ZoneGroupCount, ZonePermissions};

use crate::boundary::{Int, address, in_range, phy_of, refuse};

#[derive(FromPyObject, IntoPyObject)]
pub struct OptionFields {
    with_: Vec<String>,
    enclosure: Int,
    zone_group_count: Int,
    zone_groups: Option<BTreeMap<Int, Vec<Int>>>,
    zone_permits: Vec<(Int, Int)>,
    inside: Vec<Int>,
}

impl OptionFields {
    pub fn of(spec: &ExpanderSpec) -> Self {
        let (mut groups, mut inside) = (BTreeMap::<Int, Vec<Int>>::new(), Vec::new());
        for (phy, zone) in (0..).zip(spec.zoning.iter().flat_map(|it| &it.phys)) {
            match zone.requested_inside {
                true => inside.push(phy),
                false if zone.group != 0 => groups.entry(zone.group.into()).or_default().push(phy),
                false => {}
            }
        }
        let pairs = spec.zoning.iter().flat_map(|it| it.permissions.pairs());
        Self {
            with_: spec.options.iter().map(|it| it.name().into()).collect(),
            enclosure: spec.enclosure.0.into(),
            zone_group_count: spec.zone_group_count.get() as Int,
            zone_groups: spec.zoning.is_some().then_some(groups),
            zone_permits: pairs
                .map(|(one, other)| (one.into(), other.into()))
                .collect(),
            inside,
        }
    }

    pub fn apply(&self, config: &mut ExpanderConfig) -> PyResult<()> {
        let options = self.with_.iter().map(|name| name.parse::<CoreOption>());
        config.options = options.collect::<Result<_, _>>().map_err(refuse)?;
        config.enclosure = address("enclosure", self.enclosure)?;
        config.zone_group_count = self.zone_group_count.to_string().parse().map_err(refuse)?;
        let has_zones =
            self.zone_groups.is_some() || config.zone_group_count != ZoneGroupCount::default();
        if has_zones && !config.options.has(CoreOption::Zoning) {
            return Err(refuse("zone groups need with_=(\"zoning\",)"));
        }
        config.zoning = match &self.zone_groups {
            Some(groups) => Some(self.settings(groups, config)?),
            None if self.zone_permits.is_empty() && self.inside.is_empty() => None,
            None => return Err(refuse("zone_permits and inside need zone_groups")),
        };
        Ok(())
    }

    fn settings(
        &self,
        groups: &BTreeMap<Int, Vec<Int>>,
        config: &ExpanderConfig,
    ) -> PyResult<ZoneSettings> {
        let last = config.zone_group_count.get() as Int - 1;
        let group = |number| in_range::<u8>("a zone group", number, 0..=last);
        let mut inside = PhyZone::default();
        inside.requested_inside = true;
        let mut listed = vec![(inside, &self.inside)];
        for (&number, phys) in groups {
            listed.push((PhyZone::in_group(group(number)?), phys));
        }
        let mut zones = vec![None; config.phys.into()];
        for (zone, phys) in listed {
            for &phy in phys {
                if (zones[usize::from(phy_of(config.phys, phy)?)].replace(zone)).is_some() {
                    return Err(refuse(format_args!("phy {phy} is given a zone twice")));
                }
            }
        }

        let mut settings = ZoneSettings::new(config.phys, config.zone_group_count);
        settings.enabled = true;
        let zones = zones.into_iter();
        settings.phys = zones.map(|it| it.unwrap_or(PhyZone::in_group(0))).collect();
        for &(one, other) in &self.zone_permits {
            let pair = [group(one)?, group(other)?];
            if let Some(fixed) = pair.into_iter().find(|&it| ZonePermissions::is_fixed(it)) {
                let why = format_args!("the permissions of zone group {fixed} are fixed");
                return Err(refuse(why));
            }
            settings.permissions.set(pair[0], pair[1], true);
        }
        Ok(settings)
    }
}
