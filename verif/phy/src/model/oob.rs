//! OOB signals, both ways.

use sasx_protocol::Rate;

use crate::times::{BURST, Ns, Signal, word_time};

/// Sends one signal, a word at a time.
#[derive(Clone, Copy, Debug)]
pub struct OobSender {
    signal: Signal,
    sent: Ns,
}

impl OobSender {
    /// One that has sent nothing yet.
    pub fn new(signal: Signal) -> Self {
        Self { signal, sent: 0.0 }
    }

    /// The next word. What a burst holds means nothing.
    pub fn word(&mut self, rate: Rate) -> Option<u32> {
        let (middle, pair) = (
            self.sent + word_time(rate) / 2.0,
            self.signal.idle() + BURST,
        );
        self.sent += word_time(rate);
        (middle < 6.0 * pair && middle % pair > self.signal.idle()).then_some(0x3_3333)
    }
}

/// Takes only the idles that it must, give or take a clock, so it is also a check of the sender.
#[derive(Debug, Default)]
pub struct OobDetector {
    /// The signal that has been detected and is not yet over.
    pub present: Option<Signal>,
    idle_since: Option<Ns>,
    run: Option<(Signal, u32)>,
}

impl OobDetector {
    const CLOCK: Ns = 7.0;

    /// Looks at the line, and returns a signal at the moment that it is detected.
    pub fn sample(&mut self, now: Ns, line_is_idle: bool) -> Option<Signal> {
        if line_is_idle {
            let idle = now - *self.idle_since.get_or_insert(now);
            self.present = self.present.filter(|signal| idle <= signal.may_detect().1);
            return None;
        }
        let idle = now - self.idle_since.take()?;
        let fits = |signal: &Signal| {
            let (least, most) = signal.must_detect();
            (least - Self::CLOCK..=most + Self::CLOCK).contains(&idle)
        };
        self.run = Signal::ALL
            .into_iter()
            .find(fits)
            .map(|signal| match self.run {
                Some((before, count)) if before == signal => (signal, count + 1),
                _ => (signal, 1),
            });
        let (signal, _) = self.run.filter(|&(_, count)| count == 4)?;
        (self.present.replace(signal) != Some(signal)).then_some(signal)
    }
}
