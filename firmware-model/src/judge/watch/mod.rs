//! The judge itself: each clock's pins go to both checkers.

mod feeding;

use std::collections::BTreeSet;

use sasx_protocol::{Dword, Rate};

use super::events::{Decoder, Event};
use super::findings::{Findings, Violation};
use super::limits::timing;
use super::link::Link;
use super::pace::Pace;
use crate::connection::{Monitor, PhyState, Rule, Sight};
use crate::description::CoreDescription;
use crate::{Expander, PhySet};

/// What came before the first clock that a [`Judge`] is shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Start {
    /// A reset: every link was down, and every route entry disabled.
    Reset,
    /// Anything. What it cannot know is not judged, and [`Judge::notes`] says so.
    MidRun,
}

/// The pins of one phy, just before a rising edge.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct PhyPins {
    /// The rate of the link, or none while it is down.
    pub rate: Option<Rate>,
    /// The dword that the expander takes from the link on this clock.
    pub received: Option<Dword>,
    /// The dword that the link takes from the expander.
    pub transmitted: Option<Dword>,
    /// Whether the expander asks for a link reset.
    pub resets_link: bool,
}

#[derive(Clone, Debug, Default)]
struct Phy {
    /// The rate on the pins, at the last clock.
    rate: Option<Rate>,
    /// None while the link is down, or being reset.
    link: Option<Link>,
    state: PhyState,
    decoder: Decoder,
    /// The neighbour has sent too fast in the present connection.
    overruns: bool,
}

/// Judges one expander, clock by clock. Checking goes on after a violation.
#[derive(Clone, Debug)]
pub struct Judge {
    description: CoreDescription,
    monitor: Monitor,
    phys: Vec<Phy>,
    start: Start,
    sees_firmware: bool,
    excused: PhySet,
    /// The time of the present clock, and its number.
    now: (u64, u64),
    clocks_since_start: u64,
    clocks: u64,
    pace: Pace,
    findings: Findings,
    events: Option<Vec<Event>>,
    /// What was learned or counted before the last start.
    earlier_notes: BTreeSet<String>,
    earlier_opens: u64,
}

impl Judge {
    /// A judge for the expander that `description` tells of.
    pub fn new(description: &CoreDescription, start: Start) -> Self {
        let pace = Pace::new(description);
        Self {
            monitor: monitor(description, start, false, pace),
            phys: vec![Phy::default(); description.expander.phys.into()],
            start,
            sees_firmware: false,
            excused: PhySet::EMPTY,
            now: (0, 0),
            clocks_since_start: 0,
            clocks: 0,
            pace,
            findings: Findings::new(&description.profile.waivers),
            events: None,
            earlier_notes: BTreeSet::new(),
            earlier_opens: 0,
            description: description.clone(),
        }
    }

    /// Keeps decoded events for [`Judge::take_events`], or stops doing so.
    pub fn record_events(&mut self, on: bool) {
        self.events = on.then(|| self.events.take().unwrap_or_default());
    }

    /// Promises that [`Judge::change`] will tell of all that a self-configuring expander's firmware
    /// does, so that its table routing is judged too. Call it before the first clock.
    pub fn see_firmware(&mut self) {
        self.sees_firmware = true;
        self.begin(self.start);
    }

    /// Begins again, after a reset or after a gap in what is shown. Counts and findings are kept.
    pub fn restart(&mut self, start: Start) {
        if self.clocks_since_start > 0 || start != self.start {
            self.begin(start);
        }
    }

    fn begin(&mut self, start: Start) {
        if self.clocks_since_start > 0 {
            self.earlier_notes.extend(self.monitor.checker().notes());
            self.earlier_opens += self.monitor.checker().opens();
            (0..self.description.expander.phys).for_each(|phy| self.set_link(phy, None));
            self.follow_states();
        }
        self.monitor = monitor(&self.description, start, self.sees_firmware, self.pace);
        self.phys.fill(Phy::default());
        (self.start, self.clocks_since_start) = (start, 0);
        (0..self.description.expander.phys).for_each(|phy| self.pass_excuse(phy));
    }

    /// Takes one rising edge outside reset. `time` is in picoseconds, and `pins[i]` is phy `i`.
    pub fn clock(&mut self, time: u64, pins: &[PhyPins]) {
        self.keep_time(time);
        for phy in 0..self.description.expander.phys {
            let pins = pins.get(usize::from(phy)).copied().unwrap_or_default();
            if pins.rate != self.phys[usize::from(phy)].rate || pins.resets_link {
                self.follow_link(phy, pins);
            }
        }
        // A design with no register on the way sends a dword on the clock that brings it.
        let phys = || (0..).zip(pins.iter().take(self.phys.len()));
        let (arriving, leaving) = (phys(), phys());
        for (phy, pins) in arriving {
            (pins.received.iter()).for_each(|&dword| self.received(phy, dword));
        }
        for (phy, pins) in leaving {
            (pins.transmitted.iter()).for_each(|&dword| self.transmitted(phy, dword));
        }
        let verdict = self.monitor.advance(self.now.1);
        debug_assert!(verdict.is_ok());
        self.collect();
        if self.monitor.checker_mut().take_news() {
            self.follow_states();
        }
        self.clocks += 1;
        self.clocks_since_start += 1;
    }

    fn keep_time(&mut self, time: u64) {
        let before = std::mem::replace(&mut self.now, (time, self.clocks)).0;
        if time < before && self.clocks_since_start > 0 {
            let detail = format_args!("the time went back from {before} ps to {time} ps");
            (self.findings).add(Rule::BadEvent.name(), 0, self.now, &detail);
        } else if self.pace.time_clock(self.clocks_since_start, time) {
            self.retime();
        }
    }

    fn retime(&mut self) {
        let timing = timing(&self.description, self.pace);
        self.monitor.checker_mut().set_timing(timing);
    }

    /// Applies to the model what the pins do not show, such as firmware's route writes.
    pub fn change<T>(&mut self, change: impl FnOnce(&mut Expander) -> T) -> T {
        self.monitor.checker_mut().change(self.now.1, change)
    }

    /// Says that the neighbour of `phy` may send faster than its connection's rate.
    pub fn excuse_overrun(&mut self, phy: u8, excused: bool) {
        match excused {
            true => self.excused.insert(phy),
            false => self.excused.remove(phy),
        }
        self.pass_excuse(phy);
    }

    fn pass_excuse(&mut self, phy: u8) {
        let overruns = self
            .phys
            .get(usize::from(phy))
            .is_some_and(|it| it.overruns);
        (self.monitor.checker_mut()).excuse_overrun(phy, overruns || self.excused.contains(phy));
    }

    /// The violations since the last call, waived ones too. Only the first 1000 of each sort wait.
    pub fn take_violations(&mut self) -> Vec<Violation> {
        self.findings.take()
    }

    /// The events since the last call, if they are being recorded.
    pub fn take_events(&mut self) -> Vec<Event> {
        self.events.as_mut().map(std::mem::take).unwrap_or_default()
    }

    /// How many violations there have been that no waiver forgives.
    pub fn violations(&self) -> u64 {
        self.findings.counted
    }

    /// How many have been waived.
    pub fn waived(&self) -> u64 {
        self.findings.waived
    }

    /// How many good OPENs the expander has received.
    pub fn opens(&self) -> u64 {
        self.earlier_opens + self.monitor.checker().opens()
    }

    /// Sentences on what could not be known or judged, what is still owed, and unused waivers.
    pub fn notes(&self) -> Vec<String> {
        let checker = self.monitor.checker();
        let mut notes = self.earlier_notes.clone();
        notes.extend(checker.notes());
        let unused = self.findings.unused_waivers().map(|waiver| {
            let (rule, phys) = (waiver.rule, waiver.phys);
            format!("The waiver of {rule} on phys {phys} was not needed.")
        });
        (notes.into_iter().chain(checker.debts()).chain(unused)).collect()
    }

    /// Whether the phy has no request, no connection and no BREAK to finish.
    pub fn is_idle(&self, phy: u8) -> bool {
        self.monitor.checker().is_idle(phy)
    }

    /// The most clocks that may pass before something left undone is a violation.
    pub fn longest_wait(&self) -> u64 {
        self.monitor.checker().timing().longest_deadline()
    }

    /// The model, with all that has been learned.
    pub fn expander(&self) -> &Expander {
        self.monitor.checker().expander()
    }
}

fn monitor(
    description: &CoreDescription,
    start: Start,
    sees_firmware: bool,
    pace: Pace,
) -> Monitor {
    let signals = description.signals.as_ref();
    let sight = Sight {
        route_indexes: description.knows_route_indexes,
        options: false,
        from_reset: start == Start::Reset,
        firmware: sees_firmware || !description.expander.self_configuring,
        links: signals.is_none_or(|signals| signals.link_ready.is_some()),
        reset_requests: signals.is_none_or(|signals| signals.phy_reset.is_some()),
    };
    Monitor::going_on(
        Expander::new(description.config()),
        timing(description, pace),
        description.profile.choices.clone(),
        sight,
    )
}
