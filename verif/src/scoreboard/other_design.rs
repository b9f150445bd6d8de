//! Playing the neighbours of another team's design.
//!
//! The harness's judge alone finds fault with such a design. The scoreboard's expectations only
//! keep a scenario in step with it: where they fail, the scenario is given up, and counted.

use sasx_model::PhySet;
use sasx_protocol::smp::{Function, FunctionResult};
use sasx_protocol::{Broadcast, Primitive, Rate, Reject, SasAddress};

use super::{Checked, Mismatch, Scoreboard, only};
use crate::sim::Design;
use crate::wire::{Event, Heard};

/// Longer than the judge waits for what hardware does.
const HARDWARE_US: u64 = 30;
/// Longer than the standard's 1 ms for IDENTIFY, which the judge also gives a broadcast.
const FIRMWARE_US: u64 = 1100;
/// Longer than the standard's 2 ms.
const SMP_US: u64 = 2200;
/// Dwords of the slowest link in which a design's pipelines empty.
const PIPELINE_DWORDS: u64 = 48;

impl Scoreboard {
    /// The design that is being played against, unless the core is sasx's.
    pub(crate) fn design(&self) -> Option<&'static Design> {
        self.harness.core(0).design()
    }

    /// The fastest rate that a contest can use.
    pub(crate) fn fastest(&self) -> Rate {
        self.design().map_or(Rate::G12, Design::max_rate)
    }

    /// Clocks that the core may take to act, beyond what a sasx core does.
    pub(super) fn latency(&self) -> u64 {
        self.design().map_or(0, |design| {
            PIPELINE_DWORDS << (design.full_rate().index() - design.min_rate().index())
        })
    }

    /// Takes the failure of a scenario. If the design has only chosen another course than sasx's,
    /// this resets its links, and the round can go on.
    pub(crate) fn forgive(&mut self, failure: Box<Mismatch>) -> Checked {
        if self.design().is_none() || self.halted {
            return Err(failure);
        }
        self.await_judge()?;
        let first_line = |text: &str| text.lines().next().unwrap_or_default().to_owned();
        self.tally.given_up += 1;
        self.tally.first_given_up.get_or_insert_with(|| {
            let (wanted, seen) = (first_line(&failure.model), first_line(&failure.core));
            format!("the bench expected \"{wanted}\", and saw \"{seen}\"")
        });
        self.reset_links()
    }

    /// Runs until the judge has found whatever the design's hardware still owes to be late.
    pub(crate) fn await_judge(&mut self) -> Checked {
        self.run(HARDWARE_US * self.microsecond())
    }

    fn reset_links(&mut self) -> Checked {
        let links: Vec<_> = (self.phys())
            .filter_map(|phy| Some((phy, self.model.phy(phy).attached()?)))
            .collect();
        for phy in self.phys() {
            self.harness.pull(self.neighbours[usize::from(phy)].cable);
            self.model.link_down(phy);
        }
        self.model.take_actions();
        (self.held, self.requesting) = (PhySet::EMPTY, PhySet::EMPTY);
        self.idle(0)?;
        (links.iter()).try_for_each(|(phy, link)| self.attach(*phy, &link.identify, link.rate, 0))
    }

    /// Puts what the neighbours have heard as a sasx core would have said it.
    pub(super) fn translate_heard(&mut self) {
        let own = self.model.address();
        for (phy, neighbour) in (0..).zip(&mut self.neighbours) {
            let peer = self.harness.peer_mut(neighbour.peer);
            peer.heard.retain_mut(|event| match event.heard {
                Heard::Identify(_) => false,
                Heard::Primitive(Primitive::Broadcast(kind)) => {
                    neighbour.broadcasts.push(kind);
                    false
                }
                Heard::Primitive(Primitive::BreakReply) => {
                    event.heard = Heard::Primitive(Primitive::Break);
                    true
                }
                // The design's own SMP initiator.
                Heard::Open(open) if open.source == own && !self.requesting.contains(phy) => {
                    (peer.tx).primitive(Primitive::OpenReject(Reject::ProtocolNotSupported));
                    false
                }
                _ => true,
            });
        }
    }

    fn wait_us<T>(
        &mut self,
        micros: u64,
        done: impl FnMut(&mut Self) -> Option<T>,
    ) -> Checked<Option<T>> {
        self.wait_for(micros * self.microsecond(), done)
    }

    pub(super) fn await_any_identify(&mut self, phy: u8) -> Checked {
        self.take_capture(phy);
        let peer = self.neighbours[usize::from(phy)].peer;
        match self.wait_us(FIRMWARE_US, |board| board.harness.peer(peer).attached())? {
            Some(_) => Ok(()),
            None => Err(self.mismatch(format!("IDENTIFY on phy {phy}"), "none comes")),
        }
    }

    /// Nothing else is sent meanwhile, so a later broadcast cannot cover for a missing one.
    pub(super) fn await_broadcast(&mut self, kind: Broadcast, phys: PhySet) -> Checked {
        let has_spread = |board: &mut Self| {
            board.translate_heard();
            let has_heard = |phy: u8| {
                board.neighbours[usize::from(phy)]
                    .broadcasts
                    .contains(&kind)
            };
            let in_port = |phy| board.model.port_of(phy).iter().any(has_heard);
            phys.iter().all(in_port).then_some(())
        };
        self.wait_us(FIRMWARE_US, has_spread).map(drop)
    }

    /// Takes any response, or BREAK. The model follows a route write that the design accepts.
    pub(super) fn await_any_response(
        &mut self,
        phy: u8,
        source: SasAddress,
        request: &[u8],
    ) -> Checked<Option<Vec<u8>>> {
        let seen = self.wait_us(SMP_US, |board| board.take(only(phy)))?;
        let response = match &seen {
            Some((_, Event { heard, .. })) if *heard == Heard::Primitive(Primitive::Break) => {
                self.answer_break(phy);
                return Ok(None);
            }
            Some((
                _,
                Event {
                    heard: Heard::Frame(frame),
                    ..
                },
            )) => frame.bytes().ok(),
            _ => None,
        };
        let Some(response) = response.filter(|response| response.len() >= 4) else {
            return Err(self.unexpected("an SMP response", seen));
        };
        if response[1..3] == [Function::CONFIGURE_ROUTE.0, FunctionResult::ACCEPTED.0] {
            // The design's change count is its own.
            let mut request = request.to_vec();
            request
                .iter_mut()
                .take(6)
                .skip(4)
                .for_each(|byte| *byte = 0);
            self.model.smp(phy, source, &request);
        }
        Ok(Some(response))
    }
}
