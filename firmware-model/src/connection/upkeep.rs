//! Keeps the model expander in step with the core, from what crosses the pins.

use sasx_protocol::{Broadcast, CoreOptions, Identify, Rate};

use super::broadcasts::{Audience, Broadcasts};
use super::change_counts::DoubtfulLinks;
use super::choices::{Choices, Sight};
use super::doubts::Doubts;
use super::link_reset::LinkReset;
use super::routes::{Pending, Routes};
use super::smp_memory::SmpMemory;
use super::smp_response::Exchange;
use super::timing::Timing;
use super::violation::{Rule, Verdict};
use crate::{Action, Expander};

#[derive(Clone, Debug, Default)]
pub(super) struct Link {
    pub(super) rate: Option<Rate>,
    pub(super) reset: LinkReset,
    pub(super) smp: Exchange,
    /// The first IDENTIFY that came in, and the first that went out.
    pub(super) heard: Option<Identify>,
    pub(super) sent: Option<Identify>,
    pub(super) heard_at: u64,
    /// It was up before watching began, and nothing but idle dwords has crossed it since.
    pub(super) is_untouched: bool,
}

/// The model's time.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Timers {
    /// The clock that it has reached.
    pub(super) told: u64,
    /// The most by which a request may have delayed the start of a timer that is running.
    pub(super) delay: u64,
    /// By when the core must have followed the timer that ran out last.
    pub(super) deadline: u64,
}

#[derive(Clone, Debug)]
pub(super) struct Upkeep {
    pub(super) timing: Timing,
    pub(super) routes: Routes,
    pub(super) broadcasts: Broadcasts,
    pub(super) choices: Choices,
    /// The model knows all, so that every byte of a response must be its own.
    pub(super) is_exact: bool,
    pub(super) memory: SmpMemory,
    /// When the expander last had cause for a BROADCAST (CHANGE) of its own.
    pub(super) stirred: u64,
    /// The kinds of broadcast that it has been seen to send of its own accord.
    pub(super) originates: [bool; Broadcast::ALL.len()],
    pub(super) opens: u64,
    pub(super) links: Vec<Link>,
    /// When a link or firmware last changed what an SMP response may say.
    pub(super) last_change: Option<u64>,
    pub(super) doubtful_links: DoubtfulLinks,
    pub(super) timers: Timers,
    /// A peak detector has been given a threshold, and the events do not show when it is reached.
    pub(super) has_thresholds: bool,
}

impl Upkeep {
    pub(super) fn new(
        mut expander: Expander,
        timing: Timing,
        choices: Choices,
        sight: Sight,
    ) -> Self {
        let phys = expander.config().phys;
        let is_exact = choices == Choices::sasx()
            && sight.from_reset
            && sight.firmware
            && sight.links
            && sight.route_indexes
            && (sight.options || expander.config().options == CoreOptions::NONE);
        let choices = choices.with_options(expander.config(), is_exact);
        if let Some(micros) = choices.partial_pathway_timeout.filter(|_| !is_exact) {
            (0..phys).for_each(|phy| expander.set_partial_pathway_timeout(phy, micros));
        }
        let doubts = Doubts::new(expander.config(), &choices, sight);
        Self {
            timing,
            routes: Routes::new(expander, doubts, choices.liberties),
            choices,
            is_exact,
            memory: SmpMemory::new(phys),
            stirred: 0,
            originates: Default::default(),
            opens: 0,
            broadcasts: Broadcasts::new(phys),
            links: vec![Link::default(); phys.into()],
            last_change: None,
            doubtful_links: DoubtfulLinks::default(),
            timers: Timers::default(),
            has_thresholds: false,
        }
    }

    pub(super) fn change<T>(&mut self, now: u64, change: impl FnOnce(&mut Expander) -> T) -> T {
        self.last_change = Some(now);
        if self.is_exact && self.has_options() {
            return self.change_by(now, now, 1, change);
        }
        let expander = self.routes.change(now);
        let was_configuring = expander.is_configuring();
        let result = change(expander);
        if was_configuring && !expander.is_configuring() {
            self.stir(now);
            let grace = self.grace(true);
            self.broadcasts
                .cause(now, Broadcast::Change, None, Audience::all(), grace);
        }
        self.follow_actions(now);
        result
    }

    /// The link's own broadcast is left to [`Upkeep::originate_change`].
    pub(super) fn change_link(&mut self, now: u64, change: Pending) {
        self.last_change = Some(now);
        self.routes.change_link(now, change);
        self.follow_actions(now);
    }

    pub(super) fn follow_actions(&mut self, now: u64) {
        let actions = self.routes.present_mut().take_actions();
        self.order_resets(now, &actions);
    }

    /// Returns whether any of the actions takes a link down.
    pub(super) fn order_resets(&mut self, now: u64, actions: &[Action]) -> bool {
        let mut has_ordered = false;
        for action in actions {
            let (phy, is_hard) = match *action {
                Action::HardReset(phy) => (phy, true),
                Action::LinkReset(phy) | Action::Disable(phy) => (phy, false),
                _ => continue,
            };
            self.reset_of(phy).order(now, is_hard);
            has_ordered = true;
        }
        has_ordered
    }

    /// A change reaches routing once the core has taken it in and routed its requests again.
    pub(super) fn move_horizon(&mut self, now: u64) {
        let lag = self.timing.in_turn(Rule::Identify, Rule::Routing);
        self.routes.set_horizon(now.saturating_sub(lag));
    }

    /// The oldest state that may show in the response to a request of this time.
    pub(super) fn smp_horizon(&self, asked: u64) -> u64 {
        asked.saturating_sub(self.timing.limit(Rule::Identify))
    }

    /// Checks the links' resets, and forgets the states that can no longer matter.
    pub(super) fn check_deadlines(&mut self, now: u64) -> Verdict {
        let open = self.links.iter().filter(|link| link.smp.is_open);
        let oldest = open.map(|link| link.smp.asked).fold(now, u64::min);
        if self.is_exact && self.has_options() {
            self.keep_time(now);
        }
        self.routes.forget_before(self.smp_horizon(oldest));
        (self.routes).forget_losses_before(now.saturating_sub(self.timing.limit(Rule::Smp)));
        let sight = self.routes.doubts.sight;
        (self.links.iter_mut().zip(0..=u8::MAX))
            .try_for_each(|(link, phy)| link.reset.check_deadlines(now, phy, &self.timing, sight))
    }

    pub(super) fn is_up(&self, phy: u8) -> bool {
        self.links[usize::from(phy)].rate.is_some()
    }

    pub(super) fn reset_of(&mut self, phy: u8) -> &mut LinkReset {
        &mut self.links[usize::from(phy)].reset
    }
}
