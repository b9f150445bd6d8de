//! What one design is held to beyond the standard, and what it is forgiven.

use crate::PhySet;
use crate::connection::{Choices, Rule};

/// A design's own identity, limits and choices. The default is no profile: the standard alone.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Profile {
    /// The violations that are reported, but do not count.
    pub waivers: Vec<Waiver>,
    /// The clocks that the design's timers count to a microsecond, if that is not real time.
    pub clocks_per_us: Option<u32>,
    pub(super) is_based_on_sasx: bool,
    pub(crate) pin_stages: Option<u32>,
    pub(crate) align_interval: Option<u32>,
    pub(crate) limits: Vec<(Rule, Limit)>,
    pub(crate) choices: Choices,
}

impl Profile {
    /// The sasx core's own.
    pub fn sasx() -> Self {
        Self {
            is_based_on_sasx: true,
            pin_stages: Some(0),
            align_interval: Some(128),
            choices: Choices::sasx(),
            ..Self::default()
        }
    }
}

/// Forgives one rule on some phys.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Waiver {
    /// The name of the rule.
    pub rule: &'static str,
    /// The phys.
    pub phys: PhySet,
    /// Why, in the team's own words.
    pub reason: String,
}

/// How long a design may take under one rule.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Limit {
    Clocks(u32),
    Micros(f64),
}
