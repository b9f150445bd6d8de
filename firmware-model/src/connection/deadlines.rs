//! What the core owes, and must have done within the allowance.

use super::phy::Role;
use super::reading::{Context, Reading};
use super::violation::Verdict;

impl Reading {
    pub(super) fn check_deadlines(&mut self, cx: &Context) -> Verdict {
        self.ids()
            .try_for_each(|phy| self.check_deadlines_of(cx, phy))
    }

    fn check_deadlines_of(&mut self, cx: &Context, phy: u8) -> Verdict {
        // A phy that is being broken owes nothing else.
        if let Some(due) = self[phy].break_due {
            let cause = match due.is_answer {
                true => "in answer to the BREAK",
                false => "for the lost partner or bad SMP frame",
            };
            require!(
                !cx.is_long_after(due.since),
                cx,
                Break,
                phy,
                "sent no BREAK {cause} of clock {}",
                due.since
            );
            return Ok(());
        }
        match &self[phy].role {
            Role::Down | Role::Idle | Role::Offered(_) => {}
            Role::Identifying { since, sent, .. } => {
                require!(
                    *sent || !cx.is_long_after(*since),
                    cx,
                    Identify,
                    phy,
                    "sent no IDENTIFY"
                );
            }
            Role::Requesting(request) => self.check_waiting(cx, phy, *request)?,
            Role::Forwarded(forwarded) => {
                require!(
                    !cx.is_overdue(forwarded.announcement_due),
                    cx,
                    KeepAlive,
                    phy,
                    "its OPEN has left, but it sent no AIP (waiting-on-device)"
                );
                require!(
                    !cx.is_overdue(forwarded.relay_due),
                    cx,
                    KeepAlive,
                    phy,
                    "an AIP from downstream was not passed on"
                );
            }
            Role::Reversed { since } => require!(
                !cx.is_long_after(*since),
                cx,
                Backoff,
                phy,
                "its path was reversed, but it did not send the winning OPEN"
            ),
            Role::Refused { reason, since } => require!(
                !cx.is_long_after(*since),
                cx,
                Answer,
                phy,
                "OPEN_REJECT ({reason}) was not passed on"
            ),
            Role::Connected(connection) => connection.check_deadlines(cx, phy)?,
            Role::Smp(connection) => connection.check_deadlines(cx, phy)?,
            Role::BreakWait { .. } => {
                let latest = self
                    .break_timeout(cx, phy)
                    .map(|time| time + cx.timing.clocks(1));
                if cx.is_overdue(latest) {
                    self[phy].role = Role::Idle;
                }
            }
        }
        Ok(())
    }
}
