//! What each link was used for: requests, how they ended, how long they waited.

use std::collections::BTreeMap;

use sasx_model::connection::Direction;
use sasx_model::judge::{Event, EventKind, PhyState};
use sasx_protocol::{Open, Primitive};

use crate::link_use::LinkUse;
use crate::report::CoreReport;
use crate::trace::{Span, Trace};

#[derive(Clone, Default)]
struct Link {
    used: LinkUse,
    /// When the OPEN came in that has no answer yet.
    asked: Option<u64>,
    /// Whether an OPEN has gone out that has no answer yet.
    is_asking: bool,
    /// The last OPEN each way, and the last that was accepted.
    opens: [Option<Open>; 2],
    accepted: Option<Open>,
    state: Option<(u64, PhyState, Option<u8>)>,
    answers: u64,
    waited: u64,
    longest_wait: u64,
    time_up: u64,
    time_connected: u64,
}

/// Times here are the waveform's own.
pub(crate) struct Activity {
    links: Vec<Link>,
    outcomes: BTreeMap<&'static str, u64>,
    neighbour_faults: u64,
    trace: Option<Trace>,
}

impl Activity {
    pub fn new(phys: u8, trace: Option<Trace>) -> Self {
        Self {
            links: vec![Link::default(); phys.into()],
            outcomes: BTreeMap::new(),
            neighbour_faults: 0,
            trace,
        }
    }

    pub fn note(&mut self, now: u64, event: Event) {
        let phy = event.phy;
        let Some(link) = self.links.get_mut(usize::from(phy)) else {
            return;
        };
        match event.kind {
            EventKind::State { state, partner } => {
                self.end_span(now, phy);
                self.links[usize::from(phy)].state = Some((now, state, partner));
                return;
            }
            EventKind::NeighbourFault(_) => self.neighbour_faults += 1,
            _ => {}
        }
        if let Some(outcome) = link.note(now, &event.kind) {
            *self.outcomes.entry(outcome).or_default() += 1;
        }
        if let Some(trace) = &mut self.trace {
            trace.mark(now, phy, event.kind);
        }
    }

    fn end_span(&mut self, now: u64, phy: u8) {
        let link = &mut self.links[usize::from(phy)];
        let Some((start, state, partner)) = link.state.take() else {
            return;
        };
        let open = match state {
            PhyState::RequestPath
            | PhyState::OpenConfirmWait
            | PhyState::OpenReject
            | PhyState::Smp => link.opens[Direction::In as usize],
            PhyState::OpenResponseWait => link.opens[Direction::Out as usize],
            PhyState::Connected => link.accepted,
            _ => None,
        };
        let span = Span {
            start,
            state,
            partner,
            open,
        };
        if state != PhyState::Down {
            link.time_up += now - start;
        }
        if span.is_connection() {
            link.time_connected += now - start;
        }
        if let Some(trace) = &mut self.trace {
            trace.span(now, phy, span);
        }
    }

    /// Every link counts as down until the judge says otherwise.
    pub fn resume(&mut self, now: u64) {
        for link in &mut self.links {
            link.state = Some((now, PhyState::Down, None));
        }
    }

    /// The core is reset, or the waveform ends or has a gap.
    pub fn pause(&mut self, now: u64) {
        for phy in 0..self.links.len() {
            self.end_span(now, phy as u8);
            if self.links[phy].asked.take().is_some() {
                *self.outcomes.entry("unanswered").or_default() += 1;
            }
        }
    }

    /// Something has happened that the timeline should show in full.
    pub fn keep_detail(&mut self, now: u64) {
        if let Some(trace) = &mut self.trace {
            trace.keep_detail(now);
        }
    }

    pub fn finish(mut self, now: u64, report: &mut CoreReport) {
        self.pause(now);
        let period = report.period as f64;
        let used = |(link, phy): (Link, u8)| LinkUse {
            phy,
            mean_wait: (link.answers > 0)
                .then(|| link.waited as f64 / link.answers as f64 / period),
            longest_wait: (link.answers > 0)
                .then(|| (link.longest_wait as f64 / period).round() as u64),
            connected: link.time_connected as f64 / link.time_up.max(1) as f64,
            ..link.used
        };
        report.links = self.links.into_iter().zip(0..=u8::MAX).map(used).collect();
        report.opens = report.links.iter().map(|link| link.requests).sum();
        report.outcomes = self.outcomes;
        report.neighbour_faults = self.neighbour_faults;
        report.trace = self.trace.map(|trace| trace.finish(now));
    }
}

impl Link {
    /// Returns the outcome of the received OPEN that this ends.
    fn note(&mut self, now: u64, event: &EventKind) -> Option<&'static str> {
        let outcome = match *event {
            EventKind::LinkUp(rate) => {
                self.used.rate = Some(rate.gbits());
                "link-lost"
            }
            EventKind::LinkDown => "link-lost",
            EventKind::Primitive(_, Primitive::Break) => "break",
            EventKind::Identify(Direction::In, identify) => {
                self.used.attached = Some(identify.address.to_string());
                return None;
            }
            EventKind::Frame(..) => {
                self.used.frames += 1;
                return None;
            }
            EventKind::Open(Direction::Out, open) => {
                (self.opens[Direction::Out as usize], self.is_asking) = (Some(open), true);
                return None;
            }
            EventKind::Open(Direction::In, open) => {
                self.opens[Direction::In as usize] = Some(open);
                self.used.requests += 1;
                return self.asked.replace(now).map(|_| "unanswered");
            }
            EventKind::Primitive(way, Primitive::OpenAccept) => self.answer(now, way, None)?,
            EventKind::Primitive(way, Primitive::OpenReject(reject)) => {
                self.answer(now, way, Some(reject.name()))?
            }
            _ => return None,
        };
        self.is_asking = false;
        self.asked.take().map(|_| outcome)
    }

    /// Gives `None` if nothing was asked. A neighbour that answers an OPEN has given up its own.
    fn answer(
        &mut self,
        now: u64,
        way: Direction,
        reject: Option<&'static str>,
    ) -> Option<&'static str> {
        let (asker, outcome) = match way {
            Direction::In => (self.is_asking.then_some(Direction::Out)?, "outranked"),
            Direction::Out => {
                let wait = now - self.asked?;
                self.answers += 1;
                self.waited += wait;
                self.longest_wait = self.longest_wait.max(wait);
                self.used.rejected += u64::from(reject.is_some());
                (Direction::In, reject.unwrap_or("accept"))
            }
        };
        if reject.is_none() {
            self.accepted = self.opens[asker as usize];
            self.used.connections += 1;
        }
        Some(outcome)
    }
}
