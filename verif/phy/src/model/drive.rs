//! The state machine of a SATA drive's phy.

use sasx_protocol::{Dword, Primitive, Rate};

use super::oob::{OobDetector, OobSender};
use super::receiver::Receiver;
use super::transmitter::{Output, Transmitter};
use crate::link::Station;
use crate::times::{Ns, Signal, Times};

/// What an idle SATA link carries.
pub const SATA_SYNC: Dword = Dword::Primitive(0x7c95_b5b5);

#[derive(Clone, Copy, Debug, PartialEq)]
enum State {
    /// COMRESET has been detected. COMINIT follows its end.
    Reset,
    AwaitComwake,
    AwaitNoComwake,
    Comwake,
    /// It offers the rate that is so many steps below its fastest.
    Align(usize),
    Ready,
    /// The host took none of its rates.
    Error,
}

/// A SATA drive. It ignores COMSAS.
#[derive(Debug)]
pub struct Drive {
    /// Its transmitter.
    pub transmitter: Transmitter,
    /// Every dword that it has got since the link came up.
    pub heard: Vec<Dword>,
    /// How many COMWAKEs it has had. The first lets it spin up.
    pub wakes: u32,
    /// How many words of D10.2 it has had, at its own rate of the moment.
    pub tone_words: u32,
    rates: Vec<Rate>,
    times: Times,
    state: State,
    since: Ns,
    rate: Rate,
    detector: OobDetector,
    receiver: Receiver,
}

impl Drive {
    /// A drive with these rates, slowest first, that has just been switched on.
    pub fn new(rates: &[Rate], times: Times) -> Self {
        Self {
            transmitter: Transmitter::new((0, 1)),
            heard: Vec::new(),
            wakes: 0,
            tone_words: 0,
            rates: rates.iter().rev().copied().collect(),
            times,
            state: State::Reset,
            since: 0.0,
            rate: rates[0],
            detector: OobDetector::default(),
            receiver: Receiver::default(),
        }
    }

    /// The rate of the link, if it is up.
    pub fn link_rate(&self) -> Option<Rate> {
        (self.state == State::Ready).then_some(self.rate)
    }

    fn enter(&mut self, state: State, now: Ns) {
        (self.state, self.since) = (state, now);
        self.transmitter.output = match state {
            State::AwaitComwake => Output::Oob(OobSender::new(Signal::Cominit)),
            State::Comwake => Output::Oob(OobSender::new(Signal::Comwake)),
            State::Align(step) => {
                (self.rate, self.receiver) = (self.rates[step], Receiver::default());
                Output::Repeat(Primitive::Align(0).into())
            }
            State::Ready => {
                self.heard.clear();
                self.transmitter.outbox = [SATA_SYNC; 3].into();
                Output::Link
            }
            State::Reset | State::AwaitNoComwake | State::Error => Output::Idle,
        };
    }
}

impl Station for Drive {
    fn mhz(&self) -> u16 {
        150
    }

    fn clock(&mut self, now: Ns, line_is_idle: bool) {
        let (time, detected) = (now - self.since, self.detector.sample(now, line_is_idle));
        let is_quiet = self.detector.present.is_none();
        let next = match self.state {
            _ if detected == Some(Signal::Cominit) => State::Reset,
            State::Reset if is_quiet => State::AwaitComwake,
            State::AwaitComwake if detected == Some(Signal::Comwake) => {
                self.wakes += 1;
                State::AwaitNoComwake
            }
            State::AwaitNoComwake if is_quiet => State::Comwake,
            // It leaves too little idle for the host to see the end of COMWAKE.
            State::Comwake if time > Signal::Comwake.length() - 80.0 => State::Align(0),
            State::Align(_) if self.receiver.sync.has_sync() => State::Ready,
            State::Align(step) if time > self.times.drive_step => match step + 1 {
                next if next < self.rates.len() => State::Align(next),
                _ => State::Error,
            },
            _ => return,
        };
        self.enter(next, now);
    }

    fn rate(&self) -> Rate {
        self.rate
    }

    fn transmit(&mut self) -> Option<u32> {
        self.transmitter.word(self.rate)
    }

    fn receive(&mut self, bits: u32) {
        self.tone_words += u32::from([0x5_5555, 0xa_aaaa].contains(&bits));
        let dword = self.receiver.push(bits);
        (self.heard).extend(dword.filter(|_| self.state == State::Ready));
    }
}
