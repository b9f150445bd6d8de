//! A connection between two phys: every dword passes, up to and including CLOSE.

use sasx_protocol::{Dword, Primitive};

use super::backlog::Backlog;
use super::reading::{Context, Reading};
use super::violation::{Rule, Verdict};
use super::xl::{Connection, Xl};

fn is_close(dword: Dword) -> bool {
    matches!(dword.primitive(), Some(Primitive::Close(_)))
}

/// SATA's primitives begin with K28.3.
fn is_of_sata(dword: Dword) -> bool {
    matches!(dword, Dword::Primitive(code) if code >> 24 == 0x7c)
}

impl Context<'_> {
    /// Whether an address frame that goes out in this connection is payload, like any other dwords.
    pub(super) fn takes_for_payload(&self, connection: &Connection) -> bool {
        connection.accept_due.is_none() || !self.choices.liberties.deep_queues
    }
}

impl Reading {
    fn connection(&mut self, phy: u8) -> Option<&mut Connection> {
        match &mut self[phy].state {
            Xl::Connected(connection) => Some(connection),
            _ => None,
        }
    }

    pub(super) fn relay_received(&mut self, cx: &mut Context, phy: u8, dword: Dword) {
        let Some(own) = self.connection(phy) else {
            return;
        };
        if own.close_received {
            return;
        }
        let is_excused = cx.excused.contains(phy);
        let starts_flow_control = own.is_buffered && is_of_sata(dword);
        if starts_flow_control {
            (own.unjudged, own.backlog) = (true, Backlog::default());
        }
        if !own.receiving && matches!(dword, Dword::Data(_)) {
            if let Some(far) = self[phy].partner.and_then(|far| self.connection(far)) {
                far.backlog.push_fill(is_excused);
            }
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
        if is_close(dword) {
            for end in [Some(phy), self[phy].partner].into_iter().flatten() {
                self[end].freed = cx.now;
            }
        }
        if let Some(far) = self[phy].partner.and_then(|far| self.connection(far)) {
            // What an overrun does is each design's own choice.
            let is_free = cx.choices.liberties.flow_control || !cx.timing.is_strict;
            far.unjudged |=
                starts_flow_control || (is_excused && far.backlog.is_crowded() && is_free);
            match dword {
                _ if far.unjudged => far.backlog = Backlog::default(),
                Dword::Invalid => far
                    .backlog
                    .push(cx.now, Primitive::Error.into(), is_excused),
                _ => far.backlog.push(cx.now, dword, is_excused),
            }
        }
        self.end_if_closed(cx, phy);
    }

    pub(super) fn relay_sent(&mut self, cx: &mut Context, phy: u8, dword: Dword) -> Verdict {
        let Some(own) = self.connection(phy) else {
            return Ok(());
        };
        let is_data = matches!(dword, Dword::Data(_));
        if own.close_sent {
            return Ok(());
        }
        if is_data && !own.sending {
            own.backlog.pop_fill();
            return Ok(());
        }
        if own.accept_due.is_some() {
            match dword.primitive() {
                Some(Primitive::Aip(kind)) => return self.sent_aip(cx, phy, kind),
                Some(Primitive::OpenAccept) => own.accept_due = None,
                // A frame that was queued before the OPEN came is judged when it ends.
                Some(Primitive::Soaf | Primitive::Eoaf) if cx.choices.liberties.deep_queues => {}
                _ => return broken!(cx, Answer, phy, "sent {dword} where OPEN_ACCEPT is due"),
            }
            return Ok(());
        }
        let expected = own.backlog.front().map(|(_, next)| next);
        if let Some(Primitive::Aip(kind)) = dword.primitive()
            && !own.sending
            && expected != Some(dword)
        {
            // It was meant for the loser of a crossing, whose sender has accepted meanwhile.
            return self.sent_aip(cx, phy, kind);
        }
        if !own.sending && own.backlog.may_be_lost_fill(dword) {
            // It is that, or it is the start of what must be carried.
            self.fork(cx, |reading, cx| reading.relay_due(cx, phy, dword));
            return Ok(());
        }
        self.relay_due(cx, phy, dword)
    }

    /// Checks that `dword` is the next that the partner received, or an ERROR in place of some.
    fn relay_due(&mut self, cx: &mut Context, phy: u8, dword: Dword) -> Verdict {
        let is_breaking = self[phy].break_due.is_some();
        let Some(own) = self.connection(phy) else {
            return Ok(());
        };
        let expected = own.backlog.front().map(|(_, next)| next);
        let ends_with_close = own.backlog.back().is_some_and(is_close);
        own.sending = true;
        let is_fill = is_breaking && matches!(dword, Dword::Data(_));
        if !(own.backlog.pop(dword) || own.unjudged || is_fill) {
            let due = expected.map_or("nothing".to_owned(), |next| next.to_string());
            return match is_close(dword) && expected.is_none_or(is_close) {
                true => broken!(cx, Close, phy, "sent {dword} where {due} is due"),
                false => broken!(cx, Relay, phy, "sent {dword} where {due} is due"),
            };
        }
        if is_close(dword) {
            return self.close_is_out(cx, phy);
        }
        if ends_with_close && own.backlog.may_be_empty() {
            // The CLOSE itself may have been lost.
            self.fork(cx, |reading, cx| reading.close_is_out(cx, phy));
        }
        Ok(())
    }

    fn close_is_out(&mut self, cx: &mut Context, phy: u8) -> Verdict {
        if let Some(own) = self.connection(phy) {
            (own.close_sent, own.backlog) = (true, Backlog::default());
        }
        self.end_if_closed(cx, phy);
        Ok(())
    }

    fn end_if_closed(&mut self, cx: &mut Context, phy: u8) {
        if self
            .connection(phy)
            .is_some_and(|own| own.close_received && own.close_sent)
        {
            self.release(cx, phy, Xl::Idle);
            self.replay_early_signals(cx, phy);
        }
    }

    pub(super) fn check_relay_deadlines(&mut self, cx: &Context, phy: u8) -> Verdict {
        let Some(own) = self.connection(phy) else {
            return Ok(());
        };
        require!(
            !cx.is_overdue(Rule::Answer, own.accept_due),
            cx,
            Answer,
            phy,
            "OPEN_ACCEPT was not passed on"
        );
        let Some((time, dword)) = own.backlog.front() else {
            return Ok(());
        };
        if is_close(dword) {
            require!(
                !cx.is_late(Rule::Close, time),
                cx,
                Close,
                phy,
                "{dword} was not passed on"
            );
        } else {
            require!(
                own.backlog.expire(cx.due_by(Rule::Relay)),
                cx,
                Relay,
                phy,
                "{dword}, received {} clocks ago, was not passed on",
                cx.now - time
            );
        }
        Ok(())
    }
}
