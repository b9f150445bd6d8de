//! OPEN_ACCEPT and OPEN_REJECT: those that come from downstream, and the expander's own rejects.

use sasx_protocol::{Primitive, Protocol, Reject};

use super::reading::{Context, Reading};
use super::request::Request;
use super::usage::Usage;
use super::violation::Verdict;
use super::xl::{Connection, Xl};

/// What a receiver takes a reserved OPEN_REJECT for, and so may pass it on as.
fn meaning_of(reject: Reject) -> Reject {
    use Reject::*;
    match reject {
        ReservedAbandon1 | ReservedAbandon2 | ReservedAbandon3 => WrongDestination,
        ReservedContinue0 | ReservedContinue1 => Retry,
        ReservedInitialize0 | ReservedInitialize1 => NoDestination,
        ReservedStop0 | ReservedStop1 => PathwayBlocked,
        known => known,
    }
}

impl Reading {
    /// The neighbour of a phy that has sent an OPEN replies.
    pub(super) fn received_answer(&mut self, cx: &Context, phy: u8, answer: Primitive) {
        match answer {
            Primitive::Aip(kind) => self.received_aip(cx, phy, kind),
            Primitive::OpenAccept => {
                // Even a phy that is being broken may be connected for a moment.
                for end in [Some(phy), self[phy].partner].into_iter().flatten() {
                    self[end].usage.note(cx.now, Usage::Connection);
                }
                let mut connection = Connection::default();
                if let Xl::OpenResponseWait(offer) = self[phy].state {
                    if offer.is_own {
                        self[phy].state = Xl::Inner { closed: [false; 2] };
                        return;
                    }
                    connection.is_buffered = cx.choices.liberties.flow_control
                        && offer.sent.protocol() == Some(Protocol::Stp);
                }
                if let Some(source) = self[phy].partner {
                    self[source].state = Xl::Connected(Connection {
                        accept_due: Some(cx.now),
                        ..connection.clone()
                    });
                }
                self[phy].state = Xl::Connected(connection);
            }
            Primitive::OpenReject(reason) => {
                self[phy].freed = cx.now;
                if let Some(source) = self.release(cx, phy, Xl::Idle) {
                    self[source].state = Xl::OpenReject {
                        reason,
                        since: cx.now,
                    };
                }
            }
            _ => {}
        }
    }

    pub(super) fn sent_reject(&mut self, cx: &mut Context, phy: u8, reason: Reject) -> Verdict {
        match &self[phy].state {
            Xl::OpenReject { reason: given, .. } => require!(
                reason == *given
                    || (reason == meaning_of(*given) && cx.choices.liberties.other_rejects),
                cx,
                Answer,
                phy,
                "rejected with {reason}, but the reject from downstream was {given}"
            ),
            Xl::RequestPath(request) if request.reversed_to.is_some() => {
                return broken!(
                    cx,
                    Backoff,
                    phy,
                    "rejected an OPEN that holds a reversed path"
                );
            }
            Xl::RequestPath(request) if reason == Reject::PathwayBlocked => {
                self.check_pathway_blocked(cx, phy, request)?;
            }
            Xl::RequestPath(Request { open, .. }) => require!(
                cx.routes.may_reject(cx.choices, phy, open, reason),
                cx,
                Routing,
                phy,
                "rejected the OPEN to {} with {reason}; the model says: {}",
                open.destination,
                cx.routes.route(phy, open)
            ),
            state => {
                return broken!(
                    cx,
                    Answer,
                    phy,
                    "rejected with {reason} while {}",
                    state.describe()
                );
            }
        }
        self.release(cx, phy, Xl::Idle);
        self.replay_early_signals(cx, phy);
        Ok(())
    }
}
