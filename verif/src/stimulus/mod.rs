//! Seeded random stimulus for a [`Scoreboard`].

mod activations;
mod addresses;
mod close_calls;
mod contests;
mod decisions;
mod every_phy;
mod extended_requests;
mod intruder;
mod keys;
mod leds;
mod limits;
mod link_extensions;
mod links;
mod opens;
mod option_smp;
mod other_design;
mod phy_events;
mod races;
mod reduced;
mod route_list;
mod sgpio;
mod smp;
mod status_log;
mod tables;
mod zone_limits;
mod zone_requests;
mod zoned_broadcasts;
mod zoned_opens;
mod zones;

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use sasx_model::PhySet;
use sasx_protocol::SasAddress;
use sasx_protocol::smp::RouteEntry;

use crate::scoreboard::{Checked, Scoreboard};
pub(crate) use addresses::{Collider, random_address};
pub(crate) use decisions::{DECISIONS, two_sided_straps};
pub(crate) use links::random_straps;
pub(crate) use races::race_straps;

/// Drives one scoreboard.
pub(crate) struct Stimulus<'a> {
    pub board: &'a mut Scoreboard,
    random: ChaCha8Rng,
    collider: Collider,
    /// Addresses that are, or once were, in the domain or in a table.
    known: Vec<SasAddress>,
    /// The route entries that have been written.
    written: Vec<(u8, u16)>,
    /// No more OPENs than this are sent.
    budget: u64,
}

impl<'a> Stimulus<'a> {
    pub fn new(board: &'a mut Scoreboard, seed: u64, budget: u64) -> Self {
        let config = board.model().config();
        Self {
            collider: Collider::new(config.phys.into(), config.route_indexes.into()),
            known: vec![config.address],
            written: Vec::new(),
            random: ChaCha8Rng::seed_from_u64(seed),
            budget,
            board,
        }
    }

    pub fn opens_left(&self) -> u64 {
        let tally = &self.board.tally;
        self.budget.saturating_sub(tally.opens + tally.given_up)
    }

    /// Spends the OPENs that are left, and rewrites a route now and then.
    pub fn route_and_rewrite(&mut self) -> Checked {
        while self.opens_left() > 0 {
            self.random_open()?;
            if self.one_in(12) {
                self.rewrite_route()?;
            }
        }
        Ok(())
    }

    /// Everything at once: `steps` SMP requests and link events, with the OPENs that are left
    /// spread among them.
    pub fn mix(&mut self, steps: u64) -> Checked {
        for left in (0..steps).rev() {
            match self.random.random_range(0..20) {
                0..10 => self.random_smp()?,
                10..13 => self.rewrite_route()?,
                13..18 => self.link_event()?,
                _ if self.board.design().is_some() => {}
                _ => self.firmware_event()?,
            }
            let keep = self.opens_left() * left / (left + 1);
            let keep = if self.opens_left() <= left && !self.one_in(4) {
                self.opens_left()
            } else {
                keep
            };
            while self.opens_left() > keep {
                self.random_open()?;
            }
        }
        self.route_and_rewrite()
    }

    fn one_in(&mut self, cases: u32) -> bool {
        self.random.random_ratio(1, cases)
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        *choices
            .choose(&mut self.random)
            .expect("there is something to pick")
    }

    fn pick_phy(&mut self, phys: PhySet) -> Option<u8> {
        phys.iter()
            .nth(self.random.random_range(0..phys.len().max(1)))
    }

    fn any_phy(&mut self) -> u8 {
        self.random
            .random_range(0..self.board.model().config().phys)
    }

    /// All the phys of a small core, or some of a large one's, in random order.
    fn a_dozen_phys(&mut self) -> Vec<u8> {
        let phys = usize::from(self.board.model().config().phys);
        let sample = rand::seq::index::sample(&mut self.random, phys, phys.min(12));
        sample.into_iter().map(|phy| phy as u8).collect()
    }

    /// A phy that is up. The last one is never disabled, so one can always be brought up.
    fn up_phy(&mut self) -> Checked<u8> {
        loop {
            if let Some(phy) = self.pick_phy(self.board.model().phys_up()) {
                return Ok(phy);
            }
            let phy = self.any_phy();
            self.attach_someone(phy)?;
        }
    }

    fn manner(&mut self) -> u64 {
        self.random.random()
    }

    fn note(&mut self, stimulus: &'static str) {
        self.board.tally.note(stimulus);
    }

    fn firmware_event(&mut self) -> Checked {
        let config = self.board.model().config();
        let (phys, indexes, manner) = (config.phys, config.route_indexes, self.manner());
        self.note("apb");
        match self.random.random_range(0..8) {
            0..3 => self.board.set_configuring(manner % 2 == 0)?,
            3 => self.board.misuse_register(manner)?,
            4 => {
                // The entries of a phy that is no table phy must not route.
                let (phy, index) = (self.any_phy(), self.random.random_range(0..indexes));
                let address = self.destination().0;
                self.board
                    .write_route(phy, index, RouteEntry::to(address))?;
                self.board.read_registers(phy, index)?;
                self.probe(address, "just-rewritten-entry")?;
            }
            5 => {
                let (phy, index) = self.written_place();
                self.board.read_registers(phy, index)?;
            }
            _ => {
                let (phy, index) = (self.around(phys.into(), 8) as u8, self.around(indexes, 16));
                self.board.read_registers(phy, index)?;
            }
        }
        Ok(())
    }
}
