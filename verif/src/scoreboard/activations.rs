//! ZONE ACTIVATE while requests come, wait, or have their connection.
//!
//! The manager must hold the lock, and firmware must have set CONFIGURING, so that no broadcast
//! comes in between. Every link must run at 12 Gbit/s.

use sasx_model::Decision;
use sasx_protocol::smp::ZoneRequest;
use sasx_protocol::{Aip, Close, FrameKind, Primitive, Rate, Reject, bytes_to_dwords, frame};

use super::manner::Manner;
use super::{Ask, Checked, Requester, Scoreboard, Stimulus};
use crate::wire::Heard;

/// What the destination answers, and the core never does.
const DESTINATIONS_REJECT: Primitive = Primitive::OpenReject(Reject::WrongDestination);
/// The most dwords between an answer and the next OPEN.
const LONGEST_PAUSE: usize = 12;

fn activate() -> Vec<u8> {
    let expected_change_count = 0;
    let request = ZoneRequest::Activate {
        expected_change_count,
    };
    request.encode()
}

/// One neighbour that keeps asking.
struct Asker {
    ask: Ask,
    /// The answer that is due before the activation, and after it.
    answers: [Primitive; 2],
    /// Whether the activation had shown when it last asked; none once it has stopped.
    asked_after: Option<bool>,
}

impl Scoreboard {
    /// A request waits for the manager's own phy while the manager activates. The new values
    /// decide on it.
    pub(crate) fn activate_past_waiter(&mut self, manager: Requester, waiter: Ask) -> Checked {
        self.begin(Stimulus::Other(format!(
            "ZONE ACTIVATE on phy {}, while a request waits for that phy:\n{waiter}",
            manager.phy
        )));
        let manner = &mut Manner::new(0);
        self.connect_as(manager, manner)?;
        let sent = self.ask_together(&[waiter])?;
        self.expect_aip(waiter.phy, Aip::WaitingOnConnection)?;
        self.exchange(manager.phy, manager.address, &activate(), manner)?;
        match self.answer_due(waiter) {
            DESTINATIONS_REJECT => self.forward_and_refuse(waiter, manager.phy, sent)?,
            reject => self.answered(waiter.phy, &waiter.open, reject)?,
        }
        self.tx(waiter.phy).stop_matching();
        self.follow_actions(manager.phy)
    }

    /// A connection that is open stays so, whatever the new values say.
    pub(crate) fn activate_past_connection(
        &mut self,
        manager: Requester,
        ends: [u8; 2],
    ) -> Checked {
        self.begin(Stimulus::Other(format!(
            "ZONE ACTIVATE, while phys {ends:?} are connected"
        )));
        let pathway = self.connect(ends[0], ends[1], Rate::G12)?;
        let manner = &mut Manner::new(0);
        self.connect_as(manager, manner)?;
        self.exchange(manager.phy, manager.address, &activate(), manner)?;
        self.carry(pathway, manner)?;
        self.close(pathway, manner)?;
        self.follow_actions(manager.phy)
    }

    /// Neighbours ask for phy `to` without rest while the manager activates. Each answer must be
    /// that of the old values or of the new, never of a mixture; and once the new ones have shown,
    /// the old ones are gone.
    pub(crate) fn activate_under_fire(
        &mut self,
        manager: Requester,
        asks: &[Ask],
        to: u8,
        manner: u64,
    ) -> Checked {
        let manner = &mut Manner::new(manner);
        let lines: String = asks.iter().map(|ask| format!("\n{ask}")).collect();
        self.begin(Stimulus::Other(format!(
            "ZONE ACTIVATE, and meanwhile again and again:{lines}"
        )));
        self.connect_as(manager, manner)?;
        let mut askers = self.start_activation(manager, asks, manner);
        let (mut has_shown, mut is_over) = (false, false);
        while askers.iter().any(|asker| asker.asked_after.is_some()) {
            let seen = self.next_on(self.model.phys_up())?;
            let Some((phy, event)) = seen.clone() else {
                return Err(self.unexpected("an answer to each request", seen));
            };
            let asker = askers.iter_mut().find(|asker| asker.ask.phy == phy);
            match (event.heard, asker) {
                (Heard::Open(_), _) if phy == to => self.tx(to).primitive(DESTINATIONS_REJECT),
                // The monitor compares the response.
                (Heard::Frame(_), _) if phy == manager.phy => has_shown = true,
                (Heard::Primitive(close @ Primitive::Close(Close::Normal)), _)
                    if phy == manager.phy =>
                {
                    self.tx(phy).primitive(close);
                    is_over = true;
                }
                (Heard::Primitive(answer), Some(asker)) => {
                    let is_late = asker.asked_after == Some(true);
                    let due = &asker.answers[usize::from(is_late)..];
                    if !due.contains(&answer) {
                        return Err(self.unexpected(format!("one of {due:?}"), seen));
                    }
                    has_shown |= answer != asker.answers[0];
                    asker.asked_after = (!(is_over && is_late)).then_some(has_shown);
                    self.ask_again(asker, manner);
                }
                _ => return Err(self.unexpected("nothing else", seen)),
            }
        }
        self.follow_actions(manager.phy)
    }

    fn start_activation(
        &mut self,
        manager: Requester,
        asks: &[Ask],
        manner: &mut Manner,
    ) -> Vec<Asker> {
        let before: Vec<_> = asks.iter().map(|&ask| self.answer_due(ask)).collect();
        let (open, request) = (self.open_of(manager), activate());
        self.model.smp_with_open(manager.phy, &open, &request);
        self.tx(manager.phy)
            .send(frame(FrameKind::Data, &bytes_to_dwords(&request)));
        let start = |(&ask, before)| {
            let asker = Asker {
                ask,
                answers: [before, self.answer_due(ask)],
                asked_after: Some(false),
            };
            self.ask_again(&asker, manner);
            asker
        };
        asks.iter().zip(before).map(start).collect()
    }

    fn ask_again(&mut self, asker: &Asker, manner: &mut Manner) {
        let Ask { phy, open } = asker.ask;
        self.tx(phy).stop_matching();
        if asker.asked_after.is_some() {
            self.tx(phy).idle(manner.below(LONGEST_PAUSE));
            self.tx(phy).open(&open);
            self.requesting.insert(phy);
        }
    }

    fn answer_due(&self, ask: Ask) -> Primitive {
        match self.model.route(ask.phy, &ask.open) {
            Decision::Reject(refusal) => Primitive::OpenReject(refusal.primitive()),
            _ => DESTINATIONS_REJECT,
        }
    }
}
