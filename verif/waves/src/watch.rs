//! Follows one core through a waveform: its clock, its resets, and what its judge says.

use sasx_model::description::CoreDescription;
use sasx_model::judge::{Judge, PhyPins, Start};

use crate::Options;
use crate::activity::Activity;
use crate::bins::Bins;
use crate::error::{Result, WavesError, printable};
use crate::names::Names;
use crate::report::{CoreReport, Findings, Report};
use crate::sampler::{Sampler, Tick, Value};
use crate::sasx_ports::{self, Ports, Straps};
use crate::time::{Clock, Timescale};
use crate::trace::Trace;
use crate::wiring::{Finder, Sample, Wiring};

/// So many edges are seen before any is judged. They give the clock's period; and if reset comes
/// among them, what went before it is only the state at power-on.
const FIRST_EDGES: usize = 256;
/// A clock that rests for this many periods is taken for a dump that was paused.
const PERIODS_IN_A_GAP: u64 = 16;
const POLARITY: &str = "`reset_active` says whether the reset acts while \"high\" or \"low\"";

/// A core in a waveform.
pub(crate) struct Subject {
    name: String,
    wiring: Wiring,
    /// Only a sasx core has them.
    ports: Option<Ports>,
    given: Option<CoreDescription>,
}

impl Subject {
    /// Their clocks are given to `sampler` in the same order.
    pub fn find(names: &Names, options: &Options, sampler: &mut Sampler) -> Result<Vec<Self>> {
        let finder = &mut Finder { names, sampler };
        if let Some(core) = &options.core
            && let Some(signals) = &core.signals
        {
            let common = signals.tx_data.split('{').next().unwrap_or_default();
            let scope = common
                .rsplit_once('.')
                .map_or("expander", |(scope, _)| scope);
            return Ok(vec![Self {
                name: printable(scope),
                wiring: Wiring::new(signals, core.config().phys, finder)?,
                ports: None,
                given: Some(core.clone()),
            }]);
        }
        let core = |scope| {
            let (phys, signals) = sasx_ports::signals(names, scope)?;
            Ok(Self {
                name: sasx_ports::title(scope).into(),
                wiring: Wiring::new(&signals, phys, finder)?,
                ports: Some(Ports::new(scope, phys, finder)?),
                given: options.core.clone(),
            })
        };
        (sasx_ports::scopes(names, options.scope.as_deref())?.into_iter())
            .map(core)
            .collect()
    }
}

/// What came before the next edge.
#[derive(Clone, Copy, PartialEq)]
enum Phase {
    /// Nothing that the waveform shows.
    Unseen,
    Reset,
    Running,
}

pub(crate) struct Watch {
    subject: Subject,
    timescale: Timescale,
    /// The edges that wait for the clock's period to be known. `None` is a gap.
    first_edges: Vec<(u64, Option<Vec<Value>>)>,
    clock: Option<Clock>,
    phase: Phase,
    now: u64,
    pins: Vec<PhyPins>,
    has_transmitted: bool,
    judge: Option<Judge>,
    straps: Option<Straps>,
    /// How many there were, and the time at which the first began.
    gaps: Option<(u64, u64)>,
    report: CoreReport,
    notes: Vec<String>,
    findings: Findings,
    activity: Activity,
    bins: Bins,
}

impl Watch {
    /// `cores` is how many the waveform has.
    pub fn new(subject: Subject, timescale: Timescale, options: &Options, cores: usize) -> Self {
        let phys = subject.wiring.phys();
        let trace = (options.timeline).then(|| Trace::new(phys, options.detail_from, cores));
        Self {
            timescale,
            first_edges: Vec::new(),
            clock: None,
            phase: Phase::Unseen,
            now: 0,
            pins: vec![PhyPins::default(); phys.into()],
            has_transmitted: false,
            judge: None,
            straps: None,
            gaps: None,
            report: CoreReport::new(&subject.name),
            notes: Vec::new(),
            findings: Findings::default(),
            activity: Activity::new(phys, trace),
            bins: Bins::default(),
            subject,
        }
    }

    #[inline]
    pub fn tick(&mut self, time: u64, tick: Tick<'_>) -> Result<()> {
        let values = match tick {
            Tick::Rose(values) => Some(values),
            Tick::Vanished => None,
        };
        if let Some(clock) = self.clock {
            return self.step(clock, time, values);
        }
        self.first_edges.push((time, values.map(<[_]>::to_vec)));
        match self.first_edges.len() {
            FIRST_EDGES => self.catch_up(),
            _ => Ok(()),
        }
    }

    /// Judges the edges that wait.
    pub fn catch_up(&mut self) -> Result<()> {
        let edges = std::mem::take(&mut self.first_edges);
        let times = Vec::from_iter(
            edges
                .iter()
                .filter(|edge| edge.1.is_some())
                .map(|edge| edge.0),
        );
        let clock = *self.clock.get_or_insert(Clock::new(self.timescale, &times));
        let is_reset = |(time, values): &(u64, Option<Vec<Value>>)| {
            let sample = values.as_ref().map(|values| self.sample(*time, values));
            sample.is_some_and(|sample| self.subject.wiring.is_in_reset(sample, false) == Ok(true))
        };
        let first = edges.iter().position(is_reset).unwrap_or(0);
        (edges[first..].iter())
            .try_for_each(|(time, values)| self.step(clock, *time, values.as_deref()))
    }

    fn sample<'a>(&self, time: u64, values: &'a [Value]) -> Sample<'a> {
        Sample {
            values,
            time,
            timescale: self.timescale,
        }
    }

    #[inline]
    fn step(&mut self, clock: Clock, time: u64, values: Option<&[Value]>) -> Result<()> {
        let is_gap = values.is_none() || (time - self.now) / PERIODS_IN_A_GAP >= clock.period;
        if is_gap && self.phase == Phase::Running {
            self.pause(Phase::Unseen);
        }
        let Some(values) = values else {
            self.phase = Phase::Unseen;
            return Ok(());
        };
        let (sample, before) = (self.sample(time, values), self.now);
        self.now = time;
        self.report.count_clock(time);
        let is_running = self.phase == Phase::Running;
        if self.subject.wiring.is_in_reset(sample, is_running)? {
            if is_running {
                self.pause(Phase::Reset);
            }
            self.phase = Phase::Reset;
            return Ok(());
        }
        if (self.subject.ports.as_ref()).is_none_or(|ports| ports.is_ready(sample)) {
            self.subject.wiring.read(sample, &mut self.pins)?;
        }
        self.has_transmitted =
            self.has_transmitted || self.pins.iter().any(|pins| pins.transmitted.is_some());
        if !is_running {
            self.start(sample, before)?;
        }
        self.judge(clock, sample)
    }

    fn pause(&mut self, phase: Phase) {
        self.phase = phase;
        self.pins.fill(PhyPins::default());
        self.subject.wiring.restart();
        self.subject.ports.iter_mut().for_each(Ports::restart);
        self.activity.pause(self.now);
    }

    /// At the first edge after a reset or a gap. `before` is the time of the last edge.
    fn start(&mut self, sample: Sample<'_>, before: u64) -> Result<()> {
        let is_down = self.pins.iter().all(|pins| pins.rate.is_none());
        let start = match self.phase {
            Phase::Unseen if self.judge.is_some() => {
                self.gaps.get_or_insert((0, before)).0 += 1;
                Start::MidRun
            }
            Phase::Unseen if !is_down => {
                self.notes.push(format!(
                    "The waveform starts at {} with links up and no reset, so the state before that is not known.",
                    self.timescale.show(sample.time)
                ));
                Start::MidRun
            }
            _ => Start::Reset,
        };
        self.report.mid_run |= matches!(start, Start::MidRun);
        self.phase = Phase::Running;
        self.activity.resume(sample.time);
        let Subject {
            ports,
            given,
            wiring,
            ..
        } = &self.subject;
        let mut description = given.clone().filter(|_| self.judge.is_none());
        if let Some(ports) = ports {
            let straps = ports.straps(sample)?;
            description = (self.straps.as_ref() != Some(&straps))
                .then(|| straps.description(&wiring.signals, given.as_ref()));
            self.straps = Some(straps);
        }
        let sees_firmware = ports.as_ref().is_some_and(Ports::has_apb);
        if let Some(description) = description {
            self.retire_judge();
            self.report.address = description.config().address.to_string();
            let judge = self.judge.insert(Judge::new(&description, start));
            if sees_firmware {
                judge.see_firmware();
            }
            judge.record_events(true);
        } else if let Some(judge) = &mut self.judge {
            judge.restart(start);
        }
        Ok(())
    }

    fn retire_judge(&mut self) {
        if let Some(judge) = self.judge.take() {
            self.notes.extend(judge.notes());
        }
    }

    #[inline]
    fn judge(&mut self, clock: Clock, sample: Sample<'_>) -> Result<()> {
        let Some(judge) = &mut self.judge else {
            return Ok(());
        };
        judge.clock(clock.picoseconds(sample.time), &self.pins);
        if let Some(ports) = &mut self.subject.ports {
            ports.count_transitions(sample, &mut self.bins.transitions);
            ports.tell(sample, judge)?;
        }
        for event in judge.take_events() {
            self.bins.count(&event, judge.expander());
            self.activity.note(sample.time, event);
        }
        for violation in judge.take_violations() {
            if (self.findings).add(&self.subject.name, sample.time, self.timescale, violation) {
                self.activity.keep_detail(sample.time);
            }
        }
        Ok(())
    }

    /// A waveform in which nothing could be judged must not pass.
    pub fn require_life(&self) -> Result<()> {
        let signals = &self.subject.wiring.signals;
        let name = |signal: &Option<String>| signal.clone().unwrap_or_default();
        let end = self.timescale.show(self.now);
        if self.report.clocks == 0 {
            return Err(
                WavesError::new(format!("the clock `{}` never rises", signals.clock)).advise(
                    "the waveform must be sampled while the clock is low, and while it is high",
                ),
            );
        }
        if self.judge.is_none() {
            let error = WavesError::new(format!(
                "the reset `{}` is active or unknown up to the end, at {end}",
                name(&signals.reset)
            ));
            return Err(match self.subject.ports {
                Some(_) => error,
                None => error.advise(POLARITY),
            });
        }
        if !self.has_transmitted {
            let error = WavesError::new(match &signals.link_ready {
                Some(ready) => {
                    format!("no link is ever up and sending, by `{ready}`, before the end at {end}")
                }
                None => format!(
                    "`{}` never carries a known dword before the end, at {end}",
                    signals.tx_data
                ),
            });
            return Err(match (&self.subject.ports, &signals.reset) {
                (None, Some(_)) => error.advise(POLARITY),
                _ => error,
            });
        }
        Ok(())
    }

    fn own_notes(&self) -> Vec<String> {
        let mut notes = Vec::new();
        if let Some((gaps, first)) = self.gaps {
            notes.push(format!(
                "The clock rests or is unknown {gaps} time(s), first after {}. Checking started again after each, as in mid-run.",
                self.timescale.show(first)
            ));
        }
        let is_counted =
            (self.subject.given.as_ref()).is_some_and(|core| core.profile.clocks_per_us.is_some());
        if self.clock.is_some_and(|clock| clock.is_assumed)
            && !is_counted
            && self.subject.ports.is_none()
        {
            notes.push("The waveform's timescale gives no plausible clock rate, so timers were judged as at 150 MHz. Give the bench a timescale, or the profile `clocks_per_us`.".into());
        }
        let silent = Vec::from_iter(self.subject.wiring.silent_lanes());
        if self.phase == Phase::Running && !silent.is_empty() {
            notes.push(format!("No known dword was seen on {}.", silent.join(", ")));
        }
        notes
    }

    pub fn finish(mut self, report: &mut Report) {
        let idle = self.require_life().err();
        self.notes
            .extend(idle.map(|why| format!("Nothing was judged: {why}.")));
        let own = self.own_notes();
        self.retire_judge();
        self.notes.extend(own);
        self.report.period = self.clock.map_or(1, |clock| clock.period);
        self.report.is_sasx = self.subject.ports.is_some();
        self.report.has_states = self.subject.ports.as_ref().is_some_and(Ports::has_states);
        self.activity.finish(self.now, &mut self.report);
        report.add(self.report, self.notes, self.findings, &self.bins);
    }
}
