//! The receiving half of a phy: dwords in, frames and primitive sequences out.

use std::fmt;

use sasx_protocol::{
    AddressFrame, Deframer, Dword, Frame, FrameKind, Identify, Open, Primitive, SequenceDetector,
};

/// Data dwords after which the sequence detector has forgotten the last primitive.
const DETECTOR_MEMORY: u8 = 6;
const DWORDS_SHOWN: usize = 6;

/// Something that came over a link.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Heard {
    /// A good IDENTIFY.
    Identify(Identify),
    /// A good OPEN.
    Open(Open),
    /// An SOF frame, good or bad, or a bad address frame.
    Frame(Frame),
    /// A primitive's sequence. ALIGN, NOTIFY and frame delimiters are left out.
    Primitive(Primitive),
}

/// What was heard, and when.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Event {
    /// The clock of a frame's first dword; for a primitive, the same as `at`.
    pub began: u64,
    /// The clock of the dword that completed it.
    pub at: u64,
    /// What it was.
    pub heard: Heard,
}

impl fmt::Display for Heard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Identify(identify) => {
                write!(f, "IDENTIFY {}, phy {}", identify.address, identify.phy)
            }
            Self::Open(open) => {
                write!(f, "OPEN {} to {}, ", open.source, open.destination)?;
                match (open.protocol(), open.rate()) {
                    (Some(protocol), Some(rate)) => write!(f, "{protocol}, {rate} Gbit/s")?,
                    _ => write!(
                        f,
                        "protocol {}, rate {:x}h",
                        open.protocol_code, open.rate_code
                    )?,
                }
                write!(f, ", tag {:04x}, wait time {}", open.tag, open.wait_time)?;
                match open.pathway_blocked_count {
                    0 => Ok(()),
                    count => write!(f, ", blocked {count} times"),
                }
            }
            Self::Frame(frame) => match (frame.kind, frame.payload(), frame.address_frame()) {
                (_, Err(why), _) | (FrameKind::Address, _, Err(why)) => {
                    write!(f, "bad frame: {why}")
                }
                (_, Ok(payload), _) => {
                    write!(f, "frame of {} dwords:", payload.len())?;
                    for dword in payload.iter().take(DWORDS_SHOWN) {
                        write!(f, " {dword:08x}")?;
                    }
                    f.write_str(if payload.len() > DWORDS_SHOWN {
                        " ..."
                    } else {
                        ""
                    })
                }
            },
            Self::Primitive(primitive) => primitive.fmt(f),
        }
    }
}

#[derive(Debug, Default)]
pub(super) struct Receiver {
    frames: Deframer,
    sequences: SequenceDetector,
    began: u64,
    in_frame: bool,
    /// Counts down after a primitive, so that idle dwords cost next to nothing.
    alert: u8,
}

impl Receiver {
    /// Takes a dword other than ALIGN and NOTIFY.
    #[inline]
    pub fn push(&mut self, now: u64, dword: Dword) -> Option<Event> {
        if matches!(dword, Dword::Data(_)) && self.alert == 0 && !self.in_frame {
            return None;
        }
        self.decode(now, dword)
    }

    fn decode(&mut self, now: u64, dword: Dword) -> Option<Event> {
        self.alert = match dword {
            Dword::Primitive(_) => DETECTOR_MEMORY,
            _ => self.alert.saturating_sub(1),
        };
        let frame = self.frames.push(dword);
        let (began, heard) = match (self.sequences.push(dword), frame) {
            (_, Some(frame)) => {
                self.in_frame = false;
                let heard = match frame.address_frame() {
                    Ok(AddressFrame::Identify(identify)) => Heard::Identify(identify),
                    Ok(AddressFrame::Open(open)) => Heard::Open(open),
                    Err(_) => Heard::Frame(frame),
                };
                (self.began, heard)
            }
            (Some(Primitive::Soaf | Primitive::Sof), _) => {
                (self.began, self.in_frame) = (now, true);
                return None;
            }
            (Some(primitive @ (Primitive::Break | Primitive::Close(_))), _) => {
                (self.frames, self.in_frame) = (Deframer::new(), false);
                (now, Heard::Primitive(primitive))
            }
            (primitive, None) => (now, Heard::Primitive(primitive?)),
        };
        Some(Event {
            began,
            at: now,
            heard,
        })
    }
}
