//! Gives each link change and dword to both checkers, and reports a fault that both see only once.

use sasx_protocol::{Dword, Primitive, Rate};

use super::{Judge, PhyPins, Start};
use crate::PhySet;
use crate::connection::Direction;
use crate::judge::events::{Event, EventKind};
use crate::judge::link::Link;
use crate::link_check::LinkFault;

impl Judge {
    #[cold]
    pub(super) fn follow_link(&mut self, phy: u8, pins: PhyPins) {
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

    pub(super) fn set_link(&mut self, phy: u8, rate: Option<Rate>) {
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
    pub(super) fn received(&mut self, phy: u8, dword: Dword) {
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
    pub(super) fn transmitted(&mut self, phy: u8, dword: Dword) {
        let Some(link) = &mut self.phys[usize::from(phy)].link else {
            return;
        };
        let verdict = link.transmitted(dword);
        if (link.pace(self.now.1)).is_some_and(|clocks| self.pace.time_dword(clocks)) {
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
    pub(super) fn collect(&mut self) -> PhySet {
        let mut phys = PhySet::EMPTY;
        for found in self.monitor.checker_mut().take_found() {
            (self.findings).add(found.rule().name(), found.phy(), self.now, &found.detail());
            phys.insert(found.phy());
        }
        phys
    }

    pub(super) fn follow_states(&mut self) {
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
