//! What another team's design cannot play.

use sasx_protocol::Rate;
use serde::Serialize;

use crate::sim::Design;

/// What only a sasx core has the pins or the promises for.
const NEVER_PLAYED: [(&str, &str); 5] = [
    ("apb", "sasx's APB registers"),
    ("error-log", "sasx's inputs for link errors"),
    (
        "phy-control",
        "sasx's outputs that disable a phy and limit its rate",
    ),
    (
        "hard-reset",
        "a core that resets one link only, as sasx does",
    ),
    ("overrun", "a core that marks lost dwords as sasx does"),
];

/// A round, or a part of several, that another team's design cannot play.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct LeftOut {
    /// Its name.
    pub name: String,
    /// What it needs, in words.
    pub needs: &'static str,
}

/// The parts of rounds that are left out.
pub(super) fn parts_left_out(design: &Design) -> Vec<LeftOut> {
    let signals = design.signals();
    let lacking = [
        (
            signals.phy_reset.is_none(),
            "identify-timeout",
            "`phy_reset` in [signals]",
        ),
        (
            signals.rx_invalid.is_none(),
            "invalid-dwords",
            "`rx_invalid` in [signals]",
        ),
        (
            design.min_rate() > Rate::G1_5,
            "slower-links",
            "`link_rate`, `rx_strobe` and `tx_strobe` in [signals]",
        ),
    ];
    let lacking =
        (lacking.into_iter()).filter_map(|(lacks, name, needs)| lacks.then_some((name, needs)));
    let left_out = |(name, needs): (&str, _)| LeftOut {
        name: name.into(),
        needs,
    };
    NEVER_PLAYED
        .into_iter()
        .chain(lacking)
        .map(left_out)
        .collect()
}
