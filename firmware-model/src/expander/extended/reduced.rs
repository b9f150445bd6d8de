//! Reduced functionality: some phys are out of reach for a while, after a warning.

use std::time::Duration;

use sasx_protocol::CoreOption;

use super::Announcement;
use crate::PhySet;
use crate::expander::Expander;

const WARNING_UNIT: Duration = Duration::from_millis(100);

/// The state of reduced functionality, as firmware reads it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reduced {
    /// Whether it has been announced, or has begun.
    pub requested: bool,
    /// Whether it has begun.
    pub active: bool,
    /// The time until it begins, in units of 100 ms.
    pub time_left: u8,
    /// The longest that it lasts, in seconds.
    pub max_seconds: u8,
    /// Whether the SMP target is out of reach while it is active.
    pub smp_target: bool,
    /// The phys that are.
    pub phys: PhySet,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Phase {
    Announced,
    Active,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Reduction {
    /// With the time that it has left.
    phase: Option<(Phase, Duration)>,
    max_seconds: u8,
    smp_target: bool,
    phys: PhySet,
}

impl Expander {
    /// The state of reduced functionality.
    pub fn reduced_functionality(&self) -> Reduced {
        let reduction = &self.extended.reduction;
        let warning = match reduction.phase {
            Some((Phase::Announced, left)) => left,
            _ => Duration::ZERO,
        };
        Reduced {
            requested: reduction.phase.is_some(),
            active: self.is_reduced(),
            time_left: warning.as_nanos().div_ceil(WARNING_UNIT.as_nanos()) as u8,
            max_seconds: reduction.max_seconds,
            smp_target: reduction.smp_target,
            phys: reduction.phys,
        }
    }

    /// Says whether a phy is to be out of reach, as firmware does.
    pub fn mark_for_reduced_functionality(&mut self, phy: u8, marked: bool) {
        match marked {
            true => self.extended.reduction.phys.insert(phy),
            false => self.extended.reduction.phys.remove(phy),
        }
    }

    /// Says whether the SMP target is to be out of reach, and for how long at most all this lasts,
    /// as firmware does.
    pub fn set_up_reduced_functionality(&mut self, smp_target: bool, max_seconds: u8) {
        let reduction = &mut self.extended.reduction;
        (reduction.smp_target, reduction.max_seconds) = (smp_target, max_seconds);
    }

    /// Announces reduced functionality, or ends it, as firmware does.
    pub fn request_reduced_functionality(&mut self, requested: bool) {
        if !requested {
            self.end_reduced_functionality();
        } else if self.extended.reduction.phase.is_none() && self.has(CoreOption::Extended) {
            let warning = WARNING_UNIT * self.extended.general.initial_time_to_reduced.into();
            self.extended.reduction.phase = Some((Phase::Announced, warning));
            self.announce(Announcement::ReducedFunctionality);
            self.age_reduced_functionality(Duration::ZERO);
        }
    }

    #[inline]
    pub(in crate::expander) fn is_reduced(&self) -> bool {
        matches!(self.extended.reduction.phase, Some((Phase::Active, _)))
    }

    pub(in crate::expander) fn reduced_phase_time_left(&self) -> Option<Duration> {
        self.extended.reduction.phase.map(|(_, left)| left)
    }

    pub(in crate::expander) fn age_reduced_functionality(&mut self, time: Duration) {
        let reduction = &mut self.extended.reduction;
        match reduction.phase {
            None => {}
            Some((phase, left)) if left > time => reduction.phase = Some((phase, left - time)),
            Some((Phase::Announced, left)) => {
                let longest = Duration::from_secs(reduction.max_seconds.into());
                reduction.phase = Some((Phase::Active, longest));
                self.age_reduced_functionality(time - left);
            }
            Some((Phase::Active, _)) => self.end_reduced_functionality(),
        }
    }

    fn end_reduced_functionality(&mut self) {
        if let Some((Phase::Active, _)) = self.extended.reduction.phase.take() {
            self.originate_change();
        }
    }
}
