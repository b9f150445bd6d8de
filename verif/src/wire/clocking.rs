//! One clock of a harness: links going up and down, dwords crossing cables, and the checks.

use std::fmt::Display;

use sasx_protocol::Rate;

use super::cable::{Cable, LinkState, negotiate};
use super::{Fault, Harness, Port};
use crate::link_check::{LinkChecker, Sender};

const CLOCKS_BETWEEN_HEALTH_CHECKS: u64 = 256;

impl Harness {
    /// One clock.
    pub fn step(&mut self) -> Result<(), Fault> {
        for index in 0..self.cables.len() {
            match self.cables[index].state {
                LinkState::Up(_) => self.carry(index)?,
                LinkState::Resetting(until) if self.now < until => {}
                LinkState::Resetting(_) | LinkState::Blocked => self.link_up(index),
                LinkState::Pulled => {}
            }
        }
        for (core, station) in self.stations.iter_mut().enumerate() {
            if let Err(violation) = station.check(self.now) {
                return Err(self.violation(core, violation.phy(), &violation));
            }
            if let Some((phy, why)) = station.check_spinup(self.now) {
                return Err(self.violation(core, phy, &format!("phy {phy} {why}")));
            }
            station.take_pattern(self.now, self.settings.full_rate);
            if let Some((phy, step)) = station.false_step() {
                return Err(self.violation(core, phy, &step));
            }
            if let Some(violation) = station.judge(self.now) {
                let (rule, phy, message) = (violation.rule, violation.phy, violation.message);
                let text = format!("phy {phy}, rule {rule}: {message}");
                return Err(Fault {
                    broken: Some((rule, phy)),
                    ..self.violation(core, phy, &text)
                });
            }
            station.clock();
        }
        self.now += 1;
        match self.now.is_multiple_of(CLOCKS_BETWEEN_HEALTH_CHECKS) {
            true => self.check_health(),
            false => Ok(()),
        }
    }

    #[cold]
    fn violation(&self, core: usize, phy: u8, violation: &dyn Display) -> Fault {
        let ports: Vec<_> = (0..self.config(core).phys.into())
            .map(|phy| Port::Core(core, phy))
            .collect();
        let port = Port::Core(core, phy.into());
        let text = format!("{} broke a rule: {violation}", self.stations[core].name);
        self.fault_near(&[port], &ports, text)
    }

    pub(super) fn check_health(&mut self) -> Result<(), Fault> {
        let soon = self.now + CLOCKS_BETWEEN_HEALTH_CHECKS;
        let mut files = self
            .waves
            .take_if(|(from, _)| *from < soon)
            .into_iter()
            .flat_map(|(_, files)| files);
        for station in &mut self.stations {
            let no_waves = files
                .next()
                .and_then(|file| station.core.start_waves(&file).err());
            if let Some(why) = station.core.fault().or(no_waves.map(|why| why.to_string())) {
                let text = format!("{} stopped: {why}", station.name);
                return Err(self.fault(text));
            }
        }
        Ok(())
    }

    /// Tells the checks who is at each end of a cable, and so how much to ask of them.
    pub(super) fn set_senders(&mut self, index: usize) {
        let cable = &mut self.cables[index];
        for side in 0..2 {
            let sender = match cable.ends[side] {
                Port::Core(..) => Sender::Expander,
                Port::Peer(peer) if self.peers[peer.0].is_unruly() => Sender::Unruly,
                Port::Peer(_) => Sender::EndDevice,
            };
            if let Some(checker) = &mut cable.checker {
                checker.set_sender(side, sender);
                if matches!(cable.ends[side], Port::Core(core, _) if self.stations[core].is_extended)
                {
                    checker.set_extended(side);
                }
            }
            let Port::Core(core, phy) = cable.ends[1 - side] else {
                continue;
            };
            let (station, excused) = (&mut self.stations[core], sender == Sender::Unruly);
            if let Some(monitor) = &mut station.monitor {
                monitor.checker_mut().excuse_overrun(phy as u8, excused);
            }
            if let Some(judged) = &mut station.judged {
                judged.judge.excuse_overrun(phy as u8, excused);
            }
        }
    }

    #[inline]
    fn holds_down(&self, port: Port) -> bool {
        matches!(port, Port::Core(core, phy) if self.stations[core].holds_down(phy))
    }

    #[inline]
    fn carry(&mut self, index: usize) -> Result<(), Fault> {
        let Cable { ends, spec, .. } = self.cables[index];
        if self.holds_down(ends[0]) || self.holds_down(ends[1]) {
            let state = match spec.recovers {
                true => LinkState::Resetting(self.now + spec.reset_clocks),
                false => LinkState::Pulled,
            };
            self.link_down(index, state);
            return Ok(());
        }
        let (now, cable) = (self.now, &mut self.cables[index]);
        // Both ends send before either hears, so that no answer leaves on the clock of its cause.
        let mut arriving = [None; 2];
        for side in 0..2 {
            if !cable.lanes[side].strobe() {
                continue;
            }
            let dword = match ends[side] {
                Port::Core(core, phy) => self.stations[core].transmit(phy),
                Port::Peer(peer) => self.peers[peer.0].transmit(now, &mut self.reports),
            };
            let verdict = cable
                .checker
                .as_mut()
                .map(|checker| checker.observe(side, dword));
            arriving[1 - side] = Some(cable.lanes[side].carry(now, dword));
            if let Some(Err(why)) = verdict {
                return Err(
                    self.fault_at(&ends[..1], format!("{} {why}", self.port_name(ends[side])))
                );
            }
        }
        for (end, dword) in ends.into_iter().zip(arriving) {
            let Some(dword) = dword else { continue };
            match end {
                Port::Core(core, phy) => self.stations[core].receive(phy, dword),
                Port::Peer(peer) => self.peers[peer.0].receive(now, dword, &mut self.reports),
            }
        }
        Ok(())
    }

    pub(super) fn link_down(&mut self, index: usize, state: LinkState) {
        let cable = &mut self.cables[index];
        if let LinkState::Up(_) = std::mem::replace(&mut cable.state, state) {
            for port in cable.ends {
                match port {
                    Port::Core(core, phy) => self.stations[core].set_link(phy, None),
                    Port::Peer(peer) => self.peers[peer.0].link_down(self.now, &mut self.reports),
                }
            }
        }
    }

    fn link_up(&mut self, index: usize) {
        let Cable { ends, mut spec, .. } = self.cables[index];
        for design in (self.stations.iter()).filter_map(|station| station.core.design()) {
            spec.rate = spec.rate.max(design.min_rate());
            if !design.has_strobes() {
                spec.slow_ppm = [0; 2];
            }
        }
        let was = std::mem::replace(&mut self.cables[index].state, LinkState::Blocked);
        if ends.iter().any(|&port| self.holds_down(port)) {
            return;
        }
        let limits = ends.map(|port| match port {
            Port::Core(core, phy) if spec.heeds_max_rate => self.stations[core].rate_limits(phy),
            Port::Core(core, phy) => (self.stations[core].rate_limits(phy).0, Rate::G12),
            Port::Peer(_) => (Rate::G1_5, Rate::G12),
        });
        let Some(rate) = negotiate(spec.rate.min(self.settings.full_rate), limits) else {
            for port in ends {
                if let (Port::Core(core, phy), LinkState::Resetting(_)) = (port, was) {
                    self.core_mut(core).pins_mut().phy_in[phy].reset_problem = true;
                }
            }
            return;
        };
        let cable = &mut self.cables[index];
        cable.state = LinkState::Up(rate);
        cable.checker = (self.settings.checks).then(|| LinkChecker::new(rate, [Sender::Unruly; 2]));
        for (side, port) in ends.into_iter().enumerate() {
            let slower = self.settings.full_rate.index() - rate.index();
            cable.lanes[side].start(slower, spec.slow_ppm[side], spec.delay);
            match port {
                Port::Core(core, phy) => self.stations[core].set_link(phy, Some(rate)),
                Port::Peer(peer) => self.peers[peer.0].link_up(rate),
            }
        }
        self.set_senders(index);
    }
}
