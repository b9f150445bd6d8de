//! Which core plays each expander of a topology, and what no core can play.

use sasx_model::topology::{End, ExpanderKind, ExpanderSpec, Node, Topology};
use sasx_protocol::CoreOption;

use crate::sim::{Core, CoreSpec, MAX_PHYS, Size};

const FEWEST_PHYS: usize = 2;
/// For an expander with no table phy, which never uses its table.
const SPARE_ROUTE_INDEXES: usize = 8;

/// An expander that no core, or not the given one, can play.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("expander {name} needs {needs}")]
pub struct Unplayable {
    name: String,
    needs: String,
}

/// Firmware needs a phy of its own; and a core cannot have just one.
pub(super) fn hides_a_phy(spec: &ExpanderSpec) -> bool {
    spec.self_configuring || usize::from(spec.phys) < FEWEST_PHYS
}

fn phys_needed(spec: &ExpanderSpec) -> usize {
    usize::from(spec.phys) + usize::from(hides_a_phy(spec))
}

fn unplayable(spec: &ExpanderSpec, but: impl std::fmt::Display) -> Unplayable {
    let firmware = match spec.self_configuring {
        true => " (one of them for its firmware)",
        false => "",
    };
    let (phys, indexes) = (phys_needed(spec), spec.route_indexes);
    Unplayable {
        name: spec.name.clone(),
        needs: format!("{phys} phys{firmware} and {indexes} route indexes, but {but}"),
    }
}

/// Refuses an expander that is faster than any core.
pub(crate) fn check_rates(topology: &Topology) -> Result<(), Unplayable> {
    match topology.expanders.iter().find(|spec| spec.reaches_22_5) {
        None => Ok(()),
        Some(spec) => Err(Unplayable {
            name: spec.name.clone(),
            needs: "links of 22.5 Gbit/s, but a core reaches only 12: use the model, or give the \
                    expander `max_rate = 12`"
                .into(),
        }),
    }
}

/// The size of core for each expander, in the topology's order.
///
/// One with no table phy borrows the size of another with as many phys, which saves a build.
pub fn core_sizes(topology: &Topology) -> Result<Vec<Size>, Unplayable> {
    check_rates(topology)?;
    let size = |spec: &ExpanderSpec| {
        let phys = phys_needed(spec);
        if phys > MAX_PHYS {
            return Err(unplayable(
                spec,
                format!("a core has at most {MAX_PHYS} phys"),
            ));
        }
        let alike = (topology.expanders.iter()).filter(|other| phys_needed(other) == phys);
        let mut indexes = [spec]
            .into_iter()
            .chain(alike)
            .map(|spec| spec.route_indexes);
        let route_indexes = indexes.find(|&indexes| indexes > 0);
        Ok(Size {
            phys,
            route_indexes: route_indexes.map_or(SPARE_ROUTE_INDEXES, usize::from),
        })
    };
    topology.expanders.iter().map(size).collect()
}

/// The core for each expander, in the topology's order, with the sizes of [`core_sizes`].
pub fn core_specs(topology: &Topology) -> Result<Vec<CoreSpec>, Unplayable> {
    let sizes = core_sizes(topology)?.into_iter();
    let core = |(size, spec): (_, &ExpanderSpec)| CoreSpec {
        size,
        max_rate: spec.max_rate,
        options: spec.options,
        zone_group_count: spec.zone_group_count,
        nameplate: spec.nameplate,
    };
    Ok(sizes.zip(&topology.expanders).map(core).collect())
}

/// Gives an expander the options of a core, and their settings.
pub(crate) fn equip(spec: &mut ExpanderSpec, core: CoreSpec) {
    (spec.options, spec.nameplate) = (core.options, core.nameplate);
    spec.zone_group_count = core.zone_group_count;
}

/// Refuses a core that lacks one of the expander's options. It may have more.
pub fn check_options(spec: &ExpanderSpec, core: CoreSpec) -> Result<(), Unplayable> {
    let lacking = spec.options.iter().filter(|&option| !core.has(option));
    let (wanted, built) = (spec.zone_group_count, core.zone_group_count);
    let needs = match lacking.last() {
        Some(option) => format!(
            "the option {option}, which the core lacks: write its Verilog with `sasx emit --with \
             {option}`"
        ),
        None if spec.options.has(CoreOption::Zoning) && wanted != built => format!(
            "{wanted} zone groups, but the core has {built}: write its Verilog with \
             `--zone-group-count {wanted}`"
        ),
        None => return Ok(()),
    };
    let name = spec.name.clone();
    Err(Unplayable { name, needs })
}

pub(super) fn check_fit(spec: &ExpanderSpec, core: &dyn Core) -> Result<(), Unplayable> {
    check_options(spec, core.spec())?;
    let (wanted, built) = (spec.max_rate, core.max_rate());
    if wanted != built {
        return Err(Unplayable {
            name: spec.name.clone(),
            needs: format!("a core whose fastest rate is {wanted} Gbit/s, not {built}"),
        });
    }
    let core = core.size();
    match core.phys >= phys_needed(spec) && core.route_indexes >= spec.route_indexes.into() {
        true => Ok(()),
        false => Err(unplayable(spec, format!("the core has {core}"))),
    }
}

/// Whether the file says that this phy's link does not come up.
pub(super) fn stays_down(topology: &Topology, end: End) -> bool {
    let Node::Expander(index) = end.node else {
        return false;
    };
    let spec = &topology.expanders[index];
    (spec.disabled | spec.reset_problem).contains(end.phy)
}

/// What the topology has and the core has not, and what stands in for it: a sentence for each kind.
pub fn approximations(topology: &Topology) -> Vec<String> {
    let expanders = |has: fn(&ExpanderSpec) -> bool| -> Vec<&str> {
        let specs = topology.expanders.iter().filter(|spec| has(spec));
        specs.map(|spec| spec.name.as_str()).collect()
    };
    let sata = topology.devices.iter().filter(|spec| spec.target.sata);
    let kinds = [
        (
            "SAS-1 expanders are played as SAS-2 ones",
            expanders(|spec| spec.kind != ExpanderKind::Sas2),
        ),
        (
            "vacant and virtual phys are played as ordinary ones",
            expanders(|spec| !(spec.vacant | spec.virtual_phys).is_empty()),
        ),
        (
            "disabled phys are played as empty ones",
            expanders(|spec| !spec.disabled.is_empty()),
        ),
        (
            "SATA drives are played as STP targets, with no spin-up hold or port selector",
            sata.map(|spec| spec.name.as_str()).collect(),
        ),
    ];
    let sentence = |(what, names): (&str, Vec<&str>)| match names[..] {
        [] => None,
        [only] => Some(format!("{what} ({only})")),
        [first, ..] => Some(format!("{what} ({first} and {} more)", names.len() - 1)),
    };
    kinds.into_iter().filter_map(sentence).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn topology(expanders: &[&str]) -> Topology {
        let table = |(index, keys)| {
            format!("[[expander]]\nname = 'e{index}'\naddress = '500000000000010{index}'\n{keys}\n")
        };
        let text: String = expanders.iter().enumerate().map(table).collect();
        Topology::parse("sizes.toml", &text).unwrap()
    }

    #[test]
    fn sizes_are_shared_and_leave_room_for_firmware() {
        let topology = topology(&[
            "phys = 12",
            "phys = 11\ntable = '0'\nroute_indexes = 32\nself_configuring = true",
            "phys = 1",
        ]);
        let sizes = core_sizes(&topology).unwrap();
        let pairs: Vec<_> = sizes
            .iter()
            .map(|size| (size.phys, size.route_indexes))
            .collect();
        assert_eq!(pairs, [(12, 32), (12, 32), (2, 8)]);
    }

    #[test]
    fn an_expander_too_large_for_any_core_is_named() {
        let error = core_sizes(&topology(&["phys = 128\nself_configuring = true"])).unwrap_err();
        assert_eq!(
            error.to_string(),
            "expander e0 needs 129 phys (one of them for its firmware) and 0 route indexes, \
             but a core has at most 128 phys"
        );
    }

    #[test]
    fn a_core_must_have_an_expanders_options() {
        let zoned = topology(&["phys = 4\nwith = ['zoning']\nzone_group_count = 256"]);
        let (spec, fitting) = (&zoned.expanders[0], core_specs(&zoned).unwrap()[0]);
        let error = |core| check_options(spec, core).unwrap_err().to_string();
        assert_eq!(check_options(spec, fitting), Ok(()));
        assert!(error(CoreSpec::new(fitting.size)).contains("needs the option zoning"));
        let fewer = fitting.with_zone_group_count(Default::default());
        assert!(error(fewer).contains("needs 256 zone groups, but the core has 128"));
        let plain = topology(&["phys = 4"]);
        assert_eq!(check_options(&plain.expanders[0], fitting), Ok(()));
    }

    #[test]
    fn only_what_differs_is_mentioned() {
        assert!(approximations(&topology(&["phys = 4"])).is_empty());
        assert_eq!(
            approximations(&topology(&[
                "phys = 4\nvacant = '3'",
                "phys = 4\nvacant = '2'"
            ])),
            ["vacant and virtual phys are played as ordinary ones (e0 and 1 more)"]
        );
    }
}
