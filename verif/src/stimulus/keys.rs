//! Pairs of OPENs in which one bit of one field decides a contest.
//!
//! The two are equal in all that ranks above that bit. All that ranks below it, and all that takes
//! no part, favours the loser. So a core that ignores the bit, or heeds what it should not, picks
//! the wrong one.

use rand::Rng;
use sasx_protocol::{Open, Protocol, Rate, SasAddress};

/// The first wait time that counts milliseconds.
pub(super) const MILLISECONDS: u16 = 0x8000;
/// A wait time with this bit clear is 256 microseconds or more from the first millisecond.
const FAR_FROM_MILLISECONDS: u16 = 0x0100;

/// Two OPENs, with no destination yet.
#[derive(Clone, Debug)]
pub(super) struct Duel {
    pub reason: String,
    pub winner: Open,
    pub loser: Open,
}

impl Duel {
    /// The loser is ahead in every field.
    pub fn new(reason: impl Into<String>, random: &mut impl Rng) -> Self {
        let open = |source, rate, wait_time, pathway_blocked_count, tag| Open {
            wait_time,
            pathway_blocked_count,
            tag,
            ..Open::new(SasAddress(source), SasAddress::ZERO, Protocol::Ssp, rate)
        };
        let (source, tag) = (
            random.random_range(1..1 << 63),
            random.random_range(0..0x8000),
        );
        Self {
            reason: reason.into(),
            winner: open(source, Rate::G6, 0x0100, 0x01, tag),
            loser: open(!source, Rate::G12, 0xf000, 0xfe, !tag),
        }
    }

    pub fn with_wait_times(mut self, winner: u16, loser: u16) -> Self {
        (self.winner.wait_time, self.loser.wait_time) = (winner, loser);
        self
    }

    pub fn with_sources(mut self, winner: u64, loser: u64) -> Self {
        (self.winner.source, self.loser.source) = (SasAddress(winner), SasAddress(loser));
        self
    }

    pub fn with_blocked_counts(mut self, winner: u8, loser: u8) -> Self {
        self.winner.pathway_blocked_count = winner;
        self.loser.pathway_blocked_count = loser;
        self
    }

    /// Whether a microsecond's tick changes either wait time.
    pub fn counts_microseconds(&self) -> bool {
        self.winner.wait_time.min(self.loser.wait_time) < MILLISECONDS
    }

    /// Both have one wait time, which counts milliseconds or has stopped.
    fn with_equal_waits(self, random: &mut impl Rng) -> Self {
        let wait_time = match random.random() {
            true => random.random::<u16>() | MILLISECONDS,
            false => u16::MAX,
        };
        self.with_wait_times(wait_time, wait_time)
    }
}

/// The two neighbouring numbers that first differ in `bit`, and above it are as `above`.
fn decided_by(bit: u32, above: u64) -> (u64, u64) {
    let higher = (above >> bit | 1) << bit;
    (higher, higher - 1)
}

/// Each bit of the wait time, in both of its units.
pub(super) fn by_wait_time(random: &mut impl Rng) -> Vec<Duel> {
    let top = Duel::new("bit 15 of the wait time", random);
    let mut duels = vec![top.with_wait_times(MILLISECONDS, 0x7fff & !FAR_FROM_MILLISECONDS)];
    for bit in 0..15 {
        let above = random.random::<u16>() & !MILLISECONDS;
        for above in [above & !FAR_FROM_MILLISECONDS, above | MILLISECONDS] {
            let (higher, lower) = decided_by(bit, above.into());
            let duel = Duel::new(format!("bit {bit} of the wait time"), random);
            duels.push(duel.with_wait_times(higher as u16, lower as u16));
        }
    }
    duels
}

/// Each bit of the source address, with the wait times and blocked counts as [`Duel::new`] has them.
fn by_source(random: &mut impl Rng) -> Vec<Duel> {
    let duel = |bit| {
        let (higher, lower) = decided_by(bit, random.random());
        Duel::new(format!("bit {bit} of the source address"), random).with_sources(higher, lower)
    };
    (0..u64::BITS).map(duel).collect()
}

/// Each bit of the source address, between equal wait times.
pub(super) fn by_source_after_wait_time(random: &mut impl Rng) -> Vec<Duel> {
    let duels = by_source(random).into_iter();
    duels.map(|duel| duel.with_equal_waits(random)).collect()
}

/// Each pair of connection rates, between equal wait times and source addresses.
pub(super) fn by_rate(random: &mut impl Rng) -> Vec<Duel> {
    let mut duels = Vec::new();
    for (at, faster) in Rate::ALL.into_iter().enumerate() {
        for slower in &Rate::ALL[..at] {
            let reason = format!("a rate of {faster} against {slower} Gbit/s");
            let source = random.random_range(1..=u64::MAX);
            let mut duel = Duel::new(reason, random).with_sources(source, source);
            (duel.winner.rate_code, duel.loser.rate_code) = (faster.code(), slower.code());
            duels.push(duel.with_equal_waits(random));
        }
    }
    duels
}

/// Each bit of the key of pathway recovery: the pathway blocked count, then the source address.
pub(super) fn by_recovery_key(random: &mut impl Rng) -> Vec<Duel> {
    let mut duels = Vec::new();
    for duel in by_source(random) {
        let count = random.random();
        duels.push(duel.with_blocked_counts(count, count));
    }
    for bit in 0..u8::BITS {
        let (higher, lower) = decided_by(bit, random.random::<u8>().into());
        let duel = Duel::new(format!("bit {bit} of the pathway blocked count"), random);
        duels.push(duel.with_blocked_counts(higher as u8, lower as u8));
    }
    duels
}
