//! What gives the expander cause for a broadcast, and whether one that it sends had any.

use sasx_protocol::Broadcast;

use super::upkeep::Upkeep;
use super::violation::{Rule, Verdict, Violation};
use crate::Attached;

impl Upkeep {
    /// Something has happened that the expander may count as a change.
    pub(super) fn stir(&mut self, now: u64) {
        self.stirred = now;
        self.memory.count.stir(now);
    }

    /// How much longer than its bound a broadcast may take, if it can be demanded at all.
    pub(super) fn grace(&self, is_own: bool) -> Option<u64> {
        let doubts = &self.routes.doubts;
        let is_slow = is_own || self.routes.present().config().self_configuring;
        let may_be_zoned = doubts.zoning == Some(true) || doubts.zoning_is_guessed;
        (doubts.strangers.is_empty() && !may_be_zoned)
            .then(|| u64::from(is_slow) * self.timing.firmware())
    }

    pub(super) fn received_broadcast(
        &mut self,
        now: u64,
        phy: u8,
        kind: Broadcast,
        is_certain: bool,
    ) {
        let grace = self.grace(false).filter(|_| is_certain);
        let audience = self.routes.audience(phy);
        self.broadcasts.cause(now, kind, Some(phy), audience, grace);
        self.broadcasts.note_received(now, phy, kind);
    }

    pub(super) fn sent_broadcast(&mut self, now: u64, phy: u8, kind: Broadcast) -> Verdict {
        let (bound, is_change) = (
            self.timing.limit(Rule::Broadcast),
            kind == Broadcast::Change,
        );
        if is_change {
            self.memory.announce(now);
        }
        if self.broadcasts.sent(now, bound, phy, kind) {
            return Ok(());
        }
        let window = self.timing.deadline(Rule::Broadcast) + self.timing.firmware();
        // The standard asks for one on at least one phy of a port, and sets no most.
        let is_spare = self.choices.liberties.other_broadcasts
            && (self.broadcasts.was_caused(now, window, phy, kind)
                || (is_change && now <= self.stirred + window));
        let is_listed = (self.choices.own_broadcasts.as_ref()).map(|kinds| kinds.contains(&kind));
        let may_be_a_peak = kind == Broadcast::Expander && self.has_thresholds;
        let may_originate = is_listed.unwrap_or(!is_change)
            || may_be_a_peak
            || (is_change && self.routes.has_hidden_changes());
        let may_be_its_own = self.originates[kind as usize]
            || self.routes.doubts.unseen_options
            || may_be_a_peak
            || (is_change && now <= self.stirred + bound);
        let is_echo = self.broadcasts.is_echo(now, bound, phy, kind) && !may_be_its_own;
        let why = match is_echo {
            true => "back to the port that it came from",
            false if is_spare || may_originate => {
                self.originates[kind as usize] |=
                    !self.broadcasts.was_caused(now, bound, phy, kind);
                if is_change {
                    self.memory.count.stir(now);
                }
                return Ok(());
            }
            false => "which its port does not owe",
        };
        let detail = format_args!("sent BROADCAST ({kind}), {why}");
        Err(Violation::new(Rule::Broadcast, phy, now, detail))
    }

    pub(super) fn is_visible(&self, phy: u8) -> bool {
        let config = self.routes.present().config();
        !(config.private_phy && phy + 1 == config.phys)
    }

    pub(super) fn originate_change(
        &mut self,
        now: u64,
        phy: u8,
        before: Option<Attached>,
        is_certain: bool,
    ) {
        let is_visible = self.is_visible(phy);
        self.memory
            .link_changed(now, phy, before, is_visible && is_certain);
        if is_visible {
            self.stir(now);
            let grace = self.grace(true).filter(|_| is_certain);
            let audience = self.routes.audience(phy);
            self.broadcasts
                .cause(now, Broadcast::Change, Some(phy), audience, grace);
        }
    }
}
