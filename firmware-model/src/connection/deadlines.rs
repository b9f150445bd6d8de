//! What the core owes, and must have done within each rule's bound.

use super::reading::{Context, Reading};
use super::violation::{Rule, Verdict};
use super::xl::Xl;

impl Reading {
    pub(super) fn check_deadlines(&mut self, cx: &Context) -> Verdict {
        self.ids()
            .try_for_each(|phy| self.check_deadlines_of(cx, phy))
    }

    fn check_deadlines_of(&mut self, cx: &Context, phy: u8) -> Verdict {
        self.check_copies(cx, phy)?;
        self.check_loser_deadline(cx, phy)?;
        // A BREAK that follows IDENTIFY directly waits until that has been taken in.
        let reply_due = (self[phy].reply_due).map(|since| since.max(self[phy].new_until));
        require!(
            !cx.is_overdue(Rule::Break, reply_due),
            cx,
            Break,
            phy,
            "sent no BREAK_REPLY to the BREAK of {} clocks ago",
            cx.now - self[phy].reply_due.unwrap_or_default()
        );
        // A phy that is being broken owes nothing else.
        if let Some(due) = self[phy].break_due {
            let cause = match due.is_answer {
                true => "in answer to the BREAK",
                false => "for the lost partner or bad SMP frame",
            };
            // Firmware may be what finds an SMP frame bad.
            let is_smp = matches!(self[phy].state, Xl::Smp(_)) && !due.is_answer;
            let rule = if is_smp && cx.choices.liberties.smp_firmware {
                Rule::Smp
            } else {
                Rule::Break
            };
            // A request that follows IDENTIFY directly waits for it, and so does its BREAK.
            let is_held = due.is_answer && matches!(self[phy].state, Xl::RequestPath(_));
            let start = due.since.max(if is_held { self[phy].new_until } else { 0 });
            require!(
                !cx.is_late(rule, start),
                cx,
                Break,
                phy,
                "sent no BREAK {cause} of {} clocks ago",
                cx.now - due.since
            );
            return Ok(());
        }
        match &self[phy].state {
            Xl::Down | Xl::Idle | Xl::OpenResponseWait(_) | Xl::Inner { .. } | Xl::Unknown(_) => {}
            Xl::Identifying { since, sent, .. } => {
                require!(
                    *sent || !cx.is_late(Rule::Identify, *since),
                    cx,
                    Identify,
                    phy,
                    "sent no IDENTIFY since its link came up {} clocks ago",
                    cx.now - since
                );
            }
            &Xl::RequestPath(request) => {
                self.check_progress(cx, phy, &request)?;
                self.check_recovery_deadline(cx, phy, &request)?;
                self.check_announcement(cx, phy)?;
            }
            Xl::OpenConfirmWait(forwarded) => {
                require!(
                    !cx.is_overdue(Rule::KeepAlive, forwarded.announcement_due),
                    cx,
                    KeepAlive,
                    phy,
                    "its OPEN has left, but it sent no AIP (waiting-on-device)"
                );
                require!(
                    !cx.is_overdue(Rule::KeepAlive, forwarded.relay_due),
                    cx,
                    KeepAlive,
                    phy,
                    "an AIP from downstream was not passed on"
                );
            }
            Xl::ForwardOpen { since } => require!(
                !cx.is_late(Rule::Backoff, *since),
                cx,
                Backoff,
                phy,
                "its path was reversed, but it did not send the winning OPEN"
            ),
            Xl::OpenReject { reason, since, .. } => require!(
                !cx.is_late(Rule::Answer, *since),
                cx,
                Answer,
                phy,
                "OPEN_REJECT ({reason}) was not passed on"
            ),
            Xl::Connected(_) => self.check_relay_deadlines(cx, phy)?,
            Xl::Smp(connection) => connection.check_deadlines(cx, phy)?,
            Xl::BreakWait { .. } => {
                let latest = self
                    .break_timeout(cx, phy)
                    .map(|time| time + cx.timing.clocks(1) + cx.break_timer_drift());
                if cx.is_overdue(Rule::Break, latest) {
                    self[phy].state = Xl::Idle;
                }
            }
        }
        Ok(())
    }
}
