//! The judge itself: each clock's pins go to both checkers.

use std::collections::BTreeSet;

use sasx_protocol::{Dword, Primitive, Rate};

use super::events::{Decoder, Event, EventKind};
use super::findings::{Findings, Violation};
use super::limits::timing;
use super::link::Link;
use crate::connection::{Direction, Monitor, PhyState, Rule, Sight};
use crate::description::CoreDescription;
use crate::link_check::LinkFault;
use crate::{Expander, PhySet};

const PICOSECONDS_A_MICROSECOND: u128 = 1_000_000;
/// Assumed until two clocks have come at different times.
const FIRST_CLOCKS_PER_US: u32 = 150;
const MOST_CLOCKS_PER_US: u128 = 100_000;
/// A strobe that stalls for longer says nothing of the link's pace.
const MOST_CLOCKS_PER_DWORD: u64 = 1024;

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
    /// The time of the first clock since the last start.
    first_time: u64,
    clocks_since_start: u64,
    clocks: u64,
    clocks_per_us: u32,
    clocks_per_dword: u32,
    findings: Findings,
    events: Option<Vec<Event>>,
    /// What was learned or counted before the last start.
    earlier_notes: BTreeSet<String>,
    earlier_opens: u64,
}

impl Judge {
    /// A judge for the expander that `description` tells of.
    pub fn new(description: &CoreDescription, start: Start) -> Self {
        let clocks_per_us = (description.profile.clocks_per_us).unwrap_or(FIRST_CLOCKS_PER_US);
        Self {
            monitor: monitor(description, start, false, clocks_per_us),
            phys: vec![Phy::default(); description.expander.phys.into()],
            start,
            sees_firmware: false,
            excused: PhySet::EMPTY,
            now: (0, 0),
            first_time: 0,
            clocks_since_start: 0,
            clocks: 0,
            clocks_per_us,
            clocks_per_dword: 1,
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
        let (description, clocks_per_us) = (&self.description, self.clocks_per_us);
        self.monitor = monitor(description, start, self.sees_firmware, clocks_per_us);
        self.phys.fill(Phy::default());
        (self.start, self.clocks_since_start) = (start, 0);
        self.retime();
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
        let clocks = self.clocks_since_start;
        if clocks == 0 {
            self.first_time = time;
        } else if time < before {
            let detail = format_args!("the time went back from {before} ps to {time} ps");
            (self.findings).add(Rule::BadEvent.name(), 0, self.now, &detail);
        } else if clocks.is_power_of_two()
            && time > self.first_time
            && self.description.profile.clocks_per_us.is_none()
        {
            // An average, since a waveform rounds the time of each edge.
            let span = u128::from(time - self.first_time);
            let rate = (u128::from(clocks) * PICOSECONDS_A_MICROSECOND + span / 2) / span;
            self.clocks_per_us = rate.clamp(1, MOST_CLOCKS_PER_US) as u32;
            self.retime();
        }
    }

    fn retime(&mut self) {
        let timing = timing(&self.description, self.clocks_per_us, self.clocks_per_dword);
        self.monitor.checker_mut().set_timing(timing);
    }

    #[cold]
    fn follow_link(&mut self, phy: u8, pins: PhyPins) {
        let state = &mut self.phys[usize::from(phy)];
        let changed = std::mem::replace(&mut state.rate, pins.rate) != pins.rate;
        if pins.resets_link && state.link.is_some() {
            let _ = self.monitor.phy_reset(self.now.1, phy);
            self.set_link(phy, None);
        } else if pins.resets_link {
            // It comes up when the request ends, if it is ready then.
            state.rate = None;
        } else if changed {
            self.set_link(phy, None);
            self.set_link(phy, pins.rate);
        }
    }

    fn set_link(&mut self, phy: u8, rate: Option<Rate>) {
        let state = &mut self.phys[usize::from(phy)];
        if rate.is_none() && state.link.is_none() {
            return;
        }
        let is_joined = self.start == Start::MidRun && self.clocks_since_start == 0;
        let align_interval = self.description.profile.align_interval;
        state.link = rate.map(|rate| Link::new(rate, is_joined, align_interval));
        state.decoder.link_changed();
        match rate.filter(|_| is_joined) {
            Some(rate) => self.monitor.checker_mut().join(self.now.1, phy, rate),
            None => drop(self.monitor.link(self.now.1, phy, rate)),
        }
        self.emit(phy, rate.map_or(EventKind::LinkDown, EventKind::LinkUp));
    }

    #[inline]
    fn received(&mut self, phy: u8, dword: Dword) {
        let Some(link) = &mut self.phys[usize::from(phy)].link else {
            return;
        };
        if let Err(fault) = link.received(dword) {
            self.blame_neighbour(phy, fault);
        }
        self.decode(phy, Direction::In, dword);
        let _ = self.monitor.received(self.now.1, phy, dword);
    }

    #[cold]
    fn blame_neighbour(&mut self, phy: u8, fault: LinkFault) {
        if let LinkFault::RateMatching(_) = fault {
            if std::mem::replace(&mut self.phys[usize::from(phy)].overruns, true) {
                return;
            }
            self.pass_excuse(phy);
        }
        // Only an expander owes AIP, and the neighbour need not be one.
        if self.events.is_some() && fault != LinkFault::AipMissing {
            self.emit(phy, EventKind::NeighbourFault(fault.to_string()));
        }
    }

    #[inline]
    fn transmitted(&mut self, phy: u8, dword: Dword) {
        let Some(link) = &mut self.phys[usize::from(phy)].link else {
            return;
        };
        let verdict = link.transmitted(dword);
        let pace = link.pace(self.now.1);
        if let Some(clocks) = pace.filter(|&clocks| clocks <= MOST_CLOCKS_PER_DWORD)
            && clocks > self.clocks_per_dword.into()
        {
            self.clocks_per_dword = clocks as u32;
            self.retime();
        }
        self.decode(phy, Direction::Out, dword);
        let _ = self.monitor.transmitted(self.now.1, phy, dword);
        if let Err(fault) = verdict {
            self.blame_expander(phy, fault);
        }
    }

    #[cold]
    fn blame_expander(&mut self, phy: u8, fault: LinkFault) {
        // Where both checkers see one fault, the connection rules say more of it.
        let is_reported = self.collect().contains(phy);
        let checker = self.monitor.checker_mut();
        let is_of_turn = matches!(
            fault,
            LinkFault::OutOfTurn(_)
                | LinkFault::BeforeIdentify(_)
                | LinkFault::SecondOpen
                | LinkFault::BroadcastInConnection
                | LinkFault::AipMissing
        );
        let is_lost = checker.is_unsure_of(phy);
        let is_unheard = fault == LinkFault::AipMissing && !checker.holds_request(phy);
        if is_of_turn && (is_reported || is_lost) || is_unheard {
            return;
        }
        self.findings.add(fault.rule(), phy, self.now, &fault);
        match fault {
            LinkFault::AipMissing => checker.restart_silence(phy),
            LinkFault::AddressFrame(_) => checker.lose_frame(phy),
            LinkFault::SequenceLength(Primitive::Close(_) | Primitive::Break, ..3) => {
                checker.lose_track(phy);
            }
            _ => {}
        }
    }

    /// Takes over what the connection rules have found, and returns the phys at fault.
    #[inline]
    fn collect(&mut self) -> PhySet {
        let mut phys = PhySet::EMPTY;
        for found in self.monitor.checker_mut().take_found() {
            (self.findings).add(found.rule().name(), found.phy(), self.now, &found.detail());
            phys.insert(found.phy());
        }
        phys
    }

    fn follow_states(&mut self) {
        for phy in 0..self.description.expander.phys {
            let (checker, own) = (self.monitor.checker(), &mut self.phys[usize::from(phy)]);
            if let Some(events) = &mut self.events {
                (own.decoder).follow(checker, phy, &mut emitter(events, self.now, phy));
            }
            let state = checker.view(phy).state;
            if std::mem::replace(&mut own.state, state) != state && checker.is_idle(phy) {
                own.link.iter_mut().for_each(Link::resume);
                own.overruns = false;
                self.pass_excuse(phy);
            }
        }
    }

    #[inline]
    fn decode(&mut self, phy: u8, direction: Direction, dword: Dword) {
        if let Some(events) = &mut self.events {
            let (decoder, checker) = (
                &mut self.phys[usize::from(phy)].decoder,
                self.monitor.checker(),
            );
            let mut emit = emitter(events, self.now, phy);
            decoder.dword(checker, (phy, direction), dword, &mut emit);
        }
    }

    fn emit(&mut self, phy: u8, kind: EventKind) {
        if let Some(events) = &mut self.events {
            emitter(events, self.now, phy)(kind);
        }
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

fn emitter(events: &mut Vec<Event>, (time, clock): (u64, u64), phy: u8) -> impl FnMut(EventKind) {
    move |kind| {
        events.push(Event {
            time,
            clock,
            phy,
            kind,
        });
    }
}

fn monitor(
    description: &CoreDescription,
    start: Start,
    sees_firmware: bool,
    clocks_per_us: u32,
) -> Monitor {
    let signals = description.signals.as_ref();
    let sight = Sight {
        route_indexes: description.knows_route_indexes,
        from_reset: start == Start::Reset,
        firmware: sees_firmware || !description.expander.self_configuring,
        links: signals.is_none_or(|signals| signals.link_ready.is_some()),
        reset_requests: signals.is_none_or(|signals| signals.phy_reset.is_some()),
    };
    Monitor::going_on(
        Expander::new(description.config()),
        timing(description, clocks_per_us, 1),
        description.profile.choices.clone(),
        sight,
    )
}
