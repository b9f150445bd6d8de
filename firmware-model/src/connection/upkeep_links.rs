//! Follows links as they come up, are identified and go down.

use sasx_protocol::{Identify, Protocol, Rate};

use super::identify::BREAK_REPLY_CAPABLE;
use super::routes::Pending;
use super::upkeep::Upkeep;
use super::violation::Rule;
use crate::Attached;

/// The highest device type.
const FANOUT: u8 = 3;

impl Upkeep {
    pub(super) fn link_up(&mut self, now: u64, phy: u8, rate: Rate) {
        self.links[usize::from(phy)].rate = Some(rate);
        self.reset_of(phy).link_up(now);
        self.memory.phys[usize::from(phy)].had_rate = Some(u64::MAX);
    }

    pub(super) fn link_down(&mut self, now: u64, phy: u8) {
        let link = &mut self.links[usize::from(phy)];
        (link.rate, link.heard, link.sent, link.is_untouched) = (None, None, None, false);
        link.reset.link_down();
        // SAS-2 tells of a reset that was asked for only when it has ended.
        let is_certain = !(self.choices.liberties.other_broadcasts
            && link.reset.was_asked_for(now, &self.timing));
        self.end_exchange(phy);
        if self.choices.liberties.deep_queues {
            self.routes.remember_expected_link(now, phy);
        }
        self.routes.settle_link(phy);
        self.routes.note_departure(now, phy);
        let memory = &mut self.memory.phys[usize::from(phy)];
        memory.had_rate = Some(now);
        if self.routes.doubts.unmet.contains(phy) {
            memory.lost_unmet = Some(now);
        }
        self.routes.doubts.forget_link(phy);
        if self.broadcasts.is_identified(phy) {
            let before = self.routes.present().phy(phy).attached();
            self.change_link(now, Pending::Down(phy));
            self.originate_change(now, phy, before, is_certain);
            if self.broadcasts.is_new(now, phy) {
                self.memory.excuse_changes(phy);
                let since = now.saturating_sub(self.timing.limit(Rule::Identify));
                self.broadcasts.excuse_since(since);
                self.doubtful_links.note(phy, self.is_visible(phy));
            }
            self.broadcasts.detach(now, phy);
        }
    }

    /// Returns whether this IDENTIFY counts: only the first good one of a link does.
    pub(super) fn received_identify(&mut self, now: u64, phy: u8, identify: &Identify) -> bool {
        let link = &mut self.links[usize::from(phy)];
        let counts = link.reset.takes_identify(&self.timing) && !self.broadcasts.is_identified(phy);
        let Some(rate) = link.rate.filter(|_| counts && link.heard.is_none()) else {
            return false;
        };
        if self.is_exact {
            let is_identified = self.attach(now, phy, identify, rate);
            if is_identified {
                self.agree(phy, identify, &self.routes.present().identify(phy));
            }
            return is_identified;
        }
        if !(Identify::END_DEVICE..=FANOUT).contains(&identify.device_type) {
            return false;
        }
        (link.heard, link.heard_at) = (Some(*identify), now);
        link.reset.identify(now);
        self.routes.expect_link(
            phy,
            Attached {
                identify: *identify,
                rate,
            },
        );
        if self.choices.liberties.deep_queues {
            // Its own IDENTIFY may be on the way to the pins, and the link count as a change by now.
            self.stir(now);
        }
        self.finish_identifying(now, phy);
        true
    }

    pub(super) fn sent_identify(&mut self, now: u64, phy: u8, identify: &Identify) {
        if self.is_exact && !self.broadcasts.is_identified(phy) {
            (self.routes.present_mut()).note_sent_capabilities(phy, identify.capabilities);
        }
        let link = &mut self.links[usize::from(phy)];
        if link.rate.is_some()
            && link.sent.is_none()
            && !self.is_exact
            && !self.routes.doubts.unmet.contains(phy)
        {
            link.sent = Some(*identify);
            self.finish_identifying(now, phy);
        }
    }

    /// A design that is slow with its own IDENTIFY need not use the link until then.
    fn finish_identifying(&mut self, now: u64, phy: u8) {
        let link = &self.links[usize::from(phy)];
        if let (Some(rate), Some(heard), Some(sent)) = (link.rate, link.heard, link.sent) {
            let heard_at = link.heard_at;
            self.routes.settle_link(phy);
            self.attach(now, phy, &heard, rate);
            if self.choices.liberties.deep_queues {
                (self.broadcasts).excuse_told_change(heard_at, now + self.timing.firmware());
            }
            self.agree(phy, &heard, &sent);
        }
    }

    /// Notes what the two IDENTIFY frames of a link have settled.
    pub(super) fn agree(&mut self, phy: u8, heard: &Identify, sent: &Identify) {
        self.routes.doubts.is_ssp_target = Some(sent.target & Protocol::Ssp.mask() != 0);
        if heard.capabilities & sent.capabilities & BREAK_REPLY_CAPABLE != 0 {
            self.routes.doubts.break_replies.insert(phy);
        }
    }

    fn attach(&mut self, now: u64, phy: u8, identify: &Identify, rate: Rate) -> bool {
        let identify = *identify;
        self.change_link(now, Pending::Up(phy, Attached { identify, rate }));
        let identified = self.routes.present().phy(phy).attached().is_some();
        if identified {
            self.reset_of(phy).identify(now);
            self.routes.note_newcomer(now, phy);
            self.broadcasts
                .attach(now, &self.timing, phy, identify.address);
            self.originate_change(now, phy, None, true);
        }
        identified
    }
}
