//! The state machine of a SAS phy.

use sasx_protocol::{Dword, Primitive, Rate};

use super::negotiation::{Abilities, Snw};
use super::oob::{OobDetector, OobSender};
use super::receiver::Receiver;
use super::transmitter::{FILLER, Output, TRAIN, TRAIN_DONE, Transmitter};
use crate::link::Station;
use crate::times::{BIT_CELL, COMSAS_TIMEOUT, Ns, Signal, Times};

#[derive(Clone, Copy, Debug, PartialEq)]
enum State {
    Cominit,
    Comsas,
    HotPlug,
    Window(Snw),
    Ready,
}

/// What has happened in a window.
#[derive(Debug, Default)]
struct Events {
    listening: bool,
    locked: bool,
    got_align1: bool,
    train_dones: u32,
    cells_begun: u32,
    first_comwake: Option<Ns>,
}

/// A SAS phy with no SATA bridge.
#[derive(Debug)]
pub struct SasPhy {
    /// What it can do.
    pub abilities: Abilities,
    /// Its transmitter.
    pub transmitter: Transmitter,
    /// The dwords that it has got on the link, but for ALIGN, NOTIFY, training and [`FILLER`].
    pub inbox: Vec<Dword>,
    /// Every dword that it has got with synchronization, if this is set to a list.
    pub heard: Option<Vec<Dword>>,
    /// What it last received in SNW-3.
    pub attached_capabilities: u32,
    /// How often speed negotiation has failed.
    pub reset_problems: u32,
    times: Times,
    state: State,
    since: Ns,
    now: Ns,
    rate: Rate,
    answered: bool,
    got_comsas: bool,
    events: Events,
    detector: OobDetector,
    receiver: Receiver,
}

impl SasPhy {
    /// A phy that has just been switched on.
    pub fn new(abilities: Abilities, times: Times) -> Self {
        let aligns = abilities.capabilities.map_or((1, 2048), |_| (4, 512));
        let mut phy = Self {
            rate: abilities.rates[0],
            abilities,
            transmitter: Transmitter::new(aligns),
            inbox: Vec::new(),
            heard: None,
            attached_capabilities: 0,
            reset_problems: 0,
            times,
            state: State::Cominit,
            since: 0.0,
            now: 0.0,
            answered: false,
            got_comsas: false,
            events: Events::default(),
            detector: OobDetector::default(),
            receiver: Receiver::default(),
        };
        phy.reset();
        phy
    }

    /// Starts the phy reset sequence.
    pub fn reset(&mut self) {
        (self.answered, self.got_comsas) = (false, false);
        self.enter(State::Cominit, self.now);
    }

    /// The rate of the link, if it is up.
    pub fn link_rate(&self) -> Option<Rate> {
        (self.state == State::Ready).then_some(self.rate)
    }

    /// Whether its receiver has dword synchronization.
    pub fn has_sync(&self) -> bool {
        self.receiver.sync.has_sync()
    }

    fn enter(&mut self, state: State, at: Ns) {
        (self.state, self.since, self.events) = (state, at, Events::default());
        self.transmitter.output = match state {
            State::Cominit => Output::Oob(OobSender::new(Signal::Cominit)),
            State::Comsas => Output::Oob(OobSender::new(Signal::Comsas)),
            State::Ready => Output::Link,
            State::HotPlug | State::Window(_) => Output::Idle,
        };
        if state != State::Ready {
            self.receiver = Receiver::default();
        }
    }

    fn run_window(&mut self, window: Snw, detected: Option<Signal>) {
        let (times, time) = (self.times, self.now - self.since - self.times.rcdt);
        let rate = window.rate().filter(|r| self.abilities.rates.contains(r));
        if time > -times.rcdt / 2.0 {
            self.rate = rate.unwrap_or(self.rate);
        }
        if time < 0.0 {
            return;
        }
        self.events.listening = rate.is_some();
        let has_sync = self.has_sync();
        let (valid, length) = match window {
            Snw::Third { .. } => (self.exchange_capabilities(time, detected), times.snw3),
            Snw::Train(rate) => {
                let trains = !self.abilities.untrainable.contains(&rate);
                self.events.locked |= trains && has_sync && time < times.tlt;
                let primitive = if self.events.locked {
                    TRAIN_DONE
                } else {
                    TRAIN
                };
                self.transmitter.output = Output::Training(primitive);
                if self.transmitter.done_patterns >= 4 && self.events.train_dones >= 3 {
                    return self.enter(State::Ready, self.now);
                }
                (false, times.mtt)
            }
            _ => {
                self.events.locked |= has_sync && time < times.snlt;
                if rate.is_some() {
                    let align = Primitive::Align(self.events.locked.into());
                    self.transmitter.output = Output::Repeat(align.into());
                }
                (self.events.locked && self.events.got_align1, times.sntt)
            }
        };
        if time >= length {
            let own = self.abilities.capabilities.unwrap_or(0);
            let state = match window.next(valid, own, self.attached_capabilities) {
                Some(next) => State::Window(next),
                None if valid && matches!(window, Snw::Final(_)) => State::Ready,
                None => State::HotPlug,
            };
            self.reset_problems += u32::from(state == State::HotPlug);
            self.enter(state, self.since + times.rcdt + length);
        }
    }

    /// Returns whether SNW-3 is valid so far.
    fn exchange_capabilities(&mut self, time: Ns, detected: Option<Signal>) -> bool {
        let Some(own) = self.abilities.capabilities else {
            return false;
        };
        let cell = self.events.cells_begun;
        if cell < 32 && time >= f64::from(cell) * BIT_CELL {
            self.events.cells_begun += 1;
            if own << cell >> 31 == 1 {
                self.transmitter.output = Output::Oob(OobSender::new(Signal::Comwake));
            }
        }
        if detected == Some(Signal::Comwake) {
            let cell = (time - *self.events.first_comwake.get_or_insert(time)) / BIT_CELL;
            self.attached_capabilities |= (1_u32 << 31).unbounded_shr(cell.round() as u32);
        }
        self.events.first_comwake.is_some()
    }
}

impl Station for SasPhy {
    fn mhz(&self) -> u16 {
        150
    }

    fn clock(&mut self, now: Ns, line_is_idle: bool) {
        self.now = now;
        let (time, detected) = (now - self.since, self.detector.sample(now, line_is_idle));
        self.answered |= matches!(detected, Some(Signal::Cominit | Signal::Comsas));
        self.got_comsas |= detected == Some(Signal::Comsas);
        let times_out = time > self.times.hot_plug.0;
        match self.state {
            State::Cominit if self.answered && time >= Signal::Cominit.length() => {
                self.enter(State::Comsas, now);
            }
            State::Cominit if times_out => self.reset(),
            State::Cominit => {}
            State::Comsas if time < Signal::Comsas.length() => {}
            _ if detected == Some(Signal::Cominit) => self.reset(),
            State::Comsas if self.got_comsas && self.detector.present.is_none() => {
                self.attached_capabilities = 0;
                self.enter(State::Window(Snw::First), now);
            }
            State::Comsas
                if !self.got_comsas && time > Signal::Comsas.length() + COMSAS_TIMEOUT =>
            {
                self.enter(State::HotPlug, now);
            }
            State::Comsas | State::HotPlug if times_out => self.reset(),
            State::Window(window) => self.run_window(window, detected),
            State::Ready if self.has_sync() && !line_is_idle => self.since = now,
            State::Ready if time > self.times.resync => self.reset(),
            _ => {}
        }
    }

    fn rate(&self) -> Rate {
        self.rate
    }

    fn transmit(&mut self) -> Option<u32> {
        self.transmitter.word(self.rate)
    }

    fn receive(&mut self, bits: u32) {
        if !self.events.listening && self.state != State::Ready {
            return;
        }
        let had_sync = self.has_sync();
        let Some(dword) = self.receiver.push(bits) else {
            return;
        };
        if self.events.train_dones < 3 {
            self.events.train_dones =
                (self.events.train_dones + 1) * u32::from(dword == TRAIN_DONE);
        }
        if !had_sync {
            return;
        }
        self.heard.iter_mut().for_each(|heard| heard.push(dword));
        self.events.got_align1 |= dword == Primitive::Align(1).into();
        // The neighbour's last window may end before this phy's.
        let is_up = matches!(self.state, State::Ready | State::Window(Snw::Final(_)));
        if is_up && !dword.is_deletable() && ![FILLER, TRAIN_DONE].contains(&dword) {
            self.inbox.push(dword);
        }
    }
}
