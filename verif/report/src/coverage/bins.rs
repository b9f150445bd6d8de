//! The legal functional bins, and how often each was reached.

use std::collections::BTreeMap;

use sasx_protocol::smp::{Function, FunctionResult};
use sasx_protocol::{Rate, Reject};
use serde::Serialize;

use super::keys::{Route, RouteBin, SmpBin, Transitions};
use super::options::is_of_an_option;
use super::ratio::Ratio;

const BREAK: u8 = 9;
const DOWN: u8 = 11;
const IDENTIFYING: u8 = 12;

/// The names of the values of `phy_state`.
const STATES: [&str; 13] = [
    "XL0 Idle",
    "XL1 Request_Path",
    "XL2 Request_Open",
    "XL3 Open_Confirm_Wait",
    "XL4 Open_Reject",
    "XL5 Forward_Open",
    "XL6 Open_Response_Wait",
    "XL7 Connected",
    "XL8 Close_Wait",
    "XL9 Break",
    "XL10 Break_Wait",
    "down",
    "identifying",
];

/// The standard's XL state machine: each cause, the states in which it acts, and where it leads.
const TRANSITIONS: [(&str, &[u8], u8); 23] = [
    ("OPEN received", &[0], 1),
    ("Forward Open", &[0, 1], 5),
    ("Arb Won", &[1], 2),
    ("Arb Lost", &[1], 0),
    ("Arb Reject", &[1], 4),
    ("OPEN handed over", &[2], 3),
    ("OPEN_REJECT sent", &[4], 0),
    ("OPEN sent", &[5], 6),
    ("OPEN_ACCEPT", &[3, 6], 7),
    ("OPEN_REJECT", &[3, 6], 0),
    ("Backoff Retry", &[3, 6], 1),
    ("Backoff Reverse Path", &[3], 5),
    ("Backoff Reverse Path", &[6], 2),
    ("first CLOSE", &[7], 8),
    ("second CLOSE", &[8], 0),
    // In XL0, only with BREAK_REPLY, or after an OPEN that it has yet to act on.
    ("BREAK received", &[0, 1, 2, 3, 4, 5, 6, 7, 8], BREAK),
    ("Forward Break", &[2, 3, 5, 6, 7, 8], 10),
    ("BREAK sent", &[BREAK], 0),
    ("BREAK answered, or 1 ms", &[10], 0),
    ("link lost", &[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10], DOWN),
    ("link ready", &[DOWN], IDENTIFYING),
    ("identified", &[IDENTIFYING], 0),
    ("link lost or reset", &[IDENTIFYING], DOWN),
];

/// A table of bins. A cell that is absent is not legal, and was not reached.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Group {
    /// What its bins are.
    pub title: &'static str,
    /// How many of the legal ones were reached.
    pub bins: Ratio,
    /// The legal bins that were not reached.
    pub holes: Vec<String>,
    /// The bins that were reached and are not legal.
    pub illegal: Vec<String>,
    #[serde(skip)]
    pub(super) cells: Vec<Cell>,
}

#[derive(Clone, Debug)]
pub(super) struct Cell {
    pub row: String,
    pub column: String,
    pub count: u64,
    pub legal: bool,
}

impl Group {
    pub(super) fn new<K: Ord>(
        title: &'static str,
        legal: &[K],
        counts: &BTreeMap<K, u64>,
        name: impl Fn(&K) -> (String, String),
    ) -> Self {
        let keys = legal
            .iter()
            .chain(counts.keys().filter(|key| !legal.contains(key)));
        let cell = |key| {
            let (row, column) = name(key);
            Cell {
                row,
                column,
                count: counts.get(key).copied().unwrap_or(0),
                legal: legal.contains(key),
            }
        };
        let cells: Vec<Cell> = keys.map(cell).collect();
        let names = |wanted: fn(&Cell) -> bool| {
            let cells = cells.iter().filter(|cell| wanted(cell));
            cells
                .map(|cell| format!("{}: {}", cell.row, cell.column))
                .collect()
        };
        Self {
            title,
            bins: Ratio::of(
                cells
                    .iter()
                    .filter(|cell| cell.legal)
                    .map(|cell| cell.count),
            ),
            holes: names(|cell| cell.count == 0),
            illegal: names(|cell| !cell.legal),
            cells,
        }
    }

    /// Leaves out the bins that the sasx core cannot reach, since another design may.
    #[must_use]
    pub fn legal_only(mut self) -> Self {
        self.illegal.clear();
        self.cells.retain(|cell| cell.legal);
        self
    }
}

/// Outcome by routing method, port width and rate.
pub fn routing(counts: &BTreeMap<RouteBin, u64>) -> Group {
    use Route::{Direct, None as Nowhere, Own, Subtractive, Table};
    let rates = [
        Some(Rate::G1_5),
        Some(Rate::G3),
        Some(Rate::G6),
        Some(Rate::G12),
        None,
    ];
    // A reserved rate is never carried, and the lowest always is.
    let (any, carried, refusable) = (&rates[..], &rates[..4], &rates[1..]);
    let outcomes: [(&str, &[Route], _); 7] = [
        (RouteBin::FORWARDED, &[Direct, Table, Subtractive], carried),
        (RouteBin::ACCEPTED, &[Own], carried),
        (Reject::BadDestination.name(), &[Direct], any),
        (
            Reject::NoDestination.name(),
            &[Table, Subtractive, Nowhere],
            any,
        ),
        (Reject::Retry.name(), &[Table, Subtractive, Nowhere], any),
        (Reject::ProtocolNotSupported.name(), &[Own], any),
        (
            Reject::ConnectionRateNotSupported.name(),
            &[Own, Direct, Table, Subtractive],
            refusable,
        ),
    ];
    let mut legal = Vec::new();
    for (outcome, routes, rates) in outcomes {
        for (&route, wide) in routes
            .iter()
            .flat_map(|route| [(route, false), (route, true)])
        {
            legal.extend(rates.iter().map(|&rate| RouteBin {
                outcome,
                route,
                wide,
                rate,
            }));
        }
    }
    // These have bins of their own.
    let mut counts = counts.clone();
    counts.retain(|bin, _| bin.outcome != Reject::ZoneViolation.name());
    Group::new("routing bins", &legal, &counts, |bin| {
        let route = match bin.route {
            Own => "own address",
            Direct => "direct",
            Table => "table",
            Subtractive => "subtractive",
            Nowhere => "no route",
        };
        let row = format!(
            "{}, {route}, {} port",
            bin.outcome,
            if bin.wide { "wide" } else { "narrow" }
        );
        (
            row,
            bin.rate
                .map_or("reserved rate".into(), |rate| format!("{rate} Gbit/s")),
        )
    })
}

/// Whether the XL state machine can go from one state to another, numbered as `phy_state` is.
pub fn is_link_transition(from: u8, to: u8) -> bool {
    (TRANSITIONS.iter()).any(|&(_, states, next)| next == to && states.contains(&from))
}

/// The transitions of the XL state machine.
pub fn link_states(transitions: &Transitions) -> Group {
    let legal: Vec<_> = (TRANSITIONS.iter())
        .flat_map(|&(_, states, to)| states.iter().map(move |&from| (from, to)))
        .collect();
    let name = |state: u8| {
        STATES
            .get(usize::from(state))
            .map_or(format!("{state}"), |&name| name.to_owned())
    };
    Group::new(
        "link state transitions",
        &legal,
        transitions,
        |&(from, to)| {
            (
                name(from),
                format!("to {}", name(to).split(' ').next().unwrap_or_default()),
            )
        },
    )
}

/// SMP function by result, without what the options add.
pub fn smp(counts: &BTreeMap<SmpBin, u64>) -> Group {
    use {Function as F, FunctionResult as R};
    let (ok, no_phy, no_index, no_sata) = (
        R::ACCEPTED,
        R::PHY_DOES_NOT_EXIST,
        R::INDEX_DOES_NOT_EXIST,
        R::PHY_DOES_NOT_SUPPORT_SATA,
    );
    let stale = R::INVALID_CHANGE_COUNT;
    let results: [(F, &[R]); 9] = [
        (F::REPORT_GENERAL, &[ok]),
        (F::REPORT_MANUFACTURER, &[ok]),
        (F::DISCOVER, &[ok, no_phy]),
        (F::REPORT_PHY_ERROR_LOG, &[ok, no_phy]),
        (F::REPORT_PHY_SATA, &[no_phy, no_sata]),
        (F::REPORT_ROUTE, &[ok, no_phy, no_index]),
        (
            F::DISCOVER_LIST,
            &[
                ok,
                no_phy,
                R::UNKNOWN_DESCRIPTOR_TYPE,
                R::UNKNOWN_PHY_FILTER,
            ],
        ),
        (
            F::CONFIGURE_ROUTE,
            &[ok, no_phy, no_index, stale, R::UNKNOWN_FUNCTION],
        ),
        (
            F::PHY_CONTROL,
            &[
                ok,
                no_phy,
                stale,
                no_sata,
                R::UNKNOWN_PHY_OPERATION,
                R::FAILED,
            ],
        ),
    ];
    let mut legal = Vec::new();
    for (function, results) in results {
        let results = results.iter().chain([&R::INVALID_FRAME_LENGTH]);
        legal.extend(results.map(|&result| (Some(function), Some(result))));
    }
    legal.extend([(None, Some(R::UNKNOWN_FUNCTION)), (None, None)]);
    let mut counts = counts.clone();
    counts.retain(|bin, _| !is_of_an_option(bin));
    Group::new(
        "SMP function and result bins",
        &legal,
        &counts,
        name_smp_bin,
    )
}

pub(super) fn name_smp_bin((function, result): &SmpBin) -> (String, String) {
    (
        function.map_or("anything else".into(), |function| function.to_string()),
        result.map_or("break".into(), |result| result.to_string().to_lowercase()),
    )
}
