//! What happens in a domain as it runs: hot-plug, resets, broadcasts and the passing of time.

use std::time::Duration;

use sasx_protocol::{Broadcast, LinkRate};

use super::Domain;
use crate::topology::{self, End, Event, Link, Node};
use crate::{Action, LinkError};

/// Something that is due at a later time. Setting one again moves it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Timer {
    ResetEnds(End),
    HotPlugTimeout(usize, u8),
    Configured(usize),
}

impl Domain {
    /// How long a link is down when it is reset.
    pub const RESET_TIME: Duration = Duration::from_millis(10);
    /// How long a phy reports RESET_IN_PROGRESS if nothing answers its reset.
    pub const HOT_PLUG_TIMEOUT: Duration = Duration::from_millis(500);

    /// Carries out an event of the topology file. A reset is still in progress afterwards.
    pub fn apply(&mut self, event: &Event) {
        for &link in &event.links {
            match event.action {
                topology::Action::Pull => self.pull(link.from),
                topology::Action::Plug => self.plug_at(link, event.rate_of(link)),
                topology::Action::Reset => self.reset(link.from),
            }
        }
    }

    /// Takes out the cable at a phy, if it has one.
    pub fn pull(&mut self, end: End) {
        let Some(far) = self.far_end(end) else {
            return;
        };
        self.drop_link(end);
        for end in [end, far] {
            self.cables.remove(&end);
            if let Node::Device(index) = end.node
                && self.devices[index].links.iter().all(Option::is_none)
            {
                // A drive that is out of its slot has no power.
                let device = &mut self.devices[index];
                (device.spinup_hold, device.selected) = (device.spec.spinup_hold, None);
            }
            self.serve_node(end.node);
        }
    }

    /// Puts a cable in, in place of any at either end. The link comes up at once.
    pub fn plug(&mut self, link: Link) {
        self.plug_at(link, link.rate.into());
    }

    /// The same, for a cable that carries `rate` and not the link's own.
    pub fn plug_at(&mut self, link: Link, rate: LinkRate) {
        for end in [link.from, link.to] {
            self.pull(end);
            self.timers.remove(&Timer::ResetEnds(end));
        }
        self.connect(link, rate);
        self.serve_lane(link.from);
    }

    /// Resets a link as PHY CONTROL does: on this phy, or on the far one if only that is an
    /// expander's. It comes back after [`Domain::RESET_TIME`].
    pub fn reset(&mut self, end: End) {
        let ends = [end].into_iter().chain(self.far_end(end));
        match ends.min_by_key(|end| matches!(end.node, Node::Device(_))) {
            Some(End {
                node: Node::Expander(index),
                phy,
            }) => {
                self.change(index, |expander| expander.link_reset(phy));
            }
            _ => self.start_reset(end),
        }
    }

    /// Sets an expander's CONFIGURING bit, and clears it after this long.
    pub fn hold_configuring(&mut self, index: usize, time: Duration) {
        self.change(index, |expander| expander.set_configuring(true));
        self.set_timer(Timer::Configured(index), time);
    }

    /// Lets time pass.
    pub fn advance(&mut self, time: Duration) {
        let end = self.now.saturating_add(time);
        while let Some((&timer, &due)) = self.timers.iter().min_by_key(|&(_, due)| due)
            && due <= end
        {
            self.timers.remove(&timer);
            self.move_clock_to(due);
            match timer {
                Timer::ResetEnds(phy) => self.finish_reset(phy),
                Timer::HotPlugTimeout(index, phy) => {
                    self.change(index, |expander| expander.reset_timed_out(phy));
                }
                Timer::Configured(index) => {
                    self.change(index, |expander| expander.set_configuring(false));
                }
            }
        }
        self.move_clock_to(end);
    }

    /// The timers of different expanders do not depend on each other, so each takes one step.
    fn move_clock_to(&mut self, time: Duration) {
        let step = time - std::mem::replace(&mut self.now, time);
        if self.has_options {
            for index in 0..self.expanders.len() {
                self.change(index, |expander| expander.advance(step));
            }
        }
    }

    /// Carries out what an expander has asked for.
    pub(super) fn serve(&mut self, index: usize) {
        let end = |phy| End {
            node: Node::Expander(index),
            phy,
        };
        for action in self.expanders[index].take_actions() {
            self.last_smp = None;
            match action {
                Action::LinkReset(phy) | Action::HardReset(phy) => {
                    self.set_timer(Timer::HotPlugTimeout(index, phy), Self::HOT_PLUG_TIMEOUT);
                    self.start_reset(end(phy));
                }
                Action::Disable(phy) => {
                    self.drop_link(end(phy));
                    self.serve_lane(end(phy));
                }
                Action::SelectSataPort(phy) => self.select_port(end(phy)),
                Action::BroadcastChange(phys) => self.broadcast(Broadcast::Change, index, phys),
                Action::Broadcast(kind, phys) => self.broadcast(kind, index, phys),
            }
        }
    }

    fn serve_node(&mut self, node: Node) {
        self.last_smp = None;
        if let Node::Expander(index) = node {
            self.serve(index);
        }
    }

    fn serve_lane(&mut self, end: End) {
        for end in [end].into_iter().chain(self.far_end(end)) {
            self.serve_node(end.node);
        }
    }

    fn set_timer(&mut self, timer: Timer, after: Duration) {
        self.timers.insert(timer, self.now.saturating_add(after));
    }

    pub(crate) fn has_reset_running(&self) -> bool {
        (self.timers.keys()).any(|timer| matches!(timer, Timer::ResetEnds(_)))
    }

    pub(crate) fn start_reset(&mut self, end: End) {
        if let Some(far) = self.far_end(end) {
            self.timers.remove(&Timer::ResetEnds(far));
            if let Node::Device(index) = far.node {
                self.devices[index].spinup_hold = false;
            }
        }
        self.set_timer(Timer::ResetEnds(end), Self::RESET_TIME);
        self.drop_link(end);
        self.serve_lane(end);
    }

    fn finish_reset(&mut self, end: End) {
        match end.node {
            Node::Expander(index) if self.is_faulty(end) => {
                self.expanders[index].count_error(end.phy, LinkError::ResetProblem);
            }
            _ => self.negotiate(end),
        }
        self.serve_lane(end);
    }

    /// Makes the side of a port selector that is cabled to this phy the active one.
    fn select_port(&mut self, end: End) {
        let Some(End {
            node: node @ Node::Device(index),
            phy,
        }) = self.far_end(end)
        else {
            return;
        };
        let device = &mut self.devices[index];
        if !device.spec.port_selector || device.selected == Some(phy) {
            return;
        }
        for phy in device.selected.replace(phy).into_iter().chain([phy]) {
            self.negotiate(End { node, phy });
            self.serve_lane(End { node, phy });
        }
    }
}
