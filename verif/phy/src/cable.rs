//! One direction of a cable.

use std::collections::VecDeque;

use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};
use sasx_protocol::Rate;

use crate::times::Ns;

/// All the bits of a word.
pub const WORD: u32 = 0xf_ffff;

/// Twenty bit times on a cable.
#[derive(Clone, Copy, Debug)]
pub struct Word {
    /// When it is at the far end.
    pub arrives: Ns,
    /// The sender's rate.
    pub rate: Rate,
    /// The first is bit 0. None if the line is idle.
    pub bits: Option<u32>,
}

/// Carries words, and does to them what it is told to. Any field but the delay may change at any time.
pub struct Cable {
    /// From end to end.
    pub delay: Ns,
    /// Otherwise the far end sees an idle line.
    pub plugged: bool,
    /// The two wires are crossed.
    pub swapped: bool,
    /// Every bit is replaced by chance.
    pub noisy: bool,
    /// Each of the next words has these bits inverted.
    pub errors: VecDeque<u32>,
    in_flight: VecDeque<Word>,
    random: SmallRng,
}

impl Cable {
    /// A sound cable of about a metre.
    pub fn new(seed: u64) -> Self {
        Self {
            delay: 5.0,
            plugged: true,
            swapped: false,
            noisy: false,
            errors: VecDeque::new(),
            in_flight: VecDeque::new(),
            random: SmallRng::seed_from_u64(seed),
        }
    }

    /// Puts a word in at the near end.
    pub fn send(&mut self, now: Ns, rate: Rate, bits: Option<u32>) {
        let mut wrong = self.errors.pop_front().unwrap_or(0) ^ (WORD * u32::from(self.swapped));
        if self.noisy {
            wrong = self.random.random::<u32>() & WORD;
        }
        self.in_flight.push_back(Word {
            arrives: now + self.delay,
            rate,
            bits: bits.filter(|_| self.plugged).map(|bits| bits ^ wrong),
        });
    }

    /// When the next word is at the far end.
    pub fn next_arrival(&self) -> Ns {
        (self.in_flight.front()).map_or(Ns::INFINITY, |word| word.arrives)
    }

    /// Takes that word out.
    pub fn take(&mut self) -> Option<Word> {
        self.in_flight.pop_front()
    }
}
