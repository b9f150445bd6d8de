//! The identification sequence: which IDENTIFY a phy sends, and how often.

use sasx_protocol::{Identify, Protocol};

use super::fields::{first_difference, identify_fields};
use super::phy::Identified;
use super::reading::{Context, Reading};
use super::violation::{Rule, Verdict};
use super::xl::Xl;

/// SAS-2 lets a phy send IDENTIFY once or three times.
const MOST_COPIES: u8 = 3;
/// The bit of byte 21 that offers BREAK_REPLY.
pub(super) const BREAK_REPLY_CAPABLE: u8 = 1;

/// The frame that is due, where each field that is the design's own choice is as it was `sent`.
fn due_identify(cx: &Context, phy: u8, sent: Identify) -> Identify {
    let (choices, model) = (cx.choices, cx.routes.present().identify(phy));
    let mut due = match choices.liberties.other_identify {
        false => Identify {
            capabilities: cx.routes.due_capabilities(phy, sent.capabilities),
            ..model
        },
        true => Identify {
            device_type: model.device_type,
            target: sent.target | Protocol::Smp.mask(),
            address: model.address,
            phy,
            ..sent
        },
    };
    due.device_name = choices.device_name.unwrap_or(due.device_name);
    if let Some(offers) = choices.break_reply {
        due.capabilities = due.capabilities & !BREAK_REPLY_CAPABLE | u8::from(offers);
    }
    due
}

impl Reading {
    pub(super) fn link_up(&mut self, cx: &Context, phy: u8) {
        self[phy].identified = None;
        self[phy].state = Xl::Identifying {
            since: cx.now,
            sent: false,
            heard: false,
        };
    }

    pub(super) fn sent_identify(&mut self, cx: &mut Context, phy: u8, frame: Identify) -> Verdict {
        self[phy].sent_soaf = None;
        let is_identifying = matches!(self[phy].state, Xl::Identifying { .. });
        let is_recent =
            |before: &Identified| cx.now <= before.last + cx.timing.limit(Rule::Identify);
        // With no sight of the link, a phy that has heard nothing seems to start again by itself.
        let may_restart = is_identifying && !cx.routes.doubts.sight.links;
        let before = self[phy].identified;
        let before = before.filter(|before| is_recent(before) || !may_restart);
        let copies = before.map_or(1, |before| before.copies.saturating_add(1));
        let most = cx.choices.identify_copies.unwrap_or(MOST_COPIES);
        // Under the released allowance, a phy may repeat itself until it hears its neighbour.
        let may_repeat = is_identifying && !cx.timing.is_strict;
        if !may_repeat && !matches!(self[phy].state, Xl::Unknown(_)) {
            let state = self[phy].state.describe();
            let is_in_turn = before.as_ref().map_or(is_identifying, is_recent);
            require!(is_in_turn, cx, Identify, phy, "sent IDENTIFY while {state}");
            require!(
                copies <= most || !is_in_turn,
                cx,
                Identify,
                phy,
                "sent IDENTIFY {copies} times, where at most {most} is due"
            );
        }
        // A further copy has only to equal the first, which has been judged.
        let due = before.map_or_else(|| due_identify(cx, phy, frame), |before| before.frame);
        if frame != due {
            let wrong = first_difference(&identify_fields(&frame), &identify_fields(&due));
            let wrong = wrong.unwrap_or_default();
            require!(false, cx, Identify, phy, "in IDENTIFY, {wrong}");
        }
        self[phy].identified = Some(Identified {
            frame: before.map_or(frame, |before| before.frame),
            copies,
            last: cx.now,
            is_whole: before.map_or(is_identifying, |before| before.is_whole),
        });
        match &mut self[phy].state {
            Xl::Identifying { sent, .. } => *sent = true,
            Xl::RequestPath(request) if !request.sent_aip => self.fork_unheard(cx, phy),
            _ => {}
        }
        self.finish_identifying(cx, phy);
        Ok(())
    }

    /// Whether the phy may have been sending its further copies, and so not listening yet.
    pub(super) fn may_be_deaf(&self, cx: &Context, phy: u8) -> bool {
        let horizon = cx.horizon(Rule::OneConnection);
        (self[phy].identified).is_some_and(|sent| sent.copies > 1 && sent.last >= horizon)
    }

    /// Also follows the reading in which the phy never heard the OPEN that it holds.
    pub(super) fn fork_unheard(&self, cx: &mut Context, phy: u8) {
        self.fork(cx, |reading, _| {
            reading[phy].state = Xl::Idle;
            Ok(())
        });
    }

    pub(super) fn finish_identifying(&mut self, cx: &mut Context, phy: u8) {
        if let Xl::Identifying { sent, heard, .. } = self[phy].state
            && sent
            && heard
        {
            self[phy].state = Xl::Idle;
            // An allowance is long enough already.
            if cx.timing.is_strict {
                self[phy].new_until = cx.now + cx.timing.limit(Rule::Identify);
            }
            self.replay_early_signals(cx, phy);
        }
    }

    /// Checks that the phy has sent as many copies as its profile says.
    pub(super) fn check_copies(&mut self, cx: &Context, phy: u8) -> Verdict {
        if let (Some(sent), Some(due)) = (&mut self[phy].identified, cx.choices.identify_copies)
            && sent.is_whole
            && sent.copies < due
            && sent.last < cx.horizon(Rule::Identify)
        {
            let copies = std::mem::replace(&mut sent.copies, due);
            require!(
                false,
                cx,
                Identify,
                phy,
                "the copies of IDENTIFY were {copies}, where {due} is due"
            );
        }
        Ok(())
    }
}
