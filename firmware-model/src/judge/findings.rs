//! Violations, and the waivers that forgive them.

use std::fmt;

use crate::description::Waiver;
use crate::rule_book::rules;

/// Violations beyond this many, waived or not, are only counted until some are taken.
const MOST_WAITING: usize = 1000;

/// The expander did what a rule forbids, or left undone what it demands.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize, thiserror::Error)]
#[non_exhaustive]
pub struct Violation {
    /// The name of the rule.
    pub rule: &'static str,
    /// On which phy.
    pub phy: u8,
    /// When it became certain, in picoseconds.
    pub time: u64,
    /// The same, in clocks since the judge began.
    pub clock: u64,
    /// What was seen, and what was due.
    pub message: String,
    /// Whether the rule is only recalled. The message then says so.
    pub recalled: bool,
    /// The reason of the waiver that forgives it.
    pub waiver: Option<String>,
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            clock, phy, rule, ..
        } = self;
        write!(f, "clock {clock}, phy {phy}, rule {rule}: {}", self.message)?;
        (self.waiver.iter()).try_for_each(|reason| write!(f, " (waived: {reason})"))
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Findings {
    /// Each with whether it has been used.
    waivers: Vec<(Waiver, bool)>,
    waiting: Vec<Violation>,
    waiting_waived: usize,
    pub(super) counted: u64,
    pub(super) waived: u64,
}

impl Findings {
    pub(super) fn new(waivers: &[Waiver]) -> Self {
        Self {
            waivers: waivers.iter().map(|it| (it.clone(), false)).collect(),
            ..Self::default()
        }
    }

    /// Returns whether it counts.
    pub(super) fn add(
        &mut self,
        rule: &'static str,
        phy: u8,
        (time, clock): (u64, u64),
        detail: &dyn fmt::Display,
    ) -> bool {
        let fits = |waiver: &Waiver| waiver.rule == rule && waiver.phys.contains(phy);
        let waiver = self.waivers.iter_mut().find(|(waiver, _)| fits(waiver));
        let counts = waiver.is_none();
        let reason = waiver.map(|(waiver, is_used)| {
            *is_used = true;
            &waiver.reason
        });
        self.counted += u64::from(counts);
        self.waived += u64::from(!counts);
        // Waived ones have room of their own, so that they never crowd out the others.
        let alike = match counts {
            true => self.waiting.len() - self.waiting_waived,
            false => self.waiting_waived,
        };
        if alike < MOST_WAITING {
            let known = rules().find(|known| known.name == rule);
            self.waiting_waived += usize::from(!counts);
            self.waiting.push(Violation {
                rule,
                phy,
                time,
                clock,
                message: format!("{detail}{}", known.map_or("", |it| it.caveat())),
                recalled: known.is_some_and(|it| it.recalled),
                waiver: reason.cloned(),
            });
        }
        counts
    }

    pub(super) fn take(&mut self) -> Vec<Violation> {
        self.waiting_waived = 0;
        std::mem::take(&mut self.waiting)
    }

    pub(super) fn unused_waivers(&self) -> impl Iterator<Item = &Waiver> {
        let unused = self.waivers.iter().filter(|(_, is_used)| !is_used);
        unused.map(|(waiver, _)| waiver)
    }
}
