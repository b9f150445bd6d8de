//! The timers of an expander: the zone lock's, and those of reduced functionality.

use std::time::Duration;

use super::Expander;

impl Expander {
    /// How long until it next changes by itself, if it will.
    pub fn next_deadline(&self) -> Option<Duration> {
        let timers = [self.lock_time_left(), self.reduced_phase_time_left()];
        timers.into_iter().flatten().min()
    }

    /// Lets time pass. Without an option, nothing in an expander depends on it.
    pub fn advance(&mut self, time: Duration) {
        self.age_lock(time);
        self.age_reduced_functionality(time);
    }
}
