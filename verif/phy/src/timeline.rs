//! Checks when a phy sent what, against the tables of OOB and window times.

use sasx_protocol::Rate;

use crate::times::{BIT_CELL, BURST, Ns, Signal, Times, word_time};

/// A clock may be this far off.
const TOLERANCE: f64 = 100e-6;
/// How late a phy may be with all its windows, for its pipelines.
const LATENCY: Ns = 400.0;
/// How far a time may be rounded to the edges of a phy's own clock and transmit clock.
const ROUNDING: Ns = 27.0;

/// A time in which the line was not idle.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stretch {
    /// The first bit's start.
    pub start: Ns,
    /// The last bit's end.
    pub end: Ns,
    /// The transceiver's rate.
    pub rate: Rate,
}

/// Something that a phy sent.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Emission {
    /// A whole OOB signal, and the start of its first idle.
    Oob(Signal, Ns),
    /// Dwords.
    Dwords(Stretch),
}

/// What a phy sent in one speed negotiation window.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Window {
    /// Nothing.
    Idle,
    /// ALIGNs or training patterns.
    Dwords(Rate),
    /// The bits of SNW-3.
    Capabilities(u32),
}

fn is_about(found: Ns, wanted: Ns, slack: Ns) -> bool {
    (found - wanted).abs() <= slack + wanted * (TOLERANCE + 1e-6)
}

fn signal_of(bursts: &[Stretch]) -> Option<Signal> {
    let bursts = bursts.get(..6)?;
    let has_idles = |signal: &Signal| {
        let mut pairs = bursts.windows(2);
        pairs.all(|pair| is_about(pair[1].start - pair[0].end, signal.idle(), 0.0))
    };
    let are_bursts = bursts.iter().all(|b| is_about(b.end - b.start, BURST, 0.0));
    Signal::ALL
        .into_iter()
        .find(has_idles)
        .filter(|_| are_bursts)
}

/// Reads what was sent. Every burst must be part of an exact signal, which has its negation time.
pub fn emissions(mut sent: &[Stretch]) -> Result<Vec<Emission>, String> {
    let (mut emissions, mut free_at) = (Vec::new(), Ns::NEG_INFINITY);
    while let [first, ..] = sent {
        let (emission, start, end, stretches) = match signal_of(sent) {
            Some(signal) => {
                let start = first.start - signal.idle();
                (
                    Emission::Oob(signal, start),
                    start,
                    start + signal.length(),
                    6,
                )
            }
            None if first.end - first.start > 2.0 * BURST => {
                (Emission::Dwords(*first), first.start, first.end, 1)
            }
            None => return Err(format!("{first:?} starts no OOB signal")),
        };
        if start < free_at - ROUNDING {
            return Err(format!("{emission:?} cuts a negation time short"));
        }
        emissions.push(emission);
        (free_at, sent) = (end, &sent[stretches..]);
    }
    Ok(emissions)
}

/// When the first COMSAS ended, negation time and all.
pub fn end_of_comsas(emissions: &[Emission]) -> Option<Ns> {
    emissions.iter().find_map(|emission| match *emission {
        Emission::Oob(Signal::Comsas, start) => Some(start + Signal::Comsas.length()),
        _ => None,
    })
}

/// Reads the windows that follow the first COMSAS, up to the next COMINIT. `origin` is when both
/// phys' COMSAS had ended. The last dwords may run on into the link's.
pub fn windows(emissions: &[Emission], origin: Ns, times: &Times) -> Result<Vec<Window>, String> {
    let is = |emission: &Emission, signal| matches!(emission, Emission::Oob(s, _) if *s == signal);
    let after_comsas = emissions.iter().skip_while(|e| !is(e, Signal::Comsas));
    let in_windows = after_comsas.skip(1).take_while(|e| !is(e, Signal::Cominit));
    let mut rest = in_windows.copied().peekable();
    let (mut windows, mut opens) = (Vec::new(), times.rcdt);
    while let Some(&next) = rest.peek() {
        let (Emission::Oob(_, start) | Emission::Dwords(Stretch { start, .. })) = next;
        let is_late = start - origin > opens + times.snlt;
        // A receiver sees COMSAS end 25 ns before its sender does.
        let slack = LATENCY / 2.0 + ROUNDING;
        if !is_late && !is_about(start - origin - LATENCY / 2.0, opens, slack) {
            return Err(format!("{next:?} is not at {} ns", origin + opens));
        }
        let mut length = if windows.len() == 2 {
            times.snw3
        } else {
            times.sntt
        };
        windows.push(match next {
            _ if is_late => Window::Idle,
            Emission::Dwords(stretch) => {
                rest.next();
                let (lasts, slack) = (stretch.end - start, ROUNDING + word_time(stretch.rate));
                let trains = windows.iter().any(|w| matches!(w, Window::Capabilities(_)));
                length = match trains && is_about(lasts, times.mtt, slack) {
                    true => times.mtt,
                    false => times.sntt,
                };
                if rest.peek().is_some() && !is_about(lasts, length, slack) {
                    return Err(format!("{next:?} does not fill its window"));
                }
                Window::Dwords(stretch.rate)
            }
            Emission::Oob(..) => {
                let mut bits = 0;
                while let Some(Emission::Oob(_, at)) = rest.next_if(|e| is(e, Signal::Comwake)) {
                    let cell = ((at - start) / BIT_CELL).round();
                    if cell >= 32.0 || !is_about(at - start, cell * BIT_CELL, ROUNDING) {
                        return Err(format!("the COMWAKE at {at} ns is in no bit cell"));
                    }
                    bits |= 0x8000_0000 >> cell as u32;
                }
                if bits == 0 || windows.len() != 2 {
                    return Err(format!("{next:?} does not belong in this window"));
                }
                Window::Capabilities(bits)
            }
        });
        opens += length + times.rcdt;
    }
    Ok(windows)
}
