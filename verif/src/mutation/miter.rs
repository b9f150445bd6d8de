//! The sound core and a faulty one side by side, with signals that rise if they differ.
//!
//! Both start from the same arbitrary state, are reset in the first clock, and get the same inputs.
//! Most flip-flops are shared between them, with an alarm for each that rises if the faulty core
//! would have loaded another value. If no alarm can ever rise, then by induction on time the
//! sharing was exact, and the cores are equivalent.
//!
//! A RAM may hold anything. Writes must be equal, and so reads from equal addresses are.

use std::collections::{BTreeMap, BTreeSet};

use super::circuit::{Circuit, Signal};
use super::gates::{Driver, Gates, Net, Observed};

const SOUND: usize = 0;
const FAULTY: usize = 1;

pub(super) struct Miter {
    circuit: Circuit,
    /// Low in the first clock only.
    started: Signal,
    /// An output or a RAM write differs.
    outside: Signal,
    /// A shared register differs, by its number.
    registers: BTreeMap<usize, Signal>,
    /// The flip-flops that are not shared.
    own_latches: BTreeSet<Signal>,
}

impl Miter {
    /// The cores each have their own flip-flops for the registers in `unshared`.
    pub fn new(gates: &Gates, mutant: u32, unshared: &BTreeSet<usize>) -> Self {
        let mut circuit = Circuit::new();
        let started = circuit.latch();
        circuit.drive(started, Signal::HIGH);
        let mut pair = Pair {
            signals: vec![None; gates.drivers.len()],
            gates,
            mutant,
            circuit,
            started,
        };
        let mut flip_flops = Vec::new();
        for (net, &driver) in gates.drivers.iter().enumerate() {
            if let Driver::FlipFlop { next, register } = driver {
                let latches = pair.flip_flop(net, unshared.contains(&register));
                flip_flops.push((latches, next, register));
            }
        }
        let (mut registers, mut own_latches) = (BTreeMap::new(), BTreeSet::new());
        for (latches, next, register) in flip_flops {
            let next = pair.signals_of(next);
            pair.circuit.drive(latches[FAULTY], next[FAULTY]);
            pair.circuit.drive(latches[SOUND], next[SOUND]);
            if unshared.contains(&register) {
                own_latches.extend(latches);
            } else if next[SOUND] != next[FAULTY] {
                let differs = pair.circuit.xor(next[SOUND], next[FAULTY]);
                let alarm = registers.entry(register).or_insert(Signal::LOW);
                *alarm = pair.circuit.or(*alarm, differs);
            }
        }
        let (writes, outputs) = (pair.differ(&gates.ram_writes), pair.differ(&gates.outputs));
        // Outputs mean nothing before the reset has taken effect.
        let outputs = pair.circuit.and(started, outputs);
        Self {
            outside: pair.circuit.or(writes, outputs),
            circuit: pair.circuit,
            started,
            registers,
            own_latches,
        }
    }

    /// The register that each alarm stands for. The first is for all that shows outside.
    pub fn alarms(&self) -> Vec<Option<usize>> {
        let registers = self.registers.keys().copied().map(Some);
        [None].into_iter().chain(registers).collect()
    }

    /// The alarms, and what leads up to them through `depth` shared flip-flops. Whatever lies
    /// further back may take any value, which can only make more alarms rise.
    pub fn blif(&self, depth: usize) -> String {
        let mut alarms = vec![self.outside];
        alarms.extend(self.registers.values());
        let (mut nodes, mut latches, mut seen) = (Vec::new(), Vec::new(), Vec::new());
        let mut wanted = [&alarms[..], &[self.started]].concat();
        for level in 0..=depth {
            let mut further = Vec::new();
            while !wanted.is_empty() {
                let found = self.circuit.visit(&std::mem::take(&mut wanted), &mut seen);
                for &node in &found {
                    let is_own = node == self.started || self.own_latches.contains(&node);
                    if let Some(next) = self.circuit.next_of(node)
                        && (is_own || level < depth)
                    {
                        latches.push(node);
                        if is_own { &mut wanted } else { &mut further }.push(next);
                    }
                }
                nodes.extend(found);
            }
            wanted = further;
        }
        self.circuit.blif(&alarms, &nodes, &latches)
    }
}

/// Builds the logic of both cores.
struct Pair<'a> {
    gates: &'a Gates,
    mutant: u32,
    circuit: Circuit,
    started: Signal,
    /// By net, and then by core.
    signals: Vec<Option<[Signal; 2]>>,
}

impl Pair<'_> {
    /// Gives each core's latch.
    fn flip_flop(&mut self, net: Net, unshared: bool) -> [Signal; 2] {
        let (at_power_on, latch) = (self.circuit.input(), self.circuit.latch());
        let latches = [
            latch,
            if unshared {
                self.circuit.latch()
            } else {
                latch
            },
        ];
        let value = |latch| self.circuit.choose(self.started, latch, at_power_on);
        self.signals[net] = Some(latches.map(value));
        latches
    }

    fn signals_of(&mut self, net: Net) -> [Signal; 2] {
        if let Some(signals) = self.signals[net] {
            return signals;
        }
        let level = |high| if high { Signal::HIGH } else { Signal::LOW };
        let signals = match self.gates.drivers[net] {
            Driver::Constant(high) => [level(high); 2],
            Driver::Free => [self.circuit.input(); 2],
            Driver::FlipFlop { .. } => unreachable!("flip-flops are made first"),
            Driver::Reset => {
                let later = self.circuit.input();
                [self.circuit.or(!self.started, later); 2]
            }
            Driver::Switch(bit) => [Signal::LOW, level(self.mutant >> bit & 1 == 1)],
            Driver::Wire(from) => self.signals_of(from),
            Driver::Not(from) => self.signals_of(from).map(|signal| !signal),
            Driver::And(a, b) => {
                let (a, b) = (self.signals_of(a), self.signals_of(b));
                [SOUND, FAULTY].map(|core| self.circuit.and(a[core], b[core]))
            }
            Driver::Ram(port) => {
                let elsewhere = self.any_differs(&self.gates.read_addresses[port]);
                let (word, other) = (self.circuit.input(), self.circuit.input());
                [word, self.circuit.choose(elsewhere, other, word)]
            }
        };
        self.signals[net] = Some(signals);
        signals
    }

    fn any_differs(&mut self, nets: &[Net]) -> Signal {
        nets.iter().fold(Signal::LOW, |any, &net| {
            let [sound, faulty] = self.signals_of(net);
            let differs = self.circuit.xor(sound, faulty);
            self.circuit.or(any, differs)
        })
    }

    fn differ(&mut self, observed: &[Observed]) -> Signal {
        observed
            .iter()
            .fold(Signal::LOW, |any, Observed { when, nets }| {
                let (matters, values) = (self.signals_of(*when)[SOUND], self.any_differs(nets));
                let (values, moment) = (
                    self.circuit.and(matters, values),
                    self.any_differs(&[*when]),
                );
                let differs = self.circuit.or(values, moment);
                self.circuit.or(any, differs)
            })
    }
}
