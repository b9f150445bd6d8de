//! One core beside one model: each stimulus goes to both, and what they do is compared.
//!
//! A [`Scoreboard`] plays every neighbour of the core on the wire. Each of its operations starts
//! and ends with the core at rest, and anything sent that the model does not call for is a
//! [`Mismatch`].
//!
//! Many operations take a `manner`. Zero is the plainest way to do the thing; any other value seeds
//! the details: where ALIGNs and NOTIFYs fall, how the destination answers, what data flows.

mod activations;
mod aip_runs;
mod break_reply;
mod broadcasts;
mod close_calls;
mod connections;
mod contests;
mod crossings;
mod firmware;
mod link_events;
mod link_faults;
mod links;
mod manner;
mod mismatch;
mod opens;
mod other_design;
mod pacing;
mod phy_events;
mod races;
mod recovery;
mod reduced;
mod requester;
mod sgpio;
mod smp;
mod spinup;
mod status_log;
mod tally;
mod test_patterns;
mod zoned;
mod zoning_registers;

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use sasx_model::{Expander, ExpanderConfig, PhySet};
use sasx_protocol::smp::RouteEntry;
use sasx_protocol::{Aip, Broadcast, Dword, Identify, Primitive, Rate};

use crate::sim::Core;
use crate::wire::{
    CableId, CableSpec, CoreSetup, Event, Harness, Heard, PeerId, Port, Settings, Transmitter,
    phy_state,
};
pub(crate) use contests::{Arrival, Ask, Contest};
pub(crate) use crossings::{Backoff, Crossing};
pub use mismatch::Mismatch;
use mismatch::Stimulus;
pub(crate) use phy_events::{Attempt, Readings};
pub(crate) use races::{Mishap, Upset};
pub(crate) use recovery::Blockage;
pub(crate) use requester::Requester;
pub(crate) use tally::{RouteBin, Tally};
pub(crate) use test_patterns::PhyTest;

/// The result of one operation on a [`Scoreboard`].
pub type Checked<T = ()> = Result<T, Box<Mismatch>>;

/// Clocks that a dword takes on the slowest link.
const SLOWEST_DWORD: u64 = 8;

/// A route write may walk two chains of the lookup, each with every entry in it.
const CHAINS_A_WRITE: u32 = 2;

/// The neighbour on one phy.
struct Neighbour {
    peer: PeerId,
    cable: CableId,
    /// The latest AIP, while the neighbour has a request outstanding.
    aip: Option<Aip>,
    /// The source zone group in its last OPEN.
    claimed_group: u8,
    /// What another team's design has broadcast since the stimulus began.
    broadcasts: Vec<Broadcast>,
}

/// One core, its model and its neighbours.
pub struct Scoreboard {
    harness: Harness,
    model: Expander,
    neighbours: Vec<Neighbour>,
    /// The phys that may be sent AIP.
    requesting: PhySet,
    /// The phys of connections that are being held open.
    held: PhySet,
    /// What the SELECT register holds.
    selected: (u8, u16),
    /// Entries written to phys that are not table phys. The model has no place for them.
    idle_routes: BTreeMap<(u8, u16), RouteEntry>,
    stimulus: Stimulus,
    stimulus_began: u64,
    /// A rule that the harness found broken, and that has yet to be reported.
    broken: Option<Box<Mismatch>>,
    /// Whether the harness has found a fault, as opposed to our own comparison.
    halted: bool,
    /// Clocks after which an answer is given up on.
    patience: u64,
    pub(crate) tally: Tally,
}

impl Scoreboard {
    /// Straps and resets `core` as `config` says, with every link down. Size and options are the
    /// core's, and zoning starts with its default values.
    pub fn new(
        core: Box<dyn Core>,
        mut config: ExpanderConfig,
        clocks_per_us: u16,
    ) -> Checked<Self> {
        let (size, design) = (core.size(), core.design());
        if let Some(design) = design {
            config = design.description().config();
        }
        (config.phys, config.route_indexes) = (size.phys as u8, size.route_indexes as u16);
        config.routing.resize(size.phys, Default::default());
        let setup = CoreSetup::of("core", &config);
        let entries = (size.phys * size.route_indexes) as u32;
        let settings = Settings {
            clocks_per_us,
            slack_per_entry: CHAINS_A_WRITE,
            ..Settings::default()
        };
        let mut harness = Harness::new(settings, [(setup, core)])?;
        let neighbour = |phy| {
            let peer = harness.add_peer(format!("peer{phy}"), Identify::default());
            (
                harness.peer_mut(peer).identify,
                harness.peer_mut(peer).unruly,
            ) = (None, design.is_none());
            let spec = CableSpec {
                recovers: false,
                ..CableSpec::new(Rate::G12)
            };
            let cable = harness.connect(Port::Core(0, phy), Port::Peer(peer), spec);
            harness.pull(cable);
            Neighbour {
                peer,
                cable,
                aip: None,
                claimed_group: 0,
                broadcasts: Vec::new(),
            }
        };
        let mut board = Self {
            neighbours: (0..size.phys).map(neighbour).collect(),
            model: Expander::new(harness.config(0).clone()),
            harness,
            requesting: PhySet::EMPTY,
            held: PhySet::EMPTY,
            selected: (0, 0),
            idle_routes: BTreeMap::new(),
            stimulus: Stimulus::Other("reset".into()),
            stimulus_began: 0,
            broken: None,
            halted: false,
            patience: 5000 + 16 * u64::from(entries),
            tally: Tally::default(),
        };
        if design.is_none() && board.now() < u64::from(entries) {
            let due = format!("ready rises once {entries} route entries are cleared, one a clock");
            return Err(board.mismatch(due, format!("it rose in clock {}", board.now())));
        }
        board.rest()?;
        Ok(board)
    }

    /// The model, which has had every stimulus that the core has.
    pub fn model(&self) -> &Expander {
        &self.model
    }

    /// The clocks since the core was started.
    pub fn now(&self) -> u64 {
        self.harness.now()
    }

    /// Lets time pass, in which the core must send nothing.
    pub fn idle(&mut self, clocks: u64) -> Checked {
        self.run(clocks + self.latency())?;
        self.rest()
    }

    /// What has been compared, up to now.
    pub(crate) fn take_tally(&mut self) -> Tally {
        (self.tally.clocks, self.tally.waived) = (self.now(), self.harness.waived());
        std::mem::take(&mut self.tally)
    }

    /// The clocks in a microsecond.
    pub(crate) fn microsecond(&self) -> u64 {
        self.harness.millisecond() / 1000
    }

    fn begin(&mut self, stimulus: Stimulus) {
        (self.stimulus, self.stimulus_began) = (stimulus, self.now());
        (self.neighbours.iter_mut()).for_each(|neighbour| neighbour.broadcasts.clear());
    }

    fn phys(&self) -> impl Iterator<Item = u8> + use<> {
        0..self.model.config().phys
    }

    fn tx(&mut self, phy: u8) -> &mut Transmitter {
        &mut self
            .harness
            .peer_mut(self.neighbours[usize::from(phy)].peer)
            .tx
    }

    fn link_rate(&self, phy: u8) -> Option<Rate> {
        self.harness
            .link_rate(self.neighbours[usize::from(phy)].cable)
    }

    /// Clocks that `dwords` dwords take on the link of `phy`.
    fn clocks_for(&self, phy: u8, dwords: u64) -> u64 {
        (dwords * SLOWEST_DWORD) >> self.link_rate(phy).map_or(0, Rate::index)
    }

    fn micros(&self, clocks: u64) -> u64 {
        clocks / self.microsecond()
    }

    fn step(&mut self) -> Checked {
        self.broken.take().map_or(Ok(()), Err)?;
        self.harness.step().map_err(|fault| {
            self.halted = true;
            self.broken_rule(fault)
        })
    }

    fn run(&mut self, clocks: u64) -> Checked {
        (0..clocks).try_for_each(|_| self.step())
    }

    /// Runs until `done` gives something, or patience runs out.
    fn wait<T>(&mut self, done: impl FnMut(&mut Self) -> Option<T>) -> Checked<Option<T>> {
        self.wait_for(self.patience, done)
    }

    fn wait_for<T>(
        &mut self,
        clocks: u64,
        mut done: impl FnMut(&mut Self) -> Option<T>,
    ) -> Checked<Option<T>> {
        for _ in 0..clocks {
            if let Some(found) = done(self) {
                return Ok(Some(found));
            }
            if let Err(broken) = self.step() {
                // If the same dword ends the wait, our own comparison can say more about it.
                let Some(found) = done(self).filter(|_| self.design().is_none()) else {
                    return Err(broken);
                };
                self.broken = Some(broken);
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    /// Sends dwords, and runs until the last is on the pins.
    fn send(&mut self, phy: u8, dwords: impl IntoIterator<Item = Dword>) -> Checked {
        self.tx(phy).send(dwords);
        self.flush(phy)
    }

    fn flush(&mut self, phy: u8) -> Checked {
        while !self.tx(phy).is_empty() && self.link_rate(phy).is_some() {
            self.step()?;
        }
        Ok(())
    }

    /// The oldest thing heard on one of `phys`, other than an AIP that is in order.
    fn take(&mut self, phys: PhySet) -> Option<(u8, Event)> {
        if self.design().is_some() {
            self.translate_heard();
        }
        for (phy, neighbour) in (0..).zip(&mut self.neighbours) {
            let heard = &mut self.harness.peer_mut(neighbour.peer).heard;
            while !heard.is_empty() && phys.contains(phy) {
                let event = heard.remove(0);
                match event.heard {
                    Heard::Primitive(Primitive::Aip(aip)) if self.requesting.contains(phy) => {
                        neighbour.aip = Some(aip);
                    }
                    _ => return Some((phy, event)),
                }
            }
        }
        None
    }

    fn next_on(&mut self, phys: PhySet) -> Checked<Option<(u8, Event)>> {
        self.wait(|board| board.take(phys))
    }

    /// The next thing heard on `phy` must be `wanted`.
    fn expect(&mut self, phy: u8, wanted: &Heard) -> Checked {
        match self.next_on(only(phy))? {
            Some((_, event)) if event.heard == *wanted => Ok(()),
            seen => Err(self.unexpected(format!("{wanted} on phy {phy}"), seen)),
        }
    }

    fn expect_primitive(&mut self, phy: u8, primitive: Primitive) -> Checked {
        self.expect(phy, &Heard::Primitive(primitive))
    }

    /// `what` has just happened, and must have taken so many clocks from `started`.
    fn expect_took(&self, what: &str, started: u64, clocks: RangeInclusive<u64>) -> Checked {
        let took = self.now() - started;
        if clocks.contains(&took) || self.design().is_some() {
            return Ok(());
        }
        let (least, most) = clocks.into_inner();
        Err(self.mismatch(
            format!("{what} after {least} to {most} clocks"),
            format!("after {took}"),
        ))
    }

    fn await_state(&mut self, phy: u8, wanted: u8) -> Checked {
        let state = |board: &Self| board.harness.phy_state(0, phy.into());
        let reached = self.wait(|board| (state(board) == wanted).then_some(()))?;
        reached.ok_or_else(|| {
            self.mismatch(
                format!("phy {phy} has phy_state {wanted}"),
                format!("phy_state stays {}", state(self)),
            )
        })
    }

    /// Waits until each phy that is not held is idle or down, as it is in the model, and checks
    /// that nothing else was sent.
    fn rest(&mut self) -> Checked {
        let (up, held) = (self.model.phys_up(), self.held);
        let state = |phy| {
            if up.contains(phy) {
                phy_state::IDLE
            } else {
                phy_state::DOWN
            }
        };
        let restless = |board: &mut Self| {
            if board.design().is_some() {
                board.translate_heard();
            }
            board.phys().find(|&phy| {
                let pins = board.harness.core(0).pins().phy_out[usize::from(phy)];
                let calm = board.harness.phy_state(0, phy.into()) == state(phy) && !pins.phy_reset;
                !(calm && board.tx(phy).is_empty() || held.contains(phy))
            })
        };
        self.wait(|board| restless(board).is_none().then_some(()))?;
        self.requesting = PhySet::EMPTY;
        while self.design().is_some() && self.take(self.phys().collect()).is_some() {}
        if let Some(stray) = self.take(up) {
            return Err(self.unexpected("nothing more", Some(stray)));
        }
        let Some(phy) = restless(self) else {
            return self.broken.take().map_or(Ok(()), Err);
        };
        let pins = self.harness.core(0).pins().phy_out[usize::from(phy)];
        Err(self.mismatch(
            format!("phy {phy} has phy_state {} and phy_reset low", state(phy)),
            format!(
                "phy_state stays {} and phy_reset {}",
                self.harness.phy_state(0, phy.into()),
                u8::from(pins.phy_reset)
            ),
        ))
    }
}

fn only(phy: u8) -> PhySet {
    PhySet::from_iter([phy])
}
