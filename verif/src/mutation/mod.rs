//! Faults in the core, to see whether the bench notices them. `make mutate` runs this.

mod circuit;
mod faults;
mod gates;
mod miter;
mod netlist;
mod novelty;
mod proof;

use std::hash::{Hash, Hasher};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use rustc_hash::FxHasher;
use sasx_protocol::CoreOptions;

use crate::sim::{Core, CoreSpec, Library, Probe, Rtl, SimError, Size, Variant, probed};
use crate::speed::{CoreSpeed, lone_opens, measure_core};
use crate::verify::{Options, Plan, built_in_topology};
pub use faults::Fault;
use gates::Gates;
use netlist::Netlist;
use novelty::KnownLines;
use proof::is_equivalent;

/// How far back a proof looks: first those that take a moment, and then those for what is left.
const QUICK_PROOFS: [usize; 2] = [0, 1];
const SLOW_PROOFS: [usize; 3] = [2, 3, 6];

/// The bars for a lone OPEN, a lone reject, and an OPEN beside a queue or at its head.
const OPEN_CLOCKS: u64 = 8;
const REJECT_CLOCKS: u64 = 6;
const BUSY_CLOCKS: u64 = 10;

/// What the bench made of one fault.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// It found a mismatch in this round, or a `latency` above its bar.
    Caught(String),
    /// It is proved to change no output, ever, so there is nothing to find.
    Void,
    /// It found none, though some output differed from the sound core's in some clock.
    PinsDiffer,
    /// Every output was the sound core's in every clock.
    PinsEqual,
}

/// One compiled core that holds many faults.
pub struct Mutants {
    gates: Gates,
    library: Library,
    faults: Vec<Fault>,
    /// A short run first, which catches most faults in a tenth of the time.
    plans: [Plan; 2],
    sound_pins: u64,
}

impl Mutants {
    /// Builds a core with `count` faults drawn from `seed`, and checks that with none of them
    /// switched on it passes the run that `options` describes. If that has options, the faults are
    /// on lines of the Verilog that the core without them lacks.
    pub fn new(size: Size, count: usize, seed: u64, options: &Options) -> Result<Self, SimError> {
        let core = CoreSpec::new(size).with_options(options.with);
        let old = match options.with {
            CoreOptions::NONE => KnownLines::default(),
            _ => KnownLines::of(&Rtl::generate(size)?),
        };
        let netlist = Netlist::new(Rtl::generate_for(core)?)?;
        let faults = netlist.faults(&old, count, seed)?;
        let plan = |options| Plan::new(&built_in_topology(size), Some(core), false, options);
        let short = Options {
            opens: options.opens / 20,
            connections: Some(options.opens / 40),
            ..options.clone()
        };
        let mut plans = [plan(&short)?, plan(options)?];
        plans.iter_mut().for_each(Plan::start_with_options);
        let (rtl, gates) = netlist.with_faults(&faults)?;
        let mut mutants = Self {
            library: rtl.build(Variant::Plain)?,
            gates,
            faults,
            plans,
            sound_pins: 0,
        };
        let [short, full] = &mutants.plans;
        let sound = (mutants.run_short(0, short)).and_then(|()| mutants.run(0, full));
        mutants.sound_pins = sound.map_err(|round| {
            SimError::Rtl(format!(
                "the core of {size} fails with no fault in it, in {round}"
            ))
        })?;
        Ok(mutants)
    }

    /// The faults.
    pub fn faults(&self) -> &[Fault] {
        &self.faults
    }

    /// Runs the bench with one of the faults switched on.
    pub fn judge(&self, fault: usize) -> Result<Verdict, SimError> {
        let ([short, full], mutant) = (&self.plans, fault as u32 + 1);
        if let Err(round) = self.run_short(mutant, short) {
            return Ok(Verdict::Caught(round));
        }
        if is_equivalent(&self.gates, mutant, &QUICK_PROOFS)? {
            return Ok(Verdict::Void);
        }
        Ok(match self.run(mutant, full) {
            Err(round) => Verdict::Caught(round),
            Ok(pins) if pins != self.sound_pins => Verdict::PinsDiffer,
            Ok(_) if is_equivalent(&self.gates, mutant, &SLOW_PROOFS)? => Verdict::Void,
            Ok(_) => Verdict::PinsEqual,
        })
    }

    /// The short run, and then the latencies whose bars are the same at every size up to 16 phys.
    fn run_short(&self, mutant: u32, plan: &Plan) -> Result<(), String> {
        self.run(mutant, plan)?;
        let library = self.library.with_mutant(mutant);
        if library.spec().options != CoreOptions::NONE {
            let slowest =
                lone_opens(library).map(|(boundary, inside)| inside.unwrap_or(0).max(boundary));
            let is_quick = slowest.is_ok_and(|clocks| clocks <= OPEN_CLOCKS + 1);
            return is_quick.then_some(()).ok_or_else(|| "latency".into());
        }
        let is_quick = measure_core(library).is_ok_and(|CoreSpeed { direct, .. }| {
            direct.direct_open_cycles <= OPEN_CLOCKS
                && direct.direct_reject_cycles <= REJECT_CLOCKS
                && direct.direct_open_beside_queue_cycles <= Some(BUSY_CLOCKS)
                && direct.direct_next_waiter_cycles <= Some(BUSY_CLOCKS)
        });
        is_quick.then_some(()).ok_or_else(|| "latency".into())
    }

    /// A hash of every output in every clock, or the round that failed.
    fn run(&self, mutant: u32, plan: &Plan) -> Result<u64, String> {
        let (library, sum) = (
            self.library.with_mutant(mutant),
            Arc::new(AtomicU64::new(0)),
        );
        let start = |_, seed| {
            probed(
                library.start(seed),
                PinHash {
                    hash: FxHasher::default(),
                    sum: sum.clone(),
                },
            )
        };
        match plan.first_failure(&start) {
            Some(round) => Err(round),
            None => Ok(sum.load(Ordering::Relaxed)),
        }
    }
}

struct PinHash {
    hash: FxHasher,
    /// Cores end in any order, so their hashes are added.
    sum: Arc<AtomicU64>,
}

impl Probe for PinHash {
    fn clocked(&mut self, core: &mut dyn Core) {
        let pins = core.pins();
        pins.outputs.hash(&mut self.hash);
        if pins.outputs.ready {
            pins.phy_out[..core.size().phys].hash(&mut self.hash);
        }
        if pins.inputs.penable && pins.apb.pready {
            pins.apb.hash(&mut self.hash);
        }
    }

    fn finish(&mut self, _: &mut dyn Core) {
        self.sum.fetch_add(self.hash.finish(), Ordering::Relaxed);
    }
}
