//! Requests that wait for one phy, or for each other. The caller says which must win.

use std::ops::Range;

use sasx_protocol::{Aip, Close, Open, Primitive, Reject, SasAddress};

use super::manner::Manner;
use super::{Checked, Scoreboard, Stimulus, only};
use crate::wire::{Heard, phy_state};

/// An OPEN, and the phy whose neighbour sends it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ask {
    pub phy: u8,
    pub open: Open,
}

impl std::fmt::Display for Ask {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "on phy {}, {}", self.phy, Heard::Open(self.open))
    }
}

/// How a request comes to be waiting.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Arrival {
    /// It is sent once the one before has waited so many clocks.
    After(u64),
    /// It is sent in the same clocks as the one before, so their wait times tick together.
    Together,
    /// It crosses an OPEN from this idle phy and wins, which marks it IGNORE AWT.
    Marked(u8),
}

/// Requests for a phy, or for the SMP target, while those two are connected to each other.
#[derive(Clone, Debug)]
pub(crate) struct Contest {
    /// What decides it, in words.
    pub reason: String,
    pub holder: u8,
    /// In the order of their arrival.
    pub entrants: Vec<(Ask, Arrival)>,
    /// Clocks for which they all wait.
    pub wait: u64,
    /// Indexes into `entrants`, in the order in which they must be served.
    pub served: Vec<usize>,
}

impl Scoreboard {
    /// Plays a contest. Each forwarded OPEN must also carry the time that it has waited.
    pub(crate) fn contest(&mut self, contest: &Contest) -> Checked {
        let lines = (contest.served.iter()).map(|&at| format!("\n{}", contest.entrants[at].0));
        self.begin(Stimulus::Other(format!(
            "requests that wait, and must be served in this order ({}):{}",
            contest.reason,
            lines.collect::<String>()
        )));
        self.connect_to_target(contest.holder, &mut Manner::new(0))?;
        let sent = self.line_up(&contest.entrants)?;
        self.run(contest.wait + self.latency())?;
        self.leave_target(contest.holder)?;
        for &at in &contest.served {
            self.serve(contest.entrants[at].0, contest.holder, sent[at].clone())?;
        }
        self.rest()
    }

    /// The request must be the next to reach the SMP target or phy `to`, and soon leaves it again.
    pub(super) fn serve(&mut self, ask: Ask, to: u8, sent: Range<u64>) -> Checked {
        if ask.open.destination != self.model.address() {
            return self.forward_and_refuse(ask, to, sent);
        }
        self.answered(ask.phy, &ask.open, Primitive::OpenAccept)?;
        self.leave_target(ask.phy)
    }

    /// Two neighbours ask for each other in the same clock. The loser must be sent the winner's OPEN.
    pub(crate) fn mutual_requests(&mut self, reason: &str, winner: Ask, loser: Ask) -> Checked {
        self.begin(Stimulus::Other(format!(
            "requests for each other, of which the first must win ({reason}):\n{winner}\n{loser}"
        )));
        let sent = self.ask_together(&[winner, loser])?;
        let mut seen = self.next_on(self.model.phys_up())?;
        // Until the winner has had an AIP, the other OPEN may cross its own on the link.
        if seen
            .as_ref()
            .is_some_and(|(phy, event)| *phy == winner.phy && matches!(event.heard, Heard::Open(_)))
            && self.neighbours[usize::from(winner.phy)].aip.is_none()
        {
            seen = self.next_on(self.model.phys_up())?;
        }
        self.compare_forwarded(seen, winner.phy, &winner.open, only(loser.phy), sent)?;
        self.refuse(winner.phy, loser.phy)?;
        self.rest()
    }

    /// Gives the clocks in which each OPEN was sent.
    fn line_up(&mut self, entrants: &[(Ask, Arrival)]) -> Checked<Vec<Range<u64>>> {
        let mut sent = Vec::new();
        for group in entrants.chunk_by(|_, (_, arrival)| *arrival == Arrival::Together) {
            let asks: Vec<Ask> = group.iter().map(|&(ask, _)| ask).collect();
            let clocks = match group[0].1 {
                Arrival::Marked(rival) => self.ask_marked(asks[0], rival)?,
                Arrival::After(clocks) => {
                    self.run(clocks)?;
                    self.ask_together(&asks)?
                }
                Arrival::Together => self.ask_together(&asks)?,
            };
            for ask in asks {
                self.expect_aip(ask.phy, Aip::WaitingOnConnection)?;
                sent.push(clocks.clone());
            }
        }
        Ok(sent)
    }

    /// The rival's OPEN loses the crossing, and is then withdrawn.
    fn ask_marked(&mut self, ask: Ask, rival: u8) -> Checked<Range<u64>> {
        let open = Open {
            source: SasAddress(1),
            destination: self.address_on(ask.phy),
            wait_time: 0,
            ..ask.open
        };
        let sent = self.ask_together(&[Ask { phy: rival, open }])?;
        self.forwarded(rival, &open, only(ask.phy), sent)?;
        // An OPEN that follows an AIP wins, whatever its key.
        self.tx(ask.phy).primitive(Primitive::Aip(Aip::Normal));
        let sent = self.ask_together(&[ask])?;
        self.expect_aip(rival, Aip::WaitingOnPartial)?;
        self.tx(rival).primitive(Primitive::Break);
        self.expect_break_answer(rival)?;
        self.flush(rival)?;
        self.await_state(rival, phy_state::IDLE)?;
        Ok(sent)
    }

    /// Sends OPENs in the same clocks, if their links are alike, and gives those clocks.
    pub(super) fn ask_together(&mut self, asks: &[Ask]) -> Checked<Range<u64>> {
        let began = self.now();
        for ask in asks {
            self.tx(ask.phy).postpone_align();
            self.tx(ask.phy).open(&ask.open);
            self.requesting.insert(ask.phy);
            self.neighbours[usize::from(ask.phy)].aip = None;
        }
        asks.iter().try_for_each(|ask| self.flush(ask.phy))?;
        Ok(began..self.now() - 1)
    }

    /// The request must be the next to leave, by phy `to`, whose neighbour rejects it.
    pub(super) fn forward_and_refuse(&mut self, ask: Ask, to: u8, sent: Range<u64>) -> Checked {
        self.forwarded(ask.phy, &ask.open, only(to), sent)?;
        self.refuse(ask.phy, to)
    }

    /// The neighbour of `to` rejects the OPEN from `from`, and gives up any request of its own.
    pub(super) fn refuse(&mut self, from: u8, to: u8) -> Checked {
        let reject = Primitive::OpenReject(Reject::Retry);
        self.tx(to).stop_matching();
        self.tx(to).primitive(reject);
        self.expect_primitive(from, reject)?;
        self.tx(from).stop_matching();
        Ok(())
    }

    /// Closes a connection to the SMP target.
    pub(super) fn leave_target(&mut self, phy: u8) -> Checked {
        let close = Primitive::Close(Close::Normal);
        self.tx(phy).primitive(close);
        self.expect_primitive(phy, close)
    }

    /// The address of the neighbour of a phy that is up.
    pub(crate) fn address_on(&self, phy: u8) -> SasAddress {
        let link = self.model.phy(phy).attached();
        link.map_or(SasAddress::ZERO, |link| link.identify.address)
    }
}
