//! The legal bins that the options add.

use std::collections::BTreeMap;

use sasx_model::{Decision, Expander, Method, Reason};
use sasx_protocol::smp::{Function as F, FunctionResult as R};
use sasx_protocol::{CoreOption, CoreOptions, Open, Rate, Reject};

use super::bins::{Group, name_smp_bin};
use super::keys::{RouteBin, SmpBin};

const FAILED: R = R::FAILED;
const NO_PHY: R = R::PHY_DOES_NOT_EXIST;
const NO_INDEX: R = R::INDEX_DOES_NOT_EXIST;
const STALE: R = R::INVALID_CHANGE_COUNT;
const INCOMPLETE: R = R::INCOMPLETE_DESCRIPTOR_LIST;
const NO_RIGHTS: R = R::NO_MANAGEMENT_RIGHTS;
const NOT_HOLDER: R = R::ZONE_LOCK_VIOLATION;
const NO_SAVING: R = R::SAVING_NOT_SUPPORTED;
const NO_GROUP: R = R::ZONE_GROUP_OUT_OF_RANGE;

/// Each function of an option, and its results beside acceptance and a wrong length.
#[rustfmt::skip]
const RESULTS: [(F, &[R]); 22] = [
    (F::READ_GPIO, &[FAILED, NO_INDEX]),
    (F::REPORT_SELF_CONFIGURATION, &[]),
    (F::REPORT_ZONE_PERMISSIONS, &[NO_SAVING, R::SOURCE_GROUP_DOES_NOT_EXIST]),
    (F::REPORT_ZONE_PASSWORD, &[NO_RIGHTS, FAILED, NO_SAVING]),
    (F::REPORT_BROADCAST, &[]),
    (F::READ_GPIO_ENHANCED, &[FAILED, NO_INDEX]),
    (F::REPORT_PHY_EVENT, &[NO_PHY]),
    (F::REPORT_PHY_EVENT_LIST, &[]),
    (F::REPORT_ROUTE_TABLE, &[NO_PHY]),
    (F::CONFIGURE_GENERAL, &[STALE]),
    (F::ENABLE_DISABLE_ZONING, &[NOT_HOLDER, R::UNKNOWN_ENABLE_DISABLE_VALUE, STALE, NO_SAVING]),
    (F::WRITE_GPIO, &[FAILED, NO_INDEX]),
    (F::WRITE_GPIO_ENHANCED, &[FAILED, NO_INDEX]),
    (F::ZONED_BROADCAST, &[R::ZONE_VIOLATION, FAILED, NO_GROUP]),
    (F::ZONE_LOCK, &[NOT_HOLDER, NO_RIGHTS, STALE]),
    (F::ZONE_ACTIVATE, &[NOT_HOLDER, STALE]),
    (F::ZONE_UNLOCK, &[NOT_HOLDER, R::NOT_ACTIVATED]),
    (F::CONFIGURE_ZONE_PASSWORD, &[STALE, NO_RIGHTS, R::NO_PHYSICAL_PRESENCE, NO_SAVING]),
    (F::CONFIGURE_ZONE_PHYS, &[FAILED, INCOMPLETE, NO_PHY, NOT_HOLDER, STALE, NO_SAVING, NO_GROUP]),
    (F::CONFIGURE_ZONE_PERMISSIONS, &[FAILED, INCOMPLETE, NOT_HOLDER, STALE, NO_SAVING, NO_GROUP]),
    (F::PHY_TEST, &[NO_PHY, STALE, R::UNKNOWN_PHY_TEST_FUNCTION, R::PHY_TEST_IN_PROGRESS, FAILED]),
    (F::CONFIGURE_PHY_EVENT, &[NO_PHY, STALE, FAILED, INCOMPLETE, R::UNKNOWN_PHY_EVENT_SOURCE]),
];

/// The results that zoning adds to other functions.
#[rustfmt::skip]
const ZONED: [(R, &[F]); 2] = [
    (R::PHY_VACANT, &[
        F::DISCOVER, F::REPORT_PHY_ERROR_LOG, F::REPORT_PHY_SATA, F::REPORT_ROUTE,
        F::REPORT_PHY_EVENT, F::CONFIGURE_ROUTE, F::PHY_CONTROL, F::CONFIGURE_PHY_EVENT,
    ]),
    (R::ZONE_VIOLATION, &[
        F::CONFIGURE_GENERAL, F::WRITE_GPIO, F::WRITE_GPIO_ENHANCED, F::CONFIGURE_ROUTE,
        F::PHY_CONTROL, F::PHY_TEST, F::CONFIGURE_PHY_EVENT,
    ]),
];

/// The results that only a group beyond the expander's own can give.
const OF_128_GROUPS: [(F, R); 3] = [
    (F::REPORT_ZONE_PERMISSIONS, R::SOURCE_GROUP_DOES_NOT_EXIST),
    (F::ZONED_BROADCAST, NO_GROUP),
    (F::CONFIGURE_ZONE_PHYS, NO_GROUP),
];

/// Whether only a core with an option has this bin.
pub(super) fn is_of_an_option(bin: &SmpBin) -> bool {
    let &(Some(function), Some(result)) = bin else {
        return false;
    };
    let is_zoned =
        |(zoned, functions): &(R, &[F])| *zoned == result && functions.contains(&function);
    function.option().is_some() || ZONED.iter().any(is_zoned)
}

/// SMP function by result, for what these options add. `has_128_groups` says whether any core with
/// zoning had so few.
pub fn option_smp(
    counts: &BTreeMap<SmpBin, u64>,
    options: CoreOptions,
    has_128_groups: bool,
) -> Group {
    let mut legal = Vec::new();
    for (function, results) in RESULTS {
        if function.option().is_some_and(|option| options.has(option)) {
            let results = [R::ACCEPTED, R::INVALID_FRAME_LENGTH].iter().chain(results);
            legal.extend(results.map(|&result| (function, result)));
        }
    }
    for (result, functions) in ZONED
        .into_iter()
        .filter(|_| options.has(CoreOption::Zoning))
    {
        legal.extend(functions.iter().map(|&function| (function, result)));
    }
    legal.retain(|bin| has_128_groups || !OF_128_GROUPS.contains(bin));
    let legal = legal
        .into_iter()
        .map(|(function, result)| (Some(function), Some(result)));
    let mut counts = counts.clone();
    counts.retain(|bin, _| is_of_an_option(bin));
    Group::new(
        "SMP bins of the options",
        &Vec::from_iter(legal),
        &counts,
        name_smp_bin,
    )
}

/// What an OPEN's group is checked against.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Beyond {
    Boundary,
    Inside,
    EntryWithGroup,
}

/// One kind of zone check.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ZoneBin {
    outcome: &'static str,
    is_from_inside: bool,
    method: &'static str,
    beyond: Beyond,
    rate: Rate,
}

const METHODS: [(Method, &str); 3] = [
    (Method::Direct, "direct"),
    (Method::Table, "table"),
    (Method::Subtractive, "subtractive"),
];

impl ZoneBin {
    /// The check that the model makes of an OPEN received on phy `ingress`, if it makes one.
    pub fn new(model: &Expander, ingress: u8, open: &Open) -> Option<Self> {
        model.source_group(ingress, open)?;
        // From within the expander, every group can be reached.
        let Decision::Forward { phys, method } = model.route(Expander::INTERNAL_PHY, open) else {
            return None;
        };
        let (outcome, phys) = match model.route(ingress, open) {
            Decision::Forward { phys, .. } => (RouteBin::FORWARDED, phys),
            Decision::Reject(refusal)
                if matches!(refusal.reason(), Reason::NotPermitted { .. }) =>
            {
                (refusal.primitive().name(), phys - model.port_of(ingress))
            }
            _ => return None,
        };
        let phy = phys.first()?;
        let has_group = |index| {
            let entry = model.read_route(phy, index);
            entry.is_ok_and(|it| it.address == open.destination)
                && model.route_group(phy, index).is_some()
        };
        let is_checked =
            outcome != RouteBin::FORWARDED || (0..model.config().route_indexes).any(has_group);
        Some(Self {
            outcome,
            is_from_inside: model.is_inside(ingress),
            method: METHODS.iter().find(|(known, _)| *known == method)?.1,
            beyond: match model.is_inside(phy) {
                false => Beyond::Boundary,
                true if method == Method::Table && is_checked => Beyond::EntryWithGroup,
                true => Beyond::Inside,
            },
            rate: open.rate()?,
        })
    }
}

/// Outcome by the source's side, routing method, the destination's side, and rate.
pub fn zone_checks(counts: &BTreeMap<ZoneBin, u64>) -> Group {
    let outcomes = [
        RouteBin::FORWARDED,
        Reject::ZoneViolation.name(),
        Reject::Retry.name(),
    ];
    let mut ways = vec![(METHODS[1].1, Beyond::EntryWithGroup)];
    ways.extend(
        METHODS
            .iter()
            .flat_map(|&(_, it)| [(it, Beyond::Boundary), (it, Beyond::Inside)]),
    );
    let mut legal = Vec::new();
    for outcome in outcomes {
        for &(method, beyond) in &ways {
            if outcome == RouteBin::FORWARDED || beyond != Beyond::Inside {
                let bin = |is_from_inside| {
                    Rate::ALL.map(|rate| ZoneBin {
                        outcome,
                        is_from_inside,
                        method,
                        beyond,
                        rate,
                    })
                };
                legal.extend([false, true].map(bin).concat());
            }
        }
    }
    Group::new("zone check bins", &legal, counts, |bin| {
        let from = if bin.is_from_inside {
            "inside"
        } else {
            "boundary"
        };
        let to = match bin.beyond {
            Beyond::Boundary => "boundary",
            Beyond::Inside => "inside",
            Beyond::EntryWithGroup => "inside, by an entry with a group",
        };
        let row = format!("{}, {from}, {} to {to}", bin.outcome, bin.method);
        (row, format!("{} Gbit/s", bin.rate))
    })
}
