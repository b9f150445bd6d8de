//! A connection between two phys: every dword passes, up to and including CLOSE.

use sasx_protocol::{Dword, Primitive};

use super::phy::{Connection, Role};
use super::reading::{Context, Reading};
use super::violation::Verdict;

/// A backlog beyond this shows that an excused neighbour is sending too fast.
const OVERRUN_BACKLOG: usize = 8;

fn is_close(dword: Dword) -> bool {
    matches!(dword.primitive(), Some(Primitive::Close(_)))
}

impl Reading {
    fn connection(&mut self, phy: u8) -> Option<&mut Connection> {
        match &mut self[phy].role {
            Role::Connected(connection) => Some(connection),
            _ => None,
        }
    }

    pub(super) fn relay_received(&mut self, cx: &mut Context, phy: u8, dword: Dword) {
        let Some(own) = self.connection(phy) else {
            return;
        };
        if own.close_received || (!own.receiving && matches!(dword, Dword::Data(_))) {
            return;
        }
        if !own.receiving && own.accept_due.is_some() {
            // The source spoke before it had the answer, so perhaps before the core listened.
            self.fork(cx, |_, _| Ok(()));
        }
        if let Some(own) = self.connection(phy) {
            own.receiving = true;
            own.close_received = is_close(dword);
        }
        if let Some(far) = self[phy].partner.and_then(|far| self.connection(far)) {
            far.overrun |= far.backlog.len() > OVERRUN_BACKLOG && cx.excused.contains(phy);
            match dword {
                _ if far.overrun => far.backlog.clear(),
                Dword::Invalid => far.backlog.push_back((cx.now, Primitive::Error.into())),
                _ => far.backlog.push_back((cx.now, dword)),
            }
        }
        self.end_if_closed(cx, phy);
    }

    pub(super) fn relay_sent(&mut self, cx: &mut Context, phy: u8, dword: Dword) -> Verdict {
        let breaking = self[phy].break_due.is_some();
        let Some(own) = self.connection(phy) else {
            return Ok(());
        };
        let is_data = matches!(dword, Dword::Data(_));
        if own.close_sent || (is_data && !own.sending) {
            return Ok(());
        }
        if own.accept_due.is_some() {
            match dword.primitive() {
                Some(Primitive::Aip(kind)) => return self.sent_aip(cx, phy, kind),
                Some(Primitive::OpenAccept) => own.accept_due = None,
                _ => return broken!(cx, Answer, phy, "sent {dword} where OPEN_ACCEPT is due"),
            }
            return Ok(());
        }
        let expected = own.backlog.front().map(|&(_, next)| next);
        if let Some(Primitive::Aip(kind)) = dword.primitive()
            && !own.sending
            && expected != Some(dword)
        {
            // It was meant for the loser of a crossing, whose sender has accepted meanwhile.
            return self.sent_aip(cx, phy, kind);
        }
        own.sending = true;
        if expected == Some(dword) {
            own.backlog.pop_front();
        } else if !(own.overrun || (breaking && is_data)) {
            let due = expected.map_or("nothing".to_owned(), |next| next.to_string());
            return match is_close(dword) && expected.is_none_or(is_close) {
                true => broken!(cx, Close, phy, "sent {dword} where {due} is due"),
                false => broken!(cx, Relay, phy, "sent {dword} where {due} is due"),
            };
        }
        if is_close(dword) {
            own.close_sent = true;
            self.end_if_closed(cx, phy);
        }
        Ok(())
    }

    fn end_if_closed(&mut self, cx: &mut Context, phy: u8) {
        if self
            .connection(phy)
            .is_some_and(|own| own.close_received && own.close_sent)
        {
            self.release(cx, phy, Role::Idle);
            self.replay_early_signals(cx, phy);
        }
    }
}

impl Connection {
    pub(super) fn check_deadlines(&self, cx: &Context, phy: u8) -> Verdict {
        require!(
            !cx.is_overdue(self.accept_due),
            cx,
            Answer,
            phy,
            "OPEN_ACCEPT was not passed on"
        );
        match self
            .backlog
            .front()
            .filter(|(time, _)| cx.is_long_after(*time))
        {
            Some(&(_, dword)) if is_close(dword) => {
                broken!(cx, Close, phy, "{dword} was not passed on")
            }
            Some((time, dword)) => {
                broken!(
                    cx,
                    Relay,
                    phy,
                    "{dword}, received at clock {time}, was not passed on"
                )
            }
            None => Ok(()),
        }
    }
}
