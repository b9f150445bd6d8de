//! From changes to the values that signals have just before a clock rises.

use rustc_hash::FxHashMap;
use wellen::{BitVecRef, SignalRef};

use crate::error::Result;
use crate::names::Bits;

/// Up to 64 bits. Those that are unknown read as zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Value {
    pub bits: u64,
    pub unknown: u64,
}

impl Value {
    #[inline]
    pub fn known(self) -> Option<u64> {
        (self.unknown == 0).then_some(self.bits)
    }
}

/// The place of a vector among the values of a sample.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Slot(usize);

impl Slot {
    #[inline]
    pub fn of(self, sample: &[Value]) -> Value {
        sample[self.0]
    }
}

/// What a clock did.
pub(crate) enum Tick<'a> {
    Rose(&'a [Value]),
    /// It became unknown, as at `$dumpoff`.
    Vanished,
}

/// Some bits of a signal, and where they go.
struct Tap {
    lowest: u32,
    width: u32,
    slot: usize,
    shift: u32,
}

#[derive(Default)]
pub(crate) struct Sampler {
    taps: FxHashMap<SignalRef, Vec<Tap>>,
    clocks: Vec<Slot>,
    /// The values at the end of the last time step. What changes with the edge comes too late for it.
    before: Vec<Value>,
    now: Vec<Value>,
    time: u64,
}

fn mask(width: u32) -> u64 {
    u64::MAX >> (64 - width)
}

#[inline]
fn extract(signal: BitVecRef<'_>, lowest: u32, width: u32) -> Value {
    let mut value = Value {
        bits: 0,
        unknown: 0,
    };
    if let Some(bytes) = signal.be_bytes() {
        let from_end = |bit: u32| bytes.len() - 1 - bit as usize / 8;
        let bytes = &bytes[from_end(lowest + width - 1)..=from_end(lowest)];
        let wide = (bytes.iter()).fold(0, |wide, &byte| wide << 8 | u128::from(byte));
        value.bits = (wide >> (lowest % 8)) as u64 & mask(width);
        return value;
    }
    for bit in 0..width {
        // VHDL has weak levels too.
        match signal.get_bit(lowest + bit).as_ascii() {
            '0' | 'l' => {}
            '1' | 'h' => value.bits |= 1 << bit,
            _ => value.unknown |= 1 << bit,
        }
    }
    value
}

impl Sampler {
    /// Adds a vector of 1 to 64 bits to the samples.
    pub fn watch(&mut self, bits: &Bits) -> Slot {
        let (slot, mut shift) = (self.now.len(), 0);
        for piece in &bits.0 {
            self.taps.entry(piece.signal).or_default().push(Tap {
                lowest: piece.lowest,
                width: piece.width,
                slot,
                shift,
            });
            shift += piece.width;
        }
        self.now.push(Value {
            bits: 0,
            unknown: mask(shift),
        });
        self.before.push(self.now[slot]);
        Slot(slot)
    }

    /// Clocks are numbered in the order of these calls.
    pub fn watch_clock(&mut self, bit: &Bits) {
        let slot = self.watch(bit);
        self.clocks.push(slot);
    }

    pub fn signals(&self) -> Vec<SignalRef> {
        self.taps.keys().copied().collect()
    }

    #[inline]
    pub fn change(
        &mut self,
        time: u64,
        signal: SignalRef,
        value: BitVecRef<'_>,
        on_tick: impl FnMut(usize, u64, Tick<'_>) -> Result<()>,
    ) -> Result<()> {
        if time != self.time {
            self.end_step(on_tick)?;
            self.time = time;
        }
        for tap in self.taps.get(&signal).into_iter().flatten() {
            let new = extract(value, tap.lowest, tap.width);
            let (old, kept) = (&mut self.now[tap.slot], !(mask(tap.width) << tap.shift));
            old.bits = old.bits & kept | new.bits << tap.shift;
            old.unknown = old.unknown & kept | new.unknown << tap.shift;
        }
        Ok(())
    }

    /// Gives `on_tick` the number of each clock that did something in this time step, and the time.
    pub fn end_step(
        &mut self,
        mut on_tick: impl FnMut(usize, u64, Tick<'_>) -> Result<()>,
    ) -> Result<()> {
        for (number, clock) in self.clocks.iter().enumerate() {
            match (clock.of(&self.before).known(), clock.of(&self.now).known()) {
                (Some(0), Some(1)) => on_tick(number, self.time, Tick::Rose(&self.before))?,
                (Some(_), None) => on_tick(number, self.time, Tick::Vanished)?,
                _ => {}
            }
        }
        self.before.copy_from_slice(&self.now);
        Ok(())
    }
}
