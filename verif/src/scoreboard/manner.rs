//! The details of a stimulus that must not change its result.

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use sasx_protocol::{Dword, Notify, Primitive, Rrdy};

/// A source of choices. The plain manner always takes the first, and never a chance.
pub(super) struct Manner(Option<ChaCha8Rng>);

impl Manner {
    pub fn new(seed: u64) -> Self {
        Self((seed != 0).then(|| ChaCha8Rng::seed_from_u64(seed)))
    }

    pub fn one_in(&mut self, cases: u32) -> bool {
        self.0
            .as_mut()
            .is_some_and(|random| random.random_ratio(1, cases))
    }

    pub fn below(&mut self, limit: usize) -> usize {
        self.0
            .as_mut()
            .map_or(0, |random| random.random_range(0..limit))
    }

    pub fn bits(&mut self) -> u32 {
        self.0.as_mut().map_or(0, Rng::random)
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        *self
            .0
            .as_mut()
            .and_then(|random| choices.choose(random))
            .unwrap_or(&choices[0])
    }

    /// An ALIGN or a NOTIFY.
    pub fn deletable(&mut self) -> Dword {
        match self.below(8) {
            align @ 0..4 => Primitive::Align(align as u8),
            _ => Primitive::Notify(self.pick(Notify::ALL)),
        }
        .into()
    }

    /// A code one bit away from a real primitive's, which must not be taken for it.
    pub fn unknown_primitive(&mut self) -> Dword {
        Dword::Primitive(self.pick(Primitive::ALL).dword() ^ 1 << self.below(32))
    }

    /// Scatters ALIGNs and NOTIFYs through `wire`, before any dword but the first.
    pub fn align(&mut self, wire: Vec<Dword>) -> Vec<Dword> {
        self.scatter(wire, Self::deletable)
    }

    /// As [`Manner::align`], with now and then another primitive that a frame's receiver skips.
    pub fn pad(&mut self, wire: Vec<Dword>) -> Vec<Dword> {
        self.scatter(wire, |manner| match manner.below(16) {
            0 => manner
                .pick(&[Primitive::Ack, Primitive::Rrdy(Rrdy::Normal)])
                .into(),
            1 => manner.unknown_primitive(),
            _ => manner.deletable(),
        })
    }

    fn scatter(
        &mut self,
        mut wire: Vec<Dword>,
        mut filler: impl FnMut(&mut Self) -> Dword,
    ) -> Vec<Dword> {
        if wire.len() > 1 {
            for _ in 0..self.pick(&[0, 0, 0, 1, 1, 2, 4, 12]) {
                let at = 1 + self.below(wire.len() - 1);
                wire.insert(at, filler(self));
            }
        }
        wire
    }
}
