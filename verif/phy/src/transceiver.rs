//! Stand-ins for what a transceiver does with idle and OOB. They follow other people's reports of
//! the real parts, not the vendors' models.

use std::collections::VecDeque;

use sasx_protocol::Rate;

use crate::model::{OobDetector, OobSender};
use crate::times::{BURST, Ns, Signal, word_time};

/// The DCU's electrical idle is too slow for a gap that is shorter than this.
const DCU_IDLE_LAG: Ns = 220.0;
/// Its loss-of-signal output is unreliable for about this long after dwords begin.
const DCU_CHATTER: Ns = 1_500.0;

/// The phy's transmit ports.
#[derive(Clone, Copy, Debug)]
pub struct TransmitPorts {
    /// `serdes_tx_data`.
    pub data: u32,
    /// `serdes_tx_idle`.
    pub idle: bool,
    /// `serdes_tx_oob`.
    pub oob: bool,
    /// `serdes_tx_com`.
    pub com: u8,
}

/// A kind of transceiver, wired as the manual says, and its state.
#[derive(Debug, Default)]
pub enum Transceiver {
    /// Its idle is exact to the word, both ways.
    #[default]
    Raw,
    /// The ECP5's.
    Dcu {
        /// Its electrical idle input, over the last `DCU_IDLE_LAG`.
        idles: VecDeque<bool>,
        /// When the line was last idle.
        idle_at: Ns,
    },
    /// It sends and detects OOB signals itself, and its idle output misses the gaps of COMWAKE.
    OwnOob {
        /// The signal that it is sending.
        sender: Option<OobSender>,
        /// Its detector.
        detector: OobDetector,
        /// What that has found and not yet reported.
        report: Option<Signal>,
        /// When the line was last busy.
        busy_at: Ns,
    },
}

impl Transceiver {
    /// An ECP5 DCU.
    pub fn dcu() -> Self {
        let (idles, idle_at) = (VecDeque::new(), 0.0);
        Self::Dcu { idles, idle_at }
    }

    /// One with its own OOB.
    pub fn own_oob() -> Self {
        Self::OwnOob {
            sender: None,
            detector: OobDetector::default(),
            report: None,
            busy_at: 0.0,
        }
    }

    /// What goes on the line.
    pub fn transmit(&mut self, ports: TransmitPorts, rate: Rate) -> Option<u32> {
        match self {
            Self::Raw => (!ports.idle).then_some(ports.data),
            Self::Dcu { idles, .. } => {
                idles.push_back(ports.idle && !ports.oob);
                let is_full = idles.len() as f64 * word_time(rate) > DCU_IDLE_LAG;
                let is_off = !is_full || idles.pop_front() == Some(true);
                // A constant word does not pass the coupling capacitors.
                Some(ports.data).filter(|&data| !is_off && data != 0)
            }
            Self::OwnOob { sender, .. } => {
                if ports.com != 0 {
                    let signal = Signal::ALL[ports.com.trailing_zeros() as usize];
                    *sender = Some(OobSender::new(signal));
                }
                let burst = sender.as_mut().and_then(|sender| sender.word(rate));
                (!ports.idle && !ports.oob).then_some(ports.data).or(burst)
            }
        }
    }

    /// `serdes_rx_idle`.
    pub fn rx_idle(&mut self, now: Ns, line_is_idle: bool) -> bool {
        match self {
            Self::Raw => line_is_idle,
            Self::Dcu { idle_at, .. } => {
                if line_is_idle {
                    *idle_at = now;
                }
                let is_unsure = (2.0 * BURST..DCU_CHATTER).contains(&(now - *idle_at));
                line_is_idle || (is_unsure && (now * now / 1e4).sin() > 0.0)
            }
            Self::OwnOob {
                detector,
                report,
                busy_at,
                ..
            } => {
                *report = detector.sample(now, line_is_idle).or(*report);
                if !line_is_idle {
                    *busy_at = now;
                }
                now - *busy_at > Signal::Comwake.must_detect().1 + 10.0
            }
        }
    }

    /// `serdes_rx_com`, for one clock.
    pub fn rx_com(&mut self) -> u8 {
        match self {
            Self::OwnOob { report, .. } => report.take().map_or(0, |signal| 1 << signal as u8),
            _ => 0,
        }
    }
}
