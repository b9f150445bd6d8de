//! Follows a core with options through changes that take it long, and through its timers.

use std::time::Duration;

use sasx_protocol::{Broadcast, CoreOption};

use super::broadcasts::Audience;
use super::upkeep::Upkeep;
use super::violation::Rule;
use crate::{Action, Expander, PhySet};

/// The core's timers count whole milliseconds, so one may run out by this much too soon.
const EARLY_US: u64 = 1000;
/// And by this much too late, if it began when another ran out.
const LATE_US: u64 = 2000;

impl Upkeep {
    pub(super) fn has_options(&self) -> bool {
        (self.routes.present().config().options).has(CoreOption::Extended)
    }

    /// Applies a change that the core makes at some time up to `deadline`. The core may send each
    /// broadcast that the model asks for up to `copies` times.
    pub(super) fn change_by<T>(
        &mut self,
        now: u64,
        deadline: u64,
        copies: u8,
        change: impl FnOnce(&mut Expander) -> T,
    ) -> T {
        let expander = self.routes.change_by(now, deadline);
        let count = expander.change_count();
        let result = change(expander);
        let changes = expander.change_count().wrapping_sub(count).min(2);
        let actions = expander.take_actions();
        // A link that is to go down has its broadcast when it does.
        if self.order_resets(now, &actions) {
            return result;
        }
        for _ in 0..changes {
            (self.broadcasts).cause_by(now, deadline, Broadcast::Change, Audience::all());
        }
        let down = Audience::all().may - self.routes.present().phys_up();
        let mut cause = |kind, phys: PhySet| {
            let (may, must) = (phys | down, phys);
            for _ in 0..copies {
                (self.broadcasts).cause_by(now, deadline, kind, Audience { may, must });
            }
        };
        for action in actions {
            match action {
                Action::BroadcastChange(phys) if changes == 0 => cause(Broadcast::Change, phys),
                Action::Broadcast(kind, phys) => cause(kind, phys),
                _ => {}
            }
        }
        result
    }

    /// The core has shown that it has made the change that it had until `deadline` for.
    pub(super) fn finish_change(&mut self, now: u64, deadline: u64) {
        self.routes.finish_changes(now, |due| due == deadline);
        self.broadcasts.hasten(deadline, now);
    }

    /// Lets the model's timers run. Each runs out as early as the core's may.
    pub(super) fn keep_time(&mut self, now: u64) {
        if self.routes.finish_changes(now, |due| due < now) {
            self.last_change = Some(now);
        }
        let Some(left) = self.routes.present().next_deadline() else {
            (self.timers.told, self.timers.delay) = (now, 0);
            return;
        };
        let (timing, told) = (self.timing, self.timers.told);
        let due = told + timing.clocks(left.as_micros() as u64);
        if now + timing.clocks(EARLY_US) < due {
            let micros = now.saturating_sub(told) / timing.clocks(1);
            (self.routes.present_mut()).advance(Duration::from_micros(micros));
            self.timers.told += timing.clocks(micros);
            return;
        }
        let late = timing.clocks(LATE_US) + timing.limit(Rule::Smp) + self.timers.delay;
        (self.timers.told, self.timers.deadline) = (due, due + late);
        self.change_by(now, due + late, 1, |expander| expander.advance(left));
    }

    /// The core has answered as if that timer had not run out yet, so the model goes back.
    pub(super) fn take_back_timeout(&mut self, now: u64) {
        self.routes.take_back(now, self.timers.deadline);
        self.routes.present_mut().take_actions();
        self.broadcasts.excuse_since(now);
        self.timers.told = now;
    }
}
