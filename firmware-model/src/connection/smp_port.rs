//! A connection to the expander's own SMP target: one request, one response, CLOSE.

use sasx_protocol::{Dword, Primitive, Protocol};

use super::event::Signal;
use super::reading::{Context, Reading};
use super::request::Target;
use super::usage::Usage;
use super::violation::{Rule, Verdict};
use super::xl::{SmpConnection, SmpStage, Xl};
use crate::PhySet;

impl Reading {
    /// An OPEN_ACCEPT that is not passed on from downstream can only be the SMP target's.
    pub(super) fn smp_accepted(&mut self, cx: &Context, phy: u8) -> Verdict {
        let Some(&request) = self[phy]
            .request()
            .filter(|request| request.reversed_to.is_none())
        else {
            return broken!(
                cx,
                Answer,
                phy,
                "sent OPEN_ACCEPT while {}",
                self[phy].state.describe()
            );
        };
        let chosen = cx.horizon(Rule::Answer)..=cx.now;
        self.grant(cx, phy, &request, Target::Smp, &chosen)?;
        let is_smp = request.open.destination == cx.routes.present().address()
            && (request.open.protocol() != Some(Protocol::Ssp)
                || !cx.choices.liberties.inner_ports);
        if !is_smp {
            self[phy].state = Xl::Inner { closed: [false; 2] };
            return Ok(());
        }
        let holds_target = |&other: &u8| match &self[other].state {
            Xl::Smp(held) => {
                self[other].break_due.is_none()
                    && held.close_received.is_none()
                    && matches!(held.stage, SmpStage::Open | SmpStage::Requested(_))
            }
            _ => false,
        };
        let holders: PhySet = self.ids().filter(holds_target).collect();
        require!(
            (cx.choices.smp_connections).is_none_or(|most| holders.len() < most.into()),
            cx,
            OneConnection,
            phy,
            "got the SMP target, which phy {holders} holds"
        );
        // A phy that owes BREAK counts as unavailable, but for a moment it was connected.
        if self[phy].break_due.is_some() {
            self[phy].usage.note(cx.now, Usage::Connection);
        }
        self[phy].state = Xl::Smp(SmpConnection {
            since: cx.now,
            ..SmpConnection::default()
        });
        Ok(())
    }

    /// Whether `phy` has long had the SMP target, and nothing has come that could free it.
    pub(super) fn keeps_smp_target(&self, cx: &Context, phy: u8) -> bool {
        self.awaits_smp_request(phy) && self.steady_usage(cx, phy, Rule::AipKind).is_some()
    }

    pub(super) fn awaits_smp_request(&self, phy: u8) -> bool {
        self[phy].break_due.is_none()
            && matches!(&self[phy].state, Xl::Smp(connection)
                if connection.close_received.is_none()
                    && matches!(connection.stage, SmpStage::Open | SmpStage::Receiving))
    }

    pub(super) fn smp_received(&mut self, cx: &mut Context, phy: u8, signal: Signal) {
        let awaited = self.awaits_smp_request(phy);
        let Xl::Smp(connection) = &mut self[phy].state else {
            return;
        };
        match signal {
            Signal::Primitive(Primitive::Close(_)) => {
                self[phy].freed = *connection.close_received.get_or_insert(cx.now);
                self.end_smp_if_closed(cx, phy);
            }
            _ if !awaited => {}
            Signal::SmpFrame(_) => {
                connection.stage = SmpStage::Requested(cx.now.max(cx.routes.target_busy_until))
            }
            Signal::BadSmpFrame => self.owe_break(cx, phy),
            Signal::Primitive(Primitive::Sof | Primitive::Eof | Primitive::Error)
            | Signal::Dword(Dword::Invalid) => connection.stage = SmpStage::Receiving,
            _ => {}
        }
    }

    pub(super) fn smp_sent(&mut self, cx: &mut Context, phy: u8, signal: Signal) -> Verdict {
        let Xl::Smp(connection) = &mut self[phy].state else {
            return Ok(());
        };
        match (signal, connection.stage) {
            (Signal::Dword(Dword::Data(_)), _)
            | (Signal::Primitive(Primitive::Eof), SmpStage::Responding) => {}
            (Signal::Primitive(Primitive::Sof), SmpStage::Requested(_)) => {
                connection.stage = SmpStage::Responding;
            }
            (Signal::SmpFrame(_), SmpStage::Requested(_) | SmpStage::Responding) => {
                connection.stage = SmpStage::Responded(cx.now);
            }
            (Signal::Primitive(Primitive::Close(_)), stage)
                if matches!(stage, SmpStage::Responded(_))
                    || connection.close_received.is_some() =>
            {
                connection.close_sent = true;
                self.end_smp_if_closed(cx, phy);
            }
            (Signal::Open(_), _) => {
                return broken!(cx, OneConnection, phy, "sent an OPEN in an SMP connection");
            }
            _ => return broken!(cx, Smp, phy, "the SMP target sent {signal} out of turn"),
        }
        Ok(())
    }

    fn end_smp_if_closed(&mut self, cx: &mut Context, phy: u8) {
        if let Xl::Smp(connection) = &self[phy].state
            && connection.close_sent
            && connection.close_received.is_some()
        {
            self.release(cx, phy, Xl::Idle);
            self.replay_early_signals(cx, phy);
        }
    }
}

impl SmpConnection {
    pub(super) fn check_deadlines(&self, cx: &Context, phy: u8) -> Verdict {
        let (since, owed) = match self.stage {
            // How long a response takes depends on its length and the link.
            SmpStage::Responding => return Ok(()),
            SmpStage::Requested(time) => (Some(time), "a response"),
            // A target may leave the first CLOSE to the initiator.
            SmpStage::Responded(time) if cx.choices.liberties.smp_firmware => {
                (self.close_received.map(|closed| closed.max(time)), "CLOSE")
            }
            SmpStage::Responded(time) => (Some(time), "CLOSE"),
            SmpStage::Open | SmpStage::Receiving => (self.close_received, "CLOSE"),
        };
        require!(
            self.close_sent || !cx.is_overdue(Rule::Smp, since),
            cx,
            Smp,
            phy,
            "the SMP target did not send {owed}"
        );
        Ok(())
    }
}
