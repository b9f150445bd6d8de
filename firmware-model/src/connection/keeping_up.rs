//! What each signal means for all readings alike, and what the model learns from it.

use sasx_protocol::{Primitive, Reject};

use super::checker::Checker;
use super::event::{Direction, Event, Signal};
use super::view::{PhyState, PhyView};
use super::violation::Violation;
use super::xl::Xl;

impl Checker {
    /// Draws from what `phy` has lawfully sent, in the state `before`, what the model lacked.
    pub(super) fn learn_from(&mut self, phy: u8, signal: Signal, before: PhyView) {
        let request = before.request;
        let own = self.expander().address();
        let inner = match (signal, &self.readings[0][phy].state) {
            (Signal::Open(open), Xl::OpenResponseWait(offer)) if offer.is_own => Some(open.source),
            (Signal::Primitive(Primitive::OpenAccept), Xl::Inner { .. }) => {
                request.map(|open| open.destination)
            }
            _ => None,
        };
        // A reversed path is not routed, and leads to whatever source the loser claimed.
        let is_routed = matches!(self.readings[0][phy].state, Xl::OpenResponseWait(_))
            && before.state != PhyState::ForwardOpen;
        let doubts = &mut self.upkeep.routes.doubts;
        if let Some(address) = inner.filter(|&address| address != own)
            && doubts.strangers.is_empty()
        {
            doubts.add_inner_device(address, true);
        }
        match signal {
            Signal::Open(open) => {
                doubts.most_pathways = doubts.most_pathways.max(self.readings[0].pathways());
                self.upkeep.sent_open(self.now, phy, &open, is_routed);
            }
            Signal::Primitive(Primitive::OpenReject(Reject::ZoneViolation)) => {
                doubts.zoning_is_guessed |= request.is_some() && doubts.zoning.is_none();
            }
            _ => {}
        }
    }

    /// If the first things on a link that was up from the start are both IDENTIFY frames, it is new.
    fn rejoin(&mut self, phy: u8, direction: Direction, signal: Signal) {
        if self
            .upkeep
            .follow_untouched(self.now, phy, direction, signal)
        {
            for reading in &mut self.readings {
                reading[phy].state = match direction {
                    Direction::In => Xl::Idle,
                    // That frame has yet to be judged.
                    Direction::Out => Xl::Identifying {
                        since: self.now,
                        sent: false,
                        heard: true,
                    },
                };
            }
            self.tidy_readings();
        }
    }

    /// Applies a signal to what all readings share, and returns what is left for them to judge.
    pub(super) fn keep_up<'a>(
        &mut self,
        phy: u8,
        direction: Direction,
        signal: Signal<'a>,
    ) -> Result<Option<Signal<'a>>, Violation> {
        if self.upkeep.links[usize::from(phy)].is_untouched {
            self.rejoin(phy, direction, signal);
        }
        let is_at_target =
            matches!(signal, Signal::SmpFrame(_)) && self.is_unknown_at_smp_target(phy);
        let may_reply =
            signal == Signal::Primitive(Primitive::BreakReply) && self.may_use_break_reply(phy);
        let (now, upkeep) = (self.now, &mut self.upkeep);
        match (direction, signal) {
            (_, Signal::LinkDown) if !upkeep.is_up(phy) => return Ok(None),
            (_, Signal::LinkDown) => upkeep.link_down(now, phy),
            (_, Signal::LinkUp(rate)) => {
                self.judge(Event {
                    time: now,
                    phy,
                    direction,
                    signal: Signal::LinkDown,
                })?;
                self.upkeep.link_up(now, phy, rate);
            }
            (_, Signal::PhyReset) => {
                let timing = upkeep.timing;
                let verdict = upkeep.reset_of(phy).requested(now, phy, &timing);
                // Its cause may have come before watching began.
                let is_unmet = upkeep.routes.doubts.unmet.contains(phy);
                if upkeep.choices.own_resets == Some(false) && !is_unmet {
                    self.blame(verdict)?;
                }
                return Ok(None);
            }
            (_, Signal::Primitive(primitive)) if primitive.is_deletable() => return Ok(None),
            (Direction::In, Signal::Identify(identify)) => {
                return Ok(upkeep
                    .received_identify(now, phy, &identify)
                    .then_some(signal));
            }
            (Direction::Out, Signal::Identify(identify)) => {
                upkeep.sent_identify(now, phy, &identify)
            }
            (Direction::In, Signal::Open(open)) => {
                let is_ignored = self
                    .readings
                    .iter()
                    .all(|reading| reading.awaits_smp_request(phy));
                upkeep.received_open(phy, &open, is_ignored);
            }
            // The first one shows that both offered it, before watching began.
            _ if may_reply && !upkeep.routes.doubts.break_replies.contains(phy) => {
                upkeep.routes.doubts.break_replies.insert(phy);
                self.lose_track(phy);
                return Ok(None);
            }
            (Direction::Out, _) if may_reply => upkeep.end_exchange(phy),
            (Direction::In, Signal::SmpFrame(request)) => {
                let awaited = self
                    .readings
                    .iter()
                    .any(|reading| reading.awaits_smp_request(phy));
                if !((awaited || is_at_target) && upkeep.received_request(now, phy, request)) {
                    return Ok(Some(Signal::BadSmpFrame));
                }
            }
            (Direction::In, Signal::Primitive(Primitive::Broadcast(kind)))
                if upkeep.broadcasts.is_identified(phy) =>
            {
                // One that comes inside a connection is the neighbour's fault, and may be dropped.
                let certain = self.readings.iter().all(|reading| {
                    !matches!(
                        reading[phy].state,
                        Xl::Connected(_)
                            | Xl::Smp(_)
                            | Xl::Identifying { .. }
                            | Xl::Inner { .. }
                            | Xl::Unknown(_)
                    )
                });
                upkeep.received_broadcast(now, phy, kind, certain);
            }
            (Direction::Out, Signal::Primitive(Primitive::HardReset))
                if !upkeep.broadcasts.is_identified(phy) =>
            {
                upkeep.reset_of(phy).sent_hard_reset();
            }
            (Direction::In, Signal::Primitive(Primitive::HardReset)) => {
                upkeep.reset_of(phy).received_hard_reset(now);
            }
            (Direction::Out, Signal::Primitive(Primitive::Break | Primitive::Close(_))) => {
                upkeep.end_exchange(phy);
            }
            _ => {}
        }
        Ok(Some(signal))
    }
}
