//! Two things that happen at nearly the same time. The caller chooses the clocks between them.
//!
//! Every link must run at its fastest, so that a dword is a clock.

use sasx_model::PhySet;
use sasx_protocol::{AddressFrame, Aip, Close, Dword, Primitive, Rate, Reject};

use super::contests::Ask;
use super::manner::Manner;
use super::{Checked, Scoreboard, Stimulus, only};
use crate::wire::{Heard, phy_state};

/// Dwords from the start of a latecomer's delay to the CLOSE that frees what it asks for.
const DWORDS_BEFORE_CLOSE: usize = 16;
/// Clocks in which all that follows an upset has been sent, the broadcasts too.
const QUIET_CLOCKS: u64 = 60;
/// A neighbour's Open and Break timers, cut short.
const TIMEOUT_CLOCKS: u64 = 400;

/// What goes wrong for one end of a request.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Upset {
    /// Its neighbour sends BREAK.
    Break,
    /// Its link is down for so many clocks.
    Blink(u64),
}

/// Requests, and something that goes wrong while they are made, answered, used or closed.
#[derive(Clone, Debug)]
pub(crate) struct Mishap {
    /// They are sent at once. Each destination accepts.
    pub asks: Vec<Ask>,
    pub phy: u8,
    pub upset: Upset,
    /// Clocks from the first SOAF to the upset.
    pub after: u64,
}

impl Scoreboard {
    /// While `holder` is connected to the SMP target, `waiter` waits for one of the two. A request
    /// of lower rank for the same is sent `delay` dwords late, around the CLOSE, and must not
    /// overtake it.
    pub(crate) fn latecomer(
        &mut self,
        holder: u8,
        waiter: Ask,
        late: Ask,
        delay: usize,
    ) -> Checked {
        self.begin(Stimulus::Other(format!(
            "a request that waits, and one of lower rank that comes as phy {holder} closes:\n\
             {waiter}\n{late}"
        )));
        self.connect_to_target(holder, &mut Manner::new(0))?;
        let waiter_sent = self.ask_together(&[waiter])?;
        self.expect_aip(waiter.phy, Aip::WaitingOnConnection)?;
        let close = Primitive::Close(Close::Normal);
        self.tx(holder).idle(DWORDS_BEFORE_CLOSE);
        self.tx(holder).primitive(close);
        self.tx(late.phy).idle(delay);
        let late_sent = self.ask_together(&[late])?;
        self.expect_primitive(holder, close)?;
        self.serve(waiter, holder, waiter_sent)?;
        self.serve(late, holder, late_sent)?;
        self.rest()
    }

    /// Plays a mishap. Which requests come through depends on the clock, so the connection checker
    /// alone judges them; but every phy must come to rest, and a link that returns must identify.
    pub(crate) fn mishap(&mut self, mishap: &Mishap) -> Checked {
        let Mishap {
            phy, upset, after, ..
        } = *mishap;
        let asks: String = mishap.asks.iter().map(|ask| format!("\n{ask}")).collect();
        self.begin(Stimulus::Other(format!(
            "requests, and {after} clocks later on phy {phy}: {upset:?}{asks}"
        )));
        let mut ends = Ends::default();
        for ask in &mishap.asks {
            self.tx(ask.phy).open(&ask.open);
            ends.engaged.insert(ask.phy);
        }
        for _ in 0..after {
            self.react(&mut ends)?;
        }
        match upset {
            Upset::Break if ends.engaged.contains(phy) => {
                self.tx(phy).primitive(Primitive::Break);
                ends.breaking.insert(phy);
            }
            Upset::Break => {}
            Upset::Blink(clocks) => self.blink(phy, clocks, &mut ends),
        }
        self.play_out(ends)
    }

    /// Both ends of a connection send BREAK, `second` so many dwords later. The judge is as for a mishap.
    pub(crate) fn crossed_breaks(&mut self, first: u8, second: u8, delay: usize) -> Checked {
        self.begin(Stimulus::Other(format!(
            "in a connection, BREAK on phy {first}, and {delay} dwords later on phy {second}"
        )));
        let both = self.connect(first, second, Rate::G12)?.phys();
        self.held = self.held - both;
        self.tx(first).primitive(Primitive::Break);
        self.tx(second).idle(delay);
        self.tx(second).primitive(Primitive::Break);
        self.play_out(Ends {
            engaged: both,
            breaking: both,
            ..Ends::default()
        })
    }

    /// The links of all that ask come up at once, and each OPEN follows its IDENTIFY directly. So
    /// does a BREAK, after `patience` dwords, if given. The judge is as for a mishap.
    pub(crate) fn stampede(&mut self, asks: &[Ask], patience: Option<usize>) -> Checked {
        let lines: String = asks.iter().map(|ask| format!("\n{ask}")).collect();
        let end = patience.map_or(String::new(), |dwords| {
            format!(", {dwords} dwords and BREAK")
        });
        self.begin(Stimulus::Other(format!(
            "link up, IDENTIFY and at once OPEN{end}:{lines}"
        )));
        let mut ends = Ends {
            eager: asks.to_vec(),
            patience,
            ..Ends::default()
        };
        asks.iter()
            .for_each(|ask| self.blink(ask.phy, QUIET_CLOCKS, &mut ends));
        self.play_out(ends)
    }

    fn blink(&mut self, phy: u8, clocks: u64, ends: &mut Ends) {
        let cable = self.neighbours[usize::from(phy)].cable;
        self.harness.pull(cable);
        while self.take(only(phy)).is_some() {}
        self.harness.plug_after(cable, clocks);
        ends.engaged.remove(phy);
    }

    fn play_out(&mut self, mut ends: Ends) -> Checked {
        let mut quiet = 0;
        for clock in 1..self.patience {
            let has_news = self.react(&mut ends)?;
            let is_idle = |phy: u8| self.harness.phy_state(0, phy.into()) == phy_state::IDLE;
            quiet = match has_news || !self.model.phys_up().iter().all(is_idle) {
                true => 0,
                false => quiet + 1,
            };
            if quiet == QUIET_CLOCKS {
                break;
            }
            if clock % TIMEOUT_CLOCKS == 0 {
                self.time_out(&mut ends);
            }
        }
        self.model.take_actions();
        self.rest()
    }

    /// One clock in which each neighbour answers as a device would. Gives whether any heard news.
    fn react(&mut self, ends: &mut Ends) -> Checked<bool> {
        self.step()?;
        let mut has_news = false;
        while let Some((phy, event)) = self.take(self.phys().collect()) {
            has_news = true;
            match event.heard {
                Heard::Identify(identify) => {
                    let link = self.model.phy(phy).attached();
                    let Some(link) = link.filter(|_| identify == self.model.identify(phy)) else {
                        return Err(self.unexpected("its own IDENTIFY", Some((phy, event))));
                    };
                    self.tx(phy)
                        .send(AddressFrame::Identify(link.identify).to_wire());
                    self.model.link_up(phy, &link.identify, Rate::G12);
                    self.ask_if_eager(phy, ends);
                }
                // Each BREAK gets its reply, and only a reply ends the wait for one.
                Heard::Primitive(Primitive::Break) if self.hears_break_reply(phy) => {
                    self.answer_break(phy);
                    if !ends.breaking.contains(phy) {
                        ends.engaged.remove(phy);
                    }
                }
                Heard::Primitive(Primitive::BreakReply) if !ends.breaking.contains(phy) => {}
                Heard::Primitive(Primitive::Break | Primitive::BreakReply) => {
                    if ends.engaged.contains(phy) && !ends.breaking.contains(phy) {
                        self.answer_break(phy);
                    }
                    ends.engaged.remove(phy);
                    ends.breaking.remove(phy);
                }
                _ if ends.breaking.contains(phy) => {}
                // It has closed, but not yet heard CLOSE, if it is still engaged.
                Heard::Open(_) if ends.engaged.contains(phy) => {
                    self.tx(phy).primitive(Primitive::OpenReject(Reject::Retry));
                }
                Heard::Open(open) => {
                    self.tx(phy).accept(&open);
                    self.talk_and_close(phy);
                    ends.engaged.insert(phy);
                }
                Heard::Primitive(Primitive::OpenAccept) => self.talk_and_close(phy),
                Heard::Primitive(Primitive::Close(_) | Primitive::OpenReject(_)) => {
                    ends.engaged.remove(phy);
                }
                _ => {}
            }
        }
        Ok(has_news)
    }

    fn ask_if_eager(&mut self, phy: u8, ends: &mut Ends) {
        let Some(ask) = ends.eager.iter().find(|ask| ask.phy == phy) else {
            return;
        };
        self.tx(phy).open(&ask.open);
        ends.engaged.insert(phy);
        if let Some(dwords) = ends.patience {
            self.tx(phy).idle(dwords);
            self.tx(phy).primitive(Primitive::Break);
            ends.breaking.insert(phy);
        }
    }

    /// A BREAK that crosses a CLOSE gets no answer, and nor does an OPEN that follows them.
    fn time_out(&mut self, ends: &mut Ends) {
        let waiting = ends.engaged - ends.breaking;
        waiting
            .iter()
            .for_each(|phy| self.tx(phy).primitive(Primitive::Break));
        (ends.engaged, ends.breaking) = (waiting, waiting);
    }

    fn talk_and_close(&mut self, phy: u8) {
        self.tx(phy)
            .send([Primitive::Ack.into(), Dword::Data(phy.into())]);
        self.tx(phy).primitive(Primitive::Close(Close::Normal));
    }
}

/// What the neighbours are doing.
#[derive(Default)]
struct Ends {
    /// Those with a request or a connection.
    engaged: PhySet,
    /// Those that have sent BREAK, and wait for its answer.
    breaking: PhySet,
    /// What they ask as soon as they have identified.
    eager: Vec<Ask>,
    /// The dwords after which they give that up.
    patience: Option<usize>,
}
